import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { SparkError } from '../../packages/core/errors.js';
import { JOB_PROPERTY } from '../../packages/core/events/events.js';
import { collectGarbage } from '../../packages/core/garbage.js';
import { fetchResource } from '../../packages/core/resources.js';
import type { PlanNode } from '../../packages/driver/lineage/node.js';
import { decodeBundle } from '../../packages/executor/task/bundle-codec.js';
import { indexes, jobOn, mapped, narrow, node, OBJECTS, shuffled, union, wide } from '../support/plan-nodes.js';
import { Harness, shuffleIdOf } from './harness.js';

const withPayload = (count: number): PlanNode => node(count, [], { payload: (partition) => Uint8Array.of(partition) });

test('a job is cut at its shuffles, and parents have the lower ids', async (t) => {
  const h = new Harness(t, { a: 4 });
  const job = h.submit(mapped(node(1, [wide(mapped(node(2)), 1), wide(node(1), 1)])));
  const [{ stages }] = h.events('jobStart');
  assert.deepEqual(
    stages.map(({ stageId, numTasks, parentIds, rdds }) => [stageId, numTasks, parentIds, rdds.length]),
    [
      [0, 2, [], 2],
      [1, 1, [], 1],
      [2, 1, [0, 1], 2],
    ],
  );
  assert.deepEqual(h.picture, ['0.0/0@a', '0.0/1@a', '1.0/0@a']);
  h.succeedAll();
  assert.deepEqual(h.picture, ['2.0/0@a']);
  assert(h.backend.busy);
  h.succeedAll();
  await job.done;
  assert(!h.backend.busy);
});

test('a finished shuffle is skipped, and nothing behind it is even looked at', (t) => {
  const h = new Harness(t);
  const deep = shuffled(node(2));
  const last = shuffled(shuffled(deep));
  h.submit(last);
  h.runToEnd();
  Object.defineProperty(deep, 'dependencies', { get: () => assert.fail('walked past a finished shuffle') });
  h.submit(last);
  assert.deepEqual(
    h.events('jobStart')[1].stages.map(({ stageId }) => stageId),
    [4, 5],
  );
  assert.deepEqual(h.picture, ['5.0/0@a', '5.0/1@b']);
});

test('a wholly cached RDD needs no shuffle, until a task finds its block gone', async (t) => {
  const h = new Harness(t);
  const reader = shuffled(node(1), 2);
  const cached = mapped(reader, { storage: OBJECTS });
  h.cache(cached, [
    ['b', 0],
    ['a', 0],
  ]);
  const job = h.submit(cached);
  assert.deepEqual(h.picture, ['1.0/1@a', '1.0/0@b']);
  h.succeed(h.running[0]);
  h.end(h.running[0], h.fetchFailure(reader, 0));
  assert.deepEqual(h.picture, ['0.0/0@a']);
  h.runToEnd();
  await job.done;
});

test('a job over no partitions, and a shuffle of none, need no task', async (t) => {
  const h = new Harness(t);
  await h.submit(node(0)).done;
  h.submit(shuffled(node(0), 1));
  assert.deepEqual(h.picture, ['1.0/0@a']);
});

test('a task carries each payload that it reads, once', (t) => {
  const h = new Harness(t, { a: 1 });
  const [left, right] = [withPayload(2), withPayload(3)];
  const both = union([mapped(left), right]);
  const grouped = node(1, [narrow(both, { kind: 'groups', groups: [[1, 4]] })]);
  let diamonds = grouped;
  for (const _ of indexes(60)) diamonds = node(1, [narrow(diamonds), narrow(mapped(diamonds))]);
  h.submit(diamonds);
  const payloads = h.running[0].task.payloads.map(({ rddId, partition, bytes }) => [rddId, partition, bytes[0]]);
  assert.deepEqual(payloads, [
    [left.id, 1, 1],
    [right.id, 2, 2],
  ]);
});

test('a large payload behind a cached partition is sent only on request', (t) => {
  const h = new Harness(t);
  const cached = mapped(node(2, [], { payload: () => new Uint8Array(100_000) }), { storage: OBJECTS });
  h.cache(cached, [['a', 0]]);
  h.submit(cached);
  const [{ bytes, resourceKey = '' }, plain] = h.running.map(({ task }) => task.payloads[0]);
  assert.deepEqual([bytes.length, fetchResource(resourceKey).length, plain.bytes.length], [0, 100_000, 100_000]);
  h.runToEnd();
  assert.throws(() => fetchResource(resourceKey), { code: 'RESOURCE_MISSING' });
});

test('10,000 chained nodes, a union of 5,000 and 5,000 stages in a row need no deep stack', async (t) => {
  const h = new Harness(t, { a: 1 });
  const chain = (first: PlanNode, length: number, link: (parent: PlanNode) => PlanNode): PlanNode =>
    indexes(length).reduce((parent) => link(parent), first);
  h.submit(chain(withPayload(1), 10_000, mapped));
  assert.equal(decodeBundle(fetchResource(h.running[0].task.bundleKey)).nodes.length, 10_001);
  h.succeedAll();

  const parts = indexes(5000).map(() => withPayload(1));
  h.submit(union(parts), { partitions: [4321] });
  assert.deepEqual(
    h.running[0].task.payloads.map(({ rddId }) => rddId),
    [parts[4321].id],
  );
  h.succeedAll();

  const job = h.submit(chain(node(1), 5000, shuffled));
  for (let next = 2; next < h.backend.launched.length; next++) h.succeed(h.backend.launched[next]);
  await job.done;
});

test('a large bundle is withdrawn once its last task has ended, and not before', (t) => {
  const h = new Harness(t);
  const f = { kind: 'builtin', name: 'large', args: [new Uint8Array(1 << 20)] } as const;
  const job = h.submit(node(2, [], { compute: f }));
  const [first, second] = h.running;
  assert.equal(first.task.bundleKey, second.task.bundleKey);
  h.scheduler.cancel({ kind: 'job', jobId: job.jobId });
  h.end(first, { kind: 'killed', reason: '' });
  assert(fetchResource(first.task.bundleKey).length > 1 << 20);
  h.end(second, { kind: 'killed', reason: '' });
  assert.throws(() => fetchResource(first.task.bundleKey), { code: 'RESOURCE_MISSING' });
});

test('case 37: a shuffle is removed once its RDD is unreachable, and recomputed if cleaned before that', async (t) => {
  const h = new Harness(t);
  const kept = shuffled(node(2));
  const dropped = ((last: PlanNode): number => {
    h.submit(mapped(last, { storage: OBJECTS }));
    return shuffleIdOf(last);
  })(shuffled(kept));
  h.runToEnd();
  for (let tries = 0; tries < 100 && h.backend.removedShuffles.length === 0; tries++) {
    await setImmediate();
    collectGarbage();
  }
  assert.deepEqual(h.backend.removedShuffles, [dropped]);
  assert.deepEqual(h.outputs(kept), ['a', 'b']);

  h.scheduler.cleanShuffle(shuffleIdOf(kept));
  h.submit(kept);
  assert.deepEqual(h.picture, ['3.0/0@a', '3.0/1@b']);
});

test("a failure leads with the user's message and line, then says where it happened", async (t) => {
  const h = new Harness(t, { a: 1 }, { 'spark.task.maxFailures': '1' });
  const job = h.submit(node(1));
  const stack = 'TypeError: no age\n    at f (/app/node_modules/lib/x.js:1:1)\n    at parse (/app/people.ts:12:5)';
  h.end(h.running[0], {
    kind: 'failed',
    error: { name: 'TypeError', message: 'no age', stack },
    retry: true,
    input: '/in/a.txt',
  });
  const { code, message, cause } = await job.failure;
  assert.equal(code, 'JOB_FAILED');
  assert.equal(
    message,
    'TypeError: no age (at people.ts:12)\n  in stage 0 (collect at plan.ts:1), partition 0, reading /in/a.txt, on executor a (host-a)',
  );
  assert.equal((cause as Error).stack, stack);
});

test("the engine's own error keeps its code and hint", async (t) => {
  const h = new Harness(t);
  const job = h.submit(node(1));
  h.fail(h.running[0], new SparkError('DISK_FULL', 'No room', 'Make room.'), false);
  await assert.rejects(job.done, { code: 'DISK_FULL', hint: 'Make room.', message: /^No room/ });
});

test('jobs are cancelled by group, tag, stage and signal', async (t) => {
  const h = new Harness(t, { a: 8 });
  const controller = new AbortController();
  const inGroup = { properties: { [JOB_PROPERTY.group]: 'g' } };
  const jobs = [inGroup, { properties: { [JOB_PROPERTY.tags]: 'x,y' } }, {}, { signal: controller.signal }, {}].map(
    (extras) => h.submit(node(1), extras),
  );
  const { status } = h.scheduler;
  assert.deepEqual(
    [status.jobIdsForGroup('g'), status.jobIdsForTag('y'), status.jobIdsForGroup()],
    [[0], [1], [1, 2, 3, 4]],
  );
  h.scheduler.cancel({ kind: 'group', groupId: 'g', future: true });
  h.scheduler.cancel({ kind: 'tag', tag: 'y' }, 'too slow');
  h.scheduler.cancel({ kind: 'stage', stageId: 2 });
  controller.abort(new Error('Closed'));
  const reasons = await Promise.all(
    jobs.slice(0, 4).map(async ({ failure }) => (await failure).message.split('was cancelled: ')[1]),
  );
  assert.deepEqual(reasons, ['its group "g" was cancelled', 'too slow', 'stage 2 was cancelled', 'Closed']);
  assert.deepEqual([h.backend.killed, status.activeJobIds(), status.activeStageIds()], [[0, 1, 2, 3], [4], [4]]);

  await assert.rejects(h.submit(node(1), inGroup).done, { code: 'JOB_CANCELLED' });
  await assert.rejects(h.submit(node(1), { signal: controller.signal }).done, { code: 'JOB_CANCELLED' });
  assert.equal(h.backend.launched.length, 5);
});

test('a killed attempt runs again, and is not a failure', async (t) => {
  const h = new Harness(t, { a: 1 }, { 'spark.task.maxFailures': '1' });
  const job = h.submit(node(1));
  assert.deepEqual([h.scheduler.killTaskAttempt(7), h.scheduler.killTaskAttempt(0)], [false, true]);
  h.fail(h.running[0], new Error('Interrupted'));
  assert.equal(h.running[0].task.attemptNumber, 1);
  h.succeedAll();
  await job.done;
});

test('the status follows a stage', (t) => {
  const h = new Harness(t);
  const { jobId } = h.submit(shuffled(node(4), 1));
  h.succeed(h.running[0]);
  h.fail(h.running[0]);
  const { status } = h.scheduler;
  const { numTasks, numActiveTasks, numCompletedTasks, numFailedTasks } = status.stage(0) ?? assert.fail();
  assert.deepEqual(
    [numTasks, numActiveTasks, numCompletedTasks, numFailedTasks, status.runningTasks('a')],
    [4, 2, 1, 1, 1],
  );
  h.runToEnd();
  assert.deepEqual(status.job(jobId), { jobId, stageIds: [0, 1], status: 'SUCCEEDED' });
});

test('a listener may submit and cancel from inside an event', async (t) => {
  const h = new Harness(t);
  const later: Promise<void>[] = [];
  h.bus.subscribe((event) => {
    if (event.kind === 'taskStart' && event.task.stageId === 0) h.scheduler.cancel({ kind: 'job', jobId: 0 });
    if (event.kind === 'jobEnd' && event.jobId === 0) later.push(h.submit(node(1)).done);
  });
  await assert.rejects(h.submit(node(1)).done, { code: 'JOB_CANCELLED' });
  h.runToEnd();
  await later[0];
});

test("a fault of the scheduler's own fails running and later jobs, and hangs none", async (t) => {
  const h = new Harness(t);
  t.mock.method(h.backend, 'launch', () => assert.fail('Unforeseen'));
  for (const _ of indexes(2))
    await assert.rejects(h.submit(node(1)).done, { code: 'INTERNAL_ERROR', message: /Unforeseen/ });
  assert(!h.backend.busy);
});

test('stopping fails running and later jobs', async (t) => {
  const h = new Harness(t);
  const job = h.submit(node(3));
  h.scheduler.stop();
  await assert.rejects(job.done, { code: 'CONTEXT_STOPPED' });
  await assert.rejects(h.submit(node(1)).done, { code: 'CONTEXT_STOPPED' });
  assert.deepEqual([h.events('taskStart').length, h.events('taskEnd').length, h.backend.busy], [2, 2, false]);
});

test('a job may end with a map stage, which it shares with others and computes again where it is lost', async (t) => {
  const h = new Harness(t);
  const reader = shuffled(shuffled(node(2)));
  const { callSite, properties, onAccumulators } = jobOn(reader);
  const spec = { shuffle: reader.dependencies[0], callSite, properties, onAccumulators };
  const [alone, cancelled] = [h.scheduler.submit(spec), h.scheduler.submit(spec)];
  const whole = h.submit(reader);
  h.succeedAll();
  cancelled.cancel();
  await assert.rejects(cancelled.done, { code: 'JOB_CANCELLED' });
  h.succeedAll();
  await alone.done;
  assert.deepEqual([h.backend.launched.length, h.picture], [6, ['2.0/0@a', '2.0/1@b']]);
  h.succeedAll();
  await whole.done;

  await h.scheduler.submit(spec).done;
  h.scheduler.cleanShuffle(shuffleIdOf(reader));
  const again = h.scheduler.submit(spec);
  h.runToEnd();
  await again.done;
  assert.equal(h.backend.launched.length, 8);
});
