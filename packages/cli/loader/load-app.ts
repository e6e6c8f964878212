import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire, isBuiltin, register } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { ownerOfFile } from '../../core/closure/scripts.js';
import { entryPath, packageRoot } from '../../core/home.js';
import { interceptRequire, type RunMain } from '../../core/private-apis.js';
import { cacheFile, writeCached } from './code-cache.js';
import { compile, compilerInputs, type Format, formatOfTypeScript, isTypeScript, nearest } from './compile.js';
import { addedPackageOrigin, findSource, isSparklet } from './resolve.js';

type Exports = Record<string, unknown>;

let hooksImport = false;
let runMain: RunMain | undefined;

/** Starts Node's loader thread, which takes longer than a small job, so it waits until it is needed. */
export function hookImport(): void {
  if (!hooksImport) register(pathToFileURL(entryPath('loader-hooks')));
  hooksImport = true;
}

function resolveRequired(specifier: string, parentFile: string | undefined): string {
  const origin = isSparklet(specifier) ? join(packageRoot, 'package.json') : addedPackageOrigin(specifier, parentFile);
  if (origin) return origin === parentFile ? specifier : createRequire(origin).resolve(specifier);
  const from = specifier.startsWith('.') && specifier.endsWith('js') ? parentFile : undefined;
  return (from && isTypeScript(from) && findSource(resolve(dirname(from), specifier))) || specifier;
}

function compileRequired(source: string, file: string): string {
  if (ownerOfFile(file) !== 'app' && !isTypeScript(file)) return source;
  if (/\bimport\s*\(/.test(source)) hookImport();
  return compile(source, file, 'commonjs');
}

export function hookRequire(): RunMain {
  process.setSourceMapsEnabled(true);
  runMain ??= interceptRequire({
    extensions: ['.ts', '.cts', '.mts'],
    resolve: resolveRequired,
    compile: compileRequired,
  });
  return runMain;
}

function formatOf(file: string, source: string): Format {
  if (isTypeScript(file)) return formatOfTypeScript(file, source);
  if (/\.[cm]js$/.test(file)) return file.endsWith('.cjs') ? 'commonjs' : 'module';
  if (/"type"\s*:\s*"module"/.test(nearest('package.json', file) ?? '')) return 'module';
  try {
    compileFunction(source.replace(/^#!/, '//'));
    return 'commonjs';
  } catch {
    return 'module';
  }
}

/** Errs towards false: whatever looks like an import counts as one. */
function importsOnlyNodeAndSparklet(source: string): boolean {
  if (/\bimport\s*[.(/]|\bfrom\s*\/|\b__(dir|file)name\b|sourceMappingURL/.test(source)) return false;
  const imports = [...source.matchAll(/\b(?:from|import)\s*['"]([^'"]*)/g)];
  return imports.every(([, specifier]) => isBuiltin(specifier) || isSparklet(specifier));
}

/** An app that needs no other file runs from the cache, without the loader thread. */
function standaloneCopy(file: string, source: string): string | undefined {
  if (!importsOnlyNodeAndSparklet(source)) return undefined;
  const copy = cacheFile('standalone', ...compilerInputs(source, file, 'module'));
  if (!existsSync(copy)) {
    const code = compile(source, file, 'module');
    const name = code.includes('//# sourceMappingURL=') ? '' : `\n//# sourceURL=${pathToFileURL(file).href}\n`;
    writeCached(copy, code + name, true);
  }
  return existsSync(copy) ? copy : undefined;
}

/** Runs a TypeScript or JavaScript app from any folder, with this copy of `sparklet`, and gives its exports. */
export async function loadApp(path: string): Promise<Exports> {
  const file = realpathSync(path);
  const source = readFileSync(file, 'utf8');
  const runAsMain = hookRequire();
  if (formatOf(file, source) === 'commonjs') return runAsMain(file) as Exports;
  const copy = standaloneCopy(file, source);
  if (!copy) hookImport();
  return import(pathToFileURL(copy ?? file).href);
}
