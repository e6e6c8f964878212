import assert from 'node:assert/strict';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { type RDD, StorageLevel } from 'sparklet';
import { collectGarbage } from '../../packages/core/garbage.js';
import { executorPids, startApp } from '../executor/context.js';
import { indexes } from '../support/plan-nodes.js';
import { waitUntil } from '../support/wait.js';

async function loop<T>(start: RDD<T>, rounds: number, step: (rdd: RDD<T>) => RDD<T>): Promise<RDD<T>> {
  let last = start;
  for (let round = 0; round < rounds; round++) {
    const next = step(last);
    await next.count();
    await last.unpersist();
    last = next;
  }
  return last;
}

test('1,000 rounds on a cluster each send two RDDs and compute one, and survive the loss of an executor', async (t) => {
  const { sc } = startApp(t, 'local-cluster[2,1,512]', { 'spark.executor.memory': '512m' });
  const pids = await executorPids(sc, 2);
  const computed = sc.longAccumulator();
  const sent: number[] = [];
  sc.addSparkListener({ onStageSubmitted: ({ stage }) => sent.push(stage.rdds.length) });
  const last = await loop(sc.parallelize(indexes(4), 2), 1000, (rdd) =>
    rdd.map((n) => computed.add(1) ?? n + 1).cache(),
  );
  assert.deepEqual([new Set(sent.slice(100)), computed.value], [new Set([2]), 4000]);

  // The job is planned before the driver can know of the loss.
  const holder = sc.statusTracker.getExecutorInfos().find(({ cacheSize }) => cacheSize > 0);
  process.kill(pids.get(holder?.executorId ?? '') as number, 'SIGKILL');
  assert.deepEqual(await last.collect(), [1000, 1001, 1002, 1003]);
  assert.ok(computed.value > 4000);
});

test('a task that misses a block computes it from the lineage, with its payloads, shuffles and classes', async (t) => {
  const { sc, scratch } = startApp(t, 'local[1,2]');
  class Step {
    static size = 0;
    constructor(readonly total: number) {}
    next(): Step {
      return new Step(this.total + Step.size);
    }
  }
  const start = sc
    .parallelize([0, 1000], 2)
    .repartition(1)
    .union(sc.parallelize([2000], 1));
  const last = await loop(
    start.map((n) => new Step(n)),
    30,
    (rdd) => {
      const round = ++Step.size;
      return rdd.map((step) => (round > 0 ? step.next() : step)).persist(StorageLevel.DISK_ONLY);
    },
  );
  const sent: number[] = [];
  sc.addSparkListener({ onStageSubmitted: ({ stage }) => sent.push(stage.rdds.length) });
  Step.size = 0.5;
  const totals = last.map((step) => step.next().total);
  const expected = [465.5, 1465.5, 2465.5];

  for (const file of scratch('')) if (!file.includes('shuffle_')) rmSync(file);
  assert.deepEqual([await totals.collect(), sent], [expected, [2]]);
  for (const file of scratch('')) rmSync(file);
  assert.deepEqual(await totals.collect(), expected);
});

for (const cleans of [true, false]) {
  test(`checkpoints that nothing can reach are ${cleans ? 'removed under the setting' : 'kept by default'}`, async (t) => {
    const setting = cleans ? { 'spark.cleaner.referenceTracking.cleanCheckpoints': 'true' } : {};
    const { sc, folder, scratch } = startApp(t, 'local[1]', setting);
    sc.setCheckpointDir(join(folder, 'checkpoints'));
    const folders: string[] = [];
    const descendant = await (async () => {
      let rdd = sc.range(0, 3, 1, 1).persist(StorageLevel.DISK_ONLY);
      for (const _ of indexes(3)) {
        rdd = rdd.map((n) => n + 1).checkpoint();
        await rdd.count();
        folders.push(rdd.getCheckpointFile() as string);
      }
      return rdd.map((n) => -n);
    })();
    // The first RDD's block shows that the collector has found what lay behind the last checkpoint.
    await waitUntil('the old rounds are cleaned', () => {
      collectGarbage();
      return scratch('').length === 0 && (!cleans || !folders.slice(0, 2).some(existsSync));
    });
    assert.deepEqual(await descendant.collect(), [-3, -4, -5]);
    assert.deepEqual(folders.map(existsSync), [!cleans, !cleans, true]);
  });
}
