import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import dayjs from 'dayjs';
import { RangePartitioner } from 'sparklet';
import type { Case } from './case.js';

/** Its fields sort the other way round. */
class Money {
  constructor(
    readonly cents: number,
    readonly dollars: number,
  ) {}

  valueOf() {
    return this.dollars * 100 + this.cents;
  }
}

class Version {
  constructor(readonly text: string) {}

  [Symbol.toPrimitive](hint: string) {
    return hint === 'number' ? Number(this.text.slice(1)) : this.text;
  }
}

export const values: Case[] = [
  {
    name: 'objects with valueOf sort as < does',
    async run(sc) {
      const amounts = sc.range(0, 100).map((n) => new Money(99 - ((n * 37) % 100), (n * 37) % 100));
      const dollars = (all) => all.map((money) => money.dollars);
      const rising = Array.from({ length: 100 }, (_, n) => n);
      const pairs = amounts.map((money) => [money, 1]);
      assert.deepEqual(dollars(await amounts.sortBy((money) => money, true, 3).collect()), rising);
      assert.deepEqual(dollars(await amounts.sortBy((money) => ['usd', money]).collect()), rising);
      assert.deepEqual(dollars(await pairs.sortByKey(false).keys().collect()), rising.toReversed());
      assert.deepEqual(dollars([await amounts.min(), await amounts.max()]), [0, 99]);
      assert.deepEqual(dollars([...(await amounts.top(2)), ...(await amounts.takeOrdered(2))]), [99, 98, 0, 1]);
      const within = pairs.sortByKey().filterByRange(new Money(0, 10), new Money(0, 12));
      assert.deepEqual(dollars(await within.keys().collect()), [10, 11]);
      const ranges = pairs.repartitionAndSortWithinPartitions(new RangePartitioner(3, pairs));
      assert.deepEqual(dollars(await ranges.keys().collect()), rising);

      assert.equal((await sc.parallelize([new Version('v9'), new Version('v10')]).max()).text, 'v10');
      const days = ['2023-12-31', '2024-01-15', '2024-02-01'];
      const shuffled = sc.parallelize([days[2], days[0], days[1]]);
      assert.deepEqual(await shuffled.sortBy((day) => dayjs(day)).collect(), days);
    },
  },
  {
    name: 'objects that tie in that order keep their own, and stay different keys',
    async run(sc) {
      const same = [new Money(100, 0), new Money(0, 1), new Money(200, -1)];
      const amounts = sc.parallelize(same);
      assert.deepEqual(await amounts.sortBy((money) => money).collect(), same);
      assert.equal(await amounts.distinct().count(), 3);
    },
  },
  {
    name: '-0 stays -0 as a key',
    async run(sc) {
      const zeros = sc.parallelize([-0, -0]);
      const pairs = zeros.map((zero) => [zero, 1]);
      assert.deepEqual(await zeros.distinct().collect(), [-0]);
      assert.deepEqual(await zeros.intersection(zeros).collect(), [-0]);
      assert.deepEqual(await zeros.subtract(sc.parallelize([1])).collect(), [-0, -0]);
      assert.deepEqual(await pairs.reduceByKey((a, b) => a + b).collect(), [[-0, 2]]);
      assert.deepEqual(await pairs.groupByKey().collect(), [[-0, [1, 1]]]);
      assert.deepEqual(await pairs.fullOuterJoin(pairs).keys().collect(), [-0, -0, -0, -0]);
      assert.deepEqual(await sc.parallelize([0, -0], 1).distinct().collect(), [0]);
      assert.deepEqual(await sc.parallelize([-0, 0], 1).distinct().collect(), [-0]);
    },
  },
  {
    name: 'a saved error has its name and message',
    async run(sc) {
      const folder = mkdtempSync(join(tmpdir(), 'sparklet-habits-'));
      const [text, json, csv, parquet] = ['text', 'json', 'csv', 'parquet'].map((name) => join(folder, name));
      try {
        const errors = sc.range(0, 1).map(() => Object.assign(new TypeError('bad'), { line: 7 }));
        const fields = { name: 'TypeError', message: 'bad', line: 7 };
        await errors.saveAsTextFile(text);
        await errors.map((cause) => ({ error: new Error('outer', { cause }) })).saveAsJsonFile(json);
        await errors.saveAsCsvFile(csv);
        await errors.map((error) => ({ error })).saveAsParquetFile(parquet);
        assert.deepEqual(await sc.textFile(text).collect(), [JSON.stringify(fields)]);
        assert.deepEqual(await sc.jsonFile(json).first(), {
          error: { name: 'Error', message: 'outer', cause: fields },
        });
        assert.deepEqual(await sc.csvFile(csv).first(), { ...fields, line: '7' });
        assert.equal((await sc.parquetFile(parquet).first()).error.message, 'bad');
        assert.deepEqual(await errors.pipe('cat').collect(), [JSON.stringify(fields)]);
      } finally {
        rmSync(folder, { recursive: true });
      }
    },
  },
];
