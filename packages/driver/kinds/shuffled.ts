// RDDs that bring records together from every partition of their parents.
import { capture } from '../../core/closure/capture.js';
import { builtin } from '../../core/plan/builtin.js';
import type { Aggregator, Routing } from '../../core/plan/operators.js';
import type { Shipped } from '../../core/plan/shipped.js';
import { isPlainHash, type Partitioner } from '../../executor/api/partitioner.js';
import type { Compute } from '../../executor/task/compute.js';
import { type NodeSpec, oneToOne, type PlanNode, type ShuffleDependency } from '../lineage/node.js';
import type { PlanContext } from '../plan/context.js';

type AnyPartitioner = Partitioner<never>;

/** The method by which one of the engine's partitioners gives a routing that tasks follow without calling it. */
export const ownRouting: unique symbol = Symbol('ownRouting');

/** A partitioner is copied once, so that every shuffle that counts as equal routes by the same state. */
const copies = new WeakMap<AnyPartitioner, Shipped<AnyPartitioner>>();

export function isPartitionedBy(node: PlanNode, partitioner: AnyPartitioner): boolean {
  return node.numPartitions === partitioner.numPartitions && node.partitioner?.equals(partitioner) === true;
}

export function shuffleOf(
  context: PlanContext,
  parent: PlanNode,
  numPartitions: number,
  routing: Routing,
  aggregator?: Aggregator,
): ShuffleDependency {
  return { kind: 'shuffle', parent, write: { shuffleId: context.nextShuffleId(), numPartitions, routing, aggregator } };
}

/** A node that applies `compute` to inputs placed by `partitioner`. Only those placed otherwise are shuffled. */
export function gathered(
  context: PlanContext,
  inputs: readonly PlanNode[],
  partitioner: AnyPartitioner,
  compute: Shipped<Compute>,
  aggregator?: Aggregator,
): NodeSpec {
  const { numPartitions } = partitioner;
  // With no partitions nothing is read, and a shuffle would have nowhere to write.
  const dependencies = (numPartitions === 0 ? [] : inputs).map((input) =>
    isPartitionedBy(input, partitioner)
      ? oneToOne(input)
      : shuffleOf(context, input, numPartitions, routingOf(partitioner), aggregator),
  );
  const single = dependencies[0]?.kind === 'narrow' ? 'MapPartitionsRDD' : 'ShuffledRDD';
  return { className: inputs.length > 1 ? 'CoGroupedRDD' : single, numPartitions, dependencies, compute, partitioner };
}

/** Whole records, dealt out in turn. */
export function dealt(context: PlanContext, parent: PlanNode, numPartitions: number): NodeSpec {
  const start = builtin('sampling.firstSlot', numPartitions);
  return moved(context, parent, numPartitions, { kind: 'roundRobin', start });
}

/** The blocks of `[reducer, block]` records, each where its task sent it. */
export function addressed(context: PlanContext, parent: PlanNode, numPartitions: number): NodeSpec {
  return moved(context, parent, numPartitions, { kind: 'addressed' });
}

function moved(context: PlanContext, parent: PlanNode, numPartitions: number, routing: Routing): NodeSpec {
  return {
    className: 'ShuffledRDD',
    numPartitions,
    dependencies: [shuffleOf(context, parent, numPartitions, routing)],
    compute: builtin('compute.concatenated'),
  };
}

export function shipPartitioner(partitioner: AnyPartitioner): Shipped<AnyPartitioner> {
  const shipped = copies.get(partitioner) ?? capture(partitioner, 'the partitioner');
  copies.set(partitioner, shipped);
  return shipped;
}

function routingOf(partitioner: AnyPartitioner & { [ownRouting]?(): Routing | undefined }): Routing {
  if (isPlainHash(partitioner)) return { kind: 'hash' };
  return partitioner[ownRouting]?.() ?? { kind: 'custom', partitioner: shipPartitioner(partitioner) };
}
