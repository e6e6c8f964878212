import type { ProcessEnd } from '../../core/cluster/exit-reason.js';
import type {
  DriverDescription,
  DriverExit,
  ExecutorExit,
  ExecutorGrant,
  FromWorker,
  ToWorker,
  WorkerDescription,
} from '../../core/cluster/protocol.js';

export interface WorkerConfig {
  description: WorkerDescription;
  /** How long a driver has between SIGTERM and SIGKILL. */
  driverGraceMs: number;
  sweepIntervalMs: number;
  /** How many ended executors, and how many ended drivers, stay listed. */
  retained: number;
}

export interface Hosted {
  /** Names its process: a driver's id, or `app/executor`. */
  name: string;
  /** Set once it is to end. */
  killReason: string | undefined;
  /** When its process gets SIGKILL. */
  forceAtMs: number;
}

export interface Executor extends Hosted {
  grant: ExecutorGrant;
  appName: string;
}

export interface Driver extends Hosted {
  description: DriverDescription;
  startMs: number;
  /** What is under way, or what comes after the pause. */
  phase: 'fetching' | 'running';
  /** Finite during a pause, when it has neither a download nor a process. */
  resumeAtMs: number;
  nextPauseMs: number;
  runStartMs: number;
  /** Set while its upload is being deleted, which is the last thing to happen. */
  exit: DriverExit | undefined;
}

/** An app's scratch folders outlive its executors. Once it has `ended`, they wait only for those to go. */
export type AppPhase = 'open' | 'ended' | 'deleting';

export interface WorkerState {
  config: WorkerConfig;
  nowMs: number;
  /** It stops in this order: it leaves the master, clears out its processes and files, and is gone. */
  life: 'serving' | 'leaving' | 'clearing' | 'gone';
  /** `asked`: here, and the master may not know yet. */
  draining: 'no' | 'asked' | 'confirmed';
  masterWebUiUrl: string;
  apps: Map<string, AppPhase>;
  executors: Map<string, Executor>;
  drivers: Map<string, Driver>;
  endedExecutors: Map<string, Executor & { exit: ExecutorExit }>;
  endedDrivers: Map<string, Driver & { exit: DriverExit }>;
  heartbeatMs: number;
  heartbeatAtMs: number;
  sweepAtMs: number;
  /** When the next `tick` is due. */
  wakeAtMs: number;
  /** What the current step has decided so far. */
  commands: Command[];
}

export type WorkerEvent =
  | { kind: 'fromMaster'; message: ToWorker }
  /** Each start of a process is answered by one of these two. */
  | { kind: 'processEnded'; name: string; end: ProcessEnd }
  | { kind: 'startFailed'; name: string; error: string }
  /** Goes before a `startFailed`, if the app could not be unsealed or got no scratch folder. */
  | { kind: 'appNotOpened'; appId: string }
  /** Each `fetchUpload` is answered by one of these two, also after `cancelFetch`. */
  | { kind: 'fetched'; driverId: string }
  | { kind: 'fetchFailed'; driverId: string; error: string; masterAway: boolean }
  | { kind: 'uploadDeleted'; driverId: string }
  | { kind: 'appDeleted'; appId: string }
  | { kind: 'drain' }
  | { kind: 'stop' }
  | { kind: 'leftMaster' }
  | { kind: 'tick' };

export type Command =
  /** Dropped while the master is away. The next registration makes up for it. */
  | { kind: 'toMaster'; message: FromWorker }
  /** Opens the app first, if this is its first executor here. */
  | { kind: 'startExecutor'; name: string; grant: ExecutorGrant; sealed: Uint8Array }
  | { kind: 'fetchUpload'; driverId: string; sealed: Uint8Array }
  | { kind: 'cancelFetch'; driverId: string }
  | { kind: 'startDriver'; driverId: string; description: DriverDescription }
  | { kind: 'signal'; name: string; signal: 'SIGTERM' | 'SIGKILL' }
  | { kind: 'deleteUpload'; driverId: string }
  /** Serve the app no more, and drop its blocks from memory. */
  | { kind: 'closeApp'; appId: string }
  | { kind: 'deleteApp'; appId: string }
  /** Delete old work folders, and the scratch folders of dead processes. */
  | { kind: 'sweep' }
  /** Answered by `leftMaster`. */
  | { kind: 'leaveMaster' }
  | { kind: 'exit' }
  /** Send a `tick` at this time, in place of any that was asked for before. */
  | { kind: 'wake'; atMs: number }
  | { kind: 'log'; level: 'info' | 'warn'; message: string };

export function initialState(config: WorkerConfig, nowMs: number): WorkerState {
  return {
    config,
    nowMs,
    life: 'serving',
    draining: 'no',
    masterWebUiUrl: '',
    apps: new Map(),
    executors: new Map(),
    drivers: new Map(),
    endedExecutors: new Map(),
    endedDrivers: new Map(),
    heartbeatMs: Infinity,
    heartbeatAtMs: Infinity,
    sweepAtMs: nowMs + config.sweepIntervalMs,
    wakeAtMs: Infinity,
    commands: [],
  };
}
