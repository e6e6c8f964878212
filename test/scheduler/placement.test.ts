import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { JOB_PROPERTY } from '../../packages/core/events/events.js';
import { readPools } from '../../packages/driver/scheduler/pool-file.js';
import { HashPartitioner } from '../../packages/executor/api/partitioner.js';
import { indexes, mapped, narrow, node, OBJECTS, shuffled } from '../support/plan-nodes.js';
import { Harness } from './harness.js';

const RECALLED = { kind: 'killed', reason: 'recalled' } as const;
const inPool = (name: string): { properties: Record<string, string> } => ({
  properties: { [JOB_PROPERTY.pool]: name },
});

function poolFile(t: TestContext, xml: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'sparklet-pools-'));
  t.after(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'pools.xml'), xml);
  return join(folder, 'pools.xml');
}

test('a small job is spread over executors, and sets no timer', (t) => {
  const h = new Harness(t, { a: 2, b: 2 });
  const timers = t.mock.method(globalThis, 'setTimeout');
  h.submit(shuffled(node(2)));
  assert.deepEqual(h.picture, ['0.0/0@a', '0.0/1@b']);
  h.runToEnd();
  assert.equal(timers.mock.callCount(), 0);
  timers.mock.restore();
});

test('spark.task.cpus leaves threads unused, or fails if no task would fit', async (t) => {
  const h = new Harness(t, { a: 5 }, { 'spark.task.cpus': '2' });
  const job = h.submit(node(9));
  assert.equal(h.running.length, 2);
  h.lose('a');
  h.add('b', 1, { address: '' });
  await assert.rejects(job.done, { code: 'INVALID_SETTING', message: /spark.task.cpus is 2/ });
});

test('short tasks are queued ahead, and taken back from behind a long one', async (t) => {
  const h = new Harness(t, { a: 2 });
  const job = h.submit(node(20));
  h.succeedAll({ runMs: 0.01 });
  const [long, ...behind] = h.running.filter(({ thread }) => thread === 0);
  assert(behind.length > 2);
  while (h.running.length > 1) {
    const recalled = h.running.find(({ task }) => h.backend.recalled.includes(task.taskId));
    if (recalled) h.end(recalled, RECALLED);
    else h.succeed(h.running.find(({ thread }) => thread === 1) ?? assert.fail('stranded'), { runMs: 0.01 });
  }
  assert.deepEqual([h.running, job.results.size], [[long], 19]);
  h.succeed(long);
  await job.done;
  assert(h.backend.launched.every(({ task }) => task.attemptNumber === 0));
  assert.deepEqual(
    h.events('taskEnd').map(({ reason }) => reason.kind),
    indexes(20).map(() => 'success'),
  );
});

test('a task waits for the thread that holds its block, but only for spark.locality.wait', (t) => {
  const h = new Harness(t, { a: 2 });
  const cached = node(2, [], { storage: OBJECTS });
  h.cache(cached, [
    ['a', 1],
    ['a', 1],
  ]);
  h.submit(mapped(cached));
  h.wait(2990);
  assert.deepEqual(
    h.running.map(({ thread }) => thread),
    [1],
  );
  h.wait(10);
  assert.deepEqual(
    h.events('taskStart').map(({ task }) => [task.thread, task.locality]),
    [
      [1, 'PROCESS_LOCAL'],
      [0, 'NODE_LOCAL'],
    ],
  );
});

test('no task waits for a host without executors, or for an executor that was lost', (t) => {
  const h = new Harness(t, { a: 1, b: 1, c: 1 });
  h.submit(node(3, [], { preferredLocations: (partition) => [partition < 2 ? 'host-b' : 'nowhere'] }));
  assert.deepEqual(h.picture, ['0.0/2@a', '0.0/0@b']);
  h.succeed(h.running[0]);
  h.lose('b');
  assert.deepEqual(h.running.map(({ task }) => task.partition).sort(), [0, 1]);
});

test('a cached RDD that is read again and again is evened out over the threads, and stays so', (t) => {
  const h = new Harness(t, { a: 1, b: 1, c: 1 });
  const cached = node(6, [], { storage: OBJECTS });
  h.cache(
    cached,
    indexes(6).map((partition) => [partition < 5 ? 'a' : 'b', 0]),
  );
  const passes = indexes(13).map(() => {
    const before = h.backend.launched.length;
    h.submit(mapped(cached));
    h.runToEnd();
    const launches = h.backend.launched.slice(before);
    for (const { executorId, task } of launches) {
      const copies = h.backend.blocks.get(`${cached.id}/${task.partition}`) ?? [];
      if (!copies.some((copy) => copy.executorId === executorId))
        copies.push({ executorId, thread: 0, sizeBytes: 100 });
    }
    return launches
      .map(({ executorId }) => executorId)
      .sort()
      .join('');
  });
  assert.deepEqual(passes, ['aaaaab', 'aaaaab', ...indexes(11).map(() => 'aabbcc')]);
  assert.equal([...h.backend.blocks.values()].flat().length, 6 + 3);
});

test('FIFO gives a free thread to the oldest job', (t) => {
  const h = new Harness(t, { a: 1 });
  h.submit(shuffled(node(1), 2));
  h.submit(node(2));
  h.runToEnd();
  assert.deepEqual(
    h.backend.launched.map(({ task }) => task.stageId),
    [0, 1, 1, 2, 2],
  );
});

test('FAIR meets minimum shares first, and divides the rest by weight', (t) => {
  const file = poolFile(
    t,
    `<?xml version="1.0"?><allocations><!-- ours -->
    <pool name="heavy"><weight>3</weight></pool>
    <pool name="urgent"><minShare>4</minShare><schedulingMode>fair</schedulingMode></pool></allocations>`,
  );
  const h = new Harness(t, {}, { 'spark.scheduler.mode': 'FAIR', 'spark.scheduler.allocation.file': file });
  for (const name of ['default', 'heavy', 'urgent', 'urgent']) h.submit(node(50), inPool(name));
  h.add('a', 12);
  assert.deepEqual(
    indexes(4).map((stageId) => h.running.filter(({ task }) => task.stageId === stageId).length),
    [2, 6, 2, 2],
  );
  assert.deepEqual(h.scheduler.pools()[2], {
    name: 'urgent',
    schedulingMode: 'FAIR',
    weight: 1,
    minShare: 4,
    runningTasks: 4,
  });
});

test("under FAIR a stream of tiny tasks does not keep another pool's job out", (t) => {
  const h = new Harness(t, { a: 1 }, { 'spark.scheduler.mode': 'FAIR' });
  h.submit(node(10_000));
  h.succeedAll({ runMs: 0.01 });
  h.submit(node(1), inPool('other'));
  h.succeedAll({ runMs: 0.01 });
  assert.deepEqual(h.picture, ['1.0/0@a']);
});

test("the conf folder's template is a valid allocation file", () => {
  const template = new URL('../../conf/fairscheduler.xml.template', import.meta.url).href;
  assert.deepEqual(readPools(template), [{ name: 'reports', schedulingMode: 'FAIR', weight: 2, minShare: 4 }]);
});

test('a bad allocation file is refused with the reason', (t) => {
  const refuses = (xml: string, message: RegExp): void =>
    assert.throws(() => readPools(poolFile(t, xml)), { code: 'INVALID_POOL_FILE', message });
  refuses('<allocations><pool name="a"></allocations>', /line 1/);
  refuses('<pools/>', /no <allocations>/);
  refuses('<allocations><pool><weight>1</weight></pool></allocations>', /no name/);
  refuses('<allocations><pool name="a"><weight>0</weight></pool></allocations>', /weight of pool a is "0"/);
  refuses('<allocations><pool name="a"><schedulingMode>LIFO</schedulingMode></pool></allocations>', /not FIFO or FAIR/);
  assert.throws(() => readPools('/no/such/pools.xml'), { code: 'INVALID_POOL_FILE', message: /ENOENT/ });
});

test('a failed task avoids its executor, which is excluded for a while once the stage succeeds', (t) => {
  const h = new Harness(t, undefined, {
    'spark.excludeOnFailure.enabled': 'true',
    'spark.excludeOnFailure.timeout': '1s',
  });
  h.submit(node(4));
  for (const _ of indexes(2)) h.fail(h.running.find(({ executorId }) => executorId === 'a') ?? assert.fail());
  assert.deepEqual(h.picture, ['0.0/1@b']);
  h.runToEnd();
  assert.deepEqual(
    h.events('executorExcluded').map(({ executorId, taskFailures }) => [executorId, taskFailures]),
    [['a', 2]],
  );
  h.submit(node(2));
  assert.deepEqual(h.picture, ['1.0/0@b']);
  h.wait(1000);
  assert.deepEqual(h.picture, ['1.0/0@b', '1.0/1@a']);
});

test('a task that has failed everywhere still runs', async (t) => {
  const h = new Harness(t, undefined, { 'spark.excludeOnFailure.enabled': 'true' });
  const job = h.submit(node(1));
  for (const _ of indexes(3)) h.fail(h.running[0]);
  assert.deepEqual(
    h.backend.launched.slice(0, 2).map(({ executorId }) => executorId),
    ['a', 'b'],
  );
  h.succeedAll();
  await job.done;
});

test('a draining executor finishes its task, takes no other, and is then let go', (t) => {
  const h = new Harness(t);
  h.submit(node(4));
  h.send({ kind: 'executorDraining', executorId: 'a' });
  assert.deepEqual(h.backend.releasedExecutors, []);
  h.succeedAll();
  assert.deepEqual([h.picture, h.backend.releasedExecutors], [['0.0/2@b'], ['a']]);
});

const DYNAMIC = { 'spark.master': 'spark://master:7077', 'spark.dynamicAllocation.enabled': 'true' };

test('dynamic allocation doubles its requests up to the need and the limit', (t) => {
  const h = new Harness(t, {}, { ...DYNAMIC, 'spark.dynamicAllocation.maxExecutors': '10' });
  h.submit(node(100));
  h.wait(6000);
  assert.deepEqual(h.backend.requestedTotals, [0, 1, 3, 7, 10]);
});

test('dynamic allocation gives back idle executors, but none whose blocks or files would go with it', (t) => {
  const h = new Harness(t, { writer: 1 }, { ...DYNAMIC, 'spark.dynamicAllocation.executorIdleTimeout': '2s' });
  h.add('served', 1, { filesOutlive: true });
  const kept = shuffled(node(2));
  h.submit(kept);
  h.runToEnd();
  for (const executorId of ['cacher', 'plain']) h.add(executorId);
  const block = { rddId: 1, partition: 0, level: OBJECTS, thread: 0, sizeBytes: 1 };
  h.send({ kind: 'blockUpdated', executorId: 'cacher', block: { ...block, tier: 'objects' } });
  h.wait(1900);
  assert.deepEqual(h.backend.releasedExecutors, []);
  h.wait(200);
  assert.deepEqual(
    [h.backend.releasedExecutors, h.outputs(kept)],
    [
      ['served', 'plain'],
      ['writer', 'served'],
    ],
  );
  h.send({ kind: 'blockUpdated', executorId: 'cacher', block });
  h.wait(100);
  assert.deepEqual([h.backend.releasedExecutors.at(-1), h.backend.requestedTotals.at(-1)], ['cacher', 0]);
});

for (const [holders, expected] of [
  ['bbaa', ['2@a', '0@b']],
  ['bbba', ['3@a', '0@b']],
  ['bbbb', ['2@a', '0@b']],
]) {
  test(`a new cache follows one with its partitioner, as far as the load stays even (${holders})`, (t) => {
    const h = new Harness(t);
    const partitioned = () => node(4, [], { storage: OBJECTS, partitioner: new HashPartitioner(4) });
    const first = partitioned();
    h.submit(first);
    h.runToEnd();
    h.cache(
      first,
      [...holders].map((executorId) => [executorId, 0]),
    );
    h.submit(partitioned());
    assert.deepEqual(
      h.picture,
      expected.map((task) => `1.0/${task}`),
    );
  });
}

test("of a block's copies, a task goes to the one beside its other blocks", (t) => {
  const h = new Harness(t);
  const [large, small] = [node(1, [], { storage: OBJECTS }), node(1, [], { storage: OBJECTS })];
  h.backend.blocks.set(
    `${large.id}/0`,
    ['a', 'b'].map((executorId) => ({ executorId, thread: 0, sizeBytes: 1000 })),
  );
  h.cache(small, [['b', 0]]);
  h.submit(node(1, [narrow(large), narrow(small)]));
  assert.deepEqual(h.picture, ['0.0/0@b']);
});

test('a task goes to its state rather than to larger input, and leaves a busy home only after long', (t) => {
  const h = new Harness(t);
  const [input, state] = [node(2, [], { storage: OBJECTS }), node(2, [], { storage: OBJECTS, home: {} })];
  for (const partition of [0, 1])
    h.backend.blocks.set(`${input.id}/${partition}`, [{ executorId: 'a', sizeBytes: 1e9 }]);
  h.cache(state, [['b'], ['b']]);
  h.submit(node(2, [narrow(input), narrow(state)]));
  h.wait(29_000);
  assert.deepEqual(h.picture, ['0.0/0@b']);
  h.wait(1000);
  assert.deepEqual(h.picture, ['0.0/0@b', '0.0/1@a']);
});

test('the versions of a state count as passes over one RDD, so a lopsided home is evened out', (t) => {
  const h = new Harness(t);
  const home = {};
  const threadsUsed = indexes(3).map(() => {
    const version = node(2, [], { storage: OBJECTS, home });
    h.cache(version, [
      ['a', 0],
      ['a', 0],
    ]);
    h.submit(version);
    const { length } = h.running;
    h.runToEnd();
    return length;
  });
  assert.deepEqual(threadsUsed, [1, 1, 2]);
});
