import type { Environment } from '../functions/entry.js';
import { fold } from '../functions/resolve.js';
import type { Expr, Plan } from '../plan/tree.js';
import { mapExpressions, mapInputs, transform } from '../plan/walk.js';
import { isDeterministic, mapSubqueries } from './predicates.js';

/** As in Spark, `(select rand())` is computed for each row. */
function soleValue(plan: Plan): Expr | undefined {
  if (plan.kind !== 'project' || plan.input.kind !== 'values') return undefined;
  return plan.input.rows.length === 1 && plan.input.output.length === 0 ? plan.items[0].expr : undefined;
}

/** Computes what needs no row, so that DuckDB sees plain bounds and can skip row groups by them. */
export function foldConstants(plan: Plan, environment: Environment): Plan {
  const folded = (expr: Expr): Expr => {
    if (expr.kind === 'subquery') return (expr.form === 'scalar' && soleValue(expr.plan)) || expr;
    if (expr.kind !== 'call' || expr.args.some(({ kind }) => kind !== 'literal') || !isDeterministic(expr)) return expr;
    try {
      return fold(expr, environment) ?? expr;
    } catch {
      // It is an error only if some row gets that far, as in a branch of CASE.
      return expr;
    }
  };
  const visit = (node: Plan): Plan =>
    mapExpressions(mapSubqueries(mapInputs(node, visit), visit), (expr) => transform(expr, folded));
  return visit(plan);
}
