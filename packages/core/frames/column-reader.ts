import { decodeValue } from '../codec/value.js';
import { type ByteReader, corrupt } from './bytes.js';
import { type Column, valuesOf } from './column.js';
import { ATOMS, MAX_COLUMN_DEPTH, Tag } from './column-tags.js';
import { readViews } from './view-column.js';

/** Reads `count` values. None of them shares memory with `input`, unless that is read in place. */
export function readValues(input: ByteReader, count: number, depth = 0): unknown[] {
  return valuesOf(readColumn(input, count, depth)) as unknown[];
}

export function readColumn(input: ByteReader, count: number, depth = 0): Column {
  // The writer's deepest column may have a column of lengths, and a frame of pairs adds a level on top.
  if (depth > MAX_COLUMN_DEPTH + 2) throw corrupt('columns nest too deeply');
  const tag = input.uint8();
  switch (tag) {
    case Tag.uint8:
    case Tag.int32:
      return { kind: 'numbers', values: readIntegers(input, count, tag), integers: true };
    case Tag.float64:
      return { kind: 'numbers', values: readDoubles(input, count), integers: false };
    case Tag.latin1:
    case Tag.utf16:
      return readText(input, count, tag === Tag.utf16);
    case Tag.atoms:
      return { kind: 'values', values: readIntegers(input, count, Tag.uint8).map((atom) => ATOMS[atom]) };
    case Tag.tuples: {
      const columns = readColumns(input, input.uint8(), count, depth);
      return { kind: 'rows', literal: `[${columns.map((_, i) => `c${i}[i]`)}]`, columns };
    }
    case Tag.lists:
      return { kind: 'values', values: readLists(input, count, depth) };
    case Tag.objects: {
      const fields = readValues(input, input.uint8(), depth + 1).map(String);
      if (fields.includes('__proto__')) throw corrupt('a column has a field that it cannot have');
      const literal = `{${fields.map((field, i) => `${JSON.stringify(field)}:c${i}[i]`)}}`;
      return { kind: 'rows', literal, columns: readColumns(input, fields.length, count, depth) };
    }
    case Tag.float64Arrays:
      return { kind: 'values', values: readFloat64Arrays(input, count) };
    case Tag.views:
      return { kind: 'values', values: readViews(input, readLengths(input, count).lengths) };
    case Tag.general:
      return { kind: 'values', values: readGeneral(input, count) };
    default:
      throw corrupt(`a column has the unknown tag ${tag}`);
  }
}

function readColumns(input: ByteReader, width: number, count: number, depth: number): Column[] {
  if (width === 0) throw corrupt('a row has no columns');
  return Array.from({ length: width }, () => readColumn(input, count, depth + 1));
}

function readIntegers(input: ByteReader, count: number, tag: number): number[] {
  const { bytes, view } = input;
  const offset = input.take(tag === Tag.uint8 ? count : count * 4);
  const values = new Array<number>(count);
  if (tag === Tag.uint8) for (let i = 0; i < count; i++) values[i] = bytes[offset + i];
  else for (let i = 0; i < count; i++) values[i] = view.getInt32(offset + i * 4, true);
  return values;
}

function readDoubles(input: ByteReader, count: number): number[] {
  const view = input.view;
  const offset = input.take(count * 8);
  const values = new Array<number>(count);
  for (let i = 0; i < count; i++) values[i] = view.getFloat64(offset + i * 8, true);
  return values;
}

function readLengths(input: ByteReader, count: number): { lengths: number[]; total: number } {
  const tag = input.uint8();
  if (tag !== Tag.uint8 && tag !== Tag.int32) throw corrupt('lengths are not integers');
  const lengths = readIntegers(input, count, tag);
  let total = 0;
  for (const length of lengths) {
    if (length < 0) throw corrupt('a length is negative');
    total += length;
  }
  return { lengths, total };
}

function readText(input: ByteReader, count: number, wide: boolean): Column {
  const { lengths, total } = readLengths(input, count);
  const size = wide ? total * 2 : total;
  const offset = input.take(size);
  const text = input.bytes.toString(wide ? 'utf16le' : 'latin1', offset, offset + size);
  return { kind: 'text', text, wide, lengths };
}

function readLists(input: ByteReader, count: number, depth: number): unknown[][] {
  const { lengths, total } = readLengths(input, count);
  const elements = readValues(input, total, depth + 1);
  const values = new Array<unknown[]>(count);
  for (let i = 0, start = 0; i < count; start += lengths[i++]) values[i] = elements.slice(start, start + lengths[i]);
  return values;
}

function readFloat64Arrays(input: ByteReader, count: number): Float64Array[] {
  const { lengths, total } = readLengths(input, count);
  let offset = input.take(total * 8);
  return lengths.map((length) => {
    const row = new Float64Array(length);
    for (let i = 0; i < length; i++, offset += 8) row[i] = input.view.getFloat64(offset, true);
    return row;
  });
}

function readGeneral(input: ByteReader, count: number): unknown[] {
  const size = input.uint32();
  const offset = input.take(size);
  const values = decodeValue(new Uint8Array(input.bytes.subarray(offset, offset + size)));
  if (!Array.isArray(values) || values.length !== count) throw corrupt('a column has the wrong number of values');
  return values;
}
