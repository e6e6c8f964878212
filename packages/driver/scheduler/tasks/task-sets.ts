// A stage attempt's tasks, and the stacks in which they wait for a thread.
import type { StageInfo } from '../../../core/events/events.js';
import type { Slice } from '../dag/slice.js';
import type { Attempt, Job, Place, Stage, Task, TaskSet } from '../model.js';
import type { State } from '../state.js';
import { evenOut } from './balance.js';
import { dataOf } from './locality.js';
import { joinLine, leaveLine, poolOf } from './pools.js';

/** Bounds the trips of a task that keeps being queued behind long ones and taken back. */
const MAX_QUEUEINGS = 3;
/** Moving a state costs more than most waits, but a home that stays busy must not hold it up for ever. */
const HOME_WAIT_MS = 30_000;
const NO_ATTEMPTS: readonly Attempt[] = [];

export interface SetSpec {
  stage: Stage;
  slice: Slice;
  info: StageInfo;
  job: Job;
  positions: readonly number[];
}

/** Throws, with nothing changed, if a source cannot tell where a partition lies. */
export function openSet(state: State, { stage, slice, info, job, positions }: SetSpec): TaskSet {
  const partitions = stage.kind === 'result' ? positions.map((index) => stage.job.spec.partitions[index]) : positions;
  const data = dataOf(state, slice, partitions);
  if (slice.cached.length > 0) evenOut(state, data, partitions.length === stage.node.numPartitions);
  const waitMs = Math.max(state.config.localityWaitMs, data.some(({ atHome }) => atHome) ? HOME_WAIT_MS : 0);
  const set: TaskSet = {
    stage,
    slice,
    info,
    job,
    pool: poolOf(state, job),
    tasks: [],
    byPosition: undefined,
    open: true,
    pending: 0,
    inFlight: 0,
    done: 0,
    lastServed: -1,
    byPlace: new Map(),
    placed: [],
    unplaced: [],
    choosy: [],
    spreadAt: undefined,
    waitMs,
    spreading: waitMs === 0,
    taskMs: undefined,
    durationsMs: [],
    medianMs: undefined,
    failures: undefined,
  };
  for (let index = 0; index < positions.length; index++) {
    set.tasks.push({
      set,
      index,
      position: positions[index],
      partition: partitions[index],
      places: data[index].places,
      moved: data[index].moved,
      pending: false,
      done: false,
      attempts: NO_ATTEMPTS,
      nextAttemptNumber: 0,
      queueings: MAX_QUEUEINGS,
      winner: undefined,
    });
  }
  state.tasks.openSets.add(set);
  for (let index = positions.length - 1; index >= 0; index--) makePending(state, set.tasks[index]);
  return set;
}

export function closeSet(state: State, set: TaskSet): void {
  set.open = false;
  state.tasks.openSets.delete(set);
  if (set.pending > 0) leaveLine(state.tasks, set);
  set.pending = 0;
  if (set.inFlight === 0) state.commands.push({ kind: 'releaseSet', set });
}

/** Lets the set go on under another job, when its own has ended. */
export function handOver(state: State, set: TaskSet, job: Job): void {
  if (set.pending > 0) leaveLine(state.tasks, set);
  set.pool.inFlight -= set.inFlight;
  set.job = job;
  set.pool = poolOf(state, job);
  set.pool.inFlight += set.inFlight;
  if (set.pending > 0) joinLine(state.tasks, set);
}

export function taskAt(set: TaskSet, position: number): Task | undefined {
  set.byPosition ??= new Map(set.tasks.map((task) => [task.position, task]));
  return set.byPosition.get(position);
}

/** Puts a task on top of its stacks, so that a retry goes first and a doomed job fails early. */
export function makePending(state: State, task: Task): void {
  const { set } = task;
  if (!task.pending && set.pending++ === 0) joinLine(state.tasks, set);
  task.pending = true;
  state.tasks.rescan = true;
  if (task.places.length > 0) task.places = livePlaces(state, task.places);
  if (isChoosy(task)) {
    if (!set.choosy.includes(task)) set.choosy.push(task);
  } else if (task.places.length === 0) {
    set.unplaced.push(task);
  } else {
    set.placed.push(task);
    for (const place of task.places) {
      const stack = set.byPlace.get(place);
      if (stack) stack.push(task);
      else set.byPlace.set(place, [task]);
    }
  }
}

export function clearPending(state: State, task: Task): void {
  if (!task.pending) return;
  const { set } = task;
  task.pending = false;
  if (set.choosy.length > 0 && set.choosy.includes(task)) set.choosy.splice(set.choosy.indexOf(task), 1);
  if (--set.pending === 0) leaveLine(state.tasks, set);
}

/** The top of a stack, once the tasks that no longer belong in it are taken off. */
export function topOf(stack: Task[] | undefined): Task | undefined {
  while (stack !== undefined && stack.length > 0) {
    const task = stack[stack.length - 1];
    if (task.pending && !isChoosy(task)) return task;
    stack.pop();
  }
  return undefined;
}

/** Stops tasks from waiting for places that can no longer run them. */
export function forgetDeadPlaces(state: State): void {
  for (const set of state.tasks.openSets) {
    for (const [place, stack] of set.byPlace) {
      if (isLive(state, place)) continue;
      set.byPlace.delete(place);
      for (const task of stack) if (task.pending) makePending(state, task);
    }
  }
}

function isChoosy(task: Task): boolean {
  return task.attempts.length > 0 || task.set.failures?.ofTask.has(task) === true;
}

function livePlaces(state: State, places: readonly Place[]): readonly Place[] {
  return places.every((place) => isLive(state, place)) ? places : places.filter((place) => isLive(state, place));
}

function isLive({ tasks }: State, place: Place): boolean {
  if (typeof place !== 'string') return 'thread' in place ? place.executor.usable : place.usable;
  for (const executor of tasks.hosts.get(place) ?? []) if (executor.usable) return true;
  return false;
}
