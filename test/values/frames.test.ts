import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { readFrameInPlace } from '../../packages/core/frames/frame.js';
import { decodeFrames, encodeFrames, FrameEncoder } from '../../packages/core/frames/frames.js';
import { splitFrames } from '../../packages/core/frames/splitter.js';
import { anyKey } from '../support/arbitraries.js';

const decode = (chunks) => [...decodeFrames(chunks)].flat();
const roundTrip = (records) => decode(encodeFrames(records));
/** Node's deep equality tells invalid dates apart. */
const validKey = anyKey.filter((key) => !fc.stringify(key).includes('Date(NaN)'));

/** An arbitrary of arbitraries, since only records of one shape take the typed columns. */
const shape = fc.letrec((tie) => ({
  shape: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(
      fc.nat(255),
      fc.integer(),
      fc.double(),
      fc.constantFrom(0, -0),
      fc.string(),
      fc.string({ unit: fc.nat(0xffff).map((unit) => String.fromCharCode(unit)) }),
      fc.constantFrom(null, undefined, true, false),
      fc.float64Array({ maxLength: 3 }),
      fc.uint8Array(),
      fc.int32Array({ maxLength: 3 }),
      fc.float32Array({ maxLength: 3 }),
      fc.bigInt64Array({ maxLength: 3 }),
      validKey,
    ),
    fc.array(tie('shape'), { maxLength: 5 }).map((shapes) => fc.tuple(...shapes)),
    tie('shape').map((item) => fc.array(item, { maxLength: 4 })),
    fc
      .dictionary(fc.constantFrom('a', '0', 'b"\\', 'constructor', '\u2028'), tie('shape'))
      .map((fields) => fc.record({ ...fields }, { noNullPrototype: true })),
  ),
})).shape;

test('records of every shape come back as they were, wherever the bytes are cut', () => {
  const records = shape.chain((record) => fc.array(record, { maxLength: 40, size: 'max' }));
  fc.assert(
    fc.property(records, fc.integer({ min: 1, max: 50 }), (values, size) => {
      const bytes = Buffer.concat(encodeFrames(values));
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
        bytes.subarray(i * size, (i + 1) * size),
      );
      assert.deepEqual(decode(chunks), values);
    }),
    { seed: 3, numRuns: 500 },
  );
});

test('what columns cannot hold is kept by the general codec', () => {
  const deep = [[[[[[[[[[1]]]]]]]]]];
  const records = [[JSON.parse('{"__proto__":1}')], [deep, deep], [{ a: 1 }, { b: 1 }], [1, 'a', 2n]];
  for (const batch of records) assert.deepEqual(roundTrip(batch), batch);
  assert.equal(roundTrip([['b'], /(?<letter>a)/.exec('ba')])[1].groups.letter, 'a');
});

test('one record with more than its column holds is kept whole, wherever it stands', () => {
  const mark = Symbol.for('mark');
  const hidden = Object.defineProperty({ a: 1 }, 'b', { value: 2 });
  const holed = [1, 2];
  delete holed[0];
  const batches = [
    [[1, 2], Object.assign([1, 2], { tag: 't' })],
    [[1, 2], Object.assign([1, 2], { [mark]: 1 })],
    [[1, 2], holed],
    [Object.assign(new Array(300).fill(0), { tag: 1 })],
    [new Float64Array(4), Object.assign(new Float64Array(4), { shape: [2, 2] })],
    [new Int32Array(400), Object.assign(new Int32Array(400), { shape: [20, 20] })],
    [new Uint8Array(2), Buffer.alloc(2)],
    [{ a: 1 }, { a: 1, [mark]: 2 }],
  ];
  for (const batch of batches) assert.deepEqual(roundTrip(batch), batch);
  assert.equal(roundTrip([{ a: 1 }, hidden])[1].b, 2);
});

test('typed arrays in padded frames are read where they lie, and otherwise as copies', () => {
  const batches = [
    ['odd', 'text'],
    [{ name: 'a', ids: Int32Array.of(1, 2, 3).subarray(1), weights: new Float64Array(100).fill(0.5) }],
    [['key', Buffer.from('bytes')]],
  ];
  const encoder = new FrameEncoder(true);
  const block = new Uint8Array(Buffer.concat(batches.flatMap((batch) => encoder.encode(batch))));
  const arraysOf = ([, , { ids, weights }, [, bytes]]) => [ids, weights, bytes];

  const inPlace = [...splitFrames([block])].flatMap(readFrameInPlace);
  assert.deepEqual(inPlace, batches.flat());
  for (const array of arraysOf(inPlace)) assert.ok(array.buffer === block.buffer && array.byteOffset % 16 === 0);
  for (const array of arraysOf(decode([block]))) assert.equal(array.buffer.byteLength, array.byteLength);

  const shifted = new Uint8Array([0, ...block]).subarray(1);
  assert.deepEqual([...splitFrames([shifted])].flatMap(readFrameInPlace), batches.flat());
});

test('any changed byte, and any cut inside a frame, is reported', () => {
  const [frame] = encodeFrames([
    ['a', 1],
    ['bc', 2.5],
  ]);
  for (let at = 0; at < frame.length; at++) {
    const damaged = Uint8Array.from(frame);
    damaged[at] ^= 0x10;
    assert.throws(() => decode([damaged]), { code: 'CORRUPT_DATA' });
    if (at > 0) assert.throws(() => decode([frame.subarray(0, at)]), { code: 'CORRUPT_DATA' });
  }
});
