// A stage's life: it waits for its parents, runs one attempt at a time, and completes or is abandoned.

import { messageOf } from '../../../core/errors.js';
import type { EventOf } from '../../../core/events/events.js';
import type { AccumulatorUpdate } from '../../../core/task/task.js';
import { isDone, type Job, outputCount, type Stage } from '../model.js';
import { post, type State } from '../state.js';
import { killAll, recall } from '../tasks/attempts.js';
import { blameExecutors } from '../tasks/exclusion.js';
import { closeSet, handOver, openSet } from '../tasks/task-sets.js';
import { mayCut } from './cached.js';
import { describeStage } from './describe.js';
import { driverFailure, earlierJobOutdated } from './errors.js';
import { enlist, isWanted, missingParents, sliceFor } from './graph.js';
import { shuffleOf } from './shuffles.js';
import type { Slice } from './slice.js';
import { buildsOnOldVersion, noteVersions } from './versions.js';

/** Starts the stages that can start, and makes the others wait for the parents that they lack. */
export function settleStages(state: State): void {
  const { unsettled, purge } = state.dag;
  for (const stage of unsettled) {
    unsettled.delete(stage);
    if (!isWanted(stage) || stage.live || stage.waitsFor.size > 0) continue;
    if (stage.slice?.cuts.some((cut) => !mayCut(state, stage, cut))) stage.slice = undefined;
    if (mayReadVoidBlocks(state, sliceFor(state, stage))) {
      purge.blocked.add(stage);
      continue;
    }
    const parents = missingParents(state, stage);
    for (const parent of parents) {
      stage.waitsFor.add(parent);
      parent.waiters.add(stage);
      for (const job of stage.neededBy) if (!parent.neededBy.has(job)) enlist(state, job, parent);
    }
    if (parents.length === 0) startAttempt(state, stage);
  }
}

function mayReadVoidBlocks({ dag: { purge } }: State, { cached, cuts }: Slice): boolean {
  if (purge.due.size === 0 && purge.dropping.length === 0) return false;
  return cuts.length > 0 || cached.some(({ id }) => purge.due.has(id) || purge.dropping.includes(id));
}

function startAttempt(state: State, stage: Stage): void {
  const slice = sliceFor(state, stage);
  const [job] = stage.neededBy;
  if (buildsOnOldVersion(state, stage, slice)) {
    abortStage(state, stage, earlierJobOutdated(stage));
    return;
  }
  const positions: number[] = [];
  for (let position = 0; position < outputCount(stage); position++)
    if (!isDone(stage, position)) positions.push(position);
  const info = describeStage(state.dag, stage, stage.attempts, positions.length);
  info.submissionTime = state.now;
  try {
    stage.live = openSet(state, { stage, slice, info, job, positions });
  } catch (cause) {
    abortStage(state, stage, driverFailure('finding where its partitions lie', cause));
    return;
  }
  stage.attempts++;
  for (const dependency of slice.shuffles.values()) shuffleOf(state, dependency).wasRead = true;
  if (stage.kind === 'map') {
    for (const shuffleId of slice.shuffles.keys()) stage.shuffle.inputs.add(shuffleId);
    for (const { id } of slice.cuts) stage.shuffle.cuts.add(id);
  }
  const jobIds = [...stage.neededBy].map(({ id }) => id);
  post(state, { kind: 'stageSubmitted', time: state.now, stage: info, jobIds, properties: job.spec.properties });
}

/** Ends the live attempt, and leaves the stage to be tried again. Running tasks go on, and may still count. */
export function retryStage(state: State, stage: Stage, failureReason?: string): void {
  const set = stage.live;
  const event = closeAttempt(state, stage, failureReason);
  if (event) post(state, event);
  if (set?.inFlight) {
    for (const attempt of [...state.tasks.attempts.values()].reverse())
      if (attempt.task.set === set) recall(state, attempt);
  }
  state.dag.unsettled.add(stage);
}

export function completeStage(state: State, stage: Stage): void {
  if (stage.live) blameExecutors(state, stage.live);
  const jobs = [...stage.neededBy];
  const versions = stage.kind === 'result' && stage.job.spec.versions;
  if (versions) noteVersions(state, sliceFor(state, stage), versions);
  stopStage(state, stage, jobs[0], undefined);
  for (const waiter of stage.waiters) {
    waiter.waitsFor.delete(stage);
    state.dag.unsettled.add(waiter);
  }
  stage.waiters.clear();
  for (const job of jobs) if (endsWith(job, stage)) endJob(state, job, undefined);
}

function endsWith({ spec }: Job, stage: Stage): boolean {
  return stage.kind === 'result' || ('shuffle' in spec && spec.shuffle.write === stage.dependency.write);
}

export function abortStage(state: State, stage: Stage, error: Error): void {
  for (const job of [...stage.neededBy]) endJob(state, job, error);
}

/** Stops the stages that no other job needs. */
export function endJob(state: State, job: Job, error: Error | undefined): void {
  if (!state.dag.jobs.delete(job.id)) return;
  for (const stage of job.stages) {
    if (stage.neededBy.delete(job)) {
      const [heir] = stage.neededBy;
      if (heir === undefined) stopStage(state, stage, job, error ? messageOf(error) : 'Its job no longer needs it');
      else if (stage.live?.job === job) handOver(state, stage.live, heir);
    }
    if (--stage.listings === 0 && stage.kind === 'map') stage.shuffle.stage = undefined;
  }
  state.commands.push({ kind: 'endJob', jobId: job.id, error });
}

function stopStage(state: State, stage: Stage, job: Job, failureReason: string | undefined): void {
  const event = closeAttempt(state, stage, failureReason);
  const updates = releaseUpdates(stage);
  if (updates.length > 0) state.commands.push({ kind: 'accumulate', job, updates, event });
  else if (event) post(state, event);
  if (stage.inFlight > 0) {
    const reason = failureReason === undefined ? 'its stage has finished' : 'its stage was stopped';
    killAll(state, reason, ({ task }) => task.set.stage === stage);
  }
  for (const parent of stage.waitsFor) parent.waiters.delete(stage);
  stage.waitsFor.clear();
  stage.neededBy.clear();
  stage.uncovered.clear();
  stage.taskFailures.clear();
  stage.failedAttempts = 0;
  stage.slice = undefined;
  state.dag.purge.blocked.delete(stage);
}

function closeAttempt(state: State, stage: Stage, failureReason?: string): EventOf<'stageCompleted'> | undefined {
  const set = stage.live;
  if (set === undefined) return undefined;
  stage.live = undefined;
  closeSet(state, set);
  return { kind: 'stageCompleted', time: state.now, stage: { ...set.info, completionTime: state.now, failureReason } };
}

/** In partition order, so that a sum of fractions does not depend on which task was quickest. */
function releaseUpdates(stage: Stage): (readonly AccumulatorUpdate[])[] {
  const held = [...stage.heldUpdates].sort(([a], [b]) => a - b);
  stage.heldUpdates.clear();
  if (stage.kind === 'map') {
    const { accumulated, outputs } = stage.shuffle;
    for (const [position] of held) accumulated[position] = 1;
    for (let position = 0; position < outputs.length; position++) if (outputs[position]) accumulated[position] = 1;
  }
  return held.map(([, updates]) => updates);
}
