// The task-side half of a kind of RDD. The other members are in driver/lineage/node.ts.
import type { Aggregator } from '../../core/plan/operators.js';
import type { Shipped } from '../../core/plan/shipped.js';
import type { Batches } from '../../core/stream/batches.js';
import type { Pipeline } from '../compile/pipeline.js';
import type { Callee } from '../compile/steps.js';
import type { BuiltAggregator } from '../keyed/combine.js';
import type { RunningTask } from './current.js';

/**
 * Gives the records of one partition. Giving back an input with a step appended fuses that step into the input's
 * compiled loop.
 */
export type Compute = (partition: Partition) => Pipeline | Batches | Promise<Pipeline | Batches>;

/** Opens some records. Opening late keeps one input's memory from adding to another's. */
export type Input = () => Promise<Pipeline>;

/** The partition that is to be computed. */
export interface Partition {
  readonly task: RunningTask;
  readonly rddId: number;
  readonly index: number;
  readonly numPartitions: number;
  /** The user's call that made the RDD, such as `sortBy at app.ts:12`, for messages. */
  readonly site: string;
  /** What the driver sent for this partition, such as a file split. */
  readonly payload: Uint8Array | undefined;
  /** One for each dependency. */
  readonly inputs: readonly Input[];
  /** What the dependency at this position gives the partition, or without one what all give, one after another. */
  input(dependency?: number): Promise<Pipeline>;
  /** Builds shipped values for this task. */
  readonly builder: {
    build<T>(shipped: Shipped<T>): Promise<T>;
    callee(shipped: Shipped): Promise<Callee>;
    aggregator(aggregator: Aggregator): Promise<BuiltAggregator>;
  };
}
