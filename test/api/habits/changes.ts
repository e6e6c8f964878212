import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import _ from 'lodash';
import type { Case } from './case.js';

function* reusing(rows) {
  const row = { n: 0 };
  for (const n of rows) {
    row.n = n;
    yield [n % 2, row];
  }
}

function withNumber(row, n) {
  [row.n] = [n];
  return row;
}

function addInto(a, b) {
  a.n += b.n;
  return a;
}

class Counter {
  constructor(public n: number) {}

  bump(by: number) {
    this.n += by;
    return this;
  }
}

class Secretive {
  #n = 0;

  next() {
    return ++this.#n;
  }
}

async function alwaysGives(expected, job) {
  for (let round = 0; round < 3; round++) assert.deepEqual(await job(), expected, `round ${round} of ${job}`);
}

export const changes: Case[] = [
  {
    name: 'a rule from a list changes one rare cached record, and each job finds it as it was',
    async run(sc) {
      const rules = [(row) => row.id === 777 && row.n++];
      const rows = sc
        .range(0, 1000, 1, 1)
        .map((id) => ({ id, n: 0 }))
        .cache();
      const applied = rows.map((row) => {
        for (const rule of rules) rule(row);
        return row.n;
      });
      await alwaysGives(1, () => applied.sum());
    },
  },
  {
    name: 'an object that is changed and given again is an error wherever records are held',
    async run(sc) {
      const numbers = sc.range(0, 40);
      const pairs = numbers.mapPartitions(reusing);
      const shared = sc.parallelize([{ n: 0 }], 1).flatMap((row) => [1, 2, 3].map((n) => [n, row]));
      const bytes = Buffer.alloc(4);
      const ring = [[0], [0], [0]];
      const folder = mkdtempSync(join(tmpdir(), 'sparklet-habits-'));
      const jobs = [
        () => pairs.collect(),
        () => pairs.take(5),
        () => pairs.top(2),
        () => pairs.groupByKey().count(),
        () => pairs.repartition(3).count(),
        () => pairs.sortByKey().count(),
        () => pairs.reduceByKey((a, b) => ({ n: a.n + b.n })).count(),
        () => pairs.aggregateByKey([], (all, row) => [...all, row], _.concat).count(),
        () => pairs.values().distinct().count(),
        () => pairs.values().reduce((a, b) => (a.n < b.n ? a : b)),
        () => pairs.values().cache().count(),
        () => pairs.glom().count(),
        () => pairs.saveAsJsonFile(join(folder, 'out')),
        () => sc.range(0, 2, 1, 1).mapPartitions(reusing).cache().count(),
        () => numbers.map((n) => bytes.fill(n)).collect(),
        // These capture nothing, and reuse what came in a record.
        () => shared.map(([n, row]) => Object.assign(row, { n })).collect(),
        () => shared.map(([n, row]) => _.set(row, 'n', n)).collect(),
        () => shared.map(([n, row]) => withNumber(row, n)).collect(),
        () => numbers.flatMap((n) => [{ slot: ring[n % 3].fill(n) }]).collect(),
        () => numbers.mapAsync(async (n) => bytes.fill(n), { concurrency: 1 }).collect(),
        () =>
          numbers
            .mapPartitions(async function* (rows) {
              yield* reusing(rows);
            })
            .collect(),
      ];
      try {
        for (const job of jobs)
          await assert.rejects(job(), { code: 'RECORD_REUSED', message: /changes\.ts:\d+/ }, `${job}`);
      } finally {
        rmSync(folder, { recursive: true });
      }
    },
  },
  {
    name: 'it is none where each record is used up before the next, or the shared object stays as it is',
    async run(sc) {
      const numbers = sc.range(0, 40);
      const pairs = numbers.mapPartitions(reusing);
      const total = (sum, { n }) => sum + n;
      const plus = (a, b) => a + b;
      assert.equal(await pairs.values().aggregate(0, total, plus), 780);
      assert.equal(await pairs.aggregateByKey(0, total, plus).values().sum(), 780);
      assert.deepEqual((await pairs.mapValues((row) => ({ ...row })).collect())[3], [1, { n: 3 }]);
      assert.equal(await pairs.count(), 40);
      const unit = { name: 'kg' };
      const weights = numbers.map((n) => [0, { n, unit }]);
      assert.deepEqual(await weights.reduceByKey(addInto).collect(), [[0, { n: 780, unit }]]);
      await weights.foreach(([, weight]) => Object.assign(weight.unit, { last: weight.n }));
      const chunk = Buffer.alloc(2 ** 21);
      const firstBytes = sc
        .range(0, 3, 1, 1)
        .map((n) => chunk.fill(n))
        .mapPartitions(function* (rows) {
          for (const row of rows) yield row[0];
        });
      assert.deepEqual(await firstBytes.collect(), [0, 1, 2]);
    },
  },
  {
    name: 'a function that changes cached records gives the same answer each time',
    async run(sc) {
      const computed = sc.longAccumulator();
      const pairs = sc
        .range(1, 5)
        .map((n) => {
          computed.add(1);
          return ['a', new Counter(n)];
        })
        .cache();
      const values = pairs.values();
      const n = (counter) => counter.n;
      const lastWins = (a, b) => Object.assign(b, { n: a.n + b.n });
      for (const merge of [addInto, lastWins, (a, b) => a.bump(b.n), (a, b) => _.set(a, 'n', a.n + b.n)]) {
        await alwaysGives([10], () => pairs.reduceByKey(merge).values().map(n).collect());
        await alwaysGives(10, async () => (await values.reduce(merge)).n);
      }
      await alwaysGives(10, async () => (await values.treeReduce(addInto)).n);
      await alwaysGives(10, async () => (await values.fold(undefined, (a, b) => (a ? addInto(a, b) : b))).n);
      await alwaysGives([10], () =>
        pairs
          .combineByKey((v) => v, addInto, addInto)
          .values()
          .map(n)
          .collect(),
      );
      await alwaysGives(14, () =>
        values.aggregate(
          0,
          (sum, counter) => sum + ++counter.n,
          (a, b) => a + b,
        ),
      );
      await alwaysGives(14, () => values.map((counter) => counter.bump(1).n).sum());
      await alwaysGives(14, () =>
        values
          .filter((counter) => counter.n++)
          .map(n)
          .sum(),
      );
      await alwaysGives(14, () => values.mapPartitions((rows) => [...rows].map((counter) => ++counter.n)).sum());
      await alwaysGives(28, () =>
        values
          .union(values)
          .coalesce(1)
          .map((counter) => ++counter.n)
          .sum(),
      );
      await values.foreach((counter) => delete counter.n);
      assert.deepEqual(await values.map(n).collect(), [1, 2, 3, 4]);
      assert.equal(computed.value, 4);
    },
  },
  {
    name: 'so does one that changes a single record of many, or a parallelized or broadcast one',
    async run(sc) {
      const many = sc
        .range(0, 20_000)
        .map((id) => ({ id, tags: new Set() }))
        .localCheckpoint();
      const tagged = many.map(({ id, tags }) => (id === 12_345 ? tags.add(tags.size) : tags).size);
      await alwaysGives(1, () => tagged.sum());
      const pairs = sc.parallelize(
        [1, 2].map((n) => ['a', { n }]),
        1,
      );
      await alwaysGives([['a', { n: 3 }]], () => pairs.reduceByKey(addInto).collect());
      const joined = sc.parallelize([['a', 0]]).broadcastJoin(pairs);
      await alwaysGives([2, 3], () => joined.map(([, [, right]]) => ++right.n).collect());
    },
  },
  {
    name: 'and so does a change that a package makes, or one to private state',
    async run(sc) {
      const rows = sc
        .range(1, 5)
        .map((n) => ({ n }))
        .cache();
      const kept = rows.filter(({ n }) => n > 0).cache();
      await alwaysGives(14, () => kept.map((row) => _.update(row, 'n', (n) => n + 1).n).sum());
      assert.equal(await rows.map(({ n }) => n).sum(), 10);
      const secrets = sc
        .range(0, 4)
        .map(() => new Secretive())
        .cache();
      await alwaysGives(4, () => secrets.map((secret) => secret.next()).sum());
    },
  },
];
