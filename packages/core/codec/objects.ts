import { isBareArray, kindNamed, lineageOf, OBJECT } from './kinds.js';
import { damaged } from './pack.js';
import { isTagged, isTaggedScalar, lowerScalar, raiseScalar, survivesUtf8, Tag, type Tagged } from './scalars.js';

/** What one object needs from the walk that it is part of. */
export interface Lowering {
  /** Keeps accessors and freezing, where a record keeps only the values. */
  readonly exact: boolean;
  value(value: unknown, key: PropertyKey | undefined): unknown;
  prototype(prototype: object): unknown;
}

export interface Raising {
  value(lowered: unknown): unknown;
  prototype(lowered: unknown): object;
  /** Runs `step` once the values that it was given are complete. */
  last(step: () => void): void;
}

type Fields = Record<string, unknown>;

/** Wider objects are dictionaries, for whose keys msgpackr would compile a reader each. */
const MAX_FIELDS = 128;
const MAX_KNOWN_KEYS = 4096;
/** Marks a link in a captured closure, so no object is written with it as a plain field. */
export const LINK_KEY = '__link__';
/** msgpackr renames the others, or takes them for its own. */
const RESERVED_KEYS = new Set([LINK_KEY, '__proto__', '__keys__', 'constructor', 'hasOwnProperty']);
const knownKeys = new Set<string>();

function isSafeKey(key: string): boolean {
  if (knownKeys.has(key)) return true;
  if (RESERVED_KEYS.has(key) || !survivesUtf8(key)) return false;
  if (knownKeys.size < MAX_KNOWN_KEYS && key.length < 64) knownKeys.add(key);
  return true;
}

/** The keys of an object that is nothing but a few ordinary fields. */
function fieldNames(value: object, exact: boolean): string[] | undefined {
  const keys = Object.keys(value);
  if (keys.length > MAX_FIELDS || keys.length !== Object.getOwnPropertyNames(value).length) return undefined;
  if (Object.getOwnPropertySymbols(value).length > 0 || !keys.every(isSafeKey)) return undefined;
  if (!exact) return keys;
  const ordinary = keys.every((key) => Object.getOwnPropertyDescriptor(value, key)?.writable);
  return ordinary && Object.isExtensible(value) ? keys : undefined;
}

function lowerFields(fields: Fields, keys: string[], lowering: Lowering): Fields {
  let lowered = fields;
  for (const key of keys) {
    const item = fields[key];
    const result = lowering.value(item, key);
    if (Object.is(result, item)) continue;
    if (lowered === fields) lowered = { ...fields };
    lowered[key] = result;
  }
  return lowered;
}

function lowerElements(array: unknown[], lowering: Lowering): unknown[] {
  let lowered = array;
  for (let i = 0; i < array.length; i++) {
    const item = array[i];
    const result = lowering.value(item, i);
    if (Object.is(result, item)) continue;
    if (lowered === array) lowered = array.slice();
    lowered[i] = result;
  }
  return lowered;
}

/** Gives `value` itself if nothing in it needs help, so plain data is never copied. */
export function lowerObject(value: object, lowering: Lowering): unknown {
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === Array.prototype && Array.isArray(value)) {
    const plain = !isTagged(value) && isBareArray(value) && (!lowering.exact || Object.isExtensible(value));
    if (plain) return lowerElements(value, lowering);
  } else if (prototype === Object.prototype) {
    const keys = fieldNames(value, lowering.exact);
    if (keys) return lowerFields(value as Fields, keys, lowering);
  } else if (prototype !== null) {
    const { kind, prototypes } = lineageOf(prototype);
    const keys = kind === OBJECT && prototypes.length > 0 && fieldNames(value, lowering.exact);
    if (keys)
      return [undefined, Tag.instance, lowering.prototype(prototype), lowerFields({ ...value }, keys, lowering)];
  }
  return lowerParts(value, lowering);
}

function closedBy(value: object): 'freeze' | 'seal' | 'preventExtensions' | undefined {
  if (Object.isExtensible(value)) return undefined;
  return Object.isFrozen(value) ? 'freeze' : Object.isSealed(value) ? 'seal' : 'preventExtensions';
}

/** The general form: `[kind, head, items, properties, prototype, closed]`, without the unused ones at its end. */
export function lowerParts(value: object, lowering: Lowering): Tagged {
  const prototype: object | null = Object.getPrototypeOf(value);
  const { kind, prototypes } = lineageOf(prototype);
  const parent = prototypes.length > 0 ? lowering.prototype(prototypes[0]) : prototype === null ? null : undefined;
  const node: Tagged = [
    undefined,
    Tag.parts,
    kind.name,
    kind.head?.(value).map(lowerScalar),
    kind.items?.(value).map((item, i) => lowering.value(item, Array.isArray(value) ? i : undefined)),
    lowerProperties(value, kind.keys?.(value) ?? Reflect.ownKeys(value), lowering),
    parent,
    lowering.exact ? closedBy(value) : undefined,
  ];
  while (node.at(-1) === undefined) node.pop();
  return node;
}

const HIDDEN = 1;
const READ_ONLY = 2;
const ACCESSOR = 4;

/** A flat list of key, flags and value, where an accessor has a getter and a setter for its value. */
export function lowerProperties(owner: object, keys: PropertyKey[], lowering: Lowering): unknown[] | undefined {
  if (keys.length === 0) return undefined;
  const list: unknown[] = [];
  for (const key of keys) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, key) ?? {};
    const hidden = descriptor.enumerable ? 0 : HIDDEN;
    list.push(lowering.value(key, key));
    if (lowering.exact && 'get' in descriptor) {
      list.push(hidden | ACCESSOR, lowering.value(descriptor.get, key), lowering.value(descriptor.set, key));
    } else {
      const readOnly = lowering.exact && !descriptor.writable ? READ_ONLY : 0;
      list.push(hidden | readOnly, lowering.value(Reflect.get(owner, key), key));
    }
  }
  return list;
}

function listOf(lowered: unknown): unknown[] {
  if (lowered === undefined) return [];
  if (!Array.isArray(lowered)) throw damaged('a list is missing');
  return lowered;
}

export function raiseProperties(owner: object, lowered: unknown, raising: Raising): void {
  const list = listOf(lowered);
  for (let i = 0; i < list.length; ) {
    const key = raising.value(list[i++]);
    const flags = list[i++];
    // An array's `length` could be made to allocate.
    const isKey = typeof key === 'symbol' || (typeof key === 'string' && !(key === 'length' && Array.isArray(owner)));
    if (!isKey || typeof flags !== 'number') throw damaged('a property is malformed');
    const content =
      flags & ACCESSOR
        ? ({ get: raising.value(list[i++]), set: raising.value(list[i++]) } as PropertyDescriptor)
        : { value: raising.value(list[i++]), writable: !(flags & READ_ONLY) };
    Object.defineProperty(owner, key, { ...content, enumerable: !(flags & HIDDEN), configurable: true });
  }
}

function fieldsOf(lowered: unknown): Fields {
  if (typeof lowered === 'object' && lowered !== null && Object.getPrototypeOf(lowered) === Object.prototype) {
    return lowered as Fields;
  }
  throw damaged('an object is malformed');
}

const ONE_DOUBLE = [0.5];

/** msgpackr's arrays hold each fraction in a box of its own, which makes a user's numeric loop several times slower. */
function unboxed(items: unknown[]): unknown[] {
  if (items.length === 0 || !items.every((item) => typeof item === 'number')) return items;
  // Doubles even if all are whole, so that a loop sees one layout in every round. A slice, since V8 would make a
  // literal's later arrays like whatever became of the earlier ones.
  const numbers = ONE_DOUBLE.slice();
  for (let i = 0; i < items.length; i++) numbers[i] = items[i];
  return numbers;
}

/** The object without its contents. Creating and filling are apart so that cycles can be closed. */
export function createObject(node: unknown, raising: Raising): object {
  if (!isTagged(node)) return Array.isArray(node) ? unboxed(node) : fieldsOf(node);
  if (node[1] === Tag.instance) return Object.setPrototypeOf(fieldsOf(node[3]), raising.prototype(node[2]));
  if (node[1] !== Tag.parts) throw damaged('an object has an unknown tag');
  const [, , name, head, , , parent] = node;
  const prototype = parent === undefined || parent === null ? parent : raising.prototype(parent);
  const parts = listOf(head).map((part) => (isTaggedScalar(part) ? raiseScalar(part) : part));
  const shell = kindNamed(name).create(parts, prototype);
  return prototype === undefined ? shell : Object.setPrototypeOf(shell, prototype);
}

export function fillObject(shell: object, node: unknown, raising: Raising): void {
  if (Array.isArray(node) && !isTagged(node)) {
    for (let i = 0; i < node.length; i++) if (typeof node[i] === 'object') node[i] = raising.value(node[i]);
  } else if (shell === node || (node as Tagged)[1] === Tag.instance) {
    const fields = shell as Fields;
    for (const key of Object.keys(fields))
      if (typeof fields[key] === 'object') fields[key] = raising.value(fields[key]);
  } else {
    const [, , name, , lowered, properties, , closed] = node as Tagged;
    const kind = kindNamed(name);
    const items = listOf(lowered).map((item) => raising.value(item));
    if (kind.fillsLast) raising.last(() => kind.fill?.(shell, items));
    else kind.fill?.(shell, items);
    raiseProperties(shell, properties, raising);
    if (closed === 'freeze' || closed === 'seal' || closed === 'preventExtensions') Object[closed as 'seal'](shell);
  }
}
