// Every cast, on values.
import { isUtf8 } from 'node:buffer';
import type { ErrorCode } from '../../../core/errors.js';
import { unsupported } from '../../errors.js';
import { BITS, isAnsiInterval, isFloating, isIntegral, MAX_PRECISION } from '../../types/classes.js';
import { type DataType, type TypeOf, typeName } from '../../types/data-type.js';
import { parseDate, parseTimestamp, parseTimestampNtz, trimAll } from '../../types/datetime.js';
import { dayOf, floorDiv, SECOND, wallOf } from '../../types/datetime-calendar.js';
import { toInstant, toWall, zoneOf } from '../../types/datetime-zones.js';
import { type Decimal, digitCount, fits, parseDecimal, rescale } from '../../types/decimal.js';
import { floatText, parseFloating } from '../../types/float-text.js';
import { type AnsiInterval, FIELD_SIZES, parseCalendarInterval, parseInterval } from '../../types/interval.js';
import { valueText } from '../../types/text.js';
import type { Value } from '../../types/value.js';
import { failure } from '../declare.js';
import { goesByDouble, innerPairs, sameShape } from './rules.js';

/** Undefined for a value that cannot be cast. */
type Attempt = (value: never) => Value | undefined;
type Scaled = readonly [unscaled: bigint, scale: number];

const MAX_LONG = 2n ** 63n - 1n;
const MAX_SHOWN = 200;

/** The value of an integral type or an interval, if it is in range. */
export function narrowed(value: bigint, type: DataType): number | bigint | undefined {
  const bits = isIntegral(type) ? BITS[type.kind] : type.kind === 'yearMonthInterval' ? 32 : 64;
  if (BigInt.asIntN(bits, value) !== value) return undefined;
  return bits === 64 ? value : Number(value);
}

/** As Java's `trim`. */
function trimmed(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (start < end && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

function isTooLong([unscaled, scale]: Scaled): boolean {
  return digitCount(unscaled) - scale > MAX_PRECISION;
}

function toDecimal(number: Scaled | undefined, to: Decimal): bigint | undefined {
  if (!number || (number[1] < 0 && isTooLong(number))) return undefined;
  const unscaled = rescale(number[0], number[1], to.scale);
  return fits(unscaled, to) ? unscaled : undefined;
}

/** Rounding to a double first can land exactly between two floats, and then the digits must decide. */
function nearestFloat(double: number, exact: () => Scaled | undefined): number {
  const float = Math.fround(double);
  const other = 2 * double - float;
  const number = float !== double && Number.isFinite(other) && Math.fround(other) === other && exact();
  if (!number) return float;
  const [unscaled, scale] = number;
  const ours = rescale(unscaled, Math.min(scale, 0), 0) << 160n;
  const middle = rescale(BigInt(double * 2 ** 160), 0, Math.max(scale, 0));
  return ours === middle ? float : ours > middle ? Math.max(float, other) : Math.min(float, other);
}

function fromString(to: DataType, timeZone: string): (text: string) => Value | undefined {
  if (isIntegral(to)) {
    return (text) => (/^[+-]?\d+$/.test(trimAll(text)) ? narrowed(BigInt(trimAll(text)), to) : undefined);
  }
  switch (to.kind) {
    case 'boolean':
      return (text) =>
        /^(t|true|y|yes|1)$/i.test(trimAll(text)) || (/^(f|false|n|no|0)$/i.test(trimAll(text)) ? false : undefined);
    case 'double':
      return (text) => parseFloating(trimmed(text));
    case 'float':
      return (text) => {
        const double = parseFloating(trimmed(text));
        return double && nearestFloat(double, () => parseDecimal(trimmed(text).replace(/[df]$/i, '')));
      };
    case 'decimal':
      return (text) => toDecimal(parseDecimal(trimmed(text)), to);
    case 'binary':
      return (text) => new Uint8Array(Buffer.from(text));
    case 'date':
      return parseDate;
    case 'timestamp':
      return (text) => parseTimestamp(text, timeZone);
    case 'timestamp_ntz':
      return parseTimestampNtz;
    case 'calendarInterval':
      return (text) => parseCalendarInterval(text) ?? null;
    default:
      return (text) => parseInterval(text, to as AnsiInterval);
  }
}

/** Without what is finer than its last field. */
function toInterval(value: bigint, to: AnsiInterval): Value | undefined {
  return narrowed(to.end === 'second' ? value : value - (value % FIELD_SIZES[to.end]), to);
}

/** From an integer or a decimal. */
function fromExact(scale: number, to: DataType, isDecimal: boolean): (value: bigint) => Value | undefined {
  if (isIntegral(to)) return (value) => narrowed(rescale(value, scale, 0, 'down'), to);
  if (isAnsiInterval(to)) return (value) => narrowed(rescale(value * FIELD_SIZES[to.end], scale, 0), to);
  if (to.kind === 'decimal') return (value) => toDecimal([value, scale], to);
  if (to.kind === 'boolean') return (value) => value !== 0n;
  if (to.kind === 'double') return (value) => Number(`${value}e-${scale}`);
  if (to.kind === 'float') return (value) => nearestFloat(Number(`${value}e-${scale}`), () => [value, scale]);
  if (isDecimal) return (value) => BigInt.asIntN(64, rescale(value, scale, 6, 'down'));
  return (value) => narrowed(value * SECOND, to) ?? (value < 0n ? -MAX_LONG - 1n : MAX_LONG);
}

function fromDouble(to: DataType): (value: number) => Value | undefined {
  // Spark compares with the greatest long as a double, which is one more.
  const whole = (value: number): Value | undefined =>
    Number.isFinite(value) ? narrowed(value === 2 ** 63 ? MAX_LONG : BigInt(Math.trunc(value)), to) : undefined;
  if (isIntegral(to)) return whole;
  if (to.kind === 'timestamp') return (value) => whole(value * 1e6);
  if (to.kind === 'boolean') return (value) => value !== 0;
  if (to.kind !== 'decimal') return to.kind === 'float' ? Math.fround : (value) => value;
  return (value) => (Number.isFinite(value) ? toDecimal(parseDecimal(floatText(value)), to) : null);
}

function fromDatetime(from: DataType, to: DataType, timeZone: string): (value: number | bigint) => Value | undefined {
  if (isIntegral(to)) return (value) => narrowed(floorDiv(value as bigint, SECOND), to);
  if (to.kind === 'decimal') return (value) => toDecimal([value as bigint, 6], to);
  if (isFloating(to)) return (value) => fromDouble(to)(Number(value) / 1e6);
  const zone = zoneOf(timeZone);
  return (value) => {
    const wall = typeof value === 'number' ? wallOf(value) : from.kind === 'timestamp' ? toWall(value, zone) : value;
    return to.kind === 'date' ? dayOf(wall) : narrowed(to.kind === 'timestamp' ? toInstant(wall, zone) : wall, to);
  };
}

function fromInterval({ end }: AnsiInterval, to: DataType): (value: bigint) => Value | undefined {
  if (isAnsiInterval(to)) return (value) => toInterval(value, to);
  if (to.kind === 'decimal' && end === 'second') return fromExact(6, to, true);
  return (value) => fromExact(0, to, false)(value / FIELD_SIZES[end]);
}

function toText(from: DataType, timeZone: string): Attempt {
  return (value: Value) => {
    if (value instanceof Uint8Array && !isUtf8(value)) {
      throw unsupported(
        'A string of bytes that are not UTF-8',
        undefined,
        'Keep the value binary, or use hex or base64.',
      );
    }
    return valueText(value, from, timeZone);
  };
}

function attempt(from: DataType, to: DataType, timeZone: string): Attempt {
  if (to.kind === 'string') return toText(from, timeZone);
  if (from.kind === 'string') return fromString(to, timeZone);
  if (goesByDouble(from, to)) return (value: bigint) => fromDouble(to)(Number(`${value}e-${(from as Decimal).scale}`));
  if (from.kind === 'decimal') return fromExact(from.scale, to, true);
  if (isFloating(from)) return fromDouble(to);
  if (!isAnsiInterval(from) && !isIntegral(from) && from.kind !== 'boolean') return fromDatetime(from, to, timeZone);
  const convert = isAnsiInterval(from) ? fromInterval(from, to) : fromExact(0, to, false);
  return (value: number) => convert(BigInt(value));
}

/** The class of the error for a value that cannot be cast. */
export function castErrorCode(from: DataType, to: DataType, value?: Value): ErrorCode {
  const number = typeof value === 'string' && parseDecimal(trimmed(value));
  if (to.kind === 'decimal' && number && isTooLong(number)) return 'NUMERIC_OUT_OF_SUPPORTED_RANGE';
  if (to.kind === 'decimal' && (number || from.kind !== 'string')) return 'NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION';
  if (from.kind === 'string' && isAnsiInterval(to)) return 'INVALID_INTERVAL_FORMAT.UNMATCHED_FORMAT_STRING';
  const isNoTime = to.kind === 'timestamp' && typeof value === 'number' && !Number.isFinite(value);
  return from.kind === 'string' || isNoTime ? 'CAST_INVALID_INPUT' : 'CAST_OVERFLOW';
}

function nested(to: TypeOf<'array' | 'map' | 'struct'>, parts: ((value: Value) => Value)[]): Attempt {
  const fields = (values: Value[]): Value[] => values.map((value, at) => parts[at](value));
  if (to.kind === 'array') return (values: Value[]) => values.map((value) => parts[0](value));
  if (to.kind === 'struct') return fields;
  return (entries: Value[][]) => {
    const cast = entries.map(fields);
    if (new Set(cast.map(([key]) => key !== null && valueText(key, to.key, 'UTC'))).size < cast.length) {
      throw failure(
        'DUPLICATED_MAP_KEY',
        `The cast to ${typeName(to)} makes two keys equal`,
        'Keep the type of the keys.',
      );
    }
    return cast.some(([key]) => key === null) ? undefined : cast;
  };
}

export function converter(from: DataType, to: DataType, timeZone: string, isTry = false): (value: Value) => Value {
  if (from.kind === 'void' || sameShape(from, to)) return (value) => value;
  const parts = innerPairs(from, to)?.map(([a, b]) => converter(a, b, timeZone, isTry));
  const convert = parts ? nested(to as TypeOf<'array'>, parts) : attempt(from, to, timeZone);
  return (value) => {
    const result = value === null ? null : convert(value as never);
    if (result !== undefined || isTry) return result ?? null;
    const shown = valueText(value, from, timeZone).slice(0, MAX_SHOWN);
    const message = `The ${typeName(from)} '${shown}' cannot be cast to ${typeName(to)}`;
    throw failure(castErrorCode(from, to, value), message, 'Correct the value, or use try_cast to get null instead.');
  };
}
