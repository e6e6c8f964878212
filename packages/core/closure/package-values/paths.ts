// The ways from one value to another inside a package. A step is a property's name, or a mark and a name.
import { isMap, isProxy } from 'node:util/types';
import { isNative } from '../../codec/kinds.js';
import { inspectFunction, internalSlots, privateFields, type Scope } from '../inspector.js';

export const Mark = {
  /** A variable that the function can see. */
  variable: '\0v',
  getter: '\0g',
  /** The entry of a `Map` under a string. */
  entry: '\0e',
  private: '\0#',
  boundThis: '\0b',
} as const;

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

export function isMarked(step: string): boolean {
  return step.startsWith('\0');
}

/** Runs no getter. */
export function ownValue(owner: object, key: PropertyKey): unknown {
  try {
    return Object.getOwnPropertyDescriptor(owner, key)?.value;
  } catch {
    // An export that is not initialised yet.
    return undefined;
  }
}

/** The variables that a function with these scopes can see, but for those that are not initialised yet. */
export function variablesIn(scopes: readonly Scope[]): Map<string, unknown> {
  const variables = new Map<string, unknown>();
  for (const { object } of scopes.toReversed()) for (const name in object) variables.set(name, ownValue(object, name));
  return variables;
}

export function takeStep(from: unknown, step: string): unknown {
  if (!isMarked(step)) return (from as Record<string, unknown> | undefined)?.[step];
  if (!isObject(from) || isProxy(from)) return undefined;
  const name = step.slice(2);
  switch (step.slice(0, 2)) {
    case Mark.variable:
      if (typeof from !== 'function' || isNative(from)) return undefined;
      return ownValue(
        inspectFunction(from).scopes.find((scope) => Object.hasOwn(scope.object, name))?.object ?? {},
        name,
      );
    case Mark.getter:
      return Object.getOwnPropertyDescriptor(from, name)?.get;
    case Mark.entry:
      return isMap(from) ? Map.prototype.get.call(from, name) : undefined;
    case Mark.boundThis:
      return internalSlots(from, ['[[BoundThis]]'])?.[0];
    default:
      return privateFields(from).find(([field]) => field === name)?.[1];
  }
}

export function describePath(path: readonly string[]): string {
  return path.map((step) => (isMarked(step) ? step.slice(2) : step)).join('.');
}
