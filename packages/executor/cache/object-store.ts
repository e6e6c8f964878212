import { SparkError } from '../../core/errors.js';
import { FrameEncoder } from '../../core/frames/frames.js';
import type { StorageSpec } from '../../core/plan/bundle.js';
import type { MemoryLedger } from '../memory/ledger.js';
import type { Holdings } from '../memory/native.js';
import { currentTask, type RunningTask } from '../task/current.js';
import type { BlockId, TaskHost } from '../task/host.js';
import { ScratchFile } from '../task/scratch.js';
import { type Kin, Loans } from './loans.js';

type Records = readonly (readonly unknown[])[];

interface Entry {
  block: BlockId;
  level: StorageSpec;
  batches: Records;
  bytes: number;
  /** The objects with hooks among its records. Their copies would be handles to nothing, so it never moves. */
  natives: Holdings | undefined;
  kin: Kin;
  /** The task that read it last. While that runs, evicting it would free nothing. */
  reader: number;
}

function keyOf({ rddId, partition }: BlockId): string {
  return `${rddId}/${partition}`;
}

/** The partitions that one thread holds as live objects, least recently used first. */
export class ObjectStore {
  private readonly entries = new Map<string, Entry>();
  private readonly loans = new Loans((root) => {
    for (const entry of this.entries.values()) if (entry.kin.root === root) this.remove(entry);
  });

  constructor(
    private readonly host: TaskHost,
    private readonly ledger: MemoryLedger,
  ) {}

  get(task: RunningTask, block: BlockId): Iterable<Records[number]> | undefined {
    const key = keyOf(block);
    const entry = this.entries.get(key);
    if (!entry) return undefined;
    this.entries.delete(key);
    this.entries.set(key, entry);
    entry.reader = task.spec.taskId;
    if (entry.natives) task.natives.share(entry.natives);
    task.metrics.inputBytes += entry.bytes;
    for (const batch of entry.batches) task.metrics.inputRecords += batch.length;
    return this.lend(task, entry);
  }

  /** Takes over `bytes` of storage that the caller has reserved, and the hold on `natives`. Lends the block back. */
  put(
    task: RunningTask,
    block: BlockId,
    level: StorageSpec,
    batches: Records,
    bytes: number,
    natives?: Holdings,
  ): Iterable<Records[number]> {
    const old = this.entries.get(keyOf(block));
    if (old) this.ledger.releaseStorage(old.bytes);
    old?.natives?.release();
    const entry = { block, level, batches, bytes, natives, kin: this.loans.newKin(), reader: task.spec.taskId };
    this.entries.set(keyOf(block), entry);
    this.host.reportObjects(block, level, bytes);
    return this.lend(task, entry);
  }

  drop(rddId: number, partition?: number): void {
    if (partition === undefined) this.loans.forget(rddId);
    for (const entry of this.entries.values()) {
      if (entry.block.rddId === rddId && (partition ?? entry.block.partition) === entry.block.partition)
        this.remove(entry);
    }
  }

  export(block: BlockId): Uint8Array[] | undefined {
    const entry = this.entries.get(keyOf(block));
    if (!entry || entry.natives) return undefined;
    const encoder = new FrameEncoder();
    return unlessUnserializable(() => entry.batches.flatMap((batch) => encoder.encode(batch)));
  }

  /**
   * Frees `bytes` if it can, from this thread's objects and then from the executor's serialized blocks. An RDD
   * never evicts its own blocks: a scan of one that is larger than memory would keep none until it is next needed.
   */
  evict(bytes: number, keepRddId?: number): void {
    const task = currentTask() as RunningTask;
    let missing = bytes;
    for (const entry of this.entries.values()) {
      if (missing <= 0) return;
      if (entry.block.rddId === keepRddId || entry.reader === task.spec.taskId) continue;
      if (entry.level.useDisk && !entry.natives) unlessUnserializable(() => this.moveToDisk(task, entry));
      this.remove(entry);
      missing -= entry.bytes;
    }
    if (missing > 0) this.host.evictBlocks(missing, keepRddId);
  }

  /** The copy of an object with hooks would be a handle to nothing. */
  private lend(task: RunningTask, { block, batches, natives, kin }: Entry): Iterable<Records[number]> {
    return natives ? batches : this.loans.lend(task, block.rddId, batches, kin);
  }

  private moveToDisk(task: RunningTask, { block, level, batches }: Entry): void {
    const file = new ScratchFile(task);
    const encoder = new FrameEncoder();
    for (const batch of batches) file.append(encoder.encode(batch));
    file.keep();
    this.host.putBlock(block, level, { file: file.path });
  }

  private remove({ block, level, bytes, natives }: Entry): void {
    natives?.release();
    this.entries.delete(keyOf(block));
    this.ledger.releaseStorage(bytes);
    this.host.reportObjects(block, level, undefined);
  }
}

/** Objects that cannot be encoded may still be cached. They are computed again where they cannot be moved. */
function unlessUnserializable<T>(encode: () => T): T | undefined {
  try {
    return encode();
  } catch (error) {
    if (error instanceof SparkError && error.code === 'NOT_SERIALIZABLE') return undefined;
    throw error;
  }
}
