// Getting over lost shuffle files. The rule throughout: every output, result and cached block that counts
// was made from the present version of each shuffle before it.

import type { PlanNode } from '../../lineage/node.js';
import { readsAny } from '../../lineage/walks.js';
import type { Attempt, FetchFailed, MapStage, ResultStage, Shuffle } from '../model.js';
import { type DagState, type State, warn } from '../state.js';
import { killAll } from '../tasks/attempts.js';
import { nameOf } from './describe.js';
import { cannotRollBack, fetchFailure } from './errors.js';
import { loseOutputs } from './shuffles.js';
import type { Slice } from './slice.js';
import { abortStage, retryStage } from './stages.js';

export function onFetchFailure(state: State, attempt: Attempt, end: FetchFailed): void {
  const { shuffles } = state.dag;
  const { set } = attempt.task;
  const { stage } = set;
  const { shuffleId, mapPartition, mapTaskId } = end.failure;
  if (set.info.attempt !== stage.attempts - 1) return;

  const shuffle = shuffles.get(shuffleId);
  const named = shuffle?.outputs[mapPartition];
  const isNews = named !== undefined && named.taskId === mapTaskId;
  if (isNews) {
    // One bad file should not cost a long lineage its every shuffle, so the address is only written off
    // as a whole when the stage that makes up for a loss trips over it too.
    const isRerun = stage.kind === 'map' && stage.shuffle.wasComplete;
    const suspects = isRerun
      ? shuffles.values()
      : [...new Set([shuffleId, ...set.slice.shuffles.keys()])].flatMap((id) => shuffles.get(id) ?? []);
    loseOutputs(state, suspects, ({ address }) => address === named.address);
  }
  if (!set.open) return;

  // A loss that was already known, such as a worker's, is no sign that this stage can never succeed.
  const wasKnown = !isNews && shuffle !== undefined && (shuffle.missing > 0 || shuffle.lostAt > attempt.epoch);
  if (!wasKnown && ++stage.failedAttempts >= state.config.maxStageFailures) {
    abortStage(state, stage, fetchFailure(attempt, end));
    return;
  }
  stage.uncovered.add(shuffleId);
  warn(state, `Recomputing the lost input of ${nameOf(stage)}: ${end.error.message}`);
  retryStage(state, stage, end.error.message);
}

/** A rerun of `source` gave other records, or another order. Discards all that was made from the old ones. */
export function rollBack(state: State, source: MapStage): void {
  const { dag, tasks } = state;
  if (!source.shuffle.wasRead) return;
  const { replaced, isVoid, isAffected } = falloutOf(dag, source.shuffle);
  const reason = `A rerun of ${nameOf(source)} gave different output`;
  warn(state, `${reason}, so all that was computed from it is computed again`);

  for (const attempt of tasks.attempts.values()) attempt.stale ||= isAffected(attempt.task.set.slice);
  killAll(state, 'its input changed', ({ stale }) => stale);
  for (const shuffle of replaced) {
    shuffle.version++;
    shuffle.wasRead = false;
    if (shuffle !== source.shuffle) discard(state, shuffle, reason);
  }
  for (const [rddId, rdd] of dag.cachedRdds) {
    const node = rdd.node.deref();
    if (!node || !isVoid(node)) continue;
    rdd.version++;
    dag.purge.due.add(rddId);
  }
  for (const job of [...dag.jobs.values()]) {
    const stage = [...job.stages].find((candidate) => candidate.kind === 'result');
    if (stage && stage.attempts > 0 && isAffected(stage.slice)) restart(state, stage, source, reason);
  }
}

interface Fallout {
  replaced: Shuffle[];
  isVoid(node: PlanNode): boolean;
  isAffected(slice: Slice | undefined): boolean;
}

/** What was made from `source`. It looks behind cuts, as no stage does. */
function falloutOf(dag: DagState, source: Shuffle): Fallout {
  const replacedIds = new Set([source.id]);
  const replaced = [source];
  const isVoid = readsAny(replacedIds);
  const isVoidCut = (rddId: number): boolean => {
    const node = dag.cachedRdds.get(rddId)?.node.deref();
    return node !== undefined && isVoid(node);
  };
  // A shuffle's id is above those of all that lie behind it, so each verdict on a node is final.
  for (const shuffle of [...dag.shuffles.values()].sort((a, b) => a.id - b.id)) {
    if (![...shuffle.inputs].some((id) => replacedIds.has(id)) && ![...shuffle.cuts].some(isVoidCut)) continue;
    replacedIds.add(shuffle.id);
    replaced.push(shuffle);
  }
  const verdicts = new Map<Slice, boolean>();
  const isAffected = (slice: Slice | undefined): boolean => {
    if (slice === undefined) return false;
    if (!verdicts.has(slice))
      verdicts.set(slice, [...slice.shuffles.keys()].some((id) => replacedIds.has(id)) || slice.cuts.some(isVoid));
    return verdicts.get(slice) === true;
  };
  return { replaced, isVoid, isAffected };
}

function discard(state: State, shuffle: Shuffle, reason: string): void {
  if (shuffle.stage?.live) retryStage(state, shuffle.stage, reason);
  shuffle.stage?.heldUpdates.clear();
  loseOutputs(state, [shuffle], () => true);
  shuffle.checksums.fill(undefined);
}

function restart(state: State, stage: ResultStage, source: MapStage, reason: string): void {
  const { job } = stage;
  if (job.hasEffects && job.spec.onReset === undefined) {
    abortStage(state, stage, cannotRollBack(stage, source));
    return;
  }
  if (job.hasEffects) state.commands.push({ kind: 'resetResults', job });
  job.hasEffects = false;
  job.resultBytes = 0;
  stage.delivered.fill(0);
  stage.missing = stage.delivered.length;
  stage.heldUpdates.clear();
  retryStage(state, stage, reason);
}

/** Drops the cached blocks that a rollback voided, once no stale task is left that could add to them. */
export function purgeBlocks({ dag: { purge }, tasks, commands }: State): void {
  if (purge.due.size === 0) return;
  for (const { stale, task } of tasks.attempts.values()) if (stale && task.set.slice.cached.length > 0) return;
  for (const rddId of purge.due) {
    purge.dropping.push(rddId);
    commands.push({ kind: 'dropBlocks', rddId });
  }
  purge.due.clear();
}

export function onBlocksDropped({ dag: { purge, unsettled } }: State, rddId: number): void {
  purge.dropping.splice(purge.dropping.indexOf(rddId), 1);
  for (const stage of purge.blocked) unsettled.add(stage);
  purge.blocked.clear();
}
