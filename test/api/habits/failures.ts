import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import dayjs from 'dayjs';
import type { Case } from './case.js';

class HttpError extends Error {
  override name = 'HttpError';
  readonly #retries = 3;

  constructor(
    readonly status: number,
    options?: ErrorOptions,
  ) {
    super(`HTTP ${status}`, options);
  }

  get retries() {
    return this.#retries;
  }

  isTransient() {
    return this.status === 429;
  }
}

function causeOf(sc, make) {
  const failing = sc.range(0, 1).map(() => {
    throw make();
  });
  return failing.count().then(assert.fail, (error) => error.cause);
}

/** Runs `action` until its task has been waiting for long enough to be named. */
async function stalled(sc, action) {
  const stop = new AbortController();
  const listener = { onTaskStart: () => setTimeout(() => stop.abort(), 1000) };
  sc.addSparkListener(listener);
  await assert.rejects(sc.withSignal(stop.signal, action), { code: 'JOB_CANCELLED' });
  sc.removeSparkListener(listener);
}

export const failures: Case[] = [
  {
    name: "a failure's cause is the user's own error",
    async run(sc) {
      const cause = await causeOf(sc, () => {
        const inner = new RangeError('quota', { cause: new HttpError(503, { cause: { host: 'api' } }) });
        return Object.assign(new HttpError(429, { cause: inner }), { at: new Date(5), callback: () => {} });
      });
      assert.ok(cause instanceof HttpError && cause.isTransient());
      assert.deepEqual([cause.name, cause.message, cause.retries, cause.at], ['HttpError', 'HTTP 429', 3, new Date(5)]);
      assert.match(cause.stack, /failures\.ts:\d+/);
      assert.ok(cause.cause instanceof RangeError && cause.cause.cause instanceof HttpError);
      assert.deepEqual([cause.cause.cause.status, cause.cause.cause.cause], [503, { host: 'api' }]);
    },
  },
  {
    name: 'an error keeps what it can where the driver lacks its class, or it is no error',
    async run(sc) {
      const local = await causeOf(sc, () => new (class Teapot extends HttpError {})(418));
      assert.ok(local instanceof HttpError && local.status === 418);
      const several = await causeOf(sc, () => new AggregateError([new TypeError('one')], 'all'));
      assert.ok(several instanceof AggregateError && several.errors[0] instanceof TypeError);
      assert.equal((await causeOf(sc, () => ({ status: 404 }))).status, 404);
      const circular = await causeOf(sc, () => {
        const error = new HttpError(500);
        return Object.assign(error, { cause: error });
      });
      assert.equal(circular.cause.status, 500);
    },
  },
  {
    name: 'errors name the method that the user called',
    async run(sc) {
      const numbers = sc.range(0, 40, 1, 20);
      const pairs = numbers.map((n) => [0, n]);
      const f = async () => 1;
      const calls = {
        sortBy: () => numbers.sortBy(f).count(),
        groupBy: () => numbers.groupBy(f).count(),
        fold: () => numbers.fold(0, f),
        treeReduce: () => numbers.treeReduce(f),
        treeAggregate: () => numbers.treeAggregate(0, f, f),
        reduceByKey: () => pairs.reduceByKey(f).count(),
        aggregateByKey: () => pairs.aggregateByKey(0, f, f).count(),
        reduceByKeyLocally: () => pairs.reduceByKeyLocally(f),
        zipPartitions: () => numbers.zipPartitions(numbers, f).count(),
        mapPartitionsWithIndex: () => numbers.mapPartitionsWithIndex(f).count(),
      };
      for (const [method, call] of Object.entries(calls)) {
        await assert.rejects(call(), { message: new RegExp(`^The function given to ${method} returned`) });
      }
    },
  },
  {
    name: 'messages name variables as they are written, and a minified class by its package',
    async run(sc) {
      const numbers = sc.range(0, 2);
      const [f, i, stats, a, b] = [0, 0, 0, 0, 0];
      {
        const f = numbers;
        assert.throws(() => numbers.map(() => f.count()), { message: /it uses f, which is an RDD/ });
        const stats = { rows: 0 };
        await numbers.foreach(() => void stats.rows++);
        numbers.filter((_, i) => i);
        assert.throws(() => numbers.sortBy((a, b) => Math.min(a, b)), { code: 'INVALID_ARGUMENT' });
      }
      const secret = () => Object.defineProperty(dayjs(f + i + stats + a + b), 'hidden', { value: 1 });
      await assert.rejects(numbers.groupBy(secret).count(), { message: /holds an object of the package dayjs,/ });
    },
    warns: [/changes stats\.rows\./, /so i is undefined/],
  },
  {
    name: 'a promise that never settles is named with its task, and a slow one is not',
    conf: { 'spark.task.promiseWarningTime': '800ms' },
    async run(sc) {
      const one = sc.range(7, 8, 1, 1);
      assert.equal(await one.mapAsync((n) => sleep(200, n)).first(), 7);
      // To the task's thread, a timer that holds nothing open is as good as none.
      await one.foreachPartition(() => sleep(500, 0, { ref: false }));
      await stalled(sc, () => one.mapAsync(() => new Promise(() => {})).count());
    },
    warns: [
      /Task \d+ .* has waited over .* for a promise/,
      /Task \d+ \(stage \d+, partition 0\) has waited over .* for the promise of mapAsync at failures\.ts:\d+ for the record 7/,
    ],
  },
];
