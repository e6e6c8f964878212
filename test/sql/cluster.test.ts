import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { SparkSession } from 'sparklet/sql';
import { startCluster } from '../support/cluster.js';
import { waitUntil } from '../support/wait.js';

const cluster = await startCluster({ memoryMb: 512 });
const spark = SparkSession.builder()
  .config({ ...cluster.conf, 'spark.log.level': 'ERROR', 'spark.sql.autoBroadcastJoinThreshold': -1 })
  .getOrCreate();
after(async () => {
  await spark.stop();
  await cluster.stop();
});

const ROWS = 400_000;
const JOIN = `
  select b.id % 5 as k, count(*) as n, sum(a.id) as total
  from range(0, ${ROWS}, 1, 4) a join range(0, ${ROWS}, 2, 4) b on a.id = b.id + 1
  group by 1 order by 1`;

const expected = Array.from({ length: 5 }, (_, k) => ({ k, n: 0, total: 0 }));
for (let id = 0; id < ROWS; id += 2) {
  expected[id % 5].n++;
  expected[id % 5].total += id + 1;
}

test('a join and an aggregate are shared among the executors, and the driver loads no DuckDB', async () => {
  const executors = new Set();
  spark.sparkContext.addSparkListener({ onTaskEnd: ({ task }) => executors.add(task.executorId) });
  await waitUntil('both executors are there', () => spark.sparkContext.statusTracker.getExecutorInfos().length === 2);
  assert.deepEqual(await spark.sql(JOIN).collect({ numbers: true }), expected);
  assert.equal(executors.size, 2);
  assert.doesNotMatch(process.report.getReport().sharedObjects.join(), /duckdb/);
});

test('an executor that is killed between two stages changes no row', async () => {
  let stages = 0;
  const victims = cluster.workers[0].executorPids();
  spark.sparkContext.addSparkListener({
    onStageCompleted: () => ++stages === 2 && process.kill(victims[0], 'SIGKILL'),
  });
  assert.deepEqual(await spark.sql(JOIN).collect({ numbers: true }), expected);
  assert.ok(!cluster.workers[0].executorPids().includes(victims[0]));
});

test('an executor that is killed in the middle of a task changes no row', async () => {
  await waitUntil('both executors are there', () =>
    cluster.workers.every((worker) => worker.executorPids().length > 0),
  );
  const endings = new Set<string>();
  const victims = cluster.workers.flatMap((worker) => worker.executorPids());
  let stages = 0;
  spark.sparkContext.addSparkListener({
    onStageCompleted: () => stages++,
    onTaskStart: () => stages === 2 && victims.splice(0).map((pid) => process.kill(pid, 'SIGKILL')),
    onTaskEnd: ({ reason }) => endings.add(reason.kind),
  });
  assert.deepEqual(await spark.sql(JOIN).collect({ numbers: true }), expected);
  assert.ok(endings.has('executorLost'));
});
