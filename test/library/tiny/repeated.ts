import { builtin } from '../core/plan/builtin.js';
import { type NodeSpec, oneToOne, type PlanNode } from '../driver/lineage/node.js';

/** A kind of RDD with all five members: copies of each pair's value, made on the given hosts. */
export function repeatedRdd(parent: PlanNode, hosts: readonly string[]): NodeSpec {
  return {
    className: 'RepeatedRDD',
    numPartitions: parent.numPartitions,
    payload: (partition) => Buffer.from(`@${partition}`),
    dependencies: [oneToOne(parent)],
    compute: builtin('tiny.repeated'),
    partitioner: parent.partitioner,
    preferredLocations: () => hosts,
  };
}
