import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { isBuiltin, register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { isTypeScript, ownerOfFile } from '../../core/closure/scripts.js';
import { entryPath } from '../../core/home.js';
import { interceptRequire } from '../../core/private-apis.js';
import { cacheFile, writeCached } from './code-cache.js';
import { compile, compilerInputs, hasModuleSyntax } from './compile.js';
import { declaredFormat, type Mode, modeOf, outlineOf } from './formats.js';
import type { HookData } from './hooks.js';
import { fallbackFile, isSparklet, redirectRequire } from './resolve.js';
import { useProjectTsconfig } from './tsconfig.js';

type Exports = Record<string, unknown>;

const data: HookData = { mode: 'module', tsconfig: undefined };
let hooksImport = false;

/** Starts Node's loader thread, which takes longer than a small job, so it waits until it is needed. */
function hookImport(): void {
  if (!hooksImport) register(pathToFileURL(entryPath('loader-hooks')), { data });
  hooksImport = true;
}

/** Where `import` may load the same file, an ES module in JavaScript is left to Node, which keeps one copy. */
function staysModule(source: string, file: string, format: string | undefined, mode: Mode): boolean {
  // Only a capture asks for TypeScript as a module, to get one that is loaded.
  if (isTypeScript(file)) return format === 'module';
  if (format !== 'module' && !hasModuleSyntax(source)) return false;
  return mode === 'module' || (mode === 'declared' && format === 'module') || !outlineOf(file, source);
}

function compileRequired(source: string, file: string, format: string | undefined): string | undefined {
  if (ownerOfFile(file) !== 'app' || staysModule(source, file, format, data.mode)) return undefined;
  if (/\bimport\s*\(/.test(source)) hookImport();
  return compile(source, file, 'commonjs');
}

/** Errs towards false: whatever looks like an import counts as one. */
function importsOnlyNodeAndSparklet(source: string, file: string): boolean {
  if (file.endsWith('x') || /\bimport\s*[.(/]|\bfrom\s*\/|\b__(dir|file)name\b|sourceMappingURL/.test(source))
    return false;
  const imports = [...source.matchAll(/\b(?:from|import)\s*['"]([^'"]*)/g)];
  return imports.every(([, specifier]) => isBuiltin(specifier) || isSparklet(specifier));
}

/** An app that needs no other file runs from the cache, without the loader thread. */
function standaloneCopy(file: string, source: string): string | undefined {
  if (!importsOnlyNodeAndSparklet(source, file)) return undefined;
  const copy = cacheFile('standalone', ...compilerInputs(source, file, 'module'));
  if (!existsSync(copy)) {
    const code = compile(source, file, 'module');
    const name = code.includes('//# sourceMappingURL=') ? '' : `\n//# sourceURL=${pathToFileURL(file).href}\n`;
    writeCached(copy, code + name, { runnable: true });
  }
  return existsSync(copy) ? copy : undefined;
}

/** Runs a TypeScript or JavaScript app from any folder, with this copy of `sparklet`, and gives its exports. */
export async function loadApp(path: string, tsconfig: string | undefined): Promise<Exports> {
  const file = realpathSync(path);
  const source = readFileSync(file, 'utf8');
  data.tsconfig = tsconfig;
  useProjectTsconfig(tsconfig);
  // With nothing to import and none of CommonJS's names, it needs no closer look.
  const isPlain = importsOnlyNodeAndSparklet(source, file) && !/\b(require|module|exports)\b/.test(source);
  data.mode = isPlain && !declaredFormat(file, source) ? 'module' : modeOf(file, source);
  process.setSourceMapsEnabled(true);
  const runAsMain = interceptRequire({
    extensions: ['.ts', '.cts', '.mts', '.tsx', '.jsx'],
    resolve: redirectRequire,
    rescue: fallbackFile,
    compile: compileRequired,
  });
  if (data.mode === 'commonjs') return runAsMain(file) as Exports;
  const copy = standaloneCopy(file, source);
  if (!copy) hookImport();
  return import(pathToFileURL(copy ?? file).href);
}
