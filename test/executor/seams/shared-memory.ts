import assert from 'node:assert/strict';
import { test } from 'node:test';
import { StorageLevel } from 'sparklet';
import { waitUntil } from '../../support/wait.js';
import { type App, cachedBytes, MiB, onBothThreads, threadId } from './tools.js';
import { kernelOf, spinner } from './wasm.js';

function total(numbers) {
  let sum = 0;
  for (const number of numbers) sum += number;
  return sum;
}

export function sharedMemory(app: App): void {
  const broadcast = (t, value) => {
    const shared = app.sc.broadcast(value);
    t.after(() => shared.destroy());
    return shared;
  };

  test("both threads read the same memory of a broadcast's arrays", async (t) => {
    const model = broadcast(t, { names: new Map([[1, 'one']]), weights: new Float64Array(MiB / 2).fill(1) });
    const read = () => [total(model.value.weights), model.value.names.get(1)];
    assert.deepEqual(await onBothThreads(app.sc, read), Array(2).fill([MiB / 2, 'one']));
    // Only a write can show that two threads have one array.
    const unchecked = model.inPlace();
    await app.sc.range(0, 1, 1, 1).foreach(() => unchecked.value.weights.fill(2));
    assert.deepEqual(await onBothThreads(app.sc, read), Array(2).fill([MiB, 'one']));
    assert.equal(total(model.value.weights), MiB / 2);
  });

  test('a function that writes to a broadcast, or hands it on, has an ordinary array for each thread', async (t) => {
    const scratch = broadcast(t, new Uint8Array(MiB));
    const isShared = () => scratch.value.buffer instanceof SharedArrayBuffer;
    assert.deepEqual(await onBothThreads(app.sc, isShared), [true, true]);
    assert.deepEqual(await onBothThreads(app.sc, () => ++scratch.value[0]), [1, 1]);
    assert.deepEqual(await onBothThreads(app.sc, () => scratch.value[0]), [1, 1]);

    const bytes = broadcast(t, Buffer.alloc(MiB, 'a'));
    const digest = async () => (await crypto.subtle.digest('SHA-1', bytes.value)).byteLength;
    assert.deepEqual(await app.sc.range(0, 1, 1, 1).mapAsync(digest).collect(), [20]);
  });

  test('a write that a reader in the same task would miss fails the job', async (t) => {
    const table = broadcast(t, new Int32Array(MiB));
    const job = app.sc
      .range(0, 2, 1, 1)
      .mapPartitions((rows) => {
        const held = table.value;
        return (function* () {
          for (const _ of rows) yield held[0];
        })();
      })
      .map((seen) => seen + table.value[0]++);
    await assert.rejects(job.collect(), { code: 'BROADCAST_CHANGED' });
  });

  test('an array that a broadcast holds twice stays one array', async (t) => {
    const array = new Uint8Array(MiB);
    for (const value of [[array, [array]], { 0: array, 1: { 0: array } }]) {
      const twice = broadcast(t, value);
      assert.deepEqual(await onBothThreads(app.sc, () => twice.value[0] === twice.value[1][0]), [true, true]);
    }
  });

  test("a broadcast takes its size from the executor's budget once, until it is unpersisted", async (t) => {
    const { sc } = app;
    const block = (size) =>
      sc
        .range(0, 1, 1, 1)
        .map(() => new Uint8Array(size * MiB))
        .persist(StorageLevel.MEMORY_ONLY_SER);
    const [large, small] = [block(12), block(6)];
    t.after(() => Promise.all([large.unpersist(), small.unpersist()]));
    const isKept = async (rdd) => (await rdd.count()) === 1 && cachedBytes(sc, rdd) > 0;
    assert.ok(await isKept(large));

    const table = broadcast(t, new Uint8Array(12 * MiB));
    await onBothThreads(sc, () => table.value[0]);
    assert.equal(cachedBytes(sc, large), 0);
    assert.deepEqual([await isKept(large), await isKept(small)], [false, true]);
    await table.unpersist();
    await waitUntil('the room is back', () => isKept(large));
    assert.deepEqual(await onBothThreads(sc, () => table.value.length), [12 * MiB, 12 * MiB]);
  });

  test('a block that is read in place is one copy for every thread, and any other is a copy for each read', async (t) => {
    for (const inPlace of [true, false]) {
      const level = inPlace ? StorageLevel.MEMORY_ONLY.readInPlace() : StorageLevel.MEMORY_ONLY_SER;
      const blocks = app.sc
        .range(0, 40, 1, 1)
        .map((id) => (id < 20 ? `label ${id}` : { id, ones: new Float64Array(1000).fill(1) }))
        .filter((record) => typeof record === 'object')
        .persist(level);
      t.after(() => blocks.unpersist());
      await blocks.foreach(({ ones }) => ones.fill(2));
      const reads = await blocks
        .union(blocks)
        .mapPartitions((rows) => [[threadId(), total([...rows].map(({ ones }) => total(ones)))]])
        .collect();
      assert.notEqual(reads[0][0], reads[1][0]);
      assert.deepEqual([reads[0][1], reads[1][1]], Array(2).fill(inPlace ? 40_000 : 20_000));
    }
  });

  test('a broadcast SharedArrayBuffer is one for the executor, and one in a record is a copy', async (t) => {
    const counter = broadcast(t, new SharedArrayBuffer(4));
    const counts = await onBothThreads(app.sc, () => Atomics.add(new Int32Array(counter.value), 0, 1));
    assert.deepEqual(counts.sort(), [0, 1]);
    const [back] = await app.sc
      .range(0, 1, 1, 1)
      .map(() => counter.value)
      .repartition(1)
      .collect();
    assert.ok(back instanceof SharedArrayBuffer);
    assert.deepEqual([new Int32Array(back)[0], new Int32Array(counter.value)[0]], [2, 0]);
  });

  test('a WebAssembly.Module travels in a function, a broadcast and a record', async (t) => {
    const run = (module) => {
      const kernel = kernelOf(module);
      kernel.flag[0] = 1;
      return kernel.spin();
    };
    // They differ in nothing that JavaScript can see.
    const [captured, shared] = [spinner(1), broadcast(t, spinner(2))];
    assert.deepEqual(await onBothThreads(app.sc, () => [run(captured), run(shared.value)]), Array(2).fill([1, 2]));
    assert.deepEqual((await onBothThreads(app.sc, () => spinner(3))).map(run), [3, 3]);
  });
}
