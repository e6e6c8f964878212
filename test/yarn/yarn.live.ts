import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { after, afterEach, test } from 'node:test';
import { Settings } from '../../packages/core/settings/settings.js';
import { readAll, writeFile } from '../../packages/io/fs/file-system.js';
import { fileSystemFor } from '../../packages/io/fs/registry.js';
import type { ApplicationReport } from '../../packages/yarn/client/resource-manager.js';
import { ROOT, Sandbox, type Started, textWithCounts } from '../cli/sandbox.js';
import { useServer } from '../servers/frame/server.js';
import yarnServer from '../servers/yarn.js';
import { isRunning, listProcesses, type ProcessInfo } from '../support/processes.js';
import { waitUntil } from '../support/wait.js';

const START_TIMEOUT_MS = 180_000;

const yarn = await useServer(yarnServer);
const box = new Sandbox();
box.env.HADOOP_CONF_DIR = yarn.confDir;
after(async () => {
  await box.remove();
  yarn.stop();
});

const web = `webhdfs://${yarn.httpAddress}`;
const hdfs = await fileSystemFor(web, new Settings());
const folder = `/test-${process.pid}-${Date.now()}`;
const { text, counts } = textWithCounts(400_000);
await hdfs.mkdirs(web + folder);
await writeFile(hdfs, `${web}${folder}/in`, Buffer.from(text));

const WORD_COUNT = join(ROOT, 'examples', 'word-count.ts');
const SIZE = ['--num-executors', '2', '--executor-cores', '1', '--executor-memory', '512m', '--queue', 'default'];
let tag = '';
let submits = 0;

/** Tags the application, so that `application()` finds it. */
function flags(mode: string, ...more: string[]): string[] {
  tag = `test-${process.pid}-${++submits}`;
  const conf = [`spark.yarn.tags=${tag}`, `spark.yarn.node.path=${process.execPath}`].flatMap((pair) => [
    '--conf',
    pair,
  ]);
  return ['--master', 'yarn', '--deploy-mode', mode, ...SIZE, ...conf, ...more];
}

async function application(): Promise<(ApplicationReport & { runningContainers: number }) | undefined> {
  const response = await fetch(`http://${yarn.resourceManager}/ws/v1/cluster/apps?applicationTags=${tag}`);
  return ((await response.json()) as { apps?: { app?: never[] } }).apps?.app?.[0];
}

async function finalStatus(): Promise<string> {
  return waitUntil('the application has ended', async () => {
    const report = await application();
    return /^(FINISHED|FAILED|KILLED)$/.test(report?.state ?? '') && report?.finalStatus;
  });
}

async function savedCounts(name: string): Promise<string[]> {
  const parts = await hdfs.list(`${web}${folder}/${name}`, (file) => file.startsWith('part-'));
  const texts = await Promise.all(parts.map(({ path }) => readAll(hdfs.read(path))));
  return texts.join('').split('\n').slice(0, -1).sort();
}

async function stagingFolders(): Promise<string[]> {
  const root = `${web}/user/${userInfo().username}/.sparkletStaging`;
  return (await hdfs.stat(root)) ? (await hdfs.list(root)).map(({ path }) => path) : [];
}

function containerLogs(id: string, name: string): string[] {
  const folders = yarn.nodes.map(({ logDir }) => join(logDir, id)).filter((path) => existsSync(path));
  return folders.flatMap((path) =>
    readdirSync(path).map((container) => readFileSync(join(path, container, name), 'utf8')),
  );
}

afterEach(async () => {
  assert.deepEqual(await stagingFolders(), []);
  const isInContainer = ({ pid, command }: ProcessInfo): boolean =>
    command.includes('sparklet/dist/') &&
    yarn.nodes.some(({ localDir }) => readlinkSync(`/proc/${pid}/cwd`).startsWith(localDir));
  await waitUntil('no container is left', () => !listProcesses().some(isInContainer));
});

box.write(
  'throws.ts',
  `import { SparkContext } from 'sparklet';
   const sc = new SparkContext();
   try { await sc.range(0, 4).count(); } finally { await sc.stop(); }
   throw new Error('the totals do not add up');`,
);

for (const mode of ['client', 'cluster']) {
  test(`${mode} mode: the word count is right, and YARN shows SUCCEEDED`, async () => {
    const { stderr } = await box.succeed(
      'spark-submit',
      flags(mode, WORD_COUNT, `hdfs://${folder}/in`, `hdfs://${folder}/${mode}`),
    );
    assert.equal((await application())?.finalStatus, 'SUCCEEDED');
    assert.deepEqual(await savedCounts(mode), counts);
    assert.doesNotMatch(stderr, /Lost executor|ERROR/);
  });

  test(`${mode} mode: an app that throws, even after it has stopped its context, shows FAILED`, async () => {
    await box.fail(/the totals do not add up/, 'spark-submit', flags(mode, '--num-executors', '1', 'throws.ts'));
    const report = await application();
    assert.equal(report?.finalStatus, 'FAILED');
    assert.match(report.diagnostics, /the totals do not add up/);
  });
}

test('a container killed in the middle of a shuffle is replaced, and the answer is the same', async () => {
  // Map tasks wait until two executors have one, and reduce tasks until three have: the third is the replacement.
  box.write(
    'victim.ts',
    `import { readdirSync, writeFileSync } from 'node:fs';
     import { setTimeout as sleep } from 'node:timers/promises';
     import { SparkContext } from 'sparklet';
     const [input, output, signs] = process.argv.slice(2);
     const meet = (stage: string, count: number) => async <T>(rows: Iterable<T>) => {
       writeFileSync(signs + '/' + stage + '-' + process.pid, '');
       while (readdirSync(signs).filter((name) => name.startsWith(stage)).length < count) await sleep(20);
       return rows;
     };
     await new SparkContext().textFile(input, 4).mapPartitions(meet('map', 2))
       .flatMap((line) => line.split(' ')).filter(Boolean).map((word) => [word, 1]).reduceByKey((a, b) => a + b, 6)
       .mapPartitions(meet('reduce', 3)).map((pair) => pair.join('\\t')).saveAsTextFile(output);`,
  );
  const signs = join(box.write('signs/.keep', ''), '..');
  const reducers = (): number[] =>
    readdirSync(signs).flatMap((name) => (name.startsWith('reduce') ? [Number(name.split('-')[1])] : []));
  const { ended } = box.start(
    'spark-submit',
    flags('client', 'victim.ts', `hdfs://${folder}/in`, `hdfs://${folder}/victim`, signs),
  );
  await waitUntil('both executors are reducing', () => reducers().length === 2, START_TIMEOUT_MS);
  const scratch = yarn.nodes.flatMap(({ localDir }) => readdirSync(localDir, { recursive: true }));
  assert.ok(
    scratch.some((file) => /container_.*\/shuffle_\d+_\d+$/.test(String(file))),
    "shuffle files lie in YARN's folders",
  );
  process.kill(reducers()[0], 'SIGKILL');

  const { code, stderr } = await ended;
  assert.equal(code, 0, stderr);
  assert.match(stderr, /Lost executor/);
  assert.equal(reducers().length, 3);
  assert.deepEqual(await savedCounts('victim'), counts);
  assert.equal(await finalStatus(), 'SUCCEEDED');
});

box.write(
  'endless.ts',
  `import { writeFileSync } from 'node:fs';
   import { SparkContext } from 'sparklet';
   const [sign, driverPid] = [process.argv[2], process.pid];
   await new SparkContext().parallelize([1], 1).foreach(() => {
     writeFileSync(sign, String(driverPid));
     return new Promise((resolve) => setTimeout(resolve, 1e6));
   });`,
);

async function startEndless(mode: string, ...more: string[]): Promise<Started & { driverPid: number }> {
  const sign = box.path(`running-${submits}`);
  const started = box.start('spark-submit', flags(mode, '--num-executors', '1', ...more, 'endless.ts', sign));
  const driverPid = await waitUntil('a task runs', () => Number(readFileSync(sign, 'utf8')), START_TIMEOUT_MS);
  assert.equal((await stagingFolders()).length, 1);
  return { ...started, driverPid };
}

for (const mode of ['client', 'cluster']) {
  test(`${mode} mode: Ctrl-C leaves no application and no staging files`, async () => {
    const { child, ended } = await startEndless(mode);
    child.kill('SIGINT');
    assert.notEqual((await ended).code, 0);
    assert.match((await application())?.finalStatus ?? '', /FAILED|KILLED/);
  });

  test(`${mode} mode: a killed driver leaves no application and no staging files`, async () => {
    const { driverPid, ended } = await startEndless(mode);
    process.kill(driverPid, 'SIGKILL');
    assert.notEqual((await ended).code, 0);
    assert.equal(await finalStatus(), 'FAILED');
  });
}

test('Ctrl-C during the upload leaves nothing either', async () => {
  const { child, ended } = box.start('spark-submit', flags('client', WORD_COUNT));
  await waitUntil('the upload has begun', async () => (await stagingFolders()).length > 0);
  child.kill('SIGINT');
  assert.equal((await ended).signal, 'SIGINT');
  assert.notEqual((await application())?.finalStatus, 'UNDEFINED');
});

test('--status and --kill, on an application that spark-submit left running', async () => {
  const { ended, driverPid } = await startEndless('cluster', '--conf', 'spark.yarn.submit.waitAppCompletion=false');
  const { code, stdout } = await ended;
  assert.equal(code, 0);
  const [id] = /application_\d+_\d+/.exec(stdout) ?? assert.fail(stdout);
  assert.match(
    (await box.succeed('spark-submit', ['--master', 'yarn', '--status', id])).stdout,
    /is RUNNING in the queue/,
  );
  assert.match((await box.succeed('spark-submit', ['--master', 'yarn', '--kill', id])).stdout, /is KILLED/);
  await waitUntil('the driver has ended', () => !isRunning(driverPid));
  await box.fail(/does not know application_1_1/, 'spark-submit', ['--master', 'yarn', '--status', 'application_1_1']);
});

test('dynamic allocation grows and shrinks, on the shipped Node, with secrets out of the logs', async () => {
  box.write(
    'elastic.ts',
    `import { setTimeout as sleep } from 'node:timers/promises';
     import { SparkContext } from 'sparklet';
     const sc = new SparkContext();
     const executors = () => sc.getExecutorMemoryStatus().size;
     const job = sc.parallelize([1, 2], 2).map(() => { console.log('from a task'); return process.execPath + ' ' + process.env.KEY; });
     console.log((await job.collect())[0]);
     while (executors() > 0) await sleep(50);
     console.log(await job.count(), sc.uiWebUrl);
     for (const { existsSync } = await import('node:fs'); !existsSync(process.argv[2]); ) await sleep(50);`,
  );
  const conf = [
    'spark.dynamicAllocation.enabled=true',
    'spark.dynamicAllocation.executorIdleTimeout=1s',
    'spark.yarn.node.ship=true',
    'spark.executorEnv.KEY=$(hush) "x"',
  ];
  const more = ['--num-executors', '0', ...conf.flatMap((pair) => ['--conf', pair]), 'elastic.ts', box.path('done')];
  const { printed, ended } = box.start('spark-submit', flags('client', ...more));
  await printed(/\/usercache\/.*\/node \$\(hush\) "x"\n/, START_TIMEOUT_MS);
  await printed(/^2 http/m, START_TIMEOUT_MS);
  await waitUntil(
    'only the application master has a container',
    async () => (await application())?.runningContainers === 1,
  );
  const page = await fetch(`${(await application())?.trackingUrl}?proxyapproved=true`);
  assert.match(await page.text(), /elastic\.ts/);
  writeFileSync(box.path('done'), '');
  assert.equal((await ended).code, 0);

  const { id } = (await application()) as ApplicationReport;
  assert.match(containerLogs(id, 'stdout').join(), /from a task/);
  assert.doesNotMatch(containerLogs(id, 'launch_container.sh').join(), /hush/);
});

test("tasks have the submitter's zone, locale and variables, in both modes", async () => {
  writeFileSync(
    box.path('region.ts'),
    `import assert from 'node:assert/strict';
     import { SparkContext } from 'sparklet';
     const look = () => [new Date(0).toLocaleString(), process.env.API_KEY?.length];
     const expected = ['1.1.1970, 09:00:00', 4];
     assert.deepEqual([look(), await new SparkContext().range(0, 1, 1, 1).map(look).first()], [expected, expected]);`,
  );
  const variables = { TZ: 'Asia/Tokyo', LC_ALL: 'de_DE.UTF-8', API_KEY: 'hush' };
  const before = { ...box.env };
  Object.assign(box.env, variables);
  try {
    for (const mode of ['client', 'cluster']) {
      const { code, stderr } = await box.start('spark-submit', flags(mode, '--num-executors', '1', 'region.ts')).ended;
      assert.equal(code, 0, stderr);
      const { id } = (await application()) as ApplicationReport;
      assert.doesNotMatch(containerLogs(id, 'launch_container.sh').join(), /hush/);
    }
  } finally {
    for (const name of Object.keys(variables)) box.env[name] = before[name];
  }
});

test('an unknown queue, a container that is too large, and nodes without Node are refused clearly', async () => {
  await box.fail(
    /no queue "nightly".*one of: default/s,
    'spark-submit',
    flags('client', '--queue', 'nightly', WORD_COUNT),
  );
  await box.fail(
    /An executor needs 9012 MiB \(820 of them overhead\).*4096 MiB/,
    'spark-submit',
    flags('client', '--executor-memory', '8g', WORD_COUNT),
  );
  await box.fail(/The driver needs .* 64 cores/, 'spark-submit', flags('cluster', '--driver-cores', '64', WORD_COUNT));
  await box.fail(
    /spark.yarn.node.ship=true/,
    'spark-submit',
    flags('cluster', '--conf', 'spark.yarn.node.path=/no/node', WORD_COUNT),
  );
});

test('executors that keep failing fail the application, with the reason', async () => {
  const broken = ['--num-executors', '1', '--conf', 'spark.executor.extraNodeOptions=--no-such-option'];
  await box.fail(/Too many executors failed.*--no-such-option/, 'spark-submit', flags('client', ...broken, WORD_COUNT));
  assert.equal((await application())?.finalStatus, 'FAILED');
});

test('an app goes on through a crash of the ResourceManager, and gets new executors from it afterwards', async () => {
  box.write(
    'patient.ts',
    `import { existsSync } from 'node:fs';
     import { setTimeout as sleep } from 'node:timers/promises';
     import { SparkContext } from 'sparklet';
     const sc = new SparkContext();
     const executorPid = () => sc.parallelize([0], 1).map(() => process.pid).first();
     const first = await executorPid();
     console.log('running');
     while (!existsSync(process.argv[2])) await sleep(50);
     await sc.killExecutors(['1']);
     await sc.requestTotalExecutors(1);
     console.log(first === (await executorPid()) ? 'same' : 'new');`,
  );
  const { printed, ended } = box.start(
    'spark-submit',
    flags('client', '--num-executors', '1', 'patient.ts', box.path('crashed')),
  );
  await printed(/running/, START_TIMEOUT_MS);
  const isResourceManager = ({ command }: ProcessInfo): boolean =>
    command.startsWith('java') && command.includes(yarn.confDir) && command.endsWith('.ResourceManager');
  process.kill(listProcesses().find(isResourceManager)?.pid as number, 'SIGKILL');
  box.write('crashed', '');
  const { code, stdout, stderr } = await ended;
  assert.deepEqual([code, stdout], [0, 'running\nnew\n'], stderr);
  assert.equal(await finalStatus(), 'SUCCEEDED');
});
