import type { ErrorData } from '../errors.js';

/** One attempt at one partition. */
export interface TaskSpec {
  /** Unique in the app. */
  taskId: number;
  stageId: number;
  stageAttempt: number;
  partition: number;
  attemptNumber: number;
  /** The resource that holds the encoded `TaskBundle`. */
  bundleKey: string;
  /** Rises whenever a map output changes, which ends the life of cached map statuses. */
  epoch: number;
  payloads: TaskPayload[];
  /** The job's local properties. */
  properties: Record<string, string>;
  /** Set for a task that has the cores and the memory of several threads. */
  threads?: number;
}

export interface TaskPayload {
  rddId: number;
  partition: number;
  bytes: Uint8Array;
  /** Set in place of the bytes, where a cached partition will most likely make them needless. */
  resourceKey?: string;
}

/** What a map task wrote. */
export interface MapOutput {
  /** With the shuffle's id, names the file. */
  taskId: number;
  sizeBytes: number;
  /** Bit `r % 8` of byte `r >> 3` is set if reducer `r` has records. */
  nonEmpty: Uint8Array;
  /** Of all records in their order. A rerun with another checksum must not be mixed with this one. */
  checksum: number;
}

export interface MapStatus extends MapOutput {
  executorId: string;
  /** `host:port` of the block-transfer service that serves the file, or empty in local mode. */
  address: string;
  /** The folders of that service, as told to a reader on the same host. */
  hostLocalDirs?: readonly string[];
}

export interface TaskMetrics {
  deserializeMs: number;
  runMs: number;
  gcMs: number;
  /** Spent reading input and shuffle blocks, `fetchWaitMs` included. */
  readMs: number;
  fetchWaitMs: number;
  /** Spent writing shuffle files and output. */
  writeMs: number;
  resultBytes: number;
  inputBytes: number;
  inputRecords: number;
  outputBytes: number;
  outputRecords: number;
  shuffleLocalBlocks: number;
  shuffleLocalBytes: number;
  shuffleRemoteBlocks: number;
  shuffleRemoteBytes: number;
  shuffleReadRecords: number;
  shuffleWriteBytes: number;
  shuffleWriteRecords: number;
  memorySpilledBytes: number;
  diskSpilledBytes: number;
  peakMemoryBytes: number;
}

export function emptyMetrics(): TaskMetrics {
  return {
    deserializeMs: 0,
    runMs: 0,
    gcMs: 0,
    readMs: 0,
    fetchWaitMs: 0,
    writeMs: 0,
    resultBytes: 0,
    inputBytes: 0,
    inputRecords: 0,
    outputBytes: 0,
    outputRecords: 0,
    shuffleLocalBlocks: 0,
    shuffleLocalBytes: 0,
    shuffleRemoteBlocks: 0,
    shuffleRemoteBytes: 0,
    shuffleReadRecords: 0,
    shuffleWriteBytes: 0,
    shuffleWriteRecords: 0,
    memorySpilledBytes: 0,
    diskSpilledBytes: 0,
    peakMemoryBytes: 0,
  };
}

export interface AccumulatorUpdate {
  id: number;
  bytes: Uint8Array;
}

/** A key that holds a large part of a map task's records, estimated from a sample. */
export interface HotKey {
  /** The key as short text, for display. */
  key: string;
  records: number;
}

export interface FetchFailure {
  shuffleId: number;
  mapPartition: number;
  mapTaskId: number;
  executorId: string;
  address: string;
}

/** What `ErrorData` leaves out of an error, encoded. It is for the app alone, and reaches no log or page. */
export interface Thrown {
  /** One of JavaScript's own classes by name, or another as a value. */
  type?: string | Uint8Array;
  fields: [name: string, value: Uint8Array, enumerable: boolean][];
  cause?: Thrown;
}

export type TaskEnd =
  | { kind: 'result'; frames: Uint8Array[]; accumulators: AccumulatorUpdate[] }
  /** `sizes` are the bytes by reducer, if the shuffle asks for them. */
  | { kind: 'mapOutput'; output: MapOutput; sizes?: number[]; hotKeys: HotKey[]; accumulators: AccumulatorUpdate[] }
  /** `retry` is false where another attempt must fail the same way. `input` names the file being read. */
  | { kind: 'failed'; error: ErrorData; retry: boolean; input?: string; thrown?: Thrown }
  | { kind: 'fetchFailed'; error: ErrorData; failure: FetchFailure }
  | { kind: 'commitDenied' }
  | { kind: 'killed'; reason: string };

export interface TaskOutcome {
  taskId: number;
  end: TaskEnd;
  metrics: TaskMetrics;
}
