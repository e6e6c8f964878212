import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { project, submit } from './project.js';

const APP = `import { SparkContext } from 'sparklet';
  const sc = new SparkContext();
  const step = 2;
  console.log(String(await sc.range(0, 4).map((n) => n * step).sum()));
  await sc.stop();`;

test("V8's cached code is kept when it is whole, replaced when it is damaged, and not needed", async () => {
  const folder = project({ 'app.mjs': APP, file: '' });
  const run = async (cache) =>
    assert.deepEqual(await submit(folder, ['app.mjs'], { SPARKLET_CACHE: join(folder, cache) }), {
      code: 0,
      stdout: '12\n',
      stderr: '',
    });
  await run('cache');
  const files = readdirSync(join(folder, 'cache/v8')).map((name) => join(folder, 'cache/v8', name));
  assert.ok(files.length > 2);
  const [damaged, ...whole] = files;
  writeFileSync(damaged, readFileSync(damaged).fill(0xff, 100));
  const before = files.map((file) => statSync(file).ino);
  await run('cache');
  assert.notEqual(statSync(damaged).ino, before[0]);
  assert.deepEqual(
    whole.map((file) => statSync(file).ino),
    before.slice(1),
  );
  await run('file/cache');
});
