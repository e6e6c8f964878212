import { once } from 'node:events';
import { basename } from 'node:path';
import {
  awaitDriver,
  type DriverStatus,
  driverStatus,
  killDriver,
  submitDriver,
} from '../../core/cluster/submission.js';
import { SparkError } from '../../core/errors.js';
import { printable } from '../../core/log/readable.js';
import type { DriverHost } from './driver-host.js';

function print({ driverId, state, workerId, message }: DriverStatus): void {
  console.log(printable(`${driverId} is ${state}${workerId && ` on ${workerId}`}${message && `: ${message}`}`));
}

export const standalone: DriverHost = {
  async submit({ settings, packageFile, options, signal }) {
    const mainClass = options.app.mainClass ?? basename(options.app.file);
    const { driverId } = await submitDriver({ settings, mainClass, packageFile, options });
    console.log(`Submitted ${driverId}`);
    const follow = `spark-submit --master ${settings.get('spark.master')} --status ${driverId}`;
    if (!signal.aborted && !settings.get('spark.standalone.submit.waitAppCompletion')) {
      print(await driverStatus(settings, driverId));
      console.log(`Follow it with: ${follow}`);
      return;
    }
    if (!signal.aborted) {
      const end = await Promise.race([
        awaitDriver(settings, driverId, print),
        once(signal, 'abort').then(() => undefined),
      ]);
      if (end?.state === 'FINISHED') return;
      if (end) {
        const hint = `Its output is in ${end.driverId}/ in that worker's work folder, and on the worker's page.`;
        throw new SparkError(
          'DRIVER_FAILED',
          `${end.driverId} ended as ${end.state}${end.message && `: ${end.message}`}`,
          hint,
        );
      }
    }
    await this.kill(driverId, settings);
  },

  async kill(id, settings) {
    const { driverId } = await killDriver(settings, id);
    print(await awaitDriver(settings, driverId));
  },

  async printStatus(id, settings) {
    print(await driverStatus(settings, id));
  },
};
