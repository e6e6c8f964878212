// Matches pending tasks with threads. A round looks only at the slots that changed, so its cost does not
// grow with the cluster or the stage.

import type { Attempt, Place, Slot, Task, TaskSet } from '../model.js';
import type { TaskState } from '../state.js';
import { type State, wakeBy } from '../state.js';
import { launch, recall } from './attempts.js';
import { mayRun } from './exclusion.js';
import { isIdle } from './executors.js';
import { helpersWanted } from './helpers.js';
import { setsInTurn } from './pools.js';
import { topOf } from './task-sets.js';

/** Enough queued work to keep a thread busy while its results go to the driver and new tasks come back. */
const QUEUED_WORK_MS = 4;
const MAX_QUEUE_LENGTH = 64;
/** Next to a task this long the round trip is nothing, and a queue would only get in other jobs' way. */
const MAX_QUEUED_TASK_MS = 250;

export function offer(state: State): void {
  const { tasks } = state;
  const candidates = tasks.rescan ? tasks.idle : [tasks.touched];
  tasks.rescan = false;
  // Every idle slot has its pick of what lies near it before any takes a task from afar.
  fillIdle(state, candidates, false);
  fillIdle(state, candidates, true);
  for (const slot of tasks.touched) {
    if (isIdle(slot)) watchNeighbours(tasks, slot);
    else if (slot.executor.usable && !slot.helping && tasks.activePools.length > 0) topUp(state, slot);
  }
  tasks.touched.clear();
  if (tasks.idleCount === 0) return;
  for (const pool of tasks.activePools) for (const set of pool.sets) if (topOf(set.placed)) startWaiting(state, set);
  takeBack(state);
}

/** On a tick: frees the tasks that have waited long enough for a thread near their data. */
export function endWaits(state: State): void {
  const { tasks } = state;
  for (const set of tasks.openSets) {
    if (set.spreading || set.spreadAt === undefined) continue;
    if (set.spreadAt > state.now) {
      wakeBy(state, set.spreadAt);
      continue;
    }
    set.spreading = true;
    tasks.rescan = true;
    for (const { task, slot, info } of tasks.attempts.values())
      if (task.set === set && !info) tasks.backlogged.add(slot);
  }
}

function fillIdle(state: State, groups: readonly Iterable<Slot>[], fromAfar: boolean): void {
  for (const slots of groups) {
    for (const slot of slots) {
      if (state.tasks.activePools.length === 0) return;
      const task = isIdle(slot) ? nextFor(state, slot, fromAfar) : undefined;
      if (task) launch(state, task, slot);
    }
  }
}

function nextFor(state: State, slot: Slot, fromAfar: boolean): Task | undefined {
  const { executor } = slot;
  for (const set of setsInTurn(state.tasks)) {
    if (set.choosy.length > 0) {
      const task = set.choosy.find((candidate) => mayRun(state, candidate, executor));
      if (task) return task;
    }
    const task = nearest(set, slot) ?? (fromAfar && set.spreading ? topOf(set.placed) : undefined);
    if (task && mayRun(state, task, executor)) return task;
  }
  return undefined;
}

function nearest({ byPlace, unplaced }: TaskSet, slot: Slot): Task | undefined {
  if (byPlace.size === 0) return topOf(unplaced);
  return (
    topOf(byPlace.get(slot)) ??
    topOf(byPlace.get(slot.executor)) ??
    topOf(byPlace.get(slot.executor.info.host)) ??
    topOf(unplaced)
  );
}

/** Queues more of a stage's tasks behind its running one, for as long as it is that stage's turn. */
function topUp(state: State, slot: Slot): void {
  const { set } = slot.queue[0].task;
  if (set.taskMs === undefined || set.taskMs > MAX_QUEUED_TASK_MS || set.choosy.length > 0) return;
  if (helpersWanted(state, set) > 0) return;
  const fairShare = Math.ceil(set.pending / state.tasks.usableSlots);
  const length = Math.min(MAX_QUEUE_LENGTH, 1 + Math.ceil(QUEUED_WORK_MS / set.taskMs));
  // Refilling a queue only once it is half empty halves the messages at least.
  if (slot.queue.length > length / 2) return;
  for (let room = Math.min(length - slot.queue.length, fairShare); room > 0; room--) {
    const task = nextFor(state, slot, false);
    if (task?.set !== set || task.queueings === 0) return;
    launch(state, task, slot);
  }
}

/** A slot that stays idle may be the place that tasks queued on its host were waiting for. */
function watchNeighbours(tasks: TaskState, idle: Slot): void {
  if (tasks.attempts.size === 0) return;
  for (const { slots, inFlight } of tasks.hosts.get(idle.executor.info.host) ?? []) {
    if (inFlight > 1) for (const slot of slots) if (slot.queue.length > 1) tasks.backlogged.add(slot);
  }
}

/** Recalls half of a busy thread's queue for each idle one, so that nothing is stranded behind a long task. */
function takeBack(state: State): void {
  const { tasks } = state;
  for (const slot of tasks.backlogged) {
    if (tasks.recalling.size >= tasks.idleCount) return;
    const waiting = slot.queue.filter((attempt, index) => index > 0 && !attempt.recalled && !attempt.killReason);
    const movable = waiting.filter((attempt) => canMove(state, attempt));
    if (movable.length === 0) tasks.backlogged.delete(slot);
    for (const attempt of movable.slice(movable.length >> 1).reverse()) recall(state, attempt);
  }
}

function canMove(state: State, { task: { set, places } }: Attempt): boolean {
  if (places.length === 0 || set.spreading || places.some((place) => hasIdleSlot(state.tasks, place))) return true;
  startWaiting(state, set);
  return false;
}

function hasIdleSlot(tasks: TaskState, place: Place): boolean {
  if (typeof place === 'string') return [...(tasks.hosts.get(place) ?? [])].some(({ slots }) => slots.some(isIdle));
  return 'thread' in place ? isIdle(place) : place.slots.some(isIdle);
}

function startWaiting(state: State, set: TaskSet): void {
  if (set.spreadAt !== undefined || set.spreading) return;
  set.spreadAt = state.now + set.waitMs;
  wakeBy(state, set.spreadAt);
}
