import { isBuiltin } from 'node:module';
import { dirname, isAbsolute } from 'node:path';
import { promisify } from 'node:util';
import { type Class, isNative, ownerOf } from '../codec/kinds.js';
import { type Analysis, analysisOf } from './analysis.js';
import { findAppModule } from './app-modules.js';
import type { ClassShape } from './class-syntax.js';
import { noteHelpers } from './effects.js';
import { findPackage, packageNameOf } from './find-package.js';
import { isClassSource, sourceOf } from './hidden-state.js';
import { inspectFunction, internalSlots, type Location, type Scope } from './inspector.js';
import { packageModule, publishModule, type Reference } from './modules.js';
import type { LoaderNode } from './nodes.js';
import { findReference } from './references.js';
import type { ScopeReader } from './scope-reader.js';
import { type Script, scriptOf } from './scripts.js';

/** How a function can travel. */
export type Origin =
  | { kind: 'reference'; reference: Reference; script: Script | undefined }
  | { kind: 'bound'; target: object; self: unknown; args: unknown[] }
  | { kind: 'source'; analysis: Analysis; location: Location; script: Script; scopes: Scope[] }
  | { kind: 'promisified'; original: object }
  /** Native code, or a closure that Node made. */
  | { kind: 'opaque' };

/** Apps often call `promisify` at their top level, and what it gives closes over the function that it got. */
function promisifiedOrigin(f: object, [scope]: Scope[]): Origin | undefined {
  const { original, orig } = scope?.object ?? {};
  if (typeof original === 'function' && Reflect.get(f, promisify.custom) === f)
    return { kind: 'promisified', original };
  return typeof orig === 'function' && promisify(orig) === f ? { kind: 'promisified', original: orig } : undefined;
}

export function originOf(f: object, reader?: ScopeReader): Origin {
  if (isNative(f)) {
    const [target, self, args] = internalSlots(f, ['[[TargetFunction]]', '[[BoundThis]]', '[[BoundArgs]]']) ?? [];
    const bound = target ? ({ kind: 'bound', target, self, args: Array.from(args as unknown[]) } as const) : undefined;
    if (bound && !isNative(bound.target) && originOf(bound.target).kind === 'source') return bound;
    const reference = findReference(f, undefined);
    return reference ? { kind: 'reference', reference, script: undefined } : (bound ?? { kind: 'opaque' });
  }
  const { location, scopes } = reader ? reader.inspect(f) : inspectFunction(f);
  const script = scriptOf(location.scriptId);
  const reference = findReference(f, script);
  if (reference) return { kind: 'reference', reference, script };
  if (script.owner === 'node') return promisifiedOrigin(f, scopes) ?? { kind: 'opaque' };
  const source = sourceOf(f);
  noteHelpers(f, source);
  return { kind: 'source', analysis: analysisOf(source), location, script, scopes };
}

/** The `prototype` object that came with the function, if it still has it. */
export function ownPrototype(f: object): object | undefined {
  const prototype: unknown = Object.getOwnPropertyDescriptor(f, 'prototype')?.value;
  return typeof prototype === 'object' && prototype !== null && ownerOf(prototype) === f ? prototype : undefined;
}

/** A class, or a function that is written to be called with `new`. */
export function isClass(f: object): f is Class {
  const prototype = ownPrototype(f);
  if (!prototype) return false;
  const source = sourceOf(f);
  if (isClassSource(source) || Reflect.ownKeys(prototype).length > 1) return true;
  return Object.getPrototypeOf(prototype) !== Object.prototype || /\bthis\.[\w$]+\s*=[^=]/.test(source);
}

const BUILT_IN_KEYS = new Set<PropertyKey>(['length', 'name', 'arguments', 'caller']);

function sourcesAt(owner: object, key: PropertyKey): string[] {
  const { value, get, set } = Object.getOwnPropertyDescriptor(owner, key) ?? {};
  return [value, get, set].filter((part) => typeof part === 'function').map(sourceOf);
}

/** The keys of a function or its prototype that evaluating the source does not restore. */
export function addedKeys(owner: object, shape: ClassShape | undefined): PropertyKey[] {
  const isStatic = typeof owner === 'function';
  return Reflect.ownKeys(owner).filter((key) => {
    const { enumerable } = Object.getOwnPropertyDescriptor(owner, key) ?? {};
    if (!isStatic && key === 'constructor') return false;
    if (isStatic && BUILT_IN_KEYS.has(key) && !enumerable) return false;
    if (isStatic && key === 'prototype') return false;
    const isDeclared = (source: string): boolean | undefined =>
      shape?.methods.some(
        (method) => method.isStatic === isStatic && (method.key ?? key) === key && method.source === source,
      );
    const sources = sourcesAt(owner, key);
    return sources.length === 0 || !sources.every(isDeclared);
  });
}

/** The value of each computed method key, by the method's position, found by looking for the method. */
export function computedKeys(type: Class, shape: ClassShape): [index: number, key: PropertyKey][] {
  return shape.methods.flatMap((method, index) => {
    if (method.key !== undefined) return [];
    const owner = method.isStatic ? type : type.prototype;
    const key = Reflect.ownKeys(owner).find((candidate) => sourcesAt(owner, candidate).includes(method.source));
    return [[index, key ?? Symbol.for('sparklet replaced method')]];
  });
}

export function isRequire(value: unknown): boolean {
  return typeof value === 'function' && 'resolve' in value && 'cache' in value && 'extensions' in value;
}

/** Finds on the driver what a function in `file` will load when it runs. */
export function findModules(
  kind: LoaderNode['kind'],
  specifiers: readonly string[],
  file: string,
  lower: (exports: unknown, specifier: string) => unknown,
): LoaderNode {
  const from = isAbsolute(file) ? file : `${process.cwd()}/app.js`;
  const node: LoaderNode = { kind, file: from, packages: [], appModules: [] };
  for (const specifier of new Set(specifiers)) {
    if (isBuiltin(specifier) || /^sparklet(\/|$)/.test(specifier)) continue;
    const own = findAppModule(kind, specifier, from);
    if (own) node.appModules.push([specifier, lower(own.exports, specifier)]);
    if (own || specifier.startsWith('.') || isAbsolute(specifier)) continue;
    const folder = findPackage(packageNameOf(specifier), dirname(from));
    if (!folder) continue;
    const module = packageModule(folder, '', false);
    publishModule(module);
    node.packages.push([specifier, module]);
  }
  return node;
}
