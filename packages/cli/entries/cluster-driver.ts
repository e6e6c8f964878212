// A driver in cluster deploy mode, which a worker or YARN's application master has started in a folder of its own.

import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { extract } from 'tar/extract';
import { type DriverLaunch, readLaunch } from '../../core/cluster/launch.js';
import { LOCALE_KEY } from '../../core/environment/region.js';
import { fatalErrorListeners } from '../../core/fatal.js';
import { packageRoot } from '../../core/home.js';
import { applyLogSettings } from '../../core/log/from-settings.js';
import { Settings } from '../../core/settings/settings.js';
import { exitWithFailure } from '../failure.js';
import type { DriverOptions } from '../submit/driver-host.js';
import { runApp } from '../submit/run-app.js';
import { adoptSurroundings } from '../submit/surroundings.js';

async function run({ packageFile, settings: entries, options }: DriverLaunch<DriverOptions>): Promise<void> {
  const { [LOCALE_KEY]: _, ...ofTheApp } = entries;
  const settings = new Settings(ofTheApp, options.origins);
  applyLogSettings(settings);
  if (options.surroundings) adoptSurroundings(options.surroundings, settings);
  // A supervised driver runs again in the same folder.
  rmSync('node_modules/sparklet', { force: true });
  extract({ file: packageFile, sync: true, strict: true, preserveOwner: false });
  mkdirSync('node_modules', { recursive: true });
  symlinkSync(packageRoot, 'node_modules/sparklet');
  const { file, tsconfig } = options.app;
  await runApp({ ...options.app, file: resolve(file), tsconfig: tsconfig && resolve(tsconfig) }, settings);
}

// An application master passes the error on to YARN, which shows it to whoever submitted the app.
if (process.send) {
  fatalErrorListeners().add(
    (fatalError) => new Promise((sent) => process.send?.({ fatalError }, undefined, undefined, sent)),
  );
}
const launch = await readLaunch<DriverLaunch<DriverOptions>>(() => process.kill(process.pid, 'SIGTERM'));
await run(launch).catch(exitWithFailure);
