// Making maps and structs, and taking maps apart.

import { duckStruct } from '../../fragment/duck-types.js';
import { literal } from '../../plan/build.js';
import { arrayType, mapType, STRING, structType, type TypeOf } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { literalOf, typedAs } from '../compose.js';
import {
  anyNullable,
  checkCount,
  coerce,
  type Declared,
  failure,
  group,
  mismatch,
  plain,
  takes,
  unify,
  wrongType,
} from '../declare.js';
import type { Resolver } from '../entry.js';
import { checkedMap, comparesAlike, type Entry } from './keys.js';
import { arrayOf, checkKeyType, field, mapOf } from './rules.js';

type List = readonly Value[];

const evens = <T>(items: readonly T[]): T[] => items.filter((_, at) => at % 2 === 0);
const odds = <T>(items: readonly T[]): T[] => items.filter((_, at) => at % 2 === 1);

function checkPairs(args: readonly unknown[], resolver: Resolver): void {
  checkCount(args, resolver, args.length + (args.length % 2));
}

function side(name: string, at: 0 | 1, result: string): Declared {
  return {
    name: `map_${name}`,
    signature: `map_${name}(map)`,
    doc: `An array of the ${name}.`,
    example: [`SELECT map_${name}(map(1, 2))`, result],
    resolve: takes(['map'], (type) => arrayType((type as TypeOf<'map'>)[at ? 'value' : 'key'])),
    sql: ([map]) => `map_${name}(${map})`,
    evaluate: plain((entries: readonly Entry[]) => entries.map((entry) => entry[at])),
  };
}

export const maps = [
  ...group('Maps and structs', [
    {
      name: 'map',
      signature: 'map(key, value, ...)',
      doc: 'A map of the pairs. No key may be null or come twice.',
      example: ["SELECT map('a', 1, 'b', 2)", '{"a":1,"b":2}'],
      resolve: (given, resolver) => {
        checkPairs(given, resolver);
        const [keys, values] = [unify(evens(given), resolver), unify(odds(given), resolver)];
        checkKeyType(keys.type, resolver);
        const args = keys.args.flatMap((key, at) => [key, values.args[at]]);
        const type = mapType(keys.type, values.type, anyNullable(values.args));
        return args.length > 0 ? typedAs(args, type, false) : literal([], type);
      },
      sql: (args, call) =>
        comparesAlike(call.args[0].type) ? `map([${evens(args).join(', ')}], [${odds(args).join(', ')}])` : undefined,
      seesNulls: true,
      evaluate: plain((...all: Value[]) => checkedMap(evens(all).map((key, at) => [key, all[2 * at + 1]]))),
    },
    side('keys', 0, '[1]'),
    side('values', 1, '[2]'),
    {
      name: 'map_entries',
      signature: 'map_entries(map)',
      doc: 'An array of structs of `key` and `value`.',
      example: ['SELECT map_entries(map(1, 2))', '[{"key":1,"value":2}]'],
      resolve: (given, resolver) => {
        const args = coerce(given, resolver, ['map']);
        const { key, value, valueContainsNull } = mapOf(args[0], resolver);
        return typedAs(
          args,
          arrayType(structType([field('key', key, false), field('value', value, valueContainsNull)]), false),
        );
      },
      sql: ([map]) => `list_transform(map_entries(${map}), lambda x: ${duckStruct(["x['key']", "x['value']"])})`,
      evaluate: plain((entries: List) => entries),
    },
    {
      name: 'map_from_arrays',
      signature: 'map_from_arrays(keys, values)',
      doc: 'A map from two arrays of one length.',
      example: ['SELECT map_from_arrays(array(1), array(2))', '{1:2}'],
      resolve: (given, resolver) => {
        const args = coerce(given, resolver, ['array', 'array']);
        const [keys, values] = args.map((arg) => arrayOf(arg, resolver));
        checkKeyType(keys.element, resolver);
        return typedAs(args, mapType(keys.element, values.element, values.containsNull));
      },
      evaluate: plain((keys: List, values: List) => {
        // Here Spark leaves a key of -0 as it is.
        if (keys.length === values.length)
          return checkedMap(keys.map((key) => [key, null])).map((_, at) => [keys[at], values[at]]);
        throw failure(
          'INVALID_PARAMETER_VALUE.LENGTH',
          `There are ${keys.length} keys and ${values.length} values`,
          'Give as many of each.',
        );
      }),
    },
    {
      name: 'map_from_entries',
      signature: 'map_from_entries(structs)',
      doc: 'A map from an array of structs of a key and a value. It is null if a struct is.',
      example: ['SELECT map_from_entries(array(struct(1, 2)))', '{1:2}'],
      resolve: (args, resolver) => {
        checkCount(args, resolver, 1);
        const { element, containsNull } = arrayOf(args[0], resolver);
        if (element.kind !== 'struct' || element.fields.length !== 2) throw wrongType(resolver, 0, element, 'struct');
        const [key, value] = element.fields;
        checkKeyType(key.type, resolver);
        return typedAs(args, mapType(key.type, value.type, value.nullable), containsNull || args[0].nullable);
      },
      evaluate: plain((entries: List) => (entries.includes(null) ? null : checkedMap(entries as readonly Entry[]))),
    },
    {
      name: 'map_concat',
      signature: 'map_concat(map, ...)',
      doc: 'The entries of all the maps. No key may come twice.',
      example: ['SELECT map_concat(map(1, 2), map(3, 4))', '{1:2,3:4}'],
      resolve: (given, resolver) => {
        if (given.length === 0) return literal([], mapType(STRING, STRING));
        for (const [at, arg] of given.entries()) mapOf(arg, resolver, at);
        const { args, type } = unify(given, resolver);
        return typedAs(args, type);
      },
      evaluate: plain((...all: (readonly Entry[])[]) => checkedMap(all.flat())),
    },
    {
      name: 'named_struct',
      signature: 'named_struct(name, value, ...)',
      doc: 'A struct with these fields.',
      example: ["SELECT named_struct('a', 1, 'b', 2)", '{"a":1,"b":2}'],
      resolve: (given, resolver) => {
        checkPairs(given, resolver);
        const args = odds(given);
        const fields = evens(given).map((arg, at) => {
          const name = resolver.fold(arg)?.value;
          if (typeof name === 'string') return field(name, args[at].type, args[at].nullable);
          throw mismatch(
            resolver,
            'CREATE_NAMED_STRUCT_WITHOUT_FOLDABLE_STRING',
            'each name must be a constant string',
          );
        });
        return typedAs(args, structType(fields), false);
      },
      sql: duckStruct,
      seesNulls: true,
      evaluate: plain((...values: Value[]) => values),
    },
    {
      name: 'struct',
      signature: 'struct(value, ...)',
      doc: 'A struct whose fields are named after columns or aliases, or else `col1`, `col2` and so on.',
      example: ['SELECT struct(1, 2 AS b)', '{"col1":1,"b":2}'],
      resolve: (args, resolver) =>
        resolver.call(
          'named_struct',
          ...args.flatMap((arg, at) => [literalOf(arg.kind === 'attribute' ? arg.name : `col${at + 1}`), arg]),
        ),
    },
  ]),
];
