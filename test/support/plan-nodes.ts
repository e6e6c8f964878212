// Bare plan nodes, for testing the scheduler without RDDs or executors.
import type { Mapping, StorageSpec } from '../../packages/core/plan/bundle.js';
import type { Routing } from '../../packages/core/plan/operators.js';
import type { Dependency, PlanNode } from '../../packages/driver/lineage/node.js';
import type { JobSpec } from '../../packages/driver/scheduler/jobs.js';

export const OBJECTS: StorageSpec = {
  useDisk: false,
  useMemory: true,
  useOffHeap: false,
  deserialized: true,
  replication: 1,
};

let nextId = 0;

export function node(numPartitions: number, dependencies: Dependency[] = [], extras: Partial<PlanNode> = {}): PlanNode {
  const id = nextId++;
  const callSite = { short: `node at plan.ts:${id}`, long: '' };
  return {
    id,
    className: 'TestRDD',
    callSite,
    numPartitions,
    compute: { kind: 'builtin', name: 'compute.concatenated', args: [] },
    dependencies,
    ...extras,
  };
}

export function narrow(parent: PlanNode, mapping: Mapping = { kind: 'oneToOne' }): Dependency {
  return { kind: 'narrow', parent, mapping };
}

export function wide(parent: PlanNode, numPartitions: number, routing: Routing = { kind: 'hash' }): Dependency {
  return { kind: 'shuffle', parent, write: { shuffleId: nextId++, numPartitions, routing } };
}

export function mapped(parent: PlanNode, extras?: Partial<PlanNode>): PlanNode {
  return node(parent.numPartitions, [narrow(parent)], extras);
}

export function shuffled(parent: PlanNode, numPartitions = parent.numPartitions, routing?: Routing): PlanNode {
  return node(numPartitions, [wide(parent, numPartitions, routing)]);
}

export function union(parents: readonly PlanNode[]): PlanNode {
  let end = 0;
  const dependencies = parents.map((parent) => {
    end += parent.numPartitions;
    return narrow(parent, { kind: 'offset', start: end - parent.numPartitions, length: parent.numPartitions });
  });
  return node(end, dependencies);
}

export function indexes(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

export function jobOn(last: PlanNode, extras: Partial<JobSpec> = {}): JobSpec {
  return {
    node: last,
    partitions: indexes(last.numPartitions),
    action: { kind: 'collect' },
    callSite: { short: 'collect at plan.ts:1', long: '' },
    properties: {},
    onResult: () => {},
    onAccumulators: () => undefined,
    ...extras,
  };
}
