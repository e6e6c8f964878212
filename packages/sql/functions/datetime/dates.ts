// Moving, rounding and comparing dates and timestamps.
import { BIGINT, BOOLEAN, DATE, DOUBLE, INT, SMALLINT, STRING, TIMESTAMP, TINYINT } from '../../types/data-type.js';
import {
  addMonths,
  civilOf,
  DAY,
  dayOf,
  daysOf,
  floorDiv,
  floorMod,
  HOUR,
  MINUTE,
  monthLength,
  SECOND,
  timeOf,
  wallOf,
  weekdayOf,
} from '../../types/datetime-calendar.js';
import { toInstant, toWall, zoneOf } from '../../types/datetime-zones.js';
import { knownArg, literalOf, sharing, shownAs, typedAs, withDefaults } from '../compose.js';
import { coerce, constant, type Declared, failure, group, plain, shaped, takes } from '../declare.js';
import type { Resolver } from '../entry.js';
import { checkedDays, type DateUnit, fixedShift, moved, onWall, shiftedSql, truncatedDate, zoneFor } from './clock.js';
import { WEEKDAYS } from './pattern.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    ILLEGAL_DAY_OF_WEEK: true;
  }
}

const DATE_UNITS = new Map(
  Object.entries({
    year: 'year',
    yyyy: 'year',
    yy: 'year',
    quarter: 'quarter',
    month: 'month',
    mon: 'month',
    mm: 'month',
    week: 'week',
  } as const),
);
const TIME_UNITS = new Map(
  Object.entries({ day: DAY, hour: HOUR, minute: MINUTE, second: SECOND, millisecond: 1000n, microsecond: 1n }),
);
/** The months, days and microseconds in each unit of `timestampadd`. */
const STEPS = new Map<string, readonly [number, number, bigint]>([
  ...[...TIME_UNITS].map(([unit, size]) => [unit, [0, 0, size]] as const),
  ['day', [0, 1, 0n]],
  ['dayofyear', [0, 1, 0n]],
  ['week', [0, 7, 0n]],
  ['month', [1, 0, 0n]],
  ['quarter', [3, 0, 0n]],
  ['year', [12, 0, 0n]],
]);

function dayMover(name: string, sign: '+' | '-', result: string): Declared {
  return {
    name,
    signature: `${name}(date, days)`,
    doc: `The date so many days ${sign === '+' ? 'later' : 'earlier'}. Also \`date ${sign} days\`.`,
    example: [`SELECT ${name}(DATE '2024-03-01', 1)`, result],
    label: shownAs(name),
    resolve: (args, resolver) => {
      const [date, days] = coerce(args, resolver, [DATE, 'any']);
      const count = days.type.kind === 'string' ? resolver.cast(days, INT) : days;
      const checked = coerce([date, count], resolver, [DATE, [INT, SMALLINT, TINYINT]], { strict: true });
      return typedAs([date, resolver.cast(checked[1], INT)], DATE);
    },
    sql: ([date, days]) => `${date} ${sign} ${days}`,
    evaluate: plain((date: number, days: number) => checkedDays(sign === '+' ? date + days : date - days)),
  };
}

function unitOf(text: string): string {
  return text.toLowerCase().replace(/^dd$/, 'day');
}

function stepName(value: unknown, resolver: Resolver, isDifference: boolean): string {
  const unit = String(value).toLowerCase();
  if (STEPS.has(unit) && !(isDifference && unit === 'dayofyear')) return unit;
  throw failure(
    'INVALID_PARAMETER_VALUE.DATETIME_UNIT',
    `${resolver.name} has no unit ${value}`,
    'Give one such as DAY.',
  );
}

/** Whole units from one time on the wall clock to another. */
function unitsBetween(unit: string, from: bigint, to: bigint): bigint {
  const [months, days, micros] = STEPS.get(unit) as [number, number, bigint];
  if (months === 0) return (to - from) / (micros + wallOf(days));
  const [start, end] = [dayOf(from), dayOf(to)];
  const isShort = end > start ? timeOf(to) < timeOf(from) : end < start && timeOf(to) > timeOf(from);
  const packed = ([year, month, day]: readonly number[]): number => (year * 12 + month) * 32 + day;
  const last = isShort ? end - Math.sign(end - start) : end;
  return BigInt(packed(civilOf(last)) - packed(civilOf(start))) / BigInt(32 * months);
}

export const dateMoves = group('Dates and times', [
  { ...dayMover('date_add', '+', '2024-03-02'), aliases: ['dateadd'] },
  dayMover('date_sub', '-', '2024-02-29'),
  {
    name: 'datediff',
    aliases: ['date_diff'],
    signature: 'datediff(end, start)',
    doc: 'The days from `start` to `end`.',
    example: ["SELECT datediff('2024-03-01', '2024-02-01')", '29'],
    resolve: takes([DATE, DATE], INT),
    sql: ([end, start]) => `${end} - ${start}`,
    evaluate: plain((end: number, start: number) => (end - start) | 0),
  },
  {
    name: 'add_months',
    signature: 'add_months(date, months)',
    doc: "The date so many months later, or that month's last day if it is shorter.",
    example: ["SELECT add_months('2024-01-31', 1)", '2024-02-29'],
    resolve: takes([DATE, INT], DATE),
    sql: ([date, months]) => `${date} + to_months(${months})`,
    evaluate: plain((date: number, months: number) => checkedDays(addMonths(date, months))),
  },
  {
    name: 'months_between',
    signature: 'months_between(end, start[, round])',
    doc: 'The months from `start` to `end`, with a fraction of 31 days, to 8 places unless `round` is false.',
    example: ["SELECT months_between('2024-03-31', '2024-02-29')", '1.0'],
    ...withDefaults(2, [true], takes([TIMESTAMP, TIMESTAMP, BOOLEAN], DOUBLE)),
    evaluate: shaped((_shape, timeZone) => (end: bigint, start: bigint, rounds: boolean) => {
      const zone = zoneOf(timeZone);
      const [a, b] = [end, start].map((time) => {
        const days = dayOf(toWall(time, zone));
        const [year, month, day] = civilOf(days);
        const seconds = day * 86_400 + Number((time - toInstant(wallOf(days), zone)) / SECOND);
        return { months: year * 12 + month, day, seconds, isLast: day === monthLength(year, month) };
      });
      if (a.day === b.day || (a.isLast && b.isLast)) return a.months - b.months;
      const months = a.months - b.months + (a.seconds - b.seconds) / (31 * 86_400);
      return rounds ? Math.round(months * 1e8) / 1e8 + 0 : months;
    }),
  },
  {
    name: 'last_day',
    signature: 'last_day(date)',
    doc: "The last day of the date's month.",
    example: ["SELECT last_day('2024-02-10')", '2024-02-29'],
    resolve: takes([DATE], DATE),
    sql: ([date]) => `last_day(${date})`,
    evaluate: plain((date: number) => {
      const [year, month] = civilOf(date);
      return checkedDays(daysOf(year, month, monthLength(year, month)));
    }),
  },
  {
    name: 'next_day',
    signature: 'next_day(date, weekday)',
    doc: 'The first later date that is the weekday, named in full or by two or three letters.',
    example: ["SELECT next_day('2024-02-29', 'Mon')", '2024-03-04'],
    resolve: takes([DATE, STRING], DATE, { nullable: true }),
    evaluate: plain((date: number, name: string) => {
      const names = (full: string): string[] => [full, full.slice(0, 2), full.slice(0, 3)];
      const weekday = WEEKDAYS.findIndex((full) => names(full.toUpperCase()).includes(name.toUpperCase()));
      if (weekday < 0) throw failure('ILLEGAL_DAY_OF_WEEK', `'${name}' is not a weekday`, 'Give one such as Mon.');
      return checkedDays(date + 1 + floorMod(weekday - weekdayOf(date + 1), 7));
    }),
  },
  {
    name: 'trunc',
    signature: 'trunc(date, unit)',
    doc: 'The first day of the YEAR, QUARTER, MONTH or WEEK. Another unit gives null.',
    example: ["SELECT trunc('2024-02-29', 'MONTH')", '2024-02-01'],
    resolve: takes([DATE, STRING], DATE, { nullable: true }),
    sql: ([date], call) => {
      const unit = DATE_UNITS.get(unitOf(knownArg<string>(call, 1) ?? ''));
      return unit && `date_trunc('${unit}', ${date})`;
    },
    evaluate: plain((date: number, text: string) => {
      const unit = DATE_UNITS.get(unitOf(text));
      return unit ? checkedDays(truncatedDate(date, unit)) : null;
    }),
  },
  {
    name: 'date_trunc',
    signature: 'date_trunc(unit, timestamp)',
    doc: 'The start of the unit, from YEAR down to MICROSECOND. Another unit gives null.',
    example: ["SELECT date_trunc('HOUR', '2024-02-29 13:45:10')", '2024-02-29 13:00:00'],
    resolve: takes([STRING, TIMESTAMP], TIMESTAMP, { nullable: true }),
    sql: (args, call, writer) => {
      const [unit, shift] = [unitOf(knownArg<string>(call, 0) ?? ''), fixedShift(call, 1, writer)];
      const [ofDate, size] = [DATE_UNITS.get(unit), TIME_UNITS.get(unit)];
      if (shift === undefined || !(ofDate || size)) return undefined;
      const wall = shiftedSql(args[1], shift);
      if (ofDate) return shiftedSql(`CAST(date_trunc('${ofDate}', ${wall}) AS TIMESTAMP)`, -shift);
      const floor = sharing(([micros]) => `make_timestamp(${micros} - (${micros} % ${size} + ${size}) % ${size})`);
      return shiftedSql(floor([`epoch_us(${wall})`], call, writer), -shift);
    },
    evaluate: shaped((_shape, timeZone) => (text: string, time: bigint) => {
      const [zone, unit] = [zoneOf(timeZone), unitOf(text)];
      const size = TIME_UNITS.get(unit);
      if (size) return onWall(time, zone, (wall) => floorDiv(wall, size) * size);
      if (!DATE_UNITS.has(unit)) return null;
      return toInstant(wallOf(truncatedDate(dayOf(toWall(time, zone)), DATE_UNITS.get(unit) as DateUnit)), zone);
    }),
  },
  {
    name: 'timestampadd',
    signature: 'timestampadd(UNIT, count, timestamp)',
    doc: 'Adds so many of a unit, from YEAR down to MICROSECOND.',
    example: ["SELECT timestampadd(HOUR, 2, TIMESTAMP '2024-02-29 23:00:00')", '2024-03-01 01:00:00'],
    resolve: (given, resolver) => {
      const [unit, ...rest] = coerce(given, resolver, [STRING, BIGINT, 'anyTimestamp']);
      return typedAs(
        [literalOf(stepName(constant(unit, resolver, 'the unit'), resolver, false)), ...rest],
        rest[1].type,
      );
    },
    evaluate: shaped(({ type }, timeZone) => (unit: string, count: bigint, time: bigint) => {
      const [months, days, micros] = STEPS.get(unit) as [number, number, bigint];
      const whole = (size: number): number => checkedDays(size * Number(count) + 0);
      return moved(time, zoneFor(type, timeZone), whole(months), whole(days), micros * count);
    }),
  },
  {
    name: 'timestampdiff',
    signature: 'timestampdiff(UNIT, start, end)',
    doc: 'The whole units from `start` to `end`, by the wall clock.',
    example: ["SELECT timestampdiff(MONTH, DATE '2024-01-31', DATE '2024-03-30')", '1'],
    resolve: (given, resolver) => {
      const [unit, ...rest] = coerce(given, resolver, [STRING, TIMESTAMP, TIMESTAMP]);
      return typedAs([literalOf(stepName(constant(unit, resolver, 'the unit'), resolver, true)), ...rest], BIGINT);
    },
    evaluate: shaped((_shape, timeZone) => {
      const zone = zoneOf(timeZone);
      return (unit: string, start: bigint, end: bigint) => unitsBetween(unit, toWall(start, zone), toWall(end, zone));
    }),
  },
]);
