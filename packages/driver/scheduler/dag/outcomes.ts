// What the end of an attempt means for its task, stage and job.

import type { EventOf, TaskEndReason } from '../../../core/events/events.js';
import type { AccumulatorUpdate, TaskEnd, TaskMetrics } from '../../../core/task/task.js';
import type { Attempt, Task } from '../model.js';
import { type Ending, isComplete, isDone, type Stage } from '../model.js';
import { post, type State, warn } from '../state.js';
import { kill, markStarted, retire, startNext } from '../tasks/attempts.js';
import { noteFailure } from '../tasks/exclusion.js';
import { clearPending, makePending, taskAt } from '../tasks/task-sets.js';
import { nameOf } from './describe.js';
import { describeFailure, resultTooLarge, type TaskFailure, taskFailure } from './errors.js';
import { isWanted } from './graph.js';
import { onFetchFailure, rollBack } from './recovery.js';
import { addOutput } from './shuffles.js';
import { abortStage, completeStage, retryStage } from './stages.js';

type Success = Extract<TaskEnd, { kind: 'result' | 'mapOutput' }>;

const SUCCESS: TaskEndReason = { kind: 'success' };
const LOST_THE_RACE = 'another attempt succeeded';
/** Where every task fails, the first few say it all. The events carry each failure. */
const MAX_WARNINGS_PER_STAGE = 5;
/** How far one task moves its stage's average time. */
const SMOOTHING = 0.25;

export function endAttempt(state: State, attempt: Attempt, end: Ending, metrics?: TaskMetrics): void {
  const { task, slot } = attempt;
  const { stage } = task.set;
  if (stage.committers.get(task.position) === attempt) stage.committers.delete(task.position);
  retire(state, attempt);
  // Nothing counts that was stale, or that is no longer wanted.
  const counts = !attempt.stale && isWanted(stage) && !isDone(stage, task.position);

  if (end.kind === 'result' || end.kind === 'mapOutput') {
    if (counts) succeed(state, attempt, end, metrics);
    else report(state, attempt, { kind: 'killed', reason: attempt.killReason ?? LOST_THE_RACE }, metrics);
  } else if (end.kind === 'killed' && attempt.recalled && end.reason === 'recalled') {
    // It never ran, so the attempt that does is still the first.
    if (task.nextAttemptNumber === attempt.attemptNumber + 1) task.nextAttemptNumber--;
    if (attempt.info) report(state, attempt, end, metrics);
  } else if (end.kind === 'killed') {
    if (attempt.info) report(state, attempt, end, metrics);
  } else if (attempt.killReason !== undefined) {
    if (attempt.info) report(state, attempt, { kind: 'killed', reason: attempt.killReason }, metrics);
  } else {
    if (attempt.info || end.kind !== 'executorLost') report(state, attempt, toReason(end), metrics);
    if (end.kind === 'fetchFailed') onFetchFailure(state, attempt, end);
    else if (counts && isOwnFault(attempt, end)) fail(state, attempt, end);
  }

  const live = liveTwin(task);
  if (live && !live.done && !live.pending && live.attempts.length === 0 && !stage.committers.has(task.position)) {
    makePending(state, live);
  }
  if (end.kind !== 'executorLost') startNext(state, slot);
}

/** The task that stands for the same partition in the stage's live attempt. */
function liveTwin(task: Task): Task | undefined {
  const { live } = task.set.stage;
  return live === task.set ? task : live && taskAt(live, task.position);
}

function isOwnFault(attempt: Attempt, end: TaskFailure): boolean {
  if (end.kind === 'commitDenied') return !attempt.denied;
  return end.kind !== 'executorLost' || (end.causedByApp && attempt.info !== undefined);
}

function fail(state: State, attempt: Attempt, end: TaskFailure): void {
  const { position, partition, set } = attempt.task;
  const { stage } = set;
  const failures = (stage.taskFailures.get(position) ?? 0) + 1;
  stage.taskFailures.set(position, failures);
  noteFailure(state, attempt);
  if (failures >= state.config.maxTaskFailures || (end.kind === 'failed' && !end.retry)) {
    abortStage(state, stage, taskFailure(attempt, end, failures));
  } else if (failures === 1 && stage.taskFailures.size <= MAX_WARNINGS_PER_STAGE) {
    const where = `Partition ${partition} of ${nameOf(stage)} failed on executor ${attempt.slot.executor.info.executorId}`;
    warn(state, `${where}, and will run again: ${describeFailure(end)}`);
  }
}

function succeed(state: State, attempt: Attempt, end: Success, metrics: TaskMetrics | undefined): void {
  const { set, position } = attempt.task;
  const { stage } = set;
  const event = endEvent(state, attempt, SUCCESS, metrics);
  if (end.kind === 'mapOutput' && end.hotKeys.length > 0) event.hotKeys = end.hotKeys;
  accumulate(state, attempt, end.accumulators, event);
  if (metrics) {
    const taskMs = metrics.deserializeMs + metrics.runMs;
    set.taskMs = set.taskMs === undefined ? taskMs : set.taskMs + SMOOTHING * (taskMs - set.taskMs);
  }
  if (state.config.speculation) set.durationsMs.push(state.now - event.task.launchTime);

  const live = liveTwin(attempt.task);
  if (live) {
    live.done = true;
    live.set.done++;
    if (live === attempt.task && stage.kind === 'map') live.winner = event.task;
    clearPending(state, live);
    for (const loser of live.attempts) kill(state, loser, LOST_THE_RACE);
  }

  if (stage.kind === 'map' && end.kind === 'mapOutput') {
    const { executorId, address } = attempt.slot.executor.info;
    const { taskId, sizeBytes, nonEmpty, checksum } = end.output;
    const changed = addOutput(state, stage.shuffle, position, {
      taskId,
      sizeBytes,
      nonEmpty,
      checksum,
      executorId,
      address,
    });
    if (end.sizes) stage.shuffle.sizes[position] = Float32Array.from(end.sizes);
    if (changed) rollBack(state, stage);
  } else if (stage.kind === 'result' && end.kind === 'result') {
    const { job } = stage;
    for (const frame of end.frames) job.resultBytes += frame.byteLength;
    if (job.resultBytes > state.config.maxResultBytes) {
      abortStage(state, stage, resultTooLarge(stage, state.config.maxResultBytes));
      return;
    }
    stage.delivered[position] = 1;
    stage.missing--;
    job.hasEffects = true;
    state.commands.push({ kind: 'deliver', job, index: position, frames: end.frames });
  }
  moveOn(state, stage);
}

function moveOn(state: State, stage: Stage): void {
  // A rollback may just have failed the stage's jobs.
  if (stage.neededBy.size === 0) return;
  if (isComplete(stage)) completeStage(state, stage);
  // The attempt has done its part, but outputs that it began with have been lost since.
  else if (stage.live && stage.live.done === stage.live.tasks.length) retryStage(state, stage);
}

/** A stage that reads a shuffle, perhaps behind a cut, may yet be rolled back, so its updates are held until it ends. */
function accumulate(state: State, { task }: Attempt, updates: AccumulatorUpdate[], event: EventOf<'taskEnd'>): void {
  const { stage, slice, job } = task.set;
  const isFirst = stage.kind === 'result' || stage.shuffle.accumulated[task.position] === 0;
  if (isFirst && (slice.shuffles.size > 0 || slice.cuts.length > 0)) {
    if (updates.length > 0) stage.heldUpdates.set(task.position, updates);
  } else if (isFirst) {
    // An earlier attempt may have had cuts.
    stage.heldUpdates.delete(task.position);
    if (stage.kind === 'map') stage.shuffle.accumulated[task.position] = 1;
    if (updates.length > 0) {
      state.commands.push({ kind: 'accumulate', job, updates: [updates], event });
      return;
    }
  }
  post(state, event);
}

function toReason(end: Exclude<Ending, Success>): TaskEndReason {
  return end.kind === 'failed' ? { kind: 'failed', error: end.error, input: end.input } : end;
}

function report(state: State, attempt: Attempt, reason: TaskEndReason, metrics: TaskMetrics | undefined): void {
  post(state, endEvent(state, attempt, reason, metrics));
}

function endEvent(state: State, attempt: Attempt, reason: TaskEndReason, metrics?: TaskMetrics): EventOf<'taskEnd'> {
  const taskType = attempt.task.set.stage.kind === 'map' ? 'ShuffleMapTask' : 'ResultTask';
  return { kind: 'taskEnd', time: state.now, task: markStarted(state, attempt), taskType, reason, metrics };
}
