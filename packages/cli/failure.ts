import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import type { ErrorCode, SparkError } from '../core/errors.js';
import { fatalErrorListeners } from '../core/fatal.js';
import { packageRoot } from '../core/home.js';
import { logger } from '../core/log/logger.js';
import { writeStderr } from '../core/log/output.js';
import { printable } from '../core/log/readable.js';

const MAX_CAUSES = 8;
const LISTENER_WAIT_MS = 15_000;

/** Spark's exit codes, where it has one. Every other failure is 1. */
const EXIT_CODES: Partial<Record<ErrorCode, number>> = { MAIN_CLASS_NOT_FOUND: 101 };

const engineFolders = ['dist', 'bin'].flatMap((name) => {
  const folder = join(packageRoot, name, '/');
  return [folder, pathToFileURL(folder).href];
});

// By shape, because the app may have loaded another copy of the class.
function isSparkError(thrown: unknown): thrown is SparkError {
  return thrown instanceof Error && thrown.name === 'SparkError' && 'hint' in thrown;
}

function isFrame(line: string): boolean {
  return /^\s+at /.test(line);
}

/** Node itself, generated code, and the library on whose callbacks the errors of remote calls are made. */
const FOREIGN_FRAME = /[ (]node:|eval at |node_modules[\\/]@grpc[\\/]/;

function isUsersFrame(line: string): boolean {
  return /:\d+:\d+/.test(line) && !FOREIGN_FRAME.test(line) && !engineFolders.some((each) => line.includes(each));
}

function usersFrames(error: Error): string[] {
  return (error.stack ?? '').split('\n').filter((line) => isFrame(line) && isUsersFrame(line));
}

function withoutEngineFrames(thrown: unknown): string {
  // `inspect` opens the list of an error's own fields at the end of its last frame.
  const kept = (line: string): string =>
    !isFrame(line) || isUsersFrame(line) ? `\n${line}` : line.endsWith(' {') ? ' {' : '';
  return inspect(thrown).split('\n').map(kept).join('').trimStart();
}

function describeCauses(error: SparkError): string[] {
  const lines: string[] = [];
  let said = error.message;
  let cause = error.cause;
  for (let depth = 0; cause instanceof Error && depth < MAX_CAUSES; depth++, cause = cause.cause) {
    const frames = usersFrames(cause);
    if (frames.length > 0 || !said.includes(cause.message)) {
      lines.push(`Caused by: ${isSparkError(cause) ? 'Error' : cause.name}: ${cause.message}`, ...frames);
    }
    said += cause.message;
  }
  return lines;
}

/** What a person needs of an error: the message, their own stack frames and the hint. At DEBUG level, all of it. */
export function describeFailure(thrown: unknown): string {
  if (logger('cli').isEnabled('debug')) return inspect(thrown, { depth: MAX_CAUSES });
  if (!isSparkError(thrown)) {
    if (!(thrown instanceof Error)) return `Uncaught ${inspect(thrown)}`;
    // With no frame of the user's, the fault may be ours, and then our frames are what a report needs.
    return usersFrames(thrown).length > 0 ? withoutEngineFrames(thrown) : inspect(thrown);
  }
  const hint = thrown.hint ? [`Hint: ${thrown.hint}`] : [];
  return [`Error [${thrown.code}]: ${thrown.message}`, ...usersFrames(thrown), ...describeCauses(thrown), ...hint].join(
    '\n',
  );
}

let failing = false;

export function exitWithFailure(thrown: unknown): void {
  if (failing) return;
  failing = true;
  const description = printable(describeFailure(thrown));
  writeStderr(`${description}\n`);
  process.exitCode = (isSparkError(thrown) && EXIT_CODES[thrown.code]) || 1;
  const listeners = [...fatalErrorListeners()];
  if (listeners.length === 0) process.exit();
  setTimeout(() => process.exit(), LISTENER_WAIT_MS);
  void Promise.allSettled(listeners.map((listener) => listener(description))).then(() => process.exit());
}

/** Gives uncaught errors and rejections the same treatment, unless the app handles them itself. */
export function reportUncaughtErrors(): void {
  process.on('uncaughtException', (error) => {
    if (process.listenerCount('uncaughtException') === 1) exitWithFailure(error);
  });
}
