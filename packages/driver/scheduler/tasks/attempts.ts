// An attempt's life in its thread's queue: launched, started, perhaps killed or recalled, ended.
import type { TaskInfo, TaskLocality } from '../../../core/events/events.js';
import type { Attempt, Slot, Task } from '../model.js';
import { post, type State, wakeBy } from '../state.js';
import { queueChanged, releaseIfDrained } from './executors.js';
import { setHelping, takeHelpers } from './helpers.js';
import { clearPending } from './task-sets.js';

/** A recall that has had no answer for this long came too late: the task is running. */
const RECALL_PATIENCE_MS = 200;

export function launch(state: State, task: Task, slot: Slot): void {
  const { tasks } = state;
  const attempt: Attempt = {
    taskId: tasks.nextTaskId++,
    task,
    slot,
    attemptNumber: task.nextAttemptNumber++,
    locality: localityOf(task, slot),
    speculative: task.attempts.length > 0,
    epoch: state.dag.epoch,
    info: undefined,
    recalled: false,
    killReason: undefined,
    stale: false,
    denied: false,
  };
  clearPending(state, task);
  task.attempts = task.attempts.length === 0 ? [attempt] : [...task.attempts, attempt];
  tasks.attempts.set(attempt.taskId, attempt);
  task.set.lastServed = task.set.pool.lastServed = attempt.taskId;
  count(attempt, 1);
  state.commands.push({ kind: 'launch', attempt });
  if (slot.queue.push(attempt) === 1) {
    queueChanged(tasks, slot);
    takeHelpers(state, attempt);
    markStarted(state, attempt);
  } else {
    task.queueings--;
    tasks.backlogged.add(slot);
  }
}

/** Frees the attempt's thread. What its end means for the task is the caller's business. */
export function retire(state: State, attempt: Attempt): void {
  const { tasks } = state;
  const { slot, task } = attempt;
  tasks.attempts.delete(attempt.taskId);
  task.attempts = task.attempts.filter((other) => other !== attempt);
  count(attempt, -1);
  if (slot.queue[0] === attempt) slot.queue.shift();
  else slot.queue.splice(slot.queue.lastIndexOf(attempt), 1);
  queueChanged(tasks, slot);
  if (attempt.helpers) setHelping(state, attempt.helpers, false);
  if (slot.queue.length < 2) tasks.backlogged.delete(slot);
  if (attempt.recalled && !slot.queue.some(({ recalled, info }) => recalled && !info)) tasks.recalling.delete(slot);
  if (slot.executor.inFlight === 0) {
    slot.executor.idleSince = state.now;
    releaseIfDrained(state, slot.executor);
  }
  if (!task.set.open && task.set.inFlight === 0) state.commands.push({ kind: 'releaseSet', set: task.set });
}

/** The task before it has ended, so the next in the queue is running, unless it was being taken back. */
export function startNext(state: State, slot: Slot): void {
  const next = slot.queue[0];
  if (next === undefined || next.killReason !== undefined) return;
  if (next.recalled) wakeBy(state, state.now + RECALL_PATIENCE_MS);
  else markStarted(state, next);
}

export function giveUpOnRecalls(state: State): void {
  for (const slot of state.tasks.recalling) {
    if (!slot.queue[0].recalled) continue;
    markStarted(state, slot.queue[0]);
    if (!slot.queue.some(({ recalled, info }) => recalled && !info)) state.tasks.recalling.delete(slot);
  }
}

export function markStarted(state: State, attempt: Attempt): TaskInfo {
  if (attempt.info) return attempt.info;
  const { task, slot } = attempt;
  attempt.info = {
    taskId: attempt.taskId,
    stageId: task.set.info.stageId,
    stageAttempt: task.set.info.attempt,
    index: task.index,
    partition: task.partition,
    attempt: attempt.attemptNumber,
    executorId: slot.executor.info.executorId,
    host: slot.executor.info.host,
    thread: slot.thread,
    locality: attempt.locality,
    speculative: attempt.speculative,
    launchTime: state.now,
  };
  post(state, { kind: 'taskStart', time: state.now, task: attempt.info });
  return attempt.info;
}

export function kill(state: State, attempt: Attempt, reason: string): void {
  if (attempt.killReason !== undefined) return;
  attempt.killReason = reason;
  state.commands.push({ kind: 'kill', attempt, reason });
}

/** Latest first, or each kill would let the next in its queue start. */
export function killAll(state: State, reason: string, chosen: (attempt: Attempt) => boolean): void {
  for (const attempt of [...state.tasks.attempts.values()].reverse()) if (chosen(attempt)) kill(state, attempt, reason);
}

/** Asks for a waiting attempt back. If it has started meanwhile, it runs on. */
export function recall(state: State, attempt: Attempt): void {
  if (attempt.recalled || attempt.info || attempt.killReason !== undefined) return;
  attempt.recalled = true;
  state.tasks.recalling.add(attempt.slot);
  state.commands.push({ kind: 'recall', attempt });
}

function count({ task: { set }, slot }: Attempt, change: number): void {
  set.inFlight += change;
  set.stage.inFlight += change;
  set.pool.inFlight += change;
  slot.executor.inFlight += change;
}

function localityOf({ places, moved }: Task, slot: Slot): TaskLocality {
  if (places.length === 0) return 'NO_PREF';
  if (moved) return 'ANY';
  if (places.includes(slot) || places.includes(slot.executor)) return 'PROCESS_LOCAL';
  const { host } = slot.executor.info;
  const onHost = places.some(
    (place) => (typeof place === 'string' ? place : ('thread' in place ? place.executor : place).info.host) === host,
  );
  return onHost ? 'NODE_LOCAL' : 'ANY';
}
