import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { project } from '../closures/project.js';
import { TestProcess } from '../support/cluster.js';

function start(body: string, master = 'local[2]') {
  const folder = project({
    'app.mjs': `import { SparkContext } from 'sparklet';
      const sc = new SparkContext();
      const spin = (ms) => { for (const end = Date.now() + ms; Date.now() < end; ); };
      await sc.range(0, 2).count();
      ${body}`,
    'scratch/.keep': '',
  });
  const env = { SPARK_LOCAL_DIRS: join(folder, 'scratch'), SPARKLET_CACHE: join(folder, 'cache') };
  const app = new TestProcess(['submit', '--master', master, join(folder, 'app.mjs')], { env });
  return { app, scratch: () => readdirSync(env.SPARK_LOCAL_DIRS).filter((name) => name.includes('driver')) };
}

for (const master of ['local[2]', 'local-cluster[1,1,1024]']) {
  test(`Ctrl-C ends a driver that is in a synchronous loop, on ${master}`, { timeout: 60_000 }, async () => {
    const { app, scratch } = start(`sc.addFile(process.argv[1]); console.log('looping'); for (;;);`, master);
    await app.waitFor(/looping/);
    assert.equal(scratch().length, 1);
    await sleep(1000);
    while (app.running) {
      app.signal('SIGINT');
      await Promise.race([app.ended, sleep(500)]);
    }
    assert.equal(await app.ended, null);
    assert.deepEqual(scratch(), []);
  });
}

test("after a long loop jobs run, and the app's own listener gets Ctrl-C", { timeout: 60_000 }, async () => {
  const { app } = start(`spin(700);
    console.log(await sc.range(0, 4, 1, 4).count());
    await new Promise((resolve) => setTimeout(resolve, 150));
    process.on('SIGINT', () => { console.log('heard'); process.exit(3); });
    setInterval(() => {}, 1000);
    spin(600);
    console.log('looping');
    spin(1500);`);
  await app.waitFor(/looping/);
  app.signal('SIGINT');
  assert.deepEqual([await app.ended, app.stdout], [3, '4\nlooping\nheard\n']);
});
