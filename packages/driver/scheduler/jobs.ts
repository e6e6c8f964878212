import type { Moment } from '../../core/closure/heap/moment.js';
import type { AccumulableInfo } from '../../core/events/events.js';
import type { Action } from '../../core/plan/operators.js';
import type { AccumulatorUpdate } from '../../core/task/task.js';
import type { CallSite, PlanNode, ShuffleDependency, ShuffleVersions } from '../lineage/node.js';

export interface JobBase {
  callSite: CallSite;
  /** Local properties. `JOB_PROPERTY` names those that give the group, tags and pool. */
  properties: Record<string, string>;
  signal?: AbortSignal;
  /**
   * Merges one task's updates, once for each partition of each stage. Gives the named accumulators, for
   * the monitors.
   */
  onAccumulators(updates: readonly AccumulatorUpdate[]): AccumulableInfo[] | undefined;
}

/** A job that ends with a shuffle's map stage, so that what reads it can be planned from its sizes. */
export interface MapJobSpec extends JobBase {
  shuffle: ShuffleDependency;
}

export interface JobSpec extends JobBase {
  node: PlanNode;
  /** Distinct partitions of `node`. With none, the job succeeds at once. */
  partitions: readonly number[];
  action: Action;
  moment?: Moment;
  /** The result of `partitions[index]`: once each, in any order, unless `onReset` is called. A throw fails the job. */
  onResult(index: number, frames: Uint8Array[]): void;
  /**
   * Forgets every result so far. Called when a lost shuffle output came back different, so that all
   * partitions run again. Leave it out where a result cannot be taken back (`foreach`, a database): the job
   * then fails instead.
   */
  onReset?(): void;
  /** The job fails rather than read other versions than these, and adds those that it read. */
  versions?: ShuffleVersions;
}

export interface JobHandle {
  readonly jobId: number;
  /** Rejects with a `SparkError`: `JOB_FAILED`, `JOB_CANCELLED`, or the code of the engine's error in a task. */
  readonly done: Promise<void>;
  cancel(reason?: string): void;
}

export type JobSelector =
  | { kind: 'all' }
  | { kind: 'job'; jobId: number }
  /** Every job that needs the stage. */
  | { kind: 'stage'; stageId: number }
  /** With `future`, also the group's jobs that are yet to come. */
  | { kind: 'group'; groupId: string; future?: boolean }
  | { kind: 'tag'; tag: string };

export interface JobStatus {
  jobId: number;
  stageIds: number[];
  status: 'RUNNING' | 'SUCCEEDED' | 'FAILED';
}

export interface StageStatus {
  stageId: number;
  currentAttemptId: number;
  /** 0 if it was never submitted. */
  submissionTime: number;
  name: string;
  numTasks: number;
  numActiveTasks: number;
  numCompletedTasks: number;
  numFailedTasks: number;
}

/** Recent jobs and stages, for the status tracker. */
export interface StatusView {
  /** Without a group, the jobs that are in none. */
  jobIdsForGroup(groupId?: string): number[];
  jobIdsForTag(tag: string): number[];
  activeJobIds(): number[];
  activeStageIds(): number[];
  job(jobId: number): JobStatus | undefined;
  stage(stageId: number): StageStatus | undefined;
  runningTasks(executorId: string): number;
}

export interface PoolInfo {
  name: string;
  schedulingMode: 'FIFO' | 'FAIR';
  weight: number;
  minShare: number;
  runningTasks: number;
}

export type PoolConfig = Omit<PoolInfo, 'runningTasks'>;

/** The scheduler, as a `SparkContext` sees it. */
export interface Jobs {
  submit(spec: JobSpec | MapJobSpec): JobHandle;
  /** By map partition, the bytes for each reducer, as last reported. */
  shuffleSizes(shuffleId: number): readonly (Float32Array | undefined)[];
  cancel(selector: JobSelector, reason?: string): void;
  /** The task runs again, and the kill is not counted as a failure. False if it is not running. */
  killTaskAttempt(taskId: number, reason?: string): boolean;
  /** Deletes a shuffle's files now. It is computed again if a job needs it. */
  cleanShuffle(shuffleId: number): void;
  pools(): PoolInfo[];
  readonly status: StatusView;
}
