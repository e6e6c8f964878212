// RDDs whose partitions are groups of their parent's.
import { builtin } from '../../core/plan/builtin.js';
import { indexes, type NodeSpec, type PlanNode } from '../lineage/node.js';
import { preferredHosts } from '../lineage/walks.js';

function regrouped(className: string, parent: PlanNode, groups: readonly (readonly number[])[]): NodeSpec {
  return {
    className,
    numPartitions: groups.length,
    dependencies: [{ kind: 'narrow', parent, mapping: { kind: 'groups', groups } }],
    compute: builtin('compute.concatenated'),
  };
}

export function coalescedRdd(parent: PlanNode, atMost: number): NodeSpec {
  const count = Math.min(atMost, parent.numPartitions);
  const order = byHost(parent);
  const cut = (group: number): number => Math.floor((group * order.length) / count);
  const groups = indexes(count).map((group) => order.slice(cut(group), cut(group + 1)).sort((a, b) => a - b));
  return regrouped('CoalescedRDD', parent, groups);
}

/** The parent's partitions from `first` to `last`. */
export function prunedRdd(parent: PlanNode, first: number, last: number): NodeSpec {
  const groups = indexes(last - first + 1).map((index) => [first + index]);
  return regrouped('PartitionPruningRDD', parent, groups);
}

/** The partitions, with those that prefer the same host side by side. */
function byHost(node: PlanNode): number[] {
  const hosts = new Map<string | undefined, number[]>();
  for (const partition of indexes(node.numPartitions)) {
    const [host] = preferredHosts(node, partition);
    const neighbours = hosts.get(host);
    if (neighbours) neighbours.push(partition);
    else hosts.set(host, [partition]);
  }
  return [...hosts.values()].flat();
}
