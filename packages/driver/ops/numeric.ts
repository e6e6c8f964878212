import { SparkError } from '../../core/errors.js';
import { builtin } from '../../core/plan/builtin.js';
import type { Action } from '../../core/plan/operators.js';
import { StatCounter } from '../../executor/api/stat-counter.js';
import { indexes, type PlanNode } from '../lineage/node.js';
import { act, type Plan } from '../plan/plan.js';
import type { Run } from '../plan/run.js';
import { emptyCollection } from './actions.js';
import { partials } from './aggregate.js';
import { flag, invalid, wholeNumber } from './arguments.js';

export const STATS: Action = { kind: 'aggregate', zero: builtin('numbers.noStats'), f: builtin('numbers.addToStats') };

export async function sum(plan: Plan<number>): Promise<number> {
  const action: Action = { kind: 'aggregate', zero: builtin('records.constant', 0), f: builtin('numbers.addNumber') };
  return (await partials<number>(plan, action)).reduce((total, part) => total + part, 0);
}

async function statsOf(node: PlanNode, run: Run, method: string): Promise<StatCounter> {
  if (node.numPartitions === 0) throw emptyCollection(method);
  return (await run.job<StatCounter>(node, STATS)).reduce((total, [part]) => total.merge(part), new StatCounter());
}

export function stats(plan: Plan<number>): Promise<StatCounter> {
  return act(plan, (node, run) => statsOf(node, run, 'stats'));
}

async function countBuckets(node: PlanNode, run: Run, edges: number[], even: boolean): Promise<number[]> {
  const zero = builtin('numbers.emptyBuckets', edges.length - 1);
  const parts = await run.job<Float64Array>(node, {
    kind: 'aggregate',
    zero,
    f: builtin('numbers.addToBucket', edges, even),
  });
  return indexes(edges.length - 1).map((bucket) => parts.reduce((total, [counts]) => total + counts[bucket], 0));
}

export async function histogramByEdges(plan: Plan<number>, edges: readonly number[], even: boolean): Promise<number[]> {
  flag(even, 'evenBuckets');
  const rises = (edge: unknown, i: number): boolean => typeof edge === 'number' && edge >= edges[Math.max(i - 1, 0)];
  if (!Array.isArray(edges) || edges.length < 2 || !edges.every(rises)) {
    throw invalid('The edges of a histogram', edges, 'at least two numbers, in rising order');
  }
  const copy = [...edges];
  return act(plan, (node, run) => countBuckets(node, run, copy, even));
}

export async function histogram(plan: Plan<number>, buckets: number): Promise<[number[], number[]]> {
  wholeNumber(buckets, 'The number of buckets', 1);
  return act(plan, async (node, run) => {
    const { count, min, max } = await statsOf(node, run, 'histogram');
    if (count === 0) throw emptyCollection('histogram');
    if (!Number.isFinite(max - min)) {
      const message = 'Numbers that include NaN or span an infinite range cannot be cut into even buckets';
      throw new SparkError('INVALID_ARGUMENT', message, 'Filter them with Number.isFinite, or give the edges.');
    }
    const edges = min === max ? [min, min] : [...indexes(buckets).map((i) => min + (i * (max - min)) / buckets), max];
    return [edges, await countBuckets(node, run, edges, true)];
  });
}
