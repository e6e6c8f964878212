// Actions that trade exactness for time or for memory.

import { builtin } from '../../core/plan/builtin.js';
import type { Action } from '../../core/plan/operators.js';
import { ValueMap } from '../../core/values/value-map.js';
import { StatCounter } from '../../executor/api/stat-counter.js';
import { emptySketch, estimate, mergeSketches, type Sketch } from '../../executor/stats/sketch.js';
import { asStep, mapped } from '../kinds/mapped.js';
import { act, Plan } from '../plan/plan.js';
import { partitionAction } from './actions.js';
import { partials } from './aggregate.js';
import { numberIn } from './arguments.js';
import { combine } from './by-key.js';
import { type BoundedDouble, countBounds, meanBounds, sumBounds } from './confidence.js';
import { countedPerPartition } from './counting.js';
import { derive, type Pair } from './narrow.js';
import { STATS } from './numeric.js';
import type { Partitioning } from './partitioning.js';

/**
 * What a job had found when its time ran out. The job runs on.
 * @example
 * const partial: PartialResult<BoundedDouble> = await sc.range(0, 1000).countApprox(500);
 * console.log(partial.isInitialValueFinal ? 'exactly' : 'about', partial.initialValue.mean);
 */
export interface PartialResult<R> {
  readonly initialValue: R;
  /** Whether the job finished in time. */
  readonly isInitialValueFinal: boolean;
  /**
   * @example
   * const partial = await sc.range(0, 1000).countApprox(0);
   * (await partial.getFinalValue()).mean; // => 1000
   */
  getFinalValue(): Promise<R>;
}

/**
 * Makes an answer out of the results of the partitions that have finished.
 * @example
 * const sizes: number[] = [];
 * const all: ApproximateEvaluator<number, number[]> = { merge: (_, n) => sizes.push(n), currentResult: () => sizes };
 * const partial = await sc.runApproximateJob(sc.range(0, 4, 1, 2), (rows) => [...rows].length, all, 500);
 * await partial.getFinalValue(); // => [2, 2]
 */
export interface ApproximateEvaluator<U, R> {
  /**
   * @example
   * const sizes = new Map<number, number>();
   * const evaluator = { merge: (partition: number, n: number) => sizes.set(partition, n), currentResult: () => sizes };
   * const partial = await sc.runApproximateJob(sc.range(0, 4, 1, 2), (rows) => [...rows].length, evaluator, 500);
   * (await partial.getFinalValue()).get(1); // => 2
   */
  merge(partition: number, result: U): void;
  /**
   * @example
   * const done = new Set<number>();
   * const progress = { merge: (partition: number) => done.add(partition), currentResult: () => `${done.size} of 2` };
   * const partial = await sc.runApproximateJob(sc.range(0, 4, 1, 2), () => 0, progress, 500);
   * await partial.getFinalValue(); // => '2 of 2'
   */
  currentResult(): R;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** 64 MiB of registers, whose error is 0.013%. */
const MAX_PRECISION = 26;

/** `result` gets the share of the partitions that have been merged. */
async function within<U, R>(
  plan: Plan,
  action: Action,
  timeoutMs: number,
  merge: (records: U[], partition: number) => void,
  result: (share: number) => R,
): Promise<PartialResult<R>> {
  numberIn(timeoutMs, 'The timeout in milliseconds', 0);
  let share = 0;
  const job = act(plan, async (node, run) => {
    let merged = 0;
    await run.eachResult<U>(node, action, (partition, records) => {
      merge(records, partition);
      share = ++merged / node.numPartitions;
    });
    share = 1;
  });
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((resolve) => {
    timer = setTimeout(resolve, Math.min(timeoutMs, LONGEST_TIMER_MS));
  });
  await Promise.race([job, timeout]).finally(() => clearTimeout(timer));
  return {
    initialValue: result(share),
    isInitialValueFinal: share === 1,
    getFinalValue: () => job.then(() => result(1)),
  };
}

export async function runApproximateJob<T, U, R>(
  plan: Plan<T>,
  f: (rows: Iterable<T>) => U | Promise<U>,
  evaluator: ApproximateEvaluator<U, R>,
  timeoutMs: number,
): Promise<PartialResult<R>> {
  const merge = ([result]: U[], partition: number): void => evaluator.merge(partition, result);
  return within(plan, partitionAction(f, 'runApproximateJob'), timeoutMs, merge, () => evaluator.currentResult());
}

export async function countApprox(
  plan: Plan,
  timeoutMs: number,
  confidence: number,
): Promise<PartialResult<BoundedDouble>> {
  numberIn(confidence, 'The confidence', 0, 1);
  let seen = 0;
  const merge = ([count]: number[]): void => {
    seen += count;
  };
  return within(plan, { kind: 'count' }, timeoutMs, merge, (share) => countBounds(seen, share, confidence));
}

export async function countApproxBy<K>(
  plan: Plan,
  by: 'key' | 'value',
  timeoutMs: number,
  confidence: number,
): Promise<PartialResult<Map<K, BoundedDouble>>> {
  numberIn(confidence, 'The confidence', 0, 1);
  const counted = new Plan(plan.context, [plan], ([input], building) => {
    const pairs = by === 'key' ? input : building.inner(mapped(input, asStep('map', builtin('records.pairedWithOne'))));
    return countedPerPartition(pairs, building);
  });
  const seen = new ValueMap<K, number>();
  const merge = (counts: Pair<K, number>[]): void => {
    for (const [key, count] of counts) seen.set(key, (seen.get(key) ?? 0) + count);
  };
  const result = (share: number): Map<K, BoundedDouble> =>
    new ValueMap([...seen].map(([key, count]) => [key, countBounds(count, share, confidence)] as const));
  return within(counted, { kind: 'collect' }, timeoutMs, merge, result);
}

export async function statisticApprox(
  plan: Plan<number>,
  statistic: 'mean' | 'sum',
  timeoutMs: number,
  confidence: number,
): Promise<PartialResult<BoundedDouble>> {
  numberIn(confidence, 'The confidence', 0, 1);
  const parts: StatCounter[] = [];
  const merge = ([part]: StatCounter[], partition: number): void => {
    parts[partition] = part;
  };
  const seen = (): StatCounter => parts.reduce((total, part) => total.merge(part), new StatCounter());
  const bounds = statistic === 'mean' ? meanBounds : sumBounds;
  return within(plan, STATS, timeoutMs, merge, (share) => bounds(seen(), share, confidence));
}

function precisionFor(relativeSD: number): number {
  numberIn(relativeSD, 'The relative accuracy', 0.000017);
  return Math.min(Math.max(Math.ceil(2 * Math.log2(1.054 / relativeSD)), 4), MAX_PRECISION);
}

export async function countApproxDistinct(plan: Plan, relativeSD: number): Promise<number> {
  const precision = precisionFor(relativeSD);
  const action: Action = {
    kind: 'aggregate',
    zero: builtin('numbers.newSketch', precision),
    f: builtin('numbers.sketchAdder'),
  };
  return estimate((await partials<Sketch>(plan, action)).reduce(mergeSketches, emptySketch(precision)));
}

export function countApproxDistinctByKey<U>(plan: Plan, relativeSD: number, n?: Partitioning): Plan<U> {
  const aggregator = {
    create: builtin('numbers.sketchOfOne', precisionFor(relativeSD)),
    mergeValue: builtin('numbers.sketchAdder'),
    mergeCombiners: builtin('numbers.sketchMerger'),
  };
  return derive(combine(plan, aggregator, n), asStep('mapValues', builtin('numbers.sketchEstimator')), 'kept');
}
