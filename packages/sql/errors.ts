import { type ErrorCode, SparkError } from '../core/errors.js';

// A code is Spark's error class. Each folder declares those that it raises, in its `error-codes.ts`.
declare module '../core/errors.js' {
  interface ErrorCodes {
    UNSUPPORTED_FEATURE: true;
  }
}

/** Where something was written: a range of a query's text, or the user's call, such as `col at app.ts:12`. */
export type Place = { readonly text: string; readonly start: number; readonly end: number } | { readonly site: string };

const SHOWN_AROUND = 60;

/** The lines that follow an error's message. */
export function describePlace(place: Place): string {
  if ('site' in place) return `== DataFrame ==\n${place.site}`;
  const { text, start, end } = place;
  const lineStart = start === 0 ? 0 : text.lastIndexOf('\n', start - 1) + 1;
  const lineEnd = text.includes('\n', start) ? text.indexOf('\n', start) : text.length;
  const from = Math.max(lineStart, start - SHOWN_AROUND);
  const to = Math.min(lineEnd, start + 2 * SHOWN_AROUND);
  const line = text.slice(0, lineStart).split('\n').length;
  const marks = ' '.repeat(start - from) + '^'.repeat(Math.max(1, Math.min(end, to) - start));
  const shown = text.slice(from, to).replaceAll('\t', ' ');
  return `== SQL (line ${line}, position ${start - lineStart + 1}) ==\n${shown}\n${marks}`;
}

export function sqlError(code: ErrorCode, message: string, place?: Place, hint = 'Correct the query.'): SparkError {
  return new SparkError(code, place ? `${message}\n${describePlace(place)}` : message, hint);
}

/** For what Spark has and Sparklet lacks. `what` starts a sentence, as in `TABLESAMPLE`. */
export function unsupported(what: string, place?: Place, hint = 'docs/sql.md lists what is not built.'): SparkError {
  return sqlError('UNSUPPORTED_FEATURE', `${what} is not supported`, place, hint);
}
