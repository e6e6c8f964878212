// Checks of what users pass, made at the call so that the stack trace shows their line.
import { randomBytes } from 'node:crypto';
import { invalid } from '../../core/arguments.js';
import { captureAt } from '../../core/closure/self-contained.js';
import { SparkError } from '../../core/errors.js';
import type { Captured } from '../../core/plan/shipped.js';
import { currentCallSite } from '../lineage/call-site.js';
import { changesOf } from './changes.js';
import { warnOfMissingArguments } from './parameters.js';

export { flag, invalid, numberIn, wholeNumber } from '../../core/arguments.js';

/** A whole number that makes a random choice repeatable. */
export type Seed = number | bigint;

export function partitionCount(value: unknown): number {
  if (Number.isInteger(value) && (value as number) >= 1 && (value as number) < 2 ** 31) return value as number;
  throw invalid('The number of partitions', value, 'a whole number, at least 1');
}

/** For a method whose namesake on arrays takes more, so that an ignored argument would change the answer. */
export function noMore(extra: readonly unknown[], method: string, hint: string): void {
  if (extra.length > 0) throw new SparkError('INVALID_ARGUMENT', `${method} takes only one argument`, hint);
}

export function seedOf(seed: Seed | undefined): bigint {
  if (seed === undefined) return randomBytes(8).readBigInt64BE();
  if (typeof seed === 'bigint' || Number.isInteger(seed)) return BigInt(seed);
  throw invalid('The seed', seed, 'a whole number');
}

/** Copies a function of the user's, and all that it refers to, as they are now. */
export function ship<F extends (...args: never[]) => unknown>(f: F, method: string): Captured<F> {
  if (typeof f !== 'function') throw invalid(`The function of ${method}`, f, 'a function');
  warnOfMissingArguments(f, method);
  const captured = captureAt(f, method, () => currentCallSite().long);
  // After the capture, which has met the helpers that the function calls.
  const changes = changesOf(f, method, captured);
  if (changes && captured.changes !== 'records') captured.changes = changes;
  return captured;
}
