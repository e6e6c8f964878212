// What a format tells the driver. Listing, locality, skipping bad records and committing are the same for all.
import type { Shipped } from '../../core/plan/shipped.js';
import { codecOf, type OutputCodec } from '../compression/codecs.js';
import type { Step } from '../flow.js';
import type { FileStatus } from '../fs/file-system.js';
import type { Reader } from '../input/split-input.js';
import { type FileSplit, hadoopSplits } from '../input/splits.js';
import type { BadRecordOptions, ReadOptions } from './options.js';

export interface SplitContext {
  readonly defaultParallelism: number;
  /** The user's, or else Spark's default. */
  readonly minPartitions: number;
  /** Runs a job that reads each split, and gives the records of each. */
  scan<T>(splits: readonly FileSplit[], reader: Shipped<Reader<T>>): Promise<T[][]>;
}

/** How to read files as records. */
export interface FileInput<T = unknown> {
  options: ReadOptions & BadRecordOptions;
  /** Spark's class for the RDD. */
  className?: string;
  reader: Shipped<Reader<T>>;
  /** The splits that each partition reads. */
  partition(files: readonly FileStatus[], context: SplitContext): FileSplit[][] | Promise<FileSplit[][]>;
}

/** Turns records into a file's bytes. */
export type FileEncoder = Step<readonly unknown[], Uint8Array>;

/** How to save each partition as a file. */
export interface FileOutput {
  overwrite?: boolean;
  /** Such as `.csv`. */
  extension?: string;
  /** Of the whole file. */
  compression?: OutputCodec | 'none';
  /** May look at the first records, which are then computed twice. */
  encoder(firstRecords: () => Promise<unknown[]>): ShippedEncoder | Promise<ShippedEncoder>;
}

type ShippedEncoder = Shipped<FileEncoder | Promise<FileEncoder>>;

export function isUncompressed(file: FileStatus): boolean {
  return codecOf(file.path) === undefined;
}

/** One of Hadoop's splits to a partition. */
export function splitEach(canSplit = isUncompressed): FileInput['partition'] {
  return (files, { minPartitions }) => hadoopSplits(files, minPartitions, canSplit).map((split) => [split]);
}
