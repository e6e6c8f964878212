// Races and losses, one order of events each. A case's number is its place in test/failure-cases.test.ts.
import assert from 'node:assert/strict';
import { type TestContext, test } from 'node:test';
import { JOB_PROPERTY } from '../../packages/core/events/events.js';
import type { PlanNode } from '../../packages/driver/lineage/node.js';
import { indexes, node, shuffled } from '../support/plan-nodes.js';
import { Harness } from './harness.js';

const KILLED = { kind: 'killed', reason: 'asked to' } as const;
const ONE_FAILURE = { 'spark.task.maxFailures': '1' };
const SPECULATION = { 'spark.speculation': 'true', 'spark.speculation.quantile': '0.3' };

/** Of three tasks, the first is done, the second holds the stage open, and the third runs on `c` and as a copy on `a`. */
function withCopy(t: TestContext, last: PlanNode, settings: Record<string, string> = {}): Harness {
  const h = new Harness(t, { a: 1, b: 1, c: 1 }, { ...SPECULATION, ...settings });
  h.submit(last);
  h.succeed(h.running[0]);
  // A task that is committing is not copied.
  assert(h.scheduler.canCommit(h.running[0].task));
  h.wait(200);
  assert.deepEqual(h.picture, ['0.0/1@b', '0.0/2@c', '0.0/2@a']);
  return h;
}

test('case 8: only the lost maps and the unfinished reducers run again, as far back as needed', async (t) => {
  const h = new Harness(t);
  const first = shuffled(node(2));
  const second = shuffled(first);
  const job = h.submit(second);
  h.succeedAll();
  h.succeedAll();
  h.succeed(h.running[0]);
  h.end(h.running[0], h.fetchFailure(second, 1));
  assert.deepEqual([h.outputs(first), h.picture], [['a', 'b'], ['1.1/1@a']]);
  h.end(h.running[0], h.fetchFailure(first, 1));
  const before = h.backend.launched.length - 1;
  h.runToEnd();
  assert.deepEqual(
    h.backend.launched.slice(before).map(({ task }) => `${task.stageId}/${task.partition}`),
    ['0/1', '1/1', '2/1'],
  );
  await job.done;
});

test('case 9: many fetch failures of one attempt make one retry, and a superseded one changes nothing', (t) => {
  const h = new Harness(t, { a: 1, b: 1, c: 1 }, { 'spark.stage.maxConsecutiveAttempts': '2' });
  const reader = shuffled(node(3));
  h.submit(reader);
  h.succeedAll();
  const [first, second, third] = h.running;
  h.end(first, h.fetchFailure(reader, 0));
  h.end(second, h.fetchFailure(reader, 1));
  assert.deepEqual(h.outputs(reader), [undefined, undefined, 'c']);
  for (const _ of indexes(2)) h.succeed(h.running[1]);
  h.end(third, h.fetchFailure(reader, 2));
  assert(h.outputs(reader).every(Boolean));
  assert.deepEqual(
    h.running.map(({ task }) => `${task.stageId}.${task.stageAttempt}`),
    ['1.1', '1.1', '1.1'],
  );
});

test('cases 10 and 21: a success from an executor that was written off is ignored', (t) => {
  const h = new Harness(t);
  const reader = shuffled(node(2));
  h.submit(reader);
  const [healthy, late] = h.running;
  h.lose('b');
  const output = { taskId: late.task.taskId, sizeBytes: 1, nonEmpty: new Uint8Array(), checksum: 0 };
  h.end(late, { kind: 'mapOutput', output, hotKeys: [], accumulators: [] });
  h.succeed(healthy);
  assert.deepEqual([h.outputs(reader), h.picture], [['a', undefined], ['0.0/1@a']]);
});

test('case 11: an attempt that ends with outputs missing is followed by another, not by the child', (t) => {
  const h = new Harness(t, { a: 1, b: 1, c: 1 });
  const reader = shuffled(node(3), 1);
  h.submit(reader);
  h.succeedAll();
  h.end(h.running[0], h.fetchFailure(reader, 0));
  h.add('d');
  h.send({ kind: 'filesLost', address: 'host-c:1', reason: 'its worker went' });
  h.succeedAll();
  assert.deepEqual(
    h.running.map(({ task }) => `${task.stageId}.${task.stageAttempt}/${task.partition}`),
    ['0.2/2'],
  );
});

test('case 12: an old and a new attempt may each finish part of a stage', (t) => {
  const h = new Harness(t);
  const first = shuffled(node(2), 3);
  h.submit(shuffled(first, 1));
  h.succeedAll();
  h.succeed(h.running[0]);
  const [unlucky, old] = h.running;
  h.end(unlucky, h.fetchFailure(first, 1));
  h.succeed(h.running[1]);
  assert.deepEqual(h.picture, ['1.0/2@a', '1.1/1@b']);
  h.succeed(old);
  assert.deepEqual(h.picture, ['1.1/1@b']);
  h.succeedAll();
  assert.deepEqual(h.picture, ['2.0/0@a']);
});

test('case 13: outputs that outlived their executor are dropped when a fetch fails', (t) => {
  const h = new Harness(t);
  const reader = shuffled(node(2), 1);
  h.submit(reader);
  h.succeedAll();
  h.lose('b', { filesLost: false });
  assert.deepEqual(h.outputs(reader), ['a', 'b']);
  h.end(h.running[0], h.fetchFailure(reader, 1));
  assert.deepEqual([h.outputs(reader), h.picture], [['a', undefined], ['0.1/1@a']]);
});

test('case 14: four attempts that cannot fetch fail the job, and the next job starts afresh', async (t) => {
  const h = new Harness(t, { a: 1 });
  const reader = shuffled(node(1));
  const failToFetch = (times: number): void => {
    for (const _ of indexes(times)) {
      h.succeedAll();
      h.end(h.running[0], h.fetchFailure(reader, 0));
    }
  };
  const doomed = h.submit(reader);
  failToFetch(4);
  await assert.rejects(doomed.done, { code: 'FETCH_FAILED', message: /^No such file\n.*4 attempts/ });
  const next = h.submit(reader);
  failToFetch(3);
  h.runToEnd();
  await next.done;
});

test('a loss that the driver already knows of does not count against the stage', async (t) => {
  const h = new Harness(t, { a: 1 });
  const reader = shuffled(node(1));
  const job = h.submit(reader);
  for (const _ of indexes(10)) {
    h.succeedAll();
    h.send({ kind: 'filesLost', address: 'host-a:1', reason: 'its worker went' });
    h.end(h.running[0], h.fetchFailure(reader, 0));
  }
  h.runToEnd();
  await job.done;
});

test('case 17: the original finishes the job after its copy failed to fetch', async (t) => {
  const h = new Harness(t, undefined, SPECULATION);
  const reader = shuffled(node(2));
  const job = h.submit(reader);
  h.succeedAll();
  h.succeed(h.running[0]);
  h.wait(200);
  const [original, copy] = h.running;
  h.end(copy, h.fetchFailure(reader, 1));
  const rerun = h.running[1];
  h.succeed(original);
  await job.done;
  assert.deepEqual([h.backend.killed, h.scheduler.status.activeStageIds()], [[rerun.task.taskId], []]);
});

test("case 18: a dead executor's finished map tasks run again with its running one", (t) => {
  const h = new Harness(t, undefined, ONE_FAILURE);
  h.submit(shuffled(node(3), 1));
  h.succeed(h.running[1]);
  h.lose('b');
  h.add('c', 2);
  assert.deepEqual(h.picture, ['0.0/0@a', '0.0/1@c', '0.0/2@c']);
  assert.deepEqual(
    h.events('taskEnd').map(({ reason }) => reason.kind),
    ['success', 'executorLost', 'resubmitted'],
  );
});

test("case 19: after a copy wins, only the winner's executor matters", (t) => {
  const reader = shuffled(node(3), 1);
  const h = withCopy(t, reader);
  h.succeed(h.running[2]);
  assert.deepEqual(h.backend.killed, [2]);
  h.lose('c');
  assert.deepEqual(
    [h.outputs(reader), h.running.filter(({ task }) => task.partition === 2)],
    [['a', undefined, 'a'], []],
  );
  h.lose('a');
  h.add('d', 3);
  assert.deepEqual(
    h.running
      .filter(({ executorId }) => executorId === 'd')
      .map(({ task }) => task.partition)
      .sort(),
    [0, 2],
  );
});

test('cases 20 and 35: a loser that finishes anyway is reported as killed, and adds nothing', (t) => {
  const h = withCopy(t, node(3), { 'spark.driver.maxResultSize': '3' });
  const [other, loser, winner] = h.running;
  h.succeed(winner);
  h.succeed(loser);
  h.succeed(other);
  assert.deepEqual(
    h.events('taskEnd').map(({ reason }) => reason.kind),
    ['success', 'success', 'killed', 'success'],
  );
  assert.deepEqual(
    h.events('jobEnd').map(({ error }) => error),
    [undefined],
  );
});

test('case 35: a recomputed map task and a failed attempt add nothing to accumulators', async (t) => {
  const h = new Harness(t, { a: 1 });
  const reader = shuffled(node(1));
  const job = h.submit(reader);
  h.fail(h.running[0]);
  h.succeedAll();
  h.end(h.running[0], h.fetchFailure(reader, 0));
  h.runToEnd();
  await job.done;
  assert.deepEqual(job.merged, [1, 4]);
});

test('case 22: a task that always takes its executor down fails the job, though its stage keeps starting over', async (t) => {
  const h = new Harness(t, { e0: 1 });
  const reader = shuffled(node(1));
  const job = h.submit(reader);
  for (const round of indexes(4)) {
    if (round > 0) h.end(h.running[0], h.fetchFailure(reader, 0));
    h.succeedAll();
    h.lose(`e${round}`, { causedByApp: true });
    h.add(`e${round + 1}`);
  }
  await assert.rejects(job.done, { code: 'JOB_FAILED', message: /exited with code 0\n.*failed 4 times/ });
  const next = h.submit(node(1));
  h.runToEnd();
  await next.done;
});

test('an executor that kills its tasks as it shuts down gets no more, and they have not failed', (t) => {
  const h = new Harness(t, undefined, ONE_FAILURE);
  h.submit(node(1));
  h.end(h.running[0], { kind: 'killed', reason: 'the executor is stopping' });
  assert.deepEqual(h.picture, ['0.0/0@b']);
});

test('case 24: results past the limit fail the job, and map outputs are exempt', async (t) => {
  const h = new Harness(t, undefined, { 'spark.driver.maxResultSize': '1k' });
  const job = h.submit(shuffled(node(2), 3));
  h.runToEnd({ resultBytes: 600 });
  await assert.rejects(job.done, { code: 'RESULT_TOO_LARGE', message: /2 of the 3 tasks.*maxResultSize/ });
  assert.equal(job.results.size, 1);
});

test('case 25: a shared stage outlives one of its jobs, under the properties of the other', async (t) => {
  const h = new Harness(t, { a: 1 });
  const reader = shuffled(node(2), 1);
  const [first, second] = ['first', 'second'].map((group) =>
    h.submit(reader, { properties: { [JOB_PROPERTY.group]: group } }),
  );
  h.scheduler.cancel({ kind: 'job', jobId: first.jobId });
  h.runToEnd();
  await second.done;
  assert.deepEqual(
    [h.backend.killed, h.backend.launched.map(({ task }) => task.properties[JOB_PROPERTY.group])],
    [[], ['first', 'second', 'second']],
  );
});

test('case 25: a shared stage that fails takes both jobs with it', async (t) => {
  const h = new Harness(t, undefined, ONE_FAILURE);
  const reader = shuffled(node(2));
  const jobs = [h.submit(reader), h.submit(shuffled(reader))];
  h.fail(h.running[0]);
  for (const { done } of jobs) await assert.rejects(done, { message: /^Broken/ });
});

test('case 25: cancelling during a retry kills the tasks of the old attempt too', (t) => {
  const h = new Harness(t);
  const reader = shuffled(node(2));
  h.submit(reader);
  h.succeedAll();
  h.end(h.running[0], h.fetchFailure(reader, 0));
  h.scheduler.cancel({ kind: 'all' });
  assert.deepEqual(
    [h.picture, h.backend.killed.sort()],
    [
      ['1.0/1@b', '0.1/0@a'],
      [3, 4],
    ],
  );
});

test('case 26: code that throws on the driver fails its own job, and a bad merge fails none', async (t) => {
  const h = new Harness(t);
  const throwing = (): never => {
    throw new Error('Thrown');
  };
  const doomed = [
    h.submit(node(1, [], { preferredLocations: throwing })),
    h.submit(node(1, [], { payload: throwing })),
    h.submit(node(1), { onResult: throwing }),
  ];
  const survivor = h.submit(node(2), { onAccumulators: throwing });
  h.runToEnd();
  for (const { done } of doomed) await assert.rejects(done, { code: 'JOB_FAILED', message: /^Thrown/ });
  await survivor.done;
});

test('case 27: of two attempts only the first to ask may commit', (t) => {
  const h = withCopy(t, node(3), ONE_FAILURE);
  const [, original, copy] = h.running;
  assert.deepEqual(
    [copy, original, copy].map(({ task }) => h.scheduler.canCommit(task)),
    [true, false, true],
  );
  h.end(original, { kind: 'commitDenied' });
  assert.deepEqual([h.running.filter(({ task }) => task.partition === 2), h.events('jobEnd')], [[copy], []]);
});

test('case 27: a partition that nobody commits fails the job', async (t) => {
  const h = new Harness(t);
  const job = h.submit(node(1));
  for (const _ of indexes(4)) h.end(h.running[0], { kind: 'commitDenied' });
  await assert.rejects(job.done, { message: /did not commit/ });
});

test('case 28: only the failure of the holder frees a partition, and a failed attempt is never allowed', (t) => {
  const h = withCopy(t, node(3));
  const [, holder, other] = h.running;
  assert(h.scheduler.canCommit(holder.task));
  h.fail(other);
  assert(h.scheduler.canCommit(holder.task));
  h.fail(holder);
  const retry = h.running.find(({ task }) => task.partition === 2) ?? assert.fail();
  assert.deepEqual(
    [holder, other, retry].map(({ task }) => h.scheduler.canCommit(task)),
    [false, false, true],
  );
});

test('case 29: the right to commit holds across attempts of the stage, and ends with it', async (t) => {
  const h = new Harness(t, { a: 1, b: 1, c: 1 });
  const reader = shuffled(node(1), 2);
  const job = h.submit(reader);
  h.succeedAll();
  const [holder, unlucky] = h.running;
  assert(h.scheduler.canCommit(holder.task));
  h.end(unlucky, h.fetchFailure(reader, 0));
  h.succeed(h.running[1]);
  const [, twin, other] = h.running;
  assert.deepEqual([twin.task.partition, twin.task.attemptNumber], [holder.task.partition, holder.task.attemptNumber]);
  assert(!h.scheduler.canCommit(twin.task));
  h.succeed(other);
  h.succeed(holder);
  await job.done;
  assert(!h.scheduler.canCommit(twin.task));
  h.end(twin, KILLED);
});
