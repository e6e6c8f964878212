// Making arrays, and changing their shape.

import { unsupported } from '../../errors.js';
import type { Expr } from '../../plan/tree.js';
import { compareValues } from '../../types/compare.js';
import { arrayType, BOOLEAN, INT, STRING, structType, type TypeOf } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { checkSize, knownArg, MAX_ELEMENTS, sharing, typedAs, withDefaults } from '../compose.js';
import { checkCount, checkOrderable, coerce, type Declared, failure, group, plain, takes, unify } from '../declare.js';
import type { Resolver, SqlWriter, Typing } from '../entry.js';
import { internal } from '../internals.js';
import { comparesAlike } from './keys.js';
import { arrayOf, field, isSmall, withElement } from './rules.js';

type List = readonly Value[];

/** DuckDB takes a null list for an empty one in many places. */
export function unlessNull(args: readonly string[], sql: string): string {
  return `CASE WHEN ${args.map((arg) => `${arg} IS NOT NULL`).join(' AND ')} THEN ${sql} END`;
}

export function boundedSql(size: string, sql: string, writer: SqlWriter): string {
  const message = `concat('An array of ', ${size}, ' elements is over the limit of ${MAX_ELEMENTS}')`;
  return `CASE WHEN ${size} > ${MAX_ELEMENTS} THEN ${writer.fail('COLLECTION_SIZE_LIMIT_EXCEEDED.FUNCTION', message)} ELSE ${sql} END`;
}

function grown(args: readonly Expr[], resolver: Resolver): Typing {
  const [array, value] = withElement(args, resolver);
  return typedAs([array, value], arrayType(value.type), array.nullable);
}

function adder(name: string, where: 'start' | 'end', result: string): Declared {
  return {
    name,
    signature: `${name}(array, value)`,
    doc: `The array with one more element at its ${where}.`,
    example: [`SELECT ${name}(array(1, 2), 3)`, result],
    resolve: grown,
    sql: ([a, x], _call, writer) =>
      writer.share(a, (list) =>
        unlessNull([list], where === 'end' ? `list_concat(${list}, [${x}])` : `list_concat([${x}], ${list})`),
      ),
    seesNulls: true,
    evaluate: plain(
      (list: List | null, value: Value) => list && (where === 'end' ? [...list, value] : [value, ...list]),
    ),
  };
}

function inserted(list: List, position: number, value: Value): List {
  if (position === 0) throw failure('INVALID_INDEX_OF_ZERO', 'There is no position 0', 'Count from 1, or from -1.');
  checkSize(Math.abs(position), MAX_ELEMENTS / 10);
  const gap = new Array<Value>(Math.max(Math.abs(position) - list.length - 1, 0)).fill(null);
  const padded = position > 0 ? [...list, ...gap] : [...gap, ...list];
  return padded.toSpliced(position > 0 ? position - 1 : padded.length + position + 1, 0, value);
}

export function sortable(array: Expr, resolver: Resolver): TypeOf<'array'> {
  const type = arrayOf(array, resolver);
  checkOrderable(type.element, resolver);
  return type;
}

export const arrays = [
  ...group('Arrays', [
    {
      name: 'array',
      signature: 'array(value, ...)',
      doc: 'An array of the values.',
      example: ['SELECT array(1, 2)', '[1,2]'],
      resolve: (given, resolver) => {
        const { args, type } = unify(given, resolver);
        return typedAs(
          args,
          arrayType(
            type,
            args.some((arg) => arg.nullable),
          ),
          false,
        );
      },
      sql: (args) => `[${args.join(', ')}]`,
      seesNulls: true,
      evaluate: plain((...values: Value[]) => values),
    },
    adder('array_append', 'end', '[1,2,3]'),
    adder('array_prepend', 'start', '[3,1,2]'),
    {
      name: 'array_insert',
      signature: 'array_insert(array, pos, value)',
      doc: 'Puts a value at a position from 1, or from -1 at the end. Nulls fill any gap.',
      example: ['SELECT array_insert(array(1, 3), 2, 2)', '[1,2,3]'],
      resolve: (given, resolver) => {
        const [list, position, value] = coerce(given, resolver, ['any', INT, 'any'], { strict: !isSmall(given[1]) });
        const { args, type } = grown([list, value], resolver);
        return typedAs([args[0], position, args[1]], type, list.nullable || position.nullable);
      },
      seesNulls: true,
      evaluate: plain((list: List | null, position: number | null, value: Value) =>
        list && position !== null ? inserted(list, position, value) : null,
      ),
    },
    {
      name: 'array_compact',
      signature: 'array_compact(array)',
      doc: 'The array without its nulls.',
      example: ['SELECT array_compact(array(1, NULL))', '[1]'],
      resolve: takes(['array'], (type) => arrayType((type as TypeOf<'array'>).element, false)),
      sql: ([a]) => `list_filter(${a}, lambda x: x IS NOT NULL)`,
      evaluate: plain((list: List) => list.filter((value) => value !== null)),
    },
    {
      name: 'array_repeat',
      signature: 'array_repeat(value, n)',
      doc: 'An array of the value, `n` times.',
      example: ["SELECT array_repeat('a', 2)", '["a","a"]'],
      resolve: (given, resolver) => {
        const args = coerce(given, resolver, ['any', INT], { strict: true });
        return typedAs(args, arrayType(args[0].type, args[0].nullable), args[1].nullable);
      },
      sql: sharing(([x, n], _call, writer) => boundedSql(n, `repeat([${x}], ${n})`, writer)),
    },
    {
      name: 'slice',
      signature: 'slice(array, start, length)',
      doc: 'So many elements from `start`, which counts from 1, or from the end if negative.',
      example: ['SELECT slice(array(1, 2, 3), 2, 2)', '[2,3]'],
      resolve: takes(['array', INT, INT], (type) => type),
      sql: ([a], call) => {
        const [start = 0, length = -1] = [knownArg<number>(call, 1), knownArg<number>(call, 2)];
        return start > 0 && length > 0 ? `list_slice(${a}, ${start}, ${start + length - 1})` : undefined;
      },
      evaluate: plain((list: List, start: number, length: number) => {
        if (start === 0)
          throw failure('INVALID_PARAMETER_VALUE.START', 'A slice cannot start at 0', 'Count from 1, or from -1.');
        if (length < 0)
          throw failure('INVALID_PARAMETER_VALUE.LENGTH', `A slice cannot have ${length} elements`, 'Give 0 or more.');
        const from = start > 0 ? start - 1 : list.length + start;
        return from < 0 ? [] : list.slice(from, from + length);
      }),
    },
    {
      name: 'flatten',
      signature: 'flatten(arrays)',
      doc: 'Joins the arrays in an array. It is null if any is.',
      example: ['SELECT flatten(array(array(1), array(2, 3)))', '[1,2,3]'],
      resolve: (args, resolver) => {
        checkCount(args, resolver, 1);
        const { element, containsNull } = arrayOf(args[0], resolver);
        return typedAs(args, arrayOf({ ...args[0], type: element }, resolver), containsNull || args[0].nullable);
      },
      sql: sharing(([a]) => `CASE WHEN len(list_filter(${a}, lambda x: x IS NULL)) = 0 THEN flatten(${a}) END`),
      evaluate: plain((lists: readonly (List | null)[]) =>
        lists.includes(null) ? null : lists.flatMap((list) => list as List),
      ),
    },
    {
      name: 'arrays_zip',
      signature: 'arrays_zip(array, ...)',
      doc: "An array of structs, each with one position's elements. Nulls pad the shorter arrays.",
      example: ["SELECT arrays_zip(array(1), array('a'))", '[{"0":1,"1":"a"}]'],
      resolve: (given, resolver) => {
        const args = coerce(given, resolver, ['array'], { min: 0, variadic: true });
        const fields = args.map((arg, at) =>
          field(zippedName(given[at]) ?? String(at), arrayOf(arg, resolver).element, true),
        );
        return typedAs(args, arrayType(structType(fields), false));
      },
      evaluate: plain((...lists: List[]) =>
        Array.from({ length: Math.max(0, ...lists.map((list) => list.length)) }, (_, at) =>
          lists.map((list) => list[at] ?? null),
        ),
      ),
    },
    {
      name: 'array_join',
      signature: 'array_join(array, sep[, nullText])',
      doc: 'Joins the elements as text. It leaves out nulls, unless `nullText` stands for them.',
      example: ["SELECT array_join(array('a', NULL, 'b'), '-')", 'a-b'],
      resolve: (given, resolver) => {
        const args = coerce(given, resolver, ['any', STRING, STRING], { min: 2, strict: true });
        return takes([arrayType(STRING), STRING], STRING, { variadic: true })(args, resolver);
      },
      evaluate: plain((list: List, separator: string, ...[nullText = null]: Value[]) =>
        list
          .map((value) => value ?? nullText)
          .filter((value) => value !== null)
          .join(separator),
      ),
    },
    {
      name: 'sort_array',
      signature: 'sort_array(array[, ascending])',
      doc: 'The elements in order. Nulls are the least.',
      example: ['SELECT sort_array(array(2, NULL, 1))', '[null,1,2]'],
      ...withDefaults(1, [true], (given, resolver) => {
        const args = coerce(given, resolver, ['array', BOOLEAN], { strict: true });
        return typedAs(args, sortable(args[0], resolver));
      }),
      sql: ([a], call) => {
        const isUp = knownArg<boolean>(call, 1);
        if (isUp === undefined || !comparesAlike((call.type as TypeOf<'array'>).element)) return undefined;
        return `list_sort(${a}, ${isUp ? "'ASC', 'NULLS FIRST'" : "'DESC', 'NULLS LAST'"})`;
      },
      evaluate: plain((list: List, isUp: boolean) =>
        list.toSorted((a, b) => (isUp ? compareValues(a, b) : compareValues(b, a))),
      ),
    },
    {
      name: 'shuffle',
      signature: 'shuffle(array)',
      doc: 'The elements in a random order.',
      example: ['SELECT sort_array(shuffle(array(1, 2, 3)))', '[1,2,3]'],
      nondeterministic: true,
      resolve: (args, resolver) => {
        if (args.length === 2) throw unsupported('shuffle with a seed', resolver.place);
        return takes(['array'], (type) => type)(args, resolver);
      },
      evaluate: plain((list: List) =>
        list
          .map((value) => [Math.random(), value] as const)
          .sort(([a], [b]) => a - b)
          .map(([, value]) => value),
      ),
    },
  ]),
  ...group('internal', [
    {
      name: 'concat_arrays',
      signature: 'concat_arrays(array, ...)',
      doc: '`concat` of arrays.',
      resolve: (given, resolver) => {
        for (const [at, arg] of given.entries()) arrayOf(arg, resolver, at);
        const { args, type } = unify(given, resolver);
        return typedAs(args, type);
      },
      sql: (args, call, writer) =>
        args.length > 8 ? undefined : sharing((lists) => unlessNull(lists, lists.join(' || ')))(args, call, writer),
      evaluate: plain((...lists: List[]) => lists.flat()),
    },
    // `array_sort` with no comparator.
    internal('sorted_nulls_last', {
      sql: ([a], { type }) =>
        comparesAlike((type as TypeOf<'array'>).element) ? `list_sort(${a}, 'ASC', 'NULLS LAST')` : undefined,
      evaluate: plain((list: List) =>
        list.toSorted((a, b) => (a === null || b === null ? compareValues(b, a) : compareValues(a, b))),
      ),
    }),
  ]),
];

/** A column or a struct's field gives its name. */
function zippedName(arg: Expr): string | undefined {
  if (arg.kind !== 'call' || !arg.name.startsWith('struct_field'))
    return arg.kind === 'attribute' ? arg.name : undefined;
  const { type } = arg.args[0];
  return ((type.kind === 'array' ? type.element : type) as TypeOf<'struct'>).fields[Number(arg.options?.at)].name;
}
