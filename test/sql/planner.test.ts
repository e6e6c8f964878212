import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { col, SparkSession } from '../../packages/sql/entries/sql.js';
import { LAYOUTS, sessionWith } from './layouts.js';
import { queryOf, tables } from './random/generate.js';
import { answerOf, difference } from './spark/answers.js';

const spark = SparkSession.builder()
  .master('local[2]')
  .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF' })
  .getOrCreate();
after(() => spark.stop());

const cells = async (frame) => (await frame.collect({ numbers: true })).map(Object.values);
const stagesOf = async (session: SparkSession, query: string): Promise<string> =>
  (await session.sql(`explain ${query}`).collect())[0].plan.replace(/#\d+/g, '');

test('generated queries give the same rows in one task, with broadcasts and with exchanges', async () => {
  const [first, ...others] = Object.values(LAYOUTS).map((settings) => sessionWith(spark, settings, tables()));
  for (let seed = 1; seed <= 8; seed++) {
    const expected = await answerOf(first.sql(queryOf(seed)));
    assert.ok('rows' in expected, `seed ${seed}: ${JSON.stringify(expected)}`);
    for (const session of others) {
      assert.equal(difference(await answerOf(session.sql(queryOf(seed))), expected, false), undefined, `seed ${seed}`);
    }
  }
});

test('filters and partial aggregates come before an exchange, and a small side is not exchanged', async () => {
  const query = 'select b.id, count(*) from range(1000) a, range(9) b where a.id % 9 = b.id and a.id > 5 group by 1';
  const stages = await stagesOf(sessionWith(spark, LAYOUTS.broadcasts), query);
  assert.match(stages, /stage 1: 3 tasks.*Aggregate partial.*Join inner.*Filter \(id > 5\)\s+Scan.*stage 2.*driver/s);
  assert.match(
    await stagesOf(sessionWith(spark, LAYOUTS.exchanges), query),
    /stage 2: 3 tasks, to 3 reducers by \[\(id % 9\)\]/,
  );
});

test('an aggregate computes only the groups that a small filtered table can match', async () => {
  const session = spark.newSession();
  const rows = Array.from({ length: 200 }, (_, id) => [id === 0 ? null : id, id % 50]);
  session.createDataFrame(rows, 'id int, kind int').createTempView('parts');
  const query = (equals: string): string => `select p.id, n from parts p
    left join (select id, count(*) n from parts group by id) c on p.id ${equals} c.id where kind = 0 order by 1`;
  assert.match(await stagesOf(session, query('=')), /Aggregate.*Join semi.*Filter \(kind = 0\)/s);
  assert.deepEqual(await cells(session.sql(query('='))), [
    [null, null],
    [50, 1],
    [100, 1],
    [150, 1],
  ]);
  assert.deepEqual(await cells(session.sql(query('<=>'))), [
    [null, 1],
    [50, 1],
    [100, 1],
    [150, 1],
  ]);
});

test('sides that were spread by different keys join in one task', async () => {
  const session = sessionWith(spark, LAYOUTS.broadcasts);
  const query = `select count(*) from (select distinct id % 2 a, id % 3 b from range(9))
    join (select distinct id % 2 c from range(9)) on a = c`;
  assert.deepEqual(await cells(session.sql(query)), [[6]]);
});

test('a skewed key is shared among tasks', async () => {
  const session = sessionWith(spark, LAYOUTS.exchanges);
  const tasks: number[] = [];
  spark.sparkContext.addSparkListener({ onStageCompleted: ({ stage }) => tasks.push(stage.numTasks) });
  const query = `select count(*), sum(a.id), count(b.id) from (select id, if(id < 90, id, 7) k from range(60000)) a
    left join range(50) b on k = b.id`;
  assert.deepEqual(await cells(session.sql(query)), [[60_000, (60_000 * 59_999) / 2, 60_000 - 40]]);
  assert.deepEqual(tasks.slice(0, 3), [3, 3, 5]);
});

test('a limit runs only as many tasks as it needs', async () => {
  let tasks = 0;
  spark.sparkContext.addSparkListener({ onTaskStart: () => tasks++ });
  const many = spark.range(0, 10_000, 1, 1000);
  assert.deepEqual(await cells(many.filter('id % 20 = 19').limit(3)), [[19], [39], [59]]);
  assert.ok(tasks < 20, `${tasks} tasks`);
  assert.deepEqual(await cells(spark.range(0, 50, 1, 5).filter('id > 47').limit(3)), [[48], [49]]);
});

test('many queries run at once', async () => {
  const counts = await Promise.all(Array.from({ length: 12 }, (_, n) => spark.range(0, n, 1, 2).distinct().count()));
  assert.deepEqual(counts, [...counts.keys()]);
});

test('a condition guards those after it', async () => {
  const texts = "values ('1'), ('x12345'), ('7') as t(s)";
  assert.deepEqual(await cells(spark.sql(`select s from ${texts} where length(s) < 3 and int(s) > 5`)), [['7']]);
  const join = 'select count(*) from range(3) a join range(3) b on a.id <> b.id and 2 div (a.id - b.id) = 2';
  assert.deepEqual(await cells(spark.sql(join)), [[2]]);
});

test("an aggregate's FILTER guards its argument", async () => {
  assert.deepEqual(await cells(spark.sql('select sum(6 div id) filter (where id > 0) from range(4)')), [[11]]);
});

test('a sort keeps the sign of a zero', async () => {
  assert.deepEqual(await cells(spark.sql('select d from values (1d), (-0.0d) as t(d) order by d')), [[-0], [1]]);
});

test('rows stay sorted under a long IN and a subquery', async () => {
  const sorted = spark.range(400_000).orderBy(col('id').desc());
  const rows = await sorted
    .selectExpr('int(id) as n', 'id in (1, 3, 5, 7, 9, 11, 13)', '(select max(id) from range(2))')
    .collect();
  assert.ok(rows.every(({ n }, at) => n === 399_999 - at));
});
