// Copies of cached records, for a function that changes them.
import { hidesState } from '../../core/closure/hidden-state.js';
import { ConstantNames, presentConstant } from '../../core/codec/constants.js';
import { type Class, lineageOf, ownerOf } from '../../core/codec/kinds.js';

type Fields = Record<PropertyKey, unknown>;

/** Past these a record may have cycles, or parts shared so often that copying each use would never end. */
const MAX_TREE_DEPTH = 50;
const MAX_TREE_OBJECTS = 100_000;
const NO_TREE = Symbol('no tree');

/** `secret` state is private to a class. `foreign` are the likes of a RegExp, an Intl object or a Temporal value. */
type Nature = 'plain' | 'secret' | 'foreign';

const natures = new WeakMap<object, Nature>();

function natureOf(instance: object, prototype: object): Nature {
  if (instance instanceof Error) return 'plain';
  if (Object.prototype.toString.call(instance) !== '[object Object]') return 'foreign';
  if (!natures.has(prototype)) {
    const owners = lineageOf(prototype).prototypes.flatMap((link): Class | [] => ownerOf(link) ?? []);
    natures.set(prototype, owners.some(hidesState) ? 'secret' : 'plain');
  }
  const nature = natures.get(prototype) as Nature;
  // One without fields is a sentinel, or has its state in a WeakMap.
  return nature === 'plain' && Reflect.ownKeys(instance).length === 0 ? 'foreign' : nature;
}

export class Copier {
  /** It has met an object whose state it cannot reach, and left that as it is. */
  sharedSome = false;
  private copies: Map<object, object> | undefined;
  private objects = 0;
  private readonly constants = new ConstantNames();

  copy<T>(record: T): T {
    if (typeof record !== 'object' || record === null) return record;
    this.objects = 0;
    try {
      return this.of(record, 0) as T;
    } catch (signal) {
      if (signal !== NO_TREE) throw signal;
    }
    this.copies = new Map();
    try {
      return this.of(record, 0) as T;
    } finally {
      this.copies = undefined;
    }
  }

  private part(value: unknown, depth: number): unknown {
    return typeof value === 'object' && value !== null ? this.of(value, depth + 1) : value;
  }

  private of(value: object, depth: number): object {
    const { copies } = this;
    if (copies?.has(value)) return copies.get(value) as object;
    if (!copies && (depth > MAX_TREE_DEPTH || ++this.objects > MAX_TREE_OBJECTS)) throw NO_TREE;
    if (Array.isArray(value)) {
      const items = value.slice();
      copies?.set(value, items);
      for (let i = 0; i < items.length; i++) if (typeof items[i] === 'object') items[i] = this.part(items[i], depth);
      return items;
    }
    const prototype: object | null = Object.getPrototypeOf(value);
    if (prototype !== Object.prototype) return this.ofInstance(value, prototype, depth);
    const fields: Fields = { ...value };
    copies?.set(value, fields);
    for (const name in fields) if (typeof fields[name] === 'object') fields[name] = this.part(fields[name], depth);
    return fields;
  }

  private ofInstance(value: object, prototype: object | null, depth: number): object {
    const constant = presentConstant(value);
    if (this.constants.of(constant) !== undefined) return constant;
    if (Buffer.isBuffer(value)) return Buffer.from(value);
    if (ArrayBuffer.isView(value) && !(value instanceof DataView)) return (value as Uint8Array).slice();
    if (value instanceof ArrayBuffer) return value.slice(0);
    if (prototype === URL.prototype) return new URL(value as URL);
    let copy: object;
    if (value instanceof Date) copy = new Date(value.getTime());
    else if (value instanceof Map) copy = new Map();
    else if (value instanceof Set) copy = new Set();
    else if (prototype === null || natureOf(value, prototype) === 'plain') copy = Object.create(prototype);
    else {
      this.sharedSome ||= natureOf(value, prototype) === 'secret';
      return value;
    }
    this.copies?.set(value, copy);
    if (value instanceof Map) {
      for (const [key, item] of value) (copy as Map<unknown, unknown>).set(key, this.part(item, depth));
    } else if (value instanceof Set) {
      for (const item of value) (copy as Set<unknown>).add(this.part(item, depth));
    }
    for (const name of Reflect.ownKeys(value)) {
      const field = Object.getOwnPropertyDescriptor(value, name) as PropertyDescriptor;
      if ('value' in field) field.value = this.part(field.value, depth);
      Object.defineProperty(copy, name, field);
    }
    return Object.setPrototypeOf(copy, prototype);
  }
}
