import type { SparkEvent } from '../../core/events/events.js';
import type { Backend } from '../backend/backend.js';
import type { PlanNode } from '../lineage/node.js';
import type { SchedulerConfig } from './config.js';
import {
  type Attempt,
  createPool,
  DEFAULT_POOL,
  type Executor,
  type Job,
  type Pool,
  type Shuffle,
  type Slot,
  type Stage,
  type TaskSet,
} from './model.js';
import type { Command } from './protocol.js';

export interface CachedRdd {
  readonly node: WeakRef<PlanNode>;
  /** Rises with each rollback that voids its blocks. */
  version: number;
  /** Whole passes over its blocks since the number of threads last changed. The versions of a state share it. */
  readonly use: { passes: number; slotsSeen: number };
}

export interface DagState {
  readonly jobs: Map<number, Job>;
  readonly shuffles: Map<number, Shuffle>;
  readonly cachedRdds: Map<number, CachedRdd>;
  readonly useByHome: WeakMap<object, CachedRdd['use']>;
  /** The latest cached RDDs that have a partitioner, by id, oldest first. */
  readonly partitioned: number[];
  /** The size at which `cachedRdds` is next cleared of collected nodes. */
  sweepAt: number;
  /** The stages to look at on the next `schedule`. */
  readonly unsettled: Set<Stage>;
  nextStageId: number;
  /** Rises whenever the map statuses that an executor has cached may be out of date. */
  epoch: number;
  readonly cancelledGroups: Set<string>;
  /** Set once no task can ever run again. */
  failure: Error | undefined;
  /** Cached RDDs made from a replaced shuffle. No stage may use one until its blocks are gone. */
  readonly purge: {
    /** Their blocks are dropped once no stale task could still add one. */
    readonly due: Set<number>;
    /** One entry for each `dropBlocks` that is not yet answered. */
    readonly dropping: number[];
    readonly blocked: Set<Stage>;
  };
}

function createDag(): DagState {
  return {
    jobs: new Map(),
    shuffles: new Map(),
    cachedRdds: new Map(),
    useByHome: new WeakMap(),
    partitioned: [],
    sweepAt: 0,
    unsettled: new Set(),
    nextStageId: 0,
    epoch: 0,
    cancelledGroups: new Set(),
    failure: undefined,
    purge: { due: new Set(), dropping: [], blocked: new Set() },
  };
}

export interface TaskState {
  readonly executors: Map<string, Executor>;
  readonly hosts: Map<string, Set<Executor>>;
  /** By thread number. Filling every first thread before any second spreads a small job over executors. */
  readonly idle: Set<Slot>[];
  idleCount: number;
  usableSlots: number;
  readonly attempts: Map<number, Attempt>;
  nextTaskId: number;

  readonly pools: Map<string, Pool>;
  /** Those with pending tasks. */
  readonly activePools: Pool[];
  readonly openSets: Set<TaskSet>;

  /** The slots whose queues changed since the last round of offers. */
  readonly touched: Set<Slot>;
  /** Something changed that could give work to a slot that was already idle. */
  rescan: boolean;
  /** The slots that may hold a waiting task which an idle slot could run. */
  readonly backlogged: Set<Slot>;
  /** The slots with recalls that are not yet answered. */
  readonly recalling: Set<Slot>;

  readonly exclusion: {
    /** The times of each executor's failures that still count. */
    readonly failures: Map<Executor, number[]>;
    /** By executor id. An entry outlives its executor, since it counts against the host. */
    readonly executors: Map<string, { host: string; until: number }>;
  };
  readonly allocation: {
    /** What was last asked for. */
    target: number | undefined;
    increment: number;
    growAt: number | undefined;
    /** The cached blocks of each executor, by its id. */
    readonly blocks: Map<string, Set<string>>;
  };
}

function createTasks(config: SchedulerConfig): TaskState {
  return {
    executors: new Map(),
    hosts: new Map(),
    idle: [],
    idleCount: 0,
    usableSlots: 0,
    attempts: new Map(),
    nextTaskId: 0,
    pools: new Map([{ name: DEFAULT_POOL }, ...config.pools].map((pool) => [pool.name, createPool(pool)])),
    activePools: [],
    openSets: new Set(),
    touched: new Set(),
    rescan: false,
    backlogged: new Set(),
    recalling: new Set(),
    exclusion: { failures: new Map(), executors: new Map() },
    allocation: { target: undefined, increment: 1, growAt: undefined, blocks: new Map() },
  };
}

export interface State {
  readonly config: SchedulerConfig;
  /** The one thing that a step reads from outside: the backend's table of cached partitions. */
  readonly blocks: Pick<Backend, 'blockLocations'>;
  readonly dag: DagState;
  readonly tasks: TaskState;
  /** The time of the event in hand. */
  now: number;
  /** When the next `tick` is due. */
  wakeAt: number;
  /** What the step in hand has decided so far. */
  commands: Command[];
}

export function createState(config: SchedulerConfig, blocks: State['blocks']): State {
  return { config, blocks, dag: createDag(), tasks: createTasks(config), now: 0, wakeAt: Infinity, commands: [] };
}

export function post(state: State, event: SparkEvent): void {
  state.commands.push({ kind: 'post', event });
}

export function warn(state: State, message: string): void {
  state.commands.push({ kind: 'warn', message });
}

/** Asks for a tick no later than `at`. Each tick forgets all requests, so whoever still waits asks again. */
export function wakeBy(state: State, at: number): void {
  if (at >= state.wakeAt) return;
  state.wakeAt = at;
  state.commands.push({ kind: 'wake', at });
}
