import { rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { nowMs } from '../core/cluster/clock.js';
import { UNLIMITED } from '../core/cluster/limits.js';
import { SparkError } from '../core/errors.js';
import { logger } from '../core/log/logger.js';
import { isWildcard, joinAddress, LOOPBACK } from '../core/rpc/address.js';
import { accessFor, clusterCredentials } from '../core/rpc/credentials.js';
import { startServer } from '../core/rpc/server.js';
import { scratchName, scratchRoots, sweepScratch } from '../core/scratch.js';
import type { Settings } from '../core/settings/settings.js';
import { openMasterPages } from '../ui/cluster/open.js';
import type { MasterSnapshot } from '../ui/cluster/snapshots.js';
import { RecoveryStore } from './recovery-store.js';
import { masterHandlers } from './service.js';
import { Shell } from './shell.js';
import { snapshotOf } from './snapshot.js';
import { initialState } from './step/recovery.js';
import type { MasterConfig } from './step/state.js';
import { Uploads } from './uploads.js';

const log = logger('master');

export interface MasterOptions {
  settings: Settings;
  /** Loopback unless given. */
  host?: string;
  /** 7077 unless given. */
  port?: number;
  /** 8080 unless given. `spark.master.ui.port` beats it, and `spark.ui.enabled=false` turns the pages off. */
  webUiPort?: number;
}

export interface Master {
  /** `spark://host:port`. */
  readonly url: string;
  readonly webUiUrl: string | undefined;
  snapshot(): MasterSnapshot;
  /** Running apps go on, and wait for the next master. */
  stop(): Promise<void>;
}

export function masterConfig(settings: Settings): MasterConfig {
  const workerTimeoutMs = settings.get('spark.worker.timeout');
  const recoveryTimeoutMs = settings.get('spark.deploy.recoveryTimeout') ?? workerTimeoutMs;
  return {
    spreadOut: settings.get('spark.deploy.spreadOutApps'),
    defaultCores: settings.get('spark.deploy.defaultCores') ?? UNLIMITED,
    maxExecutorRetries: settings.get('spark.deploy.maxExecutorRetries'),
    retainedApps: settings.get('spark.deploy.retainedApplications'),
    retainedDrivers: settings.get('spark.deploy.retainedDrivers'),
    workerTimeoutMs,
    recoveryTimeoutMs,
    tickMs: Math.max(10, Math.min(5000, workerTimeoutMs / 8, recoveryTimeoutMs / 4)),
    webUiUrl: '',
  };
}

function recoveryFolder(settings: Settings): string | undefined {
  const mode = settings.get('spark.deploy.recoveryMode');
  if (mode === 'NONE') return undefined;
  if (mode !== 'FILESYSTEM') {
    throw new SparkError('INVALID_SETTING', `spark.deploy.recoveryMode=${mode} is not supported`, 'Use FILESYSTEM.');
  }
  const folder = settings.get('spark.deploy.recoveryDirectory');
  if (folder) return resolve(folder);
  const message = 'spark.deploy.recoveryMode=FILESYSTEM needs a folder';
  throw new SparkError('INVALID_SETTING', message, 'Set spark.deploy.recoveryDirectory.');
}

/** Resolves once it listens. */
export async function startMaster(options: MasterOptions): Promise<Master> {
  const { settings, host = LOOPBACK, port = 7077, webUiPort = 8080 } = options;
  const access = accessFor(clusterCredentials(settings));
  if (!settings.get('spark.authenticate')) log.warn('spark.authenticate is false: any caller can run code here');

  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    while (undo.length > 0) await undo.pop()?.();
  };
  try {
    const folder = recoveryFolder(settings);
    const store = folder === undefined ? undefined : new RecoveryStore(folder);
    const [scratchRoot] = scratchRoots(settings);
    const uploadFolder = folder === undefined ? join(scratchRoot, scratchName('uploads')) : join(folder, 'uploads');
    undo.push(() => (store ? store.close() : rmSync(uploadFolder, { recursive: true, force: true })));
    if (!store) await sweepScratch([scratchRoot]);

    const state = initialState(masterConfig(settings), nowMs(), store?.load());
    const shell = new Shell(state, new Uploads(uploadFolder, settings.get('spark.deploy.maxUploadSize')), store);
    shell.uploads.keepOnly([...state.drivers.values()].map(({ submissionId }) => submissionId));

    const maxRetries = settings.get('spark.port.maxRetries');
    const server = await startServer({ name: 'The master', host, port, maxRetries, access }, [masterHandlers(shell)]);
    const ticker = setInterval(() => shell.dispatch({ kind: 'tick' }), state.config.tickMs);
    undo.push(() => {
      clearInterval(ticker);
      shell.stop();
      return server.close();
    });

    const url = `spark://${joinAddress(isWildcard(host) ? hostname() : host, server.port)}`;
    const snapshot = (): MasterSnapshot => snapshotOf(state, url);
    let webUiUrl: string | undefined;
    if (settings.get('spark.ui.enabled')) {
      const pages = openMasterPages({
        settings,
        port: settings.get('spark.master.ui.port') ?? webUiPort,
        snapshot,
        killApp: (appId) => shell.dispatch({ kind: 'killApp', appId }),
        killDriver: (driverId) => shell.dispatch({ kind: 'killDriver', driverId }),
      });
      undo.push(() => pages.close());
      webUiUrl = state.config.webUiUrl = pages.url;
    }
    log.info(`The master listens at ${url}${state.recoveryEndsMs === undefined ? '' : ', and is recovering'}`);
    return { url, webUiUrl, snapshot, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
