// Adaptive stages and placement on a real cluster. They are internal, so the driver here runs from source.

import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { capture } from '../../packages/core/closure/capture.js';
import type { ShuffleRange } from '../../packages/core/plan/bundle.js';
import { HashPartitioner, RDD, SparkConf, SparkContext } from '../../packages/driver/entries/index.js';
import { shuffleRangesRdd } from '../../packages/driver/kinds/shuffle-ranges.js';
import { shuffleOf } from '../../packages/driver/kinds/shuffled.js';
import { Plan } from '../../packages/driver/plan/plan.js';
import type { ShuffleSizes } from '../../packages/driver/plan/run.js';
import { VersionedState } from '../../packages/driver/rdd/versioned-state.js';
import { tempFolder } from '../api/suite/tools.js';
import { indexes } from '../support/plan-nodes.js';
import { waitUntil } from '../support/wait.js';

const conf = { 'spark.ui.enabled': 'false', 'spark.log.level': 'error', 'spark.shuffle.readHostLocalDisk': 'false' };
const sc = new SparkContext(
  new SparkConf().setMaster('local-cluster[2,1,1024]').setAppName('seams').setAll(Object.entries(conf)),
);
const ended = [];
sc.addSparkListener({ onTaskEnd: (event) => ended.push(event) });
before(() => waitUntil('both executors have come', () => sc.statusTracker.getExecutorInfos().length === 2));
after(() => sc.stop());

/** The executor of each result task since the last call, by partition. */
function places(): string[] {
  const tasks = ended.splice(0).flatMap(({ taskType, task }) => (taskType === 'ResultTask' ? task : []));
  return tasks.sort((a, b) => a.partition - b.partition).map(({ executorId }) => executorId);
}

function adaptive(blocks: RDD<[number, string]>, choose: (sizes: ShuffleSizes) => ShuffleRange[]): RDD<string> {
  const plan = new Plan<string>(sc.app, [blocks.plan], async ([parent], { measure }) => {
    const shuffle = shuffleOf(sc.app, parent, 4, { kind: 'addressed' });
    return shuffleRangesRdd(shuffle, choose(await measure(shuffle)));
  });
  return new RDD(sc, plan);
}

test('a map stage runs alone and tells its sizes, and tasks read ranges of reducers and of maps', async () => {
  const blocks = sc
    .range(0, 3, 1, 3)
    .flatMap((map) => [0, 2, 3].map((to) => [to, `${to}${map}`.padEnd(to === 3 ? 10_000 : 2)]));
  let seen: ShuffleSizes;
  const read = adaptive(blocks, (sizes) => {
    seen = sizes;
    return [{ reducers: [0, 3] }, { reducers: [3, 4], maps: [0, 1] }, { reducers: [3, 4], maps: [1, 3] }];
  });
  ended.length = 0;
  assert.equal(await read.getNumPartitions(), 3);
  assert.deepEqual(
    ended.splice(0).map(({ taskType }) => taskType),
    Array(3).fill('ShuffleMapTask'),
  );
  assert.deepEqual(
    [...seen.byMap[1]].map((bytes) => Math.ceil(bytes / 1000)),
    [1, 0, 1, 11],
  );

  const labels = read.map((block) => block.trim()).glom();
  const expected = [['00', '01', '02', '20', '21', '22'], ['30'], ['31', '32']];
  assert.deepEqual(await labels.collect(), expected);
  const [small, , , large] = seen.byReducer;
  const bytesRead = ended
    .sort((a, b) => a.task.partition - b.task.partition)
    .map(({ metrics }) => metrics.shuffleLocalBytes + metrics.shuffleRemoteBytes);
  assert.deepEqual(bytesRead, [2 * small, large / 3, (2 * large) / 3]);

  labels.cleanShuffleDependencies();
  assert.deepEqual(await labels.collect(), expected);
});

test('a map stage of no partitions has no bytes, and a failure or a range outside the shuffle fails the action', async () => {
  const whole = ({ byReducer }) => [{ reducers: [0, byReducer.reduce((a, b) => a + b)] }];
  assert.deepEqual(await adaptive(sc.emptyRDD(), whole).glom().collect(), [[]]);
  await assert.rejects(adaptive(sc.parallelize([[9, '']]), whole).count(), { code: 'INVALID_PARTITION' });
  await assert.rejects(adaptive(sc.parallelize([[0, '']]), whole).count(), /has no reducers/);
});

test('caches with one partitioner lie together, so their join moves nothing', async () => {
  const cachedPairs = () =>
    sc
      .parallelize(indexes(4).map((key) => [key, key]))
      .partitionBy(2)
      .cache();
  const rdds = [cachedPairs(), cachedPairs(), cachedPairs()];
  ended.length = 0;
  await rdds[0].count();
  const homes = places();
  for (const [index, rdd] of rdds.slice(1).entries()) {
    // Left to itself, a lone task goes to the thread that has idled longest, which here is the wrong one.
    await sc.runJob(rdds[0], () => 0, [index]);
    await sc.runJob(rdd, () => 0, [index]);
    ended.length = 0;
    await rdd.count();
    assert.deepEqual(places(), homes);
  }
  assert.equal(await rdds[0].cogroup(rdds[1], rdds[2]).count(), 4);
  assert.deepEqual([places(), new Set(homes).size, sc.app.engine.storage().length], [homes, 2, 6]);
  await Promise.all(rdds.map((rdd) => rdd.unpersist()));
});

test('a state stays at home through its versions, keeps the last two, and comes back when its home is lost', async (t) => {
  const update = async (previous = 0, changes) => {
    let sum = previous;
    for await (const batch of changes) for (const [, n] of batch) sum += n;
    if (Number.isNaN(sum)) throw new Error('Bad change');
    return sum;
  };
  const partitioner = new HashPartitioner(2);
  const state = new VersionedState({ partitioner, update: capture(update, 'update') });
  const changes = (n: number) => sc.parallelize(indexes(10).map((key) => [key, n]));
  ended.length = 0;
  await state.advance(changes(1));
  const homes = places();
  for (const _ of indexes(24)) {
    await state.advance(changes(1));
    assert.deepEqual(places(), homes);
  }
  await assert.rejects(state.advance(changes(Number.NaN)), /Bad change/);
  assert.deepEqual([state.version, state.at(23), await state.at(24).sum()], [25, undefined, 240]);
  await waitUntil('only two versions are stored', () => sc.app.engine.storage().length === 4);

  await sc.killExecutor(homes[0]);
  await waitUntil('it is gone', () => sc.statusTracker.getExecutorInfos().length === 1);
  assert.equal(await (await state.advance(changes(2))).sum(), 270);

  sc.setCheckpointDir(tempFolder(t));
  const saved = state.at(26).checkpoint();
  await state.advance(changes(1));
  const last = await state.advance(changes(1));
  assert.deepEqual([saved.isCheckpointed, (await last.toDebugString()).match(/StateRDD/g).length], [true, 3]);
  await last.unpersist();
  await state.at(27).unpersist();
  assert.equal(await last.sum(), 290);
  await state.close();
  assert.deepEqual(sc.app.engine.storage(), []);
});
