// Counts, sums and averages.
import type { AggregateCall, Expr } from '../../plan/tree.js';
import { isAnsiInterval, isIntegral, MAX_PRECISION } from '../../types/classes.js';
import { BIGINT, BOOLEAN, type DataType, DOUBLE, decimalType, typeName } from '../../types/data-type.js';
import { boundedDecimal, type Decimal, powerOfTen } from '../../types/decimal.js';
import { castSql } from '../casts/translate.js';
import { type Declared, takes } from '../declare.js';
import type { AggregatePart, Resolver, SqlWriter, Typing } from '../entry.js';
import { narrowSql, quotientSql, roundedQuotient } from '../numbers/decimal-sql.js';

type Part = (part: AggregatePart) => string;

const SUMMABLE = ['numeric', 'yearMonthInterval', 'dayTimeInterval'] as const;
/** Spark averages decimals of so few digits as doubles, which shows in the last digit. */
const MAX_DOUBLE_PRECISION = 11;

export function countPart(arg: string, filter?: string): AggregatePart {
  return {
    name: 'count',
    args: [arg],
    filter,
    merge: { as: 'BIGINT', sql: (column) => `coalesce(CAST(sum(${column}) AS BIGINT), 0)` },
  };
}

/** Of doubles, or else exact. */
export function sumPart(arg: string, type: DataType, filter?: string): AggregatePart {
  const isExact = type.kind !== 'double' && type.kind !== 'float';
  const as = isExact ? `DECIMAL(38,${type.kind === 'decimal' ? type.scale : 0})` : 'DOUBLE';
  const sql = (column: string): string =>
    isExact && type.kind !== 'decimal' ? `CAST(sum(${column}) AS HUGEINT)` : `sum(${column})`;
  return { name: 'sum', args: [isExact ? arg : `CAST(${arg} AS DOUBLE)`], filter, merge: { as, sql } };
}

function addend(arg: string, { args }: AggregateCall, writer: SqlWriter): string {
  const narrow = narrowSql(args[0], writer);
  return narrow && narrow !== arg ? writer.shortcut(narrow, arg) : arg;
}

/** `sum` as `type`, or else an overflow. */
function checked(sum: string, type: DataType, writer: SqlWriter, isTry: boolean): string {
  const cast = `CAST(${sum} AS ${writer.type(type)})`;
  if (type.kind === 'double') return cast;
  const code = isAnsiInterval(type) ? 'INTERVAL_ARITHMETIC_OVERFLOW.WITH_SUGGESTION' : 'ARITHMETIC_OVERFLOW';
  const failed = isTry ? 'NULL' : writer.fail(code, `'The sum does not fit ${typeName(type)}'`);
  const isOver =
    type.kind === 'decimal'
      ? `abs(${sum}) > ${writer.literal(powerOfTen(type.precision) - 1n, decimalType(MAX_PRECISION, type.scale))}`
      : `${sum} IS NOT NULL AND TRY_${cast} IS NULL`;
  return `CASE WHEN ${isOver} THEN ${failed} ELSE ${cast} END`;
}

/** A timestamp counts as its seconds. */
function summing(result: (type: DataType) => DataType): (args: readonly Expr[], resolver: Resolver) => Typing {
  const rule = takes([SUMMABLE], result, { nullable: true });
  return (args, resolver) =>
    rule(
      args.map((arg) => (arg.type.kind === 'timestamp' ? resolver.cast(arg, DOUBLE) : arg)),
      resolver,
    );
}

function sumType(type: DataType): DataType {
  if (type.kind === 'decimal') return boundedDecimal(type.precision + 10, type.scale);
  return isIntegral(type) ? BIGINT : isAnsiInterval(type) ? type : DOUBLE;
}

export function averageType(type: DataType): DataType {
  if (type.kind === 'decimal') return boundedDecimal(type.precision + 4, type.scale + 4);
  if (type.kind === 'yearMonthInterval') return { ...type, start: 'year', end: 'month' };
  return type.kind === 'dayTimeInterval' ? { ...type, start: 'day', end: 'second' } : DOUBLE;
}

export function averageSql(
  arg: string,
  { args, type, distinct }: AggregateCall,
  writer: SqlWriter,
  part: Part,
  isTry: boolean,
): string {
  const from = args[0].type;
  // Spark adds doubles. An exact sum of ints is the same and faster, and DISTINCT must see whole bigints.
  const sum = part(sumPart(arg, from.kind === 'bigint' && !distinct ? DOUBLE : from));
  const count = part(countPart(arg));
  if (type.kind === 'double') return `CAST(${sum} AS DOUBLE) / ${count}`;
  if (from.kind !== 'decimal')
    return roundedQuotient(`CAST(${checked(sum, type, writer, isTry)} AS HUGEINT)`, `sign(${sum})`, count);
  if (from.precision <= MAX_DOUBLE_PRECISION) {
    const unit = powerOfTen(from.scale);
    return castSql(
      `(CAST(CAST(${sum} * ${unit} AS HUGEINT) AS DOUBLE) / ${count} / ${unit})`,
      DOUBLE,
      type,
      writer,
      isTry,
    );
  }
  const total = { sql: `CAST(${sum} AS DECIMAL(38,${from.scale}))`, type: decimalType(MAX_PRECISION, from.scale) };
  const rows = { sql: `CAST(${count} AS DECIMAL(20,0))`, type: decimalType(20, 0) };
  const shape = { argTypes: [total.type, rows.type], type };
  const slow = (): string =>
    writer.fallback(isTry ? 'try_divide' : '/', [checked(total.sql, total.type, writer, isTry), rows.sql], shape);
  return quotientSql(total, rows, type as Decimal, slow);
}

function sum(name: string, doc: string, example: [string, string]): Declared {
  return {
    kind: 'aggregate',
    name,
    signature: `${name}(x)`,
    doc,
    example,
    resolve: summing(sumType),
    sql: ([arg], call, writer, part) =>
      checked(part(sumPart(addend(arg, call, writer), call.args[0].type)), call.type, writer, name === 'try_sum'),
  };
}

function average(name: string, doc: string, example: [string, string]): Declared {
  return {
    kind: 'aggregate',
    name,
    aliases: name === 'avg' ? ['mean'] : undefined,
    signature: `${name}(x)`,
    doc,
    example,
    resolve: summing(averageType),
    sql: ([arg], call, writer, part) => averageSql(addend(arg, call, writer), call, writer, part, name === 'try_avg'),
  };
}

export function allPresent(args: readonly string[]): string {
  return args.map((arg) => `${arg} IS NOT NULL`).join(' AND ');
}

export const sums: Declared[] = [
  {
    kind: 'aggregate',
    name: 'count',
    signature: 'count(* | expr, ...)',
    doc: 'How many rows there are, or how many have no null among the arguments.',
    example: ['SELECT count(x) FROM VALUES (1), (NULL), (1) AS t(x)', '2'],
    resolve: takes(['any'], BIGINT, { variadic: true, nullable: false }),
    sql: (args, _, __, part) =>
      part(args.length === 1 ? countPart(args[0]) : countPart(`row(${args.join(', ')})`, allPresent(args))),
  },
  {
    kind: 'aggregate',
    name: 'count_if',
    signature: 'count_if(condition)',
    doc: 'For how many rows it is true.',
    example: ['SELECT count_if(x > 1) FROM VALUES (1), (2), (3) AS t(x)', '2'],
    resolve: takes([BOOLEAN], BIGINT, { nullable: false }),
    sql: ([condition], _, __, part) => part(countPart(`nullif(${condition}, false)`)),
  },
  sum('sum', 'Of numbers or intervals. Like most aggregates it skips nulls, and is null if nothing is left.', [
    'SELECT sum(x) FROM VALUES (1.5), (2.25) AS t(x)',
    '3.75',
  ]),
  sum('try_sum', 'As `sum`, with null for an overflow.', [
    'SELECT try_sum(x) FROM VALUES (9223372036854775807), (1) AS t(x)',
    'NULL',
  ]),
  average('avg', 'The mean. That of decimals has four more digits after the point.', [
    'SELECT avg(x) FROM VALUES (1.0), (1.0), (3.0) AS t(x)',
    '1.66667',
  ]),
  average('try_avg', 'As `avg`, with null for an overflow.', ['SELECT try_avg(x) FROM VALUES (1), (2) AS t(x)', '1.5']),
];
