// Events in the JSON of Spark's event log. What Spark has no field for goes under names that begin with
// "Sparklet", which its History Server passes over.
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
import { describeError } from '../status/error-text.js';

/** Rises when a field of our own changes its meaning. */
export const LOG_FORMAT_VERSION = 1;

export const NANOS_PER_MS = 1e6;

/** Spark takes an event that it does not know for the name of a class, and passes over one that it lacks. */
export const LIBRARY_EVENT = 'SparkletLibraryEvent';

type Json = Record<string, unknown>;

/** Spark reads most numbers as integers. */
const whole = Math.round;

/** Spark finds an event by the start of its line, so `Event` must come first. */
function line(name: string, fields: Json): string {
  return `${JSON.stringify({ Event: `SparkListener${name}`, ...fields })}\n`;
}

export function logStart(version: string): string {
  return line('LogStart', { 'Spark Version': version, 'Sparklet Log Version': LOG_FORMAT_VERSION });
}

export class EventEncoder {
  private readonly blockManagers = new Map<string, Json>();
  /** Of the running stages: Spark wants each stage's last values when it ends. */
  private readonly accumulables = new Map<number, Map<number, AccumulableInfo>>();

  /** Whole lines. */
  encode(event: SparkEvent): string {
    const time = whole(event.time);
    switch (event.kind) {
      case 'applicationStart':
        return line('ApplicationStart', {
          'App Name': event.appName,
          'App ID': event.appId,
          Timestamp: time,
          User: event.user,
        });
      case 'applicationEnd':
        return line('ApplicationEnd', { Timestamp: time, ExitCode: event.exitCode });
      case 'environmentUpdate':
        return line('EnvironmentUpdate', {
          'JVM Information': {},
          'Spark Properties': Object.fromEntries(event.settings.map(({ key, value }) => [key, value])),
          'Hadoop Properties': {},
          'System Properties': event.runtime,
          'Classpath Entries': {},
          'Sparklet Sources': Object.fromEntries(event.settings.map(({ key, source }) => [key, source])),
        });
      case 'executorAdded':
        return this.executorAdded(event);
      case 'executorRemoved': {
        const manager = this.blockManager(event.executorId);
        this.blockManagers.delete(event.executorId);
        return (
          line('BlockManagerRemoved', { 'Block Manager ID': manager, Timestamp: time }) +
          line('ExecutorRemoved', { Timestamp: time, 'Executor ID': event.executorId, 'Removed Reason': event.reason })
        );
      }
      case 'executorExcluded':
        return classLine('ExecutorExcluded', { time, executorId: event.executorId, taskFailures: event.taskFailures });
      case 'executorUnexcluded':
        return classLine('ExecutorUnexcluded', { time, executorId: event.executorId });
      case 'jobStart':
        return line('JobStart', {
          'Job ID': event.jobId,
          'Submission Time': time,
          'Stage Infos': event.stages.map((stage) => stageJson(stage)),
          'Stage IDs': event.stages.map((stage) => stage.stageId),
          Properties: event.properties,
          'Sparklet Name': event.name,
        });
      case 'jobEnd':
        return line('JobEnd', { 'Job ID': event.jobId, 'Completion Time': time, 'Job Result': jobResult(event.error) });
      case 'stageSubmitted':
        this.accumulables.set(event.stage.stageId, new Map());
        return line('StageSubmitted', {
          'Stage Info': stageJson(event.stage),
          Properties: event.properties,
          'Sparklet Job IDs': event.jobIds,
        });
      case 'stageCompleted': {
        const latest = new Map(this.accumulables.get(event.stage.stageId));
        for (const each of event.accumulables ?? []) latest.set(each.id, each);
        this.accumulables.delete(event.stage.stageId);
        return line('StageCompleted', { 'Stage Info': stageJson(event.stage, [...latest.values()]) });
      }
      case 'taskStart':
        return line('TaskStart', {
          'Stage ID': event.task.stageId,
          'Stage Attempt ID': event.task.stageAttempt,
          'Task Info': taskJson(event.task),
        });
      case 'taskEnd':
        for (const each of event.accumulables ?? []) this.accumulables.get(event.task.stageId)?.set(each.id, each);
        return line('TaskEnd', {
          'Stage ID': event.task.stageId,
          'Stage Attempt ID': event.task.stageAttempt,
          'Task Type': event.taskType,
          'Task End Reason': reasonJson(event.reason, event.task),
          'Task Info': taskJson(event.task, event),
          'Task Metrics': event.metrics && metricsJson(event.metrics),
          'Sparklet Hot Keys': event.hotKeys?.length ? event.hotKeys : undefined,
        });
      case 'blockUpdated':
        return line('BlockUpdated', {
          'Block Updated Info': {
            'Block Manager ID': this.blockManager(event.executorId),
            'Block ID': `rdd_${event.rddId}_${event.partition}`,
            'Storage Level': levelJson(event.storage),
            'Memory Size': whole(event.memoryBytes),
            'Disk Size': whole(event.diskBytes),
          },
        });
      case 'otherEvent':
        return `${JSON.stringify({ Event: LIBRARY_EVENT, Timestamp: time, Name: event.name, Data: event.data })}\n`;
      case 'unpersistRdd':
        return line('UnpersistRDD', { 'RDD ID': event.rddId });
    }
  }

  private executorAdded({ executorId, host, port, cores, logUrls, ...event }: EventOf<'executorAdded'>): string {
    const manager = blockManagerJson(executorId, host, port);
    this.blockManagers.set(executorId, manager);
    const memory = whole(event.maxMemoryBytes);
    const Timestamp = whole(event.time);
    return (
      line('ExecutorAdded', {
        Timestamp,
        'Executor ID': executorId,
        'Executor Info': { Host: host, 'Total Cores': cores, 'Log Urls': logUrls },
      }) +
      line('BlockManagerAdded', {
        'Block Manager ID': manager,
        'Maximum Memory': memory,
        Timestamp,
        'Maximum Onheap Memory': memory,
        'Maximum Offheap Memory': 0,
        'Sparklet Port': port,
      })
    );
  }

  private blockManager(executorId: string): Json {
    return this.blockManagers.get(executorId) ?? blockManagerJson(executorId, 'localhost', 0);
  }
}

/** Spark's later events go by the name of their class. */
function classLine(name: string, fields: Json): string {
  return `${JSON.stringify({ Event: `org.apache.spark.scheduler.SparkListener${name}`, ...fields })}\n`;
}

/** Spark asserts that a block manager has a port, which a local executor of ours has not. */
function blockManagerJson(executorId: string, host: string, port: number): Json {
  return { 'Executor ID': executorId, Host: host.includes(':') ? `[${host}]` : host, Port: port || 1 };
}

function jobResult(error: ErrorData | undefined): Json {
  if (!error) return { Result: 'JobSucceeded' };
  return { Result: 'JobFailed', Exception: { Message: error.message, 'Stack Trace': [] }, 'Sparklet Error': error };
}

function stageJson(stage: StageInfo, accumulables: readonly AccumulableInfo[] = []): Json {
  return {
    'Stage ID': stage.stageId,
    'Stage Attempt ID': stage.attempt,
    'Stage Name': stage.name,
    'Number of Tasks': stage.numTasks,
    'RDD Info': stage.rdds.map(rddJson),
    'Parent IDs': stage.parentIds,
    Details: stage.details,
    'Submission Time': stage.submissionTime && whole(stage.submissionTime),
    'Completion Time': stage.completionTime && whole(stage.completionTime),
    'Failure Reason': stage.failureReason,
    Accumulables: accumulables.map(({ id, name, value }) => ({ ID: id, Name: name, Value: value })),
    'Sparklet Shuffle ID': stage.shuffleId,
  };
}

function rddJson(rdd: RddInfo): Json {
  return {
    'RDD ID': rdd.rddId,
    Name: rdd.name,
    Scope: JSON.stringify({ id: String(rdd.rddId), name: rdd.callSite.split(' ', 1)[0] }),
    Callsite: rdd.callSite,
    'Parent IDs': rdd.parentIds,
    'Storage Level': levelJson(rdd.storage),
    'Number of Partitions': rdd.numPartitions,
    'Number of Cached Partitions': 0,
    'Memory Size': 0,
    'Disk Size': 0,
    'Sparklet Class': rdd.className === rdd.name ? undefined : rdd.className,
  };
}

function levelJson(level: StorageSpec | undefined): Json {
  return {
    'Use Disk': level?.useDisk ?? false,
    'Use Memory': level?.useMemory ?? false,
    'Use Off Heap': level?.useOffHeap ?? false,
    Deserialized: level?.deserialized ?? false,
    Replication: level?.replication ?? 1,
  };
}

function taskJson(task: TaskInfo, end?: EventOf<'taskEnd'>): Json {
  const kind = end?.reason.kind ?? 'success';
  const killed = kind === 'killed' || kind === 'commitDenied';
  return {
    'Task ID': task.taskId,
    Index: task.index,
    Attempt: task.attempt,
    'Partition ID': task.partition,
    'Launch Time': whole(task.launchTime),
    'Executor ID': task.executorId,
    Host: task.host,
    Locality: task.locality,
    Speculative: task.speculative,
    'Getting Result Time': 0,
    'Finish Time': whole(end?.time ?? 0),
    Failed: kind !== 'success' && !killed,
    Killed: killed,
    Accumulables:
      end?.accumulables?.map(({ id, name, update, value }) => ({ ID: id, Name: name, Update: update, Value: value })) ??
      [],
  };
}

function reasonJson(reason: TaskEndReason, task: TaskInfo): Json {
  switch (reason.kind) {
    case 'success':
      return { Reason: 'Success' };
    case 'resubmitted':
      return { Reason: 'Resubmitted' };
    case 'failed':
      return {
        Reason: 'ExceptionFailure',
        'Class Name': reason.error.name,
        Description: reason.error.message,
        'Stack Trace': [],
        'Full Stack Trace': describeError(reason.error),
        'Accumulator Updates': [],
        'Sparklet Error': reason.error,
        'Sparklet Input': reason.input,
      };
    case 'fetchFailed':
      return {
        Reason: 'FetchFailed',
        'Shuffle ID': reason.failure.shuffleId,
        'Map ID': reason.failure.mapTaskId,
        'Map Index': reason.failure.mapPartition,
        'Reduce ID': task.partition,
        Message: reason.error.message,
        'Sparklet Error': reason.error,
      };
    case 'executorLost':
      return {
        Reason: 'ExecutorLostFailure',
        'Executor ID': task.executorId,
        'Exit Caused By App': reason.causedByApp,
        'Loss Reason': reason.reason,
      };
    case 'commitDenied':
      return {
        Reason: 'TaskCommitDenied',
        'Job ID': task.stageId,
        'Partition ID': task.partition,
        'Attempt Number': task.attempt,
      };
    case 'killed':
      return { Reason: 'TaskKilled', 'Kill Reason': reason.reason, 'Accumulator Updates': [] };
  }
}

function metricsJson(metrics: TaskMetrics): Json {
  return {
    'Executor Deserialize Time': whole(metrics.deserializeMs),
    'Executor Run Time': whole(metrics.runMs),
    'Peak Execution Memory': whole(metrics.peakMemoryBytes),
    'Result Size': whole(metrics.resultBytes),
    'JVM GC Time': whole(metrics.gcMs),
    'Result Serialization Time': 0,
    'Memory Bytes Spilled': whole(metrics.memorySpilledBytes),
    'Disk Bytes Spilled': whole(metrics.diskSpilledBytes),
    'Shuffle Read Metrics': {
      'Remote Blocks Fetched': metrics.shuffleRemoteBlocks,
      'Local Blocks Fetched': metrics.shuffleLocalBlocks,
      'Fetch Wait Time': whole(metrics.fetchWaitMs),
      'Remote Bytes Read': metrics.shuffleRemoteBytes,
      'Local Bytes Read': metrics.shuffleLocalBytes,
      'Total Records Read': metrics.shuffleReadRecords,
    },
    'Shuffle Write Metrics': {
      'Shuffle Bytes Written': metrics.shuffleWriteBytes,
      'Shuffle Write Time': shuffleWriteNanos(metrics),
      'Shuffle Records Written': metrics.shuffleWriteRecords,
    },
    'Input Metrics': { 'Bytes Read': metrics.inputBytes, 'Records Read': metrics.inputRecords },
    'Output Metrics': { 'Bytes Written': metrics.outputBytes, 'Records Written': metrics.outputRecords },
    'Sparklet Read Time': whole(metrics.readMs),
    'Sparklet Write Time': whole(metrics.writeMs),
  };
}

/** Our write time also covers output files, which Spark's does not. */
export function shuffleWriteNanos({ shuffleWriteBytes, writeMs }: TaskMetrics): number {
  return shuffleWriteBytes > 0 ? whole(writeMs * NANOS_PER_MS) : 0;
}
