// One block of bzip2. Reading undoes, in turn: Huffman codes, runs of zeros, move-to-front, the Burrows-Wheeler
// transform, and runs of bytes.
import { KiB } from '../../core/units.js';

const MAX_CODE_BITS = 20;
const SYMBOLS_PER_SELECTOR = 50;
const CHUNK_BYTES = 64 * KiB;

/** bzip2's CRC-32 takes each byte from its top bit, unlike zlib's. */
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  return crc;
});

export function damaged(what: string): Error {
  return new Error(`the bzip2 ${what}`);
}

export class BitReader {
  constructor(
    private readonly bytes: Uint8Array,
    public position: number,
  ) {}

  /** Up to 24 bits. Past the end they are zeros. */
  peek(count: number): number {
    const { bytes, position } = this;
    const at = position >>> 3;
    const word = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    return (word << (position & 7)) >>> (32 - count);
  }

  skip(count: number): void {
    this.position += count;
    if (this.position > this.bytes.length * 8) throw damaged('data ends too soon');
  }

  read(count: number): number {
    const value = this.peek(count);
    this.skip(count);
    return value;
  }

  readInt32(): number {
    return (this.read(16) << 16) | this.read(16);
  }
}

/** A canonical code: shorter codes come first, and those of one length are in the order of their symbols. */
class HuffmanCode {
  private readonly symbols: number[] = [];
  /** For each length: where its codes end when padded to the longest, and what turns one into an index of `symbols`. */
  private readonly ends = new Int32Array(MAX_CODE_BITS + 1);
  private readonly offsets = new Int32Array(MAX_CODE_BITS + 1);

  constructor(bits: BitReader, symbolCount: number) {
    let current = bits.read(5);
    const lengths = Array.from({ length: symbolCount }, () => {
      while (bits.read(1)) current += bits.read(1) ? -1 : 1;
      if (current < 1 || current > MAX_CODE_BITS) throw damaged('data has a code of an impossible length');
      return current;
    });
    for (let length = 1, code = 0; length <= MAX_CODE_BITS; length++, code *= 2) {
      this.offsets[length] = this.symbols.length - code;
      for (let symbol = 0; symbol < symbolCount; symbol++) if (lengths[symbol] === length) this.symbols.push(symbol);
      code = this.symbols.length - this.offsets[length];
      if (code > 1 << length) throw damaged('data has more codes than can be told apart');
      this.ends[length] = code << (MAX_CODE_BITS - length);
    }
  }

  read(bits: BitReader): number {
    const padded = bits.peek(MAX_CODE_BITS);
    for (let length = 1; length <= MAX_CODE_BITS; length++) {
      if (padded >= this.ends[length]) continue;
      bits.skip(length);
      return this.symbols[(padded >>> (MAX_CODE_BITS - length)) + this.offsets[length]];
    }
    throw damaged('data has an unknown code');
  }
}

function moveToFront(list: Uint8Array, index: number): number {
  const value = list[index];
  for (let i = index; i > 0; i--) list[i] = list[i - 1];
  list[0] = value;
  return value;
}

function readUsedBytes(bits: BitReader): Uint8Array {
  const used: number[] = [];
  const rows = bits.read(16);
  for (let row = 0; row < 16; row++) {
    if (!(rows & (0x8000 >> row))) continue;
    for (let column = 0; column < 16; column++) if (bits.read(1)) used.push(row * 16 + column);
  }
  if (used.length === 0) throw damaged('block uses no bytes');
  return Uint8Array.from(used);
}

/** The code of each stretch of symbols. */
function readSelectors(bits: BitReader, symbolCount: number): HuffmanCode[] {
  const recent = Uint8Array.from({ length: bits.read(3) }, (_, i) => i);
  const selectors = Array.from({ length: bits.read(15) }, () => {
    let index = 0;
    while (bits.read(1)) index++;
    if (index >= recent.length) throw damaged('block selects a code that it does not have');
    return moveToFront(recent, index);
  });
  const codes = Array.from(recent, () => new HuffmanCode(bits, symbolCount));
  return selectors.map((selector) => codes[selector]);
}

/** Fills the start of `cells` with the transform's last column, and gives its length. */
function readColumn(bits: BitReader, cells: Int32Array): number {
  const recent = readUsedBytes(bits);
  const endSymbol = recent.length + 1;
  let length = 0;
  let weight = 1;
  for (const code of readSelectors(bits, endSymbol + 1)) {
    for (let i = 0; i < SYMBOLS_PER_SELECTOR; i++) {
      const symbol = code.read(bits);
      if (symbol === endSymbol) return length;
      // Symbols 0 and 1 are the digits 1 and 2 of a run's length, in base two from the lowest.
      const end = length + (symbol < 2 ? weight << symbol : 1);
      if (end > cells.length) throw damaged('block is larger than its stream allows');
      weight = symbol < 2 ? weight * 2 : 1;
      const byte = symbol < 2 ? recent[0] : moveToFront(recent, symbol - 1);
      while (length < end) cells[length++] = byte;
    }
  }
  throw damaged('block has no end');
}

/** Puts above each cell's byte the index of the cell that follows it in the text. */
function linkCells(cells: Int32Array, length: number): void {
  const starts = new Int32Array(257);
  for (let i = 0; i < length; i++) starts[cells[i] + 1]++;
  for (let byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1];
  for (let i = 0; i < length; i++) cells[starts[cells[i] & 0xff]++] |= i << 8;
}

function writeText(cells: Int32Array, length: number, origin: number): Buffer[] {
  const chunks: Buffer[] = [];
  let chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  let filled = 0;
  let previous = -1;
  let repeats = 0;
  for (let i = 0, cell = cells[origin]; i < length; i++) {
    if (filled > CHUNK_BYTES - 255) {
      chunks.push(chunk.subarray(0, filled));
      chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      filled = 0;
    }
    cell = cells[cell >>> 8];
    const byte = cell & 0xff;
    // After four equal bytes comes the number of further ones.
    if (repeats === 4) {
      for (let more = byte; more > 0; more--) chunk[filled++] = previous;
      repeats = 0;
    } else {
      repeats = byte === previous ? repeats + 1 : 1;
      previous = byte;
      chunk[filled++] = byte;
    }
  }
  return [...chunks, chunk.subarray(0, filled)];
}

function addToCrc(start: number, chunk: Buffer): number {
  let crc = start;
  for (let i = 0; i < chunk.length; i++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ chunk[i]];
  return crc;
}

/** Reads what follows a block's checksum, `crc`. `cells` is room for the stream's largest block. */
export function readBlock(bits: BitReader, cells: Int32Array, crc: number): Buffer[] {
  if (bits.read(1)) throw damaged('block is randomised, an obsolete form that is not supported');
  const origin = bits.read(24);
  const length = readColumn(bits, cells);
  if (origin >= length) throw damaged('block starts outside itself');
  linkCells(cells, length);
  const chunks = writeText(cells, length, origin);
  if (~chunks.reduce(addToCrc, -1) !== crc) throw damaged('checksum does not match');
  return chunks;
}
