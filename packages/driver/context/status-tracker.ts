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

/**
 * The progress of an app's running and recent jobs.
 * @example
 * await sc.range(0, 4).count();
 * sc.statusTracker.getActiveJobIds(); // => []
 */
export class SparkStatusTracker {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /**
   * Without a group, the jobs that are in none.
   * @example
   * await sc.withJobGroup('audit', () => sc.range(0, 4).count());
   * sc.statusTracker.getJobIdsForGroup('audit').length; // => 1
   */
  getJobIdsForGroup(groupId?: string | null): number[] {
    return this.#engine.jobs.status.jobIdsForGroup(groupId ?? undefined);
  }

  /**
   * @example
   * sc.addJobTag('weekly');
   * await sc.range(0, 4).count();
   * sc.statusTracker.getJobIdsForTag('weekly').length; // => 1
   */
  getJobIdsForTag(tag: string): number[] {
    return this.#engine.jobs.status.jobIdsForTag(tag);
  }

  /**
   * @example
   * for (const jobId of sc.statusTracker.getActiveJobIds()) sc.cancelJob(jobId);
   */
  getActiveJobIds(): number[] {
    return this.#engine.jobs.status.activeJobIds();
  }

  /**
   * @example
   * console.log(`${sc.statusTracker.getActiveStageIds().length} stages are running`);
   */
  getActiveStageIds(): number[] {
    return this.#engine.jobs.status.activeStageIds();
  }

  /**
   * Undefined for a job that is unknown, or ended long ago.
   * @example
   * await sc.withJobGroup('totals', () => sc.range(0, 4).sum());
   * const [jobId] = sc.statusTracker.getJobIdsForGroup('totals');
   * sc.statusTracker.getJobInfo(jobId)?.status; // => 'SUCCEEDED'
   */
  getJobInfo(jobId: number): JobStatus | undefined {
    return this.#engine.jobs.status.job(jobId);
  }

  /**
   * @example
   * const { statusTracker } = sc;
   * await sc.withJobGroup('sizes', () => sc.range(0, 6, 1, 3).count());
   * const job = statusTracker.getJobInfo(statusTracker.getJobIdsForGroup('sizes')[0]);
   * job?.stageIds.map((id) => statusTracker.getStageInfo(id)?.numCompletedTasks); // => [3]
   */
  getStageInfo(stageId: number): StageStatus | undefined {
    return this.#engine.jobs.status.stage(stageId);
  }

  /**
   * @example
   * for (const { host, numRunningTasks } of sc.statusTracker.getExecutorInfos()) console.log(host, numRunningTasks);
   */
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
