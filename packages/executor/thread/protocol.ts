// Everything that an executor's main thread and a task thread say to each other.
import type { MessagePort } from 'node:worker_threads';
import type { ErrorData } from '../../core/errors.js';
import type { LogConfig } from '../../core/log/logger.js';
import type { StorageSpec } from '../../core/plan/bundle.js';
import type { TaskOutcome, TaskSpec } from '../../core/task/task.js';
import type { CommitRequest, OutputStream } from '../host/protocol.js';
import type { LedgerState } from '../memory/ledger.js';
import type { BlockId } from '../task/host.js';

/** What a task thread is started with. */
export interface ThreadSetup {
  executorId: string;
  thread: number;
  localDirs: readonly string[];
  address: string;
  /** A worker keeps this executor's `OFF_HEAP` blocks. */
  hasWorker: boolean;
  settings: Record<string, string>;
  logConfig: LogConfig;
  ledger: LedgerState;
  control: SharedArrayBuffer;
  port: MessagePort;
}

export interface QueuedTask {
  /** Counts the tasks sent to this thread, from 1. */
  ticket: number;
  task: TaskSpec;
  /** The task's bundle, if it is small and not that of the task before. */
  bundle?: Uint8Array;
}

/** A block's frames: in shared memory, or in a file. `madeHere` bytes have met no disk or network. */
export type BlockContent = { bytes: Uint8Array; madeHere?: boolean } | { file: string; sizeBytes: number };

/** A run of shuffle chunks, one after another in `bytes`. */
export interface FetchedRun {
  bytes: Uint8Array;
  /** For each chunk, its block's index and then its length. */
  chunks: number[];
  done: boolean;
  /** The block that could not be had, which comes after these chunks. */
  failure?: { index: number | undefined; error: ErrorData };
}

/** What a task thread calls on the main thread. */
export interface HostCalls {
  ready(): void;
  taskEnded(outcome: TaskOutcome): void;
  printed(stream: OutputStream, text: string | Uint8Array): void;
  warned(message: string): void;
  addKillFlag(taskId: number, cell: Int32Array): void;
  forgetKillFlags(taskId: number): void;
  resource(key: string): Promise<Uint8Array>;
  mapStatuses(shuffleId: number, epoch: number): Promise<Uint8Array>;
  canCommit(task: CommitRequest): Promise<boolean>;
  connectService(name: string): Promise<MessagePort>;
  variableNames(): Promise<string[]>;
  variable(name: string): Promise<string | undefined>;

  /** Returns the fetch's id. It ends with the task at the latest. */
  openFetch(shuffleId: number, reducePartition: number, statuses: Uint8Array): number;
  readFetch(fetchId: number): Promise<FetchedRun>;
  closeFetch(fetchId: number): void;

  /** The content stays good until the task ends. With `onlyCopy`, waits for a busy thread without limit. */
  openBlock(block: BlockId, onlyCopy: boolean): Promise<BlockContent | undefined>;
  blockUnreadable(block: BlockId): void;
  /** Takes memory for a block that `putBlock` then brings. */
  reserveBlock(block: BlockId, sizeBytes: number): Promise<boolean>;
  /** A `pending` block is seen by this task alone until `commitBlocks`. */
  putBlock(block: BlockId, level: StorageSpec, content: BlockContent, pending: boolean): void;
  /** Hands over a file, which `commitBlocks` sends to other executors. */
  stageReplicas(block: BlockId, level: StorageSpec, file: string): void;
  commitBlocks(): Promise<void>;
  reportObjects(block: BlockId, level: StorageSpec, sizeBytes: number | undefined): void;
  /** Answers `dropObjects`. Every task that was sent before that has ended. */
  objectsDropped(rddId: number): void;
  exported(request: number, bytes: Uint8Array | undefined): void;
  evictBlocks(bytes: number, keepRddId: number | undefined): Promise<number>;
}

/** What the main thread calls on a task thread. */
export interface ThreadCalls {
  run(tasks: QueuedTask[]): void;
  kill(ticket: number, reason: string): void;
  /** Asks for the frames of a block that it holds as objects. `exported` answers, in the middle of a task too. */
  exportObjects(request: number, block: BlockId): void;
  dropObjects(rddId: number): void;
  releaseResources(keys: string[]): void;
  collectGarbage(): void;
  configureLogging(config: LogConfig): void;
  shutDown(): Promise<void>;
}
