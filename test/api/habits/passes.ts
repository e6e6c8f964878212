import assert from 'node:assert/strict';
import type { Case } from './case.js';

function sum(rows) {
  let total = 0;
  for (const n of rows) total += n;
  return total;
}

function take(rows, count) {
  const taken = [];
  for (const row of rows) if (taken.push(row) === count) break;
  return taken;
}

function* chunks(rows, size) {
  for (let chunk = take(rows, size); chunk.length > 0; chunk = take(rows, size)) yield chunk;
}

const mean = (rows) => sum(rows) / [...rows].length;

export const passes: Case[] = [
  {
    name: "a second pass over a partition's rows gets a warning",
    async run(sc) {
      const numbers = sc.range(0, 6);
      const centred = numbers.mapPartitions(function* (rows) {
        const total = sum(rows);
        for (const n of rows) yield n / total;
      });
      await centred.count();
      await numbers.mapPartitions((rows) => [mean(rows)]).count();
      await numbers.zipPartitions(numbers, (lefts, rights) => [...lefts].map(() => Array.from(rights))).count();
      await numbers.foreachPartition((rows) => {
        for (let epoch = 0; epoch < 2; epoch++) for (const n of rows) Math.sqrt(n);
      });
      const afterHeader = numbers.mapPartitionsWithIndex((_, rows) => {
        const [header] = rows;
        return [header, [...rows].length, sum(rows)];
      });
      await afterHeader.count();
      const awaited = numbers.mapAsync(String).mapPartitions(async function* (rows) {
        for await (const n of rows) yield n;
        for await (const n of rows) yield n;
      });
      await awaited.count();
    },
    warns: [
      /mapPartitions walks its rows a second time, and finds none \(at passes\.ts:\d+\).*\[\.\.\.rows\]/,
      /mapPartitions walks/,
      /zipPartitions walks/,
      /foreachPartition walks/,
      /mapPartitionsWithIndex walks/,
      /mapPartitions walks/,
    ],
  },
  {
    name: 'going on after a partial pass gets none, even one that met the end',
    async run(sc) {
      const numbers = sc.range(0, 3, 1, 1);
      assert.deepEqual(await numbers.mapPartitions((rows) => chunks(rows, 2)).collect(), [[0, 1], [2]]);
      assert.deepEqual(await numbers.mapPartitions((rows) => chunks(rows, 5)).collect(), [[0, 1, 2]]);
      const afterMark = numbers.mapPartitions((rows) => {
        for (const n of rows) if (n === 7) break;
        return [...rows];
      });
      assert.deepEqual(await afterMark.collect(), []);
      const either = numbers.mapPartitionsWithIndex((index, rows) => (index === 0 ? [...rows] : [sum(rows)]));
      assert.deepEqual(await either.collect(), [0, 1, 2]);
      const grouped = numbers.keyBy(() => 0).mapGroups((_, values) => mean(values));
      assert.deepEqual(await grouped.collect(), [[0, 1]]);
    },
  },
];
