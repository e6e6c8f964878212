import { fork } from 'node:child_process';
import { resolve } from 'node:path';
import { explainExit } from '../../core/cluster/exit-reason.js';
import type { DriverLaunch } from '../../core/cluster/launch.js';
import { launchVariables } from '../../core/environment/region.js';
import { entryPath } from '../../core/home.js';
import { Settings } from '../../core/settings/settings.js';
import { MiB } from '../../core/units.js';
import { splitWords } from '../../core/words.js';
import { STAGED } from '../containers.js';
import { APPLICATION_VARIABLE, type DriverContact, type DriverMessage, type MasterOrders } from '../protocol.js';
import type { Outcome } from './session.js';

/**
 * Runs the app in cluster mode. It has a process of its own, so that however it blocks or dies,
 * the heartbeats go on and its end is reported.
 */
export function runDriver(
  orders: MasterOrders,
  options: unknown,
  onContext: (contact: DriverContact) => void,
): Promise<Outcome> {
  const settings = new Settings(orders.settings);
  const memoryMb = Math.ceil(settings.get('spark.driver.memory') / MiB);
  const child = fork(entryPath('cluster-driver'), {
    execArgv: [
      ...process.execArgv,
      `--max-old-space-size=${memoryMb}`,
      ...splitWords(settings.get('spark.driver.extraNodeOptions') ?? ''),
    ],
    env: {
      ...process.env,
      SPARK_LOCAL_DIRS: process.env.LOCAL_DIRS,
      ...launchVariables(orders.settings, settings.withPrefix('spark.yarn.appMasterEnv.')),
      [APPLICATION_VARIABLE]: orders.applicationId,
    },
    stdio: ['pipe', 'inherit', 'inherit', 'ipc'],
  });
  const launch: DriverLaunch = {
    driverId: orders.applicationId,
    packageFile: resolve(STAGED.app),
    settings: orders.settings,
    options,
  };
  // If it dies before it reads this, its exit says why.
  child.stdin?.on('error', () => undefined).write(`${JSON.stringify(launch)}\n`);

  let fatalError: string | undefined;
  child.on('message', (message: Partial<Record<string, unknown>> & DriverMessage) => {
    if (typeof message !== 'object' || message === null) return;
    if ('contact' in message) onContext(message.contact as DriverContact);
    else if ('fatalError' in message) fatalError = String(message.fatalError);
  });
  return new Promise((settle, reject) => {
    child.once('error', reject).once('close', (code, signal) => {
      if (code === 0) return settle({ failed: false, diagnostics: '' });
      const { reason } = explainExit({ code, signal, stderrTail: '' }, 'driver', memoryMb);
      settle({ failed: true, diagnostics: fatalError ?? `The driver ended: ${reason}` });
    });
  });
}
