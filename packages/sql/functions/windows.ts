import { literal } from '../plan/build.js';
import type { Expr } from '../plan/tree.js';
import { type DataType, DOUBLE, INT, VOID } from '../types/data-type.js';
import { checkCount, coerce, constant, type Declared, group, mismatch, takes, wrongType } from './declare.js';
import type { FunctionEntry, Resolver } from './entry.js';

/** The value of a window function in the last of the rows 10, 20, 20 and 40. */
function inLastRow(call: string, result: string): [string, string] {
  return [
    `SELECT ${call} OVER (ORDER BY x) FROM VALUES (10), (20), (20), (40) AS t(x) ORDER BY x DESC LIMIT 1`,
    result,
  ];
}

function ranking(name: string, type: DataType, doc: string, result: string): Declared {
  return {
    kind: 'window',
    name,
    signature: `${name}()`,
    doc,
    example: inLastRow(`${name}()`, result),
    label: () => `${name.endsWith('rank') ? name.toUpperCase() : name}()`,
    resolve: takes([], type),
    sql: (_, __, ___, over) => `${name}() ${over}`,
  };
}

function positive(arg: Expr, resolver: Resolver, what: string): number {
  const value = constant(arg, resolver, what) as number;
  if (value > 0) return value;
  throw mismatch(resolver, 'VALUE_OUT_OF_RANGE', `${what} must be positive`);
}

function neighbour(name: 'lag' | 'lead', doc: string, result: string): Declared {
  return {
    kind: 'window',
    name,
    clauses: ['IGNORE NULLS'],
    signature: `${name}(x[, offset[, default]])`,
    doc,
    example: inLastRow(`${name}(x, 1, 0)`, result),
    label: ([x, offset = '1', otherwise = 'NULL']) => `${name}(${x}, ${offset}, ${otherwise})`,
    resolve(given, resolver) {
      checkCount(given, resolver, 1, 3);
      const [{ type }, by = literal(1, INT), other = literal(null, VOID)] = given;
      const [x, steps, otherwise] = coerce([given[0], by, other], resolver, [
        'any',
        INT,
        type.kind === 'void' ? 'any' : type,
      ]);
      const offset = (constant(steps, resolver, 'the offset') as number | null) ?? 0;
      const options = { offset: name === 'lag' ? -offset : offset, ignoreNulls: resolver.ignoreNulls ?? false };
      return { args: [x, otherwise], type, options, nullable: x.nullable || otherwise.nullable };
    },
    sql([x, otherwise], { options }, _, over) {
      const offset = options?.offset as number;
      const nulls = options?.ignoreNulls && offset !== 0 ? ' IGNORE NULLS' : '';
      return `${offset < 0 ? 'lag' : 'lead'}(${x}, ${Math.abs(offset)}, ${otherwise}${nulls}) ${over}`;
    },
  };
}

export const windows: FunctionEntry[] = group('Windows', [
  ranking('row_number', INT, "The row's position in its partition, from 1.", '4'),
  ranking('rank', INT, 'One more than the number of rows that sort before it.', '4'),
  ranking('dense_rank', INT, 'As `rank`, with no gap after a tie.', '3'),
  ranking('percent_rank', DOUBLE, '`(rank - 1) / (rows - 1)`.', '1.0'),
  ranking('cume_dist', DOUBLE, 'The fraction of the rows that sort before it or with it.', '1.0'),
  {
    kind: 'window',
    name: 'ntile',
    signature: 'ntile(count)',
    doc: 'Which of `count` nearly equal runs of rows it is in, from 1.',
    example: inLastRow('ntile(2)', '2'),
    label: ([count = '1']) => `ntile(${count})`,
    resolve(args, resolver) {
      checkCount(args, resolver, 0, 1);
      const [count = literal(1, INT)] = args;
      if (count.type.kind !== 'int') throw wrongType(resolver, 0, count.type, INT);
      return { args: [], type: INT, nullable: false, options: { count: positive(count, resolver, 'the count') } };
    },
    sql: (_, { options }, __, over) => `ntile(${options?.count}) ${over}`,
  },
  neighbour('lag', '`x` of the row that is `offset` rows before, or else the default.', '20'),
  neighbour('lead', '`x` of the row that is `offset` rows after, or else the default.', '0'),
  {
    kind: 'window',
    name: 'nth_value',
    clauses: ['IGNORE NULLS'],
    signature: 'nth_value(x, n)',
    doc: "`x` of the frame's row `n`, from 1.",
    example: inLastRow('nth_value(x, 2)', '20'),
    resolve(given, resolver) {
      const [x, n] = coerce(given, resolver, ['any', INT]);
      return {
        args: [x],
        type: x.type,
        options: { n: positive(n, resolver, 'the offset'), ignoreNulls: resolver.ignoreNulls ?? false },
      };
    },
    sql: ([x], { options }, _, over) =>
      `nth_value(${x}, ${options?.n}${options?.ignoreNulls ? ' IGNORE NULLS' : ''}) ${over}`,
  },
]);
