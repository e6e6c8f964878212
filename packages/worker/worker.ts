import { accessSync, constants, mkdirSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { nowMs } from '../core/cluster/clock.js';
import { idStamp } from '../core/cluster/ids.js';
import { connectMaster } from '../core/cluster/protocol.js';
import { messageOf, SparkError } from '../core/errors.js';
import { logger } from '../core/log/logger.js';
import { stateFolder } from '../core/places.js';
import { isWildcard, joinAddress } from '../core/rpc/address.js';
import { clusterCredentials } from '../core/rpc/credentials.js';
import { startServer } from '../core/rpc/server.js';
import { makeScratch, removeFolders, scratchRoots } from '../core/scratch.js';
import type { Settings } from '../core/settings/settings.js';
import { HeldBlocks } from '../core/transfer/held-blocks.js';
import { transferHandlers } from '../core/transfer/service.js';
import { GiB, MiB } from '../core/units.js';
import { openWorkerPages } from '../ui/cluster/open.js';
import type { WorkerSnapshot } from '../ui/cluster/snapshots.js';
import { Shell } from './shell.js';
import { snapshotOf } from './snapshot.js';
import { initialState } from './step/state.js';

const log = logger('worker');

/** Ended executors and drivers that stay listed. */
const RETAINED = 200;

export interface WorkerOptions {
  settings: Settings;
  masterUrl: string;
  /** By default `SPARK_LOCAL_IP`, or the address by which it reaches the master. */
  host?: string;
  /** Of its block-transfer service. By default `spark.shuffle.service.port`. */
  port?: number;
  /** 8081 unless given. `spark.worker.ui.port` beats it, and `spark.ui.enabled=false` turns the pages off. */
  webUiPort?: number;
  cores?: number;
  memoryMb?: number;
  workDir?: string;
  /** By default `SPARK_LOCAL_DIRS` or `spark.local.dir`. */
  localDirs?: readonly string[];
}

export interface Worker {
  readonly id: string;
  /** `host:port` of its block-transfer service. */
  readonly address: string;
  readonly webUiUrl: string | undefined;
  /** Resolves when it has stopped or drained, and rejects if it gave up on the master. Nothing is left either way. */
  readonly ended: Promise<void>;
  snapshot(): WorkerSnapshot;
  /** Takes no new work, and ends once no app needs its files. */
  drain(): void;
  /** Ends its executors and drivers, and deletes their scratch files. */
  stop(): Promise<void>;
}

/** All of the machine or container but 1 GiB, and at least 1 GiB. */
function defaultMemoryMb(): number {
  const bytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.floor(Math.max(bytes - GiB, GiB) / MiB);
}

function prepareWorkDir(folder: string): string {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return resolve(folder);
  } catch (error) {
    const message = `Cannot use the work folder ${folder}: ${messageOf(error)}`;
    throw new SparkError('BAD_WORK_DIR', message, 'Name another with --work-dir or SPARK_WORKER_DIR.');
  }
}

/** Resolves once the master has registered it. */
export async function startWorker(options: WorkerOptions): Promise<Worker> {
  const { settings, masterUrl, cores = availableParallelism(), memoryMb = defaultMemoryMb() } = options;
  const port = options.port ?? settings.get('spark.shuffle.service.port');
  const credentials = clusterCredentials(settings);
  const workDir = prepareWorkDir(options.workDir ?? join(stateFolder(), 'work'));
  const roots = options.localDirs?.map((folder) => resolve(folder)) ?? scratchRoots(settings);
  await removeFolders(makeScratch(roots, 'check'));

  const undo: (() => unknown)[] = [];
  let finish: (error?: SparkError) => void = () => undefined;
  const finished = new Promise<SparkError | undefined>((settle) => {
    finish = settle;
  });
  const stopped = finished.then(async () => {
    while (undo.length > 0) await undo.pop()?.();
  });
  const stop = (): Promise<void> => {
    finish();
    return stopped;
  };

  try {
    const master = await connectMaster(masterUrl, credentials);
    undo.push(() => master.close());
    const bindHost = options.host ?? (process.env.SPARK_LOCAL_IP || master.localHost);
    const host = isWildcard(bindHost) ? master.localHost : bindHost;

    let shell: Shell | undefined;
    const held = new HeldBlocks(settings.get('spark.worker.offHeap.size') ?? (memoryMb * MiB) / 4);
    const keyOf = (appId: string): Buffer | undefined => {
      const app = shell?.app(appId);
      return app && Buffer.from(app.appKey, 'hex');
    };
    const maxRetries = settings.get('spark.port.maxRetries');
    const server = await startServer(
      { name: 'The worker', host: bindHost, port, maxRetries, access: { keyOf, tls: credentials.tls } },
      [transferHandlers((appId) => shell?.app(appId), held)],
    );
    undo.push(() => server.close());

    const snapshot = (): WorkerSnapshot => snapshotOf((shell as Shell).state, masterUrl);
    const uiPort = settings.get('spark.worker.ui.port') ?? options.webUiPort ?? 8081;
    const pages = settings.get('spark.ui.enabled') && openWorkerPages({ settings, port: uiPort, workDir, snapshot });
    if (pages) undo.push(() => pages.close());
    const webUiUrl = pages ? pages.url : '';

    const id = `worker-${idStamp(Date.now())}-${host.replace(/[^\w.-]/g, '_').slice(0, 190)}-${server.port}`;
    const address = joinAddress(host, server.port);
    const place = { host, webUiUrl, workDir, transferAddress: address, scratchRoots: roots };
    const config = {
      description: { id, host, port: server.port, cores, memoryMb, webUiUrl },
      driverGraceMs: settings.get('spark.worker.driverTerminateTimeout'),
      sweepIntervalMs: settings.get('spark.worker.cleanup.interval'),
      retained: RETAINED,
    };
    const surroundings = { settings, clusterKey: credentials.key, masterUrl, ...place };
    const started = new Shell(initialState(config, nowMs()), surroundings, credentials, held);
    shell = started;
    void started.exited.then(finish);
    undo.push(() => {
      started.dispatch({ kind: 'stop' });
      return started.exited;
    });
    await started.start(master);
    log.info(`${id} is registered with ${masterUrl}, and offers ${cores} cores and ${memoryMb} MiB`);

    const ended = stopped.then(async () => {
      const error = await finished;
      if (error) throw error;
    });
    ended.catch(() => undefined); // A caller need not wait for it.
    const drain = (): void => started.dispatch({ kind: 'drain' });
    return { id, address, webUiUrl: webUiUrl || undefined, ended, snapshot, drain, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
