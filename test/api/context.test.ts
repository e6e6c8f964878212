import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { perExecutor, SparkConf, SparkContext, SparkFiles, TaskContext } from 'sparklet';
import { Gate, tempFolder } from './suite/tools.js';

const local = (): SparkConf => new SparkConf().setMaster('local[2]').setAppName('context');

test('a process has one context at a time', async () => {
  const first = new SparkContext(local());
  assert.throws(() => new SparkContext(local()), { code: 'CONTEXT_EXISTS', message: /context\.test\.ts:\d+/ });
  assert.equal(SparkContext.getOrCreate(), first);
  const stale = first.range(0, 3);
  const interrupted = assert.rejects(
    first
      .range(0, 2 ** 52)
      .filter(Boolean)
      .count(),
    { code: 'JOB_CANCELLED' },
  );
  const stopped = first.stop();

  await using second = SparkContext.getOrCreate(local());
  assert.deepEqual([first.isStopped, second.isStopped, await second.range(0, 3).count()], [true, false, 3]);
  await Promise.all([stopped, interrupted, first.stop()]);
  await assert.rejects(stale.count(), { code: 'CONTEXT_STOPPED', message: /context\.test\.ts:\d+/ });
  assert.throws(() => stale.map(String), { code: 'CONTEXT_STOPPED' });
  assert.throws(() => second.range(0, 1).union(stale), { code: 'CONTEXT_MISMATCH' });
});

test('a context tells about itself, and keeps its own copy of the settings', async () => {
  const conf = local().set('spark.default.parallelism', 5);
  await using sc = new SparkContext(conf);
  conf.setAppName('changed');
  sc.getConf().setAppName('changed');
  assert.deepEqual([sc.appName, sc.master, sc.isLocal, sc.deployMode], ['context', 'local[2]', true, 'client']);
  assert.deepEqual([sc.defaultParallelism, sc.defaultMinPartitions, sc.getConf().getAppId()], [5, 2, sc.applicationId]);
  assert.equal(await sc.range(0, 9, 1, 2).keyBy(String).groupByKey().getNumPartitions(), 5);
});

test('a context that is given only a master has the default name', async () => {
  await using sc = new SparkContext('local[2]');
  assert.deepEqual([sc.master, sc.appName], ['local[2]', 'context.test.ts']);
});

test('the settings send files, and a missing one leaves no context behind', async (t) => {
  const file = join(tempFolder(t), 'list.txt');
  assert.throws(() => new SparkContext(local().set('spark.files', file)), /list\.txt.*does not exist/);
  writeFileSync(file, 'sent');
  await using sc = new SparkContext(local().set('spark.files', file));
  assert.deepEqual([sc.files, sc.listFiles(), sc.archives, sc.jars], [[file], [file], [], []]);
  assert.equal(
    await sc
      .range(0, 1)
      .map(() => readFileSync(SparkFiles.get('list.txt'), 'utf8'))
      .first(),
    'sent',
  );
});

test('stop closes what perExecutor built, in tasks and on the driver', async (t) => {
  const folder = tempFolder(t);
  const sc = new SparkContext(local());
  const resource = perExecutor(
    async () => (TaskContext.getOption() ? 'task' : 'driver'),
    (name) => writeFileSync(join(folder, name), ''),
  );
  await sc.range(0, 1).foreach(() => resource.get());
  await resource.get();
  assert.deepEqual(readdirSync(folder), []);
  await sc.stop();
  assert.deepEqual(readdirSync(folder).sort(), ['driver', 'task']);
});

test('under FAIR a small job in its own pool overtakes a large one, and under FIFO it waits', async (t) => {
  for (const mode of ['FAIR', 'FIFO']) {
    await using sc = new SparkContext(local().setMaster('local[1]').set('spark.scheduler.mode', mode));
    const gate = new Gate(t);
    const ended: string[] = [];
    const run = (pool: string, tasks: number): Promise<unknown> => {
      sc.setLocalProperty('spark.scheduler.pool', pool);
      return sc
        .range(0, tasks, 1, tasks)
        .foreach(() => gate.passed())
        .then(() => ended.push(pool));
    };
    sc.addSparkListener({ onJobStart: ({ jobId }) => jobId === 1 && gate.open() });
    await Promise.all([run('large', 300), run('small', 1)]);
    assert.deepEqual(ended, mode === 'FAIR' ? ['small', 'large'] : ['large', 'small']);
  }
});

test('a script that forgets stop() ends, and cleans up', async (t) => {
  const scratch = tempFolder(t);
  const script = `
    import { SparkContext } from 'sparklet';
    const sc = new SparkContext('local[2]', 'forgetful');
    console.log(await sc.range(0, 9).repartition(3).sum(), (await sc.range(0, 9).countApprox(1e9)).initialValue.mean);`;
  const env = { ...process.env, SPARK_LOCAL_DIRS: scratch };
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], { env });
  assert.equal(stdout, '36 9\n');
  assert.deepEqual(existsSync(scratch) && readdirSync(scratch), []);
});
