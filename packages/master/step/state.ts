import type {
  AppDescription,
  DriverDescription,
  ExecutorGrant,
  FromApp,
  FromWorker,
  ToApp,
  ToWorker,
  WorkerDescription,
} from '../../core/cluster/protocol.js';

export interface MasterConfig {
  spreadOut: boolean;
  defaultCores: number;
  maxExecutorRetries: number;
  retainedApps: number;
  retainedDrivers: number;
  workerTimeoutMs: number;
  recoveryTimeoutMs: number;
  /** How often the shell sends a `tick`. */
  tickMs: number;
  webUiUrl: string;
}

/** Names one stream of a worker or a driver. Never used twice. */
export type LinkId = number;

export interface Worker {
  description: WorkerDescription;
  /** `UNKNOWN`: known from before a restart, and not back yet. */
  state: 'ALIVE' | 'DECOMMISSIONED' | 'DEAD' | 'UNKNOWN';
  link: LinkId | undefined;
  lastHeardMs: number;
  freeCores: number;
  freeMemoryMb: number;
  executors: Set<Executor>;
  drivers: Set<Driver>;
  /** Drivers that it runs although they are not its own, until it reports them gone. Their size is not known. */
  strangers: Set<string>;
  /** Those that may have files on it. */
  apps: Set<App>;
}

export interface Executor {
  grant: ExecutorGrant;
  app: App;
  worker: Worker;
  /** It has reached its driver. */
  started: boolean;
  killRequested: boolean;
}

export interface EndedExecutor {
  grant: ExecutorGrant;
  workerId: string;
  state: string;
  reason: string;
}

export interface App {
  description: AppDescription;
  state: 'WAITING' | 'RUNNING' | 'UNKNOWN' | 'FINISHED' | 'FAILED' | 'KILLED';
  link: LinkId | undefined;
  startMs: number;
  endMs?: number;
  webUiUrl: string;
  executorLimit: number;
  nextExecutorId: number;
  executors: Map<string, Executor>;
  endedExecutors: EndedExecutor[];
  workers: Set<Worker>;
  /** Executors in a row that ended before they reached the driver: in all, and by worker. */
  launchFailures: number;
  failuresByWorker: Map<Worker, { count: number; retryAtMs: number }>;
  /** What it was last told about why it waits. */
  shortfall: string | undefined;
}

export interface Driver {
  id: string;
  /** Names the upload and the saved record. A relaunched driver keeps it. */
  submissionId: string;
  description: DriverDescription;
  state: 'SUBMITTED' | 'RUNNING' | 'UNKNOWN' | 'RELAUNCHING' | 'FINISHED' | 'FAILED' | 'KILLED' | 'ERROR';
  submitMs: number;
  worker: Worker | undefined;
  killRequested: boolean;
  reason: string;
  successorId: string;
}

export interface MasterState {
  config: MasterConfig;
  nowMs: number;
  lastTickMs: number;
  /** Set while it waits for those it knew before a restart. */
  recoveryEndsMs: number | undefined;
  workers: Map<string, Worker>;
  /** Those that have not ended, in order of arrival. */
  apps: Map<string, App>;
  drivers: Map<string, Driver>;
  endedApps: Map<string, App>;
  endedDrivers: Map<string, Driver>;
  workerLinks: Map<LinkId, Worker>;
  appLinks: Map<LinkId, App>;
  nextDriverNumber: number;
  /** What the current step has decided so far. */
  commands: Command[];
}

/** What a master must know again after a restart. The rest comes from the workers' and apps' own reports. */
export type SavedRecord =
  | { kind: 'worker'; description: WorkerDescription }
  | { kind: 'app'; description: AppDescription; startMs: number; nextExecutorId: number }
  | {
      kind: 'driver';
      id: string;
      submissionId: string;
      description: DriverDescription;
      submitMs: number;
      workerId: string;
      killRequested: boolean;
    };

export type MasterEvent =
  | { kind: 'fromWorker'; link: LinkId; message: FromWorker }
  | { kind: 'fromApp'; link: LinkId; message: FromApp }
  | { kind: 'linkClosed'; link: LinkId }
  | { kind: 'submitDriver'; submissionId: string; description: DriverDescription }
  | { kind: 'killDriver'; driverId: string }
  | { kind: 'killApp'; appId: string }
  | { kind: 'drainWorker'; workerId: string }
  | { kind: 'tick' };

/** Carried out in order, so a record is on disk before anyone is told of what it records. */
export type Command =
  | { kind: 'toWorker'; link: LinkId; message: ToWorker }
  | { kind: 'toApp'; link: LinkId; message: ToApp }
  | { kind: 'closeLink'; link: LinkId }
  | { kind: 'save'; name: string; record: SavedRecord }
  | { kind: 'forget'; name: string }
  | { kind: 'deleteUpload'; submissionId: string }
  | { kind: 'log'; level: 'info' | 'warn'; message: string };

export function newWorker(description: WorkerDescription, nowMs: number): Worker {
  return {
    description,
    state: 'UNKNOWN',
    link: undefined,
    lastHeardMs: nowMs,
    freeCores: description.cores,
    freeMemoryMb: description.memoryMb,
    executors: new Set(),
    drivers: new Set(),
    strangers: new Set(),
    apps: new Set(),
  };
}

export function newApp(description: AppDescription, startMs: number): App {
  return {
    description,
    state: 'UNKNOWN',
    link: undefined,
    startMs,
    webUiUrl: '',
    executorLimit: 0,
    nextExecutorId: 0,
    executors: new Map(),
    endedExecutors: [],
    workers: new Set(),
    launchFailures: 0,
    failuresByWorker: new Map(),
    shortfall: undefined,
  };
}

/** Takes a share of a worker, or with `sign` -1 gives it back. */
export function charge(worker: Worker, share: { cores: number; memoryMb: number }, sign: 1 | -1 = 1): void {
  worker.freeCores -= sign * share.cores;
  worker.freeMemoryMb -= sign * share.memoryMb;
}
