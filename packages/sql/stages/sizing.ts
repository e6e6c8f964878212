// How many tasks some bytes deserve, and which reducers each of them takes.
import type { ShuffleRange } from '../../core/plan/bundle.js';
import { MiB } from '../../core/units.js';
import { indexes } from '../../driver/lineage/node.js';
import { pack } from '../sources/source.js';
import type { Written } from './piece.js';

/** Less is done sooner by one task than it can be exchanged. */
const MIN_SPREAD_BYTES = 2 * MiB;
const MAX_BUCKETS = 1024;
const MAX_TASKS = 100_000;
const SKEW_FACTOR = 4;

export interface Limits {
  readonly executors: number;
  /** For one task, with all its executor's cores. */
  readonly taskBytes: number;
  /** Negative for never. */
  readonly broadcastBytes: number;
  readonly shufflePartitions?: number;
  readonly leafPartitions?: number;
  readonly recursionRounds: number;
  readonly recursionRows: number;
}

/**
 * An exchange costs several scans, and within an executor DuckDB shares out the work without one. So a task takes a
 * whole executor, and there are more tasks than executors only to bound what one holds and what a retry repeats.
 */
export function tasksFor(bytes: number, { executors, taskBytes }: Limits): number {
  if (bytes <= Math.min(MIN_SPREAD_BYTES, taskBytes)) return 1;
  return Math.min(MAX_TASKS, Math.ceil(bytes / taskBytes / executors) * executors);
}

/** More than an estimate asks for, where that is more than a round of tasks, since reducers can be joined later. */
export function bucketsFor(estimatedBytes: number, mapTasks: number, limits: Limits): number {
  const wanted = Math.max(mapTasks, Math.min(tasksFor(estimatedBytes, limits), 4 * mapTasks * limits.executors));
  return limits.shufflePartitions ?? Math.min(MAX_BUCKETS, wanted > limits.executors ? 2 * wanted : wanted);
}

export function totalBytes({ byReducer }: Written): number {
  return byReducer.reduce((sum, bytes) => sum + bytes, 0);
}

/** Small reducers together, the same for every one of `sides`. */
export function coalesced(sides: readonly Written[], limits: Limits): ShuffleRange[] {
  const reducers = indexes(sides[0].byReducer.length);
  const sizeOf = (reducer: number): number => sides.reduce((sum, { byReducer }) => sum + byReducer[reducer], 0);
  const count = tasksFor(
    sides.reduce((sum, side) => sum + totalBytes(side), 0),
    limits,
  );
  const runs = limits.shufflePartitions ? reducers.map((reducer) => [reducer]) : pack(reducers, sizeOf, count);
  return runs.map((run) => ({ reducers: [run[0], run[run.length - 1] + 1] }));
}

/** Cuts each range that is far larger in `side` than the rest into runs of map tasks. */
export function withSkewSplit(ranges: readonly ShuffleRange[], side: Written, limits: Limits): ShuffleRange[] {
  const within = (sizes: Float32Array | Float64Array, { reducers }: ShuffleRange): number =>
    [...sizes.subarray(...reducers)].reduce((sum, bytes) => sum + bytes, 0);
  const median = side.byReducer.toSorted()[(side.byReducer.length - 1) >> 1];
  return ranges.flatMap((range) => {
    const bytes = within(side.byReducer, range);
    const usual = median * (range.reducers[1] - range.reducers[0]);
    if (bytes <= limits.taskBytes || bytes <= SKEW_FACTOR * usual) return [range];
    const count = Math.min(side.byMap.length, Math.ceil(bytes / limits.taskBytes));
    const runs = pack(indexes(side.byMap.length), (map) => within(side.byMap[map], range), count);
    return runs.map((run): ShuffleRange => ({ ...range, maps: [run[0], run[run.length - 1] + 1] }));
  });
}
