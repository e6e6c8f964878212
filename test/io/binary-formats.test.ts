import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { ObjectFileWriter, readObjectFile } from '../../packages/io/formats/object/file.js';
import { readParquet } from '../../packages/io/formats/parquet/reader.js';
import { inferSchema, type ParquetSchema } from '../../packages/io/formats/parquet/schema.js';
import { parquetWriter } from '../../packages/io/formats/parquet/writer.js';
import { readSequenceFile } from '../../packages/io/formats/sequence/reader.js';
import { SequenceFileWriter, type SequenceOutput } from '../../packages/io/formats/sequence/writer.js';
import type { SplitInput } from '../../packages/io/input/split-input.js';
import { Random } from '../support/random.js';
import { encode, MemoryFile } from './memory-file.js';
import { SAMPLE_BATCHES, SAMPLE_BATCHES_V2 } from './object-sample.js';

const random = new Random(1);
const noise = (): string => Array.from({ length: random.int(0, 40) }, () => random.next().toString(36)).join('');
const PAIRS = Array.from({ length: 9000 }, (_, i) => [i, noise()]);
const PLAIN: SequenceOutput = { keyType: 'int', valueType: 'text', compression: undefined, compressionType: 'block' };
const parquet = (input: SplitInput) => readParquet(input, undefined);

for (const [compression, compressionType] of [
  [undefined, 'block'],
  ['deflate', 'record'],
  ['gzip', 'block'],
] as const) {
  test(`a SequenceFile with ${compression ? `${compressionType} compression` : 'no compression'} is shared among splits`, async () => {
    const bytes = encode(new SequenceFileWriter({ ...PLAIN, compression, compressionType }), PAIRS);
    const file = new MemoryFile(bytes, { chunkBytes: 10_007 });
    const parts = await file.readEach(readSequenceFile, file.splits(200_000));
    assert.deepEqual(parts.flat(), PAIRS);
    assert.ok(parts.filter((part) => part.length > 0).length >= 3);
  });
}

test('a SequenceFile may be cut at any byte of its header or of a sync marker', async () => {
  const pairs = PAIRS.slice(0, 400);
  for (const compression of [undefined, 'deflate'] as const) {
    const bytes = encode(new SequenceFileWriter({ ...PLAIN, compression }), pairs);
    const marker = bytes.indexOf(Buffer.alloc(4, 0xff));
    assert.ok(marker > 0);
    const file = new MemoryFile(bytes);
    const [whole] = file.splits();
    for (const cut of [1, 50, ...Array.from({ length: 24 }, (_, i) => marker - 2 + i)]) {
      const parts = await file.readEach(readSequenceFile, [
        { ...whole, end: cut },
        { ...whole, start: cut },
      ]);
      assert.deepEqual(parts.flat(), pairs);
    }
  }
});

test('each Writable keeps its values, and refuses others', async () => {
  const cases = {
    text: [['', 'é'.repeat(40_000)], 1],
    int: [[-(2 ** 31), 7], 2 ** 31],
    long: [[-(2n ** 63n), 2n ** 63n - 1n], 2n ** 63n],
    float: [[0.5], '1'],
    double: [[-0, NaN, 0.1], 1n],
    boolean: [[true, false], 0],
    bytes: [[Buffer.from([0, 255])], 'a'],
    null: [[null], 0],
  } as const;
  for (const [type, [values, misfit]] of Object.entries(cases)) {
    const output = { ...PLAIN, keyType: type, valueType: type } as SequenceOutput;
    const pairs = values.map((value) => [value, value]);
    assert.deepEqual(await new MemoryFile(encode(new SequenceFileWriter(output), pairs)).read(readSequenceFile), pairs);
    assert.throws(() => encode(new SequenceFileWriter(output), [[values[0], misfit]]), { code: 'UNWRITABLE_RECORD' });
  }
});

test('an object file is shared among splits, and may be empty', async () => {
  const file = new MemoryFile(encode(new ObjectFileWriter(), PAIRS), { chunkBytes: 10_007 });
  const parts = await file.readEach(readObjectFile, file.splits(400_000));
  assert.deepEqual(parts.flat(), PAIRS);
  assert.ok(parts.filter((part) => part.length > 0).length >= 5);
  assert.deepEqual(await new MemoryFile(encode(new ObjectFileWriter(), [])).read(readObjectFile, 5), []);
});

test('the committed sample of each version is still read', async () => {
  for (const [version, batches] of Object.entries({ 1: SAMPLE_BATCHES, 2: SAMPLE_BATCHES_V2 })) {
    const sample = readFileSync(new URL(`../samples/objects-v${version}/part-00000`, import.meta.url));
    assert.equal(sample[7], Number(version));
    assert.deepEqual(await new MemoryFile(sample).read(readObjectFile), batches.flat());
  }
});

test('an object file that is cut anywhere, even between frames, is reported', async () => {
  const bytes = encode(new ObjectFileWriter(), [1, 2, 3, 4], 1);
  for (let length = 1; length < bytes.length; length++) {
    await assert.rejects(new MemoryFile(bytes.subarray(0, length)).read(readObjectFile), { code: 'CORRUPT_FILE' });
  }
});

test('an object file of a later version, or of Spark, is refused with the reason', async () => {
  const bytes = encode(new ObjectFileWriter(), [1]);
  bytes[7] = 3;
  await assert.rejects(new MemoryFile(bytes).read(readObjectFile), { message: /version 3/, hint: /Upgrade/ });
  await assert.rejects(new MemoryFile(encode(new SequenceFileWriter(PLAIN), [])).read(readObjectFile), {
    hint: /Java/,
  });
});

test('Parquet keeps every type, nested and null too, under each codec', async () => {
  const schema: ParquetSchema = {
    s: 'string',
    b: 'boolean',
    i: 'int32',
    l: 'int64',
    f: 'float',
    d: 'double',
    bytes: 'binary',
    at: 'timestamp',
    day: 'date',
    json: 'json',
    price: 'decimal(9,2)',
    wide: 'decimal(38,10)',
    list: [['int32']],
    inner: { cost: ['decimal(5,1)'], name: 'string' },
  };
  const full = {
    s: '\ufeffé',
    b: true,
    i: -7,
    l: 2n ** 63n - 1n,
    f: 0.5,
    d: 0.1,
    bytes: Buffer.from([0, 255]),
    at: new Date(-1),
    day: new Date('2024-02-29'),
    json: { a: [1, 'x'] },
    price: '-0.30',
    wide: '-1234567890123456789012345678.0123456789',
    list: [[1, null], [], null],
    inner: { cost: ['0.3', null], name: null },
  };
  const empty = Object.fromEntries(Object.keys(schema).map((name) => [name, null]));
  const rows = [full, empty, { ...full, list: [], d: -0, inner: { cost: null, name: null } }, { ...full, d: NaN }];
  for (const compression of ['none', 'snappy', 'gzip', 'zstd'] as const) {
    assert.deepEqual(await new MemoryFile(encode(await parquetWriter(schema, compression), rows)).read(parquet), rows);
  }
  assert.deepEqual(await new MemoryFile(encode(await parquetWriter(schema, 'none'), [])).read(parquet), []);
});

test('Parquet is split by row group, and reads only the chosen columns', async () => {
  const rows = Array.from({ length: 5000 }, (_, id) => ({ id, tags: [id, id + 1], text: `${id}`.padEnd(7000, 'x') }));
  const bytes = encode(await parquetWriter(inferSchema(rows.slice(0, 5)), 'none'), rows);
  const file = new MemoryFile(bytes);
  const parts = await file.readEach(parquet, file.splits(Math.ceil(bytes.length / 3)));
  assert.deepEqual(parts.flat(), rows);
  assert.ok(parts.filter((part) => part.length > 0).length >= 2);

  const metrics = { inputBytes: 0 };
  const ids = await new MemoryFile(bytes, { metrics }).read((input) => readParquet(input, ['id']));
  assert.deepEqual(
    ids,
    rows.map(({ id }) => ({ id })),
  );
  assert.ok(metrics.inputBytes < bytes.length / 100);
  await assert.rejects(
    file.read((input) => readParquet(input, ['idd'])),
    { hint: /id, tags, text/ },
  );
  await assert.rejects(new MemoryFile(bytes.subarray(0, -1)).read(parquet), { code: 'CORRUPT_FILE' });
});

test('Parquet refuses a value that it would change or drop', async () => {
  const misfits = [
    { n: 1.5 },
    { n: '1' },
    { other: 1 },
    { price: '1.234' },
    { price: 1000 },
    { day: new Date(1) },
    { j: 2n ** 60n + 1n },
    [1],
  ];
  for (const row of misfits) {
    const writer = await parquetWriter({ n: 'int32', price: 'decimal(5,2)', day: 'date', j: 'json' }, 'none');
    assert.throws(() => encode(writer, [row]), { code: 'UNWRITABLE_RECORD' });
  }
  assert.throws(() => inferSchema([{ a: { b: 1 } }, { a: { b: 'x' } }]), /column a\.b cannot hold both/);
});
