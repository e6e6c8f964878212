// What `import` does differently in an app. It runs on Node's loader thread.
import { readFileSync } from 'node:fs';
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isTypeScript, ownerOfFile } from '../../core/closure/scripts.js';
import { compile, hasModuleSyntax } from './compile.js';
import { formatOf, type Mode, outlineOf } from './formats.js';
import { readJson } from './project-files.js';
import { addedPackageOrigin, fallbackFile, isPath, isSparklet, preferredFile, resolveSparklet } from './resolve.js';
import { useProjectTsconfig } from './tsconfig.js';

export interface HookData {
  mode: Mode;
  tsconfig: string | undefined;
}

/** A longer list of keys is data, and not something to import by name. */
const MAX_JSON_EXPORTS = 1000;

let mode: Mode;

export const initialize: InitializeHook<HookData> = (data) => {
  mode = data.mode;
  useProjectTsconfig(data.tsconfig);
};

function fileOf(url: string | undefined): string | undefined {
  return url?.startsWith('file:') ? fileURLToPath(url) : undefined;
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (isSparklet(specifier)) return next(pathToFileURL(resolveSparklet(specifier)).href, context);
  const importer = fileOf(context.parentURL);
  if (!importer || ownerOfFile(importer) === 'engine') return next(specifier, context);
  const url = isPath(specifier) || specifier.startsWith('file:') ? new URL(specifier, context.parentURL) : undefined;
  const name = url ? fileURLToPath(url) : specifier;
  const take = (file: string): ReturnType<typeof next> =>
    next(pathToFileURL(file).href + (url ? url.search + url.hash : ''), context);
  const preferred = preferredFile(name, importer);
  if (preferred) return take(preferred);
  const origin = ownerOfFile(importer) === 'app' ? addedPackageOrigin(specifier, importer) : undefined;
  try {
    return await next(specifier, origin ? { ...context, parentURL: pathToFileURL(origin).href } : context);
  } catch (error) {
    const found = fallbackFile(name, importer, error);
    if (found) return take(found);
    throw error;
  }
};

/** An ES module with `fallback` as its default export, and the properties `names` of `value` as the others. */
function exporting(value: string, names: string[], fallback = 'value'): string {
  const others = names
    .filter((name) => name !== 'default' && !/\p{Cs}/u.test(name))
    .map((name) => JSON.stringify(name));
  const lines = others.map((name, i) => `const _${i} = value[${name}]; export { _${i} as ${name} };`);
  return [`const value = ${value};`, `export default ${fallback};`, ...lines].join('\n');
}

function jsonModule(file: string): string {
  const data = readJson(file);
  const keys = typeof data === 'object' && data !== null && !Array.isArray(data) ? Object.keys(data) : [];
  return exporting(required(file), keys.length > MAX_JSON_EXPORTS ? [] : keys);
}

/** Through `require`, so that the app has one copy however it asks for the file. */
function required(file: string): string {
  const path = JSON.stringify(file);
  return `process.getBuiltinModule('node:module').createRequire(${path})(${path})`;
}

/** Node looks for the exports of CommonJS in the file on disk, where they are still written with `export`. */
function compiledToCommonJs(file: string, source: string): string | undefined {
  const outline = isTypeScript(file) || hasModuleSyntax(source) ? outlineOf(file, source) : undefined;
  if (!outline || outline.exports.length + outline.reexports.length === 0) return undefined;
  // For TypeScript, the default export of a .cts file is the whole of its exports.
  const hasDefault = outline.exports.includes('default') && !file.endsWith('.cts');
  const stars = outline.reexports.map((specifier) => `export * from ${JSON.stringify(specifier)};`);
  return [exporting(required(file), outline.exports, hasDefault ? 'value.default' : 'value'), ...stars].join('\n');
}

/** CommonJS files pass through, to the hook on `require`. */
export const load: LoadHook = (url, context, next) => {
  const file = fileOf(url);
  const module = (source: string): ReturnType<LoadHook> => ({ format: 'module', source, shortCircuit: true });
  const isApps = file !== undefined && ownerOfFile(file) === 'app';
  if (file?.endsWith('.json') && (isApps || !context.importAttributes.type)) return module(jsonModule(file));
  if (!isApps || !/\.[cm]?[jt]sx?$/.test(file)) return next(url, context);
  const source = readFileSync(file, 'utf8');
  if (formatOf(file, source, mode) === 'module') return module(compile(source, file, 'module'));
  const facade = compiledToCommonJs(file, source);
  return facade ? module(facade) : { format: 'commonjs', shortCircuit: true };
};
