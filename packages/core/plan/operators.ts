import type { Batches } from '../stream/batches.js';
import type { Shipped } from './shipped.js';

type Unary = Shipped<(value: never) => unknown>;
type Binary = Shipped<(left: never, right: never) => unknown>;

export interface Aggregator {
  /** The method that the user called, for messages. */
  method?: string;
  /** Absent when a value is its own combiner, as in `reduceByKey`. */
  create?: Unary;
  mergeValue: Binary;
  mergeCombiners: Binary;
}

export type JoinType = 'inner' | 'left' | 'right' | 'full';

export interface StreamInput {
  partition: number;
  /** The user's call, such as `mapAsync at app.ts:12`, for messages. */
  site?: string;
  /** One per dependency. */
  inputs: Batches[];
  /** What the driver sent for this partition, such as a file split. */
  payload: Uint8Array | undefined;
}

export type StreamFunction = (input: StreamInput) => Batches | Promise<Batches>;

/** What a result task does with its partition. */
export type Action =
  /** The result is a run of frames, with at most `limit` records. */
  | { kind: 'collect'; limit?: number }
  /** From here on the result is one frame of at most one record: none for `reduce` over nothing. */
  | { kind: 'count' }
  | { kind: 'reduce'; f: Binary; method?: string }
  | { kind: 'aggregate'; zero: Shipped; f: Binary; method?: string }
  /** An array of the `count` least records, in order. */
  | { kind: 'least'; count: number; compare: Binary }
  /** Awaits `f` where it returns a promise. No result. */
  | { kind: 'foreach'; f: Unary }
  /** `f(index, rows)`, awaited. */
  | { kind: 'partition'; f: Shipped<(index: number, rows: Iterable<never>) => unknown>; site?: string }
  /** The engine's own batch-level code, such as a file writer, awaited. */
  | { kind: 'stream'; f: Shipped<(batches: Batches<never>, partition: number) => unknown> };

/** How a map task picks each record's reducer. */
export type Routing =
  | { kind: 'hash' }
  /** `bounds` builds the sorted upper bounds. */
  | { kind: 'range'; bounds: Shipped<readonly unknown[]>; ascending: boolean }
  | { kind: 'custom'; partitioner: Shipped<{ getPartition(key: never): number }> }
  /** Each record is `[reducer, block]`, of which only the block travels. */
  | { kind: 'addressed' }
  /** Deals whole records, which need not be pairs, from the slot that `start(mapPartition)` gives. */
  | { kind: 'roundRobin'; start: Shipped<(partition: number) => number> };

export interface ShuffleWrite {
  shuffleId: number;
  numPartitions: number;
  routing: Routing;
  /** Set when the map side combines. */
  aggregator?: Aggregator;
  /** Each map task tells the driver how many bytes it wrote for each reducer. */
  reportsSizes?: boolean;
}
