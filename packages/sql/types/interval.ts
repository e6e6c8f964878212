// Intervals to and from text, as CAST has them.
import type { DayTimeField, TypeOf, YearMonthField } from './data-type.js';
import { fractionText, padded, trimAll } from './datetime.js';
import { DAY, HOUR, MINUTE, SECOND } from './datetime-calendar.js';

export type AnsiInterval = TypeOf<'yearMonthInterval' | 'dayTimeInterval'>;
export type CalendarInterval = readonly [months: number, days: number, micros: bigint];
type IntervalField = YearMonthField | DayTimeField;

/** In months or microseconds. */
export const FIELD_SIZES = { year: 12n, month: 1n, day: DAY, hour: HOUR, minute: MINUTE, second: SECOND } as const;
const FIELDS = Object.keys(FIELD_SIZES) as IntervalField[];
/** What stands before a field that is not the first, and how many of it make one of the field before. */
const LATER: Record<string, readonly [string, bigint]> = {
  month: ['-', 12n],
  hour: [' ', 24n],
  minute: [':', 60n],
  second: [':', 60n],
};
const MAX_DIGITS = { year: 9, month: 10, day: 9, hour: 10, minute: 12, second: 13 };
/** Each unit's position in a calendar interval, and its size there. */
const UNITS = new Map<string, readonly [number, bigint]>([
  ['year', [0, 12n]],
  ['month', [0, 1n]],
  ['week', [1, 7n]],
  ['day', [1, 1n]],
  ['hour', [2, HOUR]],
  ['minute', [2, MINUTE]],
  ['second', [2, SECOND]],
  ['millisecond', [2, 1000n]],
  ['microsecond', [2, 1n]],
]);

function fieldsOf({ start, end }: AnsiInterval): IntervalField[] {
  return FIELDS.slice(FIELDS.indexOf(start), FIELDS.indexOf(end) + 1);
}

function rangeOf({ start, end }: AnsiInterval): string {
  return (start === end ? start : `${start} to ${end}`).toUpperCase();
}

function microsOf(fraction = ''): bigint {
  return BigInt(fraction.slice(0, 6).padEnd(6, '0'));
}

/** Such as `1-2` or `INTERVAL '1-2' YEAR TO MONTH`, with exactly the type's fields. Otherwise undefined. */
export function parseInterval(text: string, type: AnsiInterval): number | bigint | undefined {
  const trimmed = trimAll(text);
  const [, outerSign, inner, range] = /^INTERVAL\s+([+-]?)'([^']*)'\s+(.*)$/i.exec(trimmed) ?? [];
  if (range !== undefined && range.toUpperCase().replace(/\s+/g, ' ') !== rangeOf(type)) return undefined;
  const fields = fieldsOf(type);
  const isMonths = type.kind === 'yearMonthInterval';
  const digits = fields.map((field, at) =>
    at === 0 ? `(\\d{1,${isMonths ? 20 : MAX_DIGITS[field]}})` : `${LATER[field][0]}(\\d{1,${isMonths ? 20 : 2}})`,
  );
  const fraction = type.end === 'second' ? '(?:\\.(\\d{1,9}))?' : '';
  const [, sign, ...parts] = new RegExp(`^([+-]?)${digits.join('')}${fraction}$`).exec(inner ?? trimmed) ?? [];
  if (sign === undefined || fields.some((field, at) => at > 0 && BigInt(parts[at]) >= LATER[field][1]))
    return undefined;
  const size = fields.reduce((sum, field, at) => sum + BigInt(parts[at]) * FIELD_SIZES[field], 0n);
  const total = (size + microsOf(parts[fields.length])) * ((sign === '-') === (outerSign === '-') ? 1n : -1n);
  if (BigInt.asIntN(isMonths ? 32 : 64, total) !== total) return undefined;
  return isMonths ? Number(total) : total;
}

/** Such as `INTERVAL '1 02:03' DAY TO MINUTE`. */
export function intervalText(value: number | bigint, type: AnsiInterval): string {
  let rest = BigInt(value < 0 ? -value : value);
  const parts = fieldsOf(type).map((field, at) => {
    const count = rest / FIELD_SIZES[field];
    rest %= FIELD_SIZES[field];
    return (at > 0 ? LATER[field][0] : '') + padded(count, ['year', 'month', 'day'].includes(field) ? 1 : 2);
  });
  const fraction = type.end === 'second' ? fractionText(rest) : '';
  return `INTERVAL '${value < 0 ? '-' : ''}${parts.join('')}${fraction}' ${rangeOf(type)}`;
}

/** Such as `1 month -2 days`. Otherwise undefined. */
export function parseCalendarInterval(text: string): CalendarInterval | undefined {
  const terms = trimAll(text)
    .toLowerCase()
    .replace(/^interval\s+/, '');
  const term = /([+-]?)\s*(?=\.?\d)(\d{0,19})(?:\.(\d{0,9}))?\s+([a-z]+?)s?(?:\s+|$)/y;
  const sums = [0n, 0n, 0n];
  do {
    const [, sign, whole, fraction, name] = term.exec(terms) ?? [];
    const unit = UNITS.get(name);
    if (!unit || (fraction && name !== 'second')) return undefined;
    const [at, size] = unit;
    sums[at] += (BigInt(whole) * size + microsOf(fraction)) * (sign === '-' ? -1n : 1n);
    if (BigInt.asIntN(at === 2 ? 64 : 32, sums[at]) !== sums[at]) return undefined;
  } while (term.lastIndex < terms.length);
  return [Number(sums[0]), Number(sums[1]), sums[2]];
}

/** Such as `1 years 2 days 0.5 seconds`. */
export function calendarIntervalText([months, days, micros]: CalendarInterval): string {
  const rest = (micros < 0n ? -micros : micros) % MINUTE;
  const counts = {
    years: Math.trunc(months / 12),
    months: months % 12,
    days,
    hours: micros / HOUR,
    minutes: (micros % HOUR) / MINUTE,
    seconds: rest && `${micros < 0n ? '-' : ''}${rest / SECOND}${fractionText(rest % SECOND)}`,
  };
  const terms = Object.entries(counts).flatMap(([unit, count]) => (count ? [`${count} ${unit}`] : []));
  return terms.join(' ') || '0 seconds';
}
