import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../home.js';

/** The libraries that this thread has loaded, such as `sql`. */
export const loadedLibraries: Set<string> = new Set();

let subpaths: string[] | undefined;

/** Whether `sparklet/NAME` could be imported. Asking loads nothing, and `name` may come from anywhere. */
export function isInstalled(name: string): boolean {
  subpaths ??= Object.keys(JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).exports);
  return /^[a-z]+$/.test(name) && subpaths.includes(`./${name}`);
}
