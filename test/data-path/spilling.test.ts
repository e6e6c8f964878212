import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { SparkConf, SparkContext } from 'sparklet';
import { cases } from '../../bench/stress/cases.mjs';

const folder = mkdtempSync(join(tmpdir(), 'sparklet-spill-'));
// Leaves an operator about 400 KB, so that small inputs spill, and their spills spill again.
const conf = new SparkConf()
  .setMaster('local[2]')
  .set('spark.driver.memory', '128m')
  .set('spark.memory.fraction', '0.01')
  .set('spark.local.dir', folder);
const sc = new SparkContext(conf);
after(async () => {
  await sc.stop();
  rmSync(folder, { recursive: true });
});

let spilledBytes = 0;
sc.addSparkListener({ onTaskEnd: ({ metrics }) => (spilledBytes += metrics?.diskSpilledBytes ?? 0) });

async function spilling(run) {
  const before = spilledBytes;
  const result = await run();
  assert.ok(spilledBytes > before, 'nothing spilled');
  const left = readdirSync(folder, { recursive: true }).filter((name) => name.includes('temp_'));
  assert.deepEqual(left, []);
  return result;
}

const sorted = (records) => records.map((record) => JSON.stringify(record)).sort();

for (const name of ['sort', 'groupByKey', 'reduceByKey', 'distinct', 'join', 'hotKeyMapGroups', 'hotKeyJoin']) {
  test(`${name} of far more than fits`, () => spilling(() => cases[name](sc, 8e6)));
}
test('distinct in one partition', () => spilling(() => cases.manyKeys(sc, 6e6)));
test('a gzip file through a partition function', () => cases.gzip(sc, 1e6, folder));
test('as many reducers as maps', () => cases.wideShuffle(sc, 100 * 100 * 100));

test('a sort stays stable through merges of more runs than are opened at once', async () => {
  const pairs = sc.range(0, 500_000, 1, 1).map((i) => [(i * 7919) % 1000, i]);
  for (const ascending of [true, false]) {
    const result = await spilling(() => pairs.sortByKey(ascending, 1).collect());
    const expected = (await pairs.collect()).sort((a, b) => (ascending ? a[0] - b[0] : b[0] - a[0]));
    assert.ok(result.length === expected.length && result.every(([, value], i) => value === expected[i][1]));
  }
});

test('objects with valueOf keep the order of < through spills', async () => {
  class Negative {
    constructor(readonly size: number) {}

    valueOf() {
      return -this.size;
    }
  }
  const ordered = sc.range(0, 20_000, 1, 1).sortBy((i) => new Negative(i), true, 1);
  assert.ok((await spilling(() => ordered.collect())).every((i, at) => i === 19_999 - at));
});

test('every join and set operation gives what it gives in memory', async () => {
  const key = (i) => (i % 3 === 0 ? [i, 'a'] : i % 3 === 1 ? `key ${i}` : i);
  const left = Array.from({ length: 24_000 }, (_, i) => [key(i % 16_000), i]);
  const right = Array.from({ length: 24_000 }, (_, i) => [key(8000 + (i % 16_000)), -i - 1]);
  const sides = new Map();
  for (const [side, pairs] of [left, right].entries()) {
    for (const [k, value] of pairs) {
      if (!sides.has(String(k))) sides.set(String(k), [k, [[], []]]);
      sides.get(String(k))[1][side].push(value);
    }
  }
  const groups = [...sides.values()];
  const joined = (keepLeft, keepRight) =>
    groups.flatMap(([k, [ls, rs]]) =>
      (ls.length === 0 && keepRight ? [undefined] : ls).flatMap((l) =>
        (rs.length === 0 && keepLeft ? [undefined] : rs).map((r) => [k, [l, r]]),
      ),
    );
  const [a, b] = [sc.parallelize(left, 2), sc.parallelize(right, 2)];
  const onlyLeft = groups.filter(([, [, rs]]) => rs.length === 0).flatMap(([k, [ls]]) => ls.map((l) => [k, l]));
  const expectations = [
    [a.cogroup(b), groups],
    [a.join(b), joined(false, false)],
    [a.leftOuterJoin(b), joined(true, false)],
    [a.rightOuterJoin(b), joined(false, true)],
    [a.fullOuterJoin(b), joined(true, true)],
    [a.subtractByKey(b), onlyLeft],
    [a.keys().subtract(b.keys()), onlyLeft.map(([k]) => k)],
    [a.keys().intersection(b.keys()), groups.filter(([, [ls, rs]]) => ls.length && rs.length).map(([k]) => k)],
  ];
  for (const [rdd, expected] of expectations)
    assert.deepEqual(sorted(await spilling(() => rdd.collect())), sorted(expected));
});

test('combiners that grow are spilled, and merged in order', async () => {
  const lists = sc
    .range(0, 200_000, 1, 2)
    .map((i) => [i % 50, i])
    .aggregateByKey(
      [],
      (list, i) => {
        list.push(i);
        return list;
      },
      (a, b) => a.concat(b),
    );
  const result = await spilling(() => lists.collect());
  assert.equal(result.length, 50);
  for (const [key, list] of result)
    assert.deepEqual(
      list,
      Array.from({ length: 4000 }, (_, i) => key + i * 50),
    );
});

test('large keys whose hashes collide are still told apart', async () => {
  const keys = ['AaAa', 'AaBB', 'BBAa', 'BBBB'];
  const sizes = sc
    .range(0, 100_000, 1, 1)
    .map((i) => [keys[i % 4], i])
    .groupByKey()
    .mapValues((values) => values.length);
  assert.deepEqual(sorted(await spilling(() => sizes.collect())), sorted(keys.map((key) => [key, 25_000])));
});

test('a group too large for memory fails with the fix, and the next job runs', async () => {
  const pairs = sc.range(0, 100, 1, 1).map((i) => ['hot', String(i).padEnd(1e6)]);
  await assert.rejects(
    pairs.groupByKey().count(),
    (error) => /'hot'/.test(error.message) && /mapGroups/.test(error.hint),
  );
  assert.deepEqual(await pairs.mapGroups((_, values) => Array.from(values, (value) => value.length).length).collect(), [
    ['hot', 100],
  ]);
});

test('mapGroups gives a hot key and a small one the same kind of values', async () => {
  const pairs = sc.range(0, 100_001, 1, 1).map((i) => [i === 0 ? 'small' : 'hot', i]);
  const seen = pairs.mapGroups((_, values) => [Array.isArray(values), values.length, [...values].length]).sortByKey();
  assert.deepEqual(await spilling(() => seen.collect()), [
    ['hot', [false, 100_000, 100_000]],
    ['small', [false, 1, 1]],
  ]);
});

test('a rerun spills alike, and gives the same records in the same order', async () => {
  const reduced = sc
    .range(0, 100_000, 1, 2)
    .map((i) => [`k${i % 40_000}`, 1 / (i + 1)])
    .reduceByKey((a, b) => a + b);
  assert.deepEqual(await spilling(() => reduced.collect()), await reduced.collect());
});
