// The size of an array or a map, and one of its values.
import type { Expr } from '../../plan/tree.js';
import { implicitType, widerType } from '../../types/coercion.js';
import { compareValues } from '../../types/compare.js';
import { BOOLEAN, INT, mapType } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { callOf, knownArg, sharing, typedAs } from '../compose.js';
import { checkCount, coerce, type Declared, failure, group, mismatch, plain, takes } from '../declare.js';
import type { Resolver, ScalarEntry, Typing } from '../entry.js';
import { comparesAlike, type Entry } from './keys.js';
import { arrayOf, differing, isSmall, mapOf, tightest } from './rules.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    INVALID_ARRAY_INDEX_IN_ELEMENT_AT: true;
  }
}

type List = readonly Value[];

function indexed(given: readonly Expr[], resolver: Resolver): Typing {
  const isFraction = /decimal|float|double/.test(given[1]?.type.kind);
  const strict = isFraction || (resolver.name.endsWith('element_at') && !isSmall(given[1]));
  const args = coerce(given, resolver, ['any', INT], { strict });
  return typedAs(args, arrayOf(args[0], resolver).element, true);
}

/** A map and a key, cast to one type of key. */
function keyed(args: readonly Expr[], resolver: Resolver): Expr[] {
  checkCount(args, resolver, 2);
  const { key, value, valueContainsNull } = mapOf(args[0], resolver);
  const type = resolver.name.endsWith('element_at') ? tightest(key, args[1].type) : widerType(key, args[1].type, false);
  if (!type) throw differing(resolver, args[0], args[1], 'MAP_FUNCTION_DIFF_TYPES');
  return [resolver.cast(args[0], mapType(type, value, valueContainsNull)), resolver.cast(args[1], type)];
}

function entryOf(entries: readonly Entry[], wanted: Value): Entry | undefined {
  return entries.find(([key]) => compareValues(key, wanted) === 0);
}

/** `base` is the first element's index. With no `code`, an index outside the array gives null. */
function element(
  base: 0 | 1,
  code?: 'INVALID_ARRAY_INDEX' | 'INVALID_ARRAY_INDEX_IN_ELEMENT_AT',
): Pick<ScalarEntry, 'sql' | 'evaluate'> {
  const zero = 'There is no element 0';
  return {
    sql: (args, call, writer) => {
      const known = knownArg<number>(call, 1) ?? -1;
      if (!code && known >= base) return `list_extract(${args[0]}, ${known + 1 - base})`;
      return sharing(([a, n]) => {
        const index = `CAST(${n} AS BIGINT)`;
        const message = `concat('The index ', ${n}, ' is outside an array of ', len(${a}), ' elements')`;
        const outside = base ? `abs(${index}) > len(${a})` : `${n} < 0 OR ${n} >= len(${a})`;
        const atZero = base ? `WHEN ${n} = 0 THEN ${writer.fail('INVALID_INDEX_OF_ZERO', `'${zero}'`)}` : '';
        const otherwise = `list_extract(${a}, ${index} + ${1 - base})`;
        return `CASE WHEN ${a} IS NULL THEN NULL ${atZero} WHEN ${outside} THEN ${code ? writer.fail(code, message) : 'NULL'} ELSE ${otherwise} END`;
      })(args, call, writer);
    },
    evaluate: plain((list: List, index: number) => {
      if (base && index === 0) throw failure('INVALID_INDEX_OF_ZERO', zero, 'Count from 1, or from -1.');
      const value = base && index < 0 ? list.at(index) : list[index - base];
      if (value !== undefined || !code) return value ?? null;
      throw failure(code, `The index ${index} is outside an array of ${list.length} elements`);
    }),
  };
}

function elementAt(
  name: string,
  doc: string,
  example: readonly [number, string],
  code?: 'INVALID_ARRAY_INDEX_IN_ELEMENT_AT',
): Declared {
  return {
    name,
    signature: `${name}(array, index) | ${name}(map, key)`,
    doc,
    example: [`SELECT ${name}(array(1, 2), ${example[0]})`, example[1]],
    resolve: (args, resolver) => {
      checkCount(args, resolver, 2);
      const { type } = args[0];
      return type.kind === 'map'
        ? callOf('map_value', typedAs(keyed(args, resolver), type.value, true), resolver)
        : indexed(args, resolver);
    },
    ...element(1, code),
  };
}

const size: Pick<ScalarEntry, 'sql' | 'evaluate'> = {
  sql: ([x], { args }) => `${args[0].type.kind === 'map' ? 'cardinality' : 'len'}(${x})`,
  evaluate: plain((list: List) => list.length),
};

export const elements = [
  ...group('Arrays', [
    {
      name: 'size',
      aliases: ['cardinality'],
      signature: 'size(array | map)',
      doc: 'The number of elements or entries.',
      example: ['SELECT size(array(1, 2))', '2'],
      resolve: takes([['array', 'map']], INT),
      ...size,
    },
    {
      name: 'array_size',
      signature: 'array_size(array)',
      doc: 'The number of elements.',
      example: ['SELECT array_size(array(1, 2))', '2'],
      resolve: takes(['array'], INT),
      ...size,
    },
    {
      name: 'get',
      signature: 'get(array, index)',
      doc: 'The element at an index from 0, or null. `array[index]` fails outside the array.',
      example: ['SELECT get(array(1, 2), 0)', '1'],
      resolve: indexed,
      ...element(0),
    },
    elementAt(
      'element_at',
      "The element at an index from 1, or from -1 at the end. Of a map, the key's value or null.",
      [-1, '2'],
      'INVALID_ARRAY_INDEX_IN_ELEMENT_AT',
    ),
    elementAt('try_element_at', '`element_at`, with null for an index outside the array.', [3, 'NULL']),
  ]),
  ...group('Maps and structs', [
    {
      name: 'map_contains_key',
      signature: 'map_contains_key(map, key)',
      doc: 'Whether the map has the key.',
      example: ["SELECT map_contains_key(map('a', 1), 'a')", 'true'],
      resolve: (args, resolver) => {
        if (args[1]?.type.kind === 'void') throw mismatch(resolver, 'NULL_TYPE', 'a NULL needs a type');
        return typedAs(keyed(args, resolver), BOOLEAN);
      },
      sql: ([map, key], { args }) =>
        comparesAlike(args[1].type) ? `list_contains(map_keys(${map}), ${key})` : undefined,
      evaluate: plain((entries: readonly Entry[], key: Value) => entryOf(entries, key) !== undefined),
    },
  ]),
  ...group('internal', [
    {
      name: 'array_item',
      signature: 'array[index]',
      doc: 'The element at an index from 0.',
      resolve: indexed,
      ...element(0, 'INVALID_ARRAY_INDEX'),
    },
    {
      name: 'map_value',
      signature: 'map[key]',
      doc: "The key's value, or null.",
      resolve: (args, resolver) => {
        const { key, value } = mapOf(args[0], resolver);
        const cast = implicitType(args[1].type, key) ? coerce(args, resolver, ['map', key]) : keyed(args, resolver);
        // A literal that cannot be a key, as in `m.name` of a map of numbers, fails even with no rows.
        if (args[1].kind === 'literal') resolver.fold(cast[1]);
        return typedAs(cast, value, true);
      },
      sql: ([map, key], { args }) => (comparesAlike(args[1].type) ? `map_extract_value(${map}, ${key})` : undefined),
      evaluate: plain((entries: readonly Entry[], key: Value) => entryOf(entries, key)?.[1] ?? null),
    },
  ]),
];
