// Dates and timestamps to and from text, as CAST has them.
import { civilOf, clockOf, dayOf, daysOf, isDate, wallOf } from './datetime-calendar.js';
import { findZone, toInstant, toWall, zoneOf } from './datetime-zones.js';

const DATE = /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?$/s;
const TIMESTAMP = /^([+-]?\d{4,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](.*))?)?)?$/s;
const TIME = /^(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?(\D.*)?)?)?$/s;

/** Without the spaces and control characters around it. */
export function trimAll(text: string): string {
  const isBlank = (at: number): boolean => text.charCodeAt(at) <= 32 || text.charCodeAt(at) === 127;
  let [start, end] = [0, text.length];
  while (start < end && isBlank(start)) start++;
  while (end > start && isBlank(end - 1)) end--;
  return text.slice(start, end);
}

function daysIn([, year, month = '1', day = '1']: RegExpExecArray): number | undefined {
  return isDate(+year, +month, +day) ? daysOf(+year, +month, +day) : undefined;
}

function fitting(micros: bigint): bigint | undefined {
  return BigInt.asIntN(64, micros) === micros ? micros : undefined;
}

/** Like the other parsers here, it gives undefined for text that is not valid. */
export function parseDate(text: string): number | undefined {
  const match = DATE.exec(trimAll(text));
  const days = match ? daysIn(match) : undefined;
  return days !== undefined && (days | 0) === days ? days : undefined;
}

/** A time alone has no `days`. */
function partsOf(text: string): { days?: number; time: bigint; zone?: string } | undefined {
  const trimmed = trimAll(text);
  const date = TIMESTAMP.exec(trimmed);
  const days = date ? daysIn(date) : undefined;
  if (date ? days === undefined : !/^(T|\d+:)/.test(trimmed) || /^[^T]+T\d/.test(text)) return undefined;
  const [, hour, minute = '0', second = '0', fraction = '', name] =
    TIME.exec(date ? (date[4] ?? '0') : trimmed.replace(/^T/, '')) ?? [];
  const zone = name && trimAll(name);
  if (!(+hour < 24 && +minute < 60 && +second < 60) || (zone && !findZone(zone))) return undefined;
  return { days, time: wallOf(0, +hour, +minute, +second, +fraction.slice(0, 6).padEnd(6, '0')), zone };
}

/** `timeZone` serves if the text names none. A time alone is today's. */
export function parseTimestamp(text: string, timeZone: string): bigint | undefined {
  const parts = partsOf(text);
  if (!parts) return undefined;
  const zone = zoneOf(parts.zone ?? timeZone);
  const days = parts.days ?? dayOf(toWall(BigInt(Date.now()) * 1000n, zone));
  return fitting(toInstant(wallOf(days) + parts.time, zone));
}

/** A zone in the text is ignored. */
export function parseTimestampNtz(text: string): bigint | undefined {
  const parts = partsOf(text);
  return parts?.days === undefined ? undefined : fitting(wallOf(parts.days) + parts.time);
}

export function namesZone(text: string): boolean {
  return partsOf(text)?.zone !== undefined;
}

/** `epoch`, `now`, `today`, `yesterday` and `tomorrow`, which only constants may be. A date is `dayOf` the ntz's. */
export function specialTimestamp(text: string, timeZone: string, now: bigint, isNtz: boolean): bigint | undefined {
  const [, word = '', name] = /^([a-z]+)\s*(.*)$/i.exec(text.trim()) ?? [];
  const key = word.toLowerCase();
  const shift = ['yesterday', 'today', 'tomorrow'].indexOf(key);
  if (name && (key === 'now' || !findZone(name))) return undefined;
  if (key === 'epoch') return 0n;
  if (key !== 'now' && shift < 0) return undefined;
  const zone = zoneOf(timeZone);
  if (key === 'now') return isNtz ? toWall(now, zone) : now;
  const midnight = wallOf(dayOf(toWall(now, zone)) + shift - 1);
  return isNtz ? midnight : toInstant(midnight, zone);
}

export function padded(number: number | bigint, width = 2): string {
  return String(number).padStart(width, '0');
}

export function dateText(days: number): string {
  const [year, month, day] = civilOf(days);
  return `${year < 0 ? '-' : year > 9999 ? '+' : ''}${padded(Math.abs(year), 4)}-${padded(month)}-${padded(day)}`;
}

/** Such as `.25`, or nothing for 0. */
export function fractionText(micros: number | bigint): string {
  return `.${padded(micros, 6)}`.replace(/\.?0*$/, '');
}

/** With no `timeZone` it is a timestamp_ntz. */
export function timestampText(micros: bigint, timeZone?: string): string {
  const wall = timeZone === undefined ? micros : toWall(micros, zoneOf(timeZone));
  const [hour, minute, second, fraction] = clockOf(wall);
  return `${dateText(dayOf(wall))} ${padded(hour)}:${padded(minute)}:${padded(second)}${fractionText(fraction)}`;
}
