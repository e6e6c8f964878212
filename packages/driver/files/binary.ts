import { builtin } from '../../core/plan/builtin.js';
import { MiB } from '../../core/units.js';
import { packSplits, totalBytes, wholeFile } from '../../io/input/splits.js';
import type { App } from '../context/app.js';
import { wholeNumber } from '../ops/arguments.js';
import type { Plan } from '../plan/plan.js';
import { BAD_RECORDS, type BadRecordOptions, checkOptions, type Paths, READ, type ReadOptions } from './options.js';
import { filePlan, splitEach } from './reading.js';

export interface RecordOptions extends ReadOptions, BadRecordOptions {}

/** Spark's figures: what opening a file costs, as bytes read, and the size at which a partition is full. */
const OPEN_COST_BYTES = 4 * MiB;
const MAX_PARTITION_BYTES = 128 * MiB;

export function binaryFiles(app: App, paths: Paths, given?: number | ReadOptions): Plan<[string, Buffer]> {
  const options = checkOptions('binaryFiles', given, READ);
  return filePlan(app, paths, options, {
    className: 'BinaryFileRDD',
    reader: builtin('files.wholeBinary'),
    partition: (files) => {
      const cores = Math.max(app.defaultParallelism, options.minPartitions ?? 0);
      const bytesPerCore = Math.floor((totalBytes(files) + files.length * OPEN_COST_BYTES) / cores);
      return packSplits(files.map(wholeFile), Math.min(MAX_PARTITION_BYTES, Math.max(OPEN_COST_BYTES, bytesPerCore)));
    },
  });
}

export function binaryRecords(app: App, paths: Paths, recordLength: number, given?: RecordOptions): Plan<Buffer> {
  const options = checkOptions('binaryRecords', given, { ...READ, ...BAD_RECORDS });
  return filePlan(app, paths, options, {
    className: 'NewHadoopRDD',
    reader: builtin('files.fixedRecords', wholeNumber(recordLength, 'The record length', 1)),
    partition: splitEach(app, { minPartitions: options.minPartitions ?? 1 }),
  });
}
