import { inspect } from 'node:util';
import { SparkError } from '../../core/errors.js';
import { isNews } from '../../core/log/once.js';
import { currentTask } from '../task/current.js';

/** A value as short text, for a message. */
export function preview(value: unknown): string {
  return inspect(value, { depth: 1, maxArrayLength: 4, maxStringLength: 40, breakLength: Infinity }).slice(0, 120);
}

/** Says what the function at `site`, such as `map at app.ts:12` or just `map`, did. */
export function blame(site: string, deed: string): string {
  const [, method = site, place] = /^(\S+) (at .*)$/s.exec(site) ?? [];
  return `The function given to ${method} ${deed}${place ? ` (${place})` : ''}`;
}

export function notPair(record: unknown): never {
  throw new SparkError(
    'NOT_A_PAIR',
    `An operator on pairs met a record that is not one: ${preview(record)}`,
    'Map each record to an array of exactly two elements, [key, value].',
  );
}

export function promised(operator: string, promise: Promise<unknown>): never {
  // Its rejection would otherwise end the thread, and hide this message.
  promise.catch(() => undefined);
  throw new SparkError(
    'ASYNC_FUNCTION',
    blame(operator, 'returned a promise'),
    'Use mapAsync for asynchronous work on each record, or an async function in mapPartitions.',
  );
}

function warnOfString(site: string, text: string): void {
  if (text.length < 2 || !isNews(site)) return;
  currentTask()?.host.warn(
    `${blame(site, 'returned a string, so each character became a record')}. ` +
      'Return [text] for one record, or [...text] if you mean the characters.',
  );
}

export function iteratorOf(operator: string, result: unknown): Iterator<unknown> {
  if (result instanceof Promise) promised(operator, result);
  if (typeof result === 'string') warnOfString(operator, result);
  const iterable = result as Partial<Iterable<unknown>> | null | undefined;
  if (typeof iterable?.[Symbol.iterator] === 'function') return (iterable as Iterable<unknown>)[Symbol.iterator]();
  throw new SparkError(
    'NOT_ITERABLE',
    blame(operator, `returned ${preview(result)}, which is not iterable`),
    'Return an array or another iterable, and [] for no records.',
  );
}
