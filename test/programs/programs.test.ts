import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { root, submit } from '../closures/project.js';
import { startCluster } from '../support/cluster.js';

const APP = fileURLToPath(new URL('app.ts', import.meta.url));

test('generated programs give what they give on arrays', async () => {
  assert.deepEqual(await submit(root, [APP, '0', '50']), { code: 0, stdout: '50 programs agree\n', stderr: '' });
});

test('so they do on two executors', async (t) => {
  const cluster = await startCluster({ conf: { 'spark.locality.wait': '0s' } });
  t.after(() => cluster.stop());
  const submitted = cluster.run(['submit', APP, '50', '20']);
  assert.equal(await submitted.ended, 0, submitted.output);
  assert.equal(submitted.stdout, '20 programs agree\n');
});
