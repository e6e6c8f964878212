import assert from 'node:assert/strict';
import { after, describe, test } from 'node:test';
import { createConnection } from 'mysql2/promise';
import pg from 'pg';
import { TaskContext } from 'sparklet';
import { JdbcSink, JdbcSource, type JdbcSourceOptions } from 'sparklet/jdbc';
import { examplesApp } from '../api/public-names.js';
import { useServer } from '../servers/frame/server.js';
import mariadb from '../servers/mariadb.js';
import postgres from '../servers/postgres.js';
import { waitUntil } from '../support/wait.js';
import { clusterContext, uniqueName } from './context.js';

type Row = Record<string, unknown>;

const sc = clusterContext();
const [my, post] = [await useServer(mariadb), await useServer(postgres)];
const myClient = await createConnection(my.url);
const pgClient = new pg.Client(post.url);
await pgClient.connect();
after(async () => {
  await Promise.all([sc.stop(), myClient.end(), pgClient.end()]);
  my.stop();
  post.stop();
});

const databases = [
  {
    name: 'MariaDB',
    url: my.url,
    sql: async (text: string) => (await myClient.query(text))[0] as Row[],
    types: { bytes: 'BLOB', time: 'DATETIME(6)' },
    series: (last: number) => `SELECT seq AS n FROM seq_1_to_${last}`,
    others: "SELECT id FROM information_schema.processlist WHERE user = 'sparklet' AND id <> CONNECTION_ID()",
    kill: (id: unknown) => `KILL ${id}`,
  },
  {
    name: 'PostgreSQL',
    url: post.url,
    sql: async (text: string) => (await pgClient.query(text)).rows as Row[],
    types: { bytes: 'BYTEA', time: 'TIMESTAMP' },
    series: (last: number) => `SELECT generate_series(1, ${last})::bigint AS n`,
    others: "SELECT pid AS id FROM pg_stat_activity WHERE application_name = 'sparklet'",
    kill: (id: unknown) => `SELECT pg_terminate_backend(${id})`,
  },
];

for (const { name, url, sql, types, series, others, kill } of databases) {
  const create = async (columns: string): Promise<string> => {
    const table = uniqueName();
    await sql(`CREATE TABLE ${table} (${columns})`);
    return table;
  };
  const read = (options: Partial<JdbcSourceOptions>) => sc.fromSource(new JdbcSource({ url, ...options }));
  const column = async (query: string): Promise<unknown[]> => (await sql(query)).map((row) => Object.values(row)[0]);

  describe(name, () => {
    test('values are written and read exactly', async () => {
      const table = await create(
        `id BIGINT, price DECIMAL(40, 20), ratio DOUBLE PRECISION, note TEXT, data ${types.bytes}, day DATE, seen ${types.time}`,
      );
      const row = {
        id: 2n ** 63n - 1n,
        price: '12345678901234567890.12345678901234567891',
        ratio: 0.1 + 0.2,
        note: "'); DROP TABLE x; -- ? $1 \\ 😀",
        data: Buffer.of(0, 255),
        day: '2024-02-29',
        seen: '2024-02-29 23:59:59.123456',
      };
      const blank = Object.fromEntries(Object.keys(row).map((key) => [key, null]));
      const dated = { ...blank, id: -1n, seen: new Date('2001-02-03T04:05:06.789Z') };
      await sc.parallelize<Row>([row, blank, dated], 1).saveTo(new JdbcSink({ url, table }));
      assert.deepEqual(await column(`SELECT CONCAT(id, ' ', price) FROM ${table} WHERE id > 0`), [
        `${row.id} ${row.price}`,
      ]);
      assert.deepEqual(await read({ table }).collect(), [
        row,
        blank,
        { ...dated, seen: `2001-02-03 04:05:06.789${name === 'MariaDB' ? '000' : ''}` },
      ]);
    });

    test('partitions hold every row once, whatever the bounds', async () => {
      const table = await create('id BIGINT');
      const ids = [null, -5n, ...Array.from({ length: 40 }, (_, i) => 2n ** 62n + BigInt(i))];
      await sql(`INSERT INTO ${table} VALUES ${ids.map((id) => `(${id})`)}`);
      const inner = { lowerBound: 2n ** 62n, upperBound: 2n ** 62n + 39n };
      for (const bounds of [{}, inner, { lowerBound: 0, upperBound: 1 }]) {
        const rows = await read({ table, partitionColumn: 'id', numPartitions: 4, ...bounds }).collect();
        assert.deepEqual(rows.map((row) => row.id).sort(), [...ids].sort());
      }
      const parts = await read({ table, partitionColumn: 'id', numPartitions: 4, ...inner })
        .glom()
        .collect();
      assert.deepEqual(
        parts.map((part) => part.length),
        [12, 10, 10, 10],
      );
      const query = `SELECT id FROM ${table} WHERE id >= ? AND id <= ?`;
      const exact = await read({ query, numPartitions: 4, ...inner })
        .glom()
        .collect();
      assert.deepEqual(
        exact.map((part) => part.length),
        [10, 10, 10, 10],
      );
      assert.equal(await read({ table: await create('id INT'), partitionColumn: 'id' }).count(), 0);
    });

    test("a query takes bound parameters, and JdbcRDD's two bounds", async () => {
      const query = `SELECT n, '?' AS mark FROM (${series(100)}) AS s WHERE n % ? = 0 AND n >= ? AND n <= ? -- why?`;
      const rows = await read({ query, params: [10], lowerBound: 10, upperBound: 50, numPartitions: 3 }).collect();
      assert.deepEqual(
        rows,
        [10n, 20n, 30n, 40n, 50n].map((n) => ({ n, mark: '?' })),
      );
      const split = { query: `SELECT n FROM (${series(100)}) AS s WHERE n > ?;`, params: [90], partitionColumn: 'n' };
      assert.equal(await read(split).count(), 10);
    });

    test('rows stream, and a read that ends early closes its connection', async () => {
      assert.deepEqual(await read({ query: series(2_000_000_000) }).take(2), [{ n: 1n }, { n: 2n }]);
      await waitUntil('the connection has gone', async () => (await column(others)).length === 0);
    });

    test('a connection that breaks fails the read, and never cuts it short', async () => {
      let ended = false;
      const outcome = assert.rejects(
        read({ query: series(2_000_000_000) }).count(),
        /terminat|closed|lost|killed|ECONNRESET|EPIPE/i,
      );
      void outcome.catch(() => undefined).then(() => (ended = true));
      await waitUntil('the job has failed', async () => {
        for (const id of await column(others)) await sql(kill(id)).catch(() => undefined);
        return ended;
      });
      await outcome;
    });

    test('a retried partition is written once, and a failed one not at all', async () => {
      const table = await create('id INT');
      const failing = (attempts: number) =>
        sc.range(0, 5000, 1, 1).map((id) => {
          if (id === 4000 && (TaskContext.get()?.attemptNumber ?? 0) < attempts) throw new Error('not this time');
          return { id };
        });
      await assert.rejects(failing(9).saveTo(new JdbcSink({ url, table, batchSize: 100 })), /not this time/);
      assert.equal((await column(`SELECT id FROM ${table}`)).length, 0);
      await failing(1).saveTo(new JdbcSink({ url, table, batchSize: 100 }));
      assert.equal((await column(`SELECT id FROM ${table}`)).length, 5000);
    });

    test('an upsert keeps the last record of each key', async () => {
      const table = await create('id INT PRIMARY KEY, word TEXT');
      await sql(`INSERT INTO ${table} VALUES (1, 'old'), (3, 'kept')`);
      const records = [1, 2, 2].map((id, i) => ({ id, word: `new ${i}` }));
      await sc.parallelize(records, 1).saveTo(new JdbcSink({ url: `jdbc:${url}`, table, upsert: ['id'] }));
      assert.deepEqual(await column(`SELECT word FROM ${table} ORDER BY id`), ['new 0', 'new 2', 'kept']);
    });

    test("batches stay within the protocol's limits", async () => {
      const table = await create('id INT, word TEXT');
      const records = sc.range(0, 40_000, 1, 1).map((id) => ({ id, word: id < 400 ? 'x'.repeat(60_000) : '' }));
      await records.saveTo(new JdbcSink({ url, table, batchSize: 1_000_000 }));
      assert.deepEqual((await column(`SELECT SUM(LENGTH(word) + 1) FROM ${table}`)).map(Number), [24_040_000]);
    });

    test('mistakes are named, and the password is not', async () => {
      const table = await create('id INT, word VARCHAR(2)');
      const save = (records: Row[]) => sc.parallelize(records, 1).saveTo(new JdbcSink({ url, table }));
      await assert.rejects(save([{ id: 1 }, { id: 2, word: 'a' }]), /has the fields id, word, after one with id/);
      await assert.rejects(save([{ word: 'too long' }]), /too long/i);
      await assert.rejects(read({ query: 'SELECT 1 AS a, 2 AS a' }).count(), /two columns named a/);
      await assert.rejects(read({ table: 'a"b`c' }).count(), /exist/);
      await assert.rejects(read({ table, partitionColumn: 'id', password: 'wr@ng#' }).count(), (error: Error) => {
        assert.match(error.message, /denied|authentication failed/);
        assert.doesNotMatch(error.message, /wr(@|%40)ng/);
        return true;
      });
    });
  });
}

for (const { name, url, sql } of databases) {
  test(`the examples in the doc comments give the values shown, on ${name}`, async (t) => {
    await sql('DROP TABLE IF EXISTS totals');
    await sql('CREATE TABLE totals (day INT PRIMARY KEY, items INT)');
    await sql('INSERT INTO totals VALUES (1, 3)');
    examplesApp(t, 'sparklet/jdbc', { url }).run();
    assert.equal((await sql('SELECT * FROM totals')).length, 3);
  });
}
