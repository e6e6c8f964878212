// Which stages a job consists of. No walk goes past a finished shuffle or a wholly cached RDD, so a job
// costs the same however long the lineage behind it.

import type { ShuffleDependency } from '../../lineage/node.js';
import { isComplete, type Job, type MapStage, type Stage, stageBase } from '../model.js';
import type { State } from '../state.js';
import { isWhollyCached, mayCut, noteCached } from './cached.js';
import { shuffleOf } from './shuffles.js';
import { type Slice, shufflesInReach, sliceOf } from './slice.js';

export function sliceFor(state: State, stage: Stage): Slice {
  if (stage.slice === undefined) {
    stage.slice = sliceOf(stage.node, (node) => mayCut(state, stage, node));
    for (const node of stage.slice.cached) noteCached(state.dag, node);
  }
  return stage.slice;
}

/** The stages that must run before this one can. */
export function missingParents(state: State, stage: Stage): MapStage[] {
  const slice = sliceFor(state, stage);
  let missing = [...slice.shuffles.values()].filter((dependency) => shuffleOf(state, dependency).missing > 0);
  if (missing.length > 0 && slice.cached.length > 0) {
    const needed = shufflesInReach(
      slice,
      (node) => node.storage !== undefined && isWhollyCached(state, node.rddId, node.numPartitions),
    );
    missing = missing.filter(({ write }) => needed.has(write.shuffleId) || stage.uncovered.has(write.shuffleId));
  }
  return missing.map((dependency) => stageOf(state, dependency));
}

/**
 * Makes `job` need `last` and all that it lacks, and list their other parents as skipped. Gives the stages
 * that are new to the job, parents first, which is also the order of their ids.
 */
export function enlist(state: State, job: Job, last: Stage): Stage[] {
  const needed = new Set<Stage>(last.neededBy.has(job) ? [] : [last]);
  for (const stage of needed) {
    stage.neededBy.add(job);
    state.dag.unsettled.add(stage);
    const parents = stage.live ? [] : missingParents(state, stage);
    for (const parent of [...parents, ...stage.waitsFor]) if (!parent.neededBy.has(job)) needed.add(parent);
  }

  const listed: Stage[] = [];
  const visited = new Set([last]);
  const parentsOf = (stage: Stage): Iterator<ShuffleDependency> =>
    (needed.has(stage) ? sliceFor(state, stage).shuffles : []).values();
  const path = [{ stage: last, parents: parentsOf(last) }];
  while (path.length > 0) {
    const { stage, parents } = path[path.length - 1];
    const next = parents.next();
    if (!next.done) {
      const parent = stageOf(state, next.value);
      if (visited.size < visited.add(parent).size) path.push({ stage: parent, parents: parentsOf(parent) });
      continue;
    }
    path.pop();
    if (stage.id < 0) stage.id = state.dag.nextStageId++;
    if (job.stages.has(stage)) continue;
    job.stages.add(stage);
    stage.listings++;
    listed.push(stage);
  }
  return listed;
}

export function isWanted(stage: Stage): boolean {
  return stage.neededBy.size > 0 && !isComplete(stage);
}

export function stageOf(state: State, dependency: ShuffleDependency): MapStage {
  const shuffle = shuffleOf(state, dependency);
  shuffle.stage ??= Object.assign(stageBase(dependency.parent), { kind: 'map' as const, dependency, shuffle });
  return shuffle.stage;
}
