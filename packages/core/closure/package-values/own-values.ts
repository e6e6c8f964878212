// Which of the values that a function captures stand for a package's own, and so must not be copied.

import { isWeakMap } from 'node:util/types';
import { type Class, ownerOf } from '../../codec/kinds.js';
import { Refused } from '../../codec/scalars.js';
import { warnOnce } from '../../log/once.js';
import { analysisOf } from '../analysis.js';
import { sourceOf } from '../hidden-state.js';
import { inspectFunction } from '../inspector.js';
import type { Reference } from '../modules.js';
import { syntaxOf } from '../parameters.js';
import { indexPackage } from '../references.js';
import { anInstanceOf } from '../written-names.js';
import { type Internal, internalOf, isStillThere, referenceTo, scriptOfFunction } from './internals.js';
import { describePath, Mark, ownValue, variablesIn } from './paths.js';

export const BUILD_THERE_HINT =
  'Build the object where it is used: `const it = perExecutor(() => …)` on the driver, and `it.get()` in the function.';
export const PLAIN_DATA_HINT =
  'Turn it into plain data first, as with toJSON() or String(), and build it again where it is used.';

/**
 * A package's symbol, sentinel, shared prototype or singleton. Its other data travels by value, since it may have
 * changed. Only packages that `indexPackage` has read are considered.
 */
export function ownValueReference(value: object | symbol): Reference | undefined {
  const internal = internalOf(value);
  if (!internal || internal.looseSteps > (typeof value === 'symbol' ? 1 : 0)) return undefined;
  if (typeof value === 'symbol') return referenceTo(internal);
  if (ownerOf(value)) return undefined;
  if (internal.step === 'prototype') return referenceTo(internal);
  const inVariable = internal.step.startsWith(Mark.variable);
  const isOwn =
    Object.getPrototypeOf(value) === Object.prototype
      ? Object.isFrozen(value) || (inVariable && Reflect.ownKeys(value).length === 0)
      : inVariable && !internal.listed && isInstance(value) && holdsFunctions(value);
  return isOwn && isStillThere(internal) && !(inVariable && isReassigned(internal)) ? referenceTo(internal) : undefined;
}

const reassigned = new WeakMap<Internal, boolean>();

/** What lies in a variable that the package's functions assign came there by chance, and another copy lacks it. */
function isReassigned(internal: Internal): boolean {
  const { from, step } = internal;
  if (!reassigned.has(internal)) {
    const name = describePath([step]);
    const mention = new RegExp(`(?<![\\w$.])${name.replaceAll('$', '\\$')}\\s*(\\?\\?|\\|\\|)?=(?![=>])`);
    const assigns = (f: unknown): boolean =>
      typeof f === 'function' &&
      mention.test(sourceOf(f)) &&
      syntaxOf(sourceOf(f)) !== undefined &&
      analysisOf(sourceOf(f)).free.some((free) => free.name === name && free.assignments.length > 0);
    const reader = from?.value as object;
    reassigned.set(internal, [reader, ...variablesIn(inspectFunction(reader).scopes).values()].some(assigns));
  }
  return reassigned.get(internal) as boolean;
}

function isInstance(value: object): boolean {
  return Object.getPrototypeOf(value) !== null && Object.prototype.toString.call(value) === '[object Object]';
}

export function holdsFunctions(value: object): boolean {
  return Object.keys(value).some((key) => key !== 'constructor' && typeof ownValue(value, key) === 'function');
}

const indexed = new WeakSet<object>();
/** By prototype, those of its package. */
const weakTables = new WeakMap<object, WeakMap<object, unknown>[]>();

/** Reads the package, if it is one, that gave a prototype its methods. */
export function indexPackageOf(prototype: object, again = false): void {
  if (indexed.has(prototype) && !again) return;
  indexed.add(prototype);
  const members = Object.getOwnPropertyNames(prototype).map((key) => ownValue(prototype, key));
  const method = ownerOf(prototype) ?? members.find((member) => typeof member === 'function');
  const script = method && scriptOfFunction(method);
  if (script?.owner !== 'package') return;
  const tables = indexPackage(script, again).map(({ value }) => value);
  weakTables.set(prototype, tables.filter(isWeakMap));
}

/** Immutable.js hashes a plain object by a number that it notes beside it, and a copy would get another. */
export function warnOfNumberedKeys(prototypes: Iterable<object>, objects: readonly (object | symbol)[]): void {
  for (const table of new Set([...prototypes].flatMap((prototype) => weakTables.get(prototype) ?? []))) {
    if (!objects.some((object) => typeof table.get(object as object) === 'number')) continue;
    warnOnce(
      'closure',
      `A function captures a package's collection with keys that are hashed by identity, so a task may not find them in its copy. Use strings as the keys. ${BUILD_THERE_HINT}`,
    );
  }
}

/** Refuses an instance that has no fields because its package keeps them in a `WeakMap`. */
export function refuseIfHollow(value: object, type: Class, hint: string): void {
  if (Object.keys(value).length > 0 || scriptOfFunction(type)?.owner !== 'package') return;
  const variables = [...variablesIn(inspectFunction(type).scopes).values()];
  if (variables.some((table) => isWeakMap(table) && table.has(value))) {
    throw new Refused(`${anInstanceOf(type)}, whose package keeps its state private`, hint);
  }
}
