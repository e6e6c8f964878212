// Set operations. Each record becomes a key, so that the keyed operators do the work and spill.

import { builtin } from '../../core/plan/builtin.js';
import { HashPartitioner, type Partitioner } from '../../executor/api/partitioner.js';
import { asStep, mapped } from '../kinds/mapped.js';
import { gathered, isPartitionedBy, shipPartitioner, shuffleOf } from '../kinds/shuffled.js';
import type { NodeSpec, PlanNode } from '../lineage/node.js';
import type { PlanContext } from '../plan/context.js';
import { type BuildContext, Plan } from '../plan/plan.js';
import { partitionCount } from './arguments.js';
import { combined, reducing } from './by-key.js';
import { defaultPartitioner, ownPartitioner, type Partitioning, partitioned } from './partitioning.js';

export function asKeys(input: PlanNode, { inner }: Pick<BuildContext, 'inner'>): PlanNode {
  return inner(mapped(input, asStep('map', builtin('records.pairedWithOne'))));
}

export function distinct<T>(plan: Plan<T>, n?: number): Plan<T> {
  if (n !== undefined) partitionCount(n);
  return new Plan(plan.context, [plan], ([input], building) => {
    const count = n ?? input.numPartitions;
    const aggregator = reducing(builtin('records.keepFirst'));
    const keyed = asKeys(input, building);
    // Under a partitioner, equal records already share a partition.
    const partitioner = count === input.numPartitions ? input.partitioner : undefined;
    const unique = partitioner
      ? mapped(keyed, builtin('compute.combined', aggregator, 'values'))
      : combined(plan.context, keyed, new HashPartitioner(count), aggregator);
    return { ...mapped(building.inner(unique), asStep('keys')), partitioner };
  });
}

export function intersection<T>(left: Plan<T>, right: Plan<T>, n?: Partitioning): Plan<T> {
  const build = (inputs: readonly PlanNode[], partitioner: Partitioner<never>, building: BuildContext): NodeSpec => {
    const keyed = inputs.map((input) => asKeys(input, building));
    return { ...gathered(left.context, keyed, partitioner, builtin('compute.sharedKeys')), partitioner: undefined };
  };
  const byHash = (context: PlanContext, inputs: readonly PlanNode[]): Partitioner<never> =>
    defaultPartitioner(
      context,
      inputs.map((input) => ({ ...input, partitioner: undefined })),
    );
  return partitioned([left, right], n, build, byHash);
}

const SUBTRACT = builtin('compute.joined', 'anti');

export function subtractByKey<T>(left: Plan<T>, right: Plan, n?: Partitioning): Plan<T> {
  const build = (inputs: readonly PlanNode[], partitioner: Partitioner<never>): NodeSpec => ({
    ...gathered(left.context, inputs, partitioner, SUBTRACT),
    className: 'SubtractedRDD',
  });
  return partitioned([left, right], n, build, ownPartitioner);
}

export function subtract<T>(left: Plan<T>, right: Plan<T>, n?: Partitioning): Plan<T> {
  const build = (inputs: readonly PlanNode[], partitioner: Partitioner<never>, building: BuildContext): NodeSpec => {
    const keyed = inputs.map((input) => asKeys(input, building));
    const spec = isPartitionedBy(inputs[0], partitioner)
      ? subtractInPlace(left.context, keyed, partitioner)
      : gathered(left.context, keyed, partitioner, SUBTRACT);
    return mapped(building.inner({ ...spec, className: 'SubtractedRDD' }), asStep('keys'));
  };
  return partitioned([left, right], n, build, ownPartitioner);
}

/** The partitioner is meant for the keys of the left side's pairs, not for whole records. So that side stays put. */
function subtractInPlace(context: PlanContext, [left, right]: PlanNode[], partitioner: Partitioner<never>): NodeSpec {
  const spec = mapped(left, SUBTRACT);
  if (left.numPartitions === 0) return spec;
  const byOwnKey = builtin('records.placedByOwnKey', shipPartitioner(partitioner));
  const moved = shuffleOf(context, right, left.numPartitions, { kind: 'custom', partitioner: byOwnKey });
  return { ...spec, dependencies: [...spec.dependencies, moved] };
}
