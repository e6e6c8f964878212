// Percentiles, from each group's sorted values.
import { unsupported } from '../../errors.js';
import type { AggregateCall, Expr } from '../../plan/tree.js';
import { isAnsiInterval } from '../../types/classes.js';
import type { Wanted } from '../../types/coercion.js';
import { arrayType, DATE, type DataType, DOUBLE, TIMESTAMP, TIMESTAMP_NTZ } from '../../types/data-type.js';
import { checkCount, coerce, constant, type Declared, mismatch } from '../declare.js';
import type { AggregatePart, Resolver, SqlWriter, Typing } from '../entry.js';
import { onlyKey } from './picks.js';

const VALUES = 'FROM VALUES (10), (20), (30), (50) AS t(x)';
const MEASURABLE = ['numeric', 'yearMonthInterval', 'dayTimeInterval'] as const;
const FRACTIONS: Wanted = [DOUBLE, arrayType(DOUBLE)];

function fractionsOf(arg: Expr, resolver: Resolver): number | number[] {
  const value = constant(arg, resolver, 'the percentage') as number | number[] | null;
  if (value === null) throw mismatch(resolver, 'UNEXPECTED_NULL', 'the percentage must not be null');
  if ([value].flat().every((each) => each !== null && each >= 0 && each <= 1)) return value;
  throw mismatch(resolver, 'VALUE_OUT_OF_RANGE', 'the percentage must be from 0 to 1');
}

function typing(value: Expr, fractions: number | number[], descending = false): Typing {
  const type = Array.isArray(fractions) ? arrayType(value.type, false) : value.type;
  return { args: [value], type, options: { fractions: JSON.stringify(fractions), descending } };
}

/** Numbers are measured as doubles. */
function measured(value: Expr, resolver: Resolver): Expr {
  if (value.type.kind === 'yearMonthInterval')
    return resolver.cast(value, { ...value.type, start: 'year', end: 'month' });
  if (value.type.kind === 'dayTimeInterval')
    return resolver.cast(value, { ...value.type, start: 'day', end: 'second' });
  return resolver.cast(value, DOUBLE);
}

function interpolated(fraction: string, type: DataType): string {
  const at = `((len(sorted) - 1) * ${fraction})`;
  const [low, high] = ['floor', 'ceil'].map((side) => `CAST(sorted[CAST(${side}(${at}) AS BIGINT) + 1] AS DOUBLE)`);
  const value = `CASE WHEN ${low} = ${high} THEN ${low} ELSE ${low} + (${at} - floor(${at})) * (${high} - ${low}) END`;
  return isAnsiInterval(type) ? `trunc(${value})` : value;
}

function ranked(fraction: string): string {
  return `sorted[greatest(CAST(ceil(len(sorted) * ${fraction}) AS BIGINT), 1)]`;
}

function translation(pick: (fraction: string, type: DataType) => string) {
  return (
    [x]: readonly string[],
    { args, options }: AggregateCall,
    writer: SqlWriter,
    part: (part: AggregatePart) => string,
  ): string => {
    const fractions: number | number[] = JSON.parse(options?.fractions as string);
    const each = [fractions].flat().map((fraction) => pick(writer.literal(fraction, DOUBLE), args[0].type));
    const result = Array.isArray(fractions)
      ? `CASE WHEN len(sorted) > 0 AND ${each.length > 0} THEN [${each.join(', ')}] END`
      : each[0];
    const list = part({ name: 'list', args: [x], filter: `${x} IS NOT NULL` });
    return `list_transform([list_sort(${list}, '${options?.descending ? 'DESC' : 'ASC'}')], lambda sorted: ${result})[1]`;
  };
}

function withinGroup(name: string, doc: string, result: string, pick: typeof interpolated): Declared {
  return {
    kind: 'aggregate',
    name,
    clauses: ['WITHIN GROUP'],
    signature: `${name}(fraction) WITHIN GROUP (ORDER BY x)`,
    doc,
    example: [`SELECT ${name}(0.5) WITHIN GROUP (ORDER BY x) ${VALUES}`, result],
    resolve(given, resolver) {
      checkCount(given, resolver, 1);
      const { expr, descending } = onlyKey(resolver);
      const [value, fractions] = coerce([expr, given[0]], resolver, [MEASURABLE, FRACTIONS]);
      return typing(measured(value, resolver), fractionsOf(fractions, resolver), descending);
    },
    sql: translation(pick),
  };
}

export const percentiles: Declared[] = [
  {
    kind: 'aggregate',
    name: 'percentile',
    signature: 'percentile(x, fraction | fractions)',
    doc: "Interpolates between the two nearest values. As for every percentile, a group's values must fit in memory.",
    example: [`SELECT percentile(x, array(0.25, 1)) ${VALUES}`, '[17.5,50.0]'],
    label: ([x, fractions, frequency = '1']) => `percentile(${x}, ${fractions}, ${frequency})`,
    resolve(given, resolver) {
      const [value, fractions, frequency] = coerce(given, resolver, [MEASURABLE, FRACTIONS, 'integral'], { min: 2 });
      if (frequency && Number(resolver.fold(frequency)?.value) !== 1)
        throw unsupported('percentile with a frequency', resolver.place);
      return typing(measured(value, resolver), fractionsOf(fractions, resolver));
    },
    sql: translation(interpolated),
  },
  {
    kind: 'aggregate',
    name: 'median',
    signature: 'median(x)',
    doc: '`percentile(x, 0.5)`.',
    example: [`SELECT median(x) ${VALUES}`, '25.0'],
    resolve: (given, resolver) => typing(measured(coerce(given, resolver, [MEASURABLE])[0], resolver), 0.5),
    sql: translation(interpolated),
  },
  withinGroup('percentile_cont', 'As `percentile`.', '25.0', interpolated),
  withinGroup('percentile_disc', 'The first value that has this fraction of them at it or before it.', '20.0', ranked),
  {
    kind: 'aggregate',
    name: 'percentile_approx',
    aliases: ['approx_percentile'],
    signature: 'percentile_approx(x, fraction | fractions[, accuracy])',
    doc: "As `percentile_disc`, in the type of `x`. It is exact whatever the accuracy, where Spark's is an estimate for large groups.",
    example: [`SELECT percentile_approx(x, 0.5) ${VALUES}`, '20'],
    label: ([x, fractions, accuracy = '10000'], name) => `${name}(${x}, ${fractions}, ${accuracy})`,
    resolve(given, resolver) {
      const wanted: Wanted[] = [[...MEASURABLE, DATE, TIMESTAMP, TIMESTAMP_NTZ], FRACTIONS, 'integral'];
      const [value, fractions, accuracy] = coerce(given, resolver, wanted, { min: 2 });
      const level = accuracy ? Number(constant(accuracy, resolver, 'the accuracy')) : 1;
      if (level < 1 || level >= 2 ** 31)
        throw mismatch(resolver, 'VALUE_OUT_OF_RANGE', 'the accuracy must be a positive int');
      // Spark's sketch holds doubles.
      const isLong = value.type.kind === 'bigint' || (value.type.kind === 'decimal' && value.type.precision > 15);
      return typing(
        isLong ? resolver.cast(resolver.cast(value, DOUBLE), value.type) : value,
        fractionsOf(fractions, resolver),
      );
    },
    sql: translation(ranked),
  },
];
