// Aggregates that choose among their values, or gather them.
import { sqlError, unsupported } from '../../errors.js';
import type { Expr } from '../../plan/tree.js';
import { hasType, isFloating, isNested } from '../../types/classes.js';
import type { Wanted } from '../../types/coercion.js';
import { arrayType, BINARY, BOOLEAN, type DataType, STRING } from '../../types/data-type.js';
import { checkCount, checkOrderable, coerce, constant, type Declared, mismatch, takes } from '../declare.js';
import type { AggregatePart, Resolver, Typing } from '../entry.js';

const NUMBERS = 'FROM VALUES (6), (NULL), (3), (6) AS t(x)';

/** One whose parts combine by the same function. */
function idempotent(name: string, arg: string, as: string, filter?: string): AggregatePart {
  return { name, args: [arg], filter, merge: { as, sql: (column) => `${name}(${column})` } };
}

/** The fields `value` and `minus` of a struct. In one, DuckDB's aggregates turn -0.0 into 0.0, so the sign travels beside it. */
function packed(x: string, type: DataType): string {
  return `value := ${x}, minus := ${isFloating(type) ? `signbit(${x})` : false}`;
}

function unpacked(struct: string, type: DataType): string {
  const value = `struct_extract(${struct}, 'value')`;
  return isFloating(type)
    ? `CASE WHEN struct_extract(${struct}, 'minus') THEN -abs(${value}) ELSE ${value} END`
    : value;
}

function combining(name: string, wanted: Wanted, doc: string, example: [string, string], aliases?: string[]): Declared {
  return {
    kind: 'aggregate',
    name,
    aliases,
    signature: `${name}(x)`,
    doc,
    example,
    resolve: takes([wanted], (type) => type, { nullable: true, strict: wanted !== BOOLEAN }),
    sql: ([x], { type }, writer, part) => part(idempotent(name, x, writer.type(type))),
  };
}

function extreme(name: 'min' | 'max', doc: string, result: string): Declared {
  return {
    kind: 'aggregate',
    name,
    signature: `${name}(x)`,
    doc,
    example: [`SELECT ${name}(x) ${NUMBERS}`, result],
    resolve(args, resolver) {
      checkCount(args, resolver, 1);
      checkOrderable(args[0].type, resolver);
      return { args, type: args[0].type };
    },
    sql: ([x], { type }, writer, part) =>
      part(
        isNested(type)
          ? { name: `arg_${name}`, args: [x, writer.sortKey(x, type)] }
          : idempotent(name, x, writer.type(type)),
      ),
  };
}

function extremeBy(name: 'min' | 'max', doc: string, result: string): Declared {
  return {
    kind: 'aggregate',
    name: `${name}_by`,
    signature: `${name}_by(x, key)`,
    doc,
    example: [`SELECT ${name}_by(x, k) FROM VALUES ('a', 2), ('b', 1) AS t(x, k)`, result],
    resolve(args, resolver) {
      if (args.length === 3) throw unsupported(`${name}_by with a count`, resolver.place);
      checkCount(args, resolver, 2);
      checkOrderable(args[1].type, resolver);
      return { args, type: args[0].type };
    },
    sql([x, key], { args, type }, writer, part) {
      const keyType = args[1].type;
      const row = `struct_pack(key := ${writer.sortKey(key, keyType)}, ${packed(x, type)})`;
      const as = `STRUCT(key ${writer.type(keyType)}, value ${writer.type(type)}, minus BOOLEAN)`;
      const best = idempotent(name, row, as, `${key} IS NOT NULL`);
      return unpacked(part(isNested(keyType) ? { ...best, merge: undefined } : best), type);
    },
  };
}

/** For a second argument that stands for IGNORE NULLS. */
export function ignoresNulls(flag: Expr | undefined, resolver: Resolver): boolean {
  if (!flag) return resolver.ignoreNulls ?? false;
  if (flag.type.kind !== 'boolean') throw mismatch(resolver, 'UNEXPECTED_INPUT_TYPE', 'ignoreNulls must be a boolean');
  return resolver.ignoreNulls ?? constant(flag, resolver, 'ignoreNulls') === true;
}

function end(name: string, which: 'first' | 'last', doc: string, result: string, aliases?: string[]): Declared {
  return {
    kind: 'aggregate',
    name,
    aliases,
    clauses: ['IGNORE NULLS'],
    signature: `${name}(x[, ignoreNulls])`,
    doc,
    example: [`SELECT ${name}(x, true) FROM VALUES (NULL), (4), (NULL) AS t(x)`, result],
    label: ([x], written) => `${written}(${x})`,
    resolve(args, resolver) {
      checkCount(args, resolver, 1, 2);
      return { args: [args[0]], type: args[0].type, options: { ignoreNulls: ignoresNulls(args[1], resolver) } };
    },
    sql([x], call, writer, part) {
      // In a struct, a null that was found differs from no row.
      const boxed = `struct_pack(${packed(x, call.type)})`;
      const filter = call.options?.ignoreNulls ? `${x} IS NOT NULL` : undefined;
      const tests = [filter, call.filter && writer.expr(call.filter)].filter(Boolean).join(' AND ');
      const inWindow = `${which}_value(${tests ? `CASE WHEN ${tests} THEN ${boxed} END IGNORE NULLS` : boxed})`;
      const sql = (column: string): string => `${which}(${column}) FILTER (WHERE ${column} IS NOT NULL)`;
      const merge = { as: `STRUCT(value ${writer.type(call.type)}, minus BOOLEAN)`, sql };
      return unpacked(part({ name: which, args: [boxed], filter, merge, inWindow }), call.type);
    },
  };
}

function collecting(name: string, isSet: boolean, doc: string, example: [string, string]): Declared {
  return {
    kind: 'aggregate',
    name,
    aliases: isSet ? undefined : ['array_agg'],
    clauses: ['IGNORE NULLS'],
    signature: `${name}(x)`,
    doc,
    example,
    label: ([x]) => `${name}(${x})`,
    resolve(args, resolver) {
      checkCount(args, resolver, 1);
      if (isSet && hasType(args[0].type, ({ kind }) => kind === 'map')) {
        throw mismatch(resolver, 'UNSUPPORTED_INPUT_TYPE', 'maps cannot be compared');
      }
      const keepsNulls = resolver.ignoreNulls === false;
      return { args, type: arrayType(args[0].type, keepsNulls), nullable: false, options: { keepsNulls } };
    },
    sql([x], { args, type, distinct, options }, writer, part) {
      const value = isSet && isFloating(args[0].type) ? `${x} + CAST(0 AS FLOAT)` : x;
      const list = part({
        name: 'list',
        args: [isSet && !distinct ? `DISTINCT ${value}` : value],
        filter: options?.keepsNulls ? undefined : `${x} IS NOT NULL`,
        merge: isSet ? undefined : { as: writer.type(type), sql: (column) => `flatten(list(${column}))` },
      });
      return `coalesce(${list}, [])`;
    },
  };
}

export function withinGroupError(resolver: Resolver, subclass: Uppercase<string>, problem: string): Error {
  return sqlError(`INVALID_WITHIN_GROUP_EXPRESSION.${subclass}`, `${resolver.name} ${problem}`, resolver.place);
}

/** The one key of WITHIN GROUP, for a function that takes its values from there. */
export function onlyKey(resolver: Resolver): { expr: Expr; descending: boolean } {
  const { order = [], distinct } = resolver;
  if (distinct) throw withinGroupError(resolver, 'DISTINCT_UNSUPPORTED', 'does not take DISTINCT with WITHIN GROUP');
  if (order.length === 0) throw withinGroupError(resolver, 'WITHIN_GROUP_MISSING', 'needs WITHIN GROUP');
  if (order.length > 1) throw withinGroupError(resolver, 'WRONG_NUM_ORDERINGS', 'takes one sort key');
  return order[0];
}

function modeTyping(given: readonly Expr[], resolver: Resolver): Typing {
  checkCount(given, resolver, 0, 2);
  if (given.length > 0 && resolver.order?.length)
    throw withinGroupError(resolver, 'WRONG_NUM_ORDERINGS', 'takes an argument or WITHIN GROUP');
  const { expr, descending } = given.length === 0 ? onlyKey(resolver) : { expr: given[0], descending: false };
  if (hasType(expr.type, ({ kind }) => kind === 'map')) throw unsupported('The mode of maps', resolver.place);
  if (resolver.distinct) throw withinGroupError(resolver, 'DISTINCT_UNSUPPORTED', 'does not take DISTINCT');
  const flag = given[1] && coerce(given, resolver, ['any', BOOLEAN], { strict: true })[1];
  const isSettled = flag ? constant(flag, resolver, 'deterministic') : given.length === 0;
  if (isSettled === null) throw mismatch(resolver, 'UNEXPECTED_NULL', 'deterministic must not be null');
  return { args: [expr], type: expr.type, options: { tie: isSettled ? (descending ? 'DESC' : 'ASC') : '' } };
}

function listaggTyping(given: readonly Expr[], resolver: Resolver): Typing {
  const [value, delimiter] = coerce(
    given,
    resolver,
    [
      [STRING, BINARY],
      [STRING, BINARY],
    ],
    { min: 1 },
  );
  const { order = [], distinct, place } = resolver;
  if (value.type.kind === 'binary') throw unsupported(`${resolver.name} of binary values`, place);
  if (delimiter?.type.kind === 'binary') throw mismatch(resolver, 'DATA_DIFF_TYPES', 'the delimiter must be a string');
  const separator = (delimiter && (constant(delimiter, resolver, 'the delimiter') as string)) ?? '';
  if (distinct && order.length > 0) {
    const [{ expr }] = order;
    if (order.length > 1 || expr.kind !== 'attribute' || value.kind !== 'attribute' || expr.id !== value.id) {
      throw unsupported(`${resolver.name}(DISTINCT …) in any order but that of its own string column`, place);
    }
  }
  return { args: [value], type: STRING, options: { separator }, order };
}

export const picks: Declared[] = [
  extreme('min', 'The least value.', '3'),
  extreme('max', 'The greatest value.', '6'),
  extremeBy('min', '`x` of a row with the least key.', 'b'),
  extremeBy('max', '`x` of a row with the greatest key.', 'a'),
  end('first', 'first', 'The value of the first row. Outside a window, the order of rows is not promised.', '4', [
    'first_value',
  ]),
  end('last', 'last', 'The value of the last row.', '4', ['last_value']),
  end('any_value', 'first', 'The value of some row.', '4'),
  combining('bool_and', BOOLEAN, 'Whether all are true.', [`SELECT bool_and(x > 3) ${NUMBERS}`, 'false'], ['every']),
  combining('bool_or', BOOLEAN, 'Whether any is true.', [`SELECT bool_or(x > 3) ${NUMBERS}`, 'true'], ['any', 'some']),
  combining('bit_and', 'integral', 'The bits that are set in all.', [`SELECT bit_and(x) ${NUMBERS}`, '2']),
  combining('bit_or', 'integral', 'The bits that are set in any.', [`SELECT bit_or(x) ${NUMBERS}`, '7']),
  combining('bit_xor', 'integral', 'The bits that are set in an odd number.', [`SELECT bit_xor(x) ${NUMBERS}`, '3']),
  collecting('collect_list', false, 'An array of the values that are not null, in no promised order.', [
    `SELECT collect_list(x) ${NUMBERS}`,
    '[6,3,6]',
  ]),
  collecting('collect_set', true, 'As `collect_list`, with each value once.', [
    `SELECT sort_array(collect_set(x)) ${NUMBERS}`,
    '[3,6]',
  ]),
  {
    kind: 'aggregate',
    name: 'mode',
    clauses: ['WITHIN GROUP'],
    signature: 'mode(x[, deterministic])',
    doc: 'The most frequent value. A tie goes to any of them, or with `deterministic` to the least. Also `mode() WITHIN GROUP (ORDER BY x)`.',
    example: [`SELECT mode(x) ${NUMBERS}`, '6'],
    label: ([x = '', isSettled]) => (isSettled === 'true' ? `mode() WITHIN GROUP (ORDER BY ${x} DESC)` : `mode(${x})`),
    resolve: modeTyping,
    sql([x], { type, options }, writer, part) {
      // DuckDB gives a tie to the value that it saw first, and takes NaNs as equal only inside a struct.
      const orderBy = options?.tie ? `${writer.sortKey(x, type)} ${options.tie}` : undefined;
      if (!isFloating(type)) return part({ name: 'mode', args: [x], orderBy });
      return `struct_extract(${part({ name: 'mode', args: [`struct_pack(f0 := ${x})`], orderBy, filter: `${x} IS NOT NULL` })}, 'f0')`;
    },
  },
  {
    kind: 'aggregate',
    name: 'listagg',
    aliases: ['string_agg'],
    clauses: ['WITHIN GROUP'],
    signature: 'listagg(text[, delimiter]) [WITHIN GROUP (ORDER BY key, ...)]',
    doc: 'Joins the strings that are not null.',
    example: [`SELECT listagg(x, '-') WITHIN GROUP (ORDER BY x) ${NUMBERS}`, '3-6-6'],
    label: ([text, delimiter = 'NULL'], name) => `${name}(${text}, ${delimiter})`,
    resolve: listaggTyping,
    sql: ([text], { options, order = [] }, writer, part) =>
      part({
        name: 'string_agg',
        args: [text, writer.literal(options?.separator as string, STRING)],
        orderBy: writer.order(order),
      }),
  },
];
