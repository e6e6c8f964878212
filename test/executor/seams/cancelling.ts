import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { perExecutor, TaskContext } from 'sparklet';
import { Gate } from '../../api/suite/tools.js';
import { waitUntil } from '../../support/wait.js';
import { type App, onBothThreads, threadId } from './tools.js';
import { kernelOf, spinner } from './wasm.js';

export function cancelling(app: App): void {
  const kernel = perExecutor(() => kernelOf(spinner(0)));
  const ways = {
    'awaits with the signal': (started) => {
      started.open();
      return sleep(1e6, 0, { signal: TaskContext.get().signal });
    },
    'polls the signal in a loop': (started) => {
      const { signal } = TaskContext.get();
      started.open();
      for (;;) signal.throwIfAborted();
    },
    'sleeps on a flag': (started) => {
      const flag = TaskContext.get().task.cancellation.flag();
      started.open();
      Atomics.wait(flag, 0, 0);
    },
    'asks for a flag too late': (started) => {
      started.open();
      while (!TaskContext.get().isInterrupted);
      Atomics.wait(TaskContext.get().task.cancellation.flag(), 0, 0);
    },
    'polls a flag in WebAssembly': (started) => {
      TaskContext.get().task.cancellation.flag(kernel.get().flag);
      started.open();
      kernel.get().spin();
    },
  };

  for (const [way, obey] of Object.entries(ways)) {
    test(`a cancelled task that ${way} keeps its thread and its cache`, async (t) => {
      const { sc } = app;
      const computed = sc.longAccumulator();
      const cached = sc
        .range(0, 1, 1, 1)
        .map(() => computed.add(1))
        .cache();
      t.after(() => cached.unpersist());
      const threads = await onBothThreads(sc, threadId);
      await cached.count();

      const ends = [];
      const listener = { onTaskEnd: ({ reason }) => ends.push(reason.kind) };
      sc.addSparkListener(listener);
      t.after(() => sc.removeSparkListener(listener));
      const started = new Gate(t);
      const job = cached.foreach(() => obey(started));
      await waitUntil('the task runs', () => started.isOpen);
      sc.cancelAllJobs();
      await assert.rejects(job, { code: 'JOB_CANCELLED' });
      await waitUntil('the task ends', () => ends.length > 0);
      assert.deepEqual(ends, ['killed']);

      assert.deepEqual((await onBothThreads(sc, threadId)).sort(), threads.sort());
      const next = () => [
        TaskContext.get().signal.aborted,
        TaskContext.get().task.cancellation.flag(kernel.get().flag)[0],
      ];
      assert.deepEqual(await cached.map(next).collect(), [[false, 0]]);
      assert.equal(computed.value, 1);
    });
  }
}
