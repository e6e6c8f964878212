import { SparkError } from '../../core/errors.js';
import type { Settings } from '../../core/settings/settings.js';
import type { PoolConfig } from './jobs.js';
import { readPools } from './pool-file.js';

export interface SpeculationConfig {
  intervalMs: number;
  quantile: number;
  multiplier: number;
  minRuntimeMs: number;
}

export interface ExclusionConfig {
  timeoutMs: number;
  taskFailuresPerExecutor: number;
  taskFailuresPerHost: number;
  stageFailuresPerExecutor: number;
  appFailuresPerExecutor: number;
  appExecutorsPerHost: number;
}

export interface AllocationConfig {
  min: number;
  max: number;
  initial: number;
  ratio: number;
  backlogMs: number;
  idleMs: number;
  cachedIdleMs: number;
}

/** The scheduler's settings, read once. A feature that is off is undefined. */
export interface SchedulerConfig {
  maxTaskFailures: number;
  maxStageFailures: number;
  maxResultBytes: number;
  cpusPerTask: number;
  localityWaitMs: number;
  /** A wholly cached RDD with more ancestors than this in its stage is sent without them. */
  maxSentAncestors: number;
  fair: boolean;
  pools: readonly PoolConfig[];
  speculation?: SpeculationConfig;
  exclusion?: ExclusionConfig;
  allocation?: AllocationConfig;
}

export function readConfig(settings: Settings): SchedulerConfig {
  const fair = settings.get('spark.scheduler.mode') === 'FAIR';
  const cpusPerTask = settings.get('spark.task.cpus');
  const executorCores = settings.get('spark.executor.cores');
  if (executorCores !== undefined && executorCores < cpusPerTask) {
    const message = `spark.task.cpus is ${cpusPerTask}, but spark.executor.cores is only ${executorCores}`;
    throw new SparkError('INVALID_SETTING', message, 'Lower the first, or raise the second.');
  }
  return {
    maxTaskFailures: settings.get('spark.task.maxFailures'),
    maxStageFailures: settings.get('spark.stage.maxConsecutiveAttempts'),
    maxResultBytes: settings.get('spark.driver.maxResultSize') || Infinity,
    cpusPerTask,
    localityWaitMs: settings.get('spark.locality.wait'),
    maxSentAncestors: 16,
    fair,
    pools: fair ? readPools(settings.get('spark.scheduler.allocation.file')) : [],
    speculation: readSpeculation(settings),
    exclusion: readExclusion(settings),
    allocation: readAllocation(settings),
  };
}

function readSpeculation(settings: Settings): SpeculationConfig | undefined {
  if (!settings.get('spark.speculation')) return undefined;
  return {
    intervalMs: settings.get('spark.speculation.interval'),
    quantile: settings.get('spark.speculation.quantile'),
    multiplier: settings.get('spark.speculation.multiplier'),
    minRuntimeMs: settings.get('spark.speculation.minTaskRuntime'),
  };
}

function readExclusion(settings: Settings): ExclusionConfig | undefined {
  if (!settings.get('spark.excludeOnFailure.enabled')) return undefined;
  return {
    timeoutMs: settings.get('spark.excludeOnFailure.timeout'),
    taskFailuresPerExecutor: settings.get('spark.excludeOnFailure.task.maxTaskAttemptsPerExecutor'),
    taskFailuresPerHost: settings.get('spark.excludeOnFailure.task.maxTaskAttemptsPerNode'),
    stageFailuresPerExecutor: settings.get('spark.excludeOnFailure.stage.maxFailedTasksPerExecutor'),
    appFailuresPerExecutor: settings.get('spark.excludeOnFailure.application.maxFailedTasksPerExecutor'),
    appExecutorsPerHost: settings.get('spark.excludeOnFailure.application.maxFailedExecutorsPerNode'),
  };
}

function readAllocation(settings: Settings): AllocationConfig | undefined {
  if (!settings.get('spark.dynamicAllocation.enabled')) return undefined;
  // Threads in the driver's own process cannot be given back.
  if (/^local(\[|$)/.test(settings.get('spark.master') ?? 'local')) return undefined;
  const min = settings.get('spark.dynamicAllocation.minExecutors');
  const max = settings.get('spark.dynamicAllocation.maxExecutors') ?? Infinity;
  if (min > max) {
    throw new SparkError(
      'INVALID_SETTING',
      `spark.dynamicAllocation.minExecutors (${min}) is more than spark.dynamicAllocation.maxExecutors (${max})`,
      'Lower the first, or raise the second.',
    );
  }
  const asked = Math.max(
    settings.get('spark.dynamicAllocation.initialExecutors') ?? 0,
    settings.get('spark.executor.instances') ?? 0,
  );
  return {
    min,
    max,
    initial: Math.min(max, Math.max(min, asked)),
    ratio: settings.get('spark.dynamicAllocation.executorAllocationRatio'),
    backlogMs: settings.get('spark.dynamicAllocation.schedulerBacklogTimeout'),
    idleMs: settings.get('spark.dynamicAllocation.executorIdleTimeout'),
    cachedIdleMs: settings.get('spark.dynamicAllocation.cachedExecutorIdleTimeout') ?? Infinity,
  };
}
