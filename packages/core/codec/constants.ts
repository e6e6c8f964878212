// A class's constants are the instances of it that it keeps as static members, as in `static EUR = new Currency()`.
// Code tells them apart by identity, so one in a record must arrive as the receiver's own.
import { isDeepStrictEqual } from 'node:util';
import { ownerOf } from './kinds.js';

interface Owner {
  readonly prototype: object;
}

/** With the name of each. */
function constantsOf(type: Owner): Map<object, string> {
  const constants = new Map<object, string>();
  for (const name of Object.getOwnPropertyNames(type)) {
    const value: unknown = Object.getOwnPropertyDescriptor(type, name)?.value;
    if (typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === type.prototype) {
      constants.set(value, name);
    }
  }
  return constants;
}

/** Reads each class once. Static members may change, so it serves one capture, batch or task. */
export class ConstantNames {
  private readonly byPrototype = new Map<object, Map<object, string>>();

  /** Undefined for what is no constant of its class. */
  of(value: object): string | undefined {
    const prototype: object | null = Object.getPrototypeOf(value);
    if (!prototype) return undefined;
    let names = this.byPrototype.get(prototype);
    if (!names) {
      names = constantsOf(ownerOf(prototype) ?? { prototype });
      this.byPrototype.set(prototype, names);
    }
    return names.get(value);
  }
}

/** The class's present constant in place of a copy of it. One that differs is data, such as a task's running total. */
export function constantOr(copy: object, type: Owner, name: string): object {
  const constant: object | undefined = Object.getOwnPropertyDescriptor(type, name)?.value;
  return constant && isDeepStrictEqual(constant, copy) ? constant : copy;
}

/** Each task has its own, and a cache may hold those of an earlier one. */
const ofTasks = new WeakMap<object, [type: Owner, name: string]>();

export function noteConstants(type: Owner): void {
  for (const [constant, name] of constantsOf(type)) ofTasks.set(constant, [type, name]);
}

/** For a constant of an earlier task, the running task's. Otherwise `value`. */
export function presentConstant(value: object): object {
  const place = ofTasks.get(value);
  return place ? constantOr(value, ...place) : value;
}
