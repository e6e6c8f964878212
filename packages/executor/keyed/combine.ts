import type { PairBatch } from '../../core/frames/frame.js';
import { firstValueCopier } from '../cache/lending.js';
import { Pipeline } from '../compile/pipeline.js';
import type { Callee } from '../compile/steps.js';
import type { PartitionedWriter } from '../shuffle/partitioned-writer.js';
import type { RunningTask } from '../task/current.js';
import { BUCKETS, Buckets } from './buckets.js';
import { Combiner, type Combining } from './combiner.js';
import { tableSeed } from './key-table.js';
import { groupTooLarge } from './too-large.js';

export interface BuiltAggregator {
  method: string;
  create: Callee | undefined;
  mergeValue: Callee;
  mergeCombiners: Callee;
}

/** With this many keys a table leaves the processor's cache, and a probe costs more than shuffling the record. */
const FIRST_TRIAL_KEYS = 1 << 15;
/** About what evenly spread keys show once the table holds half of them. */
const MIN_RECORDS_PER_KEY = 1.3;
/** After a failed trial, this many times its records pass uncombined before a larger trial. */
const BACK_OFF = 16;
const MAX_BYPASSED = 2 ** 30;
/** Dividing 32 ways this often leaves only keys whose hashes collide. */
const MAX_SPILL_LEVELS = 7;

/** The map side: combines what it can in memory, and backs off where keys do not repeat. */
export async function combineInto(
  task: RunningTask,
  input: Pipeline,
  { method, create, mergeValue }: BuiltAggregator,
  writer: PartitionedWriter,
  shuffleId: number,
): Promise<void> {
  const flush = (): void => {
    for (const batch of combiner.drain()) writer.addAll(batch);
  };
  // Backing off starts more combiners from a zero value, which Spark does only when memory is short.
  let trialKeys = create ? Infinity : FIRST_TRIAL_KEYS;
  const combiner: Combiner = new Combiner(task, tableSeed(~shuffleId, 0), (fits) => {
    const { records, table } = combiner;
    if (fits && table.size < trialKeys) return;
    const pays = records >= table.size * MIN_RECORDS_PER_KEY;
    if (fits) trialKeys *= pays ? 2 : 4;
    if (!fits || !pays) flush();
    if (!pays) combiner.bypassing = Math.min(records * BACK_OFF, MAX_BYPASSED);
  });
  combiner.bypass = writer;
  await input.into(combiner.sink({ method, create: owning(task, create), merge: mergeValue }));
  flush();
}

/** The reduce side: one combiner for each key, however many keys there are. */
export async function combine(
  task: RunningTask,
  input: Pipeline,
  { method, create, mergeValue, mergeCombiners }: BuiltAggregator,
  holds: 'values' | 'combiners',
  rddId: number,
): Promise<Pipeline> {
  const merging: Combining = { method, create: undefined, merge: mergeCombiners };
  const spilling = new SpillingCombiner(task, merging, rddId, 0);
  await input.into(
    spilling.combiner.sink(holds === 'values' ? { method, create: owning(task, create), merge: mergeValue } : merging),
  );
  return new Pipeline(task, { kind: 'pairs', batches: spilling.results() });
}

/** `create`, for a first value that the reducer may change. */
function owning(task: RunningTask, create: Callee | undefined): Callee | undefined {
  const own = firstValueCopier(task);
  if (!own) return create;
  const f = create?.f as ((value: unknown) => unknown) | undefined;
  return { f: f ? (value: unknown) => f(own(value)) : own, codeId: `own ${create?.codeId}` };
}

class SpillingCombiner {
  readonly combiner: Combiner;
  private buckets: Buckets | undefined;

  constructor(
    private readonly task: RunningTask,
    private readonly merging: Combining,
    private readonly rddId: number,
    private readonly level: number,
  ) {
    this.combiner = new Combiner(task, tableSeed(rddId, level), (fits) => {
      if (!fits) this.makeRoom();
    });
  }

  *results(): Generator<PairBatch> {
    const { buckets } = this;
    if (!buckets) return yield* this.combiner.drain();
    try {
      this.spill(buckets);
      buckets.finish();
      for (let bucket = 0; bucket < BUCKETS; bucket++) {
        if (buckets.size(bucket) === 0) continue;
        const inner = new SpillingCombiner(this.task, this.merging, this.rddId, this.level + 1);
        buckets.read(bucket).into(inner.combiner.sink(this.merging));
        yield* inner.results();
      }
    } finally {
      buckets.remove();
    }
  }

  private makeRoom(): void {
    const { table, bytes } = this.combiner;
    if (table.size > 1 && this.level < MAX_SPILL_LEVELS) {
      this.buckets ??= new Buckets(this.task, tableSeed(this.rddId, this.level));
      this.spill(this.buckets);
    } else if (bytes > this.task.memory.unspillableBytes) {
      const [{ keys }] = table.entries();
      throw groupTooLarge(this.task, keys[0]);
    }
  }

  private spill(buckets: Buckets): void {
    if (Number.isFinite(this.combiner.bytes)) this.task.metrics.memorySpilledBytes += this.combiner.bytes;
    for (const batch of this.combiner.drain()) buckets.writer.addAll(batch);
  }
}
