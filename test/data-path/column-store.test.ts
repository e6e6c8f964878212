import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { ByteWriter } from '../../packages/core/frames/bytes.js';
import { columnOf } from '../../packages/core/frames/column.js';
import { readPairFrame, writePairFrame } from '../../packages/core/frames/frame.js';
import { ColumnStore } from '../../packages/executor/keyed/column-store.js';
import { estimateItems } from '../../packages/executor/memory/size.js';

const text = fc.string({ unit: fc.constantFrom('a', 'ÿ', '世', '\ud800'), maxLength: 20, size: 'max' });
const number = fc.oneof(fc.double(), fc.constantFrom(0, -0, NaN, 2 ** 31));
const kinds = [
  fc.nat(255),
  fc.integer(),
  number,
  fc.string(),
  text,
  fc.constantFrom(true, null, undefined),
  fc.tuple(fc.integer(), text),
  fc.tuple(text, number),
  fc.tuple(fc.integer(), text).map(([id, name]) => ({ id, inner: [name, id] })),
  fc.tuple(number, text).map(([id, name]) => ({ id, inner: { name } })),
  fc.tuple(number, text).map(([id, inner]) => ({ inner, id })),
  fc.array(fc.integer(), { maxLength: 7 }),
  fc.oneof(fc.bigInt(), text, number),
];

function throughFrame(values) {
  const out = new ByteWriter();
  writePairFrame(out, { keys: values.map(() => 0), values });
  return readPairFrame(out.bytes.subarray(0, out.length)).values;
}

test('a column store gives back what it took, in any order, also when the kind of value changes', () => {
  const batchOf = (kind) => fc.tuple(fc.array(kind, { minLength: 1, maxLength: 200, size: 'max' }), fc.nat(5));
  const batchLists = fc
    .tuple(fc.constantFrom(...kinds), fc.constantFrom(...kinds))
    .chain(([usual, rare]) => fc.array(fc.oneof(batchOf(usual), batchOf(usual), batchOf(rare)), { maxLength: 6 }));
  fc.assert(
    fc.property(batchLists, (batches) => {
      const store = new ColumnStore();
      for (const [values, route] of batches) store.append(route === 0 ? columnOf(values) : throughFrame(values));
      const all = batches.flatMap(([values]) => values);
      const positions = Uint32Array.from(all, (_, i) => (i * 7919) % all.length);
      assert.deepEqual(store.all(), all);
      assert.deepEqual(
        store.gather(positions),
        Array.from(positions, (at) => all[at]),
      );
    }),
    { seed: 5, numRuns: 300 },
  );
});

test('it counts about as many bytes as its values take once they are objects again', () => {
  const makers = [(i) => i, (i) => i / 3, (i) => `${i}`.padEnd(90, '世'), (i) => ({ id: i, name: `item ${i}` })];
  makers.push((i) => ({ a: i / 7, b: i / 7, c: i / 7, d: i / 7, e: i / 7, f: i / 7 }));
  for (const make of makers) {
    const store = new ColumnStore();
    for (let from = 0; from < 20_000; from += 1000) {
      store.append(throughFrame(Array.from({ length: 1000 }, (_, i) => make(from + i))));
    }
    assert.deepEqual(store.all().slice(8190, 8194), [8190, 8191, 8192, 8193].map(make));
    const ratio = store.bytes / estimateItems(store.all());
    assert.ok(ratio >= 0.95 && ratio <= 2, `${make}: ${ratio}`);
  }
});
