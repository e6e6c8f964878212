import type { AccumulableInfo, EventOf, SparkEvent, StageInfo } from '../../core/events/events.js';
import type { Settings } from '../../core/settings/settings.js';
import type { HotKey } from '../../core/task/task.js';
import { describeError } from './error-text.js';
import { ExecutorStore } from './executors.js';
import { LibraryEventStore } from './library-events.js';
import {
  type AppRecord,
  type EnvironmentRecord,
  type JobRecord,
  type Retention,
  type StageRecord,
  type StageShare,
  TaskCounts,
} from './model.js';
import { METRIC_NAMES, TaskTable } from './task-table.js';

const MAX_RDDS = 200;
const MAX_HOT_KEYS = 32;
const MAX_FAILURE_LENGTH = 16_384;

export function retentionOf(settings: Settings): Retention {
  return {
    jobs: settings.get('spark.ui.retainedJobs'),
    stages: settings.get('spark.ui.retainedStages'),
    tasks: settings.get('spark.ui.retainedTasks'),
    deadExecutors: settings.get('spark.ui.retainedDeadExecutors'),
  };
}

/**
 * Folds an app's events into what the pages show, in bounded memory and constant time a task. Counts follow
 * the rules of Spark's own listener, so that both give the same figures for the same log.
 */
export class StatusStore {
  app: AppRecord = { id: '', name: '', user: '', version: '', startTime: 0, lastUpdated: 0 };
  environment: EnvironmentRecord = { settings: [], runtime: {} };
  readonly jobs = new Map<number, JobRecord>();
  /** A stage's attempts, oldest first. */
  readonly stages = new Map<number, StageRecord[]>();
  readonly executors: ExecutorStore;
  readonly libraryEvents = new LibraryEventStore();
  /** Since the start, with those that are no longer retained. */
  readonly ended = { succeededJobs: 0, failedJobs: 0, completedStages: 0, failedStages: 0, skippedStages: 0 };

  private readonly activeJobs = new Set<JobRecord>();
  private readonly withTables = new Set<StageRecord>();
  private taskWeight = 0;

  constructor(readonly retention: Retention) {
    this.executors = new ExecutorStore(retention.deadExecutors);
  }

  stage(stageId: number, attempt: number): StageRecord | undefined {
    const attempts = this.stages.get(stageId);
    if (!attempts) return undefined;
    for (let at = attempts.length - 1; at >= 0; at--) if (attempts[at].info.attempt === attempt) return attempts[at];
    return undefined;
  }

  onEvent(event: SparkEvent): void {
    if (event.time > this.app.lastUpdated) this.app.lastUpdated = event.time;
    if (event.kind === 'taskStart') this.onTaskStart(event);
    else if (event.kind === 'taskEnd') this.onTaskEnd(event);
    else if (event.kind === 'stageSubmitted') this.onStageSubmitted(event);
    else if (event.kind === 'stageCompleted') this.onStageCompleted(event);
    else if (event.kind === 'jobStart') this.onJobStart(event);
    else if (event.kind === 'jobEnd') this.onJobEnd(event);
    else if (event.kind === 'applicationStart') {
      const { appId: id, appName: name, user, version, time } = event;
      this.app = { id, name, user, version, startTime: time, lastUpdated: time };
    } else if (event.kind === 'applicationEnd') this.app.endTime = event.time;
    else if (event.kind === 'environmentUpdate') this.environment = event;
    else if (event.kind === 'otherEvent') this.libraryEvents.onEvent(event);
    else this.executors.onEvent(event);
  }

  private onJobStart({ jobId, name, stages, properties, time }: EventOf<'jobStart'>): void {
    const job: JobRecord = {
      jobId,
      name,
      properties,
      status: 'RUNNING',
      submissionTime: time,
      stageIds: stages.map((stage) => stage.stageId),
      numTasks: 0,
      tasks: new TaskCounts(),
      doneTasks: 0,
      skippedTasks: 0,
      activeStages: 0,
      failedStages: 0,
      completedStageIds: new Set(),
      skippedStageIds: new Set(),
    };
    this.jobs.set(jobId, job);
    this.activeJobs.add(job);
    for (const info of stages) {
      const stage = this.stageFor(info);
      if (stage.status === 'ACTIVE') job.activeStages++;
      if (stage.status === 'ACTIVE' || stage.status === 'PENDING') stage.jobs.push(job);
      job.numTasks += info.numTasks;
    }
  }

  private onJobEnd({ jobId, error, time }: EventOf<'jobEnd'>): void {
    const job = this.jobs.get(jobId);
    if (!job || !this.activeJobs.delete(job)) return;
    job.status = error ? 'FAILED' : 'SUCCEEDED';
    job.completionTime = time;
    job.failure = error && describeError(error).slice(0, MAX_FAILURE_LENGTH);
    this.ended[error ? 'failedJobs' : 'succeededJobs']++;
    for (const stageId of job.stageIds) {
      const stage = this.stages.get(stageId)?.at(-1);
      if (!stage || (stage.status !== 'PENDING' && stage.jobs.includes(job))) continue;
      job.skippedStageIds.add(stageId);
      job.skippedTasks += stage.info.numTasks;
      if (stage.status === 'PENDING' && stage.jobs.every((other) => other.status !== 'RUNNING')) {
        stage.status = 'SKIPPED';
        this.ended.skippedStages++;
      }
    }
    this.dropOldJobsAndStages();
  }

  private onStageSubmitted({ stage: info, jobIds, properties }: EventOf<'stageSubmitted'>): void {
    const stage = this.stageFor(info);
    stage.info = clip(info);
    stage.status = 'ACTIVE';
    stage.properties = properties;
    stage.cores = this.executors.cores;
    stage.jobs = [...this.activeJobs].filter(
      (job) => jobIds?.includes(job.jobId) || job.stageIds.includes(info.stageId),
    );
    for (const job of stage.jobs) {
      // A stage that makes up for a lost shuffle joins the jobs that wait for it.
      if (!job.stageIds.includes(info.stageId)) {
        job.stageIds.unshift(info.stageId);
        job.numTasks += info.numTasks;
      }
      job.completedStageIds.delete(info.stageId);
      job.activeStages++;
    }
    for (const rdd of info.rdds) if (rdd.storage) this.executors.expectBlocks(rdd);
  }

  private onStageCompleted({ stage: info, accumulables }: EventOf<'stageCompleted'>): void {
    const stage = this.stage(info.stageId, info.attempt);
    if (!stage) return;
    const wasActive = stage.status === 'ACTIVE';
    const failed = info.failureReason !== undefined;
    stage.info = clip(info);
    stage.status = failed ? 'FAILED' : 'COMPLETE';
    stage.cores = Math.max(stage.cores, this.executors.cores);
    this.ended[failed ? 'failedStages' : 'completedStages']++;
    if (accumulables) setAccumulators(stage, accumulables);
    for (const job of stage.jobs) {
      if (wasActive) job.activeStages--;
      if (failed) job.failedStages++;
      else job.completedStageIds.add(info.stageId);
    }
  }

  private onTaskStart({ task }: EventOf<'taskStart'>): void {
    const stage = this.stage(task.stageId, task.stageAttempt);
    if (!stage) return;
    stage.firstLaunchTime ??= task.launchTime;
    stage.running.set(task.taskId, task);
    const { executor } = this.shareOf(stage, task.executorId, task.host);
    executor.startedTasks++;
    executor.activeTasks++;
  }

  private onTaskEnd(event: EventOf<'taskEnd'>): void {
    const { task, metrics, reason } = event;
    const stage = this.stage(task.stageId, task.stageAttempt);
    if (!stage) return;
    const share = this.shareOf(stage, task.executorId, task.host);
    const { executor } = share;
    if (stage.running.delete(task.taskId)) executor.activeTasks--;

    const status = reason.kind === 'success' ? 0 : reason.kind === 'killed' || reason.kind === 'commitDenied' ? 2 : 1;
    stage.tasks.count(status);
    share.tasks.count(status);
    executor.tasks.count(status);
    const done = status === 0 ? 1 : reason.kind === 'resubmitted' ? -1 : 0;
    stage.doneTasks += done;
    for (let at = 0; at < stage.jobs.length; at++) {
      stage.jobs[at].tasks.count(status);
      stage.jobs[at].doneTasks += done;
    }
    // This task has its row already, from when it succeeded.
    if (reason.kind === 'resubmitted') return;

    const table = stage.table ?? this.newTable(stage);
    const weightBefore = table.weight;
    const from = table.add(event, share.position, status);
    this.taskWeight += table.weight - weightBefore;
    if (this.taskWeight > this.retention.tasks && this.withTables.size > 1) this.dropOldTables(stage);

    const durationMs = Math.max(0, event.time - task.launchTime);
    share.durationMs += durationMs;
    executor.durationMs += durationMs;
    if (metrics) {
      const { cells } = table;
      const sums = share.metrics;
      for (let at = 0; at < sums.length; at++) sums[at] += cells[from + at];
      executor.gcMs += metrics.gcMs;
      executor.inputBytes += metrics.inputBytes;
      executor.shuffleReadBytes += metrics.shuffleLocalBytes + metrics.shuffleRemoteBytes;
      executor.shuffleWriteBytes += metrics.shuffleWriteBytes;
    }
    if (event.hotKeys?.length) addHotKeys(stage, event.hotKeys);
    if (event.accumulables) setAccumulators(stage, event.accumulables);
  }

  private stageFor(info: StageInfo): StageRecord {
    const known = this.stage(info.stageId, info.attempt);
    if (known) return known;
    const stage: StageRecord = {
      info: clip(info),
      status: 'PENDING',
      properties: {},
      jobs: [],
      cores: 0,
      tasks: new TaskCounts(),
      doneTasks: 0,
      running: new Map(),
      shares: new Map(),
    };
    this.stages.set(info.stageId, [...(this.stages.get(info.stageId) ?? []), stage]);
    return stage;
  }

  private shareOf(stage: StageRecord, executorId: string, host: string): StageShare {
    let share = stage.shares.get(executorId);
    if (!share) {
      share = {
        executor: this.executors.getOrAdd(executorId, host, this.app.lastUpdated),
        position: stage.shares.size,
        tasks: new TaskCounts(),
        durationMs: 0,
        metrics: METRIC_NAMES.map(() => 0),
      };
      stage.shares.set(executorId, share);
    }
    return share;
  }

  private newTable(stage: StageRecord): TaskTable {
    stage.table = new TaskTable(stage.info.numTasks, this.retention.tasks);
    this.withTables.add(stage);
    return stage.table;
  }

  private dropOldTables(growing: StageRecord): void {
    for (const stage of this.withTables) {
      if (this.taskWeight <= this.retention.tasks) return;
      if (stage !== growing) this.dropTable(stage);
    }
  }

  private dropTable(stage: StageRecord): void {
    this.taskWeight -= stage.table?.weight ?? 0;
    stage.table = undefined;
    this.withTables.delete(stage);
  }

  private dropOldJobsAndStages(): void {
    for (const job of this.jobs.values()) {
      if (this.jobs.size <= this.retention.jobs) break;
      if (job.status !== 'RUNNING') this.jobs.delete(job.jobId);
    }
    for (const [stageId, attempts] of this.stages) {
      if (this.stages.size <= this.retention.stages) break;
      if (attempts.some((stage) => stage.running.size > 0 || stage.jobs.some((job) => job.status === 'RUNNING'))) {
        continue;
      }
      for (const stage of attempts) this.dropTable(stage);
      this.stages.delete(stageId);
    }
  }
}

export function runningTasks(store: StatusStore, job: JobRecord): number {
  const stages = job.stageIds.flatMap((id) => store.stages.get(id) ?? []);
  return stages.reduce((sum, stage) => sum + (stage.jobs.includes(job) ? stage.running.size : 0), 0);
}

function clip(info: StageInfo): StageInfo {
  return info.rdds.length > MAX_RDDS ? { ...info, rdds: info.rdds.slice(0, MAX_RDDS) } : info;
}

function setAccumulators(stage: StageRecord, accumulables: readonly AccumulableInfo[]): void {
  stage.accumulators ??= new Map();
  for (const accumulable of accumulables) stage.accumulators.set(accumulable.id, accumulable);
}

function addHotKeys(stage: StageRecord, hotKeys: readonly HotKey[]): void {
  const counts = stage.hotKeys ?? new Map<string, number>();
  for (const { key, records } of hotKeys) counts.set(key, (counts.get(key) ?? 0) + records);
  const overfull = counts.size > 2 * MAX_HOT_KEYS;
  stage.hotKeys = overfull ? new Map([...counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_HOT_KEYS)) : counts;
}
