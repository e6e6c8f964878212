import { columnOf, valuesOf } from '../../core/frames/column.js';
import { type PairBatch, type PairColumns, readFrame, readPairFrame } from '../../core/frames/frame.js';
import { BATCH_SIZE, type Batches } from '../../core/stream/batches.js';
import { estimateItems } from '../memory/size.js';
import { iteratorOf, notPair } from './checks.js';
import type { Cursor } from './loop.js';
import { ReuseWatch } from './reuse.js';

/** Gives a stream of frames' batches, each read by `decode`. */
export type FrameStream = <B>(decode: (frame: Uint8Array) => B) => Iterable<B>;

/** Where a pipeline's records come from, in the form that is cheapest for their producer. */
export type Source =
  | { kind: 'records'; batches: Batches }
  | { kind: 'pairs'; batches: Iterable<PairBatch> }
  | { kind: 'frames'; read: FrameStream }
  | { kind: 'cursor'; iterator: Iterator<unknown>; site: string };

export function framesSource(frames: Iterable<Uint8Array>): Source {
  return {
    kind: 'frames',
    *read(decode) {
      for (const frame of frames) yield decode(frame);
    },
  };
}

/** What the partition function at `site` gave. */
export function returnedSource(result: unknown, site: string): Source {
  if (Array.isArray(result)) return { kind: 'records', batches: [result] };
  if (typeof result === 'object' && result !== null && Symbol.asyncIterator in result) {
    return { kind: 'records', batches: batchAsync(result as AsyncIterable<unknown>, site) };
  }
  return { kind: 'cursor', iterator: iteratorOf(site, result), site };
}

export function decodePairs(frame: Uint8Array): PairBatch {
  const { keys, values } = decodeColumns(frame);
  return { keys: valuesOf(keys), values: valuesOf(values) };
}

export function decodeColumns(frame: Uint8Array): PairColumns {
  const columns = readPairFrame(frame);
  if (columns) return columns;
  const pairs = readFrame(frame).map((record) =>
    Array.isArray(record) && record.length === 2 ? record : notPair(record),
  );
  return columnsOf({ keys: pairs.map((pair) => pair[0]), values: pairs.map((pair) => pair[1]) });
}

export function columnsOf({ keys, values }: PairBatch): PairColumns {
  return { keys: columnOf(keys), values: columnOf(values) };
}

/** The same cursor again and again, until a loop has read it to its end. */
export function* cursorInputs(iterator: Iterator<unknown>): Generator<Cursor> {
  const cursor: Cursor = { iterator, done: false };
  try {
    while (!cursor.done) yield cursor;
  } finally {
    if (!cursor.done) iterator.return?.();
  }
}

const BATCH_BYTES = 1024 * 1024;

/** Sizes the batches of a stream whose records may be of any size. It starts at one, as a reader may want no more. */
export class BatchSizer {
  limit = 1;

  /** Takes note of a full batch, and passes it on. */
  full(batch: unknown[]): unknown[] {
    const fitting = Math.floor((BATCH_BYTES * batch.length) / estimateItems(batch, 0, batch.length, 2));
    this.limit = Math.max(1, Math.min(fitting, batch.length * 8, BATCH_SIZE));
    return batch;
  }
}

async function* batchAsync(records: AsyncIterable<unknown>, site: string): AsyncGenerator<unknown[]> {
  const sizer = new BatchSizer();
  const watch = new ReuseWatch([site]);
  let batch: unknown[] = [];
  for await (const record of records) {
    if (typeof record === 'object' && --watch.countdown === 0) watch.see(undefined, record);
    if (batch.push(record) < sizer.limit) continue;
    watch.check();
    yield sizer.full(batch);
    watch.resume(batch, false);
    batch = [];
  }
  if (batch.length === 0) return;
  watch.check();
  yield batch;
}

/** The numbers of one slice of a range, cut as Spark cuts it. */
export function* rangeBatches(
  { start, step, length }: { start: number; step: number; length: number },
  partition: number,
  numPartitions: number,
): Generator<number[]> {
  const edge = (slice: number): number => Number((BigInt(slice) * BigInt(length)) / BigInt(numPartitions));
  const end = edge(partition + 1);
  for (let from = edge(partition); from < end; from += BATCH_SIZE) {
    yield numbers(start, step, from, Math.min(BATCH_SIZE, end - from));
  }
}

function numbers(start: number, step: number, from: number, count: number): number[] {
  const batch = new Array<number>(count);
  for (let i = 0; i < count; i++) batch[i] = start + (from + i) * step;
  return batch;
}
