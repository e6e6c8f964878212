import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { SparkError } from '../../core/errors.js';

/** The nearest file called `name`, in `folder` or above. */
export function nearest(name: string, folder: string): string | undefined {
  if (existsSync(join(folder, name))) return join(folder, name);
  return folder === dirname(folder) ? undefined : nearest(name, dirname(folder));
}

export function readText(file: string): string {
  return readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
}

export function readJson(file: string): unknown {
  try {
    return JSON.parse(readText(file));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new SparkError('APP_SYNTAX', `${file}: ${error.message}`, 'Make that file valid JSON.');
  }
}

export function readManifest(file: string): { type?: unknown; main?: unknown } {
  return Object(readJson(file));
}
