import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import { isModuleNamespaceObject, isProxy } from 'node:util/types';
import { packageRoot } from '../home.js';
import { loadedLibraries } from '../library/known.js';
import { loadedBuiltins } from '../private-apis.js';
import { hidesState } from './hidden-state.js';
import { isPackageModule, loadFile, packageModule, type Reference, resolveReference } from './modules.js';
import { type Internal, indexInternals, internalOf, referenceTo } from './package-values/internals.js';
import { isObject } from './package-values/paths.js';
import { ownerOfFile, packageFolderOf, type Script, scriptsBeside } from './scripts.js';

/** Deep enough for `Object.prototype.hasOwnProperty`. */
const MAX_DEPTH = 3;
/** Longer lists of keys are data, not an interface. */
const MAX_KEYS = 5000;

const require = createRequire(import.meta.url);
const references = new WeakMap<object, Reference>();
const indexedModules = new Set<string>();
const packageFiles = new Map<string, [module: string, exports: object]>();

const ENUMERABLE_GLOBALS = new Set(
  `global queueMicrotask structuredClone setTimeout setInterval setImmediate clearTimeout clearInterval clearImmediate
   atob btoa performance fetch crypto navigator localStorage sessionStorage gc`.split(/\s+/),
);

/** A global that the app has set, and that an executor therefore lacks. */
export function isAppGlobal(name: string): boolean {
  return Object.prototype.propertyIsEnumerable.call(globalThis, name) && !ENUMERABLE_GLOBALS.has(name);
}

function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

function isData(value: object): boolean {
  return isPlain(value) || [Array, Map, Set, RegExp].some((type) => Object.getPrototypeOf(value) === type.prototype);
}

function read(owner: object, key: string, runGetters: boolean): unknown {
  const descriptor = Object.getOwnPropertyDescriptor.bind(null, owner, key);
  try {
    return descriptor()?.get && runGetters && descriptor()?.enumerable ? Reflect.get(owner, key) : descriptor()?.value;
  } catch {
    // An export that is not initialised yet, or a getter that needs an optional dependency.
    return undefined;
  }
}

/** A package's plain objects may be filled at run time, so what they hold is not sure to be there elsewhere. */
function isInterface(owner: object, module: string, path: string[]): boolean {
  if (typeof owner === 'function' || path.length === 0 || owner === console || isModuleNamespaceObject(owner))
    return true;
  return ['default', 'prototype'].includes(path[path.length - 1]) || (isPlain(owner) && !isPackageModule(module));
}

/**
 * Names a module's functions and its exported instances. Its plain data is left out, and travels by
 * value, because the app may have changed it.
 */
export function indexExports(module: string, exports: unknown, into = references): void {
  if (!isObject(exports)) return;
  const runGetters = module !== 'global' && module !== 'node:process';
  const queue: [object, string[]][] = [[exports, []]];
  const seen = new Set([exports]);
  for (const [owner, path] of queue) {
    const named = typeof owner === 'function' || path.length === 0 || (path.length === 1 && !isData(owner));
    if (named && !into.has(owner)) into.set(owner, { module, path });
    if (path.length === MAX_DEPTH || isProxy(owner) || !isInterface(owner, module, path)) continue;
    const keys = Object.getOwnPropertyNames(owner);
    for (const key of keys.length > MAX_KEYS && path.length > 0 ? [] : keys) {
      if (owner === globalThis && isAppGlobal(key)) continue;
      const value = read(owner, key, runGetters && path.length === 0);
      if (!isObject(value) || seen.has(value)) continue;
      seen.add(value);
      queue.push([value, [...path, key]]);
    }
  }
}

const GLOBAL_OBJECTS = new Map<unknown, Reference>([
  [globalThis, { module: 'global', path: [] }],
  [process.env, { module: 'global', path: ['process', 'env'] }],
]);
for (const name of ['process', 'console', 'Math', 'JSON', 'Reflect', 'Intl', 'Atomics', 'WebAssembly']) {
  GLOBAL_OBJECTS.set(Reflect.get(globalThis, name), { module: 'global', path: [name] });
}

export function globalObjectReference(value: object): Reference | undefined {
  return GLOBAL_OBJECTS.get(value);
}

function findInNode(value: object): Reference | undefined {
  // Some globals appear only once they have been used, so each miss looks again.
  indexExports('global', globalThis);
  const lazy = ['performance', 'crypto'].find(
    (name) => typeof value === 'object' && Reflect.get(globalThis, name) === value,
  );
  if (lazy) references.set(value, { module: 'global', path: [lazy] });
  for (const module of ['node:process', ...loadedBuiltins()]) {
    if (references.has(value)) break;
    if (!indexedModules.has(module)) indexExports(module, module === 'node:process' ? process : require(module));
    indexedModules.add(module);
  }
  return references.get(value);
}

function findInEngine(value: object, script: Script): Reference | undefined {
  const { exports } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'));
  for (const [subpath, target] of Object.entries<{ default?: string }>(exports)) {
    const module = `sparklet${subpath.slice(1)}`;
    if (!target.default || indexedModules.has(module)) continue;
    // What an entry point exports may be defined in a chunk that it shares. One that is not loaded stays so.
    const isLoaded = subpath === '.' || loadedLibraries.has(subpath.slice(2));
    if (!isLoaded && join(packageRoot, target.default) !== script.file) continue;
    indexExports(module, resolveReference({ module, path: [] }));
    indexedModules.add(module);
  }
  return references.get(value);
}

function indexPackageFile(file: string, isModule: boolean): void {
  const folder = packageFolderOf(file);
  if (!folder || indexedModules.has(file)) return;
  let exports: unknown;
  try {
    exports = isModule ? loadFile(file, true) : require.cache[file]?.exports;
  } catch {
    // A module that awaits at its top level cannot be read synchronously, so its exports go by value.
  }
  indexedModules.add(file);
  if (!isObject(exports)) return;
  const module = packageModule(folder, relative(folder, file), isModule, exports);
  packageFiles.set(file, [module, exports]);
  indexExports(module, exports);
}

/** Reads the insides of the package that `script` is part of, from each of its loaded files. */
export function indexPackage(script: Script, again = false): readonly Internal[] {
  return scriptsBeside(script).flatMap(({ file, isModule = false }, i) => {
    indexPackageFile(file, isModule);
    const found = packageFiles.get(file);
    return found ? indexInternals(...found, again && i === 0) : [];
  });
}

/** A function that the package made while it loaded. A class with private members is copied, as its instances are. */
function findInside(value: object, script: Script): Reference | undefined {
  if (typeof value !== 'function' || hidesState(value)) return undefined;
  if (!internalOf(value)) indexPackage(script);
  const internal = internalOf(value);
  return internal?.looseSteps === 0 ? referenceTo(internal) : undefined;
}

/** A package's entry point is loaded before its other files, so that is where the search ends, as a rule. */
function findInPackage(value: object, script: Script): Reference | undefined {
  for (const { file, isModule = false } of scriptsBeside(script)) {
    indexPackageFile(file, isModule);
    if (references.has(value)) break;
  }
  const found = references.get(value) ?? findInside(value, script);
  if (found) references.set(value, found);
  return found;
}

const unexported = new WeakSet<object>();

/**
 * Finds the export that `value` is. `script` defines it or its class, and is undefined for native code.
 * Without `search`, only the modules that an earlier search has read are considered.
 */
export function findReference(value: object, script: Script | undefined, search = true): Reference | undefined {
  if (script?.owner === 'app' || unexported.has(value)) return undefined;
  let found = references.get(value);
  if (!search) return found;
  if (!found && script?.owner === 'package') found = findInPackage(value, script);
  else if (!found && script?.owner === 'engine') found = findInEngine(value, script);
  else found ??= findInNode(value) ?? (script ? undefined : findAddon(value));
  if (!found) unexported.add(value);
  return found;
}

/** Says where the other side finds a value that is no longer there on this one. */
export function nameValue(value: object, reference: Reference): void {
  references.set(value, reference);
  unexported.delete(value);
}

/** A native function may come from a package's compiled addon. */
function findAddon(value: object): Reference | undefined {
  const files = Object.keys(require.cache);
  const folders = new Set(files.filter((file) => file.endsWith('.node')).map(packageFolderOf));
  for (const file of files) if (folders.has(packageFolderOf(file))) indexPackageFile(file, false);
  return references.get(value);
}

/** The built-in or CommonJS file of which `value` is the whole exports. */
export function moduleExporting(value: object): { reference?: Reference } | undefined {
  const builtin = loadedBuiltins().find((name) => require(name) === value);
  if (builtin) return { reference: { module: builtin, path: [] } };
  for (const file in require.cache) {
    if (require.cache[file]?.exports !== value) continue;
    if (ownerOfFile(file) !== 'package') return {};
    indexPackageFile(file, false);
    return { reference: references.get(value) };
  }
  return undefined;
}
