import { isDeepStrictEqual } from 'node:util';
import { ValueMap } from '../values/value-map.js';
import { describeFormatter, type Formatter, type FormatterClass } from './intl.js';
import { memoryKinds } from './memory-kinds.js';
import { damaged } from './pack.js';
import { Refused, withArticle } from './scalars.js';
import { createTemporal, describeTemporal, globalTemporalClass, temporalName } from './temporal.js';

/** How to take apart and rebuild the state that one built-in class keeps outside its properties. */
export interface Kind<T = object> {
  /** Stored in object files. */
  readonly name: string;
  readonly prototype: object;
  /** Scalars and bytes, which `create` gets. */
  head?(value: T): unknown[];
  /** `prototype` is the one that the object is about to get, if that is not the kind's own. */
  create(head: unknown[], prototype?: object | null): T;
  /** Values of any kind, which `fill` gets. They may lead back to the object. */
  items?(value: T): unknown[];
  fill?(shell: T, items: unknown[]): void;
  /** `fill` looks into the items, so they must be complete by then. */
  readonly fillsLast?: boolean;
  /** `head` covers whatever the class keeps in private. */
  readonly holdsAll?: boolean;
  /** The own properties that `head` and `items` do not cover. By default, all. */
  keys?(value: T): PropertyKey[];
}

const MAX_ARRAY_LENGTH = 2 ** 32 - 1;

function isDense(array: unknown[]): boolean {
  for (let i = 0; i < array.length; i++) if (array[i] === undefined && !(i in array)) return false;
  return true;
}

/** No holes, and no properties such as the `index` of a regular expression's match. */
export function isBareArray(array: unknown[]): boolean {
  // Listing keys makes a string of each index, which only short arrays can afford.
  const count = array.length < 64 ? Object.keys(array).length : Object.values(array).length;
  return count === array.length && isDense(array) && Object.getOwnPropertySymbols(array).length === 0;
}

const array: Kind<unknown[]> = {
  name: 'Array',
  prototype: Array.prototype,
  head: (value) => (isDense(value) ? [] : [value.length]),
  create([length]) {
    const shell: unknown[] = [];
    if (length === undefined) return shell;
    // The greatest length turns the array into a dictionary, so that its holes take no memory.
    shell.length = MAX_ARRAY_LENGTH;
    shell.length = length as number;
    return shell;
  },
  items: (value) => (isDense(value) ? Array.from({ length: value.length }, (_, i) => value[i]) : []),
  fill(shell, items) {
    for (let i = 0; i < items.length; i++) shell[i] = items[i];
  },
  keys(value) {
    if (isBareArray(value)) return [];
    return Reflect.ownKeys(value)
      .slice(isDense(value) ? value.length : 0)
      .filter((key) => key !== 'length');
  },
};

function mapKind(name: string, type: new () => Map<unknown, unknown>): Kind<Map<unknown, unknown>> {
  return {
    name,
    prototype: type.prototype,
    create: () => new type(),
    items(value) {
      const items: unknown[] = [];
      Map.prototype.forEach.call(value, (item, key) => items.push(key, item));
      return items;
    },
    fill(shell, items) {
      for (let i = 0; i < items.length; i += 2) type.prototype.set.call(shell, items[i], items[i + 1]);
    },
    fillsLast: type !== Map,
  };
}

const set: Kind<Set<unknown>> = {
  name: 'Set',
  prototype: Set.prototype,
  create: () => new Set(),
  items: (value) => [...Set.prototype.values.call(value)],
  fill(shell, items) {
    for (const item of items) Set.prototype.add.call(shell, item);
  },
};

const regExp: Kind<RegExp> = {
  name: 'RegExp',
  prototype: RegExp.prototype,
  head: (value) => [value.source, value.flags, Number(value.lastIndex)],
  create: ([source, flags, lastIndex]) => Object.assign(new RegExp(source as string, flags as string), { lastIndex }),
  keys: (value) => Reflect.ownKeys(value).filter((key) => key !== 'lastIndex'),
};

function copyOf(bytes: unknown): ArrayBuffer {
  if (!Buffer.isBuffer(bytes)) throw damaged('binary data is missing');
  return new Uint8Array(bytes).buffer;
}

type ViewClass = { new (buffer: ArrayBufferLike, offset?: number, length?: number): ArrayBufferView; name: string };

function viewKind(type: ViewClass): Kind<ArrayBufferView> {
  const view = (buffer: ArrayBufferLike, offset?: number, length?: number): ArrayBufferView =>
    type.name === 'Buffer' ? Buffer.from(buffer, offset, length) : new type(buffer, offset, length);
  return {
    name: type.name,
    prototype: type.prototype,
    head: (value) => [Buffer.from(value.buffer, value.byteOffset, value.byteLength)],
    create: ([bytes]) => view(copyOf(bytes)),
    keys(value) {
      const { length } = value as Uint8Array;
      if (length === undefined) return Reflect.ownKeys(value);
      // Comparing with a bare view finds extra properties without listing every index.
      if (length > 16 && isDeepStrictEqual(value, view(value.buffer, value.byteOffset, length))) return [];
      return Reflect.ownKeys(value).slice(length);
    },
  };
}

function errorKind(type: { name: string; prototype: object }): Kind<Error> {
  return {
    name: type.name,
    prototype: type.prototype,
    // Newer versions of Node keep the stack behind an accessor.
    head: (value) => [typeof value.stack === 'string' ? value.stack : undefined],
    create: ([stack]) => Object.assign(Object.setPrototypeOf(new Error(), type.prototype), { stack }),
    keys: (value) => Reflect.ownKeys(value).filter((key) => key !== 'stack'),
  };
}

/** A class whose constructor's arguments can be read back. Its symbol-keyed properties are Node's own. */
function rebuilt<T extends object>(type: new (...args: never[]) => T, head: (value: T) => unknown[]): Kind<T> {
  return {
    name: type.name,
    prototype: type.prototype,
    head,
    create: (args) => {
      if (args.some((arg) => typeof arg === 'object' && arg !== null)) throw damaged(`a ${type.name} is malformed`);
      return new type(...(args as never[]));
    },
    keys: (value) => Object.getOwnPropertyNames(value),
  };
}

const textDecoder: Kind<InstanceType<typeof TextDecoder>> = {
  ...rebuilt(TextDecoder, (value) => [value.encoding, value.fatal, value.ignoreBOM]),
  create: ([encoding, fatal, ignoreBOM]) =>
    new TextDecoder(encoding as string, { fatal: fatal === true, ignoreBOM: ignoreBOM === true }),
};

function intlKind(name: string): Kind<Formatter> {
  const type: FormatterClass = Reflect.get(Intl, name);
  return {
    name: `Intl.${name}`,
    prototype: type.prototype,
    head: (value) => [describeFormatter(value, type)],
    create([json]) {
      const options = JSON.parse(json as string);
      return new type(options.locale, options);
    },
  };
}

function intlKinds(): Kind[] {
  const names =
    'Collator DateTimeFormat DisplayNames DurationFormat ListFormat NumberFormat PluralRules RelativeTimeFormat Segmenter';
  const locale = { ...rebuilt(Intl.Locale, (value) => [value.toString()]), name: 'Intl.Locale' };
  return [
    ...names
      .split(' ')
      .filter((name) => name in Intl)
      .map(intlKind),
    locale,
  ];
}

/** It stands for several classes, which `temporalName` knows. */
const temporal: Kind = {
  name: 'Temporal',
  prototype: {},
  head: describeTemporal,
  create: createTemporal,
  holdsAll: true,
  keys: Object.keys,
};

export const OBJECT: Kind = { name: 'Object', prototype: Object.prototype, create: () => ({}) };

function listKinds(): Kind[] {
  const integers = [Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array];
  const views = [...integers, Float32Array, Float64Array, BigInt64Array, BigUint64Array, DataView, Buffer];
  const errors = [Error, TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError, AggregateError];
  const arrayBuffer: Kind<ArrayBuffer> = {
    name: 'ArrayBuffer',
    prototype: ArrayBuffer.prototype,
    head: (value) => [Buffer.from(value)],
    create: ([bytes]) => copyOf(bytes),
  };
  return [
    OBJECT,
    array,
    mapKind('Map', Map),
    mapKind('ValueMap', ValueMap),
    set,
    regExp,
    arrayBuffer,
    ...memoryKinds,
    textDecoder,
    { ...rebuilt(Date, (value) => [Date.prototype.getTime.call(value)]), keys: Reflect.ownKeys },
    rebuilt(URL, (value) => [value.href]),
    rebuilt(URLSearchParams, (value) => [value.toString()]),
    rebuilt(TextEncoder, () => []),
    ...views.map((type) => viewKind(type as ViewClass)),
    ...errors.map(errorKind),
    ...(typeof Intl === 'object' ? intlKinds() : []),
    temporal,
  ];
}

let kindsByName: Map<string, Kind> | undefined;

function kinds(): Map<string, Kind> {
  kindsByName ??= new Map(listKinds().map((kind) => [kind.name, kind]));
  return kindsByName;
}

export function kindNamed(name: unknown): Kind {
  const kind = kinds().get(name as string);
  if (!kind) throw damaged('an object is of an unknown kind');
  return kind;
}

/** What a prototype chain is made of: a built-in kind, and the prototypes in front of it, nearest first. */
export interface Lineage {
  readonly kind: Kind;
  readonly prototypes: readonly object[];
}

const lineages = new WeakMap<object, Lineage>();
const ITERATOR_PROTOTYPES = [function* () {}, async function* () {}].map((generator) =>
  Object.getPrototypeOf(Object.getPrototypeOf(generator.prototype)),
);

export function isNative(f: object): boolean {
  return Function.prototype.toString.call(f).endsWith('{ [native code] }');
}

export type Class = abstract new (...args: never[]) => unknown;

/** The class whose `prototype` this is. */
export function ownerOf(prototype: object): Class | undefined {
  const owner: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof owner === 'function' && owner.prototype === prototype ? (owner as Class) : undefined;
}

function kindOf(prototype: object): Kind | undefined {
  for (const kind of kinds().values()) if (kind.prototype === prototype) return kind;
  if (ITERATOR_PROTOTYPES.includes(prototype)) throw new Refused('an iterator', 'Spread it into an array.');
  const name = temporalName(prototype);
  if (name) return globalTemporalClass(name)?.prototype === prototype ? temporal : undefined;
  const owner = ownerOf(prototype);
  if (!owner || !isNative(owner)) return undefined;
  // The same built-in of another realm, as in a test runner's sandbox.
  const twin = kinds().get(owner.name);
  if (twin) return twin;
  const hint = owner.name === 'Promise' ? 'Await it first.' : 'Keep the data that it stands for in a plain object.';
  throw new Refused(withArticle(owner.name), hint);
}

export function lineageOf(prototype: object | null): Lineage {
  if (prototype === null) return { kind: OBJECT, prototypes: [] };
  let lineage = lineages.get(prototype);
  if (!lineage) {
    const kind = kindOf(prototype);
    const rest = kind ? undefined : lineageOf(Object.getPrototypeOf(prototype));
    // A polyfill's class is named like any other package's.
    const base = temporalName(prototype) ? temporal : (kind ?? rest?.kind ?? OBJECT);
    lineage = { kind: base, prototypes: rest ? [prototype, ...rest.prototypes] : [] };
    lineages.set(prototype, lineage);
  }
  return lineage;
}
