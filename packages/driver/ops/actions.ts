// Actions that fetch records, or run the user's code for its effects.

import { SparkError } from '../../core/errors.js';
import { builtin } from '../../core/plan/builtin.js';
import type { Action } from '../../core/plan/operators.js';
import { currentCallSite } from '../lineage/call-site.js';
import type { ShuffleVersions } from '../lineage/node.js';
import { indexes } from '../lineage/node.js';
import { act, type Plan } from '../plan/plan.js';
import { concatenate } from '../plan/run.js';
import { invalid, ship, wholeNumber } from './arguments.js';

export function emptyCollection(method: string): SparkError {
  return new SparkError(
    'EMPTY_COLLECTION',
    `${method} was called on an empty collection`,
    'Check isEmpty() first, or use fold or take.',
  );
}

export function collect<T>(plan: Plan<T>): Promise<T[]> {
  return act(plan, async (node, run) => concatenate(await run.job<T>(node, { kind: 'collect' })));
}

export function count(plan: Plan): Promise<number> {
  return act(plan, async (node, run) =>
    (await run.job<number>(node, { kind: 'count' })).reduce((sum, [n]) => sum + n, 0),
  );
}

/** Scans ever more partitions, guessing from those seen so far how many it will take. */
export async function take<T>(plan: Plan<T>, num: number): Promise<T[]> {
  if (wholeNumber(num, 'The number of records', 0) === 0) return [];
  const { settings } = plan.context;
  return act(plan, async (node, run) => {
    const versions: ShuffleVersions = new Map();
    let found: T[] = [];
    let width = settings.get('spark.rdd.limit.initialNumPartitions');
    for (let scanned = 0; scanned < node.numPartitions && found.length < num; ) {
      const partitions = indexes(Math.min(width, node.numPartitions - scanned)).map((index) => scanned + index);
      found = concatenate([
        found,
        ...(await run.job<T>(node, { kind: 'collect', limit: num - found.length }, partitions, { versions })),
      ]);
      scanned += partitions.length;
      const guess = Math.ceil((1.5 * (num - found.length) * scanned) / found.length);
      width = Math.min(guess, scanned * settings.get('spark.rdd.limit.scaleUpFactor'));
    }
    return found.slice(0, num);
  });
}

export async function first<T>(plan: Plan<T>): Promise<T> {
  const records = await take(plan, 1);
  if (records.length === 0) throw emptyCollection('first');
  return records[0];
}

export async function isEmpty(plan: Plan): Promise<boolean> {
  return (await take(plan, 1)).length === 0;
}

export async function* toLocalIterator<T>(plan: Plan<T>): AsyncGenerator<T, void, undefined> {
  const { numPartitions } = await act(plan, (node) => node);
  const versions: ShuffleVersions = new Map();
  for (let partition = 0; partition < numPartitions; partition++) {
    const [records] = await act(plan, (node, run) => run.job<T>(node, { kind: 'collect' }, [partition], { versions }));
    for (const record of records) yield record;
  }
}

export async function foreach<T>(plan: Plan<T>, f: (record: T) => unknown): Promise<void> {
  const action: Action = { kind: 'foreach', f: ship(f, 'foreach') };
  await act(plan, (node, run) => run.eachResult(node, action, () => {}));
}

export async function foreachPartition<T>(plan: Plan<T>, f: (rows: Iterable<T>) => unknown): Promise<void> {
  const action: Action = {
    kind: 'partition',
    f: builtin('partitions.forEffect', ship(f, 'foreachPartition')),
    site: currentCallSite().short,
  };
  await act(plan, (node, run) => run.eachResult(node, action, () => {}));
}

export function partitionAction<T>(f: (rows: Iterable<T>) => unknown, method: string): Action {
  return { kind: 'partition', f: builtin('partitions.withoutIndex', ship(f, method)), site: currentCallSite().short };
}

export function checkPartitions(partitions: Iterable<number> | undefined, numPartitions: number): number[] {
  const list = partitions === undefined ? indexes(numPartitions) : [...partitions];
  const exist = list.every((partition) => Number.isInteger(partition) && partition >= 0 && partition < numPartitions);
  if (exist && new Set(list).size === list.length) return list;
  throw invalid('The partitions', list, `distinct whole numbers from 0 to ${numPartitions - 1}`);
}

export async function runJob<T, U>(
  plan: Plan<T>,
  f: (rows: Iterable<T>) => U | Promise<U>,
  partitions?: Iterable<number>,
  onResult?: (index: number, result: U) => void,
): Promise<U[]> {
  const action = partitionAction(f, 'runJob');
  return act(plan, async (node, run) => {
    const wanted = checkPartitions(partitions, node.numPartitions);
    if (!onResult) return (await run.job<U>(node, action, wanted)).map(([result]) => result);
    await run.eachResult<U>(node, action, (index, [result]) => onResult(index, result), wanted);
    return [];
  });
}
