import { flag } from '../../../core/arguments.js';
import { builtin } from '../../../core/plan/builtin.js';
import { hadoopSplits } from '../../input/splits.js';
import { fieldNames, hasFields } from '../fields.js';
import { type FileInput, type FileOutput, isUncompressed } from '../format.js';
import {
  BAD_RECORDS,
  type BadRecordOptions,
  checkOptions,
  columnNames,
  count,
  oneOf,
  satisfying,
  TEXT,
  TEXT_SAVE,
  type TextOptions,
  type TextSaveOptions,
} from '../options.js';
import type { CsvFormat, CsvType, CsvValues } from './options.js';

export type CsvTypes = Readonly<Record<string, CsvType>>;

export interface CsvOptions<Types extends CsvTypes = CsvTypes> extends CsvFormat, TextOptions, BadRecordOptions {
  types?: Types;
}

/** A row by column name: strings, but for the columns that were given a type. */
export type CsvRow<Types extends CsvTypes> = Record<string, string> & {
  -readonly [Name in keyof Types]: CsvValues[Types[Name]];
};

export interface CsvSaveOptions extends TextSaveOptions {
  /** The fields to write, in order, or the names of an array's values. By default, the first records' fields. */
  columns?: readonly string[];
  /** Whether each file starts with the columns' names. True by default. */
  header?: boolean;
  /** A comma by default. */
  separator?: string;
  /** Starts each file with a byte-order mark, by which Excel knows UTF-8. */
  bom?: boolean;
  /** Puts an apostrophe before text that a spreadsheet would run as a formula. True by default. */
  escapeFormulas?: boolean;
}

const TYPES: unknown[] = ['string', 'number', 'bigint', 'boolean', 'date'] satisfies CsvType[];

const separator = satisfying((value) => typeof value === 'string' && /^[^"\\\r\n]$/.test(value), 'one character');

const CSV = {
  ...TEXT,
  ...BAD_RECORDS,
  separator,
  escape: oneOf('"', '\\'),
  header: flag,
  columns: columnNames,
  skipLines: count,
  types: satisfying(
    (value) => hasFields(value) && Object.values(value).every((type) => TYPES.includes(type)),
    `an object that gives each column one of the types ${TYPES.join(', ')}`,
  ),
  decimal: oneOf('.', ','),
  trim: flag,
  keepEmptyRows: flag,
};

export function csvInput(given?: number | CsvOptions): FileInput<Record<string, unknown>> {
  const options = checkOptions<CsvOptions>('csvFile', given, CSV);
  // Cutting a file takes a job of its own, which does not pay for less than a block.
  const { minPartitions = 1, recursive, skipBadRecords, ...format } = options;

  const partition: FileInput['partition'] = async (files, { scan }) => {
    const splits = hadoopSplits(files, minPartitions, isUncompressed);
    const parts = splits.filter(({ start, end, sizeBytes }) => end - start < sizeBytes);
    if (parts.length === 0) return splits.map((split) => [split]);
    const results = await scan(parts, builtin('csv.quoteScan', format));
    const { alignSplits } = await import('./boundaries.js');
    const scans = new Map(parts.map((split, index) => [split, results[index][0]]));
    return alignSplits(splits, scans).map((split) => [split]);
  };
  return { options: { recursive, skipBadRecords }, reader: builtin('csv.rows', format), partition };
}

export function csvOutput(given?: CsvSaveOptions): FileOutput {
  const checks = { ...TEXT_SAVE, columns: columnNames, header: flag, separator, bom: flag, escapeFormulas: flag };
  const options = checkOptions('saveAsCsvFile', given, checks);
  const encoder: FileOutput['encoder'] = async (firstRecords) => {
    const rows = options.columns ? [] : (await firstRecords()).filter(hasFields);
    const fields = rows.length > 0 ? [...new Set(rows.flatMap(fieldNames))] : undefined;
    return builtin('csv.encoder', {
      columns: options.columns ?? fields,
      chosen: options.columns !== undefined,
      header: options.header ?? true,
      separator: options.separator ?? ',',
      bom: options.bom ?? false,
      escapeFormulas: options.escapeFormulas ?? true,
    });
  };
  return { overwrite: options.overwrite, extension: '.csv', compression: options.compression, encoder };
}
