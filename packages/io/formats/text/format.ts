import { numberIn } from '../../../core/arguments.js';
import { builtin } from '../../../core/plan/builtin.js';
import { MiB } from '../../../core/units.js';
import { cutFile, packSplits, totalBytes, wholeFile } from '../../input/splits.js';
import { type FileInput, type FileOutput, isUncompressed, splitEach } from '../format.js';
import { checkOptions, TEXT, TEXT_SAVE, type TextOptions, type TextSaveOptions } from '../options.js';

export interface CombineOptions extends Omit<TextOptions, 'minPartitions'> {
  /** By default, a size that gives each core work, up to 128. */
  partitionSizeInMB?: number;
}

const MAX_COMBINED_BYTES = 128 * MiB;

export function textInput(given?: number | TextOptions): FileInput<string> {
  const options = checkOptions('textFile', given, TEXT);
  return { options, reader: builtin('text.lines', options.encoding), partition: splitEach() };
}

export function combinedTextInput(given?: number | CombineOptions): FileInput<string> {
  const options = checkOptions<CombineOptions>(
    'combineTextFile',
    typeof given === 'number' ? { partitionSizeInMB: given } : given,
    {
      recursive: TEXT.recursive,
      encoding: TEXT.encoding,
      partitionSizeInMB: (value, what) => numberIn(value, what, 0.001),
    },
  );
  const partition: FileInput['partition'] = (files, { defaultParallelism }) => {
    const chosen = Math.min(MAX_COMBINED_BYTES, totalBytes(files) / defaultParallelism);
    const bytes = Math.max(1, Math.ceil(options.partitionSizeInMB ? options.partitionSizeInMB * MiB : chosen));
    const splits = files.flatMap((file) =>
      cutFile(file, isUncompressed(file) ? Math.min(bytes, file.blockSizeBytes) : Infinity),
    );
    return packSplits(splits, bytes);
  };
  return { options, reader: builtin('text.lines', options.encoding), partition };
}

export function wholeTextInput(given?: number | TextOptions): FileInput<[string, string]> {
  const options = checkOptions('wholeTextFiles', given, TEXT);
  return {
    options,
    className: 'WholeTextFileRDD',
    reader: builtin('text.wholeFiles', options.encoding),
    partition: (files, { minPartitions }) => {
      const bytes = Math.ceil(totalBytes(files) / Math.max(1, minPartitions));
      return packSplits(files.map(wholeFile), Math.max(1, bytes));
    },
  };
}

export function textOutput(given?: TextSaveOptions): FileOutput {
  return { ...checkOptions('saveAsTextFile', given, TEXT_SAVE), encoder: () => builtin('text.encoder') };
}
