// What a package holds and does not export: its inner classes, sentinels and tables. A copy of one of these would
// not be the one that the package's own code knows, so each is named by the way to it from the exports.
import { createRequire, Module } from 'node:module';
import { isMap, isModuleNamespaceObject, isProxy, isWeakMap } from 'node:util/types';
import { isNative } from '../../codec/kinds.js';
import { inspectFunction } from '../inspector.js';
import type { Reference } from '../modules.js';
import { type Script, scriptOf } from '../scripts.js';
import { isObject, Mark, ownValue, takeStep, variablesIn } from './paths.js';

export interface Internal {
  readonly module: string;
  readonly value: object | symbol;
  readonly from: Internal | undefined;
  readonly step: string;
  /** How many objects that may have been filled at run time lie on the way. With none, every copy of the package has it. */
  readonly looseSteps: number;
  /** For an object in a variable, which may be given another: its place in a table, as a locale has. */
  listed?: Internal;
}

/** Enough for a locale in a table of locales, or a table in a field of a storage object. */
const MAX_LOOSE_STEPS = 2;
/** Longer lists of keys are data. */
const MAX_KEYS = 2000;

const moduleCache = createRequire(import.meta.url).cache;
const internals = new WeakMap<WeakKey, Internal>();
const byModule = new Map<string, Internal[]>();

export function internalOf(value: object | symbol): Internal | undefined {
  return internals.get(value as WeakKey);
}

export function referenceTo(internal: Internal): Reference {
  const path: string[] = [];
  for (let at = internal; at.from; at = at.from) path.unshift(at.step);
  return { module: internal.module, path };
}

/** False if the package has since put something else in its place. */
export function isStillThere({ from, step, value }: Internal): boolean {
  return !from || takeStep(from.value, step) === value;
}

/** The script that holds a function, unless it is native. */
export function scriptOfFunction(f: object): Script | undefined {
  return isNative(f) || isProxy(f) ? undefined : scriptOf(inspectFunction(f).location.scriptId);
}

/** These lead out of the package, to everything that the process has loaded. */
export function leadsOutside(value: object): boolean {
  if (isProxy(value) || value === globalThis || value === process || value === process.env) return true;
  return value instanceof Module || value === moduleCache;
}

/** Whether its members were all there once the package had loaded. */
function isFixed({ value, from, step }: Internal): boolean {
  if (!from || typeof value === 'function' || step === 'default' || isModuleNamespaceObject(value)) return true;
  return (
    Object.hasOwn(value as object, '__esModule') ||
    (!from.from && (Object.isFrozen(value) || Object.hasOwn(value as object, Symbol.toStringTag)))
  );
}

function* stepsFrom(internal: Internal): Iterable<[step: string, value: unknown, isFixed: boolean]> {
  const { value, step, looseSteps } = internal;
  if (typeof value === 'symbol' || leadsOutside(value) || ArrayBuffer.isView(value) || Array.isArray(value)) return;
  if (step === 'prototype') {
    // Methods see the variables that their class sees.
    yield ['constructor', ownValue(value, 'constructor'), true];
    return;
  }
  if (typeof value === 'function' && isNative(value)) return;
  const inspected = typeof value === 'function' && looseSteps === 0 ? inspectFunction(value) : undefined;
  if (typeof value === 'function' && (!inspected || scriptOf(inspected.location.scriptId).owner !== 'package')) return;
  const keys = Object.getOwnPropertyNames(value);
  const fixed = isFixed(internal);
  // A compiled module gives its exports through getters.
  const runsGetters = Object.hasOwn(value, '__esModule');
  for (const key of keys.length > MAX_KEYS && !fixed ? [] : keys) {
    yield [key, runsGetters ? exportAt(value, key) : ownValue(value, key), fixed];
  }
  for (const [name, item] of variablesIn(inspected?.scopes ?? []))
    if (isNameable(item)) yield [Mark.variable + name, item, true];
}

function exportAt(exports: object, key: string): unknown {
  try {
    return Reflect.get(exports, key);
  } catch {
    return undefined;
  }
}

function isNameable(value: unknown): value is object | symbol {
  return isObject(value) || (typeof value === 'symbol' && Symbol.keyFor(value) === undefined);
}

/** Finds what can be reached from a module's exports, each by its surest way. Only once, unless `again`. */
export function indexInternals(module: string, exports: unknown, again = false): readonly Internal[] {
  const before = byModule.get(module);
  if ((before && !again) || !isObject(exports)) return before ?? [];
  const found: Internal[] = [];
  const seen = new Set<unknown>();
  const queues: Internal[][] = Array.from({ length: MAX_LOOSE_STEPS + 1 }, () => []);
  const queued = new Map<unknown, Internal>();
  queues[0].push({ module, value: exports, from: undefined, step: '', looseSteps: 0 });
  for (const queue of queues) {
    for (const internal of queue) {
      const known = internalOf(internal.value);
      // The files of a package lead to each other's insides, which are walked once.
      if (seen.has(internal.value) || (known && !again && known.looseSteps <= internal.looseSteps)) continue;
      seen.add(internal.value);
      found.push(known && known.looseSteps <= internal.looseSteps ? known : internal);
      if (!known || known.looseSteps > internal.looseSteps) internals.set(internal.value as WeakKey, internal);
      for (const [step, value, fixed] of stepsFrom(internal)) {
        if (!isNameable(value)) continue;
        const looseSteps = internal.looseSteps + (fixed ? 0 : 1);
        const first =
          looseSteps === 1 && typeof value === 'object' ? (internalOf(value) ?? queued.get(value)) : undefined;
        if (first?.step.startsWith(Mark.variable) && Object.getPrototypeOf(internal.value) === Object.prototype) {
          first.listed ??= { module, value, from: internal, step, looseSteps };
        }
        if (queued.has(value)) continue;
        const next = { module, value, from: internal, step, looseSteps };
        if (looseSteps === 0) queued.set(value, next);
        queues[looseSteps]?.push(next);
      }
    }
  }
  byModule.set(module, found);
  return found;
}

export function isTable(value: unknown): value is Map<unknown, unknown> {
  return isMap(value) || isWeakMap(value);
}
