// Spark's type for each Parquet column, and the SQL that turns what DuckDB reads into that type.
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { unsupported } from '../errors.js';
import { duckStruct, duckText, duckType } from '../fragment/duck-types.js';
import * as types from '../types/data-type.js';

export interface ParquetColumn extends types.Field {
  convert(sql: string): string;
}

type Reading = Pick<ParquetColumn, 'type' | 'convert'>;

const BY_ANNOTATION: Record<string, types.DataType> = {
  ...{ STRING: types.STRING, UTF8: types.STRING, ENUM: types.STRING, JSON: types.STRING, BSON: types.BINARY },
  ...{ INT_8: types.TINYINT, INT_16: types.SMALLINT, INT_32: types.INT, INT_64: types.BIGINT },
  ...{ UINT_8: types.SMALLINT, UINT_16: types.INT, UINT_32: types.BIGINT, UINT_64: types.decimalType(20, 0) },
  ...{ DATE: types.DATE, TIMESTAMP_MILLIS: types.TIMESTAMP, TIMESTAMP_MICROS: types.TIMESTAMP },
};

const BY_STORAGE: Record<string, types.DataType> = {
  ...{ BOOLEAN: types.BOOLEAN, INT32: types.INT, INT64: types.BIGINT, FLOAT: types.FLOAT, DOUBLE: types.DOUBLE },
  ...{ INT96: types.TIMESTAMP, BYTE_ARRAY: types.BINARY, FIXED_LEN_BYTE_ARRAY: types.BINARY },
};

function leafType(element: SchemaElement): types.DataType | undefined {
  const { logical_type: logical, converted_type: converted } = element;
  if (logical?.type === 'INTEGER') return BY_ANNOTATION[`${logical.isSigned ? '' : 'U'}INT_${logical.bitWidth}`];
  if (logical?.type === 'TIMESTAMP') {
    if (logical.unit === 'NANOS') return undefined;
    return logical.isAdjustedToUTC ? types.TIMESTAMP : types.TIMESTAMP_NTZ;
  }
  if (logical?.type === 'DECIMAL' || converted === 'DECIMAL') {
    const { precision = Infinity, scale = 0 } = logical?.type === 'DECIMAL' ? logical : element;
    return precision <= 38 ? types.decimalType(precision, scale) : undefined;
  }
  // Spark passes over the annotation that says that a column is always null.
  const annotation = logical && logical.type !== 'NULL' ? logical.type : converted;
  return annotation ? BY_ANNOTATION[annotation] : BY_STORAGE[element.type ?? ''];
}

function refused({ path, element }: SchemaTree): Error {
  const isOldList = element.repetition_type === 'REPEATED' || element.converted_type === 'LIST';
  const kind = isOldList ? 'a list in an old layout' : (element.converted_type ?? element.logical_type?.type);
  const unit = element.logical_type?.type === 'TIMESTAMP' ? ' in nanoseconds' : '';
  return unsupported(`The Parquet column ${path.join('.')} (${kind}${unit})`);
}

function readingOf(tree: SchemaTree): Reading {
  const { element, children, path } = tree;
  if (element.repetition_type === 'REPEATED') throw refused(tree);
  if (children.length === 0) {
    const type = leafType(element);
    if (!type) throw refused(tree);
    // A cast would go through the calendar of a zone.
    if (type.kind === 'timestamp') return { type, convert: (sql) => `make_timestamp(epoch_us(${sql}))` };
    return { type, convert: (sql) => `CAST(${sql} AS ${duckType(type)})` };
  }
  const annotation = element.logical_type?.type ?? element.converted_type;
  const item = `e${path.length}`;
  const inner = children[0].children;
  if (annotation === 'LIST' && inner.length === 1 && !/^array$|_tuple$/.test(children[0].element.name)) {
    const { type, convert } = readingOf(inner[0]);
    return {
      type: types.arrayType(type),
      convert: (sql) => `list_transform(${sql}, lambda ${item}: ${convert(item)})`,
    };
  }
  if (annotation?.startsWith('MAP') && inner.length === 2) {
    const [key, value] = inner.map(readingOf);
    const entry = `struct_pack(key := ${key.convert(`${item}['key']`)}, value := ${value.convert(`${item}['value']`)})`;
    return {
      type: types.mapType(key.type, value.type),
      convert: (sql) => `map_from_entries(list_transform(map_entries(${sql}), lambda ${item}: ${entry}))`,
    };
  }
  if (annotation) throw refused(tree);
  const fields = columnsOf(tree);
  const each = (sql: string): string[] =>
    fields.map(({ name, convert }) => convert(`struct_extract(${sql}, ${duckText(name)})`));
  return {
    type: types.structType(fields.map(({ name, type, nullable }) => ({ name, type, nullable }))),
    convert: (sql) => `CASE WHEN ${sql} IS NOT NULL THEN ${duckStruct(each(sql))} END`,
  };
}

/** As in Spark, whatever is read from a file may be null. */
export function columnsOf(group: SchemaTree): ParquetColumn[] {
  const names = group.children.map(({ element }) => element.name.toLowerCase());
  const twice = names.find((name, at) => names.indexOf(name) !== at);
  if (twice !== undefined) throw unsupported(`A Parquet file with two columns named ${twice}`);
  return group.children.map((child) => ({ name: child.element.name, nullable: true, ...readingOf(child) }));
}
