import { hasCode } from '../../core/errors.js';
import { corrupt } from '../../core/frames/bytes.js';
import { frameRecords } from '../../core/frames/frame.js';
import { splitFrames } from '../../core/frames/splitter.js';
import type { ShuffleRange } from '../../core/plan/bundle.js';
import { readShuffleBlock, shuffleFilePath } from '../../core/shuffle/shuffle-file.js';
import type { MapStatus } from '../../core/task/task.js';
import type { Source } from '../compile/sources.js';
import type { RunningTask } from '../task/current.js';
import type { ShuffleChunk } from '../task/host.js';
import { readBuffer } from '../task/scratch.js';
import { foldersOf } from './folders.js';

interface Block {
  mapPartition: number;
  status: MapStatus;
  /** Undefined for a block that must be fetched. */
  folders: readonly string[] | undefined;
}

/** Reducer by reducer, each in map order wherever the blocks lie, so that a rerun sees the same order. */
export function shuffleSource(task: RunningTask, shuffleId: number, { reducers, maps }: ShuffleRange): Source {
  return {
    kind: 'frames',
    *read(decode) {
      for (let reducer = reducers[0]; reducer < reducers[1]; reducer++) {
        yield* new ShuffleReader(task, shuffleId, reducer, maps).read(decode);
      }
    },
  };
}

class ShuffleReader {
  private remoteBlocks: Block[] = [];
  private remote: Iterator<ShuffleChunk> | undefined;
  /** Read while looking for the end of the block before it. */
  private nextChunk: IteratorResult<ShuffleChunk> | undefined;

  constructor(
    private readonly task: RunningTask,
    private readonly shuffleId: number,
    private readonly partition: number,
    private readonly maps: ShuffleRange['maps'],
  ) {}

  *read<B>(decode: (frame: Uint8Array) => B): Generator<B> {
    const { host, metrics } = this.task;
    const blocks = this.listBlocks();
    this.remoteBlocks = blocks.filter(({ folders }) => !folders);
    if (this.remoteBlocks.length > 0) {
      const statuses = this.remoteBlocks.map(({ status }) => status);
      this.remote = host.fetchShuffle(this.shuffleId, this.partition, statuses)[Symbol.iterator]();
    }
    const buffer = readBuffer(blocks.reduce((most, { status }) => Math.max(most, status.sizeBytes), 0));
    let remoteIndex = 0;
    try {
      for (const block of blocks) {
        const { folders } = block;
        metrics[folders ? 'shuffleLocalBlocks' : 'shuffleRemoteBlocks']++;
        yield* this.decodeBlock(
          block,
          folders ? this.localChunks(block, folders, buffer) : this.remoteChunks(remoteIndex++),
          decode,
        );
      }
    } finally {
      this.remote?.return?.();
    }
  }

  private listBlocks(): Block[] {
    const { shuffleId, partition } = this;
    const blocks: Block[] = [];
    const statuses = this.task.host.mapStatuses(shuffleId, this.task.spec.epoch);
    const [firstMap, endMap] = this.maps ?? [0, statuses.length];
    for (let mapPartition = firstMap; mapPartition < endMap; mapPartition++) {
      const status = statuses[mapPartition];
      if (!status) {
        throw this.task.failFetch(
          { shuffleId, mapPartition, mapTaskId: -1, executorId: '', address: '' },
          'it is lost',
        );
      }
      if (status.nonEmpty[partition >> 3] & (1 << (partition & 7))) {
        blocks.push({ mapPartition, status, folders: foldersOf(status, this.task.host) });
      }
    }
    return blocks;
  }

  private *decodeBlock<B>(block: Block, chunks: Iterable<Uint8Array>, decode: (frame: Uint8Array) => B): Generator<B> {
    const { metrics } = this.task;
    let empty = true;
    let startMs = performance.now();
    try {
      for (const frame of splitFrames(chunks)) {
        const batch = decode(frame);
        empty = false;
        metrics.shuffleReadRecords += frameRecords(frame);
        metrics.readMs += performance.now() - startMs;
        yield batch;
        startMs = performance.now();
      }
      if (empty) throw corrupt('a block that should have records is empty');
    } catch (error) {
      throw hasCode(error, 'CORRUPT_DATA') ? this.fail(block, error) : error;
    }
  }

  private *localChunks(block: Block, folders: readonly string[], buffer: Buffer): Generator<Uint8Array> {
    const path = shuffleFilePath(folders, this.shuffleId, block.status.taskId);
    try {
      for (const chunk of readShuffleBlock(path, this.partition, buffer)) {
        this.task.metrics.shuffleLocalBytes += chunk.length;
        yield chunk;
      }
    } catch (error) {
      // Running out of descriptors is this process's trouble, and no reason to compute the file again.
      throw (error as { code?: string }).code === 'EMFILE' ? error : this.fail(block, error);
    }
  }

  private *remoteChunks(index: number): Generator<Uint8Array> {
    for (;;) {
      this.nextChunk ??= this.fetchChunk(index);
      if (this.nextChunk.done || this.nextChunk.value.index !== index) return;
      const { bytes } = this.nextChunk.value;
      this.nextChunk = undefined;
      this.task.metrics.shuffleRemoteBytes += bytes.length;
      yield bytes;
    }
  }

  private fetchChunk(index: number): IteratorResult<ShuffleChunk> {
    const startMs = performance.now();
    try {
      return (this.remote as Iterator<ShuffleChunk>).next();
    } catch (error) {
      this.task.checkKilled();
      throw this.fail(this.remoteBlocks[(error as { index?: number }).index ?? index], error);
    } finally {
      this.task.metrics.fetchWaitMs += performance.now() - startMs;
    }
  }

  private fail({ mapPartition, status }: Block, cause: unknown): Error {
    const { taskId: mapTaskId, executorId, address } = status;
    return this.task.failFetch({ shuffleId: this.shuffleId, mapPartition, mapTaskId, executorId, address }, cause);
  }
}
