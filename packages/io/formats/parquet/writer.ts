import { gzipSync } from 'node:zlib';
import type { SchemaElement } from 'hyparquet';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { MiB } from '../../../core/units.js';
import { loadZstdCompressor } from '../../compression/zstd.js';
import { unwritableRecord } from '../../errors.js';
import type { Step } from '../../flow.js';
import { brief, fieldOf, hasFields, isInt32, isInt64, strayField } from '../fields.js';
import { fromJson, toJson } from '../json-text.js';
import { type ParquetSchema, type ParquetType, parseDecimalType, type ScalarType } from './schema.js';

export type ParquetCompression = 'none' | 'snappy' | 'gzip' | 'zstd';

/** Gives a value's stored form, or undefined if it does not have the type. */
type Store = (value: unknown) => unknown;

interface Scalar {
  element: Omit<SchemaElement, 'name'>;
  store: Store;
}

/** Of the values as objects, roughly. The library needs several times this to encode them. */
const ROW_GROUP_BYTES = 16 * MiB;
const VALUE_BYTES = 16;
const DAY_MS = 86_400_000;
const HINT = 'Convert the value, or give the column and its type in the schema option.';

function when(holds: (value: unknown) => boolean): Store {
  return (value) => (holds(value) ? value : undefined);
}

const isNumber = (value: unknown): boolean => typeof value === 'number';
const isDate = (value: unknown): value is Date => value instanceof Date && !Number.isNaN(value.getTime());

/** The library serializes the value itself, and would round a long integer. */
function exactJson(value: unknown): unknown {
  const text = toJson(value);
  const parsed: unknown = JSON.parse(text);
  return toJson(fromJson(text)) === JSON.stringify(parsed) ? parsed : undefined;
}

const SCALARS: Record<ScalarType, Scalar> = {
  string: {
    element: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
    store: when((value) => typeof value === 'string'),
  },
  boolean: { element: { type: 'BOOLEAN' }, store: when((value) => typeof value === 'boolean') },
  int32: { element: { type: 'INT32' }, store: when(isInt32) },
  int64: { element: { type: 'INT64' }, store: (value) => (isInt64(value) ? BigInt(value as number) : undefined) },
  float: { element: { type: 'FLOAT' }, store: when(isNumber) },
  double: { element: { type: 'DOUBLE' }, store: when(isNumber) },
  binary: { element: { type: 'BYTE_ARRAY' }, store: when((value) => value instanceof Uint8Array) },
  timestamp: {
    element: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
    store: (value) => (isDate(value) ? BigInt(value.getTime()) : undefined),
  },
  date: {
    element: { type: 'INT32', converted_type: 'DATE' },
    store: (value) => (isDate(value) && value.getTime() % DAY_MS === 0 ? value.getTime() / DAY_MS : undefined),
  },
  json: { element: { type: 'BYTE_ARRAY', converted_type: 'JSON' }, store: exactJson },
};

function decimal({ precision, scale }: { precision: number; scale: number }): Scalar {
  const limit = 10n ** BigInt(precision);
  const physical: Scalar['element'] =
    precision <= 18 ? { type: 'INT64' } : { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16 };
  return {
    element: { ...physical, converted_type: 'DECIMAL', precision, scale },
    store: (value) => {
      const [, whole, fraction = ''] = (typeof value !== 'object' && /^(-?\d+)(?:\.(\d*?)0*)?$/.exec(`${value}`)) || [];
      if (whole === undefined || fraction.length > scale) return undefined;
      const unscaled = BigInt(whole + fraction.padEnd(scale, '0'));
      return unscaled > -limit && unscaled < limit ? unscaled : undefined;
    },
  };
}

class ParquetFileWriter implements Step<readonly unknown[], Uint8Array> {
  private readonly elements: SchemaElement[] = [];
  private readonly bytes = new ByteWriter();
  private readonly names: string[];
  private readonly storeRow: Store;
  private readonly file: ParquetWriter;
  private rows: Record<string, unknown>[] = [];
  private heldBytes = 0;

  constructor(schema: ParquetSchema, compression: ParquetCompression, zstd?: (bytes: Uint8Array) => Uint8Array) {
    this.names = Object.keys(schema);
    this.storeRow = this.struct({ name: 'root' }, schema, '');
    this.file = new ParquetWriter({
      writer: this.bytes,
      schema: this.elements,
      codec: ({ none: 'UNCOMPRESSED', snappy: 'SNAPPY', gzip: 'GZIP', zstd: 'ZSTD' } as const)[compression],
      compressors: { GZIP: (page) => gzipSync(page), ZSTD: zstd },
    });
  }

  *push(batch: readonly unknown[]): Generator<Uint8Array> {
    for (const record of batch) {
      const row = this.storeRow(record);
      if (!row) throw unwritableRecord('Parquet', `${brief(record)} is not an object`, 'Map each record to an object.');
      this.rows.push(row as Record<string, unknown>);
      if (this.heldBytes < ROW_GROUP_BYTES) continue;
      this.writeGroup();
      yield this.takeBytes();
    }
  }

  end(): Uint8Array[] {
    if (this.rows.length > 0) this.writeGroup();
    void this.file.finish();
    return [this.takeBytes()];
  }

  private writeGroup(): void {
    const { rows } = this;
    const columnData = this.names.map((name) => ({ name, data: rows.map((row) => row[name]) }));
    this.rows = [];
    this.heldBytes = 0;
    void this.file.write({ columnData, rowGroupSize: rows.length });
  }

  private takeBytes(): Uint8Array {
    const bytes = this.bytes.getBytes().slice();
    this.bytes.index = 0;
    return bytes;
  }

  private struct(element: SchemaElement, schema: ParquetSchema, prefix: string): Store {
    const names = new Set(Object.keys(schema));
    this.elements.push({ ...element, num_children: names.size });
    const fields = [...names].map((name) => ({ name, store: this.column(name, schema[name], prefix + name) }));
    return (value) => {
      if (!hasFields(value)) return undefined;
      const stray = strayField(value, names);
      if (stray !== undefined) throw unwritableRecord('Parquet', `there is no column ${prefix}${stray}`, HINT);
      const stored: Record<string, unknown> = {};
      for (const { name, store } of fields) stored[name] = store(fieldOf(value, name));
      return stored;
    };
  }

  /** Adds the column to the file's schema. The result checks each value, since the library would coerce it. */
  private column(name: string, type: ParquetType, path: string): Store {
    if (name === '__proto__') throw unwritableRecord('Parquet', 'a field is named __proto__', 'Rename the field.');
    const element: SchemaElement = { name, repetition_type: 'OPTIONAL' };
    let store: Store;
    if (typeof type === 'string') {
      const digits = parseDecimalType(type);
      const scalar = digits ? decimal(digits) : SCALARS[type as ScalarType];
      this.elements.push({ ...element, ...scalar.element });
      store = scalar.store;
    } else if (Array.isArray(type)) {
      this.elements.push({ ...element, converted_type: 'LIST', num_children: 1 });
      this.elements.push({ name: 'list', repetition_type: 'REPEATED', num_children: 1 });
      const storeItem = this.column('element', type[0], `${path}[]`);
      store = (value) => (Array.isArray(value) ? Array.from(value, (item) => storeItem(item)) : undefined);
    } else {
      store = this.struct(element, type as ParquetSchema, `${path}.`);
    }
    return (value) => {
      this.heldBytes += VALUE_BYTES;
      if (value === null || value === undefined) return null;
      if (typeof value === 'string' || value instanceof Uint8Array) this.heldBytes += value.length;
      else if (type === 'json') this.heldBytes += toJson(value).length;
      const stored = store(value);
      if (stored !== undefined) return stored;
      throw unwritableRecord('Parquet', `${brief(value)} does not fit the column ${path}, ${brief(type)}`, HINT);
    };
  }
}

export async function parquetWriter(
  schema: ParquetSchema,
  compression: ParquetCompression,
): Promise<Step<readonly unknown[], Uint8Array>> {
  return new ParquetFileWriter(schema, compression, compression === 'zstd' ? await loadZstdCompressor() : undefined);
}
