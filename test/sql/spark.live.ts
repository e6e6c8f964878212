import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { S3 } from '@aws-sdk/client-s3';
import { SparkSession } from '../../packages/sql/entries/sql.js';
import { useServer } from '../servers/frame/server.js';
import s3Server from '../servers/s3.js';
import { startCluster } from '../support/cluster.js';
import { cacheFolder } from '../support/spark.mjs';
import { LAYOUTS, sessionWith } from './layouts.js';
import { compare, sparkAnswers } from './random/compare.js';
import { answerOf, askSpark, difference } from './spark/answers.js';
import { Suite } from './tpc/suite.js';

// Before the cluster starts, since this blocks the thread that sends the heartbeats.
const suite = new Suite('tpch', '0.01');
const seeds = Array.from({ length: 15 }, (_, at) => at + 1);
suite.generate();
suite.expected(suite.names);
sparkAnswers(seeds);
const samples = join(cacheFolder, 'spark-sql-tests', 'test-data');
const sampleNames = readdirSync(samples).filter((name) => name.endsWith('.parquet'));
const sampleQueries = new Map(sampleNames.map((name) => [name, `select * from parquet.\`${join(samples, name)}\``]));
const sampleAnswers = askSpark(join(cacheFolder, 'sql-samples'), [], sampleQueries, {});
const s3 = await useServer(s3Server);

const cluster = await startCluster();
const spark = SparkSession.builder()
  .config(cluster.conf)
  .config({
    'spark.hadoop.fs.s3a.endpoint': s3.endpoint,
    'spark.hadoop.fs.s3a.path.style.access': true,
    'spark.hadoop.fs.s3a.access.key': s3.accessKey,
    'spark.hadoop.fs.s3a.secret.key': s3.secretKey,
  })
  .getOrCreate();
after(async () => {
  await spark.stop();
  await cluster.stop();
});

test("TPC-H gives real Spark's answers on a cluster, with no broadcasts", async () => {
  const session = sessionWith(spark, { ...LAYOUTS.exchanges, 'spark.sql.files.maxPartitionBytes': '256k' });
  suite.createViews(session);
  assert.deepEqual(await suite.faults(session), []);
});

test("generated queries give real Spark's answers on a cluster", async () => {
  const { compared, faults } = await compare(spark, seeds);
  assert.deepEqual(faults, []);
  assert.ok(compared > 10);
});

test("Spark's own sample Parquet files give its rows, or are refused", async () => {
  const session = sessionWith(spark, {});
  let read = 0;
  for (const [name, expected] of sampleAnswers) {
    const answer = await answerOf(session.read.parquet(join(samples, name)));
    if ('error' in answer && answer.error === 'UNSUPPORTED_FEATURE') continue;
    assert.equal(difference(answer, expected, false), undefined, name);
    read++;
  }
  assert.ok(read >= 18, `${read} were read`);
});

test('files on S3 are read', async () => {
  const credentials = { accessKeyId: s3.accessKey, secretAccessKey: s3.secretKey };
  const Bucket = `test-${randomUUID()}`;
  const client = new S3({ endpoint: s3.endpoint, credentials, region: 'us-east-1', forcePathStyle: true });
  await client.createBucket({ Bucket });
  client.destroy();
  const rows = Array.from({ length: 100 }, (_, id) => ({ id }));
  await spark.sparkContext.parallelize(rows, 3).saveAsParquetFile(`s3a://${Bucket}/rows`);
  assert.deepEqual(await spark.read.parquet(`s3a://${Bucket}/rows`).orderBy('id').collect(), rows);
});

test('a join, an aggregate and a sort that are larger than the memory spill', async () => {
  const wide = '(select id, repeat(string(id), 20) as text from range(3000000))';
  const query = `select count(*) as n, sum(place) as places from (
    select row_number() over (order by text) as place
    from (select a.text from ${wide} a join ${wide} b on a.text = b.text group by 1))`;
  assert.deepEqual(await spark.sql(query).collect(), [{ n: 3_000_000n, places: (3_000_000n * 3_000_001n) / 2n }]);
});
