// One monorepo, submitted to a local master, to a cluster in client mode, and in cluster mode.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { node, root } from '../closures/project.js';
import { startCluster, type TestCluster } from '../support/cluster.js';
import { lay, opaquePackage } from './layout.js';

const SECRET = 'only-for-tasks-4711';

const APP = `import { execFileSync } from 'node:child_process';
  import { readFileSync } from 'node:fs';
  import { env } from 'node:process';
  import { SparkConf, SparkContext } from 'sparklet';
  import { price, setRate } from '@shop/rates';
  import { Row, taxed } from '@shop/source';
  import { setting } from 'reader';
  import { cube } from 'typed';
  import { label } from '@app/label';
  import { local } from '#local';

  async function main() {
    const sc = new SparkContext(new SparkConf().setExecutorEnv('GIVEN', 'to the executor'));
    const inTask = (f) => sc.range(0, 1, 1, 1).mapAsync(async () => f()).first();
    const seen: Record<string, unknown> = {};

    setRate(2);
    seen.workspaces = await inTask(() => [price(10), taxed(10), new Row().id, cube(2), label, local]);
    seen.records = await sc.range(0, 2).map((n) => new Row(n)).repartition(2).map((row) => row.twice()).sum();
    seen.importedInTask = await inTask(async () => [(await import('@shop/rates')).price(1), (await import('@app/label')).label]);

    seen.given = [await inTask(() => process.env.GIVEN), process.env.GIVEN];
    seen.inherited = await inTask(() => {
      const { MIN } = process.env;
      return [MIN, env.MIN, process.env[['M', 'IN'].join('')], setting('MIN'), 'MIN' in process.env, process.env.UNSET ?? 'unset'];
    });
    seen.secretLength = await inTask(() => process.env.API_KEY?.length);
    seen.changing = [];
    for (const value of ['a', 'b', undefined]) {
      if (value) process.env.LATE = value;
      else delete process.env.LATE;
      seen.changing.push(await inTask(() => process.env.LATE ?? 'unset'));
    }
    seen.setInTask = [await inTask(() => { process.env.MINE = 1; return process.env.MINE; }), process.env.MINE ?? 'unset'];
    seen.inChild = await inTask(() => String(execFileSync('sh', ['-c', 'printf %s "$GIVEN"'])));

    const region = () => [new Date(0).getHours(), new Date(0).toLocaleString(), (1234.5).toLocaleString()];
    seen.region = [region(), await inTask(region)];
    process.env.TZ = 'America/New_York';
    seen.newZone = await inTask(() => new Date(0).getHours());

    const cluster = {
      own: await inTask(() => process.env.ON_BOTH),
      listed: await inTask(() => Object.keys({ ...process.env }).includes('SET_HERE')),
      unnamed: process.env[['NEVER', 'NAMED'].join('_')],
      proxy: await inTask(() => setting('grpc_proxy')),
      hint: await inTask(() => readFileSync('data/lookup.txt', 'utf8')).catch((error) => error.hint),
    };
    console.log(JSON.stringify({ seen, cluster }));
    await sc.stop();
  }
  process.env.SET_HERE = 'yes';
  process.env.grpc_proxy = '';
  main();`;

/** As pnpm lays it out: each package has links to what it declares, and to nothing else. */
function monorepo(type: string | undefined): string {
  return lay({
    'package.json': { private: true },
    'tsconfig.base.json': { compilerOptions: { useDefineForClassFields: false, experimentalDecorators: true } },
    ...opaquePackage('node_modules/.pnpm/opaque@1/node_modules/opaque'),
    'node_modules/.pnpm/reader@1/node_modules/reader/package.json': {
      name: 'reader',
      type: 'module',
      main: 'index.js',
    },
    'node_modules/.pnpm/reader@1/node_modules/reader/index.js': `import { env } from 'node:process'; export const setting = (name) => env[name];`,
    'node_modules/.pnpm/typed@1/node_modules/typed/package.json': { name: 'typed', type, main: 'index.ts' },
    'node_modules/.pnpm/typed@1/node_modules/typed/index.ts': 'export const cube = (n: number): number => n ** 3;',

    'packages/rates/package.json': { name: '@shop/rates', type: 'module', exports: './index.js' },
    'packages/rates/index.js': `let rate = 1;
      export function setRate(value) { rate = value; }
      export const price = (n) => n * rate;`,

    'packages/source/package.json': {
      name: '@shop/source',
      type,
      exports: './src/index.ts',
      dependencies: { opaque: '1' },
    },
    'packages/source/tsconfig.json': { extends: '../../tsconfig.base.json' },
    'packages/source/node_modules/opaque': { link: 'node_modules/.pnpm/opaque@1/node_modules/opaque' },
    'packages/source/node_modules/@shop/rates': { link: 'packages/rates' },
    'packages/source/src/tax.json': { tax: 3 },
    'packages/source/src/index.ts': `import opaque from 'opaque';
      import { price } from '@shop/rates';
      import { tax } from './tax.json';
      export const taxed = (n: number) => price(n) + tax;
      class Base { constructor(id = 7) { (this as any).id = id; } }
      export class Row extends Base { id: number; twice() { return opaque.twice(this.id); } }`,

    'apps/job/package.json': { type, imports: { '#local': './src/local.ts' } },
    'apps/job/tsconfig.json': {
      extends: '../../tsconfig.base.json',
      compilerOptions: { paths: { '@app/*': ['./src/*'] } },
    },
    'apps/job/node_modules/@shop/rates': { link: 'packages/rates' },
    'apps/job/node_modules/@shop/source': { link: 'packages/source' },
    'apps/job/node_modules/reader': { link: 'node_modules/.pnpm/reader@1/node_modules/reader' },
    'apps/job/node_modules/typed': { link: 'node_modules/.pnpm/typed@1/node_modules/typed' },
    'apps/job/data/lookup.txt': 'found',
    'apps/job/events/.keep': '',
    'apps/job/src/label.ts': `export const label: string = 'label';`,
    'apps/job/src/local.ts': `export const local: string = 'local';`,
    'apps/job/src/app.ts': APP,
  });
}

const TOKYO = [9, '1.1.1970, 09:00:00', '1.234,5'];
const EVERYWHERE = {
  workspaces: [20, 23, 7, 8, 'label', 'local'],
  records: 2,
  importedInTask: [2, 'label'],
  given: ['to the executor', 'to the driver'],
  inherited: ['2', '2', '2', '2', true, 'unset'],
  secretLength: SECRET.length,
  changing: ['a', 'b', 'unset'],
  setInTask: ['1', 'unset'],
  inChild: 'to the executor',
  region: [TOKYO, TOKYO],
  newZone: 19,
};

let cluster: TestCluster;
before(async () => {
  cluster = await startCluster({ workers: 0 });
  await cluster.addWorker({ cores: 2, memoryMb: 2048, env: { ON_BOTH: 'worker', TZ: 'Europe/Lisbon', LC_ALL: 'C' } });
});
after(() => cluster.stop());

function textsUnder(folder: string): string[] {
  const files = readdirSync(folder, { recursive: true }).map((file) => join(folder, String(file)));
  const isOurs = (file) => !file.includes('node_modules') && statSync(file).isFile();
  return files.filter(isOurs).map((file) => readFileSync(file, 'latin1'));
}

async function run(type: string | undefined, flags: string[]) {
  const folder = join(monorepo(type), 'apps/job');
  const conf = ['eventLog.enabled=true', `eventLog.dir=${folder}/events`, 'log.level=debug', 'task.maxFailures=1'];
  const args = [...flags, ...conf.flatMap((pair) => ['--conf', `spark.${pair}`]), '--verbose', 'src/app.ts'];
  const variables = { MIN: '2', API_KEY: SECRET, GIVEN: 'to the driver', ON_BOTH: 'driver', NEVER_NAMED: 'here' };
  const env = { ...cluster.env, ...variables, TZ: 'Asia/Tokyo', LC_ALL: 'de_DE.UTF-8' };
  const { code, stdout, stderr } = await node([join(root, 'bin/spark-submit'), ...args], folder, env);
  const [{ workDir, process: worker }] = cluster.workers;
  const driver = /^Submitted (\S+)/.exec(stdout)?.[1];
  const output = (name: string): string => readFileSync(join(workDir, driver as string, name), 'utf8');
  assert.equal(code, 0, driver ? output('stderr') : stderr);
  assert.doesNotMatch(driver ? output('stderr') : stderr, /WARN(?!.*ENOENT)/);
  const events = textsUnder(join(folder, 'events'));
  assert.match(events.join(), /SparkListenerJobEnd/);
  for (const text of [stderr, worker.output, cluster.master.output, ...events, ...textsUnder(workDir)])
    assert.ok(!text.includes(SECRET));
  const result = JSON.parse(driver ? output('stdout') : stdout);
  assert.deepEqual(result.seen, EVERYWHERE);
  return result.cluster;
}

const HINT =
  'An executor has a working folder of its own. Send the file with sc.addFile("data/lookup.txt") or --files, and in the task use SparkFiles.get("lookup.txt").';
const IN_CLUSTER = ['--deploy-mode', 'cluster', '--conf', 'spark.standalone.submit.waitAppCompletion=true'];

for (const type of ['module', undefined]) {
  const kind = type ? 'ES modules' : 'CommonJS';

  test(`${kind} with a local master`, async () => {
    const expected = { own: 'driver', listed: true, unnamed: 'here', proxy: '', hint: 'found' };
    assert.deepEqual(await run(type, ['--master', 'local[2]']), expected);
  });

  test(`${kind} in client mode`, async () => {
    assert.deepEqual(await run(type, []), { own: 'worker', listed: false, unnamed: 'here', hint: HINT });
  });

  test(`${kind} in cluster mode`, async () => {
    assert.deepEqual(await run(type, IN_CLUSTER), { own: 'worker', listed: false, hint: HINT });
  });
}

test('another major version of Node gets one warning, and the zone and locale can be chosen', async () => {
  const folder = lay({
    'older.cjs': `Object.defineProperty(process.versions, 'node', { value: '18.1.0' });`,
    'app.mjs': `import { SparkContext } from 'sparklet';
      console.log(await new SparkContext().range(0, 1).map(() => new Date(0).toLocaleTimeString()).first());`,
  });
  const conf = [
    `executor.extraNodeOptions=--require "${folder}/older.cjs"`,
    'executor.cores=1',
    'executorEnv.TZ=Asia/Tokyo',
    'executorEnv.LC_ALL=de_DE',
  ];
  const args = [join(root, 'bin/spark-submit'), ...conf.flatMap((pair) => ['--conf', `spark.${pair}`])];
  const env = { ...cluster.env, TZ: 'UTC', LC_ALL: 'C' };
  const [remote, local] = await Promise.all(
    [[], ['--master', 'local']].map((flags) => node([...args, ...flags, 'app.mjs'], folder, env)),
  );
  assert.equal(remote.stdout, '09:00:00\n');
  assert.equal(
    remote.stderr.match(new RegExp(`runs Node.js ${process.versions.node}, .* runs 18.1.0`, 'g'))?.length,
    1,
  );
  assert.match(local.stderr, /executorEnv.TZ sets the variable, but.*executorEnv.LC_ALL sets the variable, but/s);
});

test('in cluster mode an app that loads .env is told to send it, and then its tasks have the variables', async () => {
  const folder = lay({
    '.env': 'FROM_FILE=sent',
    'node_modules/dotenv/package.json': { name: 'dotenv' },
    'node_modules/dotenv/config.js': `if (require('fs').existsSync('.env')) process.loadEnvFile();`,
    'app.ts': `import 'dotenv/config'; import { SparkContext } from 'sparklet';
      const read = process.env.FROM_FILE && await new SparkContext().range(0, 1).map(() => process.env.FROM_FILE).first();
      process.exitCode = read === 'sent' ? 0 : 1;`,
  });
  const send = (...flags) =>
    node([join(root, 'bin/spark-submit'), ...IN_CLUSTER, ...flags, 'app.ts'], folder, cluster.env);
  const without = await send();
  assert.match(without.stderr, /Add --files \.env.*DRIVER_FAILED/s);
  const { code, stderr } = await send('--files', '.env');
  assert.deepEqual([code, stderr], [0, '']);
});
