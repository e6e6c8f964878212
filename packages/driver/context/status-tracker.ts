import type { Engine } from '../engine.js';
import { usedStorageBytes } from '../plan/persisted.js';
import type { JobStatus, StageStatus } from '../scheduler/jobs.js';

export interface ExecutorStatus {
  executorId: string;
  host: string;
  cores: number;
  numRunningTasks: number;
  /** Bytes of memory that its cached partitions take, and the most that they can. */
  cacheSize: number;
  maxCacheSize: number;
}

/** The progress of an app's running and recent jobs. */
export class SparkStatusTracker {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Without a group, the jobs that are in none. */
  getJobIdsForGroup(groupId?: string | null): number[] {
    return this.#engine.jobs.status.jobIdsForGroup(groupId ?? undefined);
  }

  getJobIdsForTag(tag: string): number[] {
    return this.#engine.jobs.status.jobIdsForTag(tag);
  }

  getActiveJobIds(): number[] {
    return this.#engine.jobs.status.activeJobIds();
  }

  getActiveStageIds(): number[] {
    return this.#engine.jobs.status.activeStageIds();
  }

  /** Undefined for a job that is unknown, or ended long ago. */
  getJobInfo(jobId: number): JobStatus | undefined {
    return this.#engine.jobs.status.job(jobId);
  }

  getStageInfo(stageId: number): StageStatus | undefined {
    return this.#engine.jobs.status.stage(stageId);
  }

  getExecutorInfos(): ExecutorStatus[] {
    return this.#engine.executors().map(({ executorId, host, cores, maxStorageBytes }) => ({
      executorId,
      host,
      cores,
      numRunningTasks: this.#engine.jobs.status.runningTasks(executorId),
      cacheSize: usedStorageBytes(this.#engine, executorId),
      maxCacheSize: maxStorageBytes,
    }));
  }
}
