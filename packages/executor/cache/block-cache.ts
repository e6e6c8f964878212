import { closeSync, openSync } from 'node:fs';
import { readFrame, readFrameInPlace } from '../../core/frames/frame.js';
import { FrameEncoder } from '../../core/frames/frames.js';
import { splitFrames } from '../../core/frames/splitter.js';
import type { StorageSpec } from '../../core/plan/bundle.js';
import { type Batches, eachBatch, isSync } from '../../core/stream/batches.js';
import { MiB } from '../../core/units.js';
import { Pipeline } from '../compile/pipeline.js';
import { framesSource } from '../compile/sources.js';
import { detachStrings } from '../memory/detach.js';
import type { HeapWatch } from '../memory/heap.js';
import type { MemoryLedger } from '../memory/ledger.js';
import { Holdings } from '../memory/native.js';
import { estimateCached } from '../memory/size.js';
import type { RunningTask } from '../task/current.js';
import type { BlockData, BlockId, TaskHost } from '../task/host.js';
import { readChunks, ScratchFile } from '../task/scratch.js';
import { ObjectStore } from './object-store.js';

type Batch = readonly unknown[];

const HEAP_CHECK_BYTES = MiB;

/** Reads a persisted partition from wherever it is, or computes it and stores it as its level says. */
export class BlockCache {
  readonly objects: ObjectStore;

  constructor(
    private readonly host: TaskHost,
    private readonly ledger: MemoryLedger,
    private readonly heap: HeapWatch,
  ) {
    this.objects = new ObjectStore(host, ledger);
  }

  async getOrCompute(
    task: RunningTask,
    block: BlockId,
    level: StorageSpec,
    onlyCopy: boolean,
    compute: () => Promise<Pipeline>,
  ): Promise<Pipeline> {
    const objects = this.objects.get(task, block);
    if (objects) return Pipeline.of(task, objects);
    const stored = this.host.readBlock(block, onlyCopy, level.inPlace);
    if (stored) {
      if (level.inPlace) return Pipeline.of(task, readInPlace(counted(task, stored)));
      const pipeline = framesOf(task, counted(task, stored));
      // With memory to spare, a block from elsewhere stays here too, so that the next round need not decode it.
      const adopt = level.deserialized && this.ledger.storageShortfall(this.ledger.maxStorageBytes / 2) === 0;
      return adopt ? this.storeInMemory(task, block, level, pipeline.batches(), 'copy') : pipeline;
    }
    const batches = (await compute()).batches(level.deserialized);
    if (!level.useMemory || level.useOffHeap) return this.storeOnDisk(task, block, level, batches);
    return this.storeInMemory(task, block, level, batches, 'original');
  }

  /** Holds batches while there is room. A partition that does not fit goes to disk whole, or is not stored. */
  private async storeInMemory(
    task: RunningTask,
    block: BlockId,
    level: StorageSpec,
    batches: Batches,
    role: 'original' | 'copy',
  ): Promise<Pipeline> {
    const reservation = new Reservation(this.ledger, (bytes) => {
      if (role === 'original') this.objects.evict(bytes, block.rddId);
    });
    task.onRelease(() => reservation.release());
    const iterator = isSync(batches) ? batches[Symbol.iterator]() : batches[Symbol.asyncIterator]();
    task.onRelease(() => iterator.return?.());
    const encoder = new FrameEncoder(level.inPlace);
    const held: Batch[] = [];
    const frames: Uint8Array[] = [];
    let nextHeapCheck = HEAP_CHECK_BYTES;

    for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
      let bytes = 0;
      if (level.deserialized) {
        const batch = next.value.slice();
        detachStrings(batch);
        held.push(batch);
        // A sample would miss a rare object with hooks, so a task that has any searches every record.
        bytes = Math.max(estimateCached(batch), task.natives.isEmpty ? 0 : reservation.natives.holdWithin(batch));
      } else {
        for (const frame of encoder.encode(next.value)) {
          frames.push(frame);
          bytes += frame.length;
        }
      }
      let fits = reservation.grow(bytes);
      if (fits && reservation.bytes >= nextHeapCheck) {
        nextHeapCheck = reservation.bytes + HEAP_CHECK_BYTES;
        fits = !this.heap.isOverfull();
      }
      if (fits) continue;
      const all = resume(giveBack(held, frames, reservation), iterator, isSync(batches));
      const toDisk = level.useDisk && role === 'original' && reservation.natives.isEmpty;
      return toDisk ? this.storeOnDisk(task, block, level, all) : Pipeline.of(task, all);
    }

    if (!level.deserialized) {
      reservation.release();
      this.store(block, level, { chunks: frames });
      const shared = level.inPlace && this.host.readBlock(block, false, true);
      return shared ? Pipeline.of(task, readInPlace(shared)) : framesOf(task, frames);
    }
    const natives = reservation.handOverNatives();
    if (level.replication > 1 && role === 'original' && !natives) {
      this.host.replicateBlock(block, level, { chunks: held.flatMap((batch) => encoder.encode(batch)) });
    }
    return Pipeline.of(task, this.objects.put(task, block, level, held, reservation.handOver(), natives));
  }

  private async storeOnDisk(
    task: RunningTask,
    block: BlockId,
    level: StorageSpec,
    batches: Batches,
  ): Promise<Pipeline> {
    const file = new ScratchFile(task);
    const encoder = new FrameEncoder();
    await eachBatch(batches, (batch) => file.append(encoder.encode(batch)));
    // Opened first, since the store may move or remove the file.
    const descriptor = openSync(file.path, 'r');
    let open = true;
    const close = (): void => {
      if (open) closeSync(descriptor);
      open = false;
    };
    task.onRelease(close);
    this.store(block, level, { file: file.path });
    file.keep();
    return framesOf(task, readChunks(descriptor, file.size)).onClose(close);
  }

  private store(block: BlockId, level: StorageSpec, data: BlockData): void {
    if (level.replication > 1) this.host.replicateBlock(block, level, data);
    this.host.putBlock(block, level, data);
  }
}

/** Storage taken for a block that is still being computed. */
class Reservation {
  bytes = 0;
  natives = new Holdings();

  constructor(
    private readonly ledger: MemoryLedger,
    private readonly evict: (bytes: number) => void,
  ) {}

  grow(bytes: number): boolean {
    if (this.bytes + bytes > this.ledger.maxStorageBytes) return false;
    if (!this.ledger.tryReserveStorage(bytes)) {
      this.evict(this.ledger.storageShortfall(bytes));
      if (!this.ledger.tryReserveStorage(bytes)) return false;
    }
    this.bytes += bytes;
    return true;
  }

  handOver(): number {
    const { bytes } = this;
    this.bytes = 0;
    return bytes;
  }

  handOverNatives(): Holdings | undefined {
    const { natives } = this;
    if (natives.isEmpty) return undefined;
    this.natives = new Holdings();
    return natives;
  }

  release(): void {
    this.natives.release();
    this.ledger.releaseStorage(this.handOver());
  }
}

function framesOf(task: RunningTask, chunks: Iterable<Uint8Array>): Pipeline {
  return new Pipeline(task, framesSource(splitFrames(chunks)));
}

/** A block on disk comes through a buffer that is used again, so its arrays have to be copies. */
function* readInPlace(chunks: Iterable<Uint8Array>): Generator<Batch> {
  for (const frame of splitFrames(chunks)) {
    yield frame.buffer instanceof SharedArrayBuffer ? readFrameInPlace(frame) : readFrame(frame);
  }
}

function* counted(task: RunningTask, chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
  for (const chunk of chunks) {
    task.metrics.inputBytes += chunk.length;
    yield chunk;
  }
}

/** What was held before the room ran out, let go of as it is read. */
function* giveBack(held: Batch[], frames: Uint8Array[], reservation: Reservation): Generator<Batch> {
  held.reverse();
  frames.reverse();
  while (held.length > 0) yield held.pop() as Batch;
  while (frames.length > 0) yield readFrame(frames.pop() as Uint8Array);
  reservation.release();
}

function resume(first: Iterable<Batch>, rest: Iterator<Batch> | AsyncIterator<Batch>, sync: boolean): Batches {
  function* both(): Generator<Batch> {
    yield* first;
    yield* { [Symbol.iterator]: () => rest as Iterator<Batch> };
  }
  async function* bothAsync(): AsyncGenerator<Batch> {
    yield* first;
    yield* { [Symbol.asyncIterator]: () => rest as AsyncIterator<Batch> };
  }
  return sync ? both() : bothAsync();
}
