import assert from 'node:assert/strict';
import type { RDD, SparkContext } from 'sparklet';

export const MiB = 2 ** 20;

export interface App {
  sc: SparkContext;
}

export function threadId(): number {
  return process.getBuiltinModule('node:worker_threads').threadId;
}

/** Runs `f` once on each of the two threads. */
export async function onBothThreads<T>(sc: SparkContext, f: () => T): Promise<T[]> {
  const results = await sc
    .range(0, 2, 1, 2)
    .map(() => [threadId(), f()])
    .collect();
  assert.notEqual(results[0][0], results[1][0]);
  return results.map(([, result]) => result as T);
}

export function cachedBytes(sc: SparkContext, rdd: RDD<unknown>): number {
  return sc.getRDDStorageInfo().find(({ id }) => id === rdd.id)?.memSize ?? 0;
}
