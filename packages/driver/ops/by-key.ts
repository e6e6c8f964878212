// Transformations that bring the values of each key together.

import { capture } from '../../core/closure/capture.js';
import { builtin } from '../../core/plan/builtin.js';
import type { Aggregator } from '../../core/plan/operators.js';
import type { Shipped } from '../../core/plan/shipped.js';
import type { Partitioner } from '../../executor/api/partitioner.js';
import type { Compute } from '../../executor/task/compute.js';
import { asStep, mapped } from '../kinds/mapped.js';
import { gathered, isPartitionedBy } from '../kinds/shuffled.js';
import type { NodeSpec, PlanNode } from '../lineage/node.js';
import type { PlanContext } from '../plan/context.js';
import type { Plan } from '../plan/plan.js';
import { ship } from './arguments.js';
import { type Partitioning, partitioned, toPartitioner } from './partitioning.js';

type Unary = (value: never) => unknown;
type Binary = (left: never, right: never) => unknown;

export function reducing(merge: Shipped<Binary>, method?: string): Aggregator {
  return { method, mergeValue: merge, mergeCombiners: merge };
}

/** A function that gives a fresh copy of `zero` at each call, so that the user may change it in place. */
export function copiesOf(zero: unknown, method: string): Shipped<() => never> {
  return { kind: 'copies', of: capture(zero, `the zero value of ${method}`, { apart: true }) };
}

export function fromZero(
  zero: Shipped<() => never>,
  add: Shipped<Binary>,
  merge: Shipped<Binary>,
  method?: string,
): Aggregator {
  return { method, create: builtin('records.fromZero', zero, add), mergeValue: add, mergeCombiners: merge };
}

export function combined(
  context: PlanContext,
  input: PlanNode,
  partitioner: Partitioner<never>,
  aggregator: Aggregator,
): NodeSpec {
  const arriving = isPartitionedBy(input, partitioner) ? 'values' : 'combiners';
  return gathered(context, [input], partitioner, builtin('compute.combined', aggregator, arriving), aggregator);
}

export function combine<U>(plan: Plan, aggregator: Aggregator, n?: Partitioning): Plan<U> {
  return partitioned([plan], n, ([input], partitioner) => combined(plan.context, input, partitioner, aggregator));
}

export function combineByKey<U>(plan: Plan, create: Unary, add: Binary, merge: Binary, n?: Partitioning): Plan<U> {
  const method = 'combineByKey';
  const aggregator = {
    method,
    create: ship(create, method),
    mergeValue: ship(add, method),
    mergeCombiners: ship(merge, method),
  };
  return combine(plan, aggregator, n);
}

export function reduceByKey<U>(plan: Plan, merge: Binary, n?: Partitioning): Plan<U> {
  return combine(plan, reducing(ship(merge, 'reduceByKey'), 'reduceByKey'), n);
}

export function foldByKey<U>(plan: Plan, zero: unknown, merge: Binary, n?: Partitioning): Plan<U> {
  const shipped = ship(merge, 'foldByKey');
  return combine(plan, fromZero(copiesOf(zero, 'foldByKey'), shipped, shipped, 'foldByKey'), n);
}

export function aggregateByKey<U>(plan: Plan, zero: unknown, add: Binary, merge: Binary, n?: Partitioning): Plan<U> {
  const method = 'aggregateByKey';
  return combine(plan, fromZero(copiesOf(zero, method), ship(add, method), ship(merge, method), method), n);
}

/** Applies a keyed operator once each key's records have been brought to one partition. */
export function gather<U>(plans: readonly Plan[], compute: Shipped<Compute>, n?: Partitioning): Plan<U> {
  return partitioned(plans, n, (inputs, partitioner) => gathered(plans[0].context, inputs, partitioner, compute));
}

export function partitionBy<T>(plan: Plan<T>, n: Partitioning): Plan<T> {
  return gather([plan], builtin('compute.concatenated'), toPartitioner(n));
}

export function groupByKey<U>(plan: Plan, n?: Partitioning): Plan<U> {
  return gather([plan], builtin('compute.grouped'), n);
}

export function mapGroups<U>(plan: Plan, f: Binary, n?: Partitioning): Plan<U> {
  return gather([plan], builtin('compute.perGroup', { f: ship(f, 'mapGroups') }), n);
}

export function groupBy<U>(plan: Plan, f: Unary, n?: Partitioning): Plan<U> {
  const keyBy = asStep('keyBy', ship(f, 'groupBy'));
  return partitioned([plan], n, ([input], partitioner, { inner }) =>
    gathered(plan.context, [inner(mapped(input, keyBy))], partitioner, builtin('compute.grouped')),
  );
}
