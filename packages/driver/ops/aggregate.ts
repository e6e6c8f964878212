// Actions that merge records into one result. The driver merges the partitions' results in partition order.

import { capture } from '../../core/closure/capture.js';
import { decodeValue, encodeValue } from '../../core/codec/value.js';
import { SparkError } from '../../core/errors.js';
import { builtin } from '../../core/plan/builtin.js';
import type { Action, Aggregator } from '../../core/plan/operators.js';
import type { Captured, Shipped } from '../../core/plan/shipped.js';
import { checkedComparator } from '../../core/values/comparator.js';
import { compareKeys } from '../../core/values/order.js';
import { HashPartitioner } from '../../executor/api/partitioner.js';
import { asStep, mapped, streamed } from '../kinds/mapped.js';
import type { PlanNode } from '../lineage/node.js';
import type { PlanContext } from '../plan/context.js';
import { act, type Plan } from '../plan/plan.js';
import type { Run } from '../plan/run.js';
import { concatenate } from '../plan/run.js';
import { emptyCollection } from './actions.js';
import { ship, wholeNumber } from './arguments.js';
import { combined, fromZero, reducing } from './by-key.js';
import { driverCopy } from './driver-copy.js';

type Merge<T> = (a: T, b: T) => T;
type Step<U, T = never> = (total: U, more: T) => unknown;
export type Compare<T> = (a: T, b: T) => number;

function mergeAll<T>(results: readonly T[], merge: Step<T, T>, method: string): T {
  if (results.length === 0) throw emptyCollection(method);
  return results.reduce((total, more) => {
    const merged = merge(total, more);
    if (!(merged instanceof Promise)) return merged as T;
    throw new SparkError(
      'ASYNC_FUNCTION',
      `The function of ${method} returned a promise`,
      'Await with mapAsync first.',
    );
  });
}

/** The one result of each partition that has one. */
export function partials<R>(plan: Plan, action: Action): Promise<R[]> {
  return act(plan, async (node, run) => concatenate(await run.job<R>(node, action)));
}

/** Gives copies of `zero` as it is now. */
function copier<U>(zero: U): () => U {
  if (typeof zero !== 'object') return () => zero;
  const bytes = encodeValue(zero);
  return () => decodeValue(new Uint8Array(bytes)) as U;
}

export async function reduce<T>(plan: Plan<T>, merge: Merge<T>): Promise<T> {
  const f = ship(merge, 'reduce');
  return mergeAll(await partials<T>(plan, { kind: 'reduce', f }), driverCopy(f, merge), 'reduce');
}

export async function aggregate<U>(
  plan: Plan,
  zero: unknown,
  add: Step<U>,
  merge: Step<U, U>,
  method: string,
): Promise<U> {
  const f = ship(add, method);
  const shippedMerge = merge === add ? f : ship(merge, method);
  const action: Action = {
    kind: 'aggregate',
    zero: capture(zero, `the zero value of ${method}`, { apart: true }),
    f,
    method,
  };
  const start = copier(zero as U)();
  return mergeAll(
    [start, ...(await partials<U>(plan, action))],
    driverCopy(shippedMerge as Captured<Step<U, U>>, merge),
    method,
  );
}

/** One order, in the form for the tasks and in the form for the driver. */
function orderOf<T>(
  compare: Compare<T> | undefined,
  descending: boolean,
  method: string,
): [Shipped<Compare<never>>, Compare<T>] {
  const own = compare === undefined ? undefined : ship(compare, method);
  if (compare?.length === 1) {
    throw new SparkError(
      'INVALID_ARGUMENT',
      `The function of ${method} takes one record, but must compare two`,
      'Give a comparator, such as (a, b) => a.age - b.age.',
    );
  }
  const shipped = own ? builtin('records.checkedOrder', own, method) : builtin('records.naturalOrder');
  const local = own && compare ? checkedComparator(driverCopy(own, compare), method) : compareKeys;
  return descending ? [builtin('records.reversed', shipped), (a, b) => local(b, a)] : [shipped, local];
}

export async function extreme<T>(plan: Plan<T>, method: 'min' | 'max', compare?: Compare<T>): Promise<T> {
  const [shipped, order] = orderOf(compare, method === 'max', method);
  const candidates = await partials<T>(plan, { kind: 'reduce', f: builtin('records.lesser', shipped) });
  return mergeAll(candidates, (a, b) => (order(a, b) <= 0 ? a : b), method);
}

export async function ordered<T>(
  plan: Plan<T>,
  method: 'takeOrdered' | 'top',
  num: number,
  compare?: Compare<T>,
): Promise<T[]> {
  if (wholeNumber(num, 'The number of records', 0) === 0) return [];
  const [shipped, order] = orderOf(compare, method === 'top', method);
  const action: Action = { kind: 'least', count: num, compare: shipped };
  // Boxed, since `sort` puts undefined last without asking the comparator.
  const candidates = concatenate(await partials<T[]>(plan, action)).map((record) => ({ record }));
  return candidates
    .sort((a, b) => order(a.record, b.record))
    .slice(0, num)
    .map(({ record }) => record);
}

/** The number of partitions after each round of merging on the executors. */
function treeLevels(partitions: number, depth: number): number[] {
  const scale = Math.max(Math.ceil(partitions ** (1 / depth)), 2);
  const levels: number[] = [];
  for (let width = partitions; width > scale + Math.ceil(width / scale); levels.push(width))
    width = Math.floor(width / scale);
  return levels;
}

function mergeInTree(
  context: PlanContext,
  run: Run,
  leaves: PlanNode,
  levels: number[],
  aggregator: Aggregator,
): PlanNode {
  return levels.reduce((level, width) => {
    const f = builtin('partitions.keyedByGroup', level.numPartitions, width);
    const keyed = run.inner(mapped(level, streamed(f)));
    return run.inner(
      mapped(run.inner(combined(context, keyed, new HashPartitioner(width), aggregator)), asStep('values')),
    );
  }, leaves);
}

export async function treeReduce<T>(plan: Plan<T>, merge: Merge<T>, depth: number): Promise<T> {
  wholeNumber(depth, 'The depth', 1);
  const f = ship(merge, 'treeReduce');
  return act(plan, async (node, run) => {
    const levels = treeLevels(node.numPartitions, depth);
    const leaves =
      levels.length === 0 ? node : run.inner(mapped(node, streamed(builtin('partitions.folded', 'treeReduce', f))));
    const top = mergeInTree(plan.context, run, leaves, levels, reducing(f, 'treeReduce'));
    return mergeAll(
      concatenate(await run.job<T>(top, { kind: 'reduce', f, method: 'treeReduce' })),
      driverCopy(f, merge),
      'treeReduce',
    );
  });
}

export async function treeAggregate<U>(
  plan: Plan,
  zero: unknown,
  add: Step<U>,
  merge: Step<U, U>,
  depth: number,
): Promise<U> {
  wholeNumber(depth, 'The depth', 1);
  const method = 'treeAggregate';
  const shipped = {
    zero: capture(zero, `the zero value of ${method}`, { apart: true }),
    add: ship(add, method),
    merge: ship(merge, method),
  };
  const fresh = copier(zero as U);
  const local = driverCopy(shipped.merge, merge);
  return act(plan, async (node, run) => {
    const levels = treeLevels(node.numPartitions, depth);
    let totals: U[];
    if (levels.length === 0) {
      totals = concatenate(await run.job<U>(node, { kind: 'aggregate', zero: shipped.zero, f: shipped.add, method }));
    } else {
      const zeros: Shipped<() => never> = { kind: 'copies', of: shipped.zero };
      const leaves = run.inner(mapped(node, streamed(builtin('partitions.folded', method, shipped.add, zeros))));
      const top = mergeInTree(plan.context, run, leaves, levels, fromZero(zeros, shipped.merge, shipped.merge, method));
      totals = concatenate(await run.job<U>(top, { kind: 'collect' }));
    }
    // Spark ends with a fold over the totals, which uses the zero once more for each.
    return mergeAll([fresh(), ...totals.map((total) => mergeAll([fresh(), total], local, method))], local, method);
  });
}
