// The functions that take lambdas. DuckDB runs their bodies, so these have no fallback.
import { sqlError, unsupported } from '../../errors.js';
import { duckStruct } from '../../fragment/duck-types.js';
import type { Call, Expr, Lambda } from '../../plan/tree.js';
import { castMayGiveNull, widerType } from '../../types/coercion.js';
import { arrayType, BOOLEAN, type DataType, INT, mapType, sameType } from '../../types/data-type.js';
import { callOf, typedAs } from '../compose.js';
import { checkCount, checkOrderable, coerce, type Declared, group, mismatch, shareAll, wrongType } from '../declare.js';
import type { HigherOrderEntry, Resolver, SqlWriter, UnboundLambda } from '../entry.js';
import { sortable, unlessNull } from './arrays.js';
import { arrayOf, checkKeyType, differing, mapOf } from './rules.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    COMPARATOR_RETURNS_NULL: true;
    'INVALID_LAMBDA_FUNCTION_CALL.NUM_ARGS_MISMATCH': true;
  }
}

type Argument = Expr | UnboundLambda;
type Parameter = readonly [DataType, nullable: boolean];
/** Writes a lambda's body for these values of its parameters. */
type Apply = (...values: string[]) => string;

/** The time that DuckDB takes to prepare a lambda multiplies with each one around it. */
const MAX_DEPTH = 5;
const VARIABLE = 'namedlambdavariable()';

function depthOf(expr: Expr): number {
  if (expr.kind === 'lambda') return 1 + depthOf(expr.body);
  return expr.kind === 'call' ? expr.args.reduce((most, arg) => Math.max(most, depthOf(arg)), 0) : 0;
}

function unnamed(type: DataType): string {
  return JSON.stringify(type, (key, value) => (/^name$|null/i.test(key) ? undefined : value));
}

function valuesOf(args: readonly Argument[], count: number, wanted: 'array' | 'map', resolver: Resolver): Expr[] {
  checkCount(args, resolver, count + 1);
  return coerce(
    args.slice(0, count).map((arg) => plainOf(arg, resolver)),
    resolver,
    Array(count).fill(wanted),
  );
}

function plainOf(arg: Argument, resolver: Resolver): Expr {
  if (arg.kind === 'unboundLambda')
    throw mismatch(resolver, 'UNEXPECTED_INPUT_TYPE', 'a lambda stands where a value belongs');
  return arg;
}

/** Parameters after the first `min` may be left out. A plain value is a lambda that uses none. */
function bound(
  arg: Argument,
  parameters: readonly Parameter[],
  resolver: Resolver,
  result?: DataType,
  min = parameters.length,
): Expr {
  if (arg.kind === 'unboundLambda' && (arg.arity < min || arg.arity > parameters.length)) {
    const message = `The lambda of ${resolver.name} takes ${min} parameters, and not ${arg.arity}`;
    throw sqlError('INVALID_LAMBDA_FUNCTION_CALL.NUM_ARGS_MISMATCH', message, resolver.place);
  }
  const made =
    arg.kind === 'unboundLambda'
      ? arg.bind(parameters.slice(0, arg.arity).map(([type, nullable]) => ({ type, nullable })))
      : arg;
  if (depthOf(made) > MAX_DEPTH)
    throw unsupported(
      `Nesting lambdas more than ${MAX_DEPTH} deep`,
      resolver.place,
      'Compute an inner one in a subquery.',
    );
  if (!result || sameType(made.type, result)) return made;
  // A struct's fields may have other names.
  if (made.type.kind !== 'void' && unnamed(made.type) !== unnamed(result))
    throw wrongType(resolver, 1, made.type, result);
  return made.kind === 'lambda'
    ? { ...made, type: result, body: resolver.cast(made.body, result) }
    : resolver.cast(made, result);
}

/**
 * A translation whose lambdas are applied to values that it chooses. `x` starts the names of its own parameters,
 * which must differ from those of any call around it.
 */
function applying(
  write: (values: string[], lambdas: Apply[], x: string, writer: SqlWriter, call: Call) => string,
  count = 1,
): HigherOrderEntry['sql'] {
  return (args, call, writer) => {
    const lambdas = call.args.slice(count).map((arg, at): Apply => {
      const text = args[count + at];
      if (arg.kind !== 'lambda') return () => text;
      const body = text.slice(text.indexOf(':') + 1);
      const names = (arg as Lambda).parameters.map((parameter) => writer.expr(parameter));
      return (...values) =>
        names.reduceRight((inner, name, n) => `list_transform([${values[n]}], lambda ${name}: ${inner})[1]`, body);
    });
    const x = writer.fresh();
    return shareAll(args.slice(0, count), writer, (...values) => write(values, lambdas, x, writer, call));
  };
}

/** DuckDB's lambda over a list's elements. Its index counts from 1. */
function overElements(write: (list: string, lambda: string) => string): HigherOrderEntry['sql'] {
  const general = applying(([list], [f], x) =>
    write(list, `lambda ${x}, ${x}i: ${f(x, `CAST(${x}i - 1 AS INTEGER)`)}`),
  );
  return (args, call, writer) => {
    const [, f] = call.args;
    return f.kind === 'lambda' && f.parameters.length === 1 ? write(args[0], args[1]) : general(args, call, writer);
  };
}

function ofElements(args: readonly Argument[], resolver: Resolver, result?: DataType, hasIndex = true): [Expr, Expr] {
  const [array] = valuesOf(args, 1, 'array', resolver);
  const { element, containsNull } = arrayOf(array, resolver);
  const parameters: Parameter[] = [
    [element, containsNull],
    [INT, false],
  ];
  return [array, bound(args[1], parameters.slice(0, hasIndex ? 2 : 1), resolver, result, 1)];
}

function quantifier(name: string, word: string, decisive: boolean, result: string): Declared {
  return {
    kind: 'higherOrder',
    name,
    signature: `${name}(array, x -> condition)`,
    doc: `Whether the condition holds for ${word} element. It is null if only nulls keep that open.`,
    example: [`SELECT ${name}(array(1, 2), x -> x > 1)`, result],
    resolve: (args, resolver) => typedAs(ofElements(args, resolver, BOOLEAN, false), BOOLEAN),
    sql: overElements((list, f) => {
      const verdict = `CASE WHEN list_contains(x, ${decisive}) THEN ${decisive} WHEN list_count(x) = len(x) THEN ${!decisive} END`;
      return `list_transform([list_transform(${list}, ${f})], lambda x: ${verdict})[1]`;
    }),
  };
}

function ofEntries(
  name: string,
  does: 'filters' | 'keys' | 'values',
  doc: string,
  example: readonly [string, string],
): Declared {
  return {
    kind: 'higherOrder',
    name,
    signature: `${name}(map, (k, v) -> ${does === 'filters' ? 'condition' : 'expr'})`,
    doc,
    example: [`SELECT ${name}(map(1, 2, 4, 3), (k, v) -> ${example[0]})`, example[1]],
    resolve: (args, resolver) => {
      const [map] = valuesOf(args, 1, 'map', resolver);
      const type = mapOf(map, resolver);
      const f = bound(
        args[1],
        [
          [type.key, false],
          [type.value, type.valueContainsNull],
        ],
        resolver,
        does === 'filters' ? BOOLEAN : undefined,
      );
      if (does === 'keys') checkKeyType(f.type, resolver);
      const types = { filters: type, keys: { ...type, key: f.type }, values: mapType(type.key, f.type, f.nullable) };
      return typedAs([map, f], types[does], map.nullable);
    },
    sql: applying(([map], [f], x) => {
      const [key, value] = [`${x}['key']`, `${x}['value']`];
      if (does === 'filters')
        return `map_from_entries(list_filter(map_entries(${map}), lambda ${x}: ${f(key, value)}))`;
      const made = `list_transform(map_entries(${map}), lambda ${x}: ${f(key, value)})`;
      return does === 'keys' ? `map(${made}, map_values(${map}))` : `map(map_keys(${map}), ${made})`;
    }),
  };
}

const SHOWN_ORDER = `lambdafunction((IF(((${VARIABLE} IS NULL) AND (${VARIABLE} IS NULL)), 0, (IF((${VARIABLE} IS NULL), 1, (IF((${VARIABLE} IS NULL), -1, (IF((${VARIABLE} < ${VARIABLE}), -1, (IF((${VARIABLE} > ${VARIABLE}), 1, 0)))))))))), ${VARIABLE}, ${VARIABLE})`;

export const lambdas = group('Lambdas', [
  {
    kind: 'higherOrder',
    name: 'transform',
    signature: 'transform(array, (x[, index]) -> expr)',
    doc: "The lambda's result for each element. The index counts from 0.",
    example: ['SELECT transform(array(1, 2), (x, i) -> x + i)', '[1,3]'],
    resolve: (given, resolver) => {
      const [array, f] = ofElements(given, resolver);
      return typedAs([array, f], arrayType(f.type, f.nullable), array.nullable);
    },
    sql: overElements((list, f) => `list_transform(${list}, ${f})`),
  },
  {
    kind: 'higherOrder',
    name: 'filter',
    signature: 'filter(array, (x[, index]) -> condition)',
    doc: 'The elements for which the condition holds.',
    example: ['SELECT filter(array(1, 2, 3), x -> x > 1)', '[2,3]'],
    resolve: (given, resolver) => {
      const args = ofElements(given, resolver, BOOLEAN);
      return typedAs(args, args[0].type, args[0].nullable);
    },
    sql: overElements((list, f) => `list_filter(${list}, ${f})`),
  },
  quantifier('exists', 'any', true, 'true'),
  quantifier('forall', 'every', false, 'false'),
  {
    kind: 'higherOrder',
    name: 'aggregate',
    aliases: ['reduce'],
    signature: 'aggregate(array, start, (sum, x) -> expr[, sum -> expr])',
    doc: 'Folds the elements into `start`, whose type the first lambda must keep. The second makes the result.',
    example: ['SELECT aggregate(array(1, 2, 3), 0, (sum, x) -> sum + x)', '6'],
    label: (args, name) =>
      `${name}(${args.join(', ')}${args.length === 3 ? `, lambdafunction(${VARIABLE}, ${VARIABLE})` : ''})`,
    resolve: (args, resolver) => {
      checkCount(args, resolver, 3, 4);
      const [array, start] = coerce(
        args.slice(0, 2).map((arg) => plainOf(arg, resolver)),
        resolver,
        ['array', 'any'],
      );
      const { element, containsNull } = arrayOf(array, resolver);
      const merge = bound(
        args[2],
        [
          [start.type, true],
          [element, containsNull],
        ],
        resolver,
        start.type,
      );
      const finish = args.slice(3).map((arg) => bound(arg, [[start.type, true]], resolver));
      return typedAs([array, start, merge, ...finish], finish[0]?.type ?? start.type, true);
    },
    // DuckDB's sum has the type of the elements, so each is a pair of a sum and an element.
    sql: applying(([list, start], [merge, finish = (sum) => sum], x, writer, { args }) => {
      const [noSum, noElement] = [args[1].type, (args[0].type as { element: DataType }).element].map((type) =>
        writer.literal(null, type),
      );
      const pairs = `list_concat([${duckStruct([start, noElement])}], list_transform(${list}, lambda ${x}: ${duckStruct([noSum, x])}))`;
      const step = duckStruct([merge(`${x}s['f0']`, `${x}['f1']`), noElement]);
      return unlessNull([list], finish(`list_reduce(${pairs}, lambda ${x}s, ${x}: ${step})['f0']`));
    }, 2),
  },
  {
    kind: 'higherOrder',
    name: 'zip_with',
    signature: 'zip_with(a, b, (x, y) -> expr)',
    doc: "The lambda's result for each position. Nulls pad the shorter array.",
    example: ['SELECT zip_with(array(1, 2), array(3, 4), (x, y) -> x * y)', '[3,8]'],
    resolve: (args, resolver) => {
      const lists = valuesOf(args, 2, 'array', resolver);
      const f = bound(
        args[2],
        lists.map((list) => [arrayOf(list, resolver).element, true]),
        resolver,
      );
      return typedAs([...lists, f], arrayType(f.type, f.nullable), lists[0].nullable || lists[1].nullable);
    },
    sql: applying(
      ([a, b], [f], x) =>
        unlessNull([a, b], `list_transform(list_zip(${a}, ${b}), lambda ${x}: ${f(`${x}[1]`, `${x}[2]`)})`),
      2,
    ),
  },
  {
    kind: 'higherOrder',
    name: 'array_sort',
    signature: 'array_sort(array[, (a, b) -> int])',
    doc: 'The elements in order, with nulls last. A comparator is negative if `a` comes first, and is run for every pair.',
    example: ['SELECT array_sort(array(1, 3, 2), (a, b) -> b - a)', '[3,2,1]'],
    label: ([array, order = SHOWN_ORDER]) => `array_sort(${array}, ${order})`,
    resolve: (args, resolver) => {
      checkCount(args, resolver, 1, 2);
      const [array] = coerce([plainOf(args[0], resolver)], resolver, ['array']);
      if (args.length === 1) return callOf('sorted_nulls_last', typedAs([array], sortable(array, resolver)), resolver);
      const { element, containsNull } = arrayOf(array, resolver);
      const order = bound(
        args[1],
        [
          [element, containsNull],
          [element, containsNull],
        ],
        resolver,
        INT,
      );
      return typedAs([array, order], array.type, array.nullable);
    },
    // An element's place is the number of those that come before it.
    sql: applying(([list], [order], x, writer) => {
      const compared = `coalesce(${order(`${x}a`, `${x}b`)}, ${writer.fail('COMPARATOR_RETURNS_NULL', "'The comparator gave null'")})`;
      const before = `len(list_filter(${list}, lambda ${x}a, ${x}j: CASE WHEN ${x}i <> ${x}j THEN ${compared} < 0 END))`;
      const placed = `list_transform(${list}, lambda ${x}b, ${x}i: ${duckStruct([before, `${x}i`, `${x}b`])})`;
      return `list_transform(list_sort(${placed}), lambda ${x}: ${x}['f2'])`;
    }),
  },
  ofEntries('map_filter', 'filters', 'The entries for which the condition holds.', ['k < v', '{1:2}']),
  ofEntries('transform_keys', 'keys', "The map with the lambda's result for each key.", ['k + v', '{3:2,7:3}']),
  ofEntries('transform_values', 'values', "The map with the lambda's result for each value.", ['k + v', '{1:3,4:7}']),
  {
    kind: 'higherOrder',
    name: 'map_zip_with',
    signature: 'map_zip_with(a, b, (k, x, y) -> expr)',
    doc: "For each key of either map, the lambda's result on its two values. A missing one is null.",
    example: ['SELECT map_zip_with(map(1, 2), map(1, 3), (k, x, y) -> x + y)', '{1:5}'],
    resolve: (args, resolver) => {
      const given = valuesOf(args, 2, 'map', resolver);
      const types = given.map((map) => mapOf(map, resolver));
      const key = widerType(types[0].key, types[1].key);
      if (!key || types.some((type) => castMayGiveNull(type.key, key)))
        throw differing(resolver, given[0], given[1], 'MAP_ZIP_WITH_DIFF_TYPES');
      checkOrderable(key, resolver);
      const maps = given.map((map, at) => resolver.cast(map, { ...types[at], key }));
      const f = bound(
        args[2],
        [
          [key, false],
          [types[0].value, true],
          [types[1].value, true],
        ],
        resolver,
      );
      return typedAs([...maps, f], mapType(key, f.type, f.nullable), maps[0].nullable || maps[1].nullable);
    },
    sql: applying(([a, b], [f], x) => {
      const keys = `list_concat(map_keys(${a}), list_filter(map_keys(${b}), lambda ${x}: NOT map_contains(${a}, ${x})))`;
      const value = f(x, `map_extract_value(${a}, ${x})`, `map_extract_value(${b}, ${x})`);
      return unlessNull([a, b], `map_from_entries(list_transform(${keys}, lambda ${x}: ${duckStruct([x, value])}))`);
    }, 2),
  },
]);
