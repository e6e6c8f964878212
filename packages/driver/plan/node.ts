import type { Mapping, StorageSpec } from '../../core/plan/bundle.js';
import type { Operator, ShuffleWrite } from '../../core/plan/operators.js';

export interface NarrowDependency {
  readonly kind: 'narrow';
  readonly parent: PlanNode;
  readonly mapping: Mapping;
}

/** A shuffle's files are kept for as long as this object is reachable. */
export interface ShuffleDependency {
  readonly kind: 'shuffle';
  readonly parent: PlanNode;
  readonly write: ShuffleWrite;
}

export type Dependency = NarrowDependency | ShuffleDependency;

export interface CallSite {
  /** Such as `map at app.ts:12`. */
  readonly short: string;
  /** The user's frames. */
  readonly long: string;
  /** Where the method's name starts on its line, from 1. */
  readonly column?: number;
}

/**
 * The version of each shuffle, by id, that some jobs have read. Later work that builds on their results fails
 * rather than read another version.
 */
export type ShuffleVersions = Map<number, number>;

/**
 * An RDD whose partitions are known: all that the scheduler sees of it. The fields that are not
 * readonly change only through `persist`, `setName` and checkpoints.
 */
export interface PlanNode {
  readonly id: number;
  /** Spark's class for it, such as `ShuffledRDD`. */
  readonly className: string;
  readonly callSite: CallSite;
  readonly numPartitions: number;
  name?: string;
  operator: Operator;
  dependencies: readonly Dependency[];
  storage?: StorageSpec;
  /** Sent with the task that computes `partition`: a slice of a collection, or a file split. */
  payload?: (partition: number) => Uint8Array;
  /** Set if the operator holds what an earlier job found, such as the size of each partition. */
  readonly versions?: ShuffleVersions;
  /** Host names. */
  preferredLocations?: (partition: number) => readonly string[];
}
