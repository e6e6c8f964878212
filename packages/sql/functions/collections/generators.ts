// Functions that give rows. Each answers with an array of structs, one for each row.

import { duckStruct } from '../../fragment/duck-types.js';
import { literal } from '../../plan/build.js';
import type { Expr } from '../../plan/tree.js';
import {
  arrayType,
  type Field,
  INT,
  sameType,
  structType,
  type TypeOf,
  typeName,
  VOID,
} from '../../types/data-type.js';
import { callOf, literalOf } from '../compose.js';
import { checkCount, coerce, constant, type Declared, group, mismatch, wrongType } from '../declare.js';
import type { Resolver } from '../entry.js';
import { internal } from '../internals.js';
import { arrayOf, field } from './rules.js';

/** `isSpread` makes the fields of each element the columns. */
function rowsOf(
  list: Expr,
  fields: readonly Field[],
  hasPosition: boolean,
  isSpread: boolean,
  resolver: Resolver,
): Expr {
  const type = arrayType(structType(hasPosition ? [field('pos', INT, false), ...fields] : fields), false);
  return callOf('generated_rows', { args: [list], type, options: { hasPosition, isSpread } }, resolver);
}

function exploded(args: readonly Expr[], resolver: Resolver, hasPosition: boolean): Expr {
  checkCount(args, resolver, 1);
  const { type } = args[0];
  if (type.kind === 'array')
    return rowsOf(args[0], [field('col', type.element, type.containsNull)], hasPosition, false, resolver);
  if (type.kind !== 'map') throw wrongType(resolver, 0, type, ['array', 'map']);
  const entries = resolver.call('map_entries', args[0]);
  return rowsOf(entries, (arrayOf(entries, resolver).element as TypeOf<'struct'>).fields, hasPosition, true, resolver);
}

function inlined(args: readonly Expr[], resolver: Resolver): Expr {
  checkCount(args, resolver, 1);
  const { element, containsNull } = arrayOf(args[0], resolver);
  if (element.kind !== 'struct') throw wrongType(resolver, 0, element, 'struct');
  const fields = element.fields.map((each) => ({ ...each, nullable: each.nullable || containsNull }));
  return rowsOf(args[0], fields, false, true, resolver);
}

function stacked(given: readonly Expr[], resolver: Resolver): Expr {
  const [first, ...values] = coerce(given, resolver, [INT, 'any'], { variadic: true, strict: true });
  const count = constant(first, resolver, 'the number of rows') as number;
  if (!(count >= 1 && count <= 100_000))
    throw mismatch(resolver, 'VALUE_OUT_OF_RANGE', 'the rows must be from 1 to 100000');
  const width = Math.ceil(values.length / count);
  const types = Array.from({ length: width }, (_, column) => {
    const [type = VOID, ...others] = values
      .filter((value, at) => at % width === column && value.type.kind !== 'void')
      .map((value) => value.type);
    const other = others.find((each) => !sameType(each, type));
    if (other)
      throw mismatch(resolver, 'STACK_COLUMN_DIFF_TYPES', `a column has both ${typeName(type)} and ${typeName(other)}`);
    return type;
  });
  const cell = (row: number, column: number): Expr =>
    resolver.cast(values[row * width + column] ?? literal(null, VOID), types[column]);
  const rows = Array.from({ length: count }, (_, row) =>
    resolver.call('named_struct', ...types.flatMap((_type, column) => [literalOf(`col${column}`), cell(row, column)])),
  );
  const type = arrayType(structType(types.map((each, column) => field(`col${column}`, each, true))), false);
  return callOf('array', { args: rows, type }, resolver);
}

function withOuter(
  name: string,
  parameter: string,
  doc: string,
  example: readonly [string, string],
  resolve: typeof inlined,
): Declared[] {
  return [false, true].map((outer) => {
    const full = outer ? `${name}_outer` : name;
    return {
      kind: 'generator',
      name: full,
      outer,
      signature: `${full}(${parameter})`,
      doc: outer ? `\`${name}\`, with one row of nulls for a value that is null or empty.` : doc,
      example: [`SELECT ${example[0]} FROM ${full}(array(${example[1]}))`, '7'],
      resolve,
    };
  });
}

export const generators = [
  ...group('Generators', [
    ...withOuter(
      'explode',
      'array | map',
      'A row for each element, as `col`, or for each entry, as `key` and `value`.',
      ['col', '7'],
      (args, resolver) => exploded(args, resolver, false),
    ),
    ...withOuter(
      'posexplode',
      'array | map',
      '`explode`, with the position from 0 as `pos`.',
      ['pos + col', '7'],
      (args, resolver) => exploded(args, resolver, true),
    ),
    ...withOuter(
      'inline',
      'structs',
      'A row for each struct of an array, with a column for each field.',
      ['a', 'struct(7 AS a)'],
      inlined,
    ),
    {
      kind: 'generator',
      name: 'stack',
      signature: 'stack(n, value, ...)',
      doc: 'Deals the values into `n` rows, with columns `col0`, `col1` and so on.',
      example: ['SELECT sum(col1) FROM stack(2, 1, 2, 3, 4)', '6'],
      resolve: stacked,
    },
  ]),
  ...group('internal', [
    // A generator's rows.
    internal('generated_rows', {
      sql: ([list], { args, options }) => {
        const { element } = args[0].type as TypeOf<'array'>;
        const values =
          options?.isSpread && element.kind === 'struct' ? element.fields.map((_, at) => `x['f${at}']`) : ['x'];
        return `list_transform(${list}, lambda x, i: ${duckStruct(options?.hasPosition ? ['i - 1', ...values] : values)})`;
      },
    }),
  ]),
];
