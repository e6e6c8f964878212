// Takes a broadcast's large typed arrays out of its encoding, so that an executor's threads can read one copy of each.
import { isProxy, isSharedArrayBuffer } from 'node:util/types';
import { isBareArray } from '../../core/codec/kinds.js';
import { bytesOf, viewTypeOf } from '../../core/frames/view-column.js';
import { MiB } from '../../core/units.js';
import type { ArrayPlace } from '../../executor/api/broadcast-value.js';

/** A smaller array is not worth a fetch of its own. */
const MIN_SHARED_BYTES = MiB;
/** A holder is a record of a few parts. A larger collection is not searched. */
const MAX_FIELDS = 256;

export interface SplitValue {
  /** The value without the arrays. */
  rest: unknown;
  arrays: (Omit<ArrayPlace, 'key'> & { bytes: Uint8Array })[];
}

function arrayIn(value: unknown, field?: string): SplitValue['arrays'] {
  if (isSharedArrayBuffer(value)) return [{ field, type: undefined, bytes: new Uint8Array(value) }];
  if (!ArrayBuffer.isView(value) || value.byteLength < MIN_SHARED_BYTES) return [];
  const type = viewTypeOf(value);
  return type === undefined ? [] : [{ field, type, bytes: bytesOf(value) }];
}

/** The arrays are the value itself, or the fields of a plain object or array to which nothing else in it refers. */
export function splitArrays(value: unknown): SplitValue {
  const own = arrayIn(value);
  if (own.length > 0) return { rest: undefined, arrays: own };
  const whole = { rest: value, arrays: [] };
  if (!isHolder(value)) return whole;
  const fields = Object.getOwnPropertyDescriptors(value);
  const arrays = Object.entries(fields).flatMap(([name, field]) => (field.writable ? arrayIn(field.value, name) : []));
  const taken = new Set<unknown>([value, ...arrays.map(({ field }) => fields[field as string].value)]);
  if (arrays.length === 0 || taken.size <= arrays.length) return whole;
  for (const { field } of arrays) fields[field as string].value = undefined;
  const rest = Object.defineProperties(Array.isArray(value) ? [] : {}, fields);
  return mayReach(rest, taken) ? whole : { rest, arrays };
}

function isHolder(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null || isProxy(value) || !Object.isExtensible(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) return (value as unknown[]).length <= MAX_FIELDS;
  return prototype === Object.prototype && Object.keys(value).length <= MAX_FIELDS;
}

const PLAIN_PROTOTYPES: unknown[] = [null, ...[Object, Array, Map, Set, Date].map(({ prototype }) => prototype)];

/** Functions, accessors and instances may lead anywhere. */
function mayReach(root: object, targets: ReadonlySet<unknown>): boolean {
  const met = new Set([root]);
  const meet = (value: unknown): void => {
    if (Object(value) === value) met.add(value as object);
  };
  for (const object of met) {
    if (targets.has(object)) return true;
    if (viewTypeOf(object) !== undefined) continue;
    if (typeof object === 'function' || isProxy(object)) return true;
    if (!PLAIN_PROTOTYPES.includes(Object.getPrototypeOf(object))) return true;
    if (Array.isArray(object) && isBareArray(object)) {
      object.forEach(meet);
      continue;
    }
    if (object instanceof Map) for (const entry of object) entry.forEach(meet);
    else if (object instanceof Set) object.forEach(meet);
    for (const key of Reflect.ownKeys(object)) {
      const { value, get, set } = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
      meet(value ?? get ?? set);
    }
  }
  return false;
}
