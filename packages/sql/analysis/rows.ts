// Relations that keep their input's columns, and choose or order its rows.

import { type Place, sqlError, unsupported } from '../errors.js';
import { fold, resolveCall } from '../functions/resolve.js';
import { literal, named, passed, predicate } from '../plan/build.js';
import type { Attribute, Expr, Plan, WindowCall } from '../plan/tree.js';
import { referencesOf } from '../plan/walk.js';
import type { Expression, RelationOf } from '../syntax/tree.js';
import { INT } from '../types/data-type.js';
import { checkBoolean, checkPerRow, hasAggregate, hasMap, hasWindow, isConstant } from './checks.js';
import { checkSubqueriesOfSort } from './correlation.js';
import { Expressions } from './expressions.js';
import { withoutSubqueries } from './layers.js';
import { findIn, findInFirst, namesOf, unresolved } from './names.js';
import { attributesOf, type Context, idsOf, type Names, originOf, type Scope, sameName, uniqueById } from './scope.js';
import { ordinalOf } from './select.js';
import { sortKey } from './windows.js';

/** The same plan, whose projections also pass on `wanted`. */
function exposing(plan: Plan, wanted: readonly Attribute[]): Plan {
  const given = idsOf(plan);
  const missing = wanted.filter(({ id }) => !given.has(id));
  if (missing.length === 0 || !('input' in plan)) return plan;
  const input = exposing(plan.input, missing);
  return plan.kind === 'project'
    ? { ...plan, input, items: [...plan.items, ...missing.map(passed)] }
    : { ...plan, input };
}

/** Resolves the expressions of a sort or a filter, which may use what the select list under them has left out. */
function reaching(
  scope: Scope,
  context: Context,
  resolve: (expressions: Expressions) => Expr[],
): { plan: Plan; exprs: readonly Expr[] } {
  const { grouped } = scope;
  const scopes = [scope];
  for (let below = grouped?.input ?? scope.below; below; below = grouped ? undefined : below.below) scopes.push(below);
  const given = idsOf(scope.plan);
  const missing = new Map<number, Attribute>();
  const find: Names['find'] = (name, isInAggregate) => {
    let found = findInFirst(scopes, name, context);
    const { column } = found ?? {};
    // An aggregate cannot be over an item that the grouping has computed.
    if (
      grouped &&
      isInAggregate &&
      !grouped.input.columns.some((one) => column && originOf(one) === originOf(column))
    ) {
      found = findIn(grouped.input, name, context);
    }
    if (found) for (const [id, used] of referencesOf(found.expr)) if (!given.has(id)) missing.set(id, used);
    return found;
  };
  const exprs = resolve(new Expressions({ scope, isOverGroups: !!grouped, find }, context));
  if (!grouped || (missing.size === 0 && !exprs.some(hasAggregate)))
    return { plan: exposing(scope.plan, [...missing.values()]), exprs };
  const more = exprs.map((expr) => named(expr, 'key'));

  return { plan: grouped.extend(more), exprs: more.map(({ attribute }) => attribute) };
}

function over(input: Scope, plan: Plan): Scope {
  return { plan, columns: input.columns, hidden: input.hidden, below: input.below };
}

export function filter({ condition: node }: RelationOf<'filter'>, input: Scope, context: Context): Scope {
  const { plan, exprs } = reaching(input, context, (expressions) => {
    const condition = checkBoolean(expressions.expr(node), 'DATATYPE_MISMATCH.FILTER_NOT_BOOLEAN', node.place);
    return [input.grouped && !hasWindow(condition) ? condition : checkPerRow(condition, 'WHERE', node.place)];
  });
  return over(input, { kind: 'filter', input: plan, condition: exprs[0] });
}

export function sort(node: RelationOf<'sort'>, input: Scope, context: Context): Scope {
  const columns = attributesOf(input);
  const [{ expr: first }] = node.keys;
  const isAll =
    node.ordinals &&
    node.keys.length === 1 &&
    first.kind === 'name' &&
    /^all$/i.test(first.parts.join('.')) &&
    !findIn(input, first, context) &&
    !(input.below && findIn(input.below, first, context));
  const keyOf = (key: Expression, expressions: Expressions): Expr => {
    const position = node.ordinals ? ordinalOf(key) : undefined;
    const expr = position === undefined ? expressions.expr(key) : columns[position - 1];
    if (!expr) throw sqlError('ORDER_BY_POS_OUT_OF_RANGE', `The select list has no item ${position}`, key.place);
    checkSubqueriesOfSort(expr, key.place);
    if (hasWindow(expr)) checkPerRow(expr, 'ORDER BY', key.place);
    if (input.grouped || !hasAggregate(expr)) return expr;
    throw sqlError(
      'UNSUPPORTED_EXPR_FOR_OPERATOR',
      'ORDER BY can hold an aggregate only right after a grouping',
      key.place,
    );
  };
  const { plan, exprs } = reaching(input, context, (expressions) =>
    isAll ? columns : node.keys.map(({ expr }) => keyOf(expr, expressions)),
  );

  const keys = exprs
    .map((expr, at) => sortKey(node.keys[isAll ? 0 : at], expr))
    .filter(({ expr }) => expr.kind !== 'literal');
  return over(input, keys.length === 0 ? plan : withoutSubqueries({ kind: 'sort', input: plan, keys }));
}

function countOf(node: Expression, clause: string, input: Scope, context: Context): number {
  const expr = new Expressions(namesOf(input, context), context).expr(node);
  const refusal = (kind: 'IS_UNFOLDABLE' | 'DATA_TYPE' | 'IS_NULL' | 'IS_NEGATIVE'): Error =>
    sqlError(`INVALID_LIMIT_LIKE_EXPRESSION.${kind}`, `${clause} takes a constant int, from 0`, node.place);
  if (!isConstant(expr)) throw refusal('IS_UNFOLDABLE');
  if (expr.type.kind !== 'int') throw refusal('DATA_TYPE');
  const count = fold(expr, context.environment)?.value as number | null | undefined;
  if (count === undefined) throw unsupported(`This expression in ${clause}`, node.place, 'Write a number.');
  if (count === null || count < 0) throw refusal(count === null ? 'IS_NULL' : 'IS_NEGATIVE');
  return count;
}

export function limit(node: RelationOf<'limit'>, input: Scope, context: Context): Scope {
  const count = node.count && countOf(node.count, 'LIMIT', input, context);
  const offset = node.offset ? countOf(node.offset, 'OFFSET', input, context) : 0;
  if ((count ?? 0) + offset >= 2 ** 31) {
    throw sqlError(
      'SUM_OF_LIMIT_AND_OFFSET_EXCEEDS_MAX_INT',
      'LIMIT and OFFSET together must fit in an int',
      node.count?.place,
    );
  }
  return over(input, { kind: 'limit', input: input.plan, count, offset });
}

export function checkComparable(columns: readonly Attribute[], place?: Place): void {
  const map = columns.find(({ type }) => hasMap(type));
  if (map)
    throw sqlError(
      'UNSUPPORTED_FEATURE.SET_OPERATION_ON_MAP_TYPE',
      `Rows cannot be compared, since ${map.name} holds a map`,
      place,
    );
}

export function distinct(
  { on, place }: Pick<RelationOf<'distinct'>, 'on' | 'place'>,
  input: Scope,
  context: Context,
): Scope {
  const { plan, columns } = input;
  const withName = (name: string): Attribute[] => {
    const found = attributesOf(input).filter((column) => sameName(column.name, name));
    if (found.length === 0) throw unresolved({ parts: [name], place }, input);
    return found;
  };
  const keys = on?.flatMap(withName) ?? attributesOf({ columns: uniqueById(columns) });
  checkComparable(keys, place);
  if (keys.length === 0) return { plan: { kind: 'limit', input: plan, count: 1, offset: 0 }, columns };
  if (!on) return { plan: { kind: 'aggregate', input: plan, keys: keys.map(passed), aggregates: [] }, columns };
  const call = resolveCall('row_number', [], context.environment) as WindowCall['call'];
  const number = named<WindowCall>(
    { kind: 'window', call, partitionBy: keys, orderBy: [], type: INT, nullable: false },
    'number',
  );
  const condition = predicate('=', number.attribute, literal(1, INT));
  return { plan: { kind: 'filter', input: { kind: 'window', input: plan, items: [number] }, condition }, columns };
}
