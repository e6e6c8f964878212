import { capture } from '../../core/closure/capture.js';
import { registerEngineValue, type ShippedForm, shipAs } from '../../core/closure/engine-values.js';
import { SparkError } from '../../core/errors.js';
import type { Routing } from '../../core/plan/operators.js';
import { keysEqual } from '../../core/values/equality.js';
import { rangePartition } from '../../core/values/range.js';
import { Partitioner } from '../../executor/api/partitioner.js';
import { ownRouting } from '../kinds/shuffled.js';
import type { Plan } from '../plan/plan.js';
import type { Run } from '../plan/run.js';
import { flag, invalid, partitionCount, wholeNumber } from './arguments.js';
import { sampleBounds } from './range-bounds.js';

/** What is needed here of an `RDD`, which is built on this file. */
interface RDD<T> {
  /** @internal */
  readonly plan: Plan<T>;
  collect(): Promise<T[]>;
}

/**
 * Places keys in ranges of about equal size, which it finds by sampling an RDD when an action first needs them.
 * @example
 * const pairs = sc.parallelize([[9, 'a'], [1, 'b']]);
 * await pairs.partitionBy(new RangePartitioner(2, pairs)).keys().glom().collect(); // => [[1], [9]]
 */
export class RangePartitioner<K = unknown> extends Partitioner<K> {
  readonly ascending: boolean;
  #sampling: { plan: Plan; partitions: number; pointsPerPartition: number } | undefined;
  #bounds: readonly unknown[] | undefined;

  constructor(
    partitions: number,
    rdd: RDD<readonly [K, unknown]>,
    ascending?: boolean,
    samplePointsPerPartitionHint?: number,
  );
  /** @internal */
  constructor(bounds: readonly unknown[], rdd: undefined, ascending: boolean);
  constructor(size: number | readonly unknown[], rdd: RDD<unknown> | undefined, ascending = true, hint = 20) {
    super();
    this.ascending = flag(ascending, 'ascending');
    if (Array.isArray(size)) {
      this.#bounds = size;
    } else {
      if (!rdd?.plan)
        throw invalid('The RDD of a RangePartitioner', rdd, 'the RDD of pairs whose keys it is to sample');
      const pointsPerPartition = wholeNumber(hint, 'The sample points per partition', 1);
      this.#sampling = { plan: rdd.plan, partitions: partitionCount(size), pointsPerPartition };
    }
  }

  /** Fewer than asked for if there are few distinct keys. Known once the RDD has been sampled. */
  get numPartitions(): number {
    return this.bounds.length + 1;
  }

  getPartition(key: K): number {
    return rangePartition(key, this.bounds, this.ascending);
  }

  override equals(other: Partitioner<never>): boolean {
    if (other === this) return true;
    return (
      other instanceof RangePartitioner && other.ascending === this.ascending && keysEqual(other.bounds, this.bounds)
    );
  }

  /**
   * Samples the RDD now, for a program that uses the partitioner directly.
   * @example
   * const ranges = await new RangePartitioner(2, sc.range(0, 10).keyBy((n) => n)).sample();
   * [ranges.getPartition(0), ranges.getPartition(9)]; // => [0, 1]
   */
  async sample(): Promise<this> {
    await this.#sampling?.plan.context.action((run) => this.prepare(run));
    return this;
  }

  /** @internal */
  get bounds(): readonly unknown[] {
    if (this.#bounds) return this.#bounds;
    throw new SparkError(
      'NOT_SAMPLED',
      'This RangePartitioner has not sampled its RDD yet',
      'Await its sample() first.',
    );
  }

  /** @internal */
  async prepare(run: Run): Promise<void> {
    if (!this.#sampling) return;
    const { plan, partitions, pointsPerPartition } = this.#sampling;
    const bounds = await sampleBounds(run, await plan.resolve(run), partitions, pointsPerPartition);
    // Of two actions that sample side by side the first stands: a shuffle may already rest on its bounds.
    this.#bounds ??= bounds;
    this.#sampling = undefined;
  }

  /** @internal */
  [ownRouting](): Routing | undefined {
    if (this.getPartition !== RangePartitioner.prototype.getPartition) return undefined;
    return { kind: 'range', bounds: capture(this.bounds, 'the range bounds'), ascending: this.ascending };
  }

  /** @internal */
  [shipAs](): ShippedForm {
    return { factory: 'withBounds', args: [this.bounds, this.ascending], immutable: true };
  }
}

export function withBounds(bounds: readonly unknown[], ascending: boolean): RangePartitioner {
  return new RangePartitioner(bounds, undefined, ascending);
}

registerEngineValue('RangePartitioner', RangePartitioner);
registerEngineValue('withBounds', withBounds);
