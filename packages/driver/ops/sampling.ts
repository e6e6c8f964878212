import { inspect } from 'node:util';
import { capture } from '../../core/closure/capture.js';
import { SparkError } from '../../core/errors.js';
import { builtin } from '../../core/plan/builtin.js';
import { ValueMap } from '../../core/values/value-map.js';
import type { Quota } from '../../executor/builtins/sampling.js';
import { partitionSeeds, SeededRandom } from '../../executor/stats/random.js';
import { mapped, streamed } from '../kinds/mapped.js';
import type { ShuffleVersions } from '../lineage/node.js';
import { indexes } from '../lineage/node.js';
import { act, Plan } from '../plan/plan.js';
import { flag, invalid, numberIn, type Seed, seedOf, wholeNumber } from './arguments.js';
import { countedPerPartition } from './counting.js';
import { derive, type Pair } from './narrow.js';

/** The share of each key to choose. An object serves where the keys are strings. */
export type Fractions<K> =
  Iterable<readonly [K, number]> | (K extends string ? Readonly<Record<string, number>> : never);

function checkFraction(fraction: unknown, withReplacement: boolean): number {
  return numberIn(fraction, 'The fraction', 0, flag(withReplacement, 'withReplacement') ? undefined : 1);
}

function fractionEntries(fractions: object, withReplacement: boolean): [unknown, number][] {
  if (typeof fractions !== 'object' || fractions === null) throw invalid('The fractions', fractions, 'a Map by key');
  const entries = Symbol.iterator in fractions ? [...(fractions as Iterable<Pair>)] : Object.entries(fractions);
  return entries.map(([key, fraction]) => [key, checkFraction(fraction, withReplacement)]);
}

export function sample<T>(plan: Plan<T>, withReplacement: boolean, fraction: number, seed?: Seed): Plan<T> {
  checkFraction(fraction, withReplacement);
  const root = seedOf(seed);
  return new Plan(plan.context, [plan], ([input]) => {
    const f = builtin('sampling.sampled', withReplacement, fraction, partitionSeeds(root, input.numPartitions));
    return { ...mapped(input, streamed(f), 'kept'), className: 'PartitionwiseSampledRDD' };
  });
}

export function randomSplit<T>(plan: Plan<T>, weights: readonly number[], seed?: Seed): Plan<T>[] {
  const total = Array.isArray(weights) ? weights.reduce((sum, weight) => sum + numberIn(weight, 'A weight', 0), 0) : 0;
  if (!(total > 0 && Number.isFinite(total))) throw invalid('The weights', weights, 'numbers whose sum is above 0');
  const root = seedOf(seed);
  const last = weights.findLastIndex((weight) => weight > 0);
  let upper = 0;
  return weights.map((weight, index) => {
    const lower = upper;
    // Rounding must not leave a gap below 1, into which a record could fall.
    upper = index >= last ? 1 : lower + weight / total;
    return derive(plan, streamed(builtin('sampling.split', lower, upper, root)), 'kept');
  });
}

export function sampleByKey<T>(plan: Plan<T>, withReplacement: boolean, fractions: object, seed?: Seed): Plan<T> {
  const entries = capture(fractionEntries(fractions, withReplacement), 'sampleByKey');
  const f = builtin('sampling.sampledByKey', withReplacement, entries, seedOf(seed));
  return derive(plan, streamed(f), 'kept');
}

export function sampleByKeyExact<T>(plan: Plan<T>, withReplacement: boolean, fractions: object, seed?: Seed): Plan<T> {
  const table = new ValueMap(fractionEntries(fractions, withReplacement));
  const root = seedOf(seed);
  return new Plan(plan.context, [plan], async ([input], building) => {
    const versions: ShuffleVersions = new Map();
    const counts = await building.run.job<Pair<unknown, number>>(
      countedPerPartition(input, building),
      { kind: 'collect' },
      undefined,
      { versions },
    );
    const quotas = capture(shareOut(counts, table, new SeededRandom(~root)), 'sampleByKeyExact');
    const f = builtin('sampling.sampledByQuota', withReplacement, quotas, root);
    return { ...mapped(input, streamed(f), 'kept'), versions };
  });
}

/** Divides each key's sample among the partitions by their size. Rounding at random keeps every record's chance equal. */
function shareOut(
  counts: Pair<unknown, number>[][],
  fractions: Map<unknown, number>,
  random: SeededRandom,
): [unknown, Quota][][] {
  const totals = new ValueMap<unknown, number>();
  for (const [key, count] of counts.flat()) totals.set(key, (totals.get(key) ?? 0) + count);
  const dealers = new ValueMap<unknown, (available: number) => number>();
  for (const [key, total] of totals) {
    const fraction = fractions.get(key);
    if (fraction === undefined) {
      const message = `No fraction was given for the key ${inspect(key)}`;
      throw new SparkError('INVALID_ARGUMENT', message, 'Give a fraction for every key. 0 leaves a key out.');
    }
    const size = BigInt(Math.ceil(fraction * total));
    let remainder = BigInt(random.below(total));
    dealers.set(key, (available) => {
      const share = remainder + BigInt(available) * size;
      remainder = share % BigInt(total);
      return Number(share / BigInt(total));
    });
  }
  return counts.map((pairs) =>
    pairs.map(([key, available]) => [key, { available, wanted: dealers.get(key)?.(available) ?? 0 }]),
  );
}

/** Counts the partitions, draws positions on the driver, and fetches just those records. */
export async function takeSample<T>(plan: Plan<T>, withReplacement: boolean, num: number, seed?: Seed): Promise<T[]> {
  flag(withReplacement, 'withReplacement');
  if (wholeNumber(num, 'The size of a sample', 0) === 0) return [];
  const random = new SeededRandom(seedOf(seed));
  return act(plan, async (node, run) => {
    const counts = (await run.job<number>(node, { kind: 'count' })).flat();
    const total = counts.reduce((sum, count) => sum + count, 0);
    if (total === 0) return [];
    const drawn = withReplacement ? indexes(num).map(() => random.below(total)) : drawDistinct(random, num, total);
    const positions = byPartition(drawn, counts);
    const picked = run.inner(mapped(node, streamed(builtin('sampling.atPositions', positions))));
    const wanted = indexes(counts.length).filter((partition) => positions[partition].length > 0);
    const records = (await run.job<T>(picked, { kind: 'collect' }, wanted)).flat();
    if (records.length < drawn.length) {
      const message = 'The RDD gave fewer records when it was computed a second time';
      throw new SparkError('UNSTABLE_RDD', message, 'Checkpoint it before sampling.');
    }
    for (let i = records.length - 1; i > 0; i--) {
      const other = random.below(i + 1);
      [records[i], records[other]] = [records[other], records[i]];
    }
    return records;
  });
}

/** Floyd's algorithm: one draw for each number chosen. */
function drawDistinct(random: SeededRandom, num: number, total: number): number[] {
  if (num >= total) return indexes(total);
  const chosen = new Set<number>();
  for (let top = total - num; top < total; top++) {
    const draw = random.below(top + 1);
    chosen.add(chosen.has(draw) ? top : draw);
  }
  return [...chosen];
}

function byPartition(drawn: readonly number[], counts: readonly number[]): number[][] {
  const positions = counts.map((): number[] => []);
  let partition = 0;
  let start = 0;
  for (const position of Float64Array.from(drawn).sort()) {
    while (position >= start + counts[partition]) start += counts[partition++];
    positions[partition].push(position - start);
  }
  return positions;
}
