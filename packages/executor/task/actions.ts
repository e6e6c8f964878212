import { SparkError } from '../../core/errors.js';
import { encodeFrames, FrameEncoder } from '../../core/frames/frames.js';
import type { Action } from '../../core/plan/operators.js';
import { type Batches, eachBatch } from '../../core/stream/batches.js';
import { formatBytes } from '../../core/units.js';
import { firstValueCopier } from '../cache/lending.js';
import type { Pipeline } from '../compile/pipeline.js';
import { Rows } from '../compile/rows.js';
import { type Callee, recordSink } from '../compile/steps.js';
import type { Builder } from './builder.js';
import type { RunningTask } from './current.js';

/** Runs a result task's records into its action, and gives the result as frames. */
export async function runAction(
  task: RunningTask,
  builder: Builder,
  action: Action,
  input: Pipeline,
): Promise<Uint8Array[]> {
  switch (action.kind) {
    case 'collect':
      return collect(task, action.limit === undefined ? input.batches() : [await take(input, action.limit)]);
    case 'count':
      return encodeFrames([await count(input)]);
    case 'reduce':
      return encodeFrames(
        await fold(action.method ?? 'reduce', input, await builder.callee(action.f), [], firstValueCopier(task)),
      );
    case 'aggregate':
      return encodeFrames(
        await fold(action.method ?? 'aggregate', input, await builder.callee(action.f), [
          await builder.build(action.zero),
        ]),
      );
    case 'least':
      return encodeFrames([await least(input, action.count, await builder.callee(action.compare))]);
    case 'foreach':
      await foreach(input, await builder.build(action.f));
      return [];
    case 'partition': {
      const f = await builder.build(action.f);
      return encodeFrames([
        await f(task.spec.partition, (await Rows.of(task, input, f, 0, action.site ?? 'runJob')) as Iterable<never>),
      ]);
    }
    case 'stream': {
      const f = await builder.build(action.f);
      return encodeFrames([await f(input.batches() as Batches<never>, task.spec.partition)]);
    }
  }
}

/** Stops at the driver's limit, so that a result too large for the driver cannot first exhaust the executor. */
async function collect(task: RunningTask, batches: Batches): Promise<Uint8Array[]> {
  const maxBytes = task.settings.get('spark.driver.maxResultSize') || Infinity;
  const encoder = new FrameEncoder();
  const frames: Uint8Array[] = [];
  let bytes = 0;
  await eachBatch(batches, (batch) => {
    for (const frame of encoder.encode(batch)) {
      frames.push(frame);
      bytes += frame.length;
    }
    if (bytes <= maxBytes) return;
    throw new SparkError(
      'RESULT_TOO_LARGE',
      `One partition's result is larger than spark.driver.maxResultSize (${formatBytes(maxBytes)})`,
      'Save the RDD to files, use take or toLocalIterator over more partitions, or raise spark.driver.maxResultSize.',
    );
  });
  return frames;
}

async function take(input: Pipeline, limit: number): Promise<unknown[]> {
  const state = { records: [] as unknown[], limit };
  if (limit > 0) {
    await input.into(
      recordSink(
        'take',
        state,
        (code, record, sink) => {
          code.line(`if (${sink}.records.push(${record}) >= ${sink}.limit) return true;`);
        },
        {},
      ),
    );
  }
  return state.records;
}

async function count(input: Pipeline): Promise<number> {
  const state = { count: 0 };
  await input.into(
    recordSink('count', state, (code, _record, sink) => {
      code.before('let count = 0;');
      code.line('count++;');
      code.after(`${sink}.count += count;`);
    }),
  );
  return state.count;
}

/** `start` holds the zero value, or is empty if the first record is to be it. So is the result, for no records. */
async function fold(
  name: string,
  input: Pipeline,
  { f, codeId }: Callee,
  start: unknown[],
  own?: (first: unknown) => unknown,
): Promise<unknown[]> {
  const state = { f, own, started: start.length > 0, result: start[0] };
  await input.into(
    recordSink(
      `${name}:${codeId}`,
      state,
      (code, record, sink) => {
        code.before(`let { f, started, result } = ${sink};`);
        if (start.length === 0)
          code.line(
            `if (!started) { started = true; result = ${sink}.own ? ${sink}.own(${record}) : ${record}; continue; }`,
          );
        code.line(`result = ${code.call(name, `f(result, ${record})`, 'result')};`);
        code.after(`${sink}.started = started; ${sink}.result = result;`);
      },
      { merges: true, totals: start.length > 0 ? () => [state.result] : undefined },
    ),
  );
  return state.started ? [state.result] : [];
}

/** Holds up to twice `limit` candidates, then keeps the better half, whose worst is the bar for later records. */
async function least(input: Pipeline, limit: number, { f, codeId }: Callee): Promise<unknown[]> {
  if (limit === 0) return [];
  const compare = f as (a: unknown, b: unknown) => number;
  // Boxed, because `sort` puts undefined last without asking.
  const candidates: [unknown][] = [];
  const trim = (): void => {
    candidates.sort((a, b) => compare(a[0], b[0])).splice(limit);
  };
  const state = {
    compare,
    bar: undefined as [unknown] | undefined,
    add(record: unknown): void {
      if (candidates.push([record]) < 2 * limit) return;
      trim();
      state.bar = candidates[limit - 1];
    },
  };
  await input.into(
    recordSink(
      `least:${codeId}`,
      state,
      (code, record, sink) => {
        code.before(`const { compare } = ${sink};`);
        code.line(`if (${sink}.bar === undefined || compare(${record}, ${sink}.bar[0]) < 0) ${sink}.add(${record});`);
      },
      {},
    ),
  );
  trim();
  return candidates.map(([record]) => record);
}

async function foreach(input: Pipeline, f: (record: never) => unknown): Promise<void> {
  for await (const batch of input.batches()) {
    for (let i = 0; i < batch.length; i++) {
      const result = f(batch[i] as never) as PromiseLike<unknown> | undefined;
      if (typeof result?.then === 'function') await result;
    }
  }
}
