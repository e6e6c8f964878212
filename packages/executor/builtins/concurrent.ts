import type { StreamFunction } from '../../core/plan/operators.js';
import { BATCH_SIZE, type Batches } from '../../core/stream/batches.js';
import { ReuseWatch } from '../compile/reuse.js';
import { notePendingCalls } from '../task/stall.js';

interface Call {
  record: unknown;
  running: boolean;
  done: boolean;
  result?: unknown;
}

export function mapped(f: (record: never) => unknown, concurrency: number): StreamFunction {
  return ({ inputs, site = 'mapAsync' }) => mapInOrder(inputs[0] as Batches<never>, f, concurrency, site);
}

/** Keeps `concurrency` calls going. Behind a slow one the others run on, up to a batch of results. */
async function* mapInOrder<T>(
  input: Batches<T>,
  f: (record: T) => unknown,
  concurrency: number,
  site: string,
): Batches {
  const calls: Call[] = [];
  notePendingCalls({ site, oldest: () => calls.find((call) => call.running) });
  // The reader of earlier results may change them meanwhile, as a reducer would.
  const watch = new ReuseWatch([site], { merges: true });
  const failures: unknown[] = [];
  let running = 0;
  let wake = (): void => {};
  const oneEnds = (): Promise<void> =>
    new Promise((resolve) => {
      wake = resolve;
    });
  const start = async (record: T, call: Call): Promise<void> => {
    running++;
    try {
      call.result = await f(record);
      if (typeof call.result === 'object' && --watch.countdown === 0) watch.see(undefined, call.result);
      call.done = true;
    } catch (error) {
      failures.push(error);
    }
    running--;
    call.running = false;
    call.record = undefined;
    wake();
  };
  async function* drainWhile(isFull: () => boolean): AsyncIterable<unknown[]> {
    while (failures.length === 0 && isFull()) {
      const pending = calls.findIndex((call) => !call.done);
      if (pending === 0) await oneEnds();
      else yield calls.splice(0, pending < 0 ? calls.length : pending).map((call) => call.result);
    }
    if (failures.length > 0) throw failures[0];
  }

  const mustWait = (): boolean => running >= concurrency || calls.length >= concurrency + BATCH_SIZE;
  try {
    for await (const batch of input) {
      for (const record of batch) {
        if (failures.length > 0 || mustWait()) yield* drainWhile(mustWait);
        const call: Call = { record, running: true, done: false };
        calls.push(call);
        void start(record, call);
      }
    }
    yield* drainWhile(() => calls.length > 0);
  } finally {
    // A call that outlived its task would add to the accumulators of the next one.
    while (running > 0) await oneEnds();
  }
}
