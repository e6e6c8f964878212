// Looking for elements, and arrays as sets.
import type { Expr } from '../../plan/tree.js';
import { widerType } from '../../types/coercion.js';
import { compareValues } from '../../types/compare.js';
import { arrayType, BIGINT, BOOLEAN, type DataType, type TypeOf } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { sharing, typedAs } from '../compose.js';
import { checkCount, checkOrderable, coerce, type Declared, group, mismatch, plain } from '../declare.js';
import type { Resolver, ScalarEntry } from '../entry.js';
import { sortable, unlessNull } from './arrays.js';
import { comparesAlike, keyOf } from './keys.js';
import { arrayOf, differing, tightest, withElement } from './rules.js';

type List = readonly Value[];

/** Spark's sets hold no -0. */
function unsigned(value: Value): Value {
  return Array.isArray(value) ? value.map(unsigned) : value === 0 ? 0 : value;
}

function distinct(list: List): List {
  const seen = new Set<unknown>();
  return list.filter((value) => seen.size < seen.add(keyOf(value)).size).map(unsigned);
}

function within(list: List): (value: Value) => boolean {
  const keys = new Set(list.map(keyOf));
  return (value) => keys.has(keyOf(value));
}

function positionOf(list: List, wanted: Value): number {
  return list.findIndex((value) => compareValues(value, wanted) === 0) + 1;
}

/** A translation for the element types that DuckDB compares as Spark does. */
function ifAlike(write: (args: readonly string[]) => string): ScalarEntry['sql'] {
  return (args, call, writer) =>
    comparesAlike((call.args[0].type as TypeOf<'array'>).element) ? sharing(write)(args, call, writer) : undefined;
}

function pair(args: readonly Expr[], resolver: Resolver): { args: Expr[]; element: DataType; nulls: boolean[] } {
  checkCount(args, resolver, 2);
  const [a, b] = args.map(({ type }) => type);
  const element = a.kind === 'array' && b.kind === 'array' && tightest(a.element, b.element);
  if (!element) throw differing(resolver, args[0], args[1], 'BINARY_ARRAY_DIFF_TYPES');
  checkOrderable(element, resolver);
  const nulls = args.map((arg) => arrayOf(arg, resolver).containsNull);
  return { args: args.map((arg, at) => resolver.cast(arg, arrayType(element, nulls[at]))), element, nulls };
}

function combiner(
  name: string,
  what: string,
  result: string,
  hasNull: (a: boolean, b: boolean) => boolean,
  combine: (a: List, b: List) => List,
): Declared {
  return {
    name,
    signature: `${name}(a, b)`,
    doc: `The distinct elements that are ${what}.`,
    example: [`SELECT ${name}(array(1, 2), array(2, 3))`, result],
    resolve: (given, resolver) => {
      const { args, element, nulls } = pair(given, resolver);
      return typedAs(args, arrayType(element, hasNull(nulls[0], nulls[1])));
    },
    evaluate: plain((a: List, b: List) => distinct(combine(a, b))),
  };
}

function extreme(which: 'min' | 'max', word: string, result: string): Declared {
  const sign = which === 'min' ? -1 : 1;
  return {
    name: `array_${which}`,
    signature: `array_${which}(array)`,
    doc: `The ${word} element that is not null.`,
    example: [`SELECT array_${which}(array(2, NULL, 1))`, result],
    resolve: (given, resolver) => {
      const args = coerce(given, resolver, ['array']);
      return typedAs(args, sortable(args[0], resolver).element, true);
    },
    sql: ifAlike(([a]) => `list_${which}(${a})`),
    evaluate: plain((list: List) =>
      list.reduce(
        (best, value) => (best === null || (value !== null && sign * compareValues(value, best) > 0) ? value : best),
        null,
      ),
    ),
  };
}

export const arraySets = group('Arrays', [
  {
    name: 'array_contains',
    signature: 'array_contains(array, value)',
    doc: 'Whether an element equals the value. If none does and one is null, it is null.',
    example: ['SELECT array_contains(array(1, 2), 2)', 'true'],
    resolve: (given, resolver) => {
      if (given.some(({ type }) => type.kind === 'void')) throw mismatch(resolver, 'NULL_TYPE', 'a NULL needs a type');
      const args = withElement(given, resolver, (a, b) => widerType(a, b, false));
      sortable(args[0], resolver);
      return typedAs(args, BOOLEAN, args.some((arg) => arg.nullable) || arrayOf(args[0], resolver).containsNull);
    },
    sql: ifAlike(([a, x]) => `list_contains(${a}, ${x}) OR CASE WHEN list_position(${a}, NULL) IS NULL THEN false END`),
    evaluate: plain((list: List, value: Value) => positionOf(list, value) > 0 || (list.includes(null) ? null : false)),
  },
  {
    name: 'array_position',
    signature: 'array_position(array, value)',
    doc: 'The position of the first equal element from 1, or 0.',
    example: ["SELECT array_position(array('a', 'b'), 'b')", '2'],
    resolve: (given, resolver) => {
      const args = withElement(given, resolver);
      sortable(args[0], resolver);
      return typedAs(args, BIGINT);
    },
    sql: ifAlike(([a, x]) => unlessNull([a, x], `coalesce(list_position(${a}, ${x}), 0)`)),
    evaluate: plain((list: List, value: Value) => BigInt(positionOf(list, value))),
  },
  {
    name: 'array_remove',
    signature: 'array_remove(array, value)',
    doc: 'The array without the elements that equal the value.',
    example: ['SELECT array_remove(array(1, 2, 1), 1)', '[2]'],
    resolve: (given, resolver) => {
      const args = withElement(given, resolver);
      return typedAs(args, sortable(args[0], resolver));
    },
    evaluate: plain((list: List, unwanted: Value) => list.filter((value) => compareValues(value, unwanted) !== 0)),
  },
  {
    name: 'array_distinct',
    signature: 'array_distinct(array)',
    doc: 'The first of each set of equal elements.',
    example: ['SELECT array_distinct(array(2, 1, 2))', '[2,1]'],
    resolve: (given, resolver) => {
      const args = coerce(given, resolver, ['array']);
      return typedAs(args, sortable(args[0], resolver));
    },
    evaluate: plain(distinct),
  },
  combiner(
    'array_union',
    'in either array',
    '[1,2,3]',
    (a, b) => a || b,
    (a, b) => [...a, ...b],
  ),
  combiner(
    'array_intersect',
    'in both arrays',
    '[2]',
    (a, b) => a && b,
    (a, b) => a.filter(within(b)),
  ),
  combiner(
    'array_except',
    'in `a` and not in `b`',
    '[1]',
    (a) => a,
    (a, b) => {
      const isInB = within(b);
      return a.filter((value) => !isInB(value));
    },
  ),
  {
    name: 'arrays_overlap',
    signature: 'arrays_overlap(a, b)',
    doc: 'Whether they share an element. If not, and neither is empty and one has a null, it is null.',
    example: ['SELECT arrays_overlap(array(1, 2), array(2, 3))', 'true'],
    resolve: (given, resolver) => {
      const { args, nulls } = pair(given, resolver);
      return typedAs(args, BOOLEAN, nulls.includes(true) || args.some((arg) => arg.nullable));
    },
    evaluate: plain((a: List, b: List) => {
      if (a.some(within(b.filter((value) => value !== null)))) return true;
      return a.length > 0 && b.length > 0 && (a.includes(null) || b.includes(null)) ? null : false;
    }),
  },
  extreme('min', 'least', '1'),
  extreme('max', 'greatest', '2'),
]);
