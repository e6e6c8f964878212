import type { Moment } from '../../core/closure/heap/moment.js';
import type { Mapping, ShuffleRange, StorageSpec } from '../../core/plan/bundle.js';
import type { ShuffleWrite } from '../../core/plan/operators.js';
import type { Shipped } from '../../core/plan/shipped.js';
import type { Partitioner } from '../../executor/api/partitioner.js';
import type { Compute } from '../../executor/task/compute.js';

export interface NarrowDependency {
  readonly kind: 'narrow';
  readonly parent: PlanNode;
  readonly mapping: Mapping;
}

export interface ShuffleDependency {
  readonly kind: 'shuffle';
  readonly parent: PlanNode;
  /** The shuffle's files are kept for as long as this object is reachable. */
  readonly write: ShuffleWrite;
  /** What each partition reads. If absent, the reducer of its own number. */
  readonly ranges?: readonly ShuffleRange[];
  /** That of the operator that needs the shuffle. */
  moment?: Moment;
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
 * All that there is to a kind of RDD: its partitions, its dependencies, how to compute a partition, and optionally a
 * partitioner and preferred locations. Whatever can be said in these five runs, with no change to the engine.
 */
export interface NodeSpec {
  /** Spark's class for it, such as `ShuffledRDD`. Only ever shown. */
  readonly className: string;

  readonly numPartitions: number;
  /** Sent with the task that computes `partition`: a slice of a collection, or a file split. */
  payload?: (partition: number) => Uint8Array;

  dependencies: readonly Dependency[];

  compute: Shipped<Compute>;

  /** How its keys are placed, if that is known. */
  readonly partitioner?: Partitioner<never>;

  /** Host names. */
  preferredLocations?: (partition: number) => readonly string[];

  /** Shared by the versions of one state. A task goes to such a block before any other, and waits long for it. */
  readonly home?: object;

  /** Set if `compute` holds what an earlier job found, such as the size of each partition. */
  readonly versions?: ShuffleVersions;
}

/**
 * An RDD whose partitions are known: all that the scheduler sees of it. The fields that are not
 * readonly change only through `persist`, `setName` and checkpoints.
 */
export interface PlanNode extends NodeSpec {
  readonly id: number;
  readonly callSite: CallSite;
  readonly moment?: Moment;
  name?: string;
  storage?: StorageSpec;
  /** Its stored blocks are all there is of it. */
  onlyCopy?: boolean;
}

export function oneToOne(parent: PlanNode): NarrowDependency {
  return { kind: 'narrow', parent, mapping: { kind: 'oneToOne' } };
}

/** The partitions of an RDD that has `count` of them. */
export function indexes(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}
