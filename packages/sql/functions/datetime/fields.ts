// The parts of dates, timestamps and intervals.

import { sqlError } from '../../errors.js';
import { literal } from '../../plan/build.js';
import type { Expr } from '../../plan/tree.js';
import { isAnsiInterval, isTimestamp } from '../../types/classes.js';
import { DATE, DOUBLE, decimalType, INT, STRING, TIMESTAMP_NTZ, TINYINT } from '../../types/data-type.js';
import { civilOf, clockOf, daysOf, timeOf, weekdayOf } from '../../types/datetime-calendar.js';
import { type CalendarInterval, FIELD_SIZES } from '../../types/interval.js';
import { callOf, typedAs } from '../compose.js';
import { checkCount, coerce, constant, type Declared, group, plain, shaped, takes } from '../declare.js';
import type { Resolver } from '../entry.js';
import { internal } from '../internals.js';
import { MONTHS, WEEKDAYS } from './pattern.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    INVALID_EXTRACT_FIELD: true;
  }
}

type Unit = keyof typeof FIELD_SIZES;

const SECONDS = decimalType(8, 6);
/** The names that `extract` takes, after the entry that serves them. */
const FIELDS = [
  'year y years yr yrs',
  'year_of_week yearofweek',
  'quarter qtr',
  'month mon mons months',
  'weekofyear week w weeks',
  'day d days',
  'dayofweek dow',
  'iso_weekday dayofweek_iso dow_iso',
  'dayofyear doy',
  'hour h hours hr hrs',
  'minute m min mins minutes',
  'second s sec seconds secs',
].map((line) => line.split(' '));
const WRAPS = { month: 12n, hour: 24n, minute: 60n, second: 60_000_000n };

const dayOfYear = (days: number): number => days - daysOf(civilOf(days)[0], 1, 0);
/** An ISO week belongs to the year of its Thursday. */
const thursday = (days: number): number => days - weekdayOf(days) + 3;

function ofDate(
  name: string,
  doc: string,
  result: string,
  sql: string,
  part: (days: number) => number | string,
): Declared {
  return {
    name,
    signature: `${name}(date)`,
    doc,
    example: [`SELECT ${name}(DATE '2024-02-29')`, result],
    resolve: takes([DATE], name.endsWith('name') ? STRING : INT),
    sql: ([date]) => sql.split('?').join(date),
    evaluate: plain(part),
  };
}

function wallClock(args: readonly Expr[], resolver: Resolver): Expr[] {
  return coerce(args, resolver, ['anyTimestamp']).map((arg) => resolver.cast(arg, TIMESTAMP_NTZ));
}

function ofTime(name: string, at: number, result: string): Declared {
  return {
    name,
    signature: `${name}(timestamp)`,
    doc: `The ${name}, in the session's time zone.`,
    example: [`SELECT ${name}(TIMESTAMP '2024-02-29 13:45:10')`, result],
    resolve: (args, resolver) => typedAs(wallClock(args, resolver), INT),
    sql: ([time]) => `${name}(${time})`,
    evaluate: plain((wall: bigint) => clockOf(wall)[at]),
  };
}

function extract(args: readonly Expr[], resolver: Resolver): Expr {
  checkCount(args, resolver, 2);
  const [field, source] = args;
  const written = constant(coerce([field], resolver, [STRING], { strict: true })[0], resolver, 'the field');
  if (written === null) return literal(null, DOUBLE);
  const key = String(written).toLowerCase();
  const [name] = FIELDS.find((names) => names.includes(key) && !/^(year_of|iso_|weekofyear|dayofyear)/.test(key)) ?? [];
  const { type } = source;
  const units = Object.keys(FIELD_SIZES);
  const isSpan = isAnsiInterval(type) || type.kind === 'calendarInterval';
  const has = isAnsiInterval(type) ? units.slice(units.indexOf(type.start), units.indexOf(type.end) + 1) : units;
  if (!name || (isSpan && !has.includes(name))) {
    throw sqlError('INVALID_EXTRACT_FIELD', `There is no field ${written} to extract from this value`, resolver.place);
  }
  if (isSpan) {
    const result = name === 'second' ? SECONDS : name in WRAPS ? TINYINT : INT;
    return callOf('interval_field', { args: [source], type: result, options: { unit: name } }, resolver);
  }
  if (name === 'second') return callOf('exact_second', typedAs(wallClock([source], resolver), SECONDS), resolver);
  return resolver.call(name, isTimestamp(type) && !(name in WRAPS) ? resolver.cast(source, DATE) : source);
}

export const timeFields = [
  ...group('Dates and times', [
    ofDate('year', 'The year.', '2024', 'year(?)', (days) => civilOf(days)[0]),
    ofDate('quarter', 'The quarter, from 1 to 4.', '1', 'quarter(?)', (days) => Math.ceil(civilOf(days)[1] / 3)),
    ofDate('month', 'The month, from 1 to 12.', '2', 'month(?)', (days) => civilOf(days)[1]),
    { ...ofDate('day', 'The day of the month.', '29', 'day(?)', (days) => civilOf(days)[2]), aliases: ['dayofmonth'] },
    ofDate('dayofyear', 'The day of the year, from 1.', '60', 'dayofyear(?)', dayOfYear),
    ofDate('dayofweek', 'From 1 for Sunday to 7.', '5', 'dayofweek(?) + 1', (days) => weekdayOf(days + 1) + 1),
    ofDate('weekday', 'From 0 for Monday to 6.', '3', 'isodow(?) - 1', weekdayOf),
    ofDate('weekofyear', 'The ISO week.', '9', 'week(?)', (days) => Math.ceil(dayOfYear(thursday(days)) / 7)),
    ofDate('dayname', 'The weekday in three letters.', 'Thu', 'left(dayname(?), 3)', (days) =>
      WEEKDAYS[weekdayOf(days)].slice(0, 3),
    ),
    ofDate('monthname', 'The month in three letters.', 'Feb', 'left(monthname(?), 3)', (days) =>
      MONTHS[civilOf(days)[1] - 1].slice(0, 3),
    ),
    ofTime('hour', 0, '13'),
    ofTime('minute', 1, '45'),
    ofTime('second', 2, '10'),
    {
      name: 'extract',
      aliases: ['date_part', 'datepart'],
      signature: 'extract(field FROM source)',
      doc: "YEAR, YEAROFWEEK, QUARTER, MONTH, WEEK, DAY, DOW, DOW_ISO, DOY, HOUR, MINUTE or SECOND of a date, timestamp or interval. Also `date_part('field', source)`.",
      example: ["SELECT extract(DOY FROM DATE '2024-02-29')", '60'],
      label: (args, name) => `${name}(${args.join(name === 'date_part' ? ', ' : ' FROM ')})`,
      resolve: extract,
    },
  ]),
  ...group('internal', [
    ofDate('year_of_week', 'The year of the ISO week.', '2024', 'isoyear(?)', (days) => civilOf(thursday(days))[0]),
    ofDate('iso_weekday', 'From 1 for Monday to 7.', '4', 'isodow(?)', (days) => weekdayOf(days) + 1),
    // The second with its fraction.
    internal('exact_second', {
      sql: ([time]) => `CAST(microsecond(${time}) AS DECIMAL(8,0)) * 0.000001`,
      evaluate: plain((wall: bigint) => BigInt(timeOf(wall) % 6e7)),
    }),
    // One field of an interval.
    internal('interval_field', {
      evaluate: shaped(({ options }) => (span: number | bigint | CalendarInterval) => {
        const unit = options?.unit as Unit;
        const whole = BigInt(typeof span !== 'object' ? span : span[unit === 'year' || unit === 'month' ? 0 : 2]);
        if (unit === 'second') return whole % WRAPS.second;
        const count = whole / FIELD_SIZES[unit];
        if (unit === 'day' || unit === 'year')
          return Number(count) + (typeof span === 'object' && unit === 'day' ? span[1] : 0);
        return Number(count % WRAPS[unit]);
      }),
    }),
  ]).map((entry) => ({ ...entry, example: undefined })),
];
