// A stage leaves out a long lineage behind a wholly cached RDD. Recovery must work as though it had not.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { type Lineage, lineageKey } from '../../packages/core/plan/bundle.js';
import { fetchResource } from '../../packages/core/resources.js';
import type { PlanNode } from '../../packages/driver/lineage/node.js';
import { decodeBundle } from '../../packages/executor/task/bundle-codec.js';
import { indexes, mapped, narrow, node, OBJECTS, shuffled, wide } from '../support/plan-nodes.js';
import { Harness, shuffleIdOf } from './harness.js';

const HOLDERS = [['a'], ['b']] as const;

/** A shuffle, 20 maps and a cache, all computed. */
function deeplyCached(h: Harness): { reader: PlanNode; cached: PlanNode } {
  const reader = shuffled(node(2));
  const cached = mapped(
    indexes(20).reduce((parent) => mapped(parent), reader),
    { storage: OBJECTS },
  );
  h.submit(cached);
  h.runToEnd();
  h.cache(cached, HOLDERS);
  return { reader, cached };
}

function sentNodes(h: Harness): number {
  return decodeBundle(fetchResource(h.running[0].task.bundleKey)).nodes.length;
}

/** Another job has the shuffle computed again, with other records. It leaves the tasks that were running. */
function replace(h: Harness, reader: PlanNode): void {
  const before = h.running;
  h.scheduler.cleanShuffle(shuffleIdOf(reader));
  h.submit(reader);
  const others = () => h.running.filter((launch) => !before.includes(launch));
  while (others().length > 0) h.succeed(others()[0], { checksum: 1 });
}

test('each round of a loop with a shuffle sends, lists and visits as much as an early one', (t) => {
  const h = new Harness(t);
  let visits = 0;
  const counted = (made: PlanNode): PlanNode => {
    const { dependencies } = made;
    return Object.defineProperty(made, 'dependencies', { get: () => ++visits && dependencies });
  };
  let last = node(2, [], { storage: OBJECTS });
  const costs = indexes(200).map(() => {
    visits = 0;
    const next = counted(node(2, [narrow(last), wide(counted(mapped(last)), 2)], { storage: OBJECTS }));
    h.submit(next);
    const sent = [sentNodes(h)];
    h.succeedAll();
    sent.push(sentNodes(h));
    h.succeedAll();
    h.backend.blocks.clear();
    h.backend.launched.length = 0;
    h.cache(next, HOLDERS);
    last = next;
    return { sent, visits };
  });
  assert.deepEqual(costs[20].sent, [2, 2]);
  assert.deepEqual(costs[199], costs[20]);
  const { stages } = h.events('jobStart')[199];
  assert.deepEqual(
    stages.map(({ rdds }) => rdds.length),
    [2, 2],
  );
});

test('a short lineage is sent whole, and so is one behind an RDD that lacks a block', (t) => {
  const h = new Harness(t);
  const short = mapped(node(2), { storage: OBJECTS });
  h.cache(short, HOLDERS);
  h.submit(mapped(short));
  assert.equal(sentNodes(h), 3);
  h.runToEnd();

  const { cached } = deeplyCached(h);
  h.backend.blocks.delete(`${cached.id}/1`);
  h.submit(cached);
  assert.equal(sentNodes(h), 22);
});

test('the lineage is there for the asking while the stage runs, and a shuffle in it is made again', async (t) => {
  const h = new Harness(t);
  const { reader, cached } = deeplyCached(h);
  h.scheduler.cleanShuffle(shuffleIdOf(reader));
  const job = h.submit(cached);
  const [first, second] = h.running;
  const key = lineageKey(first.task.stageId, 0, cached.id);
  assert.deepEqual([sentNodes(h), decodeBundle<Lineage>(fetchResource(key)).nodes.length], [1, 22]);

  h.succeed(second);
  h.end(first, h.fetchFailure(reader, 0));
  h.runToEnd();
  await job.done;
  assert.deepEqual(h.outputs(reader).map(Boolean), [true, true]);
  assert.throws(() => fetchResource(key), { code: 'RESOURCE_MISSING' });
});

test('a shuffle made from a cut is discarded when one behind the cut is replaced', (t) => {
  const h = new Harness(t);
  const { reader, cached } = deeplyCached(h);
  const later = shuffled(cached);
  h.submit(later);
  assert.equal(sentNodes(h), 1);
  h.runToEnd();
  replace(h, reader);
  assert.deepEqual([h.outputs(later), h.backend.droppedRdds], [[undefined, undefined], [cached.id]]);
});

test('a running job starts over when a shuffle behind its cut is replaced', async (t) => {
  const h = new Harness(t, { a: 2, b: 2 });
  const { reader, cached } = deeplyCached(h);
  const job = h.submit(cached, { canStartOver: true });
  const [first, second] = h.running;
  h.succeed(first);
  replace(h, reader);
  assert.deepEqual([job.results.size, h.backend.killed], [0, [second.task.taskId]]);
  assert.throws(() => fetchResource(lineageKey(second.task.stageId, 0, cached.id)), { code: 'TASK_KILLED' });

  h.succeed(second);
  await new Promise(setImmediate);
  assert.equal(sentNodes(h), 22);
  h.runToEnd();
  await job.done;
  assert.deepEqual(job.merged, [...job.results.values()]);
  assert(!job.merged.includes(first.task.taskId));
});

for (const [first, second] of [
  [true, false],
  [true, true],
  [false, true],
]) {
  test(`jobs that must fit together see a replaced shuffle (first cut: ${first}, second cut: ${second})`, async (t) => {
    const h = new Harness(t);
    const { reader, cached } = deeplyCached(h);
    const versions = new Map<number, number>();
    if (!first) h.backend.blocks.clear();
    h.submit(cached, { versions, partitions: [0] });
    h.runToEnd();
    replace(h, reader);
    await new Promise(setImmediate);
    if (second) h.cache(cached, HOLDERS);
    const job = h.submit(cached, { versions, partitions: [1] });
    assert.deepEqual(h.running, []);
    assert.equal((await job.failure).code, 'INDETERMINATE_RERUN');
  });
}
