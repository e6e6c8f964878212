// Moving and comparing times as Java's `ZonedDateTime` does.
import type { Call } from '../../plan/tree.js';
import type { DataType } from '../../types/data-type.js';
import { addMonths, civilOf, dayOf, daysOf, timeOf, wallOf, weekdayOf } from '../../types/datetime-calendar.js';
import { offsetOf, toInstant, toWall, type Zone, zoneOf } from '../../types/datetime-zones.js';
import { failure } from '../declare.js';
import type { SqlWriter } from '../entry.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    DATETIME_OVERFLOW: true;
  }
}

/** A timestamp_ntz is on a clock that never changes. */
export function zoneFor(type: DataType, timeZone: string): Zone {
  return zoneOf(type.kind === 'timestamp_ntz' ? 'UTC' : timeZone);
}

/** Microseconds from UTC to the wall clock of a call's argument, if they never change. */
export function fixedShift(call: Call, at: number, writer: SqlWriter): number | undefined {
  const { fixed } = zoneFor(call.args[at].type, writer.timeZone);
  return fixed && fixed * 1e6;
}

export function shiftedSql(sql: string, micros: number): string {
  return micros === 0 ? sql : `(${sql} + to_microseconds(${micros}))`;
}

function overflow(what: string): Error {
  return failure('DATETIME_OVERFLOW', `The ${what} is out of range`, 'Use a smaller amount.');
}

export function checkedMicros(micros: bigint): bigint {
  if (BigInt.asIntN(64, micros) !== micros) throw overflow('timestamp');
  return micros;
}

export function checkedDays(days: number): number {
  if ((days | 0) !== days) throw overflow('date');
  return days;
}

/** Changes the time on the wall clock. Where that is shown twice, the offset stays. */
export function onWall(instant: bigint, zone: Zone, change: (wall: bigint) => bigint): bigint {
  return toInstant(change(toWall(instant, zone)), zone, offsetOf(instant, zone));
}

/** Months and days move the wall clock, and microseconds the instant. */
export function moved(instant: bigint, zone: Zone, months: number, days: number, micros: bigint): bigint {
  const byMonths = (wall: bigint): bigint => wallOf(addMonths(dayOf(wall), months)) + BigInt(timeOf(wall));
  const first = months === 0 ? instant : onWall(instant, zone, byMonths);
  return checkedMicros((days === 0 ? first : onWall(first, zone, (wall) => wall + wallOf(days))) + micros);
}

export type DateUnit = 'year' | 'quarter' | 'month' | 'week';

export function truncatedDate(days: number, unit: DateUnit): number {
  if (unit === 'week') return days - weekdayOf(days);
  const [year, month] = civilOf(days);
  return daysOf(year, { year: 1, quarter: month - ((month - 1) % 3), month }[unit], 1);
}
