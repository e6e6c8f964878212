// The `functions` export: every entry of the function table, as a maker of columns.
import { functionTable } from '../functions/table.js';
import type { Expression } from '../syntax/tree.js';
import { Column, caseOf, col, expr, lit, type Operand } from './column.js';
import type { DataFrame } from './data-frame.js';
import type { FunctionName } from './function-names.js';
import { type ColumnNode, callNode, columnNode, here, valueNode } from './nodes.js';
import type { Checked, UsesOf } from './row-types.js';

/** Where Scala's `functions` takes a string as text. Anywhere else it is a column's name. */
const TEXT_AT = {
  ...{ concat_ws: [0], date_trunc: [0], format_string: [0], printf: [0], timestampadd: [0], timestampdiff: [0] },
  ...{ array_append: [1], array_contains: [1], array_position: [1], array_prepend: [1], array_remove: [1] },
  ...{ date_format: [1], from_unixtime: [1], next_day: [1], to_date: [1], to_timestamp: [1], trunc: [1] },
  ...{ from_utc_timestamp: [1], to_utc_timestamp: [1], unix_timestamp: [1], element_at: [1], map_contains_key: [1] },
  ...{ decode: [1], encode: [1], get_json_object: [1], instr: [1], split: [1], substring_index: [1] },
  ...{ ltrim: [1], rtrim: [1], trim: [1], regexp_extract: [1], assert_true: [1], raise_error: [0], locate: [0] },
  ...{ from_json: [1], schema_of_json: [0], json_tuple: [] },
  ...{ array_join: [1, 2], regexp_replace: [1, 2], translate: [1, 2], lag: [2], lead: [2], lpad: [2], rpad: [2] },
};

/** Where a last argument of `true` stands for IGNORE NULLS. */
const IGNORES_NULLS_AT: Record<string, number> = {
  first: 1,
  last: 1,
  first_value: 1,
  last_value: 1,
  any_value: 1,
  nth_value: 2,
  lag: 3,
  lead: 3,
};

type Lambda = (...parameters: Column<never>[]) => ColumnNode;
type Argument = Operand | Lambda;
type NamesAmong<A> = A extends string ? Checked<A> : UsesOf<A>;

type Maker<Name> = <const A extends readonly Argument[]>(
  ...args: A
) => Column<Name extends keyof typeof TEXT_AT ? UsesOf<A[number]> : NamesAmong<A[number]>>;

let lambdas = 0;

function lambdaNode(f: Lambda): Expression {
  const parameters = Array.from({ length: f.length }, () => `x_${++lambdas}`);
  const body = valueNode(f(...parameters.map((name) => new Column<never>({ kind: 'name', parts: [name] }))));
  return { kind: 'lambda', parameters, body, place: here() };
}

function call(name: string, given: readonly Argument[], distinct?: boolean): Column {
  const textAt: readonly number[] = TEXT_AT[name as keyof typeof TEXT_AT] ?? [];
  const isText = (at: number): boolean => textAt.includes(at) || (name === 'json_tuple' && at > 0);
  const ignoreNulls = given[IGNORES_NULLS_AT[name]];
  const args = given.slice(0, typeof ignoreNulls === 'boolean' ? -1 : undefined).map((arg, at) => {
    if (typeof arg === 'function') return lambdaNode(arg);
    return typeof arg === 'string' && !isText(at) ? columnNode(arg) : valueNode(arg);
  });
  // SQL has the characters to trim first.
  if (/^[lr]?trim$/.test(name)) args.reverse();
  const isCountOfAll = name === 'count' && !distinct && args.length === 1 && args[0].kind === 'star';
  const node = callNode(name, ...(isCountOfAll ? [valueNode(1)] : args));
  return new Column({ ...node, distinct, ignoreNulls: ignoreNulls === true || undefined });
}

/** Those that are not a call of the table's entry of the same name. */
const own = {
  col,
  column: col,
  lit,
  expr,
  when: <C extends ColumnNode, O extends Operand>(condition: C, value: O): Column<UsesOf<C | O>> =>
    caseOf([valueNode(condition), valueNode(value)]),
  asc: <const N extends string>(name: N): Column<Checked<N>> => col(name).asc(),
  desc: <const N extends string>(name: N): Column<Checked<N>> => col(name).desc(),
  broadcast: <R>(frame: DataFrame<R>): DataFrame<R> => frame.hint('broadcast'),
  countDistinct: ((...args) => call('count', args, true)) as Maker<'count'>,
  count_distinct: ((...args) => call('count', args, true)) as Maker<'count'>,
  sum_distinct: ((...args) => call('sum', args, true)) as Maker<'sum'>,
  struct: ((...args) => call('struct', args)) as Maker<'struct'>,
  grouping: ((...args) => call('grouping', args)) as Maker<'grouping'>,
  grouping_id: ((...args) => call('grouping_id', args)) as Maker<'grouping_id'>,
};

/** The names that SQL calls as functions, and not as operators. */
export function functionNames(): string[] {
  const names = functionTable
    .filter(({ group }) => group !== 'internal')
    .flatMap(({ name, aliases = [] }) => [name, ...aliases]);
  return names.filter((name) => /^[a-z]\w*$/.test(name) && !(name in own)).sort();
}

/**
 * Spark's functions, under their SQL names. A string is a column's name, but where Scala's function takes text.
 * Another plain value is a literal, and a function is a lambda over columns.
 * @example
 * await spark.range(1).select(F.transform(lit([1, 2]), (n) => n.plus(1)).as('x')).first(); // => { x: [2, 3] }
 */
export const functions = {
  ...Object.fromEntries(functionNames().map((name) => [name, (...args: Argument[]) => call(name, args)])),
  ...own,
} as { readonly [Name in FunctionName]: Maker<Name> } & Readonly<typeof own>;
