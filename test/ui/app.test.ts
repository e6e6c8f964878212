import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { SparkConf, SparkContext } from 'sparklet';
import { waitUntil } from '../support/wait.js';
import { appApi, ask, getJson, getText, pick, tempFolder } from './client.js';

function start(t: TestContext, entries: Record<string, string> = {}): { sc: SparkContext; site: string } {
  const conf = new SparkConf().setMaster('local[2]').set('spark.ui.port', '0').set('spark.log.level', 'error');
  const sc = new SparkContext(conf.setAll(Object.entries(entries)));
  t.after(() => sc.stop());
  return { sc, site: sc.uiWebUrl as string };
}

test('the DAG shows each operator of one line with its own code', async (t) => {
  const { sc, site } = start(t);
  const pairs = sc.range(0, 4).keyBy(String);
  // biome-ignore format: the calls must share a line.
  await pairs.mapValues(Number).map(Object).map(String).count();
  const titles = (await getText(`${site}/jobs/job/?id=0`)).matchAll(/(\w+) at app\.test\.ts:\d+\n(\.map.*?)</g);
  assert.deepEqual(Array.from(titles, ([, method, code]) => method + code).sort(), [
    'map.map(Object)',
    'map.map(String)',
    'mapValues.mapValues(Number)',
  ]);
});

test('the API and the metrics count what a job did', async (t) => {
  const { sc, site } = start(t, { 'spark.app.name': 'a "b"\\\n', 'spark.my.password': 'hunter2' });
  const pairs = sc.range(0, 600, 1, 3).map((n) => [n % 7, n]);
  const groups = pairs.cache().groupByKey(2);
  await groups.count();
  await groups.count();
  const api = await appApi(site);

  const counts = ['numTasks', 'numCompletedTasks', 'numSkippedTasks', 'numSkippedStages'];
  assert.deepEqual(Object.values(pick(await getJson(`${api}/jobs/1`), ...counts)), [5, 2, 3, 1]);
  const [map, reduce] = [await getJson(`${api}/stages/0/0`), await getJson(`${api}/stages/1/0`)];
  assert.deepEqual([map.shuffleWriteRecords, reduce.shuffleReadRecords], [600, 600]);
  assert.ok(reduce.shuffleReadBytes > 0 && reduce.shuffleReadBytes <= map.shuffleWriteBytes);
  assert.deepEqual(Object.keys(map.tasks), ['0', '1', '2']);
  assert.deepEqual(
    (await getJson(`${api}/stages/0/0/taskSummary?quantiles=0,1`)).shuffleWriteMetrics.writeRecords,
    [200, 200],
  );
  assert.deepEqual(
    (await getJson(`${api}/stages/0/0/taskList?offset=1&length=1`)).map((task: { taskId: number }) => task.taskId),
    [1],
  );
  assert.equal((await getJson(`${api}/stages?status=skipped&status=FAILED`)).length, 1);
  assert.equal((await getJson(`${api}/storage/rdd`))[0].numCachedPartitions, 3);
  await pairs.unpersist();
  assert.deepEqual(await getJson(`${api}/storage/rdd`), []);

  for (const route of ['jobs/9', 'stages/0/1', 'storage/rdd/0', 'executors/9/threads', 'logs'])
    assert.equal((await ask(`${api}/${route}`)).status, 404, route);
  for (const route of ['jobs?status=x', 'jobs/x', 'stages/0/0/taskSummary?quantiles=2'])
    assert.equal((await ask(`${api}/${route}`)).status, 400, route);
  for (const url of [`${api}/environment`, `${site}/environment/`]) {
    assert.match(await getText(url), /spark\.my\.password/);
    assert.doesNotMatch(await getText(url), /hunter2/);
  }

  const metrics = await getText(`${site}/metrics/prometheus`);
  const labels = `application_id="${sc.applicationId}",application_name="a \\"b\\"\\\\\\n"`;
  assert.ok(metrics.includes(`\nmetrics_executor_completedTasks_total{${labels},executor_id="driver"} 7\n`), metrics);
  assert.ok(metrics.includes(`\nmetrics_driver_succeededJobs_total{${labels}} 2\n`));
});

for (const killEnabled of [true, false]) {
  test(`a stage can${killEnabled ? '' : 'not'} be killed with spark.ui.killEnabled=${killEnabled}`, async (t) => {
    const { sc, site } = start(t, { 'spark.ui.killEnabled': String(killEnabled) });
    const job = sc.range(0, 1e15, 1, 1).foreach(() => {});
    const ended = job.catch((error) => error.message);
    await waitUntil('it runs', async () => (await getText(`${site}/jobs/`)).includes('1 running'));
    assert.equal((await getText(`${site}/stages/`)).includes('>Kill<'), killEnabled);
    assert.equal((await ask(`${site}/stages/stage/kill/?id=0`, { method: 'POST' })).status, killEnabled ? 303 : 403);
    if (!killEnabled) await sc.stop();
    assert.match(await ended, killEnabled ? /killed from the web UI/ : /stopped/);
  });
}

test('a stage of 100,000 tasks gives small pages and exact totals', async (t) => {
  const { sc, site } = start(t, { 'spark.ui.retainedTasks': '90000' });
  assert.equal(await sc.range(0, 100_000, 1, 100_000).count(), 100_000);
  const api = await appApi(site);
  assert.equal((await getJson(`${api}/stages`))[0].numCompleteTasks, 100_000);
  const page = await getText(`${site}/stages/stage/?id=0&tasks.sort=Task&tasks.page=900`);
  assert.ok(page.length < 400_000, `${page.length} characters`);
  for (const text of [
    '89,901 to 90,000 of 90,000',
    'The details of 10,000 tasks are no longer kept',
    'Too many partitions',
  ])
    assert.ok(page.includes(text), text);
  assert.equal((await getJson(`${api}/stages/0/0/taskList?offset=89000&length=5000&sortBy=-runtime`)).length, 1000);
});

test('without the UI there is no address, and a stopped app frees its port', async (t) => {
  const off = start(t, { 'spark.ui.enabled': 'false' });
  assert.equal(off.site, undefined);
  await off.sc.stop();
  const { sc, site } = start(t);
  await getText(`${site}/jobs/`);
  await sc.stop();
  await assert.rejects(ask(site), { code: 'ECONNREFUSED' });
});

test('an open connection does not keep an app alive, and its event log ends cleanly without stop()', async () => {
  const folder = tempFolder();
  const script = `
    import { SparkConf, SparkContext } from 'sparklet';
    const sc = new SparkContext(new SparkConf().setMaster('local').set('spark.ui.port', '0')
      .set('spark.eventLog.enabled', 'true').set('spark.eventLog.dir', process.argv[1]));
    console.log(sc.uiWebUrl);
    process.stdin.resume();`;
  const cwd = fileURLToPath(new URL('../..', import.meta.url));
  const app = spawn(process.execPath, ['--input-type=module', '-e', script, folder], {
    cwd,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const { port } = new URL(String((await once(app.stdout, 'data'))[0]).trim());
  const socket = connect(Number(port), '127.0.0.1').on('error', () => {});
  socket.write('GET /jobs/ HTTP/1.1\r\nHost: localhost\r\n\r\n');
  await once(socket, 'data');
  // Half a request keeps the connection open past any idle time.
  socket.write('GET /jobs/ HTTP/1.1\r\n');
  app.stdin.end();
  assert.deepEqual(await once(app, 'exit', { signal: AbortSignal.timeout(50_000) }), [0, null]);
  const [log] = readdirSync(folder);
  assert.deepEqual(
    readdirSync(join(folder, log)).map((name) => name.replace(/_local-\d+/, '')),
    ['appstatus', 'events_1'],
  );
});
