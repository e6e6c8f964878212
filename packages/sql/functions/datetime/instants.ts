// Making dates and timestamps: from the clock, from fields, from counts since 1970, and in other zones.
import { unsupported } from '../../errors.js';
import { literal } from '../../plan/build.js';
import type { Expr } from '../../plan/tree.js';
import { isFloating, isIntegral } from '../../types/classes.js';
import {
  BIGINT,
  DATE,
  type DataType,
  decimalType,
  INT,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from '../../types/data-type.js';
import { dayOf, daysOf, floorDiv, isDate, MINUTE, SECOND, wallOf } from '../../types/datetime-calendar.js';
import { toInstant, toWall, zoneOf } from '../../types/datetime-zones.js';
import type { Value } from '../../types/value.js';
import { literalOf, orNull, sharing, shownAs, typedAs } from '../compose.js';
import { checkCount, coerce, type Declared, failure, group, plain, shaped, takes } from '../declare.js';
import type { Resolver } from '../entry.js';
import { checkedDays, checkedMicros } from './clock.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    'DATETIME_FIELD_OUT_OF_BOUNDS.WITHOUT_SUGGESTION': true;
    INVALID_FRACTION_OF_SECOND: true;
  }
}

const wallNow = ({ nowMicros, timeZone }: Resolver): bigint => toWall(nowMicros, zoneOf(timeZone));

function current(name: string, type: DataType, doc: string, value: (resolver: Resolver) => Value): Declared {
  return {
    name,
    signature: `${name}()`,
    doc,
    example: [`SELECT ${name}() = ${name}()`, 'true'],
    resolve: (args, resolver) => {
      checkCount(args, resolver, 0);
      return literal(value(resolver), type);
    },
  };
}

function outOfBounds(what: string, fields: string): Error {
  return failure(
    'DATETIME_FIELD_OUT_OF_BOUNDS.WITHOUT_SUGGESTION',
    `There is no ${what} ${fields}`,
    'Correct the data.',
  );
}

function makeDate(year: number, month: number, day: number): number {
  if (!isDate(year, month, day)) throw outOfBounds('date', `${year}-${month}-${day}`);
  return checkedDays(daysOf(year, month, day));
}

const makeTimestamp = shaped(
  ({ type }, timeZone) =>
    (y: number, m: number, d: number, hour: number, minute: number, micros: bigint, ...[zone = timeZone]: string[]) => {
      if (micros > MINUTE && micros < MINUTE + SECOND)
        throw failure('INVALID_FRACTION_OF_SECOND', 'Second 60 can have no fraction');
      if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || micros < 0n || micros > MINUTE) {
        throw outOfBounds('time', `${hour}:${minute}:${micros / SECOND}`);
      }
      const wall = wallOf(makeDate(y, m, d), hour, minute) + micros;
      return checkedMicros(type.kind === 'timestamp' ? toInstant(wall, zoneOf(zone)) : wall);
    },
);

function timestampMakers(name: string, type: DataType): Declared[] {
  const wanted = [INT, INT, INT, INT, INT, decimalType(16, 6), ...(type === TIMESTAMP ? [STRING] : [])];
  return [false, true].map((isTry) => ({
    name: isTry ? `try_${name}` : name,
    signature: `${isTry ? 'try_' : ''}${name}(year, month, day, hour, minute, second${type === TIMESTAMP ? '[, zone]' : ''})`,
    doc: isTry ? `\`${name}\`, with null in place of an error.` : `A ${type.kind} from its fields.`,
    example: isTry
      ? [`SELECT try_${name}(2023, 2, 29, 0, 0, 0)`, 'NULL']
      : [`SELECT ${name}(2024, 2, 29, 13, 45, 1.5)`, '2024-02-29 13:45:01.5'],
    resolve: (args: readonly Expr[], resolver: Resolver) => {
      if (args.length === 1 && name === 'make_timestamp')
        return resolver.cast(coerce(args, resolver, [DATE], { strict: true })[0], type);
      if (args.length === 2 || args.length === 3)
        throw unsupported('A timestamp from a date and a TIME', resolver.place);
      return takes(wanted, type, { min: 6, nullable: isTry || undefined })(args, resolver);
    },
    evaluate: isTry ? orNull(makeTimestamp) : makeTimestamp,
  }));
}

function counts(unit: string, size: bigint): Declared[] {
  const takesFractions = size === SECOND;
  return [
    {
      name: `unix_${unit}`,
      signature: `unix_${unit}(timestamp)`,
      doc: `The ${unit} since 1970 in UTC, rounded down.`,
      example: [`SELECT unix_${unit}(TIMESTAMP '1970-01-01 00:00:01Z')`, String(SECOND / size)],
      resolve: takes([TIMESTAMP], BIGINT, { strict: true }),
      sql: ([time], call, writer) =>
        sharing(([n]) => `${n} // ${size} - CAST(${n} % ${size} < 0 AS INTEGER)`)([`epoch_us(${time})`], call, writer),
      evaluate: plain((time: bigint) => floorDiv(time, size)),
    },
    {
      name: `timestamp_${unit}`,
      signature: `timestamp_${unit}(n)`,
      doc: `The timestamp so many ${unit} after the start of 1970 in UTC.`,
      example: [`SELECT unix_micros(timestamp_${unit}(2))`, String(2n * size)],
      resolve: takes([takesFractions ? 'numeric' : 'integral'], TIMESTAMP, {
        strict: !takesFractions,
        nullable: takesFractions || undefined,
      }),
      sql: ([n], { args }) => (isIntegral(args[0].type) ? `make_timestamp(CAST(${n} AS BIGINT) * ${size})` : undefined),
      evaluate: shaped(({ argTypes: [type] }) => (n: number | bigint) => {
        if (isFloating(type)) return Number.isFinite(n) ? saturated(Number(n) * 1e6) : null;
        const [micros, one] = [BigInt(n) * size, 10n ** BigInt(type.kind === 'decimal' ? type.scale : 0)];
        if (micros % one === 0n) return checkedMicros(micros / one);
        throw failure(
          'ARITHMETIC_OVERFLOW',
          'A timestamp holds no less than a microsecond',
          'Round the number to 6 places.',
        );
      }),
    },
  ];
}

/** As Java casts a double to a long. */
function saturated(value: number): bigint {
  return value >= 2 ** 63 ? 2n ** 63n - 1n : BigInt(Math.trunc(Math.max(value, -(2 ** 63))));
}

function zoneShift(name: string, doc: string, result: string, shift: typeof toWall): Declared {
  return {
    name,
    signature: `${name}(timestamp, zone)`,
    doc,
    example: [`SELECT ${name}('2024-02-29 12:00:00', 'Asia/Tokyo')`, result],
    resolve: takes([TIMESTAMP, STRING], TIMESTAMP),
    evaluate: plain((time: bigint, zone: string) => checkedMicros(shift(time, zoneOf(zone)))),
  };
}

export const instants = group('Dates and times', [
  {
    ...current('current_date', DATE, "The date at the query's start.", (resolver) => dayOf(wallNow(resolver))),
    aliases: ['curdate'],
    label: shownAs('current_date'),
  },
  { ...current('current_timestamp', TIMESTAMP, "The query's start.", ({ nowMicros }) => nowMicros), aliases: ['now'] },
  current('localtimestamp', TIMESTAMP_NTZ, "The wall clock at the query's start.", wallNow),
  current('current_timezone', STRING, "The session's time zone.", ({ timeZone }) => timeZone),
  {
    name: 'make_date',
    signature: 'make_date(year, month, day)',
    doc: 'A date from its fields.',
    example: ['SELECT make_date(2024, 2, 29)', '2024-02-29'],
    resolve: takes([INT, INT, INT], DATE),
    evaluate: plain(makeDate),
  },
  ...timestampMakers('make_timestamp', TIMESTAMP),
  ...timestampMakers('make_timestamp_ltz', TIMESTAMP),
  ...timestampMakers('make_timestamp_ntz', TIMESTAMP_NTZ),
  ...counts('seconds', SECOND),
  ...counts('millis', 1000n),
  ...counts('micros', 1n),
  {
    name: 'unix_date',
    signature: 'unix_date(date)',
    doc: 'The days since 1970.',
    example: ["SELECT unix_date(DATE '1970-01-03')", '2'],
    resolve: takes([DATE], INT, { strict: true }),
    sql: ([date]) => `${date} - DATE '1970-01-01'`,
    evaluate: plain((days: number) => days),
  },
  {
    name: 'date_from_unix_date',
    signature: 'date_from_unix_date(days)',
    doc: 'The date so many days after the start of 1970.',
    example: ['SELECT date_from_unix_date(2)', '1970-01-03'],
    resolve: takes([INT], DATE),
    sql: ([days]) => `DATE '1970-01-01' + ${days}`,
    evaluate: plain((days: number) => days),
  },
  zoneShift(
    'from_utc_timestamp',
    "Moves a time by the zone's offset, from UTC's clock to its own.",
    '2024-02-29 21:00:00',
    toWall,
  ),
  zoneShift(
    'to_utc_timestamp',
    "Moves a time by the zone's offset, from its own clock to UTC's.",
    '2024-02-29 03:00:00',
    toInstant,
  ),
  {
    name: 'convert_timezone',
    signature: 'convert_timezone([from, ]to, timestamp_ntz)',
    doc: "What the clocks of `to` show when those of `from`, or of the session's zone, show this time.",
    example: ["SELECT convert_timezone('UTC', 'Asia/Tokyo', '2024-02-29 12:00:00')", '2024-02-29 21:00:00'],
    label: (args) => shownAs('convert_timezone')(args.length === 2 ? ['current_timezone()', ...args] : args),
    resolve: (args, resolver) => {
      checkCount(args, resolver, 2, 3);
      const all = args.length === 2 ? [literalOf(resolver.timeZone), ...args] : args;
      return typedAs(coerce(all, resolver, [STRING, STRING, TIMESTAMP_NTZ]), TIMESTAMP_NTZ);
    },
    evaluate: plain((from: string, to: string, wall: bigint) =>
      checkedMicros(toWall(toInstant(wall, zoneOf(from)), zoneOf(to))),
    ),
  },
]);
