import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { after, test } from 'node:test';
import { promisify } from 'node:util';
import { TaskContext } from 'sparklet';
import { type HBaseDelete, type HBasePut, HBaseSink, HBaseSource, type HBaseSourceOptions } from 'sparklet/hbase';
import { examplesApp } from '../api/public-names.js';
import { useServer } from '../servers/frame/server.js';
import hbaseServer from '../servers/hbase.js';
import { clusterContext, uniqueName } from './context.js';

const hbase = await useServer(hbaseServer);
const { url } = hbase;
const sc = clusterContext();
after(async () => {
  await sc.stop();
  hbase.stop();
});

const json = { accept: 'application/json', 'content-type': 'application/json' };

async function createTable(table = uniqueName(), families = ['f', 'g']): Promise<string> {
  const body = JSON.stringify({ ColumnSchema: families.map((name) => ({ name })) });
  assert.equal((await fetch(`${url}/${table}/schema`, { method: 'PUT', headers: json, body })).status, 201);
  return table;
}

const read = (options: Partial<HBaseSourceOptions> & { table: string }) =>
  sc.fromSource(new HBaseSource({ url, ...options }));
const write = (table: string, changes: (HBasePut | HBaseDelete)[]) =>
  sc.parallelize(changes, 1).saveTo(new HBaseSink({ url, table }));

// The gateway cannot create a table with several regions. These are cut at 40000000, 80000000 and c0000000.
const split = uniqueName();
const splitter = ['org.apache.hadoop.hbase.util.RegionSplitter', split, 'HexStringSplit', '-c', '4', '-f', 'f:g'];
await promisify(execFile)('java', [...hbase.jvm, ...splitter]);
const rows = Array.from({ length: 256 }, (_, i) => ({
  key: `${i.toString(16).padStart(2, '0')}000000`,
  cells: { 'f:a': `é${i}`, 'f:b': '', 'g:c': `${i}` },
}));
await sc.parallelize(rows, 3).saveTo(new HBaseSink({ url, table: split, batchSize: 50 }));

test('each region is a partition of whole rows, wherever a reply ends', async () => {
  const direct = await fetch(`${url}/${split}/05000000/f:a`, { headers: { accept: 'application/octet-stream' } });
  assert.equal(await direct.text(), 'é5');
  const parts = await read({ table: split, batchSize: 20 }).glom().collect();
  assert.deepEqual(
    parts,
    [0, 64, 128, 192].map((start) => rows.slice(start, start + 64)),
  );
});

test('a scan takes a range, columns and a filter', async () => {
  const range = read({ table: split, startRow: '3e', stopRow: '80000000', columns: ['f:a', 'g'] });
  assert.equal(await range.getNumPartitions(), 2);
  const expected = rows.slice(0x3e, 0x80).map(({ key, cells: { 'f:b': _, ...cells } }) => ({ key, cells }));
  assert.deepEqual(await range.collect(), expected);
  const filter = { type: 'PrefixFilter', value: btoa('a') };
  assert.deepEqual(await read({ table: split, filter }).collect(), rows.slice(0xa0, 0xb0));
});

test('any bytes are a key, for puts and deletes alike', async () => {
  const table = await createTable();
  const odd = ['schema', 'a*', 'a/b,c', '..', 'a b+%', Buffer.of(0xfb, 0xff, 0xfe), Buffer.of(0)];
  await write(
    table,
    [...odd, 'a'].map((key) => ({ key, cells: { 'f:x': Buffer.of(0xff), 'f:y*,': 'y', 'g:z': 'z' } })),
  );
  await assert.rejects(read({ table }).collect(), /not UTF-8/);
  const asBytes = sc.fromSource(new HBaseSource({ url, table, encoding: 'bytes' }));
  assert.deepEqual(
    await asBytes.map((row) => row.key).collect(),
    [...odd, 'a'].map((key) => Buffer.from(key)).sort(Buffer.compare),
  );
  await write(table, [...odd.map((key) => ({ key, delete: true as const })), { key: 'a', delete: ['f:y*,', 'g'] }]);
  assert.deepEqual(await asBytes.collect(), [{ key: Buffer.from('a'), cells: { 'f:x': Buffer.of(0xff) } }]);
});

test("a partition's changes apply in order, and timestamps decide between puts", async () => {
  const table = await createTable();
  const put = (key: string, value: string, timestamp?: number): HBasePut => ({
    key,
    cells: { 'f:v': value },
    timestamp,
  });
  await write(table, [
    put('gone', '1'),
    { key: 'gone', delete: true },
    { key: 'last', delete: true },
    put('last', '1'),
    put('last', '2'),
    put('timed', 'new', 9),
    put('timed', 'old', 5),
  ]);
  assert.deepEqual(
    await read({ table })
      .map(({ key, cells }) => key + cells['f:v'])
      .collect(),
    ['last2', 'timednew'],
  );
});

test('a scan goes on where it was after a lost scanner, a false end and a busy gateway', async () => {
  const faults = new Map([
    [3, 404],
    [6, 204],
    [9, 503],
  ]);
  let fetches = 0;
  const proxy = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const fault = request.method === 'GET' && request.url?.includes('/scanner/') && faults.get(++fetches);
    if (fault) return void response.writeHead(fault).end();
    const headers = { ...json, ...(request.headers.encoding && { encoding: 'b64' }) };
    const reply = await fetch(url + request.url, {
      method: request.method,
      headers,
      body: body.length ? body : undefined,
    });
    response.writeHead(reply.status, { location: reply.headers.get('location') ?? '' }).end(await reply.text());
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  try {
    const through = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
    const scan = read({ url: through, table: split, stopRow: '40', batchSize: 6 });
    assert.deepEqual(
      await scan.map((row) => [TaskContext.get()?.attemptNumber, row]).collect(),
      rows.slice(0, 64).map((row) => [0, row]),
    );
    assert.ok(fetches > 9);
  } finally {
    proxy.close().closeAllConnections();
  }
});

test('mistakes are named', async () => {
  await assert.rejects(read({ table: 'absent' }).count(), /has no table absent/);
  await assert.rejects(read({ table: split, columns: ['h:a'] }).count(), /no column family h/);
  await assert.rejects(read({ table: split, filter: { type: 'NoSuchFilter' } }).count(), /answered 400/);
  await assert.rejects(write(split, [{ key: 'k', cells: { 'h:a': '1' } }]), /names the column h:a/);
  await assert.rejects(write(split, [{ key: 'k', cells: { 'f:a': 1 as never } }]), /malformed cell f:a/);
  await assert.rejects(write(split, [{ key: 'k', delete: [] }]), /names no column/);
});

test('the examples in the doc comments give the values shown', async (t) => {
  await createTable('visits', ['page']);
  await write('visits', [{ key: 'a', cells: { 'page:title': 'About' } }]);
  examplesApp(t, 'sparklet/hbase', { url }).run();
});
