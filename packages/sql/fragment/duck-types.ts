// How DuckDB holds each of Spark's types. Every one of these forms goes through Parquet unchanged.
import type { DataType } from '../types/data-type.js';
import { decimalText } from '../types/decimal.js';
import type { Value } from '../types/value.js';

const PLAIN = {
  void: 'INTEGER',
  boolean: 'BOOLEAN',
  tinyint: 'TINYINT',
  smallint: 'SMALLINT',
  int: 'INTEGER',
  bigint: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  string: 'VARCHAR',
  binary: 'BLOB',
  date: 'DATE',
  // In UTC. The engine has no session zone, so a translation names the zone wherever it matters.
  timestamp: 'TIMESTAMP',
  timestamp_ntz: 'TIMESTAMP',
  yearMonthInterval: 'INTEGER',
  dayTimeInterval: 'BIGINT',
  calendarInterval: 'STRUCT(f0 INTEGER, f1 INTEGER, f2 BIGINT)',
};

/** A struct's fields are `f0`, `f1` and so on, since Spark's names may repeat. An empty one has a null `f0`. */
export function duckType(type: DataType): string {
  switch (type.kind) {
    case 'decimal':
      return `DECIMAL(${type.precision},${type.scale})`;
    case 'array':
      return `${duckType(type.element)}[]`;
    case 'map':
      return `MAP(${duckType(type.key)}, ${duckType(type.value)})`;
    case 'struct':
      return `STRUCT(${type.fields.map((field, at) => `f${at} ${duckType(field.type)}`).join(', ') || 'f0 INTEGER'})`;
    default:
      return PLAIN[type.kind];
  }
}

export function duckText(text: string): string {
  const quoted = `'${text.toWellFormed().replaceAll("'", "''")}'`;
  return text.includes('\0') ? `(${quoted.replaceAll('\0', "' || chr(0) || '")})` : quoted;
}

export function duckStruct(fields: readonly string[]): string {
  return `struct_pack(${fields.map((field, at) => `f${at} := ${field}`).join(', ') || 'f0 := NULL::INTEGER'})`;
}

/** Always of exactly `duckType(type)`. */
export function duckLiteral(value: Value, type: DataType): string {
  if (typeof value === 'boolean') return String(value);
  return `CAST(${value === null ? 'NULL' : untyped(value, type)} AS ${duckType(type)})`;
}

function untyped(value: NonNullable<Value>, type: DataType): string {
  const parts = value as readonly Value[];
  switch (type.kind) {
    case 'float':
    case 'double':
      return Object.is(value, -0) ? "'-0.0'" : `'${value}'`;
    case 'decimal':
      return `'${decimalText(value as bigint, type.scale)}'`;
    case 'string':
      return duckText(value as string);
    case 'binary':
      return `from_hex('${Buffer.from(value as Uint8Array).toString('hex')}')`;
    case 'date':
      return `DATE '1970-01-01' + CAST(${value} AS INTEGER)`;
    case 'timestamp':
    case 'timestamp_ntz':
      return `make_timestamp(CAST(${value} AS BIGINT))`;
    case 'calendarInterval':
      return duckStruct(parts.map(String));
    case 'array':
      return `[${parts.map((element) => duckLiteral(element, type.element)).join(', ')}]`;
    case 'struct':
      return duckStruct(type.fields.map((field, at) => duckLiteral(parts[at], field.type)));
    case 'map': {
      const side = (at: number, of: DataType): string =>
        parts.map((entry) => duckLiteral((entry as Value[])[at], of)).join(', ');
      return `map([${side(0, type.key)}], [${side(1, type.value)}])`;
    }
    default:
      return String(value);
  }
}
