import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { col, functions as F, SparkSession } from 'sparklet/sql';
import { answerText, cases, setup } from './language/cases.js';
import { answerOf } from './spark/answers.js';

const spark = SparkSession.builder()
  .master('local[1]')
  .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF', 'spark.sql.session.timeZone': 'UTC' })
  .getOrCreate();
after(() => spark.stop());
for (const statement of setup) spark.sql(statement);

async function text(frame: ReturnType<typeof spark.sql>): Promise<string> {
  return answerText('', await answerOf(frame));
}

for (const section of new Set(cases.map((one) => one.section))) {
  test(`${section}, as in Spark`, async () => {
    const faults: string[] = [];
    for (const { query, expected } of cases.filter((one) => one.section === section)) {
      const actual = answerText(query, await answerOf(spark.sql(query)));
      // Some of Spark's errors have no class that Python is told.
      const failsAlike = /^(UNKNOWN|_LEGACY)/.test(expected) && /^(?!INTERNAL)[A-Z]/.test(actual);
      if (actual !== expected && !failsAlike) faults.push(`${query}\n  gives ${actual}\n  not   ${expected}`);
    }
    assert.equal(faults.join('\n'), '');
  });
}

test('parameters are values, by name or by position', async () => {
  assert.equal(
    await text(spark.sql('select :s as s, :n + :n as n', { s: "' or 1 --", n: 2 })),
    "<s:string,n:int> | ' or 1 -- 4",
  );
  assert.equal(await text(spark.sql('select a from t where a > ? order by ?, a limit ?', [1, 7, 1])), '<a:int> | 2');
  assert.equal(await text(spark.sql('select :missing')), 'UNBOUND_SQL_PARAMETER');
});

test('a view made of text follows the views under it, and keeps its columns', async () => {
  const session = spark.newSession();
  const run = (sql: string) => text(session.sql(sql));
  await run('create temp view base as select 1 as x');
  await run('create temp view top as select * from base');
  await run('create or replace temp view base as select 3 as y, 2 as x');
  assert.equal(await run('select * from top'), '<x:int> | 2');
  assert.equal(await run('create or replace temp view base as select * from top'), 'RECURSIVE_VIEW');
  assert.equal(await run('create temp view top as select 1'), 'TEMP_TABLE_OR_VIEW_ALREADY_EXISTS');
  await run('create or replace temp view base as select 3 as y');
  assert.equal(await run('select * from top'), 'INCOMPATIBLE_VIEW_SCHEMA_CHANGE');
  await run('drop view base');
  assert.equal(await run('select * from top'), 'TABLE_OR_VIEW_NOT_FOUND');
});

test("a session's table takes rows of its types, up to a bound", async () => {
  const session = spark.newSession();
  const run = (sql: string) => text(session.sql(sql));
  session.conf.set('spark.sql.testing.tablesInMemory', true);
  session.sql('create table kept (n int, s string) using parquet');
  session.sql('insert into kept values (1.9, 2)');
  session.sql("insert into default.kept (s) select 'x'");
  assert.equal(await run('select * from kept'), '<n:int,s:string> | 1 2 | NULL x');
  assert.equal(await run("insert into kept values ('1', '1')"), 'INCOMPATIBLE_DATA_FOR_TABLE.CANNOT_SAFELY_CAST');
  assert.equal(await run("insert into kept select id, '' from range(20000)"), 'QUERY_TOO_COMPLEX');
  await run("insert overwrite kept select count(*), 'rows' from kept");
  assert.equal(await run('select * from kept'), '<n:int,s:string> | 2 rows');
  session.sql('create temp view earlier as select n from kept');
  session.sql('create temp view kept as select 7 as n');
  assert.equal(await run('select * from earlier, kept'), '<n:int,n:int> | 2 7');
});

test("a frame's own columns are told apart in a join, or else refused", async () => {
  const [t, u] = [spark.table('t'), spark.table('u')];
  const joined = t.join(u, t.col('a').eq(u.col('a')), 'left').filter(u.col('d').eq(200));
  assert.equal(await text(joined.drop(t.col('a'), u.col('d')).select('a', 'b')), '<a:int,b:int> | 2 30');
  const big = t.filter('b > 25');
  assert.equal(
    await text(t.join(big, t.col('a').gt(big.col('a'))).select(t.col('a'), big.col('b'))),
    '<a:int,b:int> | 3 30',
  );
  assert.equal(await text(t.join(t, t.col('a').eq(t.col('a')))), 'AMBIGUOUS_COLUMN_REFERENCE');
  assert.equal(await text(t.select(u.col('a'))), 'CANNOT_RESOLVE_DATAFRAME_COLUMN');
  assert.equal(await text(t.union(t).filter(t.col('b').eq(30)).select(t.col('a'))), '<a:int> | 2 | 2');
});

test("a frame's column keeps its name through casts", async () => {
  const cast = spark.table('t').select(col('a').cast('string').cast('int'), col('b').as('z').cast('long'));
  assert.deepEqual(await cast.columns(), ['a', 'z']);
});

test('a filter and a sort reach columns that a frame has left out', async () => {
  const t = spark.table('t');
  assert.equal(await text(t.select('a', 'b').select('a').filter('b = 30')), '<a:int> | 2');
  assert.equal(
    await text(
      t
        .groupBy('a')
        .count()
        .filter(F.sum(col('b')).eq(40)),
    ),
    '<a:int,count:bigint> | NULL 1',
  );
});

test('a frame and a view keep the time zone that they were made in', async () => {
  const session = spark.newSession();
  session.conf.set('spark.sql.session.timeZone', 'Asia/Tokyo');
  const query =
    "select timestamp '1970-01-01 09:00' as written, timestamp(concat('1970-01-01 09:00:0', id)) as computed from range(1)";
  const [frame, cached] = [session.sql(query), session.sql(query).cache()];
  session.sql(`create temp view tokyo as ${query}`);
  session.conf.set('spark.sql.session.timeZone', 'America/Lima');
  for (const made of [frame, cached, session.table('tokyo')]) {
    assert.deepEqual(
      await made.selectExpr('int(written) as a', 'int(computed) as b', 'hour(computed) as c').collect(),
      [{ a: 0, b: 0, c: 19 }],
    );
  }
});

test("a frame's random key is drawn once for each row", async () => {
  const groups = spark
    .range(2000)
    .groupBy(F.floor(F.rand().multiply(20)).as('key'))
    .count();
  assert.equal(new Set((await groups.collect()).map(({ key }) => key)).size, 20);
});

test('what is too large is refused, and what is long but flat runs', async () => {
  const repeated = (count: number, part: (at: number) => string, glue: string) =>
    Array.from({ length: count }, (_, at) => part(at)).join(glue);
  const doubling = repeated(40, (at) => `c${at + 1} as (select * from c${at} union all select * from c${at})`, ', ');
  for (const query of [
    `select ${'('.repeat(5000)}1${')'.repeat(5000)}`,
    `select ${repeated(50_000, String, ' + ')}`,
    `select 1 from ${repeated(5000, (at) => `t t${at}`, ', ')}`,
    `with c0 as (select 1), ${doubling} select * from c40`,
    `select 0 as c0, ${repeated(2000, (at) => `c${at} + 1 as c${at + 1}`, ', ')}`,
    `select 1 from t group by cube(${repeated(30, (at) => `a + ${at}`, ', ')})`,
  ]) {
    assert.equal(await text(spark.sql(query)), 'QUERY_TOO_COMPLEX', query.slice(0, 40));
  }
  assert.equal(
    await text(spark.sql(`select count(*) as n from t where ${repeated(600, (at) => `b = ${at}`, ' or ')}`)),
    '<n:bigint> | 4',
  );
  assert.equal(
    await text(spark.sql(`select count(*) as n from (${repeated(600, (at) => `select ${at}`, ' union all ')})`)),
    '<n:bigint> | 600',
  );
});

test('what is not built is refused by name', async () => {
  for (const [query, name] of [
    ['select * from t tablesample (1 rows)', 'TABLESAMPLE'],
    ['from t |> select a', 'pipe operator'],
    ['select * from n left join lateral explode(l)', 'left lateral join'],
    ['select * from parquet.`sales`', 'file named in FROM'],
    ['create table kept (n int) using parquet', 'CREATE TABLE'],
    ['insert into kept values (1)', 'INSERT'],
    ['describe t', 'DESCRIBE'],
    ['with r as (select rand() as x) select * from r, r as again', 'CTE with random values'],
    ['select count(distinct m) from n', 'DISTINCT over maps'],
  ]) {
    await assert.rejects(spark.sql(query).collect(), { code: 'UNSUPPORTED_FEATURE', message: new RegExp(name) });
  }
});
