import assert from 'node:assert/strict';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { StorageLevel, TaskContext } from 'sparklet';
import { Gate, tempFolder } from '../../api/suite/tools.js';
import { waitUntil } from '../../support/wait.js';
import { type App, cachedBytes, MiB, onBothThreads } from './tools.js';

class Engine {
  #bytes: number;

  constructor(name: string, bytes: number, journal: string) {
    this.#bytes = bytes;
    const hooks = { sizeBytes: () => this.#bytes, dispose: () => appendFileSync(journal, name) };
    TaskContext.get().task.natives.own(this, hooks);
  }
}

export function accounting(app: App): void {
  function journalOf(t) {
    const journal = join(tempFolder(t), 'disposed');
    writeFileSync(journal, '');
    /** One engine among many records, on the first thread. */
    const engines = (name, size) =>
      app.sc.range(0, 500, 1, 1).map((n) => (n === 77 ? { deep: [new Engine(name, size * MiB, journal)] } : n));
    // A thread drops blocks between tasks.
    const disposed = async () => (await onBothThreads(app.sc, () => 0)) && readFileSync(journal, 'utf8');
    return { engines, disposed };
  }

  test('cached WebAssembly memory counts at its size, in a private field too', async (t) => {
    class Kernel {
      #memory = new WebAssembly.Memory({ initial: 64 });
      get pages() {
        return this.#memory.buffer.byteLength / 65536;
      }
    }
    const memories = app.sc
      .range(0, 1, 1, 1)
      .map(() => ({ memory: new WebAssembly.Memory({ initial: 128 }), kernel: new Kernel() }))
      .cache();
    t.after(() => memories.unpersist());
    await memories.count();
    assert.equal(Math.floor(cachedBytes(app.sc, memories) / MiB), 12);
  });

  test('an object with hooks counts at its size, and is disposed of when its last block goes', async (t) => {
    const { engines, disposed } = journalOf(t);
    const first = engines('a', 4).cache();
    const second = first.filter((record) => typeof record === 'object').cache();
    await first.count();
    await second.count();
    assert.equal(Math.floor(cachedBytes(app.sc, first) / MiB), 4);
    await first.unpersist();
    assert.equal(await disposed(), '');
    await second.unpersist();
    assert.equal(await disposed(), 'a');
  });

  test('eviction disposes of an object, and so does the end of a task that did not cache it', async (t) => {
    const { engines, disposed } = journalOf(t);
    const [old, newer] = [engines('a', 12).persist(StorageLevel.MEMORY_AND_DISK), engines('b', 12).cache()];
    await old.count();
    await newer.count();
    assert.equal(await disposed(), 'a');
    await engines('c', 1).count();
    await engines('d', 100).persist(StorageLevel.MEMORY_AND_DISK).count();
    const failing = engines('e', 1).cache();
    await assert.rejects(failing.foreach(() => assert.fail('on purpose')));
    assert.match(await disposed(), /^acde+$/);
    await newer.unpersist();
    assert.match(await disposed(), /^acde+b$/);
  });

  test("native grants come out of the task's share, and end with it", async () => {
    const grants = () => {
      const { memory } = TaskContext.get().task;
      return [2, 1000, 1000].map((wanted) => Math.round(memory.grantNative(wanted * MiB).bytes / MiB));
    };
    for (let round = 0; round < 3; round++)
      assert.deepEqual(await app.sc.runJob(app.sc.range(0, 1, 1, 1), grants), [[2, 5, 2]]);
  });

  test('a task takes the idle cores that its job can use, with their memory, and never waits for busy ones', async (t) => {
    const { sc } = app;
    const wide = (rdd, f) => {
      sc.setLocalProperty('spark.task.maxCpus', '8');
      const job = sc.runJob(rdd, f);
      sc.setLocalProperty('spark.task.maxCpus', undefined);
      return job;
    };
    const share = () => {
      const { cpus, task } = TaskContext.get();
      return [cpus, Math.round(task.memory.grantNative(1000 * MiB).bytes / MiB)];
    };
    const running = { now: 0, most: 0 };
    const listener = {
      onTaskStart: () => {
        running.most = Math.max(running.most, ++running.now);
      },
      onTaskEnd: () => void running.now--,
    };
    sc.addSparkListener(listener);
    assert.deepEqual(await wide(sc.range(0, 30, 1, 30), share), Array(30).fill([2, 14]));
    sc.removeSparkListener(listener);
    assert.equal(running.most, 1);

    const [started, gate] = [new Gate(t), new Gate(t)];
    const neighbour = sc.range(0, 1, 1, 1).foreach(() => {
      started.open();
      return gate.passed();
    });
    await waitUntil('the neighbour runs', () => started.isOpen);
    assert.deepEqual(await wide(sc.range(0, 1, 1, 1), share), [[1, 7]]);
    gate.open();
    await neighbour;
  });
}
