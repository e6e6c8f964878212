import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { perExecutor, type SparkContext, TaskContext } from 'sparklet';
import { tempFolder, upTo } from './tools.js';

export function asynchronous(sc: SparkContext): void {
  test('mapAsync keeps the order, with exactly as many calls under way as allowed', async () => {
    const calls = { now: 0, most: 0 };
    const results = await sc
      .range(0, 3000, 1, 1)
      .mapAsync(
        async (n) => {
          calls.most = Math.max(calls.most, ++calls.now);
          for (let turns = (n * 7) % 5; turns >= 0; turns--) await nextTurn();
          calls.now--;
          return [n, calls.most];
        },
        { concurrency: 5 },
      )
      .collect();
    assert.deepEqual(
      results.map(([n]) => n),
      upTo(3000),
    );
    assert.equal(results.at(-1)?.[1], 5);
  });

  test('a slow call of mapAsync does not hold up the calls behind it', async () => {
    const state = { last: 0 };
    const waitForOthers = async (n: number): Promise<number> => {
      state.last = n;
      while (n === 0 && state.last < 99) await nextTurn();
      return n;
    };
    assert.deepEqual(await sc.range(0, 100, 1, 1).mapAsync(waitForOthers, { concurrency: 2 }).collect(), upTo(100));
  });

  test('mapAsync is lazy, and fails with the error of a call', async () => {
    assert.deepEqual(
      await sc
        .range(0, 1e10)
        .mapAsync(async (n) => n)
        .take(2),
      [0, 1],
    );
    await assert.rejects(
      sc
        .range(0, 1e10, 1, 1)
        .mapAsync(async (n) => (n === 50 ? Promise.reject(new Error('refused')) : n))
        .count(),
      /refused/,
    );
  });

  test('partition functions may be async, and give async iterables', async () => {
    const doubled = sc.range(0, 4).mapPartitions(async function* (rows) {
      for (const row of rows) yield nextTurn(row * 2);
    });
    assert.deepEqual(await doubled.mapPartitions((rows) => nextTurn([...rows].reverse())).collect(), [2, 0, 6, 4]);
  });

  test('an asynchronous input without end streams into a function that awaits its rows, and into zip', async () => {
    const endless = sc.range(0, 1e15, 1, 1).mapAsync((n) => nextTurn(n));
    const doubled = endless.mapPartitions(async function* (rows) {
      for await (const row of rows) yield row * 2;
    });
    const indexed = doubled.mapPartitionsWithIndex(async function* (index, rows) {
      for await (const _header of rows) break;
      for await (const row of rows) yield row + index;
    });
    assert.deepEqual(await indexed.take(3), [2, 4, 6]);
    assert.deepEqual((await endless.zip(doubled).take(3000)).at(-1), [2999, 5998]);
    const few = sc.range(0, 2, 1, 1).mapAsync((n) => nextTurn(n));
    const mixed = few.zipPartitions(doubled, async (small, large) => {
      for await (const row of large) if (row === 10) return [...small, row];
      return [];
    });
    assert.deepEqual(await mixed.collect(), [0, 1, 10]);
    await assert.rejects(few.zip(endless).count(), { code: 'ZIP_MISMATCH' });
    await assert.rejects(endless.zip(few).count(), { code: 'ZIP_MISMATCH' });
  });

  test('a function that awaits its rows reads no more of a Parquet file than it takes', async (t) => {
    const folder = `${tempFolder(t)}/rows`;
    await sc
      .range(0, 5000, 1, 1)
      .map((id) => ({ id }))
      .saveAsParquetFile(folder);
    const [[first, read]] = await sc.runJob(sc.parquetFile(folder), async (rows) => {
      for await (const row of rows) return [row, TaskContext.get().taskMetrics.inputRecords];
      return [];
    });
    assert.deepEqual([first, read], [{ id: 0 }, 1024]);
  });

  test('loops that share streamed rows get each once, and calls under way end with the task', async () => {
    const [started, ended] = [sc.longAccumulator(), sc.longAccumulator()];
    const input = sc.range(0, 1e15, 1, 1).mapAsync(async (n) => {
      started.add(1);
      ended.add(await nextTurn(1));
      return n;
    });
    const [seen] = await sc.runJob(input, async (rows) => {
      const all: number[] = [];
      const work = async (): Promise<void> => {
        for await (const row of rows) if (all.push(row) >= 3000) return;
      };
      await Promise.all([work(), work(), work()]);
      return all;
    });
    assert.deepEqual(
      seen.sort((a, b) => a - b),
      upTo(3002),
    );
    assert.equal(ended.value, started.value);
  });

  test('rows that are also read in a plain way are all there, and a failed input cannot be caught', async () => {
    const input = sc.range(0, 4, 1, 1).mapAsync((n) => nextTurn(n));
    const both = input.mapPartitions(async function* (rows) {
      const [header] = rows;
      for await (const row of rows) yield [header, row];
    });
    assert.deepEqual((await both.collect()).flat(), [0, 1, 0, 2, 0, 3]);
    const failing = input.mapAsync(async (n) => (n === 2 ? Promise.reject(new Error('refused')) : n));
    const swallowing = failing.foreachPartition(async (rows) => {
      try {
        for await (const _row of rows);
      } catch {}
    });
    await assert.rejects(swallowing, /refused/);
  });

  test('foreach and foreachPartition are awaited, and their results dropped', async () => {
    const total = sc.longAccumulator();
    await sc.range(0, 4).foreach(async (n) => total.add(await nextTurn(n)));
    await sc.range(0, 4).foreachPartition(async (rows) => {
      total.add(await nextTurn([...rows].length));
      return new WeakMap();
    });
    assert.equal(total.value, 10);
  });

  test('a promise from map, filter or reduce is an error that names mapAsync', async () => {
    const rdd = sc.range(0, 2, 1, 2);
    const mistakes = [
      () => rdd.map(async (n) => n).count(),
      () => rdd.filter(async () => false).count(),
      () => rdd.reduce((async (a: number) => a) as never),
      () => rdd.coalesce(1).reduce((async (a: number) => a) as never),
    ];
    for (const mistake of mistakes)
      await assert.rejects(mistake, (error: Error & { hint: string }) => /mapAsync/.test(error.message + error.hint));
  });

  test('perExecutor builds once in each thread, for all tasks and jobs', async () => {
    const built = sc.longAccumulator();
    const resource = perExecutor(async () => {
      built.add(1);
      return { id: Math.random(), socketLike: new WeakSet() };
    });
    const ids = sc.range(0, 20, 1, 20).mapAsync(async () => (await resource.get()).id);
    const distinct = new Set([...(await ids.collect()), ...(await ids.collect())]);
    assert.ok(distinct.size <= 2);
    assert.equal(built.value, distinct.size);
  });

  test('TaskContext describes the task', async () => {
    sc.setLocalProperty('colour', 'green');
    const described = sc.runJob(sc.range(0, 2, 1, 2), () => {
      const task = TaskContext.get();
      return [
        task.partitionId,
        TaskContext.getPartitionId(),
        task.numPartitions,
        task.attemptNumber,
        task.getLocalProperty('colour'),
        task.getLocalProperty('toString'),
        task.isInterrupted,
      ];
    });
    sc.setLocalProperty('colour', undefined);
    assert.deepEqual(await described, [
      [0, 0, 2, 0, 'green', undefined, false],
      [1, 1, 2, 0, 'green', undefined, false],
    ]);
    assert.throws(() => TaskContext.get(), { code: 'NOT_IN_TASK' });
  });

  test('completion listeners run last to first, and are awaited', async () => {
    const order = sc.collectionAccumulator<string>();
    await sc.range(0, 1, 1, 1).foreach(() => {
      TaskContext.get()
        .addTaskFailureListener(() => order.add('failed'))
        .addTaskCompletionListener((task) => order.add(`first ${task.isCompleted}`))
        .addTaskCompletionListener(async () => order.add(await nextTurn('second')));
    });
    assert.deepEqual(order.value, ['second', 'first true']);
  });
}
