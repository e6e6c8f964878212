import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { brotliCompressSync, deflateSync, gunzipSync, gzipSync } from 'node:zlib';
import snappy from 'snappyjs';
import { type BlockCodec, loadUnpack } from '../../packages/io/compression/blocks.js';
import { type Codec, compress, decompress } from '../../packages/io/compression/codecs.js';
import { type Chunks, readAll } from '../../packages/io/fs/file-system.js';

/** What the samples hold: `seq 1 30000`, packed by the bzip2 and zstd commands. */
const TEXT = Buffer.from(Array.from({ length: 30000 }, (_, i) => `${i + 1}\n`).join(''));
const sample = (name: string): Buffer => readFileSync(new URL(`../samples/compressed/${name}`, import.meta.url));
const PACKED: Record<Codec, Buffer> = {
  gzip: gzipSync(TEXT),
  deflate: deflateSync(TEXT),
  bzip2: sample('numbers.bz2'),
  zstd: sample('numbers.zst'),
};

function* reusedChunks(bytes: Buffer, size: number): Generator<Buffer> {
  const buffer = Buffer.alloc(size);
  for (let at = 0; at < bytes.length; at += size) yield buffer.subarray(0, bytes.copy(buffer, 0, at, at + size));
}

for (const [codec, packed] of Object.entries(PACKED) as [Codec, Buffer][]) {
  const unpack = (bytes: Buffer, size = 4096): Promise<Buffer> =>
    readAll(decompress(codec, reusedChunks(bytes, size), '/f'));

  test(`${codec} is read in chunks of any size`, async () => {
    for (const size of [37, 65536]) assert.ok((await unpack(packed, size)).equals(TEXT));
  });

  if (codec !== 'deflate') {
    test(`${codec} files that were joined are read to the end`, async () => {
      for (const size of [1000, packed.length]) {
        assert.ok(
          (await unpack(Buffer.concat([packed, packed, packed]), size)).equals(Buffer.concat([TEXT, TEXT, TEXT])),
        );
      }
    });
  }

  test(`${codec} that is cut short or changed is reported`, async () => {
    const corrupt = { code: 'CORRUPT_FILE', message: /^\/f is damaged/ };
    for (const length of [3, packed.length >> 1, packed.length - 1])
      await assert.rejects(unpack(packed.subarray(0, length)), corrupt);
    for (const at of [0, 100, packed.length >> 1, packed.length - 3]) {
      const changed = Buffer.from(packed);
      changed[at] ^= 0x10;
      await assert.rejects(unpack(changed), corrupt);
    }
  });

  test(`${codec} closes its source when the reader stops early`, async () => {
    let open = false;
    function* endless(): Generator<Buffer> {
      open = true;
      try {
        for (;;) yield packed;
      } finally {
        open = false;
      }
    }
    for await (const chunk of decompress(codec, endless())) if (chunk.length > 0) break;
    assert.equal(open, false);
  });
}

test('a block is unpacked only up to a limit', async () => {
  const blocks = { ...PACKED, brotli: brotliCompressSync(TEXT), snappy: snappy.compress(TEXT) };
  for (const [codec, block] of Object.entries(blocks)) {
    const unpack = await loadUnpack(codec as BlockCodec);
    assert.ok(unpack(block, TEXT.length).equals(TEXT), codec);
    assert.throws(() => unpack(block, TEXT.length - 1), Error, codec);
  }
});

test('what is compressed comes back, empty or larger than a frame', async () => {
  for (const copies of [0, 30]) {
    const pieces = Array.from({ length: copies }, () => TEXT);
    assert.ok(gunzipSync(await readAll(compress('gzip', pieces) as Chunks)).equals(Buffer.concat(pieces)));
    assert.ok((await readAll(decompress('zstd', compress('zstd', pieces) as Chunks))).equals(Buffer.concat(pieces)));
  }
});

test('a failure of the records comes through the compressor as it is', async () => {
  const failure = new RangeError('mine');
  function* failing(): Generator<Buffer> {
    yield TEXT;
    throw failure;
  }
  for (const codec of ['gzip', 'zstd'] as const)
    await assert.rejects(readAll(compress(codec, failing()) as Chunks), failure);
});

test('bzip2 gives back runs of every byte and of every length, and no changed bit changes them unnoticed', async () => {
  const runs = Buffer.concat(Array.from({ length: 768 }, (_, i) => Buffer.alloc(i, i)));
  const packed = sample('runs.bz2');
  const unpack = await loadUnpack('bzip2');
  assert.ok(unpack(packed, runs.length).equals(runs));
  for (let bit = 0; bit < packed.length * 8; bit += bit < 1000 ? 7 : 211) {
    const changed = Buffer.from(packed);
    changed[bit >> 3] ^= 0x80 >> (bit & 7);
    try {
      assert.ok(unpack(changed, runs.length).equals(runs), `bit ${bit}`);
    } catch (error) {
      assert.match(error.message, /^the bzip2 /);
    }
  }
});
