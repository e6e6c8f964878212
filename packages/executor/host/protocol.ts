// Everything that a driver and an executor say to each other, in one process or over proto/executor.proto.
import type { Profiler } from 'node:inspector';
import type { LogConfig } from '../../core/log/logger.js';
import type { BlockUpdate } from '../../core/task/blocks.js';
import type { TaskOutcome, TaskSpec } from '../../core/task/task.js';
import type { BlockId } from '../task/host.js';

export interface Registration {
  executorId: string;
  host: string;
  /** Of the service that serves its shuffle files. Empty in local mode. */
  address: string;
  /** The folders that `address` serves. */
  localDirs: readonly string[];
  /** Where other executors read its blocks and resources. Empty in local mode. */
  peerAddress: string;
  /** `address` is a worker's, and outlives the executor. */
  hasWorker: boolean;
  logUrls: Record<string, string>;
  cores: number;
  maxStorageBytes: number;
  nodeVersion: string;
}

export interface TaskLaunch {
  thread: number;
  task: TaskSpec;
}

export type Report = { outcome: TaskOutcome } | { block: BlockUpdate };

export type OutputStream = 'stdout' | 'stderr';

/** A large resource travels in chunks of `chunkBytes`, each with a CRC-32. */
export interface ResourceManifest {
  sizeBytes: number;
  chunkBytes: number;
  checksums: number[];
}

export interface BlockSource {
  holder: 'executor' | 'worker';
  address: string;
}

export type CommitRequest = Pick<TaskSpec, 'taskId' | 'stageId' | 'stageAttempt' | 'partition' | 'attemptNumber'>;

export interface StackFrame {
  functionName: string;
  file: string;
  /** Both count from 1. */
  line: number;
  column: number;
}

export interface ThreadStack {
  thread: string;
  taskId?: number;
  /** Innermost first. Empty for a thread that runs no JavaScript just now. */
  frames: StackFrame[];
}

/** What an executor calls on the driver. */
export interface DriverCalls {
  register(registration: Registration): void;
  heartbeat(): void;
  report(reports: Report[]): void;
  printed(text: string): void;
  /** A warning about the app's own code, which the driver logs once however many threads give it. */
  warned(message: string): void;
  resource(key: string): { bytes: Uint8Array } | { manifest: ResourceManifest };
  /** The bytes, or with `allowPeer` perhaps an executor that has them. */
  resourceChunk(key: string, index: number, allowPeer: boolean): { bytes: Uint8Array } | { peer: string };
  holdsChunk(key: string, index: number): void;
  /** As `encodeMapStatuses` writes them. */
  mapStatuses(shuffleId: number): Uint8Array;
  canCommit(task: CommitRequest): boolean;
  /** Of the driver's environment. A value is asked for only when a task reads it. */
  variableNames(): string[];
  variable(name: string): string | undefined;
  /** The copies that others hold, nearest first. */
  locateBlock(block: BlockId): BlockSource[];
  /** The peer addresses of executors that could take a copy, best first. */
  replicaTargets(block: BlockId): string[];
}

/** What the driver calls on an executor. */
export interface ExecutorCalls {
  /** `bundles` are small ones that this executor has not seen, sent ahead to save it a round trip. */
  launch(launches: TaskLaunch[], bundles: [key: string, bytes: Uint8Array][]): void;
  kill(taskId: number, reason: string): void;
  recall(taskId: number): void;
  releaseResources(keys: string[]): void;
  /** A cleaned shuffle may be computed again at once, so the files of later tasks stay. */
  removeShuffles(shuffles: [shuffleId: number, lastTaskId: number][]): Promise<void>;
  removeRdd(rddId: number): Promise<void>;
  /** Deletes the block files that lost executors left in the same worker's folders. */
  removeBlocksOf(executorIds: string[]): Promise<void>;
  /** Fails the reads that wait on a lost executor or worker. */
  abandon(address: string): void;
  configureLogging(config: LogConfig): void;
  setTimeZone(zone: string): void;
  recentOutput(): string;
  stackDump(): Promise<ThreadStack[]>;
  cpuProfile(durationMs: number): Promise<Profiler.Profile[]>;
  /** Runs the threads' shutdown hooks and ends them. */
  stop(): Promise<void>;
}
