// What the driver finds of the app's set-up: work for the task threads, or a warning that it will not arrive.
import { basename } from 'node:path';
import { hasCode } from '../../errors.js';
import { warnOnce } from '../../log/once.js';
import { capture } from '../capture.js';
import { inspectFunction } from '../inspector.js';
import { originalPosition, type Script, scriptOf } from '../scripts.js';
import { shipped } from './shipped.js';
import type { Work } from './steps.js';

export type Finding = Work & {
  /** The same in every job. */
  readonly name: string;
  readonly what: string;
  readonly bytes: Uint8Array;
  /** The threads repeat the work when this changes, as they do when the bytes change. */
  readonly round?: string;
};

/** The bytes of a capture, or the reason why there can be none. `isTaskCode` if tasks will call what it holds. */
export function tryCapture(value: unknown, isTaskCode = false): Uint8Array | string {
  shipped.paused = !isTaskCode;
  try {
    return capture(value, 'set-up', { apart: true, warnOnAssign: false }).bytes;
  } catch (error) {
    if (!hasCode(error, 'NOT_SERIALIZABLE')) throw error;
    return `it holds ${/(?:which is|is or uses) (.*)$/s.exec((error as Error).message)?.[1]}`;
  } finally {
    shipped.paused = false;
  }
}

export function placeAt(script: Script, line: number, column: number): string {
  const position = originalPosition(script, line, column);
  return position?.file ? ` at ${basename(position.file)}:${position.line + 1}` : '';
}

export function placeOfFunction(f: object): string {
  const { scriptId, lineNumber, columnNumber } = inspectFunction(f).location;
  return placeAt(scriptOf(scriptId), lineNumber, columnNumber);
}

/** `code` is what the user must run in the threads. */
export function warnOfLoss(what: string, reason: string, code: string): void {
  const fix = `sc.onTaskThreadStart(${/\bawait\b/.test(code) ? 'async ' : ''}() => { ${code}; })`;
  warnOnce('closure', `${what} does not reach the tasks, because ${reason}. If they need it, add ${fix}.`);
}
