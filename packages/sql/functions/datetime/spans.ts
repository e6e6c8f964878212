// Making intervals, and arithmetic on them.
import { CALENDAR_INTERVAL, type DataType, decimalType, INT } from '../../types/data-type.js';
import { DAY, HOUR, MINUTE } from '../../types/datetime-calendar.js';
import type { CalendarInterval } from '../../types/interval.js';
import { orNull, withDefaults } from '../compose.js';
import { failure, group, plain, shaped, takes } from '../declare.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    'INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION': true;
    INTERVAL_DIVIDED_BY_ZERO: true;
  }
}

type Span = number | bigint | CalendarInterval;

export const YEAR_TO_MONTH: DataType = { kind: 'yearMonthInterval', start: 'year', end: 'month' };
export const DAY_TO_SECOND: DataType = { kind: 'dayTimeInterval', start: 'day', end: 'second' };
const SECONDS = decimalType(18, 6);

function long(value: bigint | number, bits = 64): bigint {
  if (Number.isFinite(Number(value)) && BigInt.asIntN(bits, BigInt(value)) === BigInt(value)) return BigInt(value);
  throw failure('INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION', 'The interval is out of range');
}

const int = (value: bigint | number): number => Number(long(value, 32));

/** Halves go away from zero. */
function quotient(a: bigint, b: bigint): bigint {
  return (2n * a + (a < 0n === b < 0n ? b : -b)) / (2n * b);
}

export const intervalSum = shaped(({ options }) => (a: Span, b: Span) => {
  const sum = (x: number | bigint, y: number | bigint): bigint =>
    BigInt(x) + (options?.inverse ? -BigInt(y) : BigInt(y));
  if (typeof a !== 'object') return (typeof a === 'number' ? int : long)(sum(a, b as bigint));
  const [months, days, micros] = b as CalendarInterval;
  return [int(sum(a[0], months)), int(sum(a[1], days)), long(sum(a[2], micros))];
});

export const scaledInterval = shaped(({ argTypes: [, by], options }) => (span: Span, factor: number | bigint) => {
  const divides = options?.inverse;
  if (divides && Number(factor) === 0) throw failure('INTERVAL_DIVIDED_BY_ZERO', 'An interval was divided by zero');
  const scaled = (part: number | bigint): number =>
    divides ? Number(part) / Number(factor) : Number(part) * Number(factor);
  if (typeof span === 'object') {
    const [months, days, micros] = span.map(scaled);
    return [int(Math.trunc(months)), int(Math.trunc(days)), long(Math.round(micros + Number(DAY) * (days % 1)))];
  }
  const fitted = typeof span === 'number' ? int : long;
  if (by.kind === 'float' || by.kind === 'double')
    return fitted(Math.sign(scaled(span)) * Math.round(Math.abs(scaled(span))));
  const one = 10n ** BigInt(by.kind === 'decimal' ? by.scale : 0);
  return fitted(divides ? quotient(BigInt(span) * one, BigInt(factor)) : quotient(BigInt(span) * BigInt(factor), one));
});

function microsOf(hours: number, minutes: number, seconds: bigint): bigint {
  return long(BigInt(hours) * HOUR) + BigInt(minutes) * MINUTE + seconds;
}

const makeInterval = plain(
  (years: number, months: number, weeks: number, days: number, h: number, m: number, s: bigint) => [
    int(int(years * 12) + months),
    int(int(weeks * 7) + days),
    long(microsOf(h, m, s)),
  ],
);

/** Zero for whatever is left out. The seconds' default is a decimal, and is named so. */
function zeroed(count: number, type: DataType, nullable?: boolean): ReturnType<typeof withDefaults> {
  const rule = takes([...Array(count - 1).fill(INT), SECONDS], type, { nullable });
  return {
    ...withDefaults(0, Array(count).fill(0), rule),
    label: withDefaults(0, [...Array(count - 1).fill(0), '0.000000'], rule).label,
  };
}

export const intervalMakers = group('Dates and times', [
  {
    name: 'make_interval',
    signature: 'make_interval([years[, months[, weeks[, days[, hours[, minutes[, seconds]]]]]]])',
    doc: 'An interval that may mix months, days and time.',
    example: ['SELECT make_interval(1, 2, 0, 3)', '1 years 2 months 3 days'],
    ...zeroed(7, CALENDAR_INTERVAL),
    evaluate: makeInterval,
  },
  {
    name: 'try_make_interval',
    signature: 'try_make_interval([years[, months[, weeks[, days[, hours[, minutes[, seconds]]]]]]])',
    doc: '`make_interval`, with null in place of an error.',
    example: ['SELECT try_make_interval(2000000000)', 'NULL'],
    ...zeroed(7, CALENDAR_INTERVAL, true),
    evaluate: orNull(makeInterval),
  },
  {
    name: 'make_dt_interval',
    signature: 'make_dt_interval([days[, hours[, minutes[, seconds]]]])',
    doc: 'An interval of days to seconds.',
    example: ['SELECT make_dt_interval(1, 2)', '1 02:00:00.000000000'],
    ...zeroed(4, DAY_TO_SECOND),
    evaluate: plain((days: number, h: number, m: number, s: bigint) =>
      long(long(BigInt(days) * DAY) + microsOf(h, m, s)),
    ),
  },
  {
    name: 'make_ym_interval',
    signature: 'make_ym_interval([years[, months]])',
    doc: 'An interval of years and months.',
    example: ['SELECT make_ym_interval(1, 14)', '2-2'],
    ...withDefaults(0, [0, 0], takes([INT, INT], YEAR_TO_MONTH)),
    evaluate: plain((years: number, months: number) => int(int(years * 12) + months)),
  },
]);
