import { damaged } from './pack.js';

/**
 * A value is "lowered" to what msgpackr carries exactly, and "raised" on the other side. What needs
 * help becomes the array `[undefined, tag, ...]`. Object files hold these numbers: never change one.
 */
export const Tag = {
  negativeZero: 0,
  utf16: 1,
  bigint: 2,
  registeredSymbol: 3,
  wellKnownSymbol: 4,
  /** Tags from here on stand for objects. */
  instance: 8,
  parts: 9,
  class: 10,
  /** A symbol or an instance that a package keeps, such as a locale. It is named in the list of classes. */
  packageObject: 11,
  /** A static instance: its class's position, its name there, and a copy of it. */
  constant: 12,
  /** Tags from here on occur only in captured closures, which are never stored. */
  firstOfClosures: 16,
} as const;

export type Tagged = [undefined, number, ...unknown[]];

export function isTagged(lowered: unknown): lowered is Tagged {
  return Array.isArray(lowered) && lowered[0] === undefined && lowered.length > 0;
}

export function isTaggedScalar(lowered: unknown): lowered is Tagged {
  return isTagged(lowered) && lowered[1] < Tag.instance;
}

/** Thrown at a value that cannot travel. Whoever knows the path to it makes the `SparkError`. */
export class Refused extends Error {
  constructor(
    readonly what: string,
    readonly hint: string,
  ) {
    super(what);
  }
}

/** Names an instance of a class, for a `Refused`. */
export function withArticle(className: string | undefined): string {
  return className ? `${/^[AEIO]/.test(className) ? 'an' : 'a'} ${className}` : 'an instance of an unnamed class';
}

const BYTE_ORDER_MARK = 0xfeff;
const INT64_LIMIT = 2n ** 63n;

/** UTF-8 has no form for a lone surrogate, and decoders drop a leading byte order mark. */
export function survivesUtf8(text: string): boolean {
  return (text as string & { isWellFormed(): boolean }).isWellFormed() && text.charCodeAt(0) !== BYTE_ORDER_MARK;
}

function wellKnownName(symbol: symbol): string | undefined {
  return Object.getOwnPropertyNames(Symbol).find((name) => Reflect.get(Symbol, name) === symbol);
}

/** Objects, functions, and symbols that only their identity names. */
export function hasIdentity(value: unknown): value is object | symbol {
  if (typeof value === 'symbol') return Symbol.keyFor(value) === undefined && wellKnownName(value) === undefined;
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

export function lowerScalar(value: unknown): unknown {
  switch (typeof value) {
    case 'string':
      return survivesUtf8(value) ? value : [undefined, Tag.utf16, Buffer.from(value, 'utf16le')];
    case 'number':
      return Object.is(value, -0) ? [undefined, Tag.negativeZero] : value;
    case 'bigint':
      if (value >= -INT64_LIMIT && value < INT64_LIMIT) return value;
      return [undefined, Tag.bigint, value.toString(16)];
    case 'symbol': {
      const key = Symbol.keyFor(value);
      return key === undefined
        ? [undefined, Tag.wellKnownSymbol, wellKnownName(value)]
        : [undefined, Tag.registeredSymbol, Buffer.from(key, 'utf16le')];
    }
    default:
      return value;
  }
}

export function raiseScalar([, tag, data]: Tagged): unknown {
  if (tag === Tag.negativeZero) return -0;
  if (tag === Tag.utf16 && Buffer.isBuffer(data)) return data.toString('utf16le');
  if (tag === Tag.registeredSymbol && Buffer.isBuffer(data)) return Symbol.for(data.toString('utf16le'));
  if (typeof data === 'string') {
    if (tag === Tag.bigint) return data.startsWith('-') ? -BigInt(`0x${data.slice(1)}`) : BigInt(`0x${data}`);
    if (tag === Tag.wellKnownSymbol && typeof Reflect.get(Symbol, data) === 'symbol') return Reflect.get(Symbol, data);
  }
  throw damaged('a value has an unknown tag');
}
