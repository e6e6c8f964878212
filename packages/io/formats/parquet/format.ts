import { builtin } from '../../../core/plan/builtin.js';
import { unwritableRecord } from '../../errors.js';
import { brief, hasFields } from '../fields.js';
import { type FileInput, type FileOutput, splitEach } from '../format.js';
import {
  checkOptions,
  columnNames,
  oneOf,
  READ,
  type ReadOptions,
  SAVE,
  type SaveOptions,
  satisfying,
} from '../options.js';
import { inferSchema, isParquetType, type ParquetSchema, SCALAR_TYPES } from './schema.js';

export interface ParquetOptions extends ReadOptions {
  /** The top-level columns to read. The others are not fetched. */
  columns?: readonly string[];
}

export interface ParquetSaveOptions extends SaveOptions {
  /** Every column and its type. By default they are inferred from the first records. */
  schema?: ParquetSchema;
  /** Snappy by default. */
  compression?: 'none' | 'snappy' | 'gzip' | 'zstd';
}

const schema = satisfying(
  (value) => hasFields(value) && isParquetType(value),
  `an object of types: ${SCALAR_TYPES.join(', ')}, decimal(p,s), [type] for a list, or an object for a struct`,
);

export function parquetInput(given?: number | ParquetOptions): FileInput<Record<string, unknown>> {
  const {
    columns,
    recursive,
    minPartitions = 1,
  } = checkOptions('parquetFile', given, { ...READ, columns: columnNames });
  return {
    options: { recursive, minPartitions },
    reader: builtin('parquet.rows', { columns }),
    partition: splitEach(() => true),
  };
}

function schemaOf(records: readonly unknown[]): ParquetSchema {
  const inferred = inferSchema(records.filter(hasFields));
  if (Object.keys(inferred).length > 0) return inferred;
  const problem = records.length > 0 ? `${brief(records[0])} has no fields` : 'there is none to take columns from';
  throw unwritableRecord('Parquet', problem, 'Save objects. For an RDD that may be empty, pass the schema option.');
}

export function parquetOutput(given?: ParquetSaveOptions): FileOutput {
  const checks = { ...SAVE, schema, compression: oneOf('none', 'snappy', 'gzip', 'zstd') };
  const options = checkOptions('saveAsParquetFile', given, checks);
  return {
    overwrite: options.overwrite,
    extension: '.parquet',
    encoder: async (firstRecords) =>
      builtin('parquet.encoder', {
        schema: options.schema ?? schemaOf(await firstRecords()),
        compression: options.compression ?? 'snappy',
      }),
  };
}
