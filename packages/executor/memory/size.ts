import { nativeSizeOf } from './native.js';
import { privateBytes } from './private-size.js';

export const WORD = 8;
/** A number that is no small integer, anywhere but in an array of numbers. */
export const BOXED_NUMBER = 16;
const OBJECT_HEADER = 24;
export const ARRAY_HEADER = 48;
const STRING_HEADER = 16;
/** From this length a substring points into its parent, and has a larger header. */
export const MIN_SLICED_LENGTH = 13;
export const SLICED_HEADER = 32;
const TYPED_ARRAY_HEADER = 200;
const HASH_ENTRY = 40;
const SAMPLES = 8;
/** Bounds the work on one value, cycles included. */
const MAX_VISITS = 512;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

let visitsLeft = 0;
let seesPrivates = false;

/** About how many bytes of V8's memory `value` holds, besides the pointer to it. */
export function estimateSize(value: unknown): number {
  visitsLeft = MAX_VISITS;
  return sizeOf(value);
}

/** The same for the items from `start` to `end`, pointers included, from an evenly spaced sample. */
export function estimateItems(items: ArrayLike<unknown>, start = 0, end = items.length, samples = SAMPLES): number {
  visitsLeft = MAX_VISITS * samples;
  return sizeOfItems(items, start, end, samples);
}

/** The same with `#private` fields. It depends on what the thread has met before, so no spill may hang on it. */
export function estimateCached(records: readonly unknown[]): number {
  seesPrivates = true;
  try {
    return estimateItems(records);
  } finally {
    seesPrivates = false;
  }
}

function sizeOfItems(items: ArrayLike<unknown>, start: number, end: number, samples: number): number {
  const count = end - start;
  const taken = Math.min(count, samples);
  let sum = 0;
  let numbers = 0;
  for (let i = 0; i < taken; i++) {
    const item = items[start + Math.floor(((i + 0.5) * count) / taken)];
    if (typeof item === 'number') numbers++;
    sum += sizeOf(item);
  }
  // An array of nothing but numbers holds them unboxed.
  return count * WORD + (numbers === taken ? 0 : Math.ceil((sum * count) / taken));
}

function sizeOf(value: unknown): number {
  switch (typeof value) {
    case 'number':
      return (value | 0) === value ? 0 : BOXED_NUMBER;
    case 'string': {
      const width = BEYOND_LATIN1.test(value.length > 64 ? value.slice(0, 64) : value) ? 2 : 1;
      return value.length * width + (value.length < MIN_SLICED_LENGTH ? STRING_HEADER + 4 : SLICED_HEADER);
    }
    case 'bigint':
      return 24;
    case 'object':
      return value === null ? 0 : sizeOfObject(value);
    default:
      return 0;
  }
}

function sizeOfObject(value: object): number {
  if (visitsLeft-- <= 0) return OBJECT_HEADER;
  if (Array.isArray(value)) return ARRAY_HEADER + sizeOfItems(value, 0, value.length, SAMPLES);
  const nativeBytes = nativeSizeOf(value);
  if (nativeBytes !== undefined) return OBJECT_HEADER + nativeBytes;
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return TYPED_ARRAY_HEADER + value.byteLength;
  if (value instanceof Date) return 112;
  if (value instanceof Set) return sizeOfHashed(value.size, value.values());
  if (value instanceof Map) return sizeOfHashed(value.size, value.keys()) + sizeOfFirst(value.size, value.values());
  const fields = Object.values(value);
  // Past this many fields an object is really a dictionary.
  if (fields.length > 128) return sizeOfHashed(fields.length, fields.values()) + fields.length * SLICED_HEADER;
  let size = OBJECT_HEADER + (fields.length === 0 ? hiddenBytes(value) : fields.length * WORD);
  if (seesPrivates) size += privateBytes(value, sizeOf);
  for (const field of fields) size += sizeOf(field);
  return size;
}

/** Built-in objects that have no properties, and may be of any size. */
function hiddenBytes(value: object): number {
  if (value instanceof SharedArrayBuffer) return value.byteLength;
  if (typeof WebAssembly === 'undefined') return 0;
  if (value instanceof WebAssembly.Memory) return value.buffer.byteLength;
  return value instanceof WebAssembly.Instance ? sizeOf(value.exports) : 0;
}

function sizeOfHashed(count: number, items: Iterable<unknown>): number {
  return 200 + count * HASH_ENTRY + sizeOfFirst(count, items);
}

function sizeOfFirst(count: number, items: Iterable<unknown>): number {
  let taken = 0;
  let sum = 0;
  for (const item of items) {
    sum += sizeOf(item);
    if (++taken === SAMPLES) break;
  }
  return taken === 0 ? 0 : Math.ceil((sum * count) / taken);
}
