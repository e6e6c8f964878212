import { createHash, randomUUID } from 'node:crypto';
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { entryPath, packageRoot } from '../../core/home.js';
import { cacheFolder } from '../../core/places.js';

const MAX_FILES = 4000;

let build: number | undefined;

function hash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}

function compiledFolder(): string {
  return join(cacheFolder(), 'compiled');
}

/** The file for code that `inputs` decide. The time of Sparklet's own build stands for its version. */
export function cacheFile(...inputs: string[]): string {
  build ??= statSync(entryPath('loader-hooks')).ctimeMs;
  return join(compiledFolder(), hash([packageRoot, build, process.version, ...inputs].join('\0')), 'code.mjs');
}

export function readCached(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
}

function prune(): void {
  const entries = readdirSync(compiledFolder()).map((name) => join(compiledFolder(), name));
  if (entries.length <= MAX_FILES) return;
  const aged = entries.map((path) => ({ path, time: statSync(path).mtimeMs })).sort((a, b) => a.time - b.time);
  for (const { path } of aged.slice(0, MAX_FILES / 2)) rmSync(path, { recursive: true, force: true });
}

/**
 * The cache only saves time, so a failure to write is no error. `runnable` adds a link by which the
 * file finds `sparklet` when it is imported from where it lies.
 */
export function writeCached(file: string, code: string, { runnable = false, replace = false } = {}): void {
  const folder = join(file, '..');
  const draft = `${folder}-${randomUUID()}`;
  try {
    mkdirSync(draft, { recursive: true, mode: 0o700 });
    writeFileSync(join(draft, 'code.mjs'), code);
    if (runnable) {
      mkdirSync(join(draft, 'node_modules'));
      symlinkSync(packageRoot, join(draft, 'node_modules', 'sparklet'), 'junction');
    }
    if (replace) rmSync(folder, { recursive: true, force: true });
    renameSync(draft, folder);
    prune();
  } catch {
    if (readCached(join(draft, 'code.mjs')) !== undefined) rmSync(draft, { recursive: true, force: true });
  }
}

/** The text that `inputs` decide, which `make` gives the first time. */
export function cached(inputs: string[], make: () => string): string {
  const file = cacheFile(...inputs);
  let text = readCached(file);
  if (text === undefined) {
    text = make();
    writeCached(file, text);
  }
  return text;
}
