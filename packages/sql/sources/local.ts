// Tables that need no file: rows from the app, and ranges.
import type { Range } from '../plan/tree.js';
import { BIGINT, type DataType, type Field } from '../types/data-type.js';
import type { Value } from '../types/value.js';
import { evenRanges, type Source } from './source.js';

/** A guess, for estimates. */
export function widthOf(type: DataType): number {
  if (type.kind === 'struct') return type.fields.reduce((sum, field) => sum + widthOf(field.type), 0);
  if (type.kind === 'array' || type.kind === 'map') return 64;
  return type.kind === 'string' || type.kind === 'binary' ? 20 : 6;
}

export function rowsSource(fields: readonly Field[], rows: readonly (readonly Value[])[]): Source {
  return {
    name: 'rows',
    fields,
    rowCount: rows.length,
    isStored: false,
    sizeBytes: (columns) => rows.length * columns.reduce((sum, at) => sum + widthOf(fields[at].type), 1),
    split: (columns, count) =>
      evenRanges(BigInt(rows.length), count).map(([from, to]) => {
        const part = rows.slice(Number(from), Number(to));
        if (columns.length === 0) return { slice: { kind: 'sql', sql: `FROM range(${part.length})` } };
        const types = columns.map((at) => fields[at].type);
        return { slice: { kind: 'rows', types, rows: part.map((row) => columns.map((at) => row[at])) } };
      }),
  };
}

export function rangeLength({ start, end, step }: Range): bigint {
  const length = (end - start + step + (step > 0n ? -1n : 1n)) / step;
  return length > 0n ? length : 0n;
}

export function rangeSource(range: Range): Source {
  const { start, end, step } = range;
  const length = rangeLength(range);
  // One step past the last value may not fit in 64 bits.
  const valueAt = (index: bigint): bigint => (index === length ? end : start + index * step);
  return {
    name: `range(${start}, ${end}, ${step})`,
    fields: [{ name: 'id', type: BIGINT, nullable: false }],
    rowCount: Number(length),
    isStored: false,
    sizeBytes: () => Number(length) * 8,
    split: (_, count) =>
      evenRanges(length, count).map(([from, to]) => ({
        slice: { kind: 'sql', sql: `SELECT range AS p0 FROM range(${valueAt(from)}, ${valueAt(to)}, ${step})` },
      })),
  };
}
