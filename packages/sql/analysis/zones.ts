// As in Spark, a frame or a view goes on working in the time zone that it was made in.
import type { Expr, Plan } from '../plan/tree.js';
import { mapExpressions, mapInputs, transform } from '../plan/walk.js';

/** Gives `timeZone` to the calls that have none yet. */
export function inZone(plan: Plan, timeZone: string): Plan {
  const stamp = (expr: Expr): Expr => {
    if (expr.kind === 'subquery') return { ...expr, plan: inZone(expr.plan, timeZone) };
    return expr.kind === 'call' && !expr.timeZone ? { ...expr, timeZone } : expr;
  };
  return mapExpressions(
    mapInputs(plan, (input) => inZone(input, timeZone)),
    (expr) => transform(expr, stamp),
  );
}
