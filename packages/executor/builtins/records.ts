// Functions of one or two records, for the fused operators and actions.

import { checkedComparator } from '../../core/values/comparator.js';
import { keysEqual } from '../../core/values/equality.js';
import { compareKeys } from '../../core/values/order.js';
import { ValueMap } from '../../core/values/value-map.js';
import { changesAnyRecords, copierOf } from '../cache/lending.js';
import { currentTask } from '../task/current.js';
import { keyOf } from './record-checks.js';

type Compare = (a: never, b: never) => number;
type Pair = readonly [unknown, unknown];
type Placer = { getPartition(key: never): number };

export function constant(value: number): number {
  return value;
}

/** The value is a number so that a shuffle writes it as a column. */
export function pairedWithOne(): (record: unknown) => Pair {
  return (record) => [record, 1];
}

export function toOne(): () => number {
  return () => 1;
}

export function keepFirst(): (first: unknown, second: unknown) => unknown {
  return (first) => first;
}

export function plus(): (a: number, b: number) => number {
  return (a, b) => a + b;
}

/** Starts a key's combiner from its own copy of the zero value. */
export function fromZero(zero: () => never, add: (total: never, value: never) => unknown): (value: never) => unknown {
  return (value) => add(zero(), value);
}

export function naturalOrder(): Compare {
  return compareKeys;
}

export function checkedOrder(compare: Compare, method: string): Compare {
  return checkedComparator(compare, method);
}

export function reversed(compare: Compare): Compare {
  return (a, b) => compare(b, a);
}

/** Of two that tie, the first. */
export function lesser(compare: Compare): (a: never, b: never) => unknown {
  return (a, b) => (compare(a, b) <= 0 ? a : b);
}

export function hasKey(key: unknown): (pair: Pair) => boolean {
  return (pair) => keysEqual(keyOf(pair), key);
}

export function keyBetween(lower: unknown, upper: unknown): (pair: Pair) => boolean {
  return (pair) => compareKeys(keyOf(pair), lower) >= 0 && compareKeys(pair[0], upper) <= 0;
}

/** Places a whole record, used as a key, where `partitioner` places the record's own key. */
export function placedByOwnKey(partitioner: Placer): Placer {
  return {
    getPartition: (record: unknown) => (Array.isArray(record) ? partitioner.getPartition(record[0] as never) : 0),
  };
}

/** Built once in each thread, and dropped with the broadcast value. */
const joinTables = new WeakMap<readonly Pair[], Map<unknown, unknown[]>>();

export function joinedWith(small: { value: readonly Pair[] }, keepUnmatched: boolean): (pair: Pair) => Pair[] {
  const table = joinTables.get(small.value) ?? groupPairs(small.value);
  joinTables.set(small.value, table);
  const unmatched = keepUnmatched ? [undefined] : [];
  const task = currentTask();
  // The table outlives the task.
  const copier = task && changesAnyRecords(task) ? copierOf(task) : undefined;
  return (pair) => {
    const found = table.get(keyOf(pair)) ?? unmatched;
    const rights = copier ? copier.copy(found) : found;
    if (rights.length === 1) return [[pair[0], [pair[1], rights[0]]]];
    return rights.map((right) => [pair[0], [pair[1], right]]);
  };
}

function groupPairs(pairs: readonly Pair[]): Map<unknown, unknown[]> {
  const byValue = pairs.some((pair) => typeof keyOf(pair) === 'object');
  const groups: Map<unknown, unknown[]> = byValue ? new ValueMap() : new Map();
  for (const pair of pairs) {
    const group = groups.get(pair[0]);
    if (group) group.push(pair[1]);
    else groups.set(pair[0], [pair[1]]);
  }
  return groups;
}
