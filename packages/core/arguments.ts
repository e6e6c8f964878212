// Checks of the plain values that users pass. Each gives the value back, or throws.
import { inspect } from 'node:util';
import { SparkError } from './errors.js';

export function invalid(what: string, value: unknown, form: string): SparkError {
  const shown = inspect(value, { depth: 0, maxArrayLength: 8, maxStringLength: 80 });
  return new SparkError('INVALID_ARGUMENT', `${what} cannot be ${shown}`, `Give ${form}.`);
}

export function wholeNumber(value: unknown, what: string, min: number): number {
  if (Number.isSafeInteger(value) && (value as number) >= min) return value as number;
  throw invalid(what, value, `a whole number, at least ${min}`);
}

export function numberIn(value: unknown, what: string, min: number, max = Number.MAX_VALUE): number {
  if (typeof value === 'number' && value >= min && value <= max) return value;
  throw invalid(what, value, max === Number.MAX_VALUE ? `a number, at least ${min}` : `a number from ${min} to ${max}`);
}

export function flag(value: unknown, what: string): boolean {
  if (typeof value === 'boolean') return value;
  throw invalid(what, value, 'true or false');
}
