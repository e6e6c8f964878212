import { flag, invalid, wholeNumber } from '../../core/arguments.js';
import { SparkError } from '../../core/errors.js';
import { canonicalEncoding } from '../text/encoding.js';

/** A file, a folder or a pattern, or several: as an array, or with commas between. */
export type Paths = string | readonly string[];

export interface ReadOptions {
  /** The number of partitions to aim for. */
  minPartitions?: number;
  /** Whether to read the folders inside a folder, which are otherwise an error. */
  recursive?: boolean;
}

export interface TextOptions extends ReadOptions {
  /** Such as `windows-1252` or `gbk`, for files that have no byte-order mark. UTF-8 by default. */
  encoding?: string;
}

/** An accumulator, such as one from `sc.longAccumulator()`. */
interface Counter {
  readonly value: unknown;
  add(count: number): void;
}

export interface BadRecordOptions {
  /** Skips a record that cannot be read instead of failing. An accumulator also counts them. */
  skipBadRecords?: boolean | Counter;
}

export interface RecordOptions extends ReadOptions, BadRecordOptions {}

export interface SaveOptions {
  /** Replaces an earlier save at the path, once the new one is complete. */
  overwrite?: boolean;
}

export interface TextSaveOptions extends SaveOptions {
  compression?: 'none' | 'gzip' | 'zstd';
}

/** Gives the option's value in the form to keep, or throws. */
export type Check = (value: unknown, what: string) => unknown;

export function satisfying(holds: (value: unknown) => boolean, form: string): Check {
  return (value, what) => {
    if (holds(value)) return structuredClone(value);
    throw invalid(what, value, form);
  };
}

export function oneOf(...values: readonly string[]): Check {
  return satisfying((value) => values.includes(value as string), `one of ${values.map((v) => `'${v}'`).join(', ')}`);
}

export const count: Check = (value, what) => wholeNumber(value, what, 0);

export const columnNames: Check = satisfying(
  (value) =>
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((name) => typeof name === 'string') &&
    new Set(value).size === value.length,
  'an array of different names',
);

const skipBadRecords: Check = (value, what) => {
  if (typeof value === 'boolean' || typeof (value as Counter | null)?.add === 'function') return value;
  throw invalid(what, value, 'true, or an accumulator from sc.longAccumulator()');
};

export const READ = { minPartitions: count, recursive: flag };
export const TEXT = { ...READ, encoding: (value: unknown): string => canonicalEncoding(value as string) };
export const BAD_RECORDS = { skipBadRecords };
export const SAVE = { overwrite: flag };
export const TEXT_SAVE = { ...SAVE, compression: oneOf('none', 'gzip', 'zstd') };

/** A checked copy. An unknown option is an error, since a misspelt one would silently do nothing. */
export function checkOptions<O extends object>(
  method: string,
  given: O | number | undefined,
  checks: Record<keyof O, Check>,
): O {
  const options = typeof given === 'number' && 'minPartitions' in checks ? { minPartitions: given } : (given ?? {});
  const known = Object.keys(checks).join(', ');
  if (typeof options !== 'object') throw invalid(`The options of ${method}`, given, `an object with any of ${known}`);
  const checked = Object.entries(options).map(([name, value]) => {
    if (!Object.hasOwn(checks, name)) {
      throw new SparkError('INVALID_ARGUMENT', `${method} has no option ${name}`, `Its options are ${known}.`);
    }
    return [name, value === undefined ? value : checks[name as keyof O](value, `The ${name} option of ${method}`)];
  });
  return Object.fromEntries(checked);
}
