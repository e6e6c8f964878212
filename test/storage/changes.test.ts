import assert from 'node:assert/strict';
import { test } from 'node:test';
import { originOf } from '../../packages/core/closure/functions.js';
import { changesOf } from '../../packages/driver/ops/changes.js';
import { Copier } from '../../packages/executor/cache/copy.js';

function axpy(sum, x) {
  for (let i = 0; i < x.length; i++) sum[i] += x[i];
  return sum;
}

class Vector {
  constructor(public x: number) {}

  add(other) {
    return new Vector(this.x + other.x);
  }

  scale(by) {
    this.x *= by;
  }
}

originOf(axpy);
originOf(Vector);

function assertAll(expected, rows) {
  for (const [method, f] of rows) assert.equal(changesOf(f, method), expected, `${method}(${f})`);
}

test('functions that only read records, or change what is their own, cost no copies', () => {
  assertAll(undefined, [
    ['aggregate', (sum, { x }) => axpy(sum, x)],
    ['aggregate', (all, row) => all.push(row) && all],
    ['aggregate', (stats, row) => Object.assign(stats, { max: row.n, counts: stats.counts.fill(row.n) })],
    ['flatMap', ([targets, rank]) => targets.map((target) => [target, rank / targets.length])],
    ['map', (row) => Object.assign({ ...row }, { seen: true })],
    ['map', (row) => [...row.tags].sort()],
    ['map', (row) => row.tags.filter(Boolean).reverse()],
    ['map', (row) => axpy([0, 0], row.x)],
    ['map', (vector) => vector.add(vector)],
    ['map', (line) => line.split(' ').shift()],
    ['mapPartitions', (rows) => Array.from(rows).sort()],
    ['reduceByKey', (a, b) => ({ n: Math.max(a.n, b.n) })],
  ]);
});

test('a change is seen through variables, callbacks, containers, helpers and methods', () => {
  const throughMap = (rows) => {
    const seen = new Map();
    for (const row of rows) {
      const first = seen.get(row.key);
      if (first) first.n += row.n;
      else seen.set(row.key, row);
    }
    return seen.values();
  };
  assertAll('records', [
    ['map', ([, values]) => values.sort()],
    ['map', (row) => ({ ...row }).tags.push(1)],
    ['map', (row) => row.items.map((item) => item.n++)],
    ['map', (row) => Object.values(row)[0]?.clear()],
    ['map', (row) => row.day.setUTCHours(0)],
    ['map', (row) => axpy(row.x, [1])],
    ['foreach', (vector) => vector.scale(2)],
    ['mapPartitions', throughMap],
    ['mapGroups', (_, values) => [...values][0].n++],
    ['aggregate', (sum, { x }) => axpy(x, sum)],
    ['reduce', (a, b) => (a.n++ > b.n ? a : b)],
  ]);
});

test('a reducer that may change its first argument needs a copy of only that', () => {
  assertAll('first', [
    ['reduceByKey', (a, b) => axpy(a, b)],
    ['reduce', (a, b) => a.unknownMethod(b)],
  ]);
});

test('a copy is equal, shares nothing, and keeps cycles', () => {
  const parts = () => ({
    list: [{ n: 1 }],
    map: new Map([['a', { n: 1 }]]),
    set: new Set([[1]]),
    date: new Date(5),
    bytes: Buffer.from('ab'),
    vector: Object.assign(new Vector(1), { floats: Float64Array.of(1) }),
    bare: Object.create(null),
  });
  const record = parts();
  const copy = new Copier().copy(record);
  assert.deepEqual(copy, record);
  copy.list[0].n = copy.map.get('a').n = copy.bytes[0] = copy.vector.floats[0] = copy.bare.n = 9;
  [...copy.set][0].push(copy.date.setTime(9));
  assert.deepEqual(record, parts());

  const ring = { next: [] };
  ring.next.push(ring);
  const copied = new Copier().copy(ring);
  assert.ok(copied !== ring && copied.next[0] === copied);
});
