import { sqlError } from '../errors.js';
import type { Environment } from '../functions/entry.js';
import { commonType, resolveCall, resolveCast } from '../functions/resolve.js';
import { literal, named } from '../plan/build.js';
import type { Attribute, Expr, Plan } from '../plan/tree.js';
import {
  childrenOf,
  expressionsOf,
  inputsOf,
  mapChildren,
  mapExpressions,
  mapInputs,
  outerReferencesOf,
  outputOf,
} from '../plan/walk.js';
import type { ExpressionOf } from '../syntax/tree.js';
import { BOOLEAN, type DataType, sameType, typeName } from '../types/data-type.js';
import { checkOrderable, isConnective } from './checks.js';
import { checkCorrelation } from './correlation.js';
import { type Context, type Names, planOf, type Resolved } from './scope.js';

/** The plan, with its columns cast to `types`. */
export function castColumns(input: Plan, types: readonly DataType[], context: Context): Plan {
  const output = outputOf(input);
  if (output.every(({ type }, at) => sameType(type, types[at]))) return input;
  const items = output.map((column, at) => named(resolveCast(column, types[at], context.environment), column.name));
  return { kind: 'project', input, items };
}

/** Each use, from the top of the plan down. */
function outerNames(plan: Plan, outer: ReadonlyMap<number, Attribute>): string[] {
  const inExpr = (expr: Expr): string[] =>
    expr.kind === 'attribute' && outer.has(expr.id) ? [expr.name] : childrenOf(expr).flatMap(inExpr);
  if (outerReferencesOf(plan).size === 0) return [];
  return [...expressionsOf(plan).flatMap(inExpr), ...inputsOf(plan).flatMap((input) => outerNames(input, outer))];
}

export function resolveSubquery(
  { form, query, place }: ExpressionOf<'subquery'>,
  left: readonly Resolved[],
  outer: Names,
  context: Context,
): Resolved {
  const plan = planOf(context.analyse(query, { ...context, outer, broadcast: [] }));
  checkCorrelation(plan, place);
  const output = outputOf(plan);
  const references = outerNames(plan, outerReferencesOf(plan)).join(', ');
  const node = { kind: 'subquery', form, plan, values: [], place } as const;
  if (form === 'exists') return { expr: { ...node, type: BOOLEAN, nullable: false }, label: `exists(${references})` };
  if (form === 'scalar') {
    if (output.length !== 1) {
      const code = 'INVALID_SUBQUERY_EXPRESSION.SCALAR_SUBQUERY_RETURN_MORE_THAN_ONE_OUTPUT_COLUMN';
      throw sqlError(code, `A subquery that is a value must have one column, and this has ${output.length}`, place);
    }
    return { expr: { ...node, type: output[0].type, nullable: true }, label: `scalarsubquery(${references})` };
  }
  if (left.length !== output.length) {
    const message = `IN has ${left.length} values on its left, and ${output.length} columns on its right`;
    throw sqlError('DATATYPE_MISMATCH.IN_SUBQUERY_LENGTH_MISMATCH', message, place);
  }
  const types = left.map(({ expr }, at) => {
    checkOrderable(expr, place);
    const type = commonType([expr.type, output[at].type]);
    if (type) return type;
    const message = `IN cannot compare ${typeName(expr.type)} with ${typeName(output[at].type)}`;
    throw sqlError('DATATYPE_MISMATCH.IN_SUBQUERY_DATA_TYPE_MISMATCH', message, place);
  });
  context.totals.hasIn = true;
  const values = left.map(({ expr }, at) => resolveCast(expr, types[at], { ...context.environment, place }));
  const nullable = [...values, ...output].some((one) => one.nullable);
  const shown =
    left.length === 1 ? left[0].label : `named_struct(${left.map(({ label }) => `'${label}', ${label}`).join(', ')})`;
  return {
    expr: { ...node, plan: castColumns(plan, types, context), values, type: BOOLEAN, nullable },
    label: `(${shown} IN (listquery(${references})))`,
  };
}

/**
 * Spark runs IN with a subquery as a join that finds a match or none. So where SQL has null, IN and NOT IN both give
 * false. The ANDs, ORs and NOTs at the top of a condition need no help, as null and false choose the same rows there.
 */
export function withSparksIn(plan: Plan, environment: Environment): Plan {
  const rewrite = (expr: Expr, isCondition: boolean, isNegated = false): Expr => {
    if (isConnective(expr)) {
      return mapChildren(expr, (arg) => rewrite(arg, isCondition, isNegated !== (expr.name === 'not')));
    }
    const inner = mapChildren(expr, (child) => rewrite(child, false));
    if (inner.kind !== 'subquery') return inner;
    const subquery = { ...inner, plan: withSparksIn(inner.plan, environment) };
    const isExact = plan.kind === 'join' && outerReferencesOf(inner.plan).size === 0;
    if (inner.form !== 'in' || isCondition || isExact) return subquery;
    return resolveCall('coalesce', [{ ...subquery, nullable: true }, literal(isNegated, BOOLEAN)], environment);
  };
  const inputs = mapInputs(plan, (input) => withSparksIn(input, environment));
  return mapExpressions(inputs, (expr) => rewrite(expr, plan.kind === 'filter' || plan.kind === 'join'));
}
