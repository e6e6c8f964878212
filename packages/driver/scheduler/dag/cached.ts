// Cached RDDs, and the cuts that they allow. A loop that caches each round adds to its lineage for ever, so a stage
// leaves out a long lineage behind a wholly cached RDD. The rare task that then misses a block asks for it.
import { SparkError } from '../../../core/errors.js';
import type { PlanNode } from '../../lineage/node.js';
import type { Stage, TaskSet } from '../model.js';
import type { DagState, State } from '../state.js';
import { shuffleOf } from './shuffles.js';
import { type Slice, sliceOf } from './slice.js';

const MIN_SWEEP_SIZE = 256;
const MAX_PARTITIONED = 32;

export function noteCached(dag: DagState, node: PlanNode): void {
  if (dag.cachedRdds.has(node.id)) return;
  if (dag.cachedRdds.size >= dag.sweepAt) {
    for (const [rddId, rdd] of dag.cachedRdds) if (rdd.node.deref() === undefined) dag.cachedRdds.delete(rddId);
    dag.sweepAt = Math.max(MIN_SWEEP_SIZE, 2 * dag.cachedRdds.size);
  }
  const use = (node.home && dag.useByHome.get(node.home)) ?? { passes: 0, slotsSeen: 0 };
  if (node.home) dag.useByHome.set(node.home, use);
  dag.cachedRdds.set(node.id, { node: new WeakRef(node), version: 0, use });
  if (node.partitioner && dag.partitioned.push(node.id) > MAX_PARTITIONED) dag.partitioned.shift();
}

export function isWhollyCached({ blocks }: State, rddId: number, numPartitions: number): boolean {
  for (let partition = 0; partition < numPartitions; partition++) {
    if (blocks.blockLocations(rddId, partition).length === 0) return false;
  }
  return true;
}

/** Not once a task has lacked a shuffle, which may lie behind any cut. */
export function mayCut(state: State, stage: Stage, node: PlanNode): boolean {
  return (
    node.storage !== undefined &&
    stage.uncovered.size === 0 &&
    hasMoreAncestors(node, state.config.maxSentAncestors) &&
    isWhollyCached(state, node.id, node.numPartitions)
  );
}

/** Within its stage. It looks at no more than it takes to tell. */
function hasMoreAncestors(node: PlanNode, limit: number): boolean {
  const seen = new Set([node]);
  for (const { dependencies } of seen) {
    for (const { kind, parent } of dependencies)
      if (kind === 'narrow' && seen.add(parent).size > limit + 1) return true;
  }
  return false;
}

/** For a task of `set` that has missed a block of `cut`, and is about to read and store what lies behind it. */
export function lineageBehind(state: State, set: TaskSet, cut: PlanNode): Slice {
  // It would cache old records in RDDs that its rollback did not know of, and so has not voided.
  for (const { stale, task } of state.tasks.attempts.values()) {
    if (stale && task.set === set) throw new SparkError('TASK_KILLED', 'Its input changed', 'No action is needed.');
  }
  const slice = sliceOf(cut);
  for (const node of slice.cached) noteCached(state.dag, node);
  for (const dependency of slice.shuffles.values()) shuffleOf(state, dependency).wasRead = true;
  return slice;
}
