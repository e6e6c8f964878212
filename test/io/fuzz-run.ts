// Feeds cut and mutated input to a reader: node --import tsx test/io/fuzz-run.ts TARGET SEED ROUNDS
import assert from 'node:assert/strict';
import { crc32 } from 'node:zlib';
import { SparkError } from '../../packages/core/errors.js';
import { HEADER_BYTES } from '../../packages/core/frames/frame.js';
import { decodeFrames, encodeFrames } from '../../packages/core/frames/frames.js';
import { ObjectFileWriter, readObjectFile } from '../../packages/io/formats/object/file.js';
import { readSequenceFile } from '../../packages/io/formats/sequence/reader.js';
import { SequenceFileWriter } from '../../packages/io/formats/sequence/writer.js';
import { Random } from '../support/random.js';
import { encode, MemoryFile } from './memory-file.js';

const [target, seed, rounds] = process.argv.slice(2);
const random = new Random(Number(seed));
/** Outside the heap, whose cap is set by the caller. It counts memory that is allocated but never touched. */
const MAX_BUFFER_BYTES = 256 << 20;

const MAKERS: ((i: number) => unknown)[] = [
  (i) => i,
  (i) => `word${i}`,
  (i) => [`é${i}`, i / 3],
  (i) => [i, [`${i}`, i % 2 === 0]],
  (i) => ({ id: i, name: `n${i}`, tags: Array(i % 3).fill('t') }),
  (i) => [null, undefined, BigInt(i), new Date(i), new Map([[i, new Set([i])]]), Buffer.from([i]), /a/g][i % 7],
  (i) => Float64Array.of(i, i),
];

function someRecords(): unknown[] {
  const make = random.pick(MAKERS);
  return Array.from({ length: random.int(1, 60) }, (_, i) => make(i));
}

function mutated(original: Buffer): Buffer {
  let bytes = Buffer.from(original);
  for (let edits = random.int(1, 3); edits > 0 && bytes.length > 4; edits--) {
    const at = random.int(0, bytes.length - 4);
    const kind = random.int(0, 6);
    const extreme = random.pick([0, 0x7fffffff, 0xffffffff, 0x80000000, 0x03ffffff, 0xdd7fffff, 0x8c7fffff]);
    if (kind === 0) bytes = bytes.subarray(0, at + 1);
    else if (kind === 1) bytes[at] ^= 1 << random.int(0, 7);
    else if (kind === 2) bytes[at] = random.int(0, 255);
    else if (kind === 3) bytes.writeUInt32BE(extreme, at);
    else if (kind === 4) bytes.writeUInt32LE(extreme, at);
    else
      bytes = Buffer.concat([bytes.subarray(0, at + 1), bytes.subarray(kind === 5 ? at + random.int(2, 20) : at >> 1)]);
  }
  return bytes;
}

/** Makes a frame pass its checks, so that the damage reaches the code behind them. */
function sealed(payload: Buffer, count: number): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  const words = [payload.length, count, crc32(payload)];
  const check = [0x9e3779b1, 0x85ebca6b, 0xc2b2ae35].reduce(
    (sum, odd, i) => sum + Math.imul(words[i], odd),
    0x53504b31,
  );
  for (const [i, word] of [...words, check].entries()) header.writeUInt32LE(word >>> 0, i * 4);
  return Buffer.concat([header, payload]);
}

interface Trial {
  read(): unknown[] | Promise<unknown[]>;
  /** Judges records that were read without complaint. */
  check?(records: unknown[]): void;
}

function inMemory(bytes: Buffer): MemoryFile {
  return new MemoryFile(bytes, { chunkBytes: random.pick([7, 500, 65536]) });
}

const TARGETS: Record<string, () => Trial> = {
  objectFile() {
    const records = someRecords();
    const bytes = mutated(encode(new ObjectFileWriter(), records, 20));
    return {
      read: () => inMemory(bytes).read(readObjectFile, random.pick([200, Infinity])),
      check: (read) => assert.deepEqual(read, records),
    };
  },
  frames() {
    const records = someRecords().slice(0, 16);
    const bytes = mutated(Buffer.concat(encodeFrames(records)));
    const cut = random.int(0, bytes.length);
    return {
      read: () => [...decodeFrames([bytes.subarray(0, cut), bytes.subarray(cut)])].flat(),
      check: (read) => assert.deepEqual(read, records),
    };
  },
  sealedFrames() {
    const records = someRecords().slice(0, 16);
    const frame = Buffer.from(encodeFrames(records)[0]);
    assert.deepEqual(sealed(frame.subarray(HEADER_BYTES), records.length), frame);
    const count = random.chance(0.9) ? records.length : random.pick([0, 1 << 20, 1 << 28, 0xffffffff]);
    return { read: () => [...decodeFrames([sealed(mutated(frame.subarray(HEADER_BYTES)), count)])].flat() };
  },
  sequenceFile() {
    const compression = random.pick([undefined, 'deflate', 'gzip'] as const);
    const compressionType = random.pick(['record', 'block'] as const);
    const pairs = Array.from({ length: random.int(1, 12) }, (_, i) => [`key${i}`, Buffer.alloc(i * 20, i)]);
    const writer = new SequenceFileWriter({ keyType: 'text', valueType: 'bytes', compression, compressionType });
    const bytes = mutated(encode(writer, pairs));
    // The format has no checksum of its own, but zlib's covers whatever is compressed.
    const covered = (pair: unknown): string => String(compressionType === 'block' ? pair : (pair as unknown[])[1]);
    const known = new Set(pairs.map(covered));
    return {
      read: () => inMemory(bytes).read(readSequenceFile, random.pick([200, Infinity])),
      check: (read) => assert.ok(!compression || read.every((pair) => known.has(covered(pair)))),
    };
  },
};

let reported = 0;
for (let round = 0; round < Number(rounds); round++) {
  const { read, check } = TARGETS[target]();
  const before = process.memoryUsage().arrayBuffers;
  try {
    const records = await read();
    check?.(records);
  } catch (error) {
    if (!(error instanceof SparkError)) throw new Error(`Round ${round} of seed ${seed}`, { cause: error });
    reported++;
  }
  assert.ok(process.memoryUsage().arrayBuffers - before < MAX_BUFFER_BYTES, `Round ${round} allocated too much`);
}
console.log(reported);
