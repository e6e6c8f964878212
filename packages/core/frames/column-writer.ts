import { isBareArray } from '../codec/kinds.js';
import { encodeValue } from '../codec/value.js';
import type { ByteWriter } from './bytes.js';
import { ATOMS, MAX_COLUMN_DEPTH, Tag } from './column-tags.js';
import { columnTypeOf, writeViews } from './view-column.js';

const MAX_TUPLE_WIDTH = 4;
const MAX_FIELDS = 128;
/** A longer typed array is copied faster whole. */
const MAX_VECTOR_LENGTH = 64;
/** Bounds the copies that splitting makes: of text, and of list elements. */
const MAX_TEXT_LENGTH = 2 ** 28;
const MAX_ELEMENTS = 2 ** 24;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** Writes values of one shape as typed columns, and any others with the general codec. */
export function writeColumn(out: ByteWriter, values: readonly unknown[]): void {
  const start = out.length;
  if (writeNested(out, values, 0)) return;
  out.length = start;
  writeGeneral(out, values);
}

/** False if the values are too deep or too many to split, which leaves `out` half written. */
function writeNested(out: ByteWriter, values: readonly unknown[], depth: number): boolean {
  const first = values[0];
  if (typeof first === 'number') {
    if (writeNumbers(out, values)) return true;
  } else if (typeof first === 'string') {
    if (writeStrings(out, values)) return true;
  } else if (typeof first !== 'object' || first === null) {
    if (writeAtoms(out, values)) return true;
  } else if (depth === MAX_COLUMN_DEPTH) {
    return false;
  } else if (Array.isArray(first)) {
    const lengths = arrayLengths(values);
    if (lengths) return writeArrays(out, values as unknown[][], lengths, depth);
  } else if (ArrayBuffer.isView(first)) {
    if (writeFloat64Arrays(out, values) || writeTypedArrays(out, values)) return true;
  } else {
    const fields = Object.keys(first);
    const columns = splitObjects(values, fields);
    if (columns) {
      out.uint8(Tag.objects);
      out.uint8(fields.length);
      return writeStrings(out, fields) && columns.every((column) => writeNested(out, column, depth + 1));
    }
  }
  writeGeneral(out, values);
  return true;
}

function writeGeneral(out: ByteWriter, values: readonly unknown[]): void {
  const bytes = encodeValue(values);
  out.uint8(Tag.general);
  out.uint32(bytes.length);
  out.append(bytes);
}

function writeNumbers(out: ByteWriter, values: ArrayLike<unknown>): boolean {
  const count = values.length;
  const start = out.claim(1 + count * 4);
  const view = out.view;
  let bits = 0;
  for (let i = 0; i < count; i++) {
    const value = values[i];
    if (typeof value !== 'number' || (value | 0) !== value || (value === 0 && 1 / value < 0)) {
      out.length = start;
      return writeDoubles(out, values);
    }
    bits |= value;
    view.setInt32(start + 1 + i * 4, value, true);
  }
  const bytes = out.bytes;
  if (bits >>> 8 === 0) {
    for (let i = 0; i < count; i++) bytes[start + 1 + i] = bytes[start + 1 + i * 4];
    out.length = start + 1 + count;
  }
  bytes[start] = bits >>> 8 === 0 ? Tag.uint8 : Tag.int32;
  return true;
}

function writeDoubles(out: ByteWriter, values: ArrayLike<unknown>): boolean {
  const start = out.claim(1 + values.length * 8);
  const view = out.view;
  view.setUint8(start, Tag.float64);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'number') {
      out.length = start;
      return false;
    }
    view.setFloat64(start + 1 + i * 8, value, true);
  }
  return true;
}

function writeStrings(out: ByteWriter, values: readonly unknown[]): boolean {
  const lengths = new Array<number>(values.length);
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'string') return false;
    lengths[i] = value.length;
    total += value.length;
  }
  if (total > MAX_TEXT_LENGTH) return false;
  // One native copy for the column. UTF-16 and not UTF-8, which would change a lone surrogate.
  const text = values.join('');
  const wide = BEYOND_LATIN1.test(text);
  out.uint8(wide ? Tag.utf16 : Tag.latin1);
  writeNumbers(out, lengths);
  const offset = out.claim(wide ? total * 2 : total);
  out.bytes.write(text, offset, out.length - offset, wide ? 'utf16le' : 'latin1');
  return true;
}

function writeAtoms(out: ByteWriter, values: readonly unknown[]): boolean {
  const start = out.claim(1 + values.length);
  out.bytes[start] = Tag.atoms;
  for (let i = 0; i < values.length; i++) {
    const atom = ATOMS.indexOf(values[i]);
    if (atom < 0) {
      out.length = start;
      return false;
    }
    out.bytes[start + 1 + i] = atom;
  }
  return true;
}

function arrayLengths(values: readonly unknown[]): number[] | undefined {
  const lengths = new Array<number>(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!Array.isArray(value) || Object.getPrototypeOf(value) !== Array.prototype || !isBareArray(value))
      return undefined;
    lengths[i] = value.length;
  }
  return lengths;
}

function writeArrays(out: ByteWriter, rows: readonly unknown[][], lengths: number[], depth: number): boolean {
  const width = lengths[0];
  let total = 0;
  let even = true;
  for (const length of lengths) {
    total += length;
    if (length !== width) even = false;
  }
  if (even && width > 0 && width <= MAX_TUPLE_WIDTH) {
    out.uint8(Tag.tuples);
    out.uint8(width);
    for (let position = 0; position < width; position++) {
      const column = new Array<unknown>(rows.length);
      for (let i = 0; i < rows.length; i++) column[i] = rows[i][position];
      if (!writeNested(out, column, depth + 1)) return false;
    }
    return true;
  }
  if (total > MAX_ELEMENTS) return false;
  const elements = new Array<unknown>(total);
  let next = 0;
  for (const row of rows) for (let i = 0; i < row.length; i++) elements[next++] = row[i];
  out.uint8(Tag.lists);
  return writeNumbers(out, lengths) && writeNested(out, elements, depth + 1);
}

function isBareVector(value: unknown): boolean {
  if (!(value instanceof Float64Array) || value.constructor !== Float64Array || value.length > MAX_VECTOR_LENGTH)
    return false;
  return Object.values(value).length === value.length && Object.getOwnPropertySymbols(value).length === 0;
}

function writeFloat64Arrays(out: ByteWriter, values: readonly unknown[]): boolean {
  if (!values.every(isBareVector)) return false;
  const rows = values as readonly Float64Array[];
  out.uint8(Tag.float64Arrays);
  writeNumbers(
    out,
    rows.map((row) => row.length),
  );
  for (const row of rows) {
    const offset = out.claim(row.length * 8);
    for (let i = 0; i < row.length; i++) out.view.setFloat64(offset + i * 8, row[i], true);
  }
  return true;
}

function writeTypedArrays(out: ByteWriter, values: readonly unknown[]): boolean {
  const type = columnTypeOf(values);
  if (type === undefined) return false;
  const views = values as readonly ArrayBufferView[];
  out.uint8(Tag.views);
  writeNumbers(
    out,
    views.map((view) => view.byteLength),
  );
  writeViews(out, type, views);
  return true;
}

/** A column per field, if all the values are plain objects with just these fields, in this order. */
function splitObjects(values: readonly unknown[], fields: string[]): unknown[][] | undefined {
  if (fields.length === 0 || fields.length > MAX_FIELDS || fields.includes('__proto__')) return undefined;
  const columns = fields.map(() => new Array<unknown>(values.length));
  for (let i = 0; i < values.length; i++) {
    const row = values[i] as Record<string, unknown>;
    if (typeof row !== 'object' || row === null || Object.getPrototypeOf(row) !== Object.prototype) return undefined;
    let position = 0;
    for (const field in row) {
      if (field !== fields[position]) return undefined;
      columns[position++][i] = row[field];
    }
    if (position !== fields.length || Object.getOwnPropertyNames(row).length !== position) return undefined;
    if (Object.getOwnPropertySymbols(row).length > 0) return undefined;
  }
  return columns;
}
