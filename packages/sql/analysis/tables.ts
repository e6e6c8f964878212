// The relations that have no input: views, VALUES and table functions.
import { type Place, sqlError, unsupported } from '../errors.js';
import { commonType, fold, resolveCast } from '../functions/resolve.js';
import { findFunction } from '../functions/table.js';
import { attribute, literal, ONE_ROW } from '../plan/build.js';
import type { Attribute, Expr, Table } from '../plan/tree.js';
import { contains, referencesOf } from '../plan/walk.js';
import type { Expression, RelationOf } from '../syntax/tree.js';
import { BIGINT, type DataType, type Field, sameType, typeName } from '../types/data-type.js';
import { catalogName, findView } from './catalog.js';
import { checkPerRow, isConstant, isRandom } from './checks.js';
import { Expressions } from './expressions.js';
import { lateralView } from './generators.js';
import { namesOf } from './names.js';
import { type Context, qualified, quoted, renamed, type Scope, sameName, scopeOf } from './scope.js';

function fresh(fields: readonly Field[]): Attribute[] {
  return fields.map(({ name, type, nullable }) => attribute(name, type, nullable));
}

function withoutColumns(context: Context): Expressions {
  return new Expressions(namesOf(scopeOf(ONE_ROW), context), context);
}

export function scan(table: Table): Scope {
  return scopeOf({ kind: 'scan', table, columns: [...table.fields.keys()], output: fresh(table.fields) });
}

export function constants({ fields, rows }: RelationOf<'constants'>): Scope {
  const cells = rows.map((row) => row.map((value, at) => literal(value, fields[at].type)));
  return scopeOf({ kind: 'values', rows: cells, output: fresh(fields) });
}

export function table({ name, place }: RelationOf<'table'>, context: Context): Scope {
  const cte = name.length === 1 ? context.ctes.get(name[0].toLowerCase()) : undefined;
  if (cte) return cte(place);
  const found = findView(context.views, name, context.temporaries);
  if (!found && name.length === 2 && /^(parquet|json|csv|orc|text|avro)$/i.test(name[0])) {
    throw unsupported('A file named in FROM', place, 'Read it with spark.read, and make a view of it.');
  }
  if (!found) {
    const hint = 'Make it first, with createOrReplaceTempView or CREATE TEMPORARY VIEW.';
    throw sqlError('TABLE_OR_VIEW_NOT_FOUND', `There is no table or view ${quoted(...name)}`, place, hint);
  }
  if (context.inViews.includes(found.relation))
    throw sqlError('RECURSIVE_VIEW', `The view ${quoted(...name)} uses itself`, place);
  const inner = {
    ...context,
    ctes: new Map(),
    windows: new Map(),
    outer: undefined,
    broadcast: [],
    inViews: [...context.inViews, found.relation],
  };
  return qualified(context.analyse(found.relation, inner), found.isTemporary ? name : (catalogName(name) ?? name));
}

/** A view keeps the columns that it was made with, even if those under it have changed. */
export function view(node: RelationOf<'view'>, context: Context): Scope {
  const { fields, parameters, temporaries } = node;
  const scope = context.analyse(node.input, { ...context, parameters, temporaries });
  const columns = fields.map(({ name, type }, at) => {
    const earlier = fields.slice(0, at).filter((field) => sameName(field.name, name)).length;
    const column = scope.columns.filter((one) => sameName(one.attribute.name, name))[earlier];
    if (column && sameType(column.attribute.type, type)) return column;
    const message = `The query of the view ${node.name} no longer gives ${quoted(name)} as ${typeName(type)}`;
    throw sqlError('INCOMPATIBLE_VIEW_SCHEMA_CHANGE', message, node.place, 'Make the view again.');
  });
  return node.columns ? renamed({ plan: scope.plan, columns }, node.columns) : { plan: scope.plan, columns };
}

function columnType(cells: readonly Expr[], name: string, place?: Place): DataType {
  const types = [...new Map(cells.map(({ type }) => [JSON.stringify(type), type])).values()];
  const given = types.filter(({ kind }) => kind !== 'void');
  const isMixed = given.some(({ kind }) => kind === 'string') && given.some(({ kind }) => kind !== 'string');
  const type = isMixed ? undefined : commonType(types);
  if (type) return type;
  const message = `The column ${name} of VALUES mixes ${given.map(typeName).join(', ')}`;
  throw sqlError(
    'INVALID_INLINE_TABLE.INCOMPATIBLE_TYPES_IN_INLINE_TABLE',
    message,
    place,
    'Cast the values to one type.',
  );
}

export function values({ rows, place }: RelationOf<'values'>, context: Context): Scope {
  const expressions = withoutColumns(context);
  const cellOf = (node: Expression): Expr => {
    const cell = expressions.expr(node);
    if (
      !isRandom(cell) &&
      !contains(cell, ({ kind }) => /subquery|aggregate|window/.test(kind)) &&
      referencesOf(cell).size === 0
    )
      return cell;
    const message = 'VALUES cannot hold a column, a subquery, an aggregate or a random value';
    throw sqlError('INVALID_INLINE_TABLE.CANNOT_EVALUATE_EXPRESSION_IN_INLINE_TABLE', message, node.place);
  };
  const cells = rows.map((row) => {
    if (row.length === rows[0].length) return row.map(cellOf);
    throw sqlError(
      'INVALID_INLINE_TABLE.NUM_COLUMNS_MISMATCH',
      'The rows of VALUES differ in length',
      row[0]?.place ?? place,
    );
  });
  const output = rows[0].map((_, at) => {
    const column = cells.map((row) => row[at]);
    return attribute(
      `col${at + 1}`,
      columnType(column, `col${at + 1}`, place),
      column.some(({ nullable }) => nullable),
    );
  });
  const at = { ...context.environment, place };
  return scopeOf({
    kind: 'values',
    rows: cells.map((row) => row.map((cell, n) => resolveCast(cell, output[n].type, at))),
    output,
  });
}

function range({ args, place }: RelationOf<'tableFunction'>, context: Context): Scope {
  if (args.length < 1 || args.length > 4)
    throw sqlError('WRONG_NUM_ARGS.WITHOUT_SUGGESTION', 'range takes 1 to 4 arguments', place);
  const numbers = args.map((node) => {
    const expr = checkPerRow(withoutColumns(context).expr(node), 'range', place);
    if (!isConstant(expr)) throw sqlError('NON_FOLDABLE_ARGUMENT', 'range takes constants', node.place);
    const isNumber = /int$|float|double|decimal|string/.test(expr.type.kind);
    const folded = isNumber
      ? fold(resolveCast(expr, BIGINT, { ...context.environment, place }), context.environment)
      : literal(null, BIGINT);
    if (!folded) throw unsupported('This argument of range', node.place, 'Write a number.');
    if (folded.value === null) throw sqlError('UNEXPECTED_INPUT_TYPE', 'range takes whole numbers', node.place);
    return folded.value as bigint;
  });
  const [start, end, step = 1n, count] = numbers.length === 1 ? [0n, numbers[0]] : numbers;
  if (step === 0n || count < 1n)
    throw sqlError('FAILED_FUNCTION_CALL', 'range needs a step other than 0, and at least one partition', place);
  const numPartitions = count === undefined ? undefined : Number(count);
  return scopeOf({ kind: 'range', start, end, step, numPartitions, output: [attribute('id', BIGINT, false)] });
}

export function tableFunction(node: RelationOf<'tableFunction'>, context: Context): Scope {
  const { name, args, place } = node;
  if (name === 'range') return range(node, context);
  const entry = findFunction(name);
  if (!entry) throw unsupported(`The table function ${name}`, place);
  if (entry.kind !== 'generator') throw sqlError('NOT_A_TABLE_FUNCTION', `${name} does not give rows`, place);
  return lateralView(
    { generator: { kind: 'call', name, args, place }, outer: false, place },
    scopeOf(ONE_ROW),
    context,
  );
}
