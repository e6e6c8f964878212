import type { MessagePort } from 'node:worker_threads';
import { fromErrorData } from '../../core/errors.js';
import type { StorageSpec } from '../../core/plan/bundle.js';
import type { MapStatus, TaskSpec } from '../../core/task/task.js';
import { decodeMapStatuses, EpochCache, encodeMapStatuses } from '../host/map-statuses.js';
import { currentTask, type RunningTask, throwIfKilled } from '../task/current.js';
import type { BlockData, BlockId, ShuffleChunk, TaskHost } from '../task/host.js';
import { type BlockingCall, ThreadBlocks } from './blocks.js';
import type { Mailbox } from './mailbox.js';
import type { ThreadSetup } from './protocol.js';

const NO_BITS = new Uint8Array(0);

/** The thread's loop, as its host sees it. */
export interface ThreadLoop {
  killReason(): string | undefined;
  /** The running task's bundle, if it came with the task. */
  bundle(key: string): Uint8Array | undefined;
  /** Encodes the blocks that others wait for. Only for where no encoder of this thread can be at work. */
  serveExports(): void;
}

/** `TaskHost`, as blocking calls to the executor's main thread. */
export class ThreadHost implements TaskHost {
  readonly executorId: string;
  readonly localDirs: readonly string[];
  readonly address: string;
  readonly blocks: ThreadBlocks;
  private readonly statuses = new EpochCache<readonly (MapStatus | undefined)[]>();

  constructor(
    setup: ThreadSetup,
    private readonly mailbox: Mailbox,
    private readonly loop: ThreadLoop,
  ) {
    this.executorId = setup.executorId;
    this.localDirs = setup.localDirs;
    this.address = setup.address;
    this.blocks = new ThreadBlocks(setup, mailbox, this.call);
  }

  private readonly call: BlockingCall = (method, ...args) =>
    this.mailbox.call(method, args, () => {
      throwIfKilled(this.loop.killReason());
      // Two threads may each be waiting for the other's objects.
      if (method === 'openBlock') this.loop.serveExports();
    });

  resource(key: string): Uint8Array {
    return this.loop.bundle(key) ?? this.call('resource', key);
  }

  mapStatuses(shuffleId: number, epoch: number): readonly (MapStatus | undefined)[] {
    return this.statuses.get(shuffleId, epoch, () => decodeMapStatuses(this.call('mapStatuses', shuffleId, epoch)));
  }

  fetchShuffle(shuffleId: number, reducePartition: number, blocks: readonly MapStatus[]): Iterable<ShuffleChunk> {
    if (blocks.length === 0) return [];
    // Opened before the first pull, so that the blocks travel while the task reads its local ones.
    const sources = encodeMapStatuses(blocks.map((block) => ({ ...block, nonEmpty: NO_BITS })));
    return this.readFetch(this.call('openFetch', shuffleId, reducePartition, sources));
  }

  canCommit({ taskId, stageId, stageAttempt, partition, attemptNumber }: TaskSpec): boolean {
    return this.call('canCommit', { taskId, stageId, stageAttempt, partition, attemptNumber });
  }

  connectService(name: string): MessagePort {
    return this.call('connectService', name);
  }

  warn(message: string): void {
    this.mailbox.tell('warned', message);
  }

  driverVariableNames(): string[] {
    return this.call('variableNames');
  }

  driverVariable(name: string): string | undefined {
    return this.call('variable', name) ?? undefined;
  }

  killReason(): string | undefined {
    this.mailbox.poll();
    this.loop.serveExports();
    return this.loop.killReason();
  }

  addKillFlag(cell: Int32Array): void {
    this.mailbox.tell('addKillFlag', (currentTask() as RunningTask).spec.taskId, cell);
  }

  forgetKillFlags(): void {
    this.mailbox.call('forgetKillFlags', [(currentTask() as RunningTask).spec.taskId], () => {});
  }

  readBlock(block: BlockId, onlyCopy = false, inPlace = false): Iterable<Uint8Array> | undefined {
    return this.blocks.read(block, onlyCopy, inPlace);
  }

  putBlock(block: BlockId, level: StorageSpec, data: BlockData): void {
    this.blocks.put(block, level, data);
  }

  replicateBlock(block: BlockId, level: StorageSpec, data: BlockData): void {
    this.blocks.replicate(block, level, data);
  }

  reportObjects(block: BlockId, level: StorageSpec, sizeBytes: number | undefined): void {
    this.blocks.reportObjects(block, level, sizeBytes);
  }

  evictBlocks(bytes: number, keepRddId?: number): number {
    return this.call('evictBlocks', bytes, keepRddId);
  }

  private *readFetch(fetchId: number): Iterable<ShuffleChunk> {
    let open = true;
    try {
      while (open) {
        const { bytes, chunks, done, failure } = this.call('readFetch', fetchId);
        open = !done;
        for (let at = 0, offset = 0; at < chunks.length; offset += chunks[at + 1], at += 2) {
          yield { index: chunks[at], bytes: bytes.subarray(offset, offset + chunks[at + 1]) };
        }
        if (failure) throw Object.assign(fromErrorData(failure.error), { index: failure.index });
      }
    } finally {
      if (open) this.mailbox.tell('closeFetch', fetchId);
    }
  }
}
