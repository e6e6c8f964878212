import { capture } from '../../core/closure/capture.js';
import { builtin } from '../../core/plan/builtin.js';
import { asStep, mapped } from '../kinds/mapped.js';
import { prunedRdd } from '../kinds/regrouped.js';
import { gathered } from '../kinds/shuffled.js';
import type { NodeSpec, PlanNode } from '../lineage/node.js';
import type { PlanContext } from '../plan/context.js';
import { Plan } from '../plan/plan.js';
import type { Run } from '../plan/run.js';
import { flag, partitionCount, ship } from './arguments.js';
import { gather } from './by-key.js';
import { refuseComparator } from './parameters.js';
import { type Partitioning, toPartitioner } from './partitioning.js';
import { sampleBounds } from './range-bounds.js';
import { RangePartitioner, withBounds } from './range-partitioner.js';

function sorter(
  context: PlanContext,
  ascending: boolean,
  n?: number,
): (input: PlanNode, run: Run) => Promise<NodeSpec> {
  flag(ascending, 'ascending');
  if (n !== undefined) partitionCount(n);
  return async (input, run) => {
    const partitioner = withBounds(await sampleBounds(run, input, n ?? input.numPartitions), ascending);
    return gathered(context, [input], partitioner, builtin('compute.sorted', ascending));
  };
}

export function sortByKey<T>(plan: Plan<T>, ascending: boolean, n?: number): Plan<T> {
  const sort = sorter(plan.context, ascending, n);
  return new Plan(plan.context, [plan], ([input], { run }) => sort(input, run));
}

export function sortBy<T>(plan: Plan<T>, f: (record: T) => unknown, ascending: boolean, n?: number): Plan<T> {
  refuseComparator(f, 'sortBy');
  const keyBy = asStep('keyBy', ship(f, 'sortBy'));
  const sort = sorter(plan.context, ascending, n);
  return new Plan(plan.context, [plan], async ([input], { run, inner }) =>
    mapped(inner(await sort(inner(mapped(input, keyBy)), run)), asStep('values')),
  );
}

export function repartitionAndSort<T>(plan: Plan<T>, n: Partitioning): Plan<T> {
  return gather([plan], builtin('compute.sorted', true), toPartitioner(n));
}

export function filterByRange<T>(plan: Plan<T>, lower: unknown, upper: unknown): Plan<T> {
  const f = builtin('records.keyBetween', capture(lower, 'filterByRange'), capture(upper, 'filterByRange'));
  return new Plan(plan.context, [plan], ([input], { inner }) => {
    const { partitioner } = input;
    if (!(partitioner instanceof RangePartitioner)) return mapped(input, asStep('filter', f), 'kept');
    const [first, last] = [lower, upper].map((key) => partitioner.getPartition(key)).sort((a, b) => a - b);
    return mapped(inner(prunedRdd(input, first, last)), asStep('filter', f));
  });
}
