// Which partitioner an operator uses, and whether an input has to be shuffled to meet it.

import { HashPartitioner, isPlainHash, Partitioner } from '../../executor/api/partitioner.js';
import { shipPartitioner } from '../kinds/shuffled.js';
import type { NodeSpec, PlanNode } from '../lineage/node.js';
import type { PlanContext } from '../plan/context.js';
import { type BuildContext, Plan } from '../plan/plan.js';
import { invalid, partitionCount } from './arguments.js';
import { RangePartitioner } from './range-partitioner.js';

/** A number of hash partitions, or a partitioner. */
export type Partitioning<K = never> = number | Partitioner<K>;

type AnyPartitioner = Partitioner<never>;

export function toPartitioner(given: Partitioning): AnyPartitioner {
  if (typeof given === 'number') return new HashPartitioner(partitionCount(given));
  if (!(given instanceof Partitioner)) throw invalid('The partitioning', given, 'a number or a Partitioner');
  if (given instanceof RangePartitioner) return given;
  partitionCount(given.numPartitions);
  if (!isPlainHash(given)) shipPartitioner(given);
  return given;
}

/** An input's own partitioner, unless it is far too small, and else a hash. */
export function defaultPartitioner(context: PlanContext, inputs: readonly PlanNode[]): AnyPartitioner {
  const largest = Math.max(...inputs.map((input) => input.numPartitions));
  const wanted = context.settings.get('spark.default.parallelism') ?? largest;
  const [best] = inputs
    .filter((input) => input.partitioner?.numPartitions)
    .sort((a, b) => b.numPartitions - a.numPartitions);
  const reusable = best && (largest < 10 * best.numPartitions || wanted <= best.numPartitions);
  return (reusable && best.partitioner) || new HashPartitioner(wanted);
}

export function ownPartitioner(_context: PlanContext, [first]: readonly PlanNode[]): AnyPartitioner {
  return first.partitioner ?? new HashPartitioner(first.numPartitions);
}

/** A plan whose build needs a partitioner: the one given, or else the one that `fallback` picks. */
export function partitioned<U>(
  plans: readonly Plan[],
  given: Partitioning | undefined,
  build: (inputs: readonly PlanNode[], partitioner: AnyPartitioner, context: BuildContext) => NodeSpec,
  fallback = defaultPartitioner,
): Plan<U> {
  const { context } = plans[0];
  const chosen = given === undefined ? undefined : toPartitioner(given);
  return new Plan(context, plans, (inputs, building) =>
    chosen instanceof RangePartitioner
      ? chosen.prepare(building.run).then(() => build(inputs, chosen, building))
      : build(inputs, chosen ?? fallback(context, inputs), building),
  );
}
