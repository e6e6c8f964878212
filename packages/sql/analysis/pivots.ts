// PIVOT and UNPIVOT.
import { sqlError, unsupported } from '../errors.js';
import { commonType, fold, resolveCall, resolveCast } from '../functions/resolve.js';
import { attribute, literal, named, predicate } from '../plan/build.js';
import type { Attribute, Expr, Named, Plan } from '../plan/tree.js';
import { mapChildren, referencesOf } from '../plan/walk.js';
import { LIMITS, tooLarge } from '../syntax/limits.js';
import type { Expression, RelationOf } from '../syntax/tree.js';
import { BIGINT, INT, STRING, typeName } from '../types/data-type.js';
import { valueText } from '../types/text.js';
import { aggregated } from './aggregate.js';
import { checkPerRow, hasAggregate, hasMap, isConstant } from './checks.js';
import { Expressions } from './expressions.js';
import { columnValue, namesOf } from './names.js';
import { type Context, type Resolved, type Scope, scopeOf, unqualified } from './scope.js';
import { itemOf } from './select.js';

/** Where all the aggregates have such types, Spark pivots in two steps, and a cell with no rows is null. */
const NULL_WHEN_EMPTY = /^(tinyint|smallint|int|bigint|float|double|decimal|boolean)$/;

function unusedColumns(input: Scope, used: readonly Resolved[]): Resolved[] {
  const ids = new Map<number, Attribute>();
  for (const { expr } of used) referencesOf(expr, ids);
  return input.columns.filter((column) => !ids.has(column.attribute.id)).map(columnValue);
}

export function pivot(node: RelationOf<'pivot'>, input: Scope, context: Context): Scope {
  const { place } = node;
  const at = { ...context.environment, place };
  const expressions = new Expressions(namesOf(input, context), context);
  const column = expressions.resolve(node.column);
  const { type } = checkPerRow(column.expr, 'The column of a pivot', place);
  if (hasMap(type)) throw sqlError('INCOMPARABLE_PIVOT_COLUMN', 'A pivot cannot be on a map', place);
  const aggregates = node.aggregates.map((aggregate) => {
    const resolved = expressions.resolve(aggregate);
    if (hasAggregate(resolved.expr) || isConstant(resolved.expr)) return resolved;
    throw sqlError('INVALID_PIVOT_AGGREGATE', 'A pivot takes aggregates', aggregate.place);
  });
  if (aggregates.length * node.values.length > LIMITS.columns) throw tooLarge('columns', place);
  const keys = (
    node.groupBy?.flatMap((key) => expressions.expand(key)) ?? unusedColumns(input, [column, ...aggregates])
  ).map(itemOf);
  if (keys.some(({ expr }) => hasMap(expr.type))) throw unsupported('A map among the keys of a pivot', place);
  const isNullWhenEmpty = aggregates.every(({ expr }) => NULL_WHEN_EMPTY.test(expr.type.kind));
  const cellsOf = (value: Expression): Named[] => {
    const given = expressions.expr(value);
    if (!isConstant(given))
      throw sqlError('NON_LITERAL_PIVOT_VALUES', "A pivot's values must be constants", value.place);
    const test = predicate('<=>', column.expr, resolveCast(given, type, at));
    const restricted = (part: Expr): Expr => {
      if (part.kind !== 'aggregate') return mapChildren(part, restricted);
      const skipsNulls = !isNullWhenEmpty && /^(first|last)$/.test(part.name);
      const filters = [test, part.filter, skipsNulls && predicate('isnotnull', part.args[0])].filter((one) => !!one);
      return { ...part, filter: filters.reduce((a, b) => predicate('and', a, b)) };
    };
    const isMet = predicate('>', restricted(resolveCall('count', [literal(1, INT)], at)), literal(0n, BIGINT));
    const name = value.kind === 'alias' ? value.names[0] : valueName(given, context);
    return aggregates.map((one) => {
      const cell = isNullWhenEmpty ? resolveCall('case', [isMet, restricted(one.expr)], at) : restricted(one.expr);
      return named(cell, aggregates.length === 1 ? name : `${name}_${one.name ?? one.label}`);
    });
  };
  const cells = node.values.flatMap(cellsOf);
  const groups = {
    keys: keys.map(({ expr }) => checkPerRow(expr, 'The keys of a pivot', place)),
    place,
    environment: context.environment,
  };
  const plan = aggregated(input.plan, groups, { items: [...keys, ...cells], generators: [] });
  return { plan, columns: [...keys, ...cells.map((cell) => unqualified(cell.attribute))] };
}

function valueName(expr: Expr, { environment }: Context): string {
  const folded = fold(expr, environment);
  if (!folded) throw unsupported('This value of a pivot, without an alias,');
  return folded.value === null ? 'null' : valueText(folded.value, folded.type, environment.timeZone);
}

export function unpivot(node: RelationOf<'unpivot'>, input: Scope, context: Context): Scope {
  const { place } = node;
  const expressions = new Expressions(namesOf(input, context), context);
  const resolved = (nodes: readonly Expression[]): Resolved[] => nodes.flatMap((one) => expressions.expand(one));
  const groups = node.groups.map(({ columns }) => resolved(columns));
  if (groups.length === 0) throw sqlError('UNPIVOT_REQUIRES_VALUE_COLUMNS', 'UNPIVOT needs at least one column', place);
  if (groups.some((group) => group.length !== node.values.length)) {
    throw sqlError(
      'UNPIVOT_VALUE_SIZE_MISMATCH',
      `Each group of UNPIVOT must have ${node.values.length} columns`,
      place,
    );
  }
  if (!node.ids && groups.flat().some(({ column }) => !column)) {
    throw sqlError('UNPIVOT_REQUIRES_ATTRIBUTES', 'UNPIVOT takes whole columns', place);
  }
  const ids = node.ids ? resolved(node.ids) : unusedColumns(input, groups.flat());
  const values = node.values.map((name, at) => {
    const types = groups.map((group) => group[at].expr.type);
    const type = commonType(types);
    const isMixed = type?.kind !== 'string' && types.some(({ kind }) => kind === 'string');
    if (type && !isMixed)
      return attribute(
        name,
        type,
        groups.some((group) => group[at].expr.nullable),
      );
    throw sqlError('UNPIVOT_VALUE_DATA_TYPE_MISMATCH', `UNPIVOT cannot mix ${types.map(typeName).join(', ')}`, place);
  });
  const projections = groups.map((group, n) => [
    ...ids.map(({ expr }) => expr),
    literal(node.groups[n].label ?? group.map(({ name, label }) => name ?? label).join('_'), STRING),
    ...group.map(({ expr }, at) => resolveCast(expr, values[at].type, { ...context.environment, place })),
  ]);
  const output = [
    ...ids.map(({ expr, name, label }) => named(expr, name ?? label).attribute),
    attribute(node.name, STRING, false),
    ...values,
  ];
  const plan: Plan = { kind: 'expand', input: input.plan, projections, output };
  if (node.includeNulls) return scopeOf(plan);
  const condition = values.map((value) => predicate('isnotnull', value)).reduce((a, b) => predicate('or', a, b));
  return scopeOf({ kind: 'filter', input: plan, condition });
}
