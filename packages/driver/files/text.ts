import { builtin } from '../../core/plan/builtin.js';
import { MiB } from '../../core/units.js';
import type { FileStatus } from '../../io/fs/file-system.js';
import { cutFile, type FileSplit, packSplits, totalBytes, wholeFile } from '../../io/input/splits.js';
import type { App } from '../context/app.js';
import { numberIn } from '../ops/arguments.js';
import type { Plan } from '../plan/plan.js';
import {
  BAD_RECORDS,
  type BadRecordOptions,
  checkOptions,
  type Paths,
  TEXT,
  TEXT_SAVE,
  type TextOptions,
  type TextSaveOptions,
} from './options.js';
import { filePlan, isUncompressed, minPartitionsOf, splitEach } from './reading.js';
import { save } from './saving.js';

export interface CombineOptions extends Omit<TextOptions, 'minPartitions'> {
  /** By default, a size that gives each core work, up to 128. */
  partitionSizeInMB?: number;
}

export interface JsonOptions extends TextOptions, BadRecordOptions {}

const MAX_COMBINED_BYTES = 128 * MiB;

export function textFile(app: App, paths: Paths, given?: number | TextOptions): Plan<string> {
  const options = checkOptions('textFile', given, TEXT);
  return filePlan(app, paths, options, {
    reader: builtin('files.lines', options.encoding),
    partition: splitEach(app, options),
  });
}

export function combineTextFile(app: App, paths: Paths, given?: number | CombineOptions): Plan<string> {
  const options = checkOptions<CombineOptions>(
    'combineTextFile',
    typeof given === 'number' ? { partitionSizeInMB: given } : given,
    {
      recursive: TEXT.recursive,
      encoding: TEXT.encoding,
      partitionSizeInMB: (value, what) => numberIn(value, what, 0.001),
    },
  );
  const partition = (files: readonly FileStatus[]): FileSplit[][] => {
    const chosen = Math.min(MAX_COMBINED_BYTES, totalBytes(files) / app.defaultParallelism);
    const bytes = Math.max(1, Math.ceil(options.partitionSizeInMB ? options.partitionSizeInMB * MiB : chosen));
    const splits = files.flatMap((file) =>
      cutFile(file, isUncompressed(file) ? Math.min(bytes, file.blockSizeBytes) : Infinity),
    );
    return packSplits(splits, bytes);
  };
  return filePlan(app, paths, options, { reader: builtin('files.lines', options.encoding), partition });
}

export function wholeTextFiles(app: App, paths: Paths, given?: number | TextOptions): Plan<[string, string]> {
  const options = checkOptions('wholeTextFiles', given, TEXT);
  return filePlan(app, paths, options, {
    className: 'WholeTextFileRDD',
    reader: builtin('files.wholeText', options.encoding),
    partition: (files) => {
      const bytes = Math.ceil(totalBytes(files) / Math.max(1, minPartitionsOf(app, options)));
      return packSplits(files.map(wholeFile), Math.max(1, bytes));
    },
  });
}

export function jsonFile<T>(app: App, paths: Paths, given?: number | JsonOptions): Plan<T> {
  const options = checkOptions('jsonFile', given, { ...TEXT, ...BAD_RECORDS });
  return filePlan(app, paths, options, {
    reader: builtin('files.jsonLines', options.encoding),
    partition: splitEach(app, options),
  });
}

export async function saveAsTextFile(plan: Plan, path: string, given?: TextSaveOptions): Promise<void> {
  const options = checkOptions('saveAsTextFile', given, TEXT_SAVE);
  return save(plan, path, options, () => ({ encoder: builtin('files.textEncoder'), compression: options.compression }));
}

export async function saveAsJsonFile(plan: Plan, path: string, given?: TextSaveOptions): Promise<void> {
  const options = checkOptions('saveAsJsonFile', given, TEXT_SAVE);
  const { compression } = options;
  return save(plan, path, options, () => ({ encoder: builtin('files.jsonEncoder'), extension: '.json', compression }));
}
