import assert from 'node:assert/strict';
import { Partitioner, perExecutor, type SparkContext } from 'sparklet';
import type { Case } from './case.js';

let centre = 0;

class Point {
  constructor(readonly x: number) {}

  distance() {
    return Math.abs(this.x - centre);
  }

  toJSON() {
    return `${this.distance()} away`;
  }
}

const seen = new Set<string>();

class Visit {
  constructor(readonly page: string) {}

  isFirst() {
    return !seen.has(this.page) && Boolean(seen.add(this.page));
  }
}

const Level = { ERROR: {}, INFO: {} };

let context: SparkContext;

class Job {
  factor = 3;

  run() {
    return context
      .range(0, 3)
      .map((n) => n * this.factor)
      .collect();
  }

  nested() {
    return context
      .range(0, 3)
      .map(() => this.run())
      .collect();
  }
}

function counter() {
  let count = 0;
  return { next: () => ++count, now: () => count };
}

export const state: Case[] = [
  {
    name: "a record's methods see the state at each operator's call, also when it is cached or shuffled",
    async run(sc) {
      const plain = sc.parallelize([new Point(10)]);
      const cached = sc.range(10, 11).map((x) => new Point(x));
      const shared = sc.broadcast(new Point(10));
      for (const points of [plain, cached.cache(), plain.repartition(2), sc.range(0, 1).map(() => shared.value)]) {
        const sums = [];
        for (centre of [1, 2, 3]) sums.push(await points.map((p) => p.distance()).sum());
        assert.deepEqual(sums, [9, 8, 7]);
      }
      const early = plain.map((p) => p.distance());
      centre = 4;
      assert.deepEqual(await early.zip(plain.map((p) => p.distance())).collect(), [[7, 6]]);
      assert.deepEqual(await plain.pipe('cat').collect(), ['"6 away"']);
    },
  },
  {
    name: 'one function, passed to several operators, sees a class as each of them did',
    async run(sc) {
      let points = sc.parallelize([new Point(10)]);
      for (centre of [1, 2, 3]) points = points.map((p) => new p.constructor(p.distance()));
      assert.deepEqual(await points.collect(), [new Point(4)]);
    },
  },
  {
    name: 'nothing is left over from an earlier job or task',
    async run(sc) {
      const visits = sc.parallelize(
        ['a', 'a', 'a', 'a', 'a', 'a'].map((page) => new Visit(page)),
        3,
      );
      for (const rdd of [visits, visits.map((visit) => visit).cache()]) {
        for (let job = 0; job < 3; job++) assert.equal(await rdd.filter((visit) => visit.isFirst()).count(), 3);
      }
      const stamp = (visit) =>
        Reflect.set(visit.constructor, 'runs', (visit.constructor.runs ?? 0) + 1) && visit.constructor.runs;
      for (let job = 0; job < 2; job++) assert.deepEqual(await visits.map(stamp).collect(), [1, 2, 1, 2, 1, 2]);
    },
  },
  {
    name: 'a class and a function share what they both use',
    async run(sc) {
      const problems = [];
      class Checker {
        check(n) {
          if (n < 0) problems.push('negative');
        }
      }
      const found = sc.parallelize([-1], 1).map((n) => {
        new Checker().check(n);
        return [...problems];
      });
      assert.deepEqual(await found.map((list) => (Checker ? list : [])).collect(), [['negative']]);
    },
  },
  {
    name: 'an object is one across operators',
    async run(sc) {
      const rows = sc.range(0, 4).map(() => ({ level: Level.ERROR }));
      assert.equal(await rows.filter((row) => row.level === Level.ERROR).count(), 4);
      assert.equal(await rows.filter((row) => row.level === Level.INFO).count(), 0);
    },
  },
  {
    name: 'a static instance of a class stays itself in records, unless a task has changed it',
    async run(sc) {
      class Currency {
        static EUR = new Currency('EUR');
        constructor(public code: string) {}
      }
      class Money {
        constructor(public currency: Currency) {}
        isEuro() {
          return this.currency === Currency.EUR;
        }
      }
      const rates = new Map([[Currency.EUR, 2]]);
      const made = sc.parallelize([new Money(Currency.EUR), new Money(new Currency('EUR'))], 1);
      const cached = made.map((money) => money).cache();
      for (const rows of [made, made.repartition(1), cached, cached, cached]) {
        const seen = rows.map((row) => [row.isEuro(), row.currency === Currency.EUR, rates.get(row.currency)]);
        assert.deepEqual((await seen.collect()).sort(), [
          [false, false, undefined],
          [true, true, 2],
        ]);
        assert.equal((await rows.collect()).filter((row) => row.isEuro()).length, 1);
      }
      const changed = await sc
        .range(0, 1)
        .map(() => Object.assign(Currency.EUR, { code: 'euro' }))
        .first();
      assert.deepEqual([changed.code, Currency.EUR.code], ['euro', 'EUR']);
    },
  },
  {
    name: 'a member that a task gives a class for good is gone in the next task',
    async run(sc) {
      class Row {}
      const seen = sc
        .range(0, 6, 1, 6)
        .map((n) => Object.defineProperty(Row.prototype, 'n', { value: n }) && new Row().n);
      assert.deepEqual(await seen.collect(), [0, 1, 2, 3, 4, 5]);
    },
  },
  {
    name: 'comparing a stored record with an object by identity gets a warning',
    async run(sc) {
      const rows = sc.range(0, 4).map(() => ({ level: Level.ERROR }));
      await rows
        .repartition(2)
        .filter((row) => row.level === Level.ERROR)
        .count();
      await rows
        .cache()
        .filter(({ level }) => Level.ERROR !== level)
        .count();
    },
    warns: [1, 2].map(() => /filter at state\.ts:\d+ compares its records with the object Level\.ERROR by identity/),
  },
  {
    name: 'a variable is one across operators, and those of two calls of a function are two',
    async run(sc) {
      let names: Map<number, string>;
      const load = () => {
        names = new Map([[1, 'one']]);
      };
      const loaded = sc.parallelize([1], 1).mapPartitions((rows) => {
        load();
        return rows;
      });
      assert.deepEqual(await loaded.map((id) => names.get(id)).collect(), ['one']);

      const [a, b] = [counter(), counter()];
      const counted = sc.range(0, 1, 1, 1).map(() => a.next());
      assert.deepEqual(await counted.map(() => [a.now(), b.now(), b.next()]).collect(), [[1, 0, 1]]);
    },
  },
  {
    name: 'a value that changes between two calls gives each its own',
    async run(sc) {
      const limits = { top: 1, seen: [] };
      const first = sc.range(0, 1, 1, 1).map(() => [limits.top, limits.seen.push('first')]);
      limits.top = 2;
      assert.deepEqual(await first.map((row) => [...row, limits.top, limits.seen]).collect(), [[1, 1, 2, ['first']]]);

      let buckets = 2;
      class Modulo extends Partitioner<number> {
        numPartitions = 2;
        getPartition(key: number) {
          return key % buckets;
        }
      }
      const placed = sc
        .range(0, 4, 1, 1)
        .keyBy((n) => n)
        .partitionBy(new Modulo());
      buckets = 1;
      assert.deepEqual(await placed.keys().glom().collect(), [
        [0, 2],
        [1, 3],
      ]);
    },
  },
  {
    name: 'a variable that is declared after the call is an error that names it',
    async run(sc) {
      const large = sc.range(0, 4).filter((n) => n > LIMIT);
      class Item {
        isLarge() {
          return LIMIT > 0;
        }
      }
      const items = sc.parallelize([new Item()]).cache();
      await items.count();
      const LIMIT = 1;
      await assert.rejects(large.collect(), /uses LIMIT, which had not been declared yet/);
      assert.deepEqual(await items.map((item) => item instanceof Item && item.isLarge()).collect(), [true]);
      const absent = process.argv[99];
      assert.deepEqual(
        await sc
          .range(0, 1)
          .map(() => absent)
          .collect(),
        [undefined],
      );
    },
  },
  {
    name: 'a class travels though one of its methods starts jobs',
    async run(sc) {
      context = sc;
      assert.deepEqual(await new Job().run(), [0, 3, 6]);
      await assert.rejects(
        new Job().nested(),
        /method cannot run on executors: it uses .*context, which is .*SparkContext/,
      );
    },
  },
  {
    name: "what a record's class comes to use later fails only the tasks that use it",
    async run(sc) {
      let pending: Promise<void>;
      class Order {
        id = 1;
        settle() {
          return pending.then(() => 1);
        }
      }
      const orders = sc.parallelize([new Order()]);
      pending = Promise.resolve();
      assert.deepEqual(await orders.map((order) => order.id).collect(), [1]);
      await assert.rejects(orders.mapAsync((order) => order.settle()).collect(), /pending, which is a Promise/);
    },
  },
  {
    name: 'changes in foreach that are lost get a warning',
    async run(sc) {
      const numbers = sc.range(0, 4);
      const [stats, errors, counts] = [{ rows: 0 }, [], new Map()];
      let total = 0;
      const add = (n) => {
        total += n;
      };
      const note = (list, n) => list.push(n);
      const tally = new (class {
        sum = 0;
        take(n) {
          this.sum += n;
        }
      })();
      await numbers.foreach(() => stats.rows++);
      await numbers.foreach((n) => errors.push(n));
      await numbers.foreach((n) => add(n));
      await numbers.foreach((n) => counts.set(n, (counts.get(n) ?? 0) + 1));
      await numbers.foreach((n) => note(errors, n));
      await numbers.foreachPartition((rows) => {
        for (const n of rows) tally.take(n);
      });
      assert.equal(total, 0);
    },
    warns: ['stats.rows', 'errors', 'total', 'counts', 'list', 'this.sum'].map(
      (name) => new RegExp(`passed to foreach\\w* at state\\.ts:\\d+ changes ${name}\\. .*accumulator`),
    ),
  },
  {
    name: 'caches, buffers and accumulators in foreach get none',
    async run(sc) {
      const sum = sc.longAccumulator();
      const squares = new Map();
      const square = (n) => squares.get(n) ?? squares.set(n, n * n).get(n);
      const batch = [];
      const sink = perExecutor(() => ({ write: (rows) => rows.length }));
      await sc.range(0, 4).foreach((n) => sum.add(square(n)));
      await sc.range(0, 4).foreachPartition((rows) => {
        for (const n of rows) batch.push(n);
        sum.add(sink.get().write(batch));
      });
      assert.equal(Number(sum.value), 18);
    },
  },
];
