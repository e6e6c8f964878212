// Between JSON and typed values, for `from_json` and `to_json`.
import { BITS, isIntegral } from '../../types/classes.js';
import type { DataType } from '../../types/data-type.js';
import { namesZone, parseDate, parseTimestamp, parseTimestampNtz } from '../../types/datetime.js';
import { dayOf, SECOND, wallOf } from '../../types/datetime-calendar.js';
import { zoneOf } from '../../types/datetime-zones.js';
import { fits, parseDecimal, rescale } from '../../types/decimal.js';
import { parseFloating } from '../../types/float-text.js';
import { valueText } from '../../types/text.js';
import type { Value } from '../../types/value.js';
import { checkedMap, type Entry } from '../collections/keys.js';
import { instantOf, parseTime } from '../datetime/parse.js';
import { formatTime, type Token, tokensOf } from '../datetime/pattern.js';
import type { CallShape } from '../entry.js';
import { bytesOf } from '../strings/characters.js';
import { type Json, jsonText, numberJson, quoted } from './tree.js';

type TimeKind = 'date' | 'timestamp' | 'timestamp_ntz';

/** Each type's option, and the pattern that it is written by without one. */
export const PATTERNS = {
  date: ['dateformat', 'yyyy-MM-dd'],
  timestamp: ['timestampformat', "yyyy-MM-dd'T'HH:mm:ss.SSSXXXXX"],
  timestamp_ntz: ['timestampntzformat', "yyyy-MM-dd'T'HH:mm:ss.SSS"],
} as const;
const NON_NUMBER = /^(NaN|[+-]?Infinity|[+-]INF)$/;

function patternsOf({ options }: CallShape, forParsing: boolean): Partial<Record<string, Token[]>> {
  return Object.fromEntries(
    Object.entries(PATTERNS).flatMap(([kind, [option, usual]]) => {
      const pattern = options?.[option] ?? (forParsing ? undefined : usual);
      return pattern === undefined ? [] : [[kind, tokensOf(String(pattern), forParsing)]];
    }),
  );
}

/** As Java's `BigDecimal.toString`. */
function decimalJson(value: bigint, type: DataType): string {
  const text = valueText(value, type, 'UTC');
  const [, sign, zeros, first, rest] = /^(-?)0\.(0{6,})(\d)(\d*)$/.exec(text) ?? [];
  return first ? `${sign}${first}${rest && `.${rest}`}E-${zeros.length + 1}` : text;
}

export function jsonWriter(shape: CallShape, timeZone: string): (value: Value, type: DataType) => string {
  const patterns = patternsOf(shape, false);
  const write = (value: Value, type: DataType): string => {
    if (value === null) return 'null';
    const parts = value as readonly Value[];
    switch (type.kind) {
      case 'array':
        return `[${parts.map((part) => write(part, type.element))}]`;
      case 'map':
        return `{${(parts as readonly Entry[]).map(([key, part]) => `${quoted(String(key))}:${write(part, type.value)}`)}}`;
      case 'struct': {
        const kept = type.fields
          .map((field, at) => ({ ...field, part: parts[at] }))
          .filter(({ part }) => part !== null || shape.options?.ignorenullfields === 'false');
        return `{${kept.map((field) => `${quoted(field.name)}:${write(field.part, field.type)}`)}}`;
      }
      case 'float':
      case 'double':
        return numberJson(value as number, type.kind === 'float');
      case 'decimal':
        return decimalJson(value as bigint, type);
      case 'binary':
        return `"${bytesOf(value as Uint8Array).toString('base64')}"`;
      case 'date':
      case 'timestamp':
      case 'timestamp_ntz': {
        const zone = zoneOf(type.kind === 'timestamp' ? timeZone : 'UTC');
        return quoted(
          formatTime(typeof value === 'number' ? wallOf(value) : (value as bigint), zone, patterns[type.kind] ?? []),
        );
      }
      default:
        return isIntegral(type) || type.kind === 'boolean' ? String(value) : quoted(valueText(value, type, timeZone));
    }
  };
  return write;
}

function numberOf(json: Json, type: DataType): Value | undefined {
  const isNumber = json.kind === 'integer' || json.kind === 'fraction';
  const text = 'text' in json ? json.text : '';
  if (isIntegral(type)) {
    if (json.kind !== 'integer') return undefined;
    const [whole, bits] = [BigInt(text), BITS[type.kind]];
    // Jackson lets a byte be unsigned.
    if (BigInt.asIntN(bits, whole) !== whole && !(bits === 8 && whole > 0n && whole < 256n)) return undefined;
    return bits === 64 ? whole : Number(BigInt.asIntN(bits, whole));
  }
  if (type.kind !== 'decimal') {
    const value = isNumber || NON_NUMBER.test(text) ? parseFloating(text.replace('INF', 'Infinity')) : undefined;
    return type.kind === 'float' && value !== undefined ? Math.fround(value) : value;
  }
  const [digits, scale = 0] = parseDecimal(json.kind === 'string' ? text.replaceAll(',', '') : text) ?? [];
  const unscaled = digits !== undefined && Math.abs(scale) < 10_000 ? rescale(digits, scale, type.scale) : undefined;
  return unscaled !== undefined && fits(unscaled, type) ? unscaled : undefined;
}

/** It gives undefined for JSON that does not fit the type. A struct holds null for such a field, and an array fails. */
export function jsonReader(shape: CallShape, timeZone: string): (json: Json, type: DataType) => Value | undefined {
  const patterns = patternsOf(shape, true);
  const timeOf = (text: string, kind: TimeKind): Value | undefined => {
    const tokens = patterns[kind];
    if (!tokens && kind === 'timestamp_ntz') return namesZone(text) ? undefined : parseTimestampNtz(text);
    // Spark still reads what its first versions wrote: a GMT in a time, and a count of days.
    const days = kind === 'date' && /^[+-]?\d{1,9}$/.test(text) ? Number(text) + 0 : undefined;
    const read = (time: string) => (kind === 'date' ? parseDate(time) : parseTimestamp(time, timeZone));
    if (!tokens) return read(text) ?? read(text.replace('GMT', '')) ?? days;
    const time = parseTime(text, tokens);
    return time && (kind === 'date' ? dayOf(time.wall) : kind === 'timestamp' ? instantOf(time, timeZone) : time.wall);
  };
  const read = (json: Json, type: DataType): Value | undefined => {
    if (json.kind === 'null') return null;
    switch (type.kind) {
      case 'struct': {
        if (json.kind !== 'object') return undefined;
        const valuesOf = (name: string, of: DataType) =>
          json.members.map(([key, part]) => (key === name ? read(part, of) : undefined));
        return type.fields.map(
          (field) => valuesOf(field.name, field.type).findLast((value) => value !== undefined) ?? null,
        );
      }
      case 'array': {
        const items = json.kind === 'array' ? json.items.map((item) => read(item, type.element)) : [undefined];
        return items.includes(undefined) ? undefined : (items as Value[]);
      }
      case 'map': {
        const entries =
          json.kind === 'object' ? json.members.map(([key, part]) => [key, read(part, type.value)]) : undefined;
        return entries?.every(([, value]) => value !== undefined)
          ? checkedMap(entries as unknown as Entry[])
          : undefined;
      }
      case 'string':
        return json.kind === 'string' ? json.text : jsonText(json);
      case 'boolean':
        return json.kind === 'boolean' ? json.text === 'true' : undefined;
      case 'binary':
        return json.kind === 'string' && /^(\s*[A-Za-z\d+/]{2}([A-Za-z\d+/]{2}|[A-Za-z\d+/]=|==))*\s*$/.test(json.text)
          ? Buffer.from(json.text, 'base64')
          : undefined;
      case 'date':
      case 'timestamp':
      case 'timestamp_ntz':
        if (json.kind === 'integer' && type.kind === 'timestamp') return BigInt.asIntN(64, BigInt(json.text) * SECOND);
        return json.kind === 'string' ? timeOf(json.text, type.kind) : undefined;
      default:
        return numberOf(json, type);
    }
  };
  return read;
}
