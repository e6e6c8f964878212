// Turns the lines of an event log, ours or Spark's, back into events.
import type { ErrorData } from '../../core/errors.js';
import type {
  AccumulableInfo,
  EventOf,
  RddInfo,
  SparkEvent,
  StageInfo,
  TaskEndReason,
  TaskInfo,
} from '../../core/events/events.js';
import type { StorageSpec } from '../../core/plan/bundle.js';
import type { TaskMetrics } from '../../core/task/task.js';
import { LOCALITIES } from '../status/task-table.js';
import { LIBRARY_EVENT, NANOS_PER_MS } from './encode.js';
import { Fields } from './fields.js';

const MAX_CAUSES = 8;
const MAX_EXECUTORS = 100_000;

export class EventDecoder {
  /** Of our own fields; 0 in a log that Spark wrote. */
  formatVersion = 0;
  private version = '';
  /** The latest seen, for the events that have none. */
  private time = 0;
  /** Spark tells of an executor in two events, in either order. */
  private readonly executors = new Map<string, EventOf<'executorAdded'>>();

  /** Undefined for an event that the pages have no use for. Throws if the line is not an event. */
  decode(line: string): SparkEvent | undefined {
    const json = new Fields(JSON.parse(line));
    const name = json.maybeText('Event');
    if (name === undefined) throw new Error('"Event" is missing');
    const event = this.eventOf(name.replace(/^(org\.apache\.spark\.scheduler\.)?SparkListener/, ''), json);
    if (event && event.time > this.time) this.time = event.time;
    return event;
  }

  private eventOf(name: string, json: Fields): SparkEvent | undefined {
    const time = json.maybeNumber('Timestamp') ?? this.time;
    switch (name) {
      case 'LogStart':
        this.version = json.text('Spark Version');
        this.formatVersion = json.number('Sparklet Log Version');
        return undefined;
      case 'ApplicationStart':
        return {
          kind: 'applicationStart',
          time,
          appId: json.text('App ID'),
          appName: json.text('App Name'),
          user: json.text('User'),
          version: this.version,
        };
      case 'ApplicationEnd':
        return { kind: 'applicationEnd', time, exitCode: json.maybeNumber('ExitCode') };
      case 'EnvironmentUpdate': {
        const sources = json.object('Sparklet Sources');
        const settings = Object.entries(json.texts('Spark Properties')).map(([key, value]) => ({
          key,
          value,
          source: sources.maybeText(key),
        }));
        return {
          kind: 'environmentUpdate',
          time,
          settings,
          runtime: { ...json.texts('JVM Information'), ...json.texts('System Properties') },
        };
      }
      case 'ExecutorAdded': {
        const info = json.object('Executor Info');
        return this.executor(json.text('Executor ID'), time, {
          host: info.text('Host'),
          cores: info.number('Total Cores'),
          logUrls: info.texts('Log Urls'),
        });
      }
      case 'BlockManagerAdded': {
        const id = json.object('Block Manager ID');
        const port = json.maybeNumber('Sparklet Port') ?? id.number('Port');
        return this.executor(id.text('Executor ID'), time, {
          host: id.text('Host').replace(/^\[|\]$/g, ''),
          port,
          maxMemoryBytes: json.number('Maximum Memory'),
        });
      }
      case 'ExecutorRemoved':
        this.executors.delete(json.text('Executor ID'));
        return {
          kind: 'executorRemoved',
          time,
          executorId: json.text('Executor ID'),
          reason: json.text('Removed Reason'),
        };
      case 'ExecutorExcluded':
        return {
          kind: 'executorExcluded',
          time,
          executorId: json.text('executorId'),
          host: '',
          taskFailures: json.number('taskFailures'),
        };
      case 'ExecutorUnexcluded':
        return { kind: 'executorUnexcluded', time, executorId: json.text('executorId') };
      case 'JobStart': {
        const stages = json
          .objects('Stage Infos')
          .map(stageOf)
          .sort((a, b) => a.stageId - b.stageId);
        return {
          kind: 'jobStart',
          time: json.maybeNumber('Submission Time') ?? time,
          jobId: json.id('Job ID'),
          name: json.maybeText('Sparklet Name') ?? stages.at(-1)?.name ?? '',
          stages,
          properties: json.texts('Properties'),
        };
      }
      case 'JobEnd':
        return {
          kind: 'jobEnd',
          time: json.maybeNumber('Completion Time') ?? time,
          jobId: json.id('Job ID'),
          error: jobErrorOf(json.object('Job Result')),
        };
      case 'StageSubmitted': {
        const stage = stageOf(json.object('Stage Info'));
        return {
          kind: 'stageSubmitted',
          time: stage.submissionTime ?? time,
          stage,
          jobIds: json.numbers('Sparklet Job IDs'),
          properties: json.texts('Properties'),
        };
      }
      case 'StageCompleted': {
        const stage = stageOf(json.object('Stage Info'));
        return {
          kind: 'stageCompleted',
          time: stage.completionTime ?? time,
          stage,
          accumulables: accumulablesOf(json.object('Stage Info')),
        };
      }
      case 'TaskStart': {
        const task = taskOf(json);
        return { kind: 'taskStart', time: task.launchTime, task };
      }
      case 'TaskEnd':
        return taskEndOf(json);
      case 'BlockUpdated':
        return blockOf(json.object('Block Updated Info'), time);
      case 'UnpersistRDD':
        return { kind: 'unpersistRdd', time, rddId: json.id('RDD ID') };
      case LIBRARY_EVENT:
        return { kind: 'otherEvent', time, name: json.text('Name'), data: json.object('Data').values };
      default:
        return undefined;
    }
  }

  private executor(executorId: string, time: number, facts: Partial<EventOf<'executorAdded'>>): SparkEvent {
    const blank = {
      kind: 'executorAdded',
      time,
      executorId,
      host: '',
      port: 0,
      cores: 0,
      maxMemoryBytes: 0,
      logUrls: {},
    } as const;
    const event = { ...(this.executors.get(executorId) ?? blank), ...facts };
    if (this.executors.size < MAX_EXECUTORS) this.executors.set(executorId, event);
    return event;
  }
}

function stageOf(json: Fields): StageInfo {
  return {
    stageId: json.id('Stage ID'),
    attempt: json.number('Stage Attempt ID'),
    name: json.text('Stage Name'),
    details: json.text('Details'),
    numTasks: json.number('Number of Tasks'),
    parentIds: json.numbers('Parent IDs'),
    rdds: json.objects('RDD Info').map(rddOf),
    shuffleId: json.maybeNumber('Sparklet Shuffle ID'),
    submissionTime: json.maybeNumber('Submission Time'),
    completionTime: json.maybeNumber('Completion Time'),
    failureReason: json.maybeText('Failure Reason'),
  };
}

function rddOf(json: Fields): RddInfo {
  return {
    rddId: json.id('RDD ID'),
    name: json.text('Name'),
    className: json.maybeText('Sparklet Class') ?? json.text('Name'),
    callSite: json.text('Callsite'),
    numPartitions: json.number('Number of Partitions'),
    parentIds: json.numbers('Parent IDs'),
    storage: levelOf(json.object('Storage Level')),
  };
}

function levelOf(json: Fields): StorageSpec | undefined {
  const level = {
    useDisk: json.flag('Use Disk'),
    useMemory: json.flag('Use Memory'),
    useOffHeap: json.flag('Use Off Heap'),
    deserialized: json.flag('Deserialized'),
    replication: json.number('Replication'),
  };
  return level.useDisk || level.useMemory || level.useOffHeap ? level : undefined;
}

function blockOf(json: Fields, time: number): SparkEvent | undefined {
  const block = /^rdd_(\d+)_(\d+)$/.exec(json.text('Block ID'));
  if (!block) return undefined;
  return {
    kind: 'blockUpdated',
    time,
    executorId: json.object('Block Manager ID').text('Executor ID'),
    rddId: Number(block[1]),
    partition: Number(block[2]),
    storage: levelOf(json.object('Storage Level')),
    memoryBytes: json.number('Memory Size'),
    diskBytes: json.number('Disk Size'),
  };
}

function taskOf(event: Fields): TaskInfo {
  const json = event.object('Task Info');
  const partition = json.maybeNumber('Partition ID') ?? -1;
  return {
    taskId: json.id('Task ID'),
    stageId: event.id('Stage ID'),
    stageAttempt: event.number('Stage Attempt ID'),
    index: json.number('Index'),
    partition: partition < 0 ? json.number('Index') : partition,
    attempt: json.number('Attempt'),
    executorId: json.text('Executor ID'),
    host: json.text('Host'),
    thread: 0,
    locality: LOCALITIES.find((locality) => locality === json.text('Locality')) ?? 'ANY',
    speculative: json.flag('Speculative'),
    launchTime: json.id('Launch Time'),
  };
}

function accumulablesOf(json: Fields): AccumulableInfo[] | undefined {
  const named = json.objects('Accumulables').filter((each) => !each.flag('Internal') && each.text('Name') !== '');
  if (named.length === 0) return undefined;
  return named.map((each) => ({
    id: each.number('ID'),
    name: each.text('Name'),
    update: each.text('Update'),
    value: each.text('Value'),
  }));
}

function taskEndOf(json: Fields): SparkEvent {
  const info = json.object('Task Info');
  const metrics = json.object('Task Metrics');
  return {
    kind: 'taskEnd',
    time: info.number('Finish Time'),
    task: taskOf(json),
    taskType: json.text('Task Type') === 'ShuffleMapTask' ? 'ShuffleMapTask' : 'ResultTask',
    reason: reasonOf(json.object('Task End Reason')),
    metrics: metrics.present ? metricsOf(metrics) : undefined,
    hotKeys: json
      .objects('Sparklet Hot Keys')
      .map((each) => ({ key: each.text('key'), records: each.number('records') })),
    accumulables: accumulablesOf(info),
  };
}

function reasonOf(json: Fields): TaskEndReason {
  const reason = json.text('Reason');
  const error = (): ErrorData =>
    errorOf(json.object('Sparklet Error')) ?? {
      name: json.maybeText('Class Name') ?? reason,
      message: json.maybeText('Description') ?? json.text('Message'),
      stack: json.text('Full Stack Trace'),
    };
  switch (reason) {
    case 'Success':
      return { kind: 'success' };
    case 'Resubmitted':
      return { kind: 'resubmitted' };
    case 'TaskKilled':
      return { kind: 'killed', reason: json.text('Kill Reason') };
    case 'TaskCommitDenied':
      return { kind: 'commitDenied' };
    case 'ExecutorLostFailure':
      return { kind: 'executorLost', reason: json.text('Loss Reason'), causedByApp: json.flag('Exit Caused By App') };
    case 'FetchFailed': {
      const failure = {
        shuffleId: json.number('Shuffle ID'),
        mapPartition: json.number('Map Index'),
        mapTaskId: json.number('Map ID'),
        executorId: '',
        address: '',
      };
      return { kind: 'fetchFailed', error: error(), failure };
    }
    default:
      return { kind: 'failed', error: error(), input: json.maybeText('Sparklet Input') };
  }
}

function jobErrorOf(result: Fields): ErrorData | undefined {
  if (result.text('Result') === 'JobSucceeded') return undefined;
  return (
    errorOf(result.object('Sparklet Error')) ?? {
      name: 'SparkException',
      message: result.object('Exception').text('Message'),
      stack: '',
    }
  );
}

function errorOf(json: Fields, depth = 0): ErrorData | undefined {
  if (!json.present || depth > MAX_CAUSES) return undefined;
  return {
    name: json.text('name'),
    message: json.text('message'),
    stack: json.text('stack'),
    code: json.maybeText('code'),
    hint: json.maybeText('hint'),
    cause: errorOf(json.object('cause'), depth + 1),
  };
}

function metricsOf(json: Fields): TaskMetrics {
  const read = json.object('Shuffle Read Metrics');
  const write = json.object('Shuffle Write Metrics');
  const input = json.object('Input Metrics');
  const output = json.object('Output Metrics');
  return {
    deserializeMs: json.number('Executor Deserialize Time'),
    runMs: json.number('Executor Run Time'),
    gcMs: json.number('JVM GC Time'),
    readMs: json.maybeNumber('Sparklet Read Time') ?? read.number('Fetch Wait Time'),
    fetchWaitMs: read.number('Fetch Wait Time'),
    writeMs: write.number('Shuffle Write Time') / NANOS_PER_MS || json.number('Sparklet Write Time'),
    resultBytes: json.number('Result Size'),
    inputBytes: input.number('Bytes Read'),
    inputRecords: input.number('Records Read'),
    outputBytes: output.number('Bytes Written'),
    outputRecords: output.number('Records Written'),
    shuffleLocalBlocks: read.number('Local Blocks Fetched'),
    shuffleLocalBytes: read.number('Local Bytes Read'),
    shuffleRemoteBlocks: read.number('Remote Blocks Fetched'),
    shuffleRemoteBytes: read.number('Remote Bytes Read'),
    shuffleReadRecords: read.number('Total Records Read'),
    shuffleWriteBytes: write.number('Shuffle Bytes Written'),
    shuffleWriteRecords: write.number('Shuffle Records Written'),
    memorySpilledBytes: json.number('Memory Bytes Spilled'),
    diskSpilledBytes: json.number('Disk Bytes Spilled'),
    peakMemoryBytes: json.number('Peak Execution Memory'),
  };
}
