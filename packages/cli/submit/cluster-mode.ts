import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { withLocale } from '../../core/environment/region.js';
import { SparkError } from '../../core/errors.js';
import { assignmentsOf, settle } from '../../core/settings/layers.js';
import type { Settings } from '../../core/settings/settings.js';
import { checkDemand } from '../../driver/cluster/demand.js';
import type { App } from './app.js';
import type { DriverHost } from './driver-host.js';
import { describeSurroundings } from './surroundings.js';

/** True of the submitting machine, and not of the one that will run the driver. */
const ONLY_TRUE_HERE = ['spark.driver.host', 'spark.driver.bindAddress', 'spark.jars.packages'];

async function hostFor(settings: Settings, id = ''): Promise<DriverHost> {
  const master = settings.get('spark.master');
  if (master === 'yarn' || id.startsWith('application_')) return (await import('./on-yarn.js')).yarn;
  if (master.startsWith('spark://')) return (await import('./on-standalone.js')).standalone;
  throw new SparkError(
    'BAD_USAGE',
    `The master ${master} runs no drivers`,
    'Give --master spark://host:port or --master yarn.',
  );
}

export async function submitToCluster(app: App, given: Settings): Promise<void> {
  checkDemand(given);
  const host = await hostFor(given);
  const { packApp } = await import('./app-package.js');
  const folder = mkdtempSync(join(tmpdir(), 'sparklet-submit-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));

  const interruption = new AbortController();
  for (const [name, exitCode] of [
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ] as const) {
    process.on(name, () => (interruption.signal.aborted ? process.exit(exitCode) : interruption.abort(exitCode)));
  }
  const { signal } = interruption;
  try {
    const packageFile = join(folder, 'app.tgz');
    const packed = await packApp(app, given, packageFile);
    const settings = settle(assignmentsOf(packed.settings).filter(({ key }) => !ONLY_TRUE_HERE.includes(key)));
    signal.throwIfAborted();
    const options = {
      app: packed.app,
      origins: given.origins(),
      surroundings: describeSurroundings(packed.code, given),
    };
    await host.submit({ settings: withLocale(settings), packageFile, options, signal });
  } catch (error) {
    if (!signal.aborted || error instanceof SparkError) throw error;
  }
  if (signal.aborted) process.exit(signal.reason);
}

export async function killSubmission(id: string, settings: Settings): Promise<void> {
  await (await hostFor(settings, id)).kill(id, settings);
}

export async function printSubmission(id: string, settings: Settings): Promise<void> {
  await (await hostFor(settings, id)).printStatus(id, settings);
}
