import { SparkError } from '../../../core/errors.js';
import { brief, fieldNames, fieldOf, hasFields } from '../fields.js';

export const SCALAR_TYPES = [
  'string',
  'boolean',
  'int32',
  'int64',
  'float',
  'double',
  'binary',
  'timestamp',
  'date',
  'json',
] as const;

export type ScalarType = (typeof SCALAR_TYPES)[number];

/**
 * A column's type. `[type]` is a list, and an object is a struct. Any value may be null.
 * @example
 * const price: ParquetType = 'decimal(9,2)';
 * await sc.parallelize([{ price: '3.50' }]).saveAsParquetFile('prices', { schema: { price } });
 * await sc.parquetFile('prices').collect(); // => [{ price: '3.50' }]
 */
export type ParquetType = ScalarType | `decimal(${number},${number})` | readonly [ParquetType] | ParquetSchema;

/**
 * Types by column name.
 * @example
 * const schema: ParquetSchema = { id: 'int32', tags: ['string'] };
 * await sc.parallelize([{ id: 1, tags: ['new'] }]).saveAsParquetFile('items', { schema });
 * await sc.parquetFile('items').collect(); // => [{ id: 1, tags: ['new'] }]
 */
export interface ParquetSchema {
  readonly [name: string]: ParquetType;
}

export function parseDecimalType(type: string): { precision: number; scale: number } | undefined {
  const [precision, scale] = (/^decimal\((\d+), ?(\d+)\)$/.exec(type) ?? []).slice(1).map(Number);
  return precision >= 1 && precision <= 38 && scale <= precision ? { precision, scale } : undefined;
}

export function isParquetType(type: unknown): boolean {
  if (typeof type === 'string')
    return SCALAR_TYPES.includes(type as ScalarType) || parseDecimalType(type) !== undefined;
  if (Array.isArray(type)) return type.length === 1 && isParquetType(type[0]);
  return hasFields(type) && Object.keys(type).length > 0 && Object.values(type).every(isParquetType);
}

function kindOf(value: unknown): ScalarType | 'list' | 'struct' {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  // Whole numbers in a sample do not promise whole numbers further on.
  if (typeof value === 'number') return 'double';
  if (typeof value === 'bigint') return 'int64';
  if (value instanceof Date) return 'timestamp';
  if (value instanceof Uint8Array) return 'binary';
  if (Array.isArray(value)) return 'list';
  return hasFields(value) ? 'struct' : 'json';
}

function inferType(samples: readonly unknown[], column: string): ParquetType {
  const values = samples.filter((value) => value !== null && value !== undefined);
  const kind = values.length > 0 ? kindOf(values[0]) : 'string';
  const odd = values.find((value) => kindOf(value) !== kind);
  if (odd !== undefined) {
    throw new SparkError(
      'UNWRITABLE_RECORD',
      `The Parquet column ${column} cannot hold both ${brief(values[0])} and ${brief(odd)}`,
      "Convert the values to one type, or give the column the type 'json' in the schema option.",
    );
  }
  if (kind === 'list') return [inferType(values.flat(), `${column}[]`)];
  if (kind !== 'struct') return kind;
  const fields = inferSchema(values as Record<string, unknown>[], `${column}.`);
  return Object.keys(fields).length > 0 ? fields : 'json';
}

export function inferSchema(rows: readonly Record<string, unknown>[], prefix = ''): ParquetSchema {
  const names = [...new Set(rows.flatMap(fieldNames))];
  const column = (name: string): unknown[] => rows.map((row) => fieldOf(row, name));
  return Object.fromEntries(names.map((name) => [name, inferType(column(name), prefix + name)]));
}
