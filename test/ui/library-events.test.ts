// `jdbc` stands in for a library, as the package exports it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LibraryEventStore } from '../../packages/ui/status/library-events.js';

function storeOf(events: [name: string, data: object][]): LibraryEventStore {
  const store = new LibraryEventStore();
  for (const [time, [name, data]] of events.entries()) store.onEvent({ kind: 'otherEvent', time, name, data });
  return store;
}

test('frequent events push out their own oldest, and no others', () => {
  const store = storeOf([['jdbc.rare', {}], ...Array.from({ length: 1500 }, (_, n) => ['jdbc.often', { n }] as never)]);
  const often = store.latest('jdbc.often');
  assert.deepEqual([often.length, often[0].data, often[999].data], [1000, { n: 500 }, { n: 1499 }]);
  assert.deepEqual(store.latest('jdbc.rare'), [{ time: 0, data: {} }]);
});

test('fewer long events are kept, but always the last', () => {
  const timesKept = (length: number): number[] =>
    storeOf(Array(5).fill(['jdbc.long', { text: 'x'.repeat(length) }]))
      .latest('jdbc.long')
      .map(({ time }) => time);
  assert.deepEqual(timesKept(2_000_000), [3, 4]);
  assert.deepEqual(timesKept(5_000_000), [4]);
});

test('a log can name only installed libraries, and only so many events', () => {
  const foreign = ['absent.x', '', '../jdbc.x', 'package.json', '__proto__.x'];
  const names = [...foreign, ...Array.from({ length: 100 }, (_, n) => `jdbc.e${n}`)];
  const store = storeOf(names.map((name) => [name, {}]));
  assert.deepEqual([...store.libraries], ['jdbc']);
  assert.equal(names.filter((name) => store.latest(name).length > 0).length, 64);
});
