// Reruns that come out differently. A case's number is its place in test/failure-cases.test.ts.
import assert from 'node:assert/strict';
import { type TestContext, test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import type { PlanNode } from '../../packages/driver/lineage/node.js';
import { mapped, node, OBJECTS, shuffled, wide } from '../support/plan-nodes.js';
import { Harness, type TestJob } from './harness.js';

const CHANGED = { checksum: 1 };

/** Of two reducers, the one on `a` has succeeded and the other could not fetch from `b`. The map runs again. */
function halfRead(t: TestContext, canStartOver: boolean): { h: Harness; job: TestJob; reader: PlanNode } {
  const h = new Harness(t);
  const reader = shuffled(node(2));
  const job = h.submit(reader, { canStartOver });
  h.succeedAll();
  h.succeed(h.running[0]);
  h.end(h.running[0], h.fetchFailure(reader, 1));
  assert.deepEqual(h.picture, ['0.1/1@a']);
  return { h, job, reader };
}

test('case 6: a rerun with the same checksum keeps all that was computed', async (t) => {
  const { h, job } = halfRead(t, false);
  h.succeedAll();
  assert.deepEqual(h.picture, ['1.1/1@b']);
  h.succeedAll();
  await job.done;
  assert.equal(job.results.get(0), 2);
});

test('case 1: a changed rerun discards every later shuffle, finished or not', async (t) => {
  const h = new Harness(t);
  const first = shuffled(node(2));
  const second = shuffled(first);
  const third = shuffled(second);
  h.submit(third);
  h.runToEnd();
  h.lose('b');
  h.add('c');
  const job = h.submit(first);
  assert.deepEqual(
    [h.outputs(second), h.outputs(third)],
    [
      ['a', undefined],
      ['a', undefined],
    ],
  );
  h.runToEnd(CHANGED);
  await job.done;
  assert.deepEqual(
    [h.outputs(second), h.outputs(third)],
    [
      [undefined, undefined],
      [undefined, undefined],
    ],
  );
});

test('case 2: results that the driver holds are thrown away, and their accumulator updates too', async (t) => {
  const { h, job } = halfRead(t, true);
  h.succeedAll(CHANGED);
  assert.deepEqual([job.results.size, h.running.length], [0, 2]);
  h.succeedAll();
  await job.done;
  assert.deepEqual(
    [[...job.results.values()], job.merged],
    [
      [5, 6],
      [0, 1, 5, 6],
    ],
  );
});

test('case 2: a job whose results cannot be taken back fails, and names the cure', async (t) => {
  const { h, job } = halfRead(t, false);
  h.succeedAll(CHANGED);
  await assert.rejects(job.done, { code: 'INDETERMINATE_RERUN', hint: /checkpoint/ });
});

for (const commits of [false, true]) {
  test(`case 2: with nothing delivered, a save ${commits ? 'that may have committed fails' : 'starts over'}`, async (t) => {
    const h = new Harness(t);
    const reader = shuffled(node(2));
    const job = h.submit(reader);
    h.succeedAll();
    const [first, second] = h.running;
    if (commits) assert(h.scheduler.canCommit(first.task));
    h.end(second, h.fetchFailure(reader, 1));
    h.succeed(h.running[1], CHANGED);
    if (commits) return assert.rejects(job.done, { code: 'INDETERMINATE_RERUN' });
    assert(!h.scheduler.canCommit(first.task));
    h.runToEnd();
    await job.done;
  });
}

test('cases 4 and 7: a task that read the old version is killed, and ignored if it succeeds anyway', async (t) => {
  const h = new Harness(t);
  const first = shuffled(node(2));
  const second = shuffled(first);
  const job = h.submit(second);
  h.succeedAll();
  const [slow, unlucky] = h.running;
  h.end(unlucky, h.fetchFailure(first, 1));
  h.succeed(h.running[1], CHANGED);
  assert.deepEqual(h.backend.killed, [slow.task.taskId]);
  h.succeed(slow);
  assert.deepEqual(
    [h.outputs(second), h.picture],
    [
      [undefined, undefined],
      ['1.1/0@b', '1.1/1@a'],
    ],
  );
  h.runToEnd();
  await job.done;
  assert(!job.merged.includes(slow.task.taskId));
});

test('case 5: a shuffle that was written off along with another is checked when it is rerun', async (t) => {
  const h = new Harness(t);
  const joined = node(2, [wide(node(2), 2), wide(node(2), 2)]);
  const job = h.submit(joined);
  h.succeedAll();
  h.succeedAll();
  h.succeed(h.running[0]);
  h.end(h.running[0], h.fetchFailure(joined, 1, 0));
  assert.deepEqual(h.picture, ['0.1/1@a', '1.1/1@b']);
  h.succeed(h.running[0]);
  h.succeed(h.running[0], CHANGED);
  await assert.rejects(job.done, { code: 'INDETERMINATE_RERUN' });
});

test('case 3: cached blocks of the old version are dropped before any stage may use them, but a checkpoint stands', async (t) => {
  const h = new Harness(t);
  const reader = shuffled(node(2));
  const [cached, checkpointed] = [mapped(reader, { storage: OBJECTS }), mapped(reader, { storage: OBJECTS })];
  for (const last of [cached, checkpointed]) h.submit(last);
  h.runToEnd();
  checkpointed.dependencies = [];
  h.cache(cached, [['a', 0]]);
  h.lose('b');
  const job = h.submit(cached);
  h.succeedAll(CHANGED);
  assert.deepEqual([h.backend.droppedRdds, h.running], [[cached.id], []]);
  await setImmediate();
  h.runToEnd();
  await job.done;
});
