import { builtin } from '../../core/plan/builtin.js';
import type { QuoteScan } from '../../io/formats/csv/boundaries.js';
import type { CsvFormat, CsvType, CsvValues } from '../../io/formats/csv/options.js';
import { hasFields } from '../../io/formats/fields.js';
import type { FileStatus } from '../../io/fs/file-system.js';
import { type FileSplit, hadoopSplits } from '../../io/input/splits.js';
import type { App } from '../context/app.js';
import { flag } from '../ops/arguments.js';
import type { BuildContext, Plan } from '../plan/plan.js';
import {
  BAD_RECORDS,
  type BadRecordOptions,
  checkOptions,
  columnNames,
  count,
  oneOf,
  type Paths,
  satisfying,
  TEXT,
  TEXT_SAVE,
  type TextOptions,
  type TextSaveOptions,
} from './options.js';
import { filePlan, ignoredCodes, isUncompressed, readerNode } from './reading.js';
import { save } from './saving.js';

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

export function csvFile<Types extends CsvTypes>(
  app: App,
  paths: Paths,
  given?: number | CsvOptions<Types>,
): Plan<CsvRow<Types>> {
  const options = checkOptions<CsvOptions>('csvFile', given, CSV);
  // Cutting a file takes a job of its own, which does not pay for less than a block.
  const { minPartitions = 1, recursive, skipBadRecords, ...format } = options;

  const partition = async (files: readonly FileStatus[], { run, inner }: BuildContext): Promise<FileSplit[][]> => {
    const splits = hadoopSplits(files, minPartitions, isUncompressed);
    const parts = splits.filter(({ start, end, sizeBytes }) => end - start < sizeBytes);
    if (parts.length === 0) return splits.map((split) => [split]);
    const policy = { skipBadRecords: false, ignoredCodes: ignoredCodes(app.settings), warningsId: undefined };
    const scanner = readerNode(
      parts.map((split) => [split]),
      builtin('csv.quoteScan', format),
      policy,
    );
    const results = await run.job<QuoteScan>(inner(scanner), { kind: 'collect' });
    const { alignSplits } = await import('../../io/formats/csv/boundaries.js');
    const scans = new Map(parts.map((split, index) => [split, results[index][0]]));
    return alignSplits(splits, scans).map((split) => [split]);
  };
  return filePlan(app, paths, { recursive, skipBadRecords }, { reader: builtin('csv.rows', format), partition });
}

export async function saveAsCsvFile(plan: Plan, path: string, given?: CsvSaveOptions): Promise<void> {
  const checks = { ...TEXT_SAVE, columns: columnNames, header: flag, separator, bom: flag, escapeFormulas: flag };
  const options = checkOptions('saveAsCsvFile', given, checks);
  return save(plan, path, options, async (firstRecords) => {
    const rows = options.columns ? [] : (await firstRecords()).filter(hasFields);
    const fields = rows.length > 0 ? [...new Set(rows.flatMap((row) => Object.keys(row)))] : undefined;
    const encoder = builtin('csv.encoder', {
      columns: options.columns ?? fields,
      chosen: options.columns !== undefined,
      header: options.header ?? true,
      separator: options.separator ?? ',',
      bom: options.bom ?? false,
      escapeFormulas: options.escapeFormulas ?? true,
    });
    return { encoder, extension: '.csv', compression: options.compression };
  });
}
