import type { PairBatch, PairColumns } from '../../core/frames/frame.js';
import { splitFrames } from '../../core/frames/splitter.js';
import { readShuffleBlock } from '../../core/shuffle/shuffle-file.js';
import { BATCH_SIZE } from '../../core/stream/batches.js';
import { Pipeline } from '../compile/pipeline.js';
import { decodePairs } from '../compile/sources.js';
import type { Grant } from '../memory/task-memory.js';
import { PartitionedWriter } from '../shuffle/partitioned-writer.js';
import type { RunningTask } from '../task/current.js';
import { readBuffer, type ScratchFile } from '../task/scratch.js';
import { ColumnStore } from './column-store.js';
import { mergeRuns } from './merge.js';
import { sortedOrder } from './radix-sort.js';

/** A pointer to the key, and the radix sort's four words. */
const BYTES_PER_RECORD = 24;
const MAX_RECORDS = 32_000_000;
/** The most files that one merge has open. */
const MAX_FAN_IN = 48;

export async function sort(task: RunningTask, input: Pipeline, ascending: boolean): Promise<Pipeline> {
  const sorter = new Sorter(task, ascending);
  await input.intoColumns((pairs) => sorter.add(pairs));
  return new Pipeline(task, { kind: 'pairs', batches: sorter.results() });
}

/** A stable sort of any number of pairs: sorted runs of what fits in memory, merged from disk. */
class Sorter {
  private keys = new ColumnStore();
  private values = new ColumnStore();
  private runs: ScratchFile[] = [];
  private readonly grant: Grant;

  constructor(
    private readonly task: RunningTask,
    private readonly ascending: boolean,
  ) {
    this.grant = task.memory.grant();
  }

  add({ keys, values }: PairColumns): void {
    this.keys.append(keys);
    this.values.append(values);
    if (this.keys.length >= MAX_RECORDS || !this.grant.cover(this.bytes)) this.spill();
  }

  *results(): Generator<PairBatch> {
    if (this.runs.length === 0) return yield* this.drain();
    this.spill();
    while (this.runs.length > MAX_FAN_IN) {
      const pending = this.runs;
      this.runs = [];
      while (pending.length > 0) this.writeRun(this.merge(pending.splice(0, MAX_FAN_IN)));
    }
    yield* this.merge(this.runs);
  }

  private get bytes(): number {
    return this.keys.bytes + this.values.bytes + this.keys.length * BYTES_PER_RECORD;
  }

  private spill(): void {
    this.task.metrics.memorySpilledBytes += this.bytes;
    this.writeRun(this.drain());
  }

  private *drain(): Generator<PairBatch> {
    try {
      const order = sortedOrder(this.keys.all(), this.ascending);
      for (let start = 0; start < order.length; start += BATCH_SIZE) {
        const part = order.subarray(start, start + BATCH_SIZE);
        yield { keys: this.keys.gather(part), values: this.values.gather(part) };
      }
    } finally {
      this.keys = new ColumnStore();
      this.values = new ColumnStore();
      this.grant.release();
    }
  }

  private writeRun(batches: Iterable<PairBatch>): void {
    const writer = new PartitionedWriter(this.task, { numPartitions: 1, route: () => 0 });
    for (const batch of batches) {
      this.task.checkKilled();
      writer.addAll(batch);
    }
    const file = writer.finish();
    if (file) this.runs.push(file);
    this.task.metrics.diskSpilledBytes += file?.size ?? 0;
  }

  private merge(runs: readonly ScratchFile[]): Iterable<PairBatch> {
    return mergeRuns(runs.map(readRun), this.ascending);
  }
}

function* readRun(file: ScratchFile): Generator<PairBatch> {
  try {
    for (const frame of splitFrames(readShuffleBlock(file.path, 0, readBuffer(file.size)))) yield decodePairs(frame);
  } finally {
    file.remove();
  }
}
