import { wholeNumber } from '../../../core/arguments.js';
import { builtin } from '../../../core/plan/builtin.js';
import { MiB } from '../../../core/units.js';
import { packSplits, totalBytes, wholeFile } from '../../input/splits.js';
import { type FileInput, splitEach } from '../format.js';
import { BAD_RECORDS, checkOptions, READ, type ReadOptions, type RecordOptions } from '../options.js';

/** Spark's figures: what opening a file costs, as bytes read, and the size at which a partition is full. */
const OPEN_COST_BYTES = 4 * MiB;
const MAX_PARTITION_BYTES = 128 * MiB;

export function wholeBinaryInput(given?: number | ReadOptions): FileInput<[string, Buffer]> {
  return {
    options: checkOptions('binaryFiles', given, READ),
    className: 'BinaryFileRDD',
    reader: builtin('binary.wholeFiles'),
    partition: (files, { defaultParallelism, minPartitions }) => {
      const cores = Math.max(defaultParallelism, minPartitions);
      const bytesPerCore = Math.floor((totalBytes(files) + files.length * OPEN_COST_BYTES) / cores);
      return packSplits(files.map(wholeFile), Math.min(MAX_PARTITION_BYTES, Math.max(OPEN_COST_BYTES, bytesPerCore)));
    },
  };
}

export function binaryRecordsInput(recordLength: number, given?: RecordOptions): FileInput<Buffer> {
  const options = checkOptions('binaryRecords', given, { ...READ, ...BAD_RECORDS });
  return {
    options: { ...options, minPartitions: options.minPartitions ?? 1 },
    className: 'NewHadoopRDD',
    reader: builtin('binary.fixedRecords', wholeNumber(recordLength, 'The record length', 1)),
    partition: splitEach(),
  };
}
