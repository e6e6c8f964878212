import { capture } from '../../core/closure/capture.js';
import type { Operator } from '../../core/plan/operators.js';
import { builtin } from '../plan/builtin.js';
import { type NodeSpec, Plan, type Resolved } from '../plan/plan.js';
import type { PlanContext, Run } from '../plan/run.js';
import { flag, partitionCount, ship } from './arguments.js';
import { gather } from './by-key.js';
import { indexes, mapped } from './nodes.js';
import { refuseComparator } from './parameters.js';
import { gathered, type Partitioning, toPartitioner } from './partitioning.js';
import { sampleBounds } from './range-bounds.js';
import { RangePartitioner, withBounds } from './range-partitioner.js';

function sorter(
  context: PlanContext,
  ascending: boolean,
  n?: number,
): (input: Resolved, run: Run) => Promise<NodeSpec> {
  flag(ascending, 'ascending');
  if (n !== undefined) partitionCount(n);
  return async (input, run) => {
    const partitioner = withBounds(await sampleBounds(run, input, n ?? input.numPartitions), ascending);
    return gathered(context, [input], partitioner, { kind: 'sort', ascending });
  };
}

export function sortByKey<T>(plan: Plan<T>, ascending: boolean, n?: number): Plan<T> {
  const sort = sorter(plan.context, ascending, n);
  return new Plan(plan.context, [plan], ([input], { run }) => sort(input, run));
}

export function sortBy<T>(plan: Plan<T>, f: (record: T) => unknown, ascending: boolean, n?: number): Plan<T> {
  refuseComparator(f, 'sortBy');
  const keyBy: Operator = { kind: 'keyBy', f: ship(f, 'sortBy') };
  const sort = sorter(plan.context, ascending, n);
  return new Plan(plan.context, [plan], async ([input], { run, inner }) =>
    mapped(inner(await sort(inner(mapped(input, keyBy)), run)), { kind: 'values' }),
  );
}

export function repartitionAndSort<T>(plan: Plan<T>, n: Partitioning): Plan<T> {
  return gather([plan], { kind: 'sort', ascending: true }, toPartitioner(n));
}

export function filterByRange<T>(plan: Plan<T>, lower: unknown, upper: unknown): Plan<T> {
  const f = builtin('records.keyBetween', capture(lower, 'filterByRange'), capture(upper, 'filterByRange'));
  return new Plan(plan.context, [plan], ([input], { inner }) => {
    const { partitioner } = input;
    if (!(partitioner instanceof RangePartitioner)) return mapped(input, { kind: 'filter', f }, 'kept');
    const [first, last] = [lower, upper].map((key) => partitioner.getPartition(key)).sort((a, b) => a - b);
    const groups = indexes(last - first + 1).map((index) => [first + index]);
    const pruned = inner({
      className: 'PartitionPruningRDD',
      numPartitions: groups.length,
      operator: { kind: 'concat' },
      dependencies: [{ kind: 'narrow', parent: input, mapping: { kind: 'groups', groups } }],
    });
    return mapped(pruned, { kind: 'filter', f });
  });
}
