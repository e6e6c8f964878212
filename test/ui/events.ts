// Builders of the events that the monitors listen to.
import type { EventOf, SparkEvent, StageInfo, TaskInfo } from '../../packages/core/events/events.js';
import { emptyMetrics, type TaskMetrics } from '../../packages/core/task/task.js';

export function stageInfo(fields: Partial<StageInfo> = {}): StageInfo {
  return {
    stageId: 0,
    attempt: 0,
    name: 'count at app.ts:1',
    details: '',
    numTasks: 1,
    parentIds: [],
    rdds: [],
    ...fields,
  };
}

function taskInfo(fields: Partial<TaskInfo>): TaskInfo {
  const { taskId = 0 } = fields;
  return {
    taskId,
    stageId: 0,
    stageAttempt: 0,
    index: taskId,
    partition: taskId,
    attempt: 0,
    executorId: '0',
    host: 'localhost',
    thread: 0,
    locality: 'NO_PREF',
    speculative: false,
    launchTime: 1000,
    ...fields,
  };
}

export function taskStart(fields: Partial<TaskInfo>): EventOf<'taskStart'> {
  const task = taskInfo(fields);
  return { kind: 'taskStart', time: task.launchTime, task };
}

export type Ending = Partial<Omit<EventOf<'taskEnd'>, 'metrics'>> & { metrics?: Partial<TaskMetrics> };

export function taskEnd(fields: Partial<TaskInfo>, ending: Ending = {}): EventOf<'taskEnd'> {
  const task = taskInfo(fields);
  const metrics = { ...emptyMetrics(), ...ending.metrics };
  const time = task.launchTime + metrics.runMs;
  return { kind: 'taskEnd', time, task, taskType: 'ResultTask', reason: { kind: 'success' }, ...ending, metrics };
}

/** A whole job of one stage, with one task for each ending. */
export function* jobEvents(
  id: number,
  endings: readonly Ending[],
  fields: Partial<StageInfo> = {},
): Iterable<SparkEvent> {
  const stage = stageInfo({ stageId: id, numTasks: endings.length, ...fields });
  yield { kind: 'jobStart', time: 1000, jobId: id, name: stage.name, stages: [stage], properties: {} };
  yield { kind: 'stageSubmitted', time: 1000, stage: { ...stage, submissionTime: 1000 }, properties: {} };
  let time = 1000;
  for (const [taskId, ending] of endings.entries()) {
    const end = taskEnd({ stageId: id, taskId }, ending);
    time = Math.max(time, end.time);
    yield taskStart({ stageId: id, taskId });
    yield end;
  }
  yield { kind: 'stageCompleted', time, stage: { ...stage, submissionTime: 1000, completionTime: time } };
  yield { kind: 'jobEnd', time, jobId: id };
}

export function executorAdded(executorId: string, cores: number): SparkEvent {
  return {
    kind: 'executorAdded',
    time: 900,
    executorId,
    host: 'localhost',
    port: 7000,
    cores,
    maxMemoryBytes: 1000,
    logUrls: {},
  };
}

/** An app in which everything goes wrong once: every kind of event, and every way for a task to end. */
export function troubledApp(appId: string): SparkEvent[] {
  const storage = { useDisk: true, useMemory: true, useOffHeap: false, deserialized: false, replication: 2 };
  const rdd = {
    rddId: 1,
    name: 'kept',
    className: 'MapPartitionsRDD',
    callSite: 'map at app.ts:3',
    numPartitions: 2,
    parentIds: [0],
    storage,
  };
  const error = {
    name: 'TypeError',
    message: 'Bad "record"\n\u2028é',
    stack: '    at f (app.ts:3:1)',
    hint: 'Mend it.',
    cause: { name: 'Error', message: 'Deep', stack: '' },
  };
  const failure = { shuffleId: 0, mapPartition: 1, mapTaskId: 1, executorId: '', address: '' };
  const metrics = Object.fromEntries(Object.keys(emptyMetrics()).map((name, at) => [name, 100 - at]));
  const accumulables = [{ id: 1, name: 'seen', update: '2', value: '2' }];
  const endings: Ending[] = [
    { metrics, hotKeys: [{ key: "'a'", records: 5 }], accumulables },
    { reason: { kind: 'failed', error, input: 'file:/in.txt' } },
    { reason: { kind: 'fetchFailed', error, failure } },
    { reason: { kind: 'executorLost', reason: 'It crashed', causedByApp: true } },
    { reason: { kind: 'commitDenied' } },
    { reason: { kind: 'killed', reason: 'another attempt succeeded' } },
  ];
  const first = [...jobEvents(0, endings, { rdds: [rdd], shuffleId: 0 })];
  first.splice(-2, 0, taskEnd({ taskId: 0 }, { reason: { kind: 'resubmitted' } }));
  const skipped = stageInfo({ stageId: 1, numTasks: 6, shuffleId: 0 });
  const last = stageInfo({ stageId: 2, parentIds: [1], submissionTime: 2000 });
  const retry = { ...last, attempt: 1 };
  const properties = { 'spark.jobGroup.id': 'g', 'spark.job.description': 'Second', 'spark.job.tags': 'b,a' };
  return [
    { kind: 'applicationStart', time: 800, appId, appName: 'troubled', user: 'ann', version: '9.9.9' },
    {
      kind: 'environmentUpdate',
      time: 800,
      settings: [{ key: 'spark.a', value: '1', source: '--conf' }],
      runtime: { Node: '20' },
    },
    executorAdded('0', 2),
    executorAdded('1', 2),
    ...first,
    {
      kind: 'blockUpdated',
      time: 1500,
      executorId: '0',
      rddId: 1,
      partition: 0,
      storage,
      memoryBytes: 10,
      diskBytes: 20,
    },
    {
      kind: 'blockUpdated',
      time: 1500,
      executorId: '1',
      rddId: 1,
      partition: 1,
      storage,
      memoryBytes: 30,
      diskBytes: 0,
    },
    { kind: 'unpersistRdd', time: 1500, rddId: 7 },
    { kind: 'executorExcluded', time: 1600, executorId: '1', host: 'localhost', taskFailures: 2 },
    { kind: 'executorUnexcluded', time: 1600, executorId: '1' },
    { kind: 'executorExcluded', time: 1600, executorId: '0', host: 'localhost', taskFailures: 2 },
    { kind: 'executorRemoved', time: 1700, executorId: '1', reason: 'It crashed' },
    { kind: 'otherEvent', time: 1800, name: 'absent.happened', data: { what: 'something' } },
    {
      kind: 'jobStart',
      time: 2000,
      jobId: 1,
      name: last.name,
      stages: [skipped, { ...last, submissionTime: undefined }],
      properties,
    },
    { kind: 'stageSubmitted', time: 2000, stage: last, properties },
    { kind: 'stageCompleted', time: 2100, stage: { ...last, completionTime: 2100, failureReason: 'A fetch failed' } },
    { kind: 'stageSubmitted', time: 2100, stage: retry, jobIds: [1], properties },
    {
      kind: 'stageCompleted',
      time: 2200,
      stage: { ...retry, completionTime: 2200, failureReason: 'Again' },
      accumulables,
    },
    { kind: 'jobEnd', time: 2200, jobId: 1, error },
    { kind: 'applicationEnd', time: 3000, exitCode: 1 },
  ];
}
