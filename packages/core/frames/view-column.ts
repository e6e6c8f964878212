// A column of typed arrays of one type, as their own bytes. They are aligned, so a reader can use them where they lie.
import { kindNamed } from '../codec/kinds.js';
import { type ByteReader, type ByteWriter, corrupt } from './bytes.js';

/** A column names its type by the position here, which object files store: add only at the end. */
const TYPES = [
  Buffer,
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
  BigUint64Array,
  BigInt64Array,
];

/** Keeps the column within a frame's 32-bit size, and each length within a column of integers. */
const MAX_COLUMN_BYTES = 2 ** 31 - 1;

/** The number of the value's type, if it is a typed array that its elements describe in full. */
export function viewTypeOf(value: unknown): number | undefined {
  if (!ArrayBuffer.isView(value)) return undefined;
  const prototype: unknown = Object.getPrototypeOf(value);
  const type = TYPES.findIndex((candidate) => candidate.prototype === prototype);
  return type >= 0 && kindNamed(TYPES[type].name).keys?.(value).length === 0 ? type : undefined;
}

/** The same for a column, which must be of one type. */
export function columnTypeOf(values: readonly unknown[]): number | undefined {
  const type = viewTypeOf(values[0]);
  let bytes = 0;
  for (let i = 0; i < values.length; i++) {
    if (type === undefined || (i > 0 && viewTypeOf(values[i]) !== type)) return undefined;
    bytes += (values[i] as ArrayBufferView).byteLength;
  }
  return bytes <= MAX_COLUMN_BYTES ? type : undefined;
}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

export function viewOf(type: number, { buffer, byteOffset, length }: Uint8Array): ArrayBufferView {
  if (type === 0) return Buffer.from(buffer, byteOffset, length);
  const View = TYPES[type] as Uint8ArrayConstructor;
  return new View(buffer, byteOffset, length / View.BYTES_PER_ELEMENT);
}

export function writeViews(out: ByteWriter, type: number, views: readonly ArrayBufferView[]): void {
  out.uint8(type);
  const padding = out.paddingAfter(1);
  out.uint8(padding);
  out.zeros(padding);
  for (const view of views) out.append(bytesOf(view));
}

export function readViews(input: ByteReader, byteLengths: readonly number[]): ArrayBufferView[] {
  const type = input.uint8();
  if (type >= TYPES.length) throw corrupt(`a column has the unknown type of array ${type}`);
  const { BYTES_PER_ELEMENT: width } = TYPES[type] as Uint8ArrayConstructor;
  input.take(input.uint8());
  const { buffer, byteOffset } = input.bytes;
  return byteLengths.map((length) => {
    if (length % width !== 0) throw corrupt('an array ends in the middle of an element');
    const bytes = new Uint8Array(buffer, byteOffset + input.take(length), length);
    return viewOf(type, input.inPlace && bytes.byteOffset % width === 0 ? bytes : bytes.slice());
  });
}
