// Transformations that regroup or combine whole partitions.
import { cartesianRdd } from '../kinds/cartesian.js';
import { coalescedRdd } from '../kinds/regrouped.js';
import { dealt } from '../kinds/shuffled.js';
import { unionRdd } from '../kinds/union.js';
import type { PlanContext } from '../plan/context.js';
import { Plan } from '../plan/plan.js';
import { partitionCount } from './arguments.js';

export function union<T>(context: PlanContext, plans: readonly Plan<T>[]): Plan<T> {
  return new Plan(context, plans, unionRdd);
}

export function cartesian<U>(left: Plan, right: Plan): Plan<U> {
  return new Plan(left.context, [left, right], ([a, b]) => cartesianRdd(a, b));
}

export function repartition<T>(plan: Plan<T>, n: number): Plan<T> {
  partitionCount(n);
  return new Plan(plan.context, [plan], ([parent]) => dealt(plan.context, parent, n));
}

export function coalesce<T>(plan: Plan<T>, n: number): Plan<T> {
  partitionCount(n);
  return new Plan(plan.context, [plan], ([parent]) => coalescedRdd(parent, n));
}
