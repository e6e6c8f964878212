import type { Setting } from './kinds.js';
import { app } from './table/app.js';
import { closures } from './table/closures.js';
import { cluster } from './table/cluster.js';
import { executor } from './table/executor.js';
import { io } from './table/io.js';
import { logging } from './table/logging.js';
import { memory } from './table/memory.js';
import { scheduler } from './table/scheduler.js';
import { security } from './table/security.js';
import { ui } from './table/ui.js';
import { yarn } from './table/yarn.js';

/** The settings under the headings of the reference page. */
export const sections: Record<string, Record<string, Setting<unknown>>> = {
  Application: app,
  Scheduling: scheduler,
  'Memory and shuffle': memory,
  Executors: executor,
  'Standalone cluster and network': cluster,
  Security: security,
  'Shipping functions': closures,
  'Files and storage services': io,
  'Web UI and event log': ui,
  Logging: logging,
  YARN: yarn,
};

/** Every setting; `declareLibrary` adds a library's. A key that ends in `.*` documents a family, which `Settings.withPrefix` reads. */
export const table = {
  ...app,
  ...scheduler,
  ...memory,
  ...executor,
  ...cluster,
  ...security,
  ...closures,
  ...io,
  ...ui,
  ...logging,
  ...yarn,
};

export type SettingKey = keyof typeof table;
export type SettingValue<K extends SettingKey> = (typeof table)[K] extends Setting<infer T> ? T : never;
