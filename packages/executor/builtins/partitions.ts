// Functions of whole partitions.
import type { StreamFunction } from '../../core/plan/operators.js';
import { eachBatch } from '../../core/stream/batches.js';
import { firstValueCopier } from '../cache/lending.js';
import { promised } from '../compile/checks.js';
import { passingRowsTo } from '../compile/passes.js';
import { currentTask, type RunningTask } from '../task/current.js';
import { mapBatches } from './map-batches.js';

type Rows = Iterable<never>;
type Step = (total: never, record: never) => unknown;

/**
 * Computes the rows of an RDD from those of its inputs.
 * @example
 * const size: PartitionEvaluator<string, number> = { eval: (_index, rows) => [[...rows].length] };
 * await sc.parallelize(['a', 'b'], 1).mapPartitionsWithEvaluator({ createEvaluator: () => size }).first(); // => 2
 */
export interface PartitionEvaluator<T, U> {
  /**
   * @example
   * const evaluator: PartitionEvaluator<string, string> = {
   *   *eval(index, rows) { for (const row of rows) yield `${index}: ${row}`; },
   * };
   * const numbered = sc.parallelize(['a'], 1).mapPartitionsWithEvaluator({ createEvaluator: () => evaluator });
   * await numbered.collect(); // => ['0: a']
   */
  eval(index: number, ...inputs: Iterable<T>[]): Iterable<U> | AsyncIterable<U>;
}

/**
 * Travels to the executors, where it makes one evaluator for each task.
 * @example
 * const indexes: PartitionEvaluatorFactory<number, number> = { createEvaluator: () => ({ eval: (index) => [index] }) };
 * await sc.range(0, 10, 1, 2).mapPartitionsWithEvaluator(indexes).collect(); // => [0, 1]
 */
export interface PartitionEvaluatorFactory<T, U> {
  /**
   * @example
   * const unique = sc.parallelize(['a', 'a'], 1).mapPartitionsWithEvaluator({
   *   createEvaluator: () => ({ eval: (_index, rows) => new Set(rows) }),
   * });
   * await unique.collect(); // => ['a']
   */
  createEvaluator(): PartitionEvaluator<T, U>;
}

export function withoutIndex(f: (...rows: Rows[]) => unknown): (index: number, ...rows: Rows[]) => unknown {
  return passingRowsTo(f, (_index, ...rows) => f(...rows));
}

export function evaluated(factory: PartitionEvaluatorFactory<never, unknown>): (i: number, ...rows: Rows[]) => unknown {
  return (index, ...rows) => factory.createEvaluator().eval(index, ...rows);
}

export function glommed(): (index: number, rows: Rows) => unknown[][] {
  return (_index, rows) => [[...rows]];
}

/** Pairs each record with a number, which starts at `starts[partition]` and rises by `step`. */
export function numbered(starts: Float64Array, step: number): StreamFunction {
  return ({ partition, inputs }) => {
    let next = starts[partition] - step;
    return mapBatches(inputs[0], (batch) =>
      batch.map((record) => {
        next += step;
        return [record, next];
      }),
    );
  };
}

/** A partition as at most one record: its total, or without `zero` nothing if it is empty. */
export function folded(method: string, step: Step, zero?: () => unknown): StreamFunction {
  return async ({ inputs }) => {
    const total = zero ? [zero()] : [];
    const own = firstValueCopier(currentTask() as RunningTask) ?? ((record: unknown) => record);
    await eachBatch(inputs[0], (batch) => {
      for (const record of batch)
        total[0] = total.length === 0 ? own(record) : step(total[0] as never, record as never);
      if (total[0] instanceof Promise) promised(method, total[0]);
    });
    return [total];
  };
}

/** Keys records so that neighbouring partitions meet, which keeps a tree aggregation in partition order. */
export function keyedByGroup(partitions: number, groups: number): StreamFunction {
  return ({ partition, inputs }) => {
    const group = Math.floor((partition * groups) / partitions);
    return mapBatches(inputs[0], (batch) => batch.map((record) => [group, record]));
  };
}

/** Drops what `f` returns, which may be something that cannot travel, such as a database's reply. */
export function forEffect(f: (rows: Rows) => unknown): (index: number, rows: Rows) => Promise<void> {
  return passingRowsTo(f, async (_index, rows) => {
    await f(rows);
  });
}
