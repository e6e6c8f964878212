import { availableParallelism, totalmem } from 'node:os';
import { SparkError } from '../../core/errors.js';
import type { Settings } from '../../core/settings/settings.js';
import { GiB } from '../../core/units.js';
import { Executor } from '../../executor/host/executor.js';
import type { Deployment } from './deployment.js';
import type { ExecutorBackend } from './executor-backend.js';

const MAX_LOCAL_THREADS = 1024;

export interface LocalMaster {
  cores: number;
  /** The F of `local[N,F]`. */
  maxFailures: number | undefined;
}

/** Undefined for a master that is not of the `local` family. */
export function parseLocalMaster(master: string): LocalMaster | undefined {
  if (!/^local(\[|$)/.test(master)) return undefined;
  const match = /^local(?:\[\s*(\d+|\*)\s*(?:,\s*(\d+)\s*)?\])?$/.exec(master);
  const cores = match?.[1] === '*' ? availableParallelism() : Number(match?.[1] ?? 1);
  const maxFailures = match?.[2] === undefined ? undefined : Number(match[2]);
  if (match && cores >= 1 && cores <= MAX_LOCAL_THREADS && maxFailures !== 0) return { cores, maxFailures };
  throw new SparkError(
    'BAD_MASTER_URL',
    `Could not parse Master URL: '${master}'`,
    `Write local, local[*], local[N] or local[N,F], with N threads (1 to ${MAX_LOCAL_THREADS}) and F attempts at a task.`,
  );
}

/** `--driver-memory`, or else a quarter of the machine or container, raised to 1 GiB or to half of it. */
export function localMemoryBytes(settings: Settings): number {
  if (settings.isSet('spark.driver.memory')) return settings.get('spark.driver.memory');
  const available = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return Math.floor(Math.max(available / 4, Math.min(available / 2, GiB)));
}

/** One executor inside the driver's process. Its threads start at once, while the app is still making its plan. */
export function deployLocally(
  backend: ExecutorBackend,
  cores: number,
  localDirs: readonly string[],
  settings: Settings,
): Deployment {
  const executorId = 'driver';
  const executor = new Executor({
    executorId,
    cores,
    localDirs,
    settings,
    address: '',
    hasWorker: false,
    memoryBytes: localMemoryBytes(settings),
    // The scheduler must not be called back from inside its own call.
    sendToDriver: (envelope) => queueMicrotask(() => toDriver(envelope)),
    onBroken: (error) => backend.tell({ kind: 'failed', error }),
  });
  const toDriver = backend.accept({
    send: (envelope) => executor.driver.receive(envelope),
    disconnect: () => {},
    admit: () => true,
  });
  executor.driver.tell('register', {
    executorId,
    cores,
    host: 'localhost',
    address: '',
    localDirs,
    peerAddress: '',
    hasWorker: false,
    logUrls: {},
    maxStorageBytes: executor.ledger.maxStorageBytes,
    nodeVersion: process.versions.node,
  });
  return {
    cores: Promise.resolve(cores),
    requestTotalExecutors: async () => false,
    killExecutors: async () => false,
    removeShuffles: async () => {},
    removeBlocks: async () => {},
    setUiUrl: () => {},
    stop: () => executor.stop(),
  };
}
