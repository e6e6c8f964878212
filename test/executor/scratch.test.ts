import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { SparkFiles, StorageLevel } from 'sparklet';
import { restoreScratch, scratchName } from '../../packages/core/scratch.js';
import { indexes } from '../support/plan-nodes.js';
import { startApp } from './context.js';

for (const master of ['local[2]', 'local-cluster[2,1,256]']) {
  test(`on ${master}, all that a deleted scratch folder held is made again`, async (t) => {
    const { sc, folder, scratch } = startApp(t, master, { 'spark.executor.memory': '256m' });
    writeFileSync(join(folder, 'step'), '10');
    await sc.addFile(join(folder, 'step'));
    const sorted = sc
      .range(0, 100, 1, 4)
      .map((n) => n * Number(readFileSync(SparkFiles.get('step'), 'utf8')))
      .sortBy((n) => n)
      .persist(StorageLevel.DISK_ONLY);
    const expected = indexes(100).map((n) => n * 10);
    assert.deepEqual(await sorted.collect(), expected);

    for (const each of new Set(scratch('shuffle_').map(dirname))) rmSync(each, { recursive: true });
    assert.deepEqual(await sorted.collect(), expected);
    assert.equal(statSync(dirname(scratch('shuffle_')[0])).mode & 0o777, 0o700);
  });
}

function losing(sc, root) {
  return sc
    .range(0, 10, 1, 1)
    .map((n) => {
      for (const name of n === 0 ? readdirSync(root) : []) rmSync(join(root, name), { recursive: true });
      return n;
    })
    .repartition(1);
}

test('a task that loses its scratch folder makes it again', async (t) => {
  const { sc, folder } = startApp(t, 'local[1]');
  assert.deepEqual(await losing(sc, join(folder, 'local')).collect(), indexes(10));
});

test('a folder that cannot be made again fails only the tasks that write, and they name the cause', async (t) => {
  const { sc, folder } = startApp(t, 'local[1]');
  rmSync(join(folder, 'local'), { recursive: true });
  assert.equal(await sc.range(0, 10).cache().sum(), 45);
  await assert.rejects(sc.range(0, 10).repartition(1).count(), /scratch folder .* was deleted while/);
  await assert.rejects(sc.range(0, 10).persist(StorageLevel.DISK_ONLY).count(), { code: 'NO_LOCAL_DIR' });
  assert.equal(await sc.range(0, 10).count(), 10);
});

test('tasks that still write when the app exits do not bring its folder back', async (t) => {
  const { sc, folder } = startApp(t, 'local[1]');
  const root = join(folder, 'local');
  await sc.range(0, 1).count();
  process.listeners('exit').findLast(({ name }) => name === 'remove')(0);
  await assert.rejects(sc.range(0, 10).repartition(1).count(), { code: 'NO_LOCAL_DIR' });
  assert.deepEqual(readdirSync(root), []);
});

test("a folder is not made again if its owner has ended, is not Sparklet, or has lost the folder's parent", (t) => {
  const { folder } = startApp(t, 'local[1]');
  const ofEndedOwner = scratchName('app').replace(`-${process.pid}-`, `-${2 ** 30}-`);
  for (const name of [ofEndedOwner, 'scratch', join('parent', scratchName('app'))]) {
    assert.throws(() => restoreScratch([join(folder, name)]), { code: 'NO_LOCAL_DIR' });
    assert.ok(!existsSync(join(folder, name)));
  }
});
