import assert from 'node:assert/strict';
import { StorageLevel } from 'sparklet';
import type { Case } from './case.js';

export const parameters: Case[] = [
  {
    name: 'a function that reads an index is told that there is none',
    async run(sc) {
      const numbers = sc.parallelize([3, 1, 2]);
      const pairs = numbers.keyBy(String);
      for (let round = 0; round < 2; round++) numbers.filter((_, i) => i > 0);
      const numbered = (n, index) => ({ n, index });
      numbers.map(numbered);
      numbers.flatMap((n, at) => [n + at]);
      numbers.groupBy((_, i) => (i % 2 ? 'odd' : 'even'));
      numbers.sortBy((_, i) => -i);
      numbers.mapAsync(async (n, i) => Math.max(n, i));
      pairs.mapValues((n, key) => `${key}: ${n}`);
      numbers.mapPartitions((rows, index) => [[index, [...rows]]]);
      await numbers.foreach((n, i) => n * i);
      await numbers.reduce((mean, n, i) => mean + (n - mean) / (i + 1));
    },
    warns: [
      /filter at parameters\.ts:\d+ gets only the record, with no index, so i is undefined.*zipWithIndex/,
      /map at .* so index is undefined/,
      /flatMap at .* so at is undefined/,
      /groupBy at /,
      /sortBy at /,
      /mapAsync at /,
      /mapValues at .* no key .* so key is undefined/,
      /mapPartitions at .*mapPartitionsWithIndex/,
      /foreach at /,
      /reduce at .* only two values/,
    ],
  },
  {
    name: 'a second parameter that is optional is no index',
    async run(sc) {
      const texts = sc.parallelize(['10', '9']);
      const parse = (text, radix?) => Number.parseInt(text, radix);
      const padded = (text, width?) => (width > 0 ? text.padStart(width) : text);
      const rounded = (text, options?) => Number(text) + (options?.offset ?? 0);
      for (const f of [
        Number.parseInt,
        parse,
        padded,
        rounded,
        (text, i = 0) => Number(text) + i,
        (text, _i) => text,
      ]) {
        assert.deepEqual(await texts.map(f).map(Number).collect(), [10, 9]);
        assert.equal(await texts.sortBy(f).count(), 2);
      }
      assert.deepEqual(await texts.map((text, i) => (i === undefined ? text : i)).collect(), ['10', '9']);
      assert.deepEqual(await texts.map((text, _) => [1].map((_) => text + _)[0]).collect(), ['101', '91']);
    },
  },
  {
    name: 'a comparator is refused where a key is wanted',
    async run(sc) {
      const numbers = sc.parallelize([3, 1, 2]);
      const collator = new Intl.Collator();
      const byName = (left, right) => left.localeCompare(right);
      const byAge = (one, other) => one.age - other.age;
      const nullsLast = (a, b) => (a == null ? 1 : b == null ? -1 : a - b);
      const byKey = ([, a], [, b]) => a - b;
      for (const f of [byName, byAge, nullsLast, byKey, (a, b) => collator.compare(a, b), collator.compare]) {
        assert.throws(() => numbers.sortBy(f), { code: 'INVALID_ARGUMENT', message: /sortBy compares two/ }, `${f}`);
      }
      assert.throws(() => numbers.sortBy((a, b) => a - b), { code: 'INVALID_ARGUMENT' });
      assert.throws(() => numbers.keyBy(String).sortByKey(byName), { code: 'INVALID_ARGUMENT' });
    },
  },
  {
    name: 'a misspelt storage level is refused, and one that is left out is not',
    async run(sc) {
      const level = StorageLevel.MEMORY_AND_DSK;
      assert.throws(() => sc.range(0, 1).persist(level), { message: /'MEMORY_AND_DSK'/, hint: /MEMORY_AND_DISK/ });
      assert.equal(sc.range(0, 1).persist(undefined).getStorageLevel(), StorageLevel.MEMORY_ONLY);
    },
  },
  {
    name: 'a string in place of records gives its characters, and a warning',
    async run(sc) {
      const words = sc.parallelize(['ab', 'cd']);
      const letters = ['a', 'b', 'c', 'd'];
      assert.deepEqual(await words.flatMap((word) => [...word]).collect(), letters);
      assert.deepEqual(await words.flatMap((word) => word.trim()).collect(), letters);
      assert.deepEqual(await words.mapPartitions((rows) => [...rows].join('')).collect(), letters);
      assert.deepEqual(await words.keyBy(String).flatMapValues(String).values().collect(), letters);
      assert.deepEqual(await words.zipPartitions(words, (rows) => [...rows].join('')).collect(), letters);
    },
    warns: [
      /flatMap returned a string, so each character became a record \(at parameters\.ts:\d+\)/,
      /mapPartitions returned a string/,
      /flatMapValues returned a string/,
      /zipPartitions returned a string/,
    ],
  },
];
