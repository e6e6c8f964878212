import { isAbsolute } from 'node:path';
import type { ErrorData } from './errors.js';

/** The relative path that one of Node's file functions did not find, if that is the error or a cause of it. */
export function missingRelativePath({ code, message, cause }: ErrorData): string | undefined {
  const path = code === 'ENOENT' ? /^ENOENT: [^,]*, \w+ '(.*?)'(?: -> |$)/.exec(message)?.[1] : undefined;
  return path && !isAbsolute(path) ? path : cause && missingRelativePath(cause);
}
