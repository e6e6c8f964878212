import type { MessagePort } from 'node:worker_threads';
import type { StorageSpec } from '../../core/plan/bundle.js';
import type { MapStatus, TaskSpec } from '../../core/task/task.js';

export interface BlockId {
  rddId: number;
  partition: number;
}

/** A piece of the block at `index` of the request. Frames may be cut anywhere. */
export interface ShuffleChunk {
  index: number;
  bytes: Uint8Array;
}

/** A serialized block: frames in memory, or a scratch file of frames. The store takes it over. */
export type BlockData = { chunks: Uint8Array[] } | { file: string };

/**
 * What a task thread needs of its executor. Calls block the thread, so that a user's plain `Iterable`
 * can pull from anywhere. A blocked call throws if the task is killed.
 */
export interface TaskHost {
  readonly executorId: string;
  /** This app's scratch folders, which exist. The block-transfer service at `address` serves the same. */
  readonly localDirs: readonly string[];
  readonly address: string;

  /** Bytes that the driver holds by key, fetched once per executor: a bundle, broadcast, class or file. */
  resource(key: string): Uint8Array;
  /** By map partition, and no older than `epoch`. A lost output is undefined. */
  mapStatuses(shuffleId: number, epoch: number): readonly (MapStatus | undefined)[];
  /**
   * Streams one reducer's blocks from other workers, in the order given, fetching a bounded way ahead.
   * A block that cannot be had throws when its turn comes, after the chunks of all before it, and the
   * error's `index` property names it.
   */
  fetchShuffle(shuffleId: number, reducePartition: number, blocks: readonly MapStatus[]): Iterable<ShuffleChunk>;
  /** Asks the driver whether this attempt is the one that commits its partition's output. */
  canCommit(task: TaskSpec): boolean;
  /** A new line to the executor's one thread of `entries/NAME-service.ts`. */
  connectService(name: string): MessagePort;
  /** Has the driver log a warning about the app's code. It does not block. */
  warn(message: string): void;
  /** Why the running task was killed, if it was. Cheap enough for every batch. */
  killReason(): string | undefined;
  /** Has `cell[0]` set to 1 when the running task is killed, however busy this thread is. */
  addKillFlag(cell: Int32Array): void;
  /** Returns once no flag can be set any more, so that the next task may use the same memory. */
  forgetKillFlags(): void;

  /**
   * A stored block's frames, cut anywhere, from this executor or another. Undefined means recompute. With `inPlace`,
   * a block in shared memory comes whole as it lies, and its frames have passed their checksums.
   */
  readBlock(block: BlockId, onlyCopy?: boolean, inPlace?: boolean): Iterable<Uint8Array> | undefined;
  /** Stores a block where its level says, if there is room. The store does its own accounting. */
  putBlock(block: BlockId, level: StorageSpec, data: BlockData): void;
  /** Places `level.replication - 1` copies on other executors. The data stays the caller's. */
  replicateBlock(block: BlockId, level: StorageSpec, data: BlockData): void;
  /** This thread now holds the block as objects, or with undefined no longer does. */
  reportObjects(block: BlockId, level: StorageSpec, sizeBytes: number | undefined): void;
  /** Evicts serialized blocks, but none of `keepRddId`, until `bytes` are free. Returns the bytes freed. */
  evictBlocks(bytes: number, keepRddId?: number): number;
}
