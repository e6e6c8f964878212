import type { Packr } from 'msgpackr';
import { SparkError } from '../errors.js';
import { requireCompiled } from '../require-compiled.js';
import { withEnv } from '../with-env.js';

/** msgpackr keeps its working buffer for ever, so one that a large value has grown is replaced. */
const MAX_KEPT_BUFFER_BYTES = 16 * 1024 * 1024;
/** As many as have an id of one byte. */
const MAX_SHAPES = 64;

export interface Packer {
  /** One byte of header, then MessagePack. `lowered` holds only what msgpackr gives back unchanged. */
  pack(header: number, lowered: unknown): Uint8Array;
  /** Binary data in the result is a view on `bytes`. */
  unpack(bytes: Uint8Array): unknown;
}

function newPackr(shapes: string[][] | undefined): Packr {
  // Its addon doubles the time that each thread takes to load it, and is faster only on text that is not ASCII.
  const msgpackr = withEnv('MSGPACKR_NATIVE_ACCELERATION_DISABLED', 'true', () =>
    requireCompiled<typeof import('msgpackr')>('msgpackr'),
  );
  const known = shapes && {
    structures: shapes,
    maxSharedStructures: shapes.length,
    maxOwnStructures: MAX_SHAPES - shapes.length,
  };
  return new msgpackr.Packr({ useRecords: true, mapsAsObjects: false, int64AsType: 'bigint', ...known });
}

/** The bytes leave out the keys of objects with one of the `shapes`, so only the same packer can read them. */
export function packer(shapes?: string[][]): Packer {
  let packr: Packr | undefined;
  return {
    pack(header, lowered) {
      packr ??= newPackr(shapes);
      const packed = packr.pack(lowered);
      const bytes = new Uint8Array(packed.length + 1);
      bytes[0] = header;
      bytes.set(packed, 1);
      if (packed.buffer.byteLength > MAX_KEPT_BUFFER_BYTES) packr.useBuffer(Buffer.allocUnsafeSlow(8192));
      return bytes;
    },
    unpack(bytes) {
      packr ??= newPackr(shapes);
      return packr.unpack(Buffer.from(bytes.buffer, bytes.byteOffset + 1, bytes.length - 1));
    },
  };
}

export const { pack, unpack } = packer();

export function damaged(reason: string, cause?: unknown): SparkError {
  return new SparkError(
    'CORRUPT_DATA',
    `Encoded data is damaged: ${reason}`,
    'The bytes were changed after they were written, or were not written by Sparklet.',
    cause === undefined ? undefined : { cause },
  );
}
