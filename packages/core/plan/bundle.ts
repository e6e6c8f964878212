import type { HeapPlan } from '../closure/heap/plan.js';
import type { Action, ShuffleWrite } from './operators.js';
import type { Shipped } from './shipped.js';

export interface StorageSpec {
  useDisk: boolean;
  useMemory: boolean;
  useOffHeap: boolean;
  deserialized: boolean;
  replication: number;
  /** Of an encoded block: tasks get its typed arrays as views of the executor's one copy, and must not change them. */
  inPlace?: boolean;
}

/** Which of a parent's partitions each of the child's partitions reads. */
export type Mapping =
  | { kind: 'oneToOne' }
  /** The child's `start + i` reads the parent's `i`, for `i` below `length`. */
  | { kind: 'offset'; start: number; length: number }
  | { kind: 'groups'; groups: readonly (readonly number[])[] }
  /** The child's `p` reads `floor(p / divisor) % modulus`: one side of a cartesian product. */
  | { kind: 'grid'; divisor: number; modulus: number };

export function parentPartitions(mapping: Mapping, partition: number): readonly number[] {
  switch (mapping.kind) {
    case 'oneToOne':
      return [partition];
    case 'offset':
      return partition >= mapping.start && partition < mapping.start + mapping.length
        ? [partition - mapping.start]
        : [];
    case 'groups':
      return mapping.groups[partition];
    case 'grid':
      return [Math.floor(partition / mapping.divisor) % mapping.modulus];
  }
}

/** A part of a shuffle. Each pair is a start and an end that is not included. */
export interface ShuffleRange {
  reducers: readonly [number, number];
  /** All of them, if absent. */
  maps?: readonly [number, number];
}

export type BundleDependency =
  /** `parent` is a position in `TaskBundle.nodes`. */
  | { kind: 'narrow'; parent: number; mapping: Mapping }
  | { kind: 'shuffle'; shuffleId: number; ranges?: readonly ShuffleRange[] };

export interface BundleNode {
  rddId: number;
  /** The user's call that made it, such as `sortBy at app.ts:12`, for messages. */
  site: string;
  numPartitions: number;
  /**
   * Builds the `Compute` that gives a partition's records. A node without one is a cut: it was wholly cached, so its
   * lineage was left out. A task that misses its block fetches that, under `lineageKey`.
   */
  compute?: Shipped;
  dependencies: BundleDependency[];
  storage?: StorageSpec;
  /** Its stored blocks are all there is of it, so a task waits for one however busy its holder. */
  onlyCopy?: boolean;
}

/** A stage's slice of the plan, cut at shuffles. Plain data, sent once to each executor. */
export interface TaskBundle {
  /** Parents come before their children, and the last node is the one that the stage computes. */
  nodes: BundleNode[];
  output: { kind: 'shuffle'; write: ShuffleWrite } | { kind: 'result'; action: Action };
  heap?: HeapPlan;
}

/** What lies behind a cut. The last node is the one that was cut. */
export interface Lineage extends Omit<TaskBundle, 'output'> {
  /** The RDDs whose partitions have a payload, under `payloadKey`. */
  withPayloads: ReadonlySet<number>;
}

export function lineageKey(stageId: number, stageAttempt: number, rddId: number): string {
  return `lineage-${stageId}-${stageAttempt}-${rddId}`;
}

export function payloadKey(stageId: number, stageAttempt: number, rddId: number, partition: number): string {
  return `payload-${stageId}-${stageAttempt}-${rddId}-${partition}`;
}
