import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { Client } from 'cassandra-driver';
import {
  CassandraSink,
  type CassandraSinkOptions,
  CassandraSource,
  type CassandraSourceOptions,
} from 'sparklet/cassandra';
import { examplesApp } from '../api/public-names.js';
import cassandraServer from '../servers/cassandra.js';
import { useServer } from '../servers/frame/server.js';
import { clusterContext, uniqueName } from './context.js';

const { stop, ...cluster } = await useServer(cassandraServer);
const keyspace = uniqueName();
const client = new Client({ ...cluster, socketOptions: { readTimeout: 120_000 } });
await client.execute(
  `CREATE KEYSPACE ${keyspace} WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}`,
);
await client.execute(`USE ${keyspace}`);
const sc = clusterContext();
after(async () => {
  await Promise.all([sc.stop(), client.shutdown()]);
  stop();
});

const read = (table: string, options?: Partial<CassandraSourceOptions>) =>
  sc.fromSource(new CassandraSource({ ...cluster, keyspace, table, ...options }));
const write = (table: string, records: object[], options?: Partial<CassandraSinkOptions>) =>
  sc.parallelize(records, 2).saveTo(new CassandraSink({ ...cluster, keyspace, table, ...options }));

test('token ranges hold every row once, over many pages', async () => {
  await client.execute('CREATE TABLE events (site text, "Day" int, at int, PRIMARY KEY ((site, "Day"), at))');
  const events = Array.from({ length: 1500 }, (_, at) => ({ site: `s${at % 7}`, Day: at % 50, at }));
  await write('events', events);
  assert.equal(Number((await client.execute('SELECT COUNT(*) FROM events')).first().count), 1500);
  for (const numPartitions of [undefined, 1, 7]) {
    const parts = await read('events', { numPartitions, fetchSize: 64 }).glom().collect();
    assert.equal(parts.filter((part) => part.length > 0).length, numPartitions ?? 4);
    assert.deepEqual(
      parts.flat().sort((a, b) => Number(a.at) - Number(b.at)),
      events,
    );
  }
  const late = await read('events', { columns: ['at'], where: 'at >= ?', params: [1498] }).collect();
  assert.deepEqual(new Set(late), new Set([{ at: 1498 }, { at: 1499 }]));
});

test('values are written and read exactly', async () => {
  await client.execute('CREATE TYPE place (city text, zip bigint)');
  await client.execute(`CREATE TABLE kinds (id uuid PRIMARY KEY, big bigint, huge varint, price decimal, ratio double,
    data blob, seen timestamp, day date, clock time, pause duration, host inet, flag boolean, tags set<text>,
    counts map<int, bigint>, path list<frozen<place>>, pair tuple<int, text>, weights vector<float, 2>, nothing text)`);
  const row = {
    id: '123e4567-e89b-42d3-a456-426614174000',
    big: -(2n ** 63n),
    huge: -(10n ** 30n),
    price: '-12345678901234567890.000000001',
    ratio: 0.1 + 0.2,
    data: Buffer.of(0, 255),
    seen: new Date(1e12 + 1),
    day: '2024-02-29',
    clock: '23:59:59.123456789',
    pause: '1mo2d3h',
    host: '192.0.2.1',
    flag: false,
    tags: new Set(['a', 'b']),
    counts: new Map([[1, 2n ** 60n]]),
    path: [{ city: 'Oslo', zip: 150n }],
    pair: [1, 'one'],
    weights: [0.5, -2],
    nothing: null,
  };
  await write('kinds', [row]);
  const stored = await client.execute('SELECT toJson(big) AS a, toJson(huge) AS b, toJson(price) AS c FROM kinds');
  assert.deepEqual(stored.first().values(), [`${row.big}`, `${row.huge}`, row.price]);
  assert.deepEqual(await read('kinds', { numPartitions: 1 }).collect(), [row]);
});

test('null deletes, a missing field changes nothing, and values may expire', async () => {
  await client.execute('CREATE TABLE notes (id int PRIMARY KEY, a text, b text, c text)');
  await client.execute("INSERT INTO notes (id, a, b) VALUES (1, 'a', 'b')");
  await write('notes', [{ id: 1, a: null, c: 'c', extra: true }], { columns: ['id', 'a', 'b', 'c'], ttl: 5000 });
  const { a, b, c, left } = (await client.execute('SELECT a, b, c, TTL(c) AS left FROM notes')).first();
  assert.deepEqual([a, b, c, left > 4000], [null, 'b', 'c', true]);
});

test('mistakes are named', async () => {
  await client.execute('CREATE TABLE strict (id int PRIMARY KEY, big bigint)');
  await assert.rejects(read('absent').count(), /has no table/);
  await assert.rejects(write('strict', [{ id: 1, extra: 1 }]), /the field extra, which is no column/);
  await assert.rejects(write('strict', [{ id: 1.5 }]), /column id: 1.5 is not a whole number/);
  await assert.rejects(write('strict', [{ id: 1, big: 2n ** 63n }]), /does not fit/);
  await assert.rejects(write('strict', [{ big: 1n }]), /unset|primary key|id/i);
  await assert.rejects(write('strict', [{ id: 1 }], { consistency: 'two' }), /Cassandra table .*strict/);
});

test('the examples in the doc comments give the values shown', async (t) => {
  await client.execute('CREATE TABLE totals (day int PRIMARY KEY, items int)');
  await write('totals', [{ day: 1, items: 3 }]);
  examplesApp(t, 'sparklet/cassandra', { ...cluster, keyspace }).run();
});
