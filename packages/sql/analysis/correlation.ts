// Where Spark lets a subquery use the outer query's columns.
import { type Place, sqlError } from '../errors.js';
import type { Expr, Join, Plan } from '../plan/tree.js';
import {
  childrenOf,
  contains,
  expressionsOf,
  inputsOf,
  outerReferencesOf,
  outputOf,
  referencesOf,
} from '../plan/walk.js';
import { hasMap } from './checks.js';
import { idsOf } from './scope.js';

type Ids = { has(id: number): boolean };
type Kind =
  | 'CORRELATED_REFERENCE'
  | 'ACCESSING_OUTER_QUERY_COLUMN_IS_NOT_ALLOWED'
  | 'UNSUPPORTED_CORRELATED_EXPRESSION_IN_JOIN_CONDITION'
  | 'UNSUPPORTED_CORRELATED_REFERENCE_DATA_TYPE'
  | 'UNSUPPORTED_IN_EXISTS_SUBQUERY'
  | 'NON_DETERMINISTIC_LATERAL_SUBQUERIES';

export function subqueryError(kind: Kind, message: string, place?: Place): Error {
  return sqlError(`UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.${kind}`, message, place, 'Write it as a join.');
}

export function misplacedReference(place?: Place): Error {
  const message = "An outer query's column can stand only in WHERE, HAVING, ON or a select list without aggregates";
  return subqueryError('CORRELATED_REFERENCE', message, place);
}

function someOf(columns: ReadonlyMap<number, unknown>, ids: Ids): boolean {
  return [...columns.keys()].some((id) => ids.has(id));
}

/** The inputs that a join may lack a row of, or drops the columns of. */
export function optionalSides(plan: Plan): Plan[] {
  if (plan.kind !== 'join' || plan.type === 'inner') return [];
  return plan.type === 'full' ? [plan.left, plan.right] : [plan.type === 'right' ? plan.left : plan.right];
}

/** A map of the outer query's cannot be a key of the join that Spark makes, though a value out of it can. */
function needsOuterMap(expr: Expr, outer: Ids): boolean {
  const isWhollyOuter = [...referencesOf(expr).keys()].every((id) => outer.has(id));
  if (isWhollyOuter && !hasMap(expr.type)) return false;
  return expr.kind === 'attribute' ? isWhollyOuter : childrenOf(expr).some((child) => needsOuterMap(child, outer));
}

export function checkCorrelation(subquery: Plan, place?: Place): void {
  const outer = outerReferencesOf(subquery);
  const usesMap = [...outer.values()].some(({ type }) => hasMap(type));
  const visit = (plan: Plan): void => {
    if (!someOf(outerReferencesOf(plan), outer)) return;
    const exprs = expressionsOf(plan).filter((expr) => someOf(referencesOf(expr), outer));
    const isOfOneRow = plan.kind === 'generate' && outputOf(plan.input).length === 0;
    if (exprs.length > 0 && !isOfOneRow && !/project|filter|join/.test(plan.kind)) throw misplacedReference(place);
    if (usesMap && plan.kind === 'filter' && exprs.some((expr) => needsOuterMap(expr, outer))) {
      throw subqueryError(
        'UNSUPPORTED_CORRELATED_REFERENCE_DATA_TYPE',
        "A subquery cannot use an outer query's map",
        place,
      );
    }
    const closed = plan.kind === 'expand' ? [plan.input] : optionalSides(plan);
    if (closed.some((side) => someOf(outerReferencesOf(side), outer))) {
      const message =
        "An outer query's column cannot stand under grouping sets, UNPIVOT or the optional side of a join";
      throw subqueryError('ACCESSING_OUTER_QUERY_COLUMN_IS_NOT_ALLOWED', message, place);
    }
    for (const input of inputsOf(plan)) visit(input);
  };
  visit(subquery);
}

export function checkSubqueriesOfJoin({ left, right }: Join, condition: Expr, place?: Place): void {
  const usesBoth = (part: Expr): boolean =>
    part.kind === 'subquery' && [left, right].every((side) => someOf(outerReferencesOf(part.plan), idsOf(side)));
  if (!contains(condition, usesBoth)) return;
  const message = 'A subquery in ON cannot use both sides of the join';
  throw subqueryError('UNSUPPORTED_CORRELATED_EXPRESSION_IN_JOIN_CONDITION', message, place);
}

export function checkSubqueriesOfSort(key: Expr, place?: Place): void {
  if (contains(key, (part) => part.kind === 'subquery' && part.form !== 'scalar')) {
    throw subqueryError('UNSUPPORTED_IN_EXISTS_SUBQUERY', 'ORDER BY cannot hold EXISTS, or IN with a subquery', place);
  }
}
