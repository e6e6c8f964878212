import { sqlError } from '../errors.js';
import { commonType, resolveCast } from '../functions/resolve.js';
import { named } from '../plan/build.js';
import type { Plan } from '../plan/tree.js';
import { outerReferencesOf, outputOf } from '../plan/walk.js';
import type { ExpressionOf } from '../syntax/tree.js';
import { BOOLEAN, type DataType, sameType, typeName } from '../types/data-type.js';
import { checkOrderable } from './checks.js';
import { checkCorrelation } from './correlation.js';
import { type Context, type Names, planOf, type Resolved } from './scope.js';

/** The plan, with its columns cast to `types`. */
export function castColumns(input: Plan, types: readonly DataType[], context: Context): Plan {
  const output = outputOf(input);
  if (output.every(({ type }, at) => sameType(type, types[at]))) return input;
  const items = output.map((column, at) => named(resolveCast(column, types[at], context.environment), column.name));
  return { kind: 'project', input, items };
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
  const references = [...outerReferencesOf(plan).values()].map(({ name }) => name).join(', ');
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
  const values = left.map(({ expr }, at) => resolveCast(expr, types[at], { ...context.environment, place }));
  const nullable = [...values, ...output].some((one) => one.nullable);
  const shown =
    left.length === 1 ? left[0].label : `named_struct(${left.map(({ label }) => `'${label}', ${label}`).join(', ')})`;
  return {
    expr: { ...node, plan: castColumns(plan, types, context), values, type: BOOLEAN, nullable },
    label: `(${shown} IN (listquery(${references})))`,
  };
}
