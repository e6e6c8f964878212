import { brotliDecompressSync, gunzipSync, inflateSync } from 'node:zlib';
import type { Codec } from './codecs.js';

export type BlockCodec = Codec | 'snappy' | 'brotli';

/** Unpacks one block that is in memory. Throws rather than make more than `maxBytes`. */
export type Unpack = (block: Buffer, maxBytes: number) => Buffer;

function tooLarge(maxBytes: number): RangeError {
  return new RangeError(`a compressed block unpacks to more than ${maxBytes} bytes`);
}

function gather(maxBytes: number, ...sources: Iterable<Buffer>[]): Buffer {
  const pieces: Buffer[] = [];
  let length = 0;
  for (const source of sources) {
    for (const piece of source) {
      length += piece.length;
      if (length > maxBytes) throw tooLarge(maxBytes);
      pieces.push(piece);
    }
  }
  return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
}

/** A Snappy block starts with its unpacked length, seven bits to a byte. */
function snappyLength(block: Buffer, maxBytes: number): number {
  let length = 0;
  for (let i = 0; i < Math.min(5, block.length); i++) {
    length += (block[i] & 0x7f) * 128 ** i;
    if (length > maxBytes) throw tooLarge(maxBytes);
    if (block[i] < 0x80) return length;
  }
  throw new Error('a Snappy block does not start with its length');
}

export async function loadUnpack(codec: BlockCodec): Promise<Unpack> {
  switch (codec) {
    case 'gzip':
    case 'deflate':
    case 'brotli': {
      const unpack = { gzip: gunzipSync, deflate: inflateSync, brotli: brotliDecompressSync }[codec];
      return (block, maxBytes) => unpack(block, { maxOutputLength: Math.max(1, maxBytes) });
    }
    case 'snappy': {
      const { snappyUncompress } = await import('hyparquet/src/snappy.js');
      return (block, maxBytes) => {
        // No block grows more than this, whatever length it claims.
        const output = Buffer.allocUnsafe(snappyLength(block, Math.min(maxBytes, block.length * 32)));
        snappyUncompress(block, output);
        return output;
      };
    }
    case 'zstd': {
      const decode = await (await import('./zstd.js')).loadZstdDecoder();
      return (block, maxBytes) => gather(maxBytes, decode([block]));
    }
    case 'bzip2': {
      const { Bzip2Decoder } = await import('./bzip2.js');
      return (block, maxBytes) => {
        const decoder = new Bzip2Decoder();
        return gather(maxBytes, decoder.push(block), decoder.end());
      };
    }
  }
}
