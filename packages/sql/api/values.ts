// Between the app's JavaScript values and the library's.
import { inspect } from 'node:util';
import { invalid } from '../../core/arguments.js';
import { SparkError } from '../../core/errors.js';
import * as types from '../types/data-type.js';
import { decimalText } from '../types/decimal.js';
import { valueText } from '../types/text.js';
import type { Value } from '../types/value.js';

declare module '../../core/errors.js' {
  interface ErrorCodes {
    CANNOT_MERGE_TYPE: true;
    COLUMN_ALREADY_EXISTS: true;
    DATETIME_OVERFLOW: true;
    FIELD_DATA_TYPE_UNACCEPTABLE: true;
  }
}

type DataType = types.DataType;

const DAY_MS = 86_400_000;
const INTEGER_BITS = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };

function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function toDate(ms: number): Date {
  const date = new Date(ms);
  if (!Number.isNaN(date.getTime())) return date;
  throw new SparkError('DATETIME_OVERFLOW', 'A value lies beyond what a Date can hold', 'Cast the column to string.');
}

function exactNumber(value: bigint): number {
  if (BigInt(Number(value)) === value) return Number(value);
  throw new SparkError('CAST_OVERFLOW', `${value} would change as a number`, 'Collect without { numbers: true }.');
}

/** Makes plain objects of rows, or of structs. */
export function objectMaker(fields: readonly types.Field[], numbers: boolean): (row: readonly Value[]) => object {
  const twice = fields.find(({ name }, at) => fields.findIndex((field) => field.name === name) !== at);
  if (twice) {
    const message = `Two columns or fields are named ${twice.name}, and an object can hold only one`;
    throw new SparkError('COLUMN_ALREADY_EXISTS', message, 'Rename one with AS, as() or toDF().');
  }
  const converters = fields.map(({ type }) => toApp(type, numbers));
  // Copied from a template, so that a column named __proto__ is a property like any other.
  const template: Record<string, unknown> = Object.fromEntries(fields.map(({ name }) => [name, null]));
  return (row) => {
    const object = { ...template };
    for (let at = 0; at < fields.length; at++) object[fields[at].name] = converters[at](row[at]);
    return object;
  };
}

function toApp(type: DataType, numbers: boolean): (value: Value) => unknown {
  const convert = presentToApp(type, numbers) as (value: Value) => unknown;
  return (value) => (value === null ? null : convert(value));
}

function presentToApp(type: DataType, numbers: boolean): (value: never) => unknown {
  switch (type.kind) {
    case 'bigint':
      return numbers ? exactNumber : (value) => value;
    case 'decimal':
      return (value: bigint) => {
        if (numbers && type.scale === 0) return exactNumber(value);
        return numbers ? Number(decimalText(value, type.scale)) : decimalText(value, type.scale);
      };
    case 'binary':
      return (value: Uint8Array) => Buffer.from(value);
    case 'date':
      return (days: number) => toDate(days * DAY_MS);
    case 'timestamp':
    case 'timestamp_ntz':
      return (micros: bigint) => toDate(Number(micros / 1000n) - Number(micros % 1000n < 0n));
    case 'yearMonthInterval':
    case 'dayTimeInterval':
    case 'calendarInterval':
      return (value) => valueText(value, type, 'UTC');
    case 'array': {
      const convert = toApp(type.element, numbers);
      return (elements: Value[]) => elements.map(convert);
    }
    case 'map': {
      const [key, value] = [toApp(type.key, numbers), toApp(type.value, numbers)];
      return (entries: Value[][]) => new Map(entries.map((entry) => [key(entry[0]), value(entry[1])]));
    }
    case 'struct':
      return objectMaker(type.fields, numbers);
    default:
      return (value) => value;
  }
}

/** The one type of all these values. A number is a double, unless `integers` lets a whole one be an int or a bigint. */
export function inferType(given: readonly unknown[], what: string, integers = false): DataType {
  const values = given.filter((value) => value !== null && value !== undefined);
  const all = <T>(test: (value: unknown) => value is T): T[] | undefined =>
    values.every(test) ? (values as T[]) : undefined;
  if (values.length === 0) return types.VOID;
  const plain = { boolean: types.BOOLEAN, string: types.STRING, bigint: types.BIGINT }[typeof values[0] as string];
  if (plain && values.every((value) => typeof value === typeof values[0])) return plain;
  const numbers = all((value) => typeof value === 'number');
  if (numbers && integers && numbers.every((value) => Object.is(value | 0, value))) return types.INT;
  if (numbers && integers && numbers.every((value) => Number.isSafeInteger(value) && !Object.is(value, -0)))
    return types.BIGINT;
  if (numbers) return types.DOUBLE;
  if (all((value) => value instanceof Date)) return types.TIMESTAMP;
  if (all((value) => value instanceof Uint8Array)) return types.BINARY;
  const arrays = all(Array.isArray);
  if (arrays) return types.arrayType(inferType(arrays.flat(), what, integers));
  const maps = all((value) => value instanceof Map);
  const side = (part: 'keys' | 'values'): DataType =>
    inferType(
      (maps ?? []).flatMap((map) => [...map[part]()]),
      what,
      integers,
    );
  if (maps) return types.mapType(side('keys'), side('values'));
  const records = all(isRecord);
  if (records) {
    const names = [...new Set(records.flatMap((record) => Object.keys(record)))];
    const typeOf = (name: string): DataType =>
      inferType(
        records.map((record) => fieldOf(record, name)),
        name,
        integers,
      );
    return types.structType(names.map((name) => ({ name, type: typeOf(name), nullable: true })));
  }
  const kinds = new Set(values.map((value) => (value as object).constructor?.name));
  throw new SparkError(
    'CANNOT_MERGE_TYPE',
    `No SQL type fits ${what}, which holds ${[...kinds].join(' and ')}`,
    'Convert the values.',
  );
}

function fieldOf(record: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(record, name) || !(name in Object.prototype) ? record[name] : undefined;
}

/** Nothing is rounded or cut to fit, but for a float. */
export function fromApp(value: unknown, type: DataType, what: string, nullable = true): Value {
  const converted =
    value === null || value === undefined ? (nullable ? null : undefined) : presentFromApp(value, type, what);
  if (converted !== undefined) return converted;
  const message = `${what} is ${types.typeName(type)}${nullable ? '' : ' not null'}, and cannot hold ${inspect(value, { depth: 0, maxStringLength: 60 })}`;
  throw new SparkError('FIELD_DATA_TYPE_UNACCEPTABLE', message, 'Convert the value, or change the schema.');
}

function presentFromApp(value: NonNullable<unknown>, type: DataType, what: string): Value | undefined {
  const ms = value instanceof Date && !Number.isNaN(value.getTime()) ? value.getTime() : undefined;
  switch (type.kind) {
    case 'boolean':
    case 'string':
      return typeof value === type.kind ? (value as Value) : undefined;
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint': {
      if (typeof value !== 'bigint' && !Number.isSafeInteger(value)) return undefined;
      const whole = BigInt(value as number);
      if (BigInt.asIntN(INTEGER_BITS[type.kind], whole) !== whole) return undefined;
      return type.kind === 'bigint' ? whole : Number(whole);
    }
    case 'float':
    case 'double':
      return typeof value !== 'number' ? undefined : type.kind === 'float' ? Math.fround(value) : value;
    case 'decimal': {
      const [, whole, fraction = ''] =
        /^(-?\d+)(?:\.(\d*?)0*)?$/.exec(typeof value === 'object' ? '' : String(value)) ?? [];
      if (whole === undefined || fraction.length > type.scale) return undefined;
      const unscaled = BigInt(whole + fraction.padEnd(type.scale, '0'));
      return (unscaled < 0n ? -unscaled : unscaled) < 10n ** BigInt(type.precision) ? unscaled : undefined;
    }
    case 'binary':
      return value instanceof Uint8Array ? new Uint8Array(value) : undefined;
    case 'date':
      if (ms !== undefined && ms % DAY_MS !== 0)
        throw invalid(what, value, "a Date at midnight UTC, such as new Date('2024-03-01')");
      return ms === undefined ? undefined : ms / DAY_MS;
    case 'timestamp':
    case 'timestamp_ntz':
      return ms === undefined ? undefined : BigInt(ms) * 1000n;
    case 'array':
      return Array.isArray(value)
        ? Array.from(value, (element) => fromApp(element, type.element, what, type.containsNull))
        : undefined;
    case 'map': {
      const entries = value instanceof Map ? [...value] : isRecord(value) ? Object.entries(value) : undefined;
      return entries?.map(([key, item]) => [
        fromApp(key, type.key, what, false),
        fromApp(item, type.value, what, type.valueContainsNull),
      ]);
    }
    case 'struct': {
      const cells = isRecord(value) ? type.fields.map(({ name }) => fieldOf(value, name)) : value;
      if (!Array.isArray(cells) || cells.length !== type.fields.length) return undefined;
      return type.fields.map((field, at) => fromApp(cells[at], field.type, field.name, field.nullable));
    }
    default:
      return undefined;
  }
}
