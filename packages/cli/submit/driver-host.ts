import type { Settings } from '../../core/settings/settings.js';
import type { App } from './app.js';
import type { Surroundings } from './surroundings.js';

/** What the driver's process gets besides its settings. */
export interface DriverOptions {
  app: App;
  origins: Record<string, string>;
  /** Absent if an earlier release submitted the app. */
  surroundings?: Surroundings;
}

export interface PackedSubmission {
  settings: Settings;
  packageFile: string;
  options: DriverOptions;
  /** Aborted by Ctrl-C or SIGTERM. */
  signal: AbortSignal;
}

/** A cluster that can run drivers. */
export interface DriverHost {
  submit(submission: PackedSubmission): Promise<void>;
  kill(id: string, settings: Settings): Promise<void>;
  printStatus(id: string, settings: Settings): Promise<void>;
}
