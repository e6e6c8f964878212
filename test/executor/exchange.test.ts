// The exchange is internal, so the driver here runs from source. Its executors run the build.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { SparkConf, SparkContext } from '../../packages/driver/entries/index.js';
import { collect } from '../../packages/driver/ops/actions.js';
import { exchange, exchangeFiles } from '../../packages/driver/ops/exchange.js';
import { glom, perRecord } from '../../packages/driver/ops/narrow.js';
import { tempFolder } from '../api/suite/tools.js';

const conf = { 'spark.ui.enabled': 'false', 'spark.log.level': 'error', 'spark.shuffle.readHostLocalDisk': 'false' };
const sc = new SparkContext(
  new SparkConf().setMaster('local-cluster[2,1,1024]').setAppName('exchange').setAll(Object.entries(conf)),
);
after(() => sc.stop());

test('each block goes to the reducer that its task names, in the order of the map tasks', async () => {
  const blocks = sc.range(0, 3, 1, 3).flatMap((map) => [2, 0, 2].map((to, at) => [to, Int32Array.of(map, at)]));
  const arrived = await collect(glom(exchange(blocks.plan, 3)));
  assert.deepEqual(
    arrived.map((partition) => partition.map((block) => block.join(''))),
    [['01', '11', '21'], [], ['00', '02', '10', '12', '20', '22']],
  );
  for (const reducer of [3, -1, 0.5, '1']) {
    const stray = sc.parallelize([[reducer, Buffer.alloc(1)]], 1);
    await assert.rejects(collect(exchange(stray.plan, 3)), { code: 'INVALID_PARTITION' });
  }
});

test('files of any size arrive whole, and the copies go with their task', async (t) => {
  const folder = tempFolder(t);
  const digest = (path) => createHash('sha1').update(readFileSync(path)).digest('hex');
  const files = [5_000_001, 0, 1, 2 ** 18, 700_000, 0].map((size, index) => {
    const path = join(folder, String(index));
    writeFileSync(path, Buffer.alloc(size, `file number ${index}`));
    return [index % 2, path];
  });
  const copies = exchangeFiles(sc.parallelize(files, 2).plan, 2);
  const arrived = await collect(perRecord(copies, 'map', (path) => [path, digest(path)]));
  assert.deepEqual(
    arrived.map(([, sum]) => sum),
    [0, 2, 4, 1, 3, 5].map((index) => digest(files[index][1])),
  );
  assert.ok(arrived.every(([path]) => !existsSync(path)));
});
