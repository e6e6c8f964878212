import { MiB } from '../../core/units.js';
import { ByteQueue } from '../byte-queue.js';
import { type Step, through } from '../flow.js';
import type { Chunks } from '../fs/file-system.js';
import { BitReader, damaged, readBlock } from './bzip2-block.js';

/** A block is read in one go. It has at most 900,000 symbols of at most 20 bits. */
const MAX_BLOCK_BYTES = 2.5 * MiB;
const STREAM_MARK = 0x425a68;
const BLOCK_MARK = 0x314159265359;
const END_MARK = 0x177245385090;

export class Bzip2Decoder implements Step<Buffer, Buffer> {
  private readonly queue = new ByteQueue();
  /** Blocks do not end on a byte's edge. */
  private bitsTaken = 0;
  /** Undefined between streams, of which a file may hold several. */
  private stream: { readonly cells: Int32Array; crc: number } | undefined;

  *push(chunk: Buffer): Generator<Buffer> {
    this.queue.append(chunk);
    while (this.queue.length >= MAX_BLOCK_BYTES) yield* this.decodeBlock();
  }

  *end(): Generator<Buffer> {
    while (this.stream || this.queue.length > 0) yield* this.decodeBlock();
  }

  private decodeBlock(): Buffer[] {
    const bits = new BitReader(this.queue.bytes, this.bitsTaken);
    this.stream ??= { cells: new Int32Array(readBlockSize(bits)), crc: 0 };
    const { stream } = this;
    const mark = bits.read(24) * 2 ** 24 + bits.read(24);
    const crc = bits.readInt32();
    let chunks: Buffer[] = [];
    if (mark === BLOCK_MARK) {
      chunks = readBlock(bits, stream.cells, crc);
      stream.crc = ((stream.crc << 1) | (stream.crc >>> 31)) ^ crc;
    } else {
      if (mark !== END_MARK) throw damaged('data has no block where one should start');
      if (crc !== stream.crc) throw damaged('checksum does not match');
      bits.skip(-bits.position & 7);
      this.stream = undefined;
    }
    this.queue.drop(bits.position >>> 3);
    this.bitsTaken = bits.position & 7;
    return chunks;
  }
}

function readBlockSize(bits: BitReader): number {
  const level = bits.read(24) === STREAM_MARK ? bits.read(8) - '0'.charCodeAt(0) : 0;
  if (level < 1 || level > 9) throw damaged('header is missing');
  return level * 100_000;
}

export function decompressBzip2(chunks: Chunks): Chunks {
  return through(chunks, new Bzip2Decoder());
}
