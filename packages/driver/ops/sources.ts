// RDDs made from what the driver holds.

import { decodeFrames, encodeFrames } from '../../core/frames/frames.js';
import { collectionRdd, emptyRdd, rangeRdd } from '../kinds/sources.js';
import { indexes } from '../lineage/node.js';
import type { PlanContext } from '../plan/context.js';
import { Plan } from '../plan/plan.js';
import { concatenate } from '../plan/run.js';
import { invalid, partitionCount } from './arguments.js';

const NO_RECORDS = new Uint8Array(0);

function encodeSlices(records: readonly unknown[], count: number): Uint8Array[] {
  const cut = (slice: number): number => Math.floor((slice * records.length) / count);
  return indexes(count).map((slice) =>
    cut(slice) === cut(slice + 1) ? NO_RECORDS : Buffer.concat(encodeFrames(records.slice(cut(slice), cut(slice + 1)))),
  );
}

function toArray<T>(data: Iterable<T>): readonly T[] {
  if (typeof data?.[Symbol.iterator] !== 'function') throw invalid('The data', data, 'an array or another iterable');
  return Array.isArray(data) ? data : [...data];
}

/** The records are encoded at once: later changes are not seen, and one that cannot travel fails at this call. */
export function parallelize<T>(context: PlanContext, data: Iterable<T>, n?: number, hosts?: string[][]): Plan<T> {
  let slices = encodeSlices(toArray(data), n === undefined ? context.defaultParallelism : partitionCount(n));
  return new Plan(context, [], () => {
    // On a cluster, more executors may have arrived since the call.
    if (n === undefined && slices.length !== context.defaultParallelism) {
      slices = encodeSlices(concatenate([...decodeFrames(slices)]), context.defaultParallelism);
    }
    return collectionRdd(slices, hosts);
  });
}

/** One partition for each record, which prefers the hosts at the same index. */
export function located<T>(
  context: PlanContext,
  data: Iterable<T>,
  locations: readonly (readonly string[])[],
): Plan<T> {
  const records = toArray(data);
  if (!Array.isArray(locations) || locations.length !== records.length || !locations.every(Array.isArray)) {
    throw invalid('The locations', locations, 'an array of host names for each record');
  }
  if (records.length === 0) return empty(context);
  return parallelize(
    context,
    records,
    records.length,
    locations.map((hosts) => [...hosts]),
  );
}

export function range(context: PlanContext, start: number, end: number, step: number, n?: number): Plan<number> {
  for (const [name, value] of Object.entries({ start, end, step, length: end - start })) {
    if (!Number.isSafeInteger(value)) throw invalid(`The ${name} of a range`, value, 'a whole number within ±2^53');
  }
  if (step === 0) throw invalid('The step of a range', step, 'a whole number other than 0');
  if (n !== undefined) partitionCount(n);
  const length = Math.max(Math.ceil((end - start) / step), 0);
  return new Plan(context, [], () => rangeRdd({ start, step, length }, n ?? context.defaultParallelism));
}

export function empty<T>(context: PlanContext): Plan<T> {
  return new Plan(context, [], emptyRdd);
}
