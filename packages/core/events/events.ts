// What happens in an app, as plain data. An event and all that it holds never change once posted, so a
// listener may keep them. Times are milliseconds since 1970.
import type { ErrorData } from '../errors.js';
import type { StorageSpec } from '../plan/bundle.js';
import type { FetchFailure, HotKey, TaskMetrics } from '../task/task.js';

export interface RddInfo {
  rddId: number;
  /** The name that the user gave, or else the class. */
  name: string;
  className: string;
  /** Such as `map at app.ts:12`. */
  callSite: string;
  /** Tells apart the calls on one line. Event logs do not keep it. */
  column?: number;
  numPartitions: number;
  /** Across shuffles too. */
  parentIds: number[];
  storage?: StorageSpec;
}

export interface StageInfo {
  stageId: number;
  attempt: number;
  /** The short call site. */
  name: string;
  /** The long call site. */
  details: string;
  /** In this attempt, which leaves out the partitions that are done. */
  numTasks: number;
  parentIds: number[];
  /** The RDD that the stage computes comes first. */
  rdds: readonly RddInfo[];
  /** The shuffle that a map stage writes. */
  shuffleId?: number;
  submissionTime?: number;
  completionTime?: number;
  failureReason?: string;
}

export type TaskLocality = 'PROCESS_LOCAL' | 'NODE_LOCAL' | 'NO_PREF' | 'ANY';

export interface TaskInfo {
  taskId: number;
  stageId: number;
  stageAttempt: number;
  /** The position among the stage attempt's tasks. */
  index: number;
  partition: number;
  attempt: number;
  executorId: string;
  host: string;
  thread: number;
  locality: TaskLocality;
  speculative: boolean;
  /** When it reached the head of its thread's queue. */
  launchTime: number;
}

export type TaskEndReason =
  | { kind: 'success' }
  /** Follows a task's `success` when its output is lost while its stage still runs. */
  | { kind: 'resubmitted' }
  | { kind: 'failed'; error: ErrorData; input?: string }
  | { kind: 'fetchFailed'; error: ErrorData; failure: FetchFailure }
  | { kind: 'executorLost'; reason: string; causedByApp: boolean }
  | { kind: 'commitDenied' }
  | { kind: 'killed'; reason: string };

/** What one task added to a named accumulator, and the total after it, as text. */
export interface AccumulableInfo {
  id: number;
  name: string;
  update: string;
  value: string;
}

export interface SettingInfo {
  key: string;
  /** Already redacted. */
  value: string;
  /** Such as `--conf`, or a file's name. */
  source?: string;
}

export type SparkEvent = { time: number } & (
  | { kind: 'applicationStart'; appId: string; appName: string; user: string; version: string }
  | { kind: 'applicationEnd'; exitCode?: number }
  | { kind: 'environmentUpdate'; settings: SettingInfo[]; runtime: Record<string, string> }
  | {
      kind: 'executorAdded';
      executorId: string;
      host: string;
      /** Of its block-transfer service, or 0. */
      port: number;
      cores: number;
      /** The most that it can cache. */
      maxMemoryBytes: number;
      logUrls: Record<string, string>;
    }
  | { kind: 'executorRemoved'; executorId: string; reason: string }
  | { kind: 'executorExcluded'; executorId: string; host: string; taskFailures: number }
  | { kind: 'executorUnexcluded'; executorId: string }
  | {
      kind: 'jobStart';
      jobId: number;
      /** The action's short call site. */
      name: string;
      /**
       * The result stage comes last. One that is never submitted was skipped. What lies behind a
       * finished shuffle is not listed.
       */
      stages: StageInfo[];
      properties: Readonly<Record<string, string>>;
    }
  /** Succeeded if there is no error. */
  | { kind: 'jobEnd'; jobId: number; error?: ErrorData }
  /** `jobIds` need it. A stage that makes up for a lost shuffle may not be among those that they listed. */
  | { kind: 'stageSubmitted'; stage: StageInfo; jobIds?: number[]; properties: Readonly<Record<string, string>> }
  /** A stage that reads a shuffle merges its accumulators here, and not at the end of each task. */
  | { kind: 'stageCompleted'; stage: StageInfo; accumulables?: readonly AccumulableInfo[] }
  | { kind: 'taskStart'; task: TaskInfo }
  /** May come after its stage and job have ended. */
  | {
      kind: 'taskEnd';
      task: TaskInfo;
      taskType: 'ShuffleMapTask' | 'ResultTask';
      reason: TaskEndReason;
      /** Absent when the task never reported. */
      metrics?: TaskMetrics;
      hotKeys?: readonly HotKey[];
      accumulables?: readonly AccumulableInfo[];
    }
  /** One executor's copy of a cached partition. Without `storage` the copy is gone. */
  | {
      kind: 'blockUpdated';
      executorId: string;
      rddId: number;
      partition: number;
      storage?: StorageSpec;
      memoryBytes: number;
      diskBytes: number;
    }
  | { kind: 'unpersistRdd'; rddId: number }
  /** A library's, such as `sql.executionStart`. `data` is JSON. */
  | { kind: 'otherEvent'; name: string; data: object }
);

export type EventOf<Kind extends SparkEvent['kind']> = Extract<SparkEvent, { kind: Kind }>;

/** The local properties that the scheduler and the monitors read. */
export const JOB_PROPERTY = {
  group: 'spark.jobGroup.id',
  description: 'spark.job.description',
  /** Separated by commas. */
  tags: 'spark.job.tags',
  pool: 'spark.scheduler.pool',
} as const;
