import { builtin } from '../../core/plan/builtin.js';
import { unwritableRecord } from '../../io/errors.js';
import { brief, hasFields } from '../../io/formats/fields.js';
import { inferSchema, isParquetType, type ParquetSchema, SCALAR_TYPES } from '../../io/formats/parquet/schema.js';
import type { App } from '../context/app.js';
import type { Plan } from '../plan/plan.js';
import {
  checkOptions,
  columnNames,
  oneOf,
  type Paths,
  READ,
  type ReadOptions,
  SAVE,
  type SaveOptions,
  satisfying,
} from './options.js';
import { filePlan, splitEach } from './reading.js';
import { save } from './saving.js';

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

export function parquetFile<T>(app: App, paths: Paths, given?: number | ParquetOptions): Plan<T> {
  const options = checkOptions('parquetFile', given, { ...READ, columns: columnNames });
  return filePlan(app, paths, options, {
    reader: builtin('parquet.rows', { columns: options.columns }),
    partition: splitEach(app, { minPartitions: options.minPartitions ?? 1 }, () => true),
  });
}

function schemaOf(records: readonly unknown[]): ParquetSchema {
  const inferred = inferSchema(records.filter(hasFields));
  if (Object.keys(inferred).length > 0) return inferred;
  const problem = records.length > 0 ? `${brief(records[0])} has no fields` : 'there is none to take columns from';
  throw unwritableRecord('Parquet', problem, 'Save objects. For an RDD that may be empty, pass the schema option.');
}

export async function saveAsParquetFile(plan: Plan, path: string, given?: ParquetSaveOptions): Promise<void> {
  const checks = { ...SAVE, schema, compression: oneOf('none', 'snappy', 'gzip', 'zstd') };
  const options = checkOptions('saveAsParquetFile', given, checks);
  return save(plan, path, options, async (firstRecords) => {
    const output = {
      schema: options.schema ?? schemaOf(await firstRecords()),
      compression: options.compression ?? 'snappy',
    };
    return { encoder: builtin('parquet.encoder', output), extension: '.parquet' };
  });
}
