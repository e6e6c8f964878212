import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { col, expr, functions as F, lit, SparkSession, StructType, Window } from 'sparklet/sql';

const folder = mkdtempSync(join(tmpdir(), 'sparklet-sql-'));
const spark = SparkSession.builder()
  .master('local[2]')
  .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF', 'spark.sql.session.timeZone': 'UTC' })
  .getOrCreate();
after(async () => {
  await spark.stop();
  rmSync(folder, { recursive: true });
});

let jobs = 0;
spark.sparkContext.addSparkListener({ onJobStart: () => jobs++ });

const sales = spark.createDataFrame(
  [
    [1, 'NZ', '1.50'],
    [2, 'NZ', '2.25'],
    [3, 'CL', null],
    [4, null, '10.00'],
  ],
  'id int not null, country string, price decimal(6,2)',
);
const names = spark.createDataFrame([
  { country: 'NZ', name: 'New Zealand' },
  { country: 'KE', name: 'Kenya' },
]);

const cells = async (frame) => (await frame.collect({ numbers: true })).map(Object.values);

async function printed(t, action): Promise<string> {
  const log = t.mock.method(console, 'log', () => {});
  await action();
  log.mock.restore();
  return log.mock.calls.map((call) => call.arguments[0]).join('\n');
}

test('values of every type come back as they went in', async () => {
  const row = {
    b: true,
    t: -128,
    n: -(2n ** 63n),
    d: -0,
    wide: '-1234567890123456789012345678.9012345678',
    s: "it's \0 longer than twelve bytes 😀",
    bytes: Buffer.from([0, 255]),
    day: new Date('1582-10-10'),
    at: new Date(-1),
    list: [{ x: NaN }, null],
    map: new Map([['k', [1n, null]]]),
  };
  const schema =
    'b boolean, t tinyint, n bigint, d double, wide decimal(38,10), s string, bytes binary, day date, at timestamp, ' +
    'list array<struct<x:float>>, map map<string,array<bigint>>';
  const nulls = Object.fromEntries(Object.keys(row).map((name) => [name, null]));
  assert.deepEqual(await spark.createDataFrame([row, {}], schema).collect(), [row, nulls]);
});

test('a value that does not fit its column is refused', () => {
  for (const [type, value] of [
    ['tinyint', 128],
    ['int', 1.5],
    ['decimal(3,1)', '1.25'],
    ['decimal(3,1)', 100],
    ['string', 1],
    ['int not null', null],
  ]) {
    assert.throws(() => spark.createDataFrame([[value]], `a ${type}`), { code: 'FIELD_DATA_TYPE_UNACCEPTABLE' });
  }
  assert.throws(() => spark.createDataFrame([{ a: 1 }, { a: 'x' }]), { code: 'CANNOT_MERGE_TYPE' });
});

test('numbers are given only where no integer changes, and names must differ', async () => {
  assert.deepEqual(await spark.sql('select 5L a, 1.25 b').collect({ numbers: true }), [{ a: 5, b: 1.25 }]);
  await assert.rejects(spark.sql('select 9007199254740993').collect({ numbers: true }), { code: 'CAST_OVERFLOW' });
  await assert.rejects(spark.sql('select 1 a, 2 a').collect(), { code: 'COLUMN_ALREADY_EXISTS' });
  assert.deepEqual(Object.entries((await spark.sql('select 1 __proto__').collect())[0]), [['__proto__', 1]]);
});

test('columns are selected, added, renamed and dropped', async () => {
  const frame = sales
    .filter(col('price').gt(2).or(col('id').isin(1, 9)))
    .withColumn('size', F.when(col('price').lt(2), 'small').when(expr('price < 5'), 'medium').otherwise('large'))
    .withColumnRenamed('id', 'key')
    .drop('country')
    .select('key', 'size', col('price').multiply(lit(2)).as('twice'), F.concat_ws('-', 'size', 'key').as('tag'))
    .orderBy(col('key').desc());
  assert.equal((await frame.schema()).simpleString(), 'struct<key:int,size:string,twice:decimal(8,2),tag:string>');
  assert.deepEqual(await cells(frame), [
    [4, 'large', 20, 'large-4'],
    [2, 'medium', 4.5, 'medium-2'],
    [1, 'small', 3, 'small-1'],
  ]);
  assert.deepEqual(await sales.toDF('a', 'b', 'c').selectExpr('a + 1', 'b as x').columns(), ['(a + 1)', 'x']);
});

test('groups, pivots and windows', async () => {
  const totals = sales.groupBy('country').agg(F.sum('price').as('sum'), F.count('*'), F.countDistinct('price'));
  assert.deepEqual(await cells(totals.orderBy('country')), [
    [null, 10, 1, 1],
    ['CL', null, 1, 0],
    ['NZ', 3.75, 2, 2],
  ]);
  assert.equal(await sales.rollup('country').count().count(), 4);
  assert.deepEqual(await sales.groupBy().pivot('country').max('id').collect(), [{ null: 4, CL: 3, NZ: 2 }]);
  const running = F.sum('id').over(Window.orderBy('id').rowsBetween(-1, Window.currentRow));
  assert.deepEqual(
    await cells(sales.select(running, F.lag('country', 1, '?').over(Window.orderBy('id'))).orderBy('id')),
    [
      [1, '?'],
      [3, 'NZ'],
      [5, 'NZ'],
      [7, 'CL'],
    ],
  );
});

test('joins and set operations', async () => {
  assert.deepEqual(await cells(sales.join(names, 'country', 'full_outer').select('country', 'id').orderBy('id')), [
    ['KE', null],
    ['NZ', 1],
    ['NZ', 2],
    ['CL', 3],
    [null, 4],
  ]);
  const on = sales.col('country').eq(names.col('country'));
  assert.deepEqual(await cells(sales.join(F.broadcast(names), on, 'left_anti').select('id').orderBy('id')), [[3], [4]]);
  assert.equal(
    await sales
      .as('a')
      .join(sales.as('b'), col('a.id').lt(col('b.id')))
      .count(),
    6,
  );
  assert.equal(await sales.union(sales).exceptAll(sales.limit(0)).dropDuplicates('country').count(), 3);
  assert.deepEqual(await sales.unionByName(names, true).columns(), ['id', 'country', 'price', 'name']);
});

test('missing values, lambdas and generators', async () => {
  assert.deepEqual(await cells(sales.na.drop().select('id')), [[1], [2]]);
  assert.deepEqual(await cells(sales.na.fill(0).na.fill({ country: '?' }).filter('id > 2')), [
    [3, 'CL', 0],
    [4, '?', 10],
  ]);
  const doubled = F.transform(F.array('id', lit(5)), (x) => x.multiply(2));
  assert.deepEqual(await cells(sales.filter('id = 1').select(F.explode(doubled))), [[2], [10]]);
});

test("show, describe and printSchema print Spark's text", async (t) => {
  assert.equal(
    await printed(t, () => sales.orderBy(col('id').desc()).show(2)),
    '+---+-------+-----+\n| id|country|price|\n+---+-------+-----+\n|  4|   NULL|10.00|\n|  3|     CL| NULL|\n+---+-------+-----+\nonly showing top 2 rows',
  );
  assert.deepEqual(await cells(sales.filter('id < 4').describe('id', 'country')), [
    ['count', '3', '3'],
    ['mean', '2.0', null],
    ['stddev', '1.0', null],
    ['min', '1', 'CL'],
    ['max', '3', 'NZ'],
  ]);
  assert.equal(
    new StructType().add('id', 'bigint', false).add('tags', 'array<string>').treeString(),
    'root\n |-- id: long (nullable = false)\n |-- tags: array (nullable = true)\n |    |-- element: string (containsNull = true)\n',
  );
});

test('commands take effect in order without an await, in their own session', async () => {
  const session = spark.newSession();
  session.sql('create temp view v as select 1 as n');
  const first = session.sql('select n + :more as n from v', { more: 10 });
  session.range(2, 3).toDF('n').createOrReplaceTempView('v');
  assert.deepEqual([await cells(first), await cells(session.table('v'))], [[[11]], [[2]]]);
  assert.deepEqual(await session.sql('select ? as s', ["'; drop view v"]).first(), { s: "'; drop view v" });
  await assert.rejects(spark.table('v').count(), { code: 'TABLE_OR_VIEW_NOT_FOUND' });

  session.sql('create temp view w as select missing');
  await assert.rejects(session.range(1).count(), { code: /^UNRESOLVED_COLUMN/ });
  assert.equal(await session.range(1).count(), 1);
});

test('settings are checked, and those that would change an answer are refused', async () => {
  const session = spark.newSession();
  session.sql('set spark.sql.session.timeZone=Asia/Tokyo');
  assert.equal(session.conf.get('spark.sql.session.timeZone'), 'Asia/Tokyo');
  assert.deepEqual(await session.sql("select timestamp '1970-01-01 09:00:00' as t").first(), { t: new Date(0) });
  assert.throws(() => session.conf.set('spark.sql.ansi.enabled', false), { code: 'UNSUPPORTED_FEATURE', hint: /try_/ });
  assert.throws(() => session.conf.set('spark.sql.caseSensitive', true), { code: 'UNSUPPORTED_FEATURE' });
  assert.throws(() => session.conf.set('spark.sql.session.timeZone', 'Mars'), /timeZone/);
});

test("an error names the user's line or the place in the query", async () => {
  const before = jobs;
  await assert.rejects(sales.select(col('prise')).collect(), {
    code: 'UNRESOLVED_COLUMN.WITH_SUGGESTION',
    message: /data-frame\.test\.ts:\d+/,
  });
  assert.throws(() => sales.write, { code: 'UNSUPPORTED_FEATURE' });
  assert.equal(jobs, before);
  await assert.rejects(spark.sql('select 1,\n 6 div id from range(3)').collect(), {
    code: 'DIVIDE_BY_ZERO',
    message: /line 2, position 2/,
  });
  await assert.rejects(spark.sql('select (select id from range(2))').collect(), {
    code: 'SCALAR_SUBQUERY_TOO_MANY_ROWS',
  });
});

test('a cached frame is computed once, and keeps its order and its names', async () => {
  const frame = spark.range(0, 50, 1, 3).select('id', F.rand().as('r')).orderBy('r').as('t').cache();
  const rows = await frame.collect();
  assert.deepEqual(
    await frame.select('t.r').collect(),
    rows.map(({ r }) => ({ r })),
  );
  assert.notDeepEqual(await frame.unpersist().collect(), rows);
});

test('a chain of 300 calls runs', async () => {
  let frame = spark.range(3).withColumn('n', col('id'));
  for (let step = 0; step < 300; step++) frame = frame.withColumn('n', col('n').plus(col('id')));
  assert.deepEqual(await cells(frame.select('n')), [[0], [301], [602]]);
});

test('Parquet files are read by their own types, and bad ones are named', async () => {
  const rows = Array.from({ length: 10 }, (_, id) => ({
    id,
    x: id === 3 ? NaN : id,
    at: new Date(id),
    nested: { Tags: ['a', null] },
  }));
  const path = join(folder, 'it[s]');
  await spark.sparkContext.parallelize(rows, 3).saveAsParquetFile(path);
  assert.deepEqual(await spark.read.parquet(path).collect(), rows);
  assert.deepEqual(await cells(spark.read.parquet(path).filter('x > 100').select('id')), [[3]]);

  const listed = spark.read.parquet(path);
  await listed.schema();
  await spark.sparkContext.parallelize([...rows, ...rows], 3).saveAsParquetFile(path, { overwrite: true });
  await assert.rejects(listed.count(), { code: 'FAILED_READ_FILE.NO_HINT' });
  writeFileSync(join(path, 'notes'), 'not Parquet');
  await assert.rejects(spark.read.parquet(path).schema(), { code: 'FAILED_READ_FILE.CANNOT_READ_FILE_FOOTER' });
  mkdirSync(join(path, 'day=1'));
  await assert.rejects(spark.read.parquet(path).schema(), { code: 'UNSUPPORTED_FEATURE' });
});

test('cancelling interrupts the engine, and the next query runs', async () => {
  const controller = new AbortController();
  const endless = spark.sparkContext.withSignal(controller.signal, () =>
    spark
      .range(0, 2n ** 60n, 1, 2)
      .agg(F.max(col('id').mod(7)))
      .collect(),
  );
  setTimeout(() => controller.abort(), 500);
  await assert.rejects(endless, { code: 'JOB_CANCELLED' });
  assert.equal(await spark.range(5).count(), 5);
});
