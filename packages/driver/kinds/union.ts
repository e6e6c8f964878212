import { builtin } from '../../core/plan/builtin.js';
import { type Dependency, type NodeSpec, oneToOne, type PlanNode } from '../lineage/node.js';
import { isPartitionedBy } from './shuffled.js';

/** The parents' partitions one after another, or side by side if they all have one partitioner. */
export function unionRdd(parents: readonly PlanNode[]): NodeSpec {
  const inputs = parents.filter((input) => input.numPartitions > 0);
  const compute = builtin('compute.concatenated');
  const partitioner = inputs[0]?.partitioner;
  if (partitioner && inputs.every((input) => isPartitionedBy(input, partitioner))) {
    const { numPartitions } = partitioner;
    const dependencies = inputs.map(oneToOne);
    return { className: 'PartitionerAwareUnionRDD', numPartitions, dependencies, compute, partitioner };
  }
  const dependencies: Dependency[] = [];
  let start = 0;
  for (const parent of inputs) {
    dependencies.push({ kind: 'narrow', parent, mapping: { kind: 'offset', start, length: parent.numPartitions } });
    start += parent.numPartitions;
  }
  return { className: 'UnionRDD', numPartitions: start, dependencies, compute };
}
