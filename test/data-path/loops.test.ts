import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { SparkConf, SparkContext } from 'sparklet';

const sc = new SparkContext(new SparkConf().setMaster('local[2]'));
after(() => sc.stop());

test('an endless flatMap is read only as far as needed, and closed', async () => {
  const closed = sc.longAccumulator();
  const endless = sc.parallelize([0], 1).flatMap(function* () {
    try {
      for (let i = 0; ; i++) yield i;
    } finally {
      closed.add(1);
    }
  });
  assert.deepEqual(await endless.take(3), [0, 1, 2]);
  assert.equal(closed.value, 1);
  assert.deepEqual(await endless.mapPartitions((rows) => rows).take(3), [0, 1, 2]);
});

test('a generator may change and yield the same array again', async () => {
  const sums = sc
    .range(0, 5, 1, 1)
    .mapPartitions(function* (rows) {
      const window = [];
      for (const row of rows) {
        if (window.push(row) > 2) window.shift();
        yield window;
      }
    })
    .map((window) => window.reduce((a, b) => a + b));
  assert.deepEqual(await sums.collect(), [0, 1, 3, 5, 7]);
});

test('rows go on after the first is taken off', async () => {
  const rest = sc.range(0, 4, 1, 1).mapPartitions((rows) => {
    const [header] = rows;
    return [[header, [...rows]]];
  });
  assert.deepEqual(await rest.collect(), [[0, [1, 2, 3]]]);
});

test('a partition function cannot swallow the failure of its input', async () => {
  const careless = sc
    .range(0, 10, 1, 1)
    .map((i) => {
      if (i === 5) throw new Error('bad record');
      return i;
    })
    .mapPartitions((rows) => {
      try {
        return [...rows];
      } catch {
        return [];
      }
    });
  await assert.rejects(careless.count(), /bad record/);
});

test('each task starts from the captured state, whatever ran in its thread before', async () => {
  const seen = new Set();
  const firsts = sc.parallelize(new Array(16).fill('a'), 8).filter((word) => !seen.has(word) && seen.add(word));
  assert.equal(await firsts.count(), 8);
});

test('combiners may stop being numbers, and keys may stop being integers', async () => {
  const pairs = [1, 2, 1, 'a', 2, 1, [2], 'a', [2], 1.5].map((key) => [key, 1]);
  const totals = sc.parallelize(pairs, 1).reduceByKey((a, b) => (a === 2 ? 'many' : a + b));
  assert.deepEqual(await totals.sortByKey().collect(), [
    [1, 'many'],
    [1.5, 1],
    [2, 2],
    ['a', 2],
    [[2], 2],
  ]);
});

test('the same holds in a table large enough to look keys up in batches', async () => {
  const totals = sc
    .range(0, 300_000, 1, 1)
    .map((i) => [i < 250_000 ? i >> 2 : `k${i >> 2}`, i === 280_001 ? '!' : 1])
    .reduceByKey((a, b) => (a === 3 && b === 1 ? 'four' : a + b));
  assert.deepEqual([...(await totals.values().countByValue())].sort(), [
    ['1!11', 1],
    ['four', 74_999],
  ]);
});

test('partial aggregation backs off where keys do not repeat, and only there', async () => {
  let written = 0;
  sc.addSparkListener({ onTaskEnd: ({ metrics }) => (written += metrics?.shuffleWriteRecords ?? 0) });
  const shuffled = async (key) => {
    written = 0;
    const pairs = sc.range(0, 600_000, 1, 1).map((i) => [key(i), 1]);
    const totals = pairs.reduceByKey((a, b) => a + b).values();
    assert.deepEqual([await totals.count(), await totals.max()], [300_000, 2]);
    return written;
  };
  assert.equal(await shuffled((i) => i >> 1), 300_000);
  assert.equal(await shuffled((i) => i % 300_000), 600_000);
});

test('a record that is no pair, and a result that is no iterable, are named', async () => {
  const numbers = sc.range(0, 3, 1, 1);
  await assert.rejects(
    numbers
      .map((i) => [i, i, i])
      .groupByKey()
      .count(),
    /\[ 0, 0, 0 \]/,
  );
  await assert.rejects(numbers.flatMap(() => null).count(), /flatMap returned null/);
});

test('a join finds its right values whether they are integers, fractions, text, or several to a key', async () => {
  const left = [1, 2, 3, 4, 'k', 2].map((key, i) => [key, i]);
  const rights = [
    [-7, 0, 2 ** 31 - 1],
    [-0, NaN, 2 ** 31],
    ['a', undefined, 3],
  ].map((values) => [2, 'k', 4].map((key, i) => [key, values[i]]));
  const byPosition = (rows) => rows.sort((a, b) => a[1][0] - b[1][0]);
  for (const right of [...rights, [...rights[0], [2, 8]], []]) {
    const matches = (key) => right.filter(([other]) => other === key).map(([, value]) => value);
    const pairsOf = (values) => left.flatMap(([key, i]) => values(key).map((value) => [key, [i, value]]));
    const [a, b] = [sc.parallelize(left, 1), sc.parallelize(right, 1)];
    assert.deepEqual(byPosition(await a.join(b, 1).collect()), pairsOf(matches));
    assert.deepEqual(
      byPosition(await a.leftOuterJoin(b, 1).collect()),
      pairsOf((key) => (matches(key).length > 0 ? matches(key) : [undefined])),
    );
  }
});
