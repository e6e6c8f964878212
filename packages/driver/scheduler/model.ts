// What the scheduler keeps track of: jobs and their stages, then executors and the tasks that run on them. Plan nodes
// are held only through jobs, so that an RDD which the app has let go can be collected, and its files and blocks removed.
import type { StageInfo, TaskEndReason, TaskInfo, TaskLocality } from '../../core/events/events.js';
import type { AccumulatorUpdate, MapStatus, TaskEnd } from '../../core/task/task.js';
import type { ExecutorInfo } from '../backend/backend.js';
import type { PlanNode, ShuffleDependency } from '../lineage/node.js';
import type { Slice } from './dag/slice.js';
import type { JobSpec, MapJobSpec, PoolConfig } from './jobs.js';

export interface Job<Spec = JobSpec | MapJobSpec> {
  readonly id: number;
  readonly spec: Spec;
  /** Every stage that it lists, skipped and finished ones too. */
  readonly stages: Set<Stage>;
  resultBytes: number;
  /** A result was delivered or a commit allowed, so that it cannot start over unnoticed. */
  hasEffects: boolean;
}

interface StageBase {
  /** -1 until its parents have theirs. */
  id: number;
  readonly node: PlanNode;
  /** Taken when the stage is found to be needed, and let go when it completes. */
  slice: Slice | undefined;
  /** The jobs that cannot end without it, oldest first. Empty once it completes. */
  readonly neededBy: Set<Job>;
  /** How many jobs list it. */
  listings: number;
  readonly waitsFor: Set<Stage>;
  readonly waiters: Set<Stage>;
  /** Shuffles that a task turned out to need, although a cached RDD seemed to cover them. */
  readonly uncovered: Set<number>;

  /** The one attempt that may launch tasks. */
  live: TaskSet | undefined;
  attempts: number;
  /** Tasks of all its attempts. */
  inFlight: number;
  failedAttempts: number;
  /** By position, over all attempts since the stage last completed. */
  readonly taskFailures: Map<number, number>;
  readonly committers: Map<number, Attempt>;
  /** By position: accumulator updates that a rollback could still void. */
  readonly heldUpdates: Map<number, readonly AccumulatorUpdate[]>;
}

export interface MapStage extends StageBase {
  readonly kind: 'map';
  readonly dependency: ShuffleDependency;
  readonly shuffle: Shuffle;
}

export interface ResultStage extends StageBase {
  readonly kind: 'result';
  readonly job: Job<JobSpec>;
  /** By index in the job's partitions. */
  readonly delivered: Uint8Array;
  missing: number;
}

export type Stage = MapStage | ResultStage;

export interface Shuffle {
  readonly id: number;
  /** These three are by map partition. A checksum outlives its output, to be compared with the rerun's. */
  readonly outputs: (MapStatus | undefined)[];
  readonly checksums: (number | undefined)[];
  readonly accumulated: Uint8Array;
  /** By map partition too, and empty unless the shuffle reports sizes. */
  readonly sizes: Float32Array[];
  missing: number;
  wasComplete: boolean;
  /** The epoch at which it last lost an output. */
  lostAt: number;
  /** Rises with each rollback that reaches it. */
  version: number;
  /** A stage has been started on the present version. */
  wasRead: boolean;
  /** The ids of the shuffles that it was computed from, and of the cached RDDs at which its stage was cut. */
  readonly inputs: Set<number>;
  readonly cuts: Set<number>;
  /** While any job lists it. */
  stage: MapStage | undefined;
}

export function stageBase(node: PlanNode): StageBase {
  return {
    id: -1,
    node,
    slice: undefined,
    neededBy: new Set(),
    listings: 0,
    waitsFor: new Set(),
    waiters: new Set(),
    uncovered: new Set(),
    live: undefined,
    attempts: 0,
    inFlight: 0,
    failedAttempts: 0,
    taskFailures: new Map(),
    committers: new Map(),
    heldUpdates: new Map(),
  };
}

export function isComplete(stage: Stage): boolean {
  return (stage.kind === 'map' ? stage.shuffle : stage).missing === 0;
}

export function isDone(stage: Stage, position: number): boolean {
  return stage.kind === 'map' ? stage.shuffle.outputs[position] !== undefined : stage.delivered[position] === 1;
}

export function outputCount(stage: Stage): number {
  return (stage.kind === 'map' ? stage.shuffle.outputs : stage.delivered).length;
}

export interface Executor {
  readonly info: ExecutorInfo;
  readonly slots: Slot[];
  /** Takes new tasks: it is not excluded, and not on its way out. */
  usable: boolean;
  leaving?: 'draining' | 'released';
  inFlight: number;
  idleSince: number;
}

/** One task thread. */
export interface Slot {
  readonly executor: Executor;
  readonly thread: number;
  /** The first is running, and the others wait their turn in the executor. */
  readonly queue: Attempt[];
  /** Its core is in use by a neighbour's task. */
  helping?: boolean;
}

/** Where a task's data lies: in one thread, in an executor, or on the host of this name. */
export type Place = Slot | Executor | string;

export interface Task {
  readonly set: TaskSet;
  readonly index: number;
  /** Among the stage's outputs: the map partition, or the index of the job's result. */
  readonly position: number;
  readonly partition: number;
  /** Empty if anywhere will do. */
  places: readonly Place[];
  /** Placed away from its data on purpose, to even out a cached RDD. */
  moved: boolean;
  /** Wants a thread. The set's stacks may hold a task that no longer does. */
  pending: boolean;
  done: boolean;
  /** In flight. */
  attempts: readonly Attempt[];
  nextAttemptNumber: number;
  /** How many more times it may be queued behind another task. */
  queueings: number;
  /** The attempt that wrote its map output. */
  winner: TaskInfo | undefined;
}

export interface Attempt {
  readonly taskId: number;
  readonly task: Task;
  readonly slot: Slot;
  readonly attemptNumber: number;
  readonly locality: TaskLocality;
  readonly speculative: boolean;
  /** The epoch of the map outputs at its launch. */
  readonly epoch: number;
  /** Set once it is known to have started. */
  info: TaskInfo | undefined;
  recalled: boolean;
  killReason: string | undefined;
  /** It may have read a version of a shuffle that has since been replaced, so nothing that it makes counts. */
  stale: boolean;
  /** It asked to commit, and was refused. */
  denied: boolean;
  /** The threads whose cores it uses besides its own. */
  helpers?: readonly Slot[];
}

/** How an attempt ends. */
export type Ending = TaskEnd | Extract<TaskEndReason, { kind: 'executorLost' }>;
export type FetchFailed = Extract<TaskEnd, { kind: 'fetchFailed' }>;

/** One attempt at a stage. */
export interface TaskSet {
  readonly stage: Stage;
  readonly slice: Slice;
  readonly info: StageInfo;
  /** The oldest job that needs the stage. It lends its place in line, pool and properties. */
  job: Job;
  pool: Pool;
  readonly tasks: Task[];
  /** Built when a fault first needs it. */
  byPosition: Map<number, Task> | undefined;
  /** False once it launches nothing more. Its tasks may still be in flight. */
  open: boolean;
  pending: number;
  inFlight: number;
  done: number;
  /** The id of its latest task. Equals take turns by it. */
  lastServed: number;

  /** Stacks of pending tasks. Those that have places are in `placed`, and in `byPlace` under each place. */
  readonly byPlace: Map<Place, Task[]>;
  readonly placed: Task[];
  readonly unplaced: Task[];
  /** Those that must avoid some executor: copies of slow tasks, and retries under exclusion. */
  readonly choosy: Task[];

  /** How long a thread idles before placed tasks may go anywhere. */
  readonly waitMs: number;
  /** When placed tasks may start to go anywhere. Set when a thread first idles while they wait. */
  spreadAt: number | undefined;
  spreading: boolean;
  /** A moving average, or undefined before the first task has ended. */
  taskMs: number | undefined;
  /** Of every successful task, kept only for speculation. */
  readonly durationsMs: number[];
  medianMs: { of: number; value: number } | undefined;
  /** Kept only for exclusion: the executors on which each task failed, and the tasks that failed on each. */
  failures: { ofTask: Map<Task, Executor[]>; onExecutor: Map<Executor, Set<Task>>; hasOtherHosts: boolean } | undefined;
}

export interface Pool extends PoolConfig {
  /** The sets that have pending tasks, oldest job first. */
  readonly sets: TaskSet[];
  inFlight: number;
  lastServed: number;
}

export const DEFAULT_POOL = 'default';

export function createPool(config: Partial<PoolConfig> & { name: string }): Pool {
  return { schedulingMode: 'FIFO', weight: 1, minShare: 0, ...config, sets: [], inFlight: 0, lastServed: -1 };
}
