// What an executor's and a driver's process are started with.
import { join } from 'node:path';
import {
  DRIVER_ID_VARIABLE,
  type DriverLaunch,
  type ExecutorLaunch,
  SEALED_DRIVER,
  type SealedApp,
  type SealedDriver,
} from '../core/cluster/launch.js';
import { machineSettings, tlsSettings, withAbsolutePaths } from '../core/cluster/machine-settings.js';
import type { DriverDescription, ExecutorGrant } from '../core/cluster/protocol.js';
import { unseal } from '../core/security/seal.js';
import { Settings } from '../core/settings/settings.js';
import { splitWords } from '../core/words.js';
import { logPageUrl } from '../ui/cluster/snapshots.js';
import type { ChildOptions } from './child.js';
import type { Surroundings } from './surroundings.js';
import { uploadPath } from './upload.js';

export interface HostedApp extends SealedApp {
  localDirs: string[];
}

export function executorProcess(worker: Surroundings, app: HostedApp, grant: ExecutorGrant): ChildOptions {
  const { appId, executorId } = grant;
  const logTypes = worker.webUiUrl ? (['stdout', 'stderr'] as const) : [];
  const launch: ExecutorLaunch = {
    ...app,
    ...grant,
    host: worker.host,
    transferAddress: worker.transferAddress,
    logUrls: Object.fromEntries(logTypes.map((type) => [type, logPageUrl(worker.webUiUrl, appId, executorId, type)])),
    settings: { ...app.settings, ...withAbsolutePaths(tlsSettings(worker.settings.entries())) },
  };
  const settings = new Settings(app.settings);
  return {
    entry: 'executor',
    nodeOptions: splitWords(settings.get('spark.executor.extraNodeOptions') ?? ''),
    folder: join(worker.workDir, appId, executorId),
    env: settings.withPrefix('spark.executorEnv.'),
    launch,
    maxLogBytes: settings.get('spark.executor.logs.rolling.maxSize'),
  };
}

export function driverProcess(worker: Surroundings, driverId: string, description: DriverDescription): ChildOptions {
  const { settings, options } = unseal<SealedDriver>(worker.clusterKey, SEALED_DRIVER, description.sealed);
  // The submitter's own address means nothing here.
  const { 'spark.driver.host': _host, 'spark.driver.bindAddress': _bind, ...portable } = settings;
  const here = { ...withAbsolutePaths(machineSettings(worker.settings.entries())), 'spark.master': worker.masterUrl };
  const launch: DriverLaunch = {
    driverId,
    packageFile: uploadPath(worker, driverId),
    settings: { ...portable, ...here },
    options,
  };
  return {
    entry: 'cluster-driver',
    nodeOptions: [`--max-old-space-size=${description.memoryMb}`],
    folder: join(worker.workDir, driverId),
    env: { [DRIVER_ID_VARIABLE]: driverId },
    launch,
    maxLogBytes: worker.settings.get('spark.executor.logs.rolling.maxSize'),
  };
}
