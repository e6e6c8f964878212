import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { SparkSession } from '../../packages/sql/entries/sql.js';
import { startCluster } from '../support/cluster.js';
import { LAYOUTS, sessionWith } from './layouts.js';
import { compare, sparkAnswers } from './random/compare.js';
import { Suite } from './tpc/suite.js';

// Before the cluster starts, since this blocks the thread that sends the heartbeats.
const suite = new Suite('tpch', '0.01');
const seeds = Array.from({ length: 60 }, (_, at) => at + 1);
suite.generate();
suite.expected(suite.names);
sparkAnswers(seeds);

const cluster = await startCluster();
const spark = SparkSession.builder().config(cluster.conf).getOrCreate();
after(async () => {
  await spark.stop();
  await cluster.stop();
});

for (const [layout, settings] of Object.entries(LAYOUTS)) {
  test(`TPC-H gives real Spark's answers on a cluster, with ${layout}`, async () => {
    const session = sessionWith(spark, settings);
    suite.createViews(session);
    assert.deepEqual(await suite.faults(session), []);
  });
}

test("generated queries give real Spark's answers on a cluster", async () => {
  const { compared, faults } = await compare(spark, seeds);
  assert.deepEqual(faults, []);
  assert.ok(compared > 50);
});

test('a join, an aggregate and a sort that are larger than the memory spill', async () => {
  const wide = '(select id, repeat(string(id), 10) as text from range(6000000))';
  const query = `select count(*) as n, sum(place) as places from (
    select row_number() over (order by text) as place
    from (select a.text from ${wide} a join ${wide} b on a.text = b.text group by 1))`;
  assert.deepEqual(await spark.sql(query).collect(), [{ n: 6_000_000n, places: (6_000_000n * 6_000_001n) / 2n }]);
});
