import { SparkError } from '../errors.js';

export function corrupt(what: string): SparkError {
  return new SparkError(
    'CORRUPT_DATA',
    `Stored records are damaged: ${what}`,
    'Check the disk or the copy that the data came from, and write it again.',
  );
}

/** Typed arrays start at a multiple of this many bytes into their frame, which suits SIMD loads. */
const ALIGNMENT = 16;

/** A buffer that grows as it is written. */
export class ByteWriter {
  bytes: Buffer;
  view: DataView;
  length = 0;
  /** Where the frame that is being written starts. */
  origin = 0;

  constructor(capacity = 4096) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.bytes.buffer);
  }

  /** Claims the next `count` bytes and returns their offset. `bytes` and `view` may be new afterwards. */
  claim(count: number): number {
    const offset = this.length;
    if (offset + count > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(offset + count, this.bytes.length * 2));
      this.bytes.copy(larger, 0, 0, offset);
      this.bytes = larger;
      this.view = new DataView(larger.buffer);
    }
    this.length += count;
    return offset;
  }

  uint8(value: number): void {
    const offset = this.claim(1);
    this.bytes[offset] = value;
  }

  uint32(value: number): void {
    const offset = this.claim(4);
    this.view.setUint32(offset, value, true);
  }

  /** How far the frame is from being aligned once `count` more bytes are written. */
  paddingAfter(count: number): number {
    return (this.origin - this.length - count) & (ALIGNMENT - 1);
  }

  zeros(count: number): void {
    const offset = this.claim(count);
    this.bytes.fill(0, offset, this.length);
  }

  append(bytes: Uint8Array): void {
    const offset = this.claim(bytes.length);
    this.bytes.set(bytes, offset);
  }
}

/** Reads with every length checked against what is there, so that damage cannot cause a huge allocation. */
export class ByteReader {
  readonly bytes: Buffer;
  readonly view: DataView;
  private offset = 0;

  /** With `inPlace`, typed arrays are read as views of `bytes`. */
  constructor(
    bytes: Uint8Array,
    readonly inPlace = false,
  ) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  /** Steps over the next `count` bytes and returns their offset. */
  take(count: number): number {
    if (!(count >= 0 && count <= this.remaining)) throw corrupt('a column runs past the end of its frame');
    this.offset += count;
    return this.offset - count;
  }

  uint8(): number {
    return this.bytes[this.take(1)];
  }

  uint32(): number {
    return this.view.getUint32(this.take(4), true);
  }
}
