// Loads the dependencies that every run needs from V8's code cache, since compiling them is a tenth of a small app's time.
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { cachedDataVersionTag } from 'node:v8';
import { runInThisContext, Script } from 'node:vm';
import { isMainThread } from 'node:worker_threads';
import { packageRoot } from './home.js';
import { cacheFolder } from './places.js';

/** Each version of a package needs one for each Node and each set of V8's flags. */
const MAX_FILES = 128;
const DIGEST_BYTES = 32;

const modules = new Map<string, { exports: unknown }>();

function digestOf(content: string | Uint8Array): Buffer {
  return createHash('sha256').update(content).digest();
}

/** V8 checks only the length of the source, and nothing of the code. */
function fileFor(source: string): string {
  return join(cacheFolder(), 'v8', `${digestOf(source).toString('hex', 0, 16)}-${cachedDataVersionTag()}`);
}

function read(source: string): Buffer | undefined {
  try {
    const bytes = readFileSync(fileFor(source));
    const code = bytes.subarray(DIGEST_BYTES);
    return digestOf(code).equals(bytes.subarray(0, DIGEST_BYTES)) ? code : undefined;
  } catch {
    return undefined;
  }
}

function write(source: string, script: Script): void {
  try {
    const file = fileFor(source);
    const [folder, draft] = [dirname(file), `${file}.${randomUUID()}`];
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const files = readdirSync(folder).map((name) => join(folder, name));
    if (files.length >= MAX_FILES) files.sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
    for (const old of files.slice(MAX_FILES - 1)) rmSync(old, { force: true });
    const code = script.createCachedData();
    writeFileSync(draft, Buffer.concat([digestOf(code), code]));
    renameSync(draft, file);
  } catch {
    // The cache only saves time.
  }
}

/** A copy of a CommonJS package that is Sparklet's alone, whatever the app does with its own. */
export function requireCompiled<T>(name: string, from: string = import.meta.url): T {
  const require = createRequire(from);
  // In a test runner's sandbox, a script would get other built-ins than Sparklet has.
  if (isBuiltin(name) || runInThisContext('globalThis') !== globalThis) return require(name);
  const file = require.resolve(name);
  const known = modules.get(file);
  if (known) return known.exports as T;
  const source = readFileSync(file, 'utf8');
  const cachedData = read(source);
  const script = new Script(`(function (module, exports, require, __filename) {${source}\n})`, {
    filename: join(packageRoot, 'dist', 'required', basename(file)),
    cachedData,
  });
  const module = { exports: {} };
  script.runInThisContext()(module, module.exports, (other: string) => requireCompiled(other, file), file);
  modules.set(file, module);
  // After the first use, so that the functions which it called are compiled too.
  if (isMainThread && (!cachedData || script.cachedDataRejected)) setImmediate(write, source, script).unref();
  return module.exports as T;
}
