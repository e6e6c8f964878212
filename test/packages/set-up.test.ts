import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { node, project, root, submit } from '../closures/project.js';

function projectWith(packages: string[], files: Record<string, string>): string {
  const folder = project(files);
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  for (const name of packages) symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name));
  symlinkSync(root, join(folder, 'node_modules/sparklet'));
  return folder;
}

/** A package whose functions keep settings, or have effects that leave a line in `effects.log`. */
const GADGET = {
  'node_modules/gadget/package.json': '{ "name": "gadget", "main": "index.js" }',
  'node_modules/gadget/index.js': `
    const { appendFileSync, readFileSync } = require('fs');
    const log = (line) => appendFileSync(process.env.EFFECTS, line + '\\n');
    let calls = 0;
    let [unit, store, key, filters] = ['m', 'none', 'none', []];
    exports.setUnit = (name) => { unit = name; };
    exports.setStore = (name) => { store = name; log('store'); };
    exports.loadKey = (file) => { key = readFileSync(file, 'utf8'); };
    exports.use = (filter) => { filters.push(filter); };
    exports.write = () => { calls++; log('write'); };
    exports.writeSoon = () => { require('crypto').pbkdf2('a', 'b', 20000, 8, 'sha1', () => log('soon')); calls++; };
    exports.writeLater = () => { calls++; setTimeout(log, 0, 'later'); };
    exports.spawn = () => require('child_process').execSync('echo spawn >> "$EFFECTS"');
    exports.serve = () => { const server = require('net').createServer().listen(0, '127.0.0.1', () => server.close(() => log('serve'))); };
    exports.Unit = class Unit { static METRE = new Unit(); };
    exports.changeUnit = async (name) => { unit = name; };
    exports.config = (options) => { store = options.store; return store; };
    exports.greet = () => console.log('hello');
    exports.show = () => [unit, store, key, filters.length].join(' ');`,
  'node_modules/gadget/register.js': `require('./index.js').write();`,
};

const START = `import { SparkContext } from 'sparklet'; import gadget from 'gadget'; const sc = new SparkContext();
  const show = async (f) => console.log((await sc.parallelize([1], 1).map(f).collect())[0]);`;

async function runGadget(body: string, files = {}) {
  const folder = projectWith([], {
    ...GADGET,
    'effects.log': '',
    'key.txt': 'k',
    ...files,
    'app.mjs': `${START}\n${body}\nawait sc.stop();`,
  });
  const log = join(folder, 'effects.log');
  const { code, stdout, stderr } = await submit(folder, ['app.mjs'], { EFFECTS: log });
  assert.equal(code, 0, stderr);
  const warnings = stderr.split('\n').filter((line) => line.includes(' WARN '));
  return {
    lines: stdout.trim().split('\n'),
    warnings,
    effects: readFileSync(log, 'utf8').split('\n').filter(Boolean).sort(),
  };
}

describe('set-up', { concurrency: 2 }, () => {
  test('what has an effect outside, or has not run, is not repeated, and is no cause for a warning', async () => {
    const result = await runGadget(`
      import 'gadget/register.js';
      gadget.write(); gadget.writeSoon(); gadget.writeLater(); gadget.spawn(); gadget.serve(); gadget.greet();
      if (process.argv[2]) { gadget.setUnit('never'); gadget.setStore('never'); }
      export function unused(name) { gadget.write(); gadget.setUnit(name); }
      await show(() => gadget.show());
      gadget.setUnit('km');
      await show(() => gadget.show());`);
    assert.deepEqual(result, {
      lines: ['hello', 'm none none 0', 'km none none 0'],
      warnings: [],
      effects: ['later', 'serve', 'soon', 'spawn', 'write', 'write'],
    });
  });

  test('what cannot arrive is named with its line and the fix', async () => {
    const { lines, warnings, effects } = await runGadget(`gadget.setStore('disk');
      gadget.loadKey('key.txt');
      for (let n = 1; n < 2; n++) gadget.setUnit('secret' + n);
      globalThis.pending = new Promise(() => {});
      await show(() => gadget.show() + ' ' + globalThis.pending);
      await show(() => gadget.show());`);
    assert.deepEqual(lines, ['m none none 0 undefined', 'm none none 0']);
    assert.deepEqual(effects, ['store']);
    const fix = (code: string) => `If they need it, add sc.onTaskThreadStart(() => { ${code}; }).`;
    assert.deepEqual(warnings.map((line) => line.replace(/^.*? closure: /, '')).sort(), [
      `gadget.loadKey(…) at app.mjs:4 does not reach the tasks, because it calls fs.readFileSync. ${fix('gadget.loadKey(…)')}`,
      `gadget.setStore(…) at app.mjs:3 does not reach the tasks, because it calls fs.appendFileSync. ${fix('gadget.setStore(…)')}`,
      `gadget.setUnit(…) at app.mjs:5 does not reach the tasks, because the value of n is known only while the app runs. ${fix('gadget.setUnit(…)')}`,
      `globalThis.pending does not reach the tasks, because it holds a Promise. ${fix('globalThis.pending = …')}`,
    ]);
  });

  test('the fix works and ends the warning, and a call that tasks make themselves is not made twice', async () => {
    const result = await runGadget(`
      const setUp = () => { gadget.loadKey('key.txt'); gadget.use(String); };
      setUp();
      sc.onTaskThreadStart(setUp);
      await show(() => gadget.show());`);
    assert.deepEqual(result, { lines: ['m none k 1'], warnings: [], effects: [] });
  });

  test("arguments may come from the environment, other files, loops and the app's variables", async () => {
    const result = await runGadget(
      `import { FILTERS, again } from './config.mjs';
      process.env.UNIT = 'mi';
      const unit = process.env.UNIT.toUpperCase();
      again.setUnit(unit);
      FILTERS.forEach((filter) => gadget.use(filter));
      await show(() => gadget.show());`,
      {
        'config.mjs': `import gadget from 'gadget'; export const FILTERS = [(a) => a, (b) => -b]; export const again = gadget;`,
      },
    );
    assert.deepEqual(result, { lines: ['MI none none 2'], warnings: [], effects: [] });
  });

  test("a call whose result is awaited or kept arrives, and a package's constant stays itself", async () => {
    const result = await runGadget(`
      await gadget.changeUnit('ft');
      const store = gadget.config({ store: 'memory' });
      await show(() => gadget.show());
      const units = [gadget.Unit.METRE];
      await show(() => units.includes(gadget.Unit.METRE));
      console.log(await sc.parallelize(units).repartition(2).map((unit) => unit === gadget.Unit.METRE).first());`);
    assert.deepEqual(result, { lines: ['ft memory none 0', 'true', 'true'], warnings: [], effects: [] });
  });

  test('a Zod schema works in a thread that has built none, and an untaken branch is no cause for a warning', async () => {
    const app = `import { SparkContext } from 'sparklet'; import { z } from 'zod';
      if (process.env.GERMAN) z.config(z.locales.de());
      const Row = z.object({ n: z.number().min(2), note: z.string().optional() });
      const check = (n: number) => Row.safeParse({ n }).error?.issues.map(({ message }) => message) ?? 'fine';
      const sc = new SparkContext();
      console.log(JSON.stringify(await sc.parallelize([1, 2]).map(check).collect()));
      console.log(/app\\.mts:\\d+/.exec(new Error().stack)[0]);
      await sc.stop();`;
    assert.deepEqual(await submit(projectWith(['zod'], { 'app.mts': app }), ['app.mts']), {
      code: 0,
      stdout: '[["Too small: expected number to be >=2"],"fine"]\napp.mts:7\n',
      stderr: '',
    });
  });

  test('a captured Immutable.js map gets a warning only if its keys are hashed by identity', async () => {
    const app = `import { SparkContext } from 'sparklet'; import { Map, Range } from 'immutable';
      const sc = new SparkContext();
      const map = Map(Range(0, 30).map((n) => [process.argv[2] === 'objects' ? { n } : n, n]));
      await sc.range(0, 1).map(() => map.size).first();
      await sc.stop();`;
    const folder = projectWith(['immutable'], { 'app.mts': app });
    assert.match((await submit(folder, ['app.mts', 'objects'])).stderr, /keys that are hashed by identity/);
    assert.deepEqual(await submit(folder, ['app.mts', 'numbers']), { code: 0, stdout: '', stderr: '' });
  });

  const CHECK = `const sc = new SparkContext(new SparkConf().setMaster('local[1]'));
    const days = await sc.parallelize(['05/03/2024'], 1).map((text) => dayjs(text, 'DD/MM/YYYY').format('D MMMM')).collect();
    await sc.stop();`;
  const IMPORTS = `import { SparkConf, SparkContext } from 'sparklet'; import dayjs from 'dayjs'; import './set-up.ts';`;
  const files = {
    'set-up.ts': `import dayjs from 'dayjs'; import format from 'dayjs/plugin/customParseFormat.js'; import 'dayjs/locale/de';
      dayjs.extend(format); dayjs.locale('de');`,
    'app.ts': `${IMPORTS} async function main() { ${CHECK} console.log(days[0]); } main();`,
    'app.mts': `import { SparkConf, SparkContext } from 'sparklet'; import dayjs from 'dayjs';
      import format from 'dayjs/plugin/customParseFormat'; import 'dayjs/locale/de';
      dayjs.extend(format); dayjs.locale('de'); ${CHECK} console.log(days[0]);`,
    'set-up.cjs': `require('dayjs/locale/de'); require('dayjs').extend(require('dayjs/plugin/customParseFormat')).locale('de');`,
    'app.cjs': `const { SparkConf, SparkContext } = require('sparklet'); const dayjs = require('dayjs'); require('./set-up.cjs'); gc();
      (async () => { ${CHECK} console.log(days[0]); })();`,
    'app.test.ts': `${IMPORTS} test('days', async () => { ${CHECK} console.log(days[0]); }, 300_000);`,
  };
  const runners = {
    'plain node': ['--expose-gc', 'app.cjs'],
    'spark-submit, as CommonJS': [join(root, 'bin/spark-submit'), 'app.ts'],
    'spark-submit, as ES modules': [join(root, 'bin/spark-submit'), 'app.mts'],
    'tsx, as CommonJS': [join(root, 'node_modules/tsx/dist/cli.mjs'), 'app.ts'],
    Vitest: [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--no-cache', '--no-color', '--globals'],
  };
  for (const [name, args] of Object.entries(runners)) {
    test(`under ${name}`, async () => {
      const { stdout, stderr } = await node(args, projectWith(['dayjs'], files));
      assert.match(stdout, /^5 März$/m, stdout + stderr);
    });
  }

  test('in the shell', async () => {
    const input = `import Big from 'big.js'; import moment from 'moment';
      Big.RM = Big.roundDown;
      moment.locale('de');
      console.log(await sc.parallelize([0], 1).map((n) => Big(2.5).toFixed(n) + moment.utc(n).format('MMMM')).first());\n`;
    const { stdout, stderr } = await node(
      [join(root, 'bin/spark-shell'), '--master', 'local[1]'],
      projectWith(['big.js', 'moment'], {}),
      {},
      input,
    );
    assert.match(stdout, /2Januar$/m, stdout + stderr);
  });

  const temporal = (first: string) => `${first} import { SparkConf, SparkContext } from 'sparklet';
    const sc = new SparkContext(new SparkConf().setMaster('local[2]'));
    const shift = Temporal.Duration.from({ days: 1 });
    const days = await sc.parallelize([Temporal.PlainDate.from('2024-02-28')], 1).repartition(2).map((day) => day.add(shift)).collect();
    console.log(String(days[0]), days[0] instanceof Temporal.PlainDate);
    await sc.stop();`;
  test("a global Temporal, Node's own or a polyfill's", async () => {
    const folder = projectWith(['temporal-polyfill'], {
      'own.mjs': temporal(''),
      'polyfill.mjs': temporal(`import 'temporal-polyfill/global';`),
    });
    const hasOwn = (await node(['--harmony-temporal', '-p', 'typeof Temporal'])).stdout === 'object\n';
    for (const args of [['polyfill.mjs'], ...(hasOwn ? [['--harmony-temporal', 'own.mjs']] : [])]) {
      const { stdout, stderr } = await node(args, folder);
      assert.equal(stdout, '2024-02-29 true\n', stderr);
    }
  });
});
