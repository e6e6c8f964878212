// Between DuckDB's vectors and our values, by their bytes: the binding's own accessors cost microseconds a cell.
import duckdb, { type LogicalType, type Vector } from '@duckdb/node-bindings';
import { BIGINT, type DataType, type Field, INT, structType } from '../types/data-type.js';
import type { Value } from '../types/value.js';

const { Type } = duckdb;

const FIXED = {
  void: [Type.INTEGER, Int32Array],
  boolean: [Type.BOOLEAN, Uint8Array],
  tinyint: [Type.TINYINT, Int8Array],
  smallint: [Type.SMALLINT, Int16Array],
  int: [Type.INTEGER, Int32Array],
  bigint: [Type.BIGINT, BigInt64Array],
  float: [Type.FLOAT, Float32Array],
  double: [Type.DOUBLE, Float64Array],
  date: [Type.DATE, Int32Array],
  timestamp: [Type.TIMESTAMP, BigInt64Array],
  timestamp_ntz: [Type.TIMESTAMP, BigInt64Array],
  yearMonthInterval: [Type.INTEGER, Int32Array],
  dayTimeInterval: [Type.BIGINT, BigInt64Array],
} as const;

type Cells = (typeof FIXED)[keyof typeof FIXED][1];
type Nested = Extract<DataType, { kind: 'array' | 'map' | 'struct' | 'calendarInterval' }>;

const STRING_BYTES = 16;
const MAX_INLINE_BYTES = 12;

function unnamed(...types: DataType[]): Field[] {
  return types.map((type) => ({ name: '', type, nullable: true }));
}

/** A map is a list of pairs, and a calendar interval a struct. */
function layoutOf(type: Nested): { element: DataType } | { fields: readonly Field[] } {
  if (type.kind === 'map') return { element: structType(unnamed(type.key, type.value)) };
  return type.kind === 'calendarInterval' ? { fields: unnamed(INT, INT, BIGINT) } : type;
}

/** It agrees with `duckType`. */
export function logicalType(type: DataType): LogicalType {
  switch (type.kind) {
    case 'string':
    case 'binary':
      return duckdb.create_logical_type(type.kind === 'string' ? Type.VARCHAR : Type.BLOB);
    case 'decimal':
      return duckdb.create_decimal_type(type.precision, type.scale);
    case 'array':
      return duckdb.create_list_type(logicalType(type.element));
    case 'map':
      return duckdb.create_map_type(logicalType(type.key), logicalType(type.value));
    case 'struct':
    case 'calendarInterval': {
      const { fields } = layoutOf(type) as { fields: readonly Field[] };
      const types = (fields.length > 0 ? fields : unnamed(INT)).map((field) => logicalType(field.type));
      return duckdb.create_struct_type(
        types,
        types.map((_, at) => `f${at}`),
      );
    }
    default:
      return duckdb.create_logical_type(FIXED[type.kind][0]);
  }
}

function decimalCells(precision: number): Cells | undefined {
  if (precision > 18) return undefined;
  return precision > 9 ? BigInt64Array : precision > 4 ? Int32Array : Int16Array;
}

function cellsOf(vector: Vector, kind: Cells, count: number): (number | bigint)[] {
  const bytes = duckdb.vector_get_data(vector, count * kind.BYTES_PER_ELEMENT);
  return Array.from<number | bigint>(new kind(bytes.buffer as ArrayBuffer, bytes.byteOffset, count));
}

/** `outer` marks the rows whose struct is not null. What lies under a null is garbage, pointers included. */
export function readVector(vector: Vector, type: DataType, count: number, outer?: (row: number) => boolean): Value[] {
  if (count === 0) return [];
  const validity: Uint8Array | null = duckdb.vector_get_validity(vector, Math.ceil(count / 64) * 8);
  const isValid = (row: number): boolean =>
    (!validity || (validity[row >> 3] & (1 << (row & 7))) !== 0) && (!outer || outer(row));
  const read = readerOf(vector, type, count, isValid);
  const values = new Array<Value>(count);
  for (let row = 0; row < count; row++) values[row] = isValid(row) ? read(row) : null;
  return values;
}

function readerOf(vector: Vector, type: DataType, count: number, isValid: (row: number) => boolean) {
  switch (type.kind) {
    case 'string':
    case 'binary':
      return bytesReader(vector, count, type.kind === 'string');
    case 'decimal': {
      const narrow = decimalCells(type.precision);
      const cells = narrow ? cellsOf(vector, narrow, count) : cellsOf(vector, BigInt64Array, 2 * count);
      if (narrow) return (row: number) => BigInt(cells[row]);
      return (row: number) => (BigInt(cells[2 * row + 1]) << 64n) | BigInt.asUintN(64, BigInt(cells[2 * row]));
    }
    case 'array':
    case 'map':
    case 'struct':
    case 'calendarInterval': {
      const layout = layoutOf(type);
      if ('fields' in layout) {
        const child = (at: number): Vector => duckdb.struct_vector_get_child(vector, at);
        const columns = layout.fields.map((field, at) => readVector(child(at), field.type, count, isValid));
        return (row: number) => columns.map((column) => column[row]);
      }
      const ranges = cellsOf(vector, BigInt64Array, 2 * count).map(Number);
      // The child may hold cells that no list uses, and that nothing has written.
      const used = new Uint8Array(duckdb.list_vector_get_size(vector));
      const end = (row: number): number => ranges[2 * row] + ranges[2 * row + 1];
      for (let row = 0; row < count; row++) if (isValid(row)) used.fill(1, ranges[2 * row], end(row));
      const child = duckdb.list_vector_get_child(vector);
      const elements = readVector(child, layout.element, used.length, (at) => used[at] === 1);
      return (row: number) => elements.slice(ranges[2 * row], end(row));
    }
    default: {
      const cells = cellsOf(vector, FIXED[type.kind][1], count);
      return type.kind === 'boolean' ? (row: number) => cells[row] !== 0 : (row: number) => cells[row];
    }
  }
}

function bytesReader(vector: Vector, count: number, isText: boolean): (row: number) => Value {
  const view = duckdb.vector_get_data(vector, count * STRING_BYTES);
  const cells = Buffer.from(view.buffer, view.byteOffset, view.length);
  return (row) => {
    const at = row * STRING_BYTES;
    const length = cells.readUInt32LE(at);
    const isInline = length <= MAX_INLINE_BYTES;
    if (isInline && isText) return cells.toString('utf8', at + 4, at + 4 + length);
    const bytes = isInline
      ? cells.subarray(at + 4, at + 4 + length)
      : duckdb.get_data_from_pointer(view.buffer as ArrayBuffer, view.byteOffset + at + 8, length);
    return isText ? Buffer.from(bytes.buffer, bytes.byteOffset, length).toString() : new Uint8Array(bytes);
  };
}

function putCells(vector: Vector, kind: Cells, values: readonly Value[]): void {
  const cells = new kind(values.length);
  const convert = kind === BigInt64Array ? BigInt : Number;
  for (let row = 0; row < values.length; row++) cells[row] = convert((values[row] ?? 0) as number);
  duckdb.copy_data_to_vector(vector, 0, cells.buffer, 0, cells.byteLength);
}

export function writeVector(vector: Vector, type: DataType, values: readonly Value[]): void {
  if (values.length === 0) return;
  writeData(vector, type, values);
  if (!values.includes(null)) return;
  const validity = new Uint8Array(Math.ceil(values.length / 64) * 8).fill(0xff);
  for (let row = 0; row < values.length; row++) if (values[row] === null) validity[row >> 3] &= ~(1 << (row & 7));
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer, 0, validity.length);
}

function writeData(vector: Vector, type: DataType, values: readonly Value[]): void {
  switch (type.kind) {
    case 'string':
    case 'binary':
      for (const [row, value] of values.entries()) {
        if (typeof value === 'string') duckdb.vector_assign_string_element(vector, row, value);
        else if (value !== null) duckdb.vector_assign_string_element_len(vector, row, value as Uint8Array);
      }
      return;
    case 'decimal': {
      const narrow = decimalCells(type.precision);
      const halves = (value: Value): Value[] => [value, ((value ?? 0n) as bigint) >> 64n];
      putCells(vector, narrow ?? BigInt64Array, narrow ? values : values.flatMap(halves));
      return;
    }
    case 'array':
    case 'map':
    case 'struct':
    case 'calendarInterval':
      writeNested(vector, type, values as readonly (readonly Value[] | null)[]);
      return;
    default:
      putCells(vector, FIXED[type.kind][1], values);
  }
}

function writeNested(vector: Vector, type: Nested, values: readonly (readonly Value[] | null)[]): void {
  const layout = layoutOf(type);
  if ('fields' in layout) {
    for (const [at, field] of (layout.fields.length > 0 ? layout.fields : unnamed(INT)).entries()) {
      const column = values.map((value) => value?.[at] ?? null);
      writeVector(duckdb.struct_vector_get_child(vector, at), field.type, column);
    }
    return;
  }
  const elements: Value[] = [];
  const ranges: number[] = [];
  for (const list of values) {
    ranges.push(elements.length, list?.length ?? 0);
    for (const element of list ?? []) elements.push(element);
  }
  putCells(vector, BigInt64Array, ranges);
  duckdb.list_vector_reserve(vector, elements.length);
  duckdb.list_vector_set_size(vector, elements.length);
  writeVector(duckdb.list_vector_get_child(vector), layout.element, elements);
}
