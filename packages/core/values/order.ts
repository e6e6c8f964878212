import { SparkError } from '../errors.js';
import { classNameOf, Kind, kindOf, type TypedArray } from './kinds.js';

/** The total order of keys. An object with its own `valueOf` or `Symbol.toPrimitive` sorts as `<` has it. */
export function compareKeys(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : a === b ? 0 : 1;
  if (typeof a === 'number' && typeof b === 'number') {
    if (a < b) return -1;
    if (a > b) return 1;
  }
  return compareAt(a, b, 0, true);
}

/** A total order that gives 0 for exactly the keys that `keysEqual` accepts. */
export function compareFields(a: unknown, b: unknown, depth = 0): number {
  return compareAt(a, b, depth, false);
}

/** What `<` would compare in the object's place, or else the object. */
function primitiveOf(key: object): unknown {
  if (Array.isArray(key) || key instanceof Date) return key;
  const { [Symbol.toPrimitive]: convert, valueOf: unwrap } = key as Record<PropertyKey, unknown>;
  if (typeof convert === 'function') return convert.call(key, 'number');
  const value: unknown = typeof unwrap === 'function' && unwrap !== Object.prototype.valueOf ? unwrap.call(key) : key;
  if (typeof value === 'string' && ('cmp' in key || 'comparedTo' in key)) {
    throw new SparkError(
      'INVALID_KEY',
      `A decimal such as ${value} cannot be put in order: \`<\` compares it as text, which puts 9 after 10`,
      'Sort by Number(amount), or give max, min, top or takeOrdered a comparator such as (a, b) => a.cmp(b).',
    );
  }
  return typeof value === 'object' ? key : value;
}

function compareAt(left: unknown, right: unknown, depth: number, converts: boolean): number {
  const a = converts && typeof left === 'object' && left !== null ? primitiveOf(left) : left;
  const b = converts && typeof right === 'object' && right !== null ? primitiveOf(right) : right;
  const kind = kindOf(a, depth);
  const otherKind = kindOf(b, depth);
  if (kind !== otherKind) return kind < otherKind ? -1 : 1;
  if (a === b) return 0;
  switch (kind) {
    case Kind.undefined:
    case Kind.null:
      return 0;
    case Kind.boolean:
      return a ? 1 : -1;
    case Kind.number:
      return compareNumbers(a as number, b as number);
    case Kind.string:
      return (a as string) < (b as string) ? -1 : 1;
    case Kind.date:
      return compareNumbers((a as Date).getTime(), (b as Date).getTime());
    case Kind.typedArray:
      return compareTypedArrays(a as TypedArray, b as TypedArray);
    case Kind.array:
      return compareLists(a as unknown[], b as unknown[], depth, converts);
    case Kind.set:
    case Kind.map:
      return compareLists(sorted(a, depth, converts), sorted(b, depth, converts), depth, converts);
    case Kind.regExp:
      return compareKeys(String(a), String(b));
    case Kind.object:
      return compareObjects(a as Record<string, unknown>, b as Record<string, unknown>, depth, converts);
  }
}

/** `NaN` is the greatest number, as in Spark, and a number comes just before the bigint of its value. */
function compareNumbers(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return (
    Number(Number.isNaN(a)) - Number(Number.isNaN(b)) || Number(typeof a === 'bigint') - Number(typeof b === 'bigint')
  );
}

function compareTypedArrays(a: TypedArray, b: TypedArray): number {
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  return compareKeys(a[Symbol.toStringTag], b[Symbol.toStringTag]) || compareLists(a, b, 0, false);
}

function compareLists(a: ArrayLike<unknown>, b: ArrayLike<unknown>, depth: number, converts: boolean): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const order = compareAt(a[i], b[i], depth + 1, converts);
    if (order !== 0) return order;
  }
  return Math.sign(a.length - b.length);
}

function sorted(items: unknown, depth: number, converts: boolean): unknown[] {
  return [...(items as Iterable<unknown>)].sort((a, b) => compareAt(a, b, depth + 1, converts));
}

/** By class name, then by the sorted field names, then by the fields' values in that order. */
function compareObjects(
  a: Record<string, unknown>,
  b: Record<string, unknown>,
  depth: number,
  converts: boolean,
): number {
  const fields = Object.keys(a).sort();
  let order = compareKeys(classNameOf(a), classNameOf(b)) || compareLists(fields, Object.keys(b).sort(), depth, false);
  for (let i = 0; order === 0 && i < fields.length; i++)
    order = compareAt(a[fields[i]], b[fields[i]], depth + 1, converts);
  return order;
}
