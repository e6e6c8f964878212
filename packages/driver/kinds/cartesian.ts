import { builtin } from '../../core/plan/builtin.js';
import type { NodeSpec, PlanNode } from '../lineage/node.js';

/** A partition for each pair of the parents' partitions. */
export function cartesianRdd(a: PlanNode, b: PlanNode): NodeSpec {
  return {
    className: 'CartesianRDD',
    numPartitions: a.numPartitions * b.numPartitions,
    dependencies: [
      { kind: 'narrow', parent: a, mapping: { kind: 'grid', divisor: b.numPartitions, modulus: a.numPartitions } },
      { kind: 'narrow', parent: b, mapping: { kind: 'grid', divisor: 1, modulus: b.numPartitions } },
    ],
    compute: builtin('compute.crossed'),
  };
}
