// `tiny/` becomes `packages/tiny` in a copy of the repository. Nothing else changes there but one line of `exports`.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Settings } from '../../packages/core/settings/settings.js';
import { startHistoryServer } from '../../packages/ui/history/server.js';
import { startCluster, type TestCluster } from '../support/cluster.js';
import { ask, getText, tempFolder } from '../ui/client.js';

const here = fileURLToPath(new URL('.', import.meta.url));
const root = join(here, '../..');
const folder = tempFolder();
const home = join(folder, 'sparklet');
const logs = join(folder, 'logs');
const ESCAPED_ROW = /<td class="">&lt;script&gt;alert\(&quot;x&quot;\)&lt;\/script&gt;<\/td><td class="number">6</;

let cluster: TestCluster;
let appId: string;

async function inCopy(command: string, ...args: string[]): Promise<void> {
  await promisify(execFile)(command, args, { cwd: home }).catch((error) => assert.fail(error.message + error.stdout));
}

async function submit(app: string, conf: Record<string, string>, ...args: string[]) {
  const settings = { 'spark.ui.enabled': 'true', 'spark.ui.port': '0', 'spark.task.maxFailures': '1', ...conf };
  const flags = Object.entries(settings).flatMap(([key, value]) => ['--conf', `${key}=${value}`]);
  const run = cluster.run(['submit', ...flags, join(folder, 'apps', app), ...args]);
  return { code: await run.ended, output: run.output, stdout: run.stdout };
}

before(async () => {
  for (const name of ['bin', 'conf', 'docs/configuration.md', 'packages', 'proto', 'scripts', 'tsconfig.json']) {
    cpSync(join(root, name), join(home, name), { recursive: true });
  }
  symlinkSync(join(root, 'node_modules'), join(home, 'node_modules'));
  cpSync(join(here, 'tiny'), join(home, 'packages/tiny'), { recursive: true });
  cpSync(join(here, 'apps'), join(folder, 'apps'), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  manifest.exports['./tiny'] = { types: './dist/types/tiny/entries/tiny.d.ts', default: './dist/tiny.js' };
  writeFileSync(join(home, 'package.json'), JSON.stringify(manifest));
  await inCopy(process.execPath, 'scripts/build.mjs');
  cluster = await startCluster({ home, conf: { 'spark.tiny.times': '3' } });
});

after(() => cluster?.stop());

test('a library compiles, but not with a misspelt code, setting, event or name of task code', () =>
  inCopy('node_modules/.bin/tsc'));

test('an app that imports a library may still name any code', async () => {
  const source = `import { SparkError } from 'sparklet';
    import { Copy } from 'sparklet/tiny';
    new Copy(new SparkError('MY_OWN', '', '').code === 'JOB_FAILED', 1);`;
  writeFileSync(join(home, 'app.ts'), source);
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node';
  await inCopy('node_modules/.bin/tsc', ...flags.split(' '), 'app.ts');
});

test('a library keeps to the layers, and its settings get into the reference', async () => {
  await inCopy(process.execPath, 'scripts/check-imports.mjs');
  await inCopy(process.execPath, '--import', 'tsx', 'scripts/generate-settings.ts');
  assert.match(
    readFileSync(join(home, 'docs/configuration.md'), 'utf8'),
    /## sparklet\/tiny\n[^#]*spark\.tiny\.copies/,
  );
});

for (const master of ['local[2]', 'a standalone cluster']) {
  test(`a library's RDD, format, error, event and tab work on ${master}`, async () => {
    const out = join(folder, master.slice(0, 1));
    mkdirSync(out);
    const { code, output } = await submit(
      'with-library.mjs',
      {
        'spark.master': master.startsWith('local') ? master : cluster.url,
        'spark.eventLog.enabled': 'true',
        'spark.eventLog.dir': logs,
        'spark.tiny.copys': '9',
        'spark.tiny.unheard.of': '9',
      },
      out,
    );
    assert.equal(code, 0, output);
    assert.deepEqual(output.match(/spark\.tiny.*/g), [
      'spark.tiny.copys (set by --conf) is not a setting. Did you mean spark.tiny.copies?',
      'spark.tiny.unheard.of (set by --conf) is not a setting of sparklet/tiny',
    ]);

    const found = JSON.parse(readFileSync(join(out, 'found.json'), 'utf8'));
    ({ appId } = found);
    assert.deepEqual(found.shipped, [1, 2]);
    assert.equal(found.sharesState, true);
    assert.deepEqual(found.copies, ['a@0 1', 'a@0 2', 'a@0 3', 'b@1 1', 'b@1 2', 'b@1 3']);
    assert.deepEqual(found.localities, ['NODE_LOCAL', 'NODE_LOCAL']);
    // The second shuffle is spared, since the partitioner is kept.
    assert.deepEqual(found.lineage.match(/(Repeated|Shuffled)RDD/g), ['RepeatedRDD', 'ShuffledRDD']);
    assert.deepEqual(found.error, { code: 'TINY_NULL_RECORD', hint: 'Filter it out.' });
    assert.deepEqual(found.files, ['_SUCCESS', 'part-00000.pairs.gz', 'part-00001.pairs.gz']);
    assert.deepEqual(found.pairs, Object.entries({ a: '1', b: 'x=y', c: '3', d: '4' }));
    assert.equal(found.skipped, 1);
    assert.deepEqual(found.heard, [['tiny.counted', { label: '<script>alert("x")</script>', records: 6 }]]);
    assert.equal(found.tabBefore.status, 404);
    assert.match(found.tab.text, ESCAPED_ROW);
    assert.match(found.tab.text, /<a href="\/tiny\/" aria-current="page">Tiny</);
    assert.match(found.jobs.text, /<a href="\/tiny\/" aria-current="false">Tiny</);
    assert.match(found.environment.text, /spark\.tiny\.times/);
  });
}

test("a library's setting is checked when the context starts", async () => {
  const { code, output } = await submit('with-library.mjs', { 'spark.tiny.copies': '0' });
  assert.equal(code, 1);
  assert.match(output, /INVALID_SETTING.*spark\.tiny\.copies cannot be "0" \(set by --conf\)/);
});

test("the history server shows a library's tab, also for the committed sample among events that it does not know", async () => {
  cpSync(join(root, 'test/samples/library-events-v1'), logs, { recursive: true });
  const conf = [`spark.history.fs.logDirectory=${logs}`, 'spark.history.ui.port=0'];
  const server = cluster.run(['start-history-server', '--foreground', ...conf.flatMap((each) => ['--conf', each])]);
  const [url] = await server.waitFor(/http:\/\/[\d.:]+/);
  assert.match(await getText(`${url}/history/${appId}/tiny/`), ESCAPED_ROW);
  assert.match(await getText(`${url}/history/${appId}/jobs/`), new RegExp(`href="/history/${appId}/tiny/"`));
  const sample = await getText(`${url}/history/sample/tiny/`);
  assert.match(sample, />rows<\/td><td class="number">1,234</);
  assert.doesNotMatch(sample, /damaged/);
  await server.stop();
});

test('a history server that lacks the library shows the rest', async (t) => {
  const settings = new Settings({ 'spark.history.fs.logDirectory': logs, 'spark.history.ui.port': '0' });
  const server = await startHistoryServer(settings);
  t.after(() => server.close());
  const jobs = await getText(`${server.url}/history/${appId}/jobs/`);
  assert.match(jobs, /countAs at with-library\.mjs/);
  assert.doesNotMatch(jobs, /damaged|>Tiny</);
  assert.equal((await ask(`${server.url}/history/${appId}/tiny/`)).status, 404);
});

// Last, since it breaks the copy.
test('an app that does not import the library loads none of it, in any process', async () => {
  const dist = join(home, 'dist');
  const files = readdirSync(dist, { recursive: true }).map((name) => join(dist, String(name)));
  const own = files.filter((file) => file.endsWith('.js') && readFileSync(file, 'utf8').includes('// packages/tiny/'));
  assert.ok(own.length > 3, 'three entry points and what they share');
  for (const file of own) rmSync(file);
  const { stdout, output } = await submit('without-library.mjs', {});
  assert.equal(stdout, '2 200\n', output);
  assert.doesNotMatch(output + cluster.master.output, /spark\.tiny/);
});
