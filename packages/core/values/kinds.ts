import { anInstanceOf } from '../closure/written-names.js';
import { SparkError } from '../errors.js';

/** The kinds of value that can be a key, in their sort order. */
export const Kind = {
  undefined: 0,
  null: 1,
  boolean: 2,
  number: 3,
  string: 4,
  date: 5,
  typedArray: 6,
  array: 7,
  set: 8,
  map: 9,
  regExp: 10,
  object: 11,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

export type TypedArray = ArrayLike<number | bigint> & { [Symbol.toStringTag]: string };

/** Deeper than any real key, and shallow enough to stop a cycle before the stack ends. */
const MAX_KEY_DEPTH = 200;

export function kindOf(key: unknown, depth: number): Kind {
  switch (typeof key) {
    case 'undefined':
      return Kind.undefined;
    case 'boolean':
      return Kind.boolean;
    case 'number':
    case 'bigint':
      return Kind.number;
    case 'string':
      return Kind.string;
    case 'object':
      if (key === null) return Kind.null;
      if (depth > MAX_KEY_DEPTH) throw badKey(`refers to itself, or is nested over ${MAX_KEY_DEPTH} deep`);
      return Array.isArray(key) ? Kind.array : kindOfObject(key);
    default:
      throw badKey(`holds a ${typeof key}`);
  }
}

const comparableClasses = new WeakSet<object>();

function kindOfObject(key: object): Kind {
  const prototype: object | null = Object.getPrototypeOf(key);
  if (prototype === Object.prototype || prototype === null || comparableClasses.has(prototype)) return Kind.object;
  if (key instanceof Date) return Kind.date;
  if (ArrayBuffer.isView(key) && !(key instanceof DataView)) return Kind.typedArray;
  if (key instanceof Set) return Kind.set;
  if (key instanceof Map) return Kind.map;
  if (key instanceof RegExp) return Kind.regExp;
  // Keys are compared by their public fields. With state elsewhere, different keys would pass for equal.
  if (
    Object.prototype.toString.call(key) !== '[object Object]' ||
    hasPrivateFields(prototype) ||
    hasHiddenFields(key)
  ) {
    throw badKey(
      `holds ${classNameOf(key) ? anInstanceOf(prototype.constructor) : 'a value'}, whose state is not in public fields`,
    );
  }
  comparableClasses.add(prototype);
  return Kind.object;
}

/** Fields named by symbols, or not enumerable. A constructor makes these, so one instance speaks for its class. */
function hasHiddenFields(key: object): boolean {
  return Reflect.ownKeys(key).length > Object.keys(key).length;
}

function hasPrivateFields(prototype: object): boolean {
  for (let p: object | null = prototype; p !== null; p = Object.getPrototypeOf(p)) {
    if (/this\.#[\w$]+(?![\w$(])|__privateAdd\(|_\w+\.set\(this\b/.test(String(p.constructor))) return true;
  }
  return false;
}

/** Empty for a plain object. */
export function classNameOf(key: object): string {
  const prototype: object | null = Object.getPrototypeOf(key);
  if (prototype === Object.prototype || prototype === null) return '';
  const name = prototype.constructor?.name ?? '';
  return name === 'Object' ? '' : name;
}

function badKey(reason: string): SparkError {
  return new SparkError(
    'INVALID_KEY',
    `A key cannot be compared by value: it ${reason}`,
    'Make keys from primitives, dates, bytes, arrays and objects with public fields.',
  );
}
