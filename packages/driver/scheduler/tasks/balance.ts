// A partition cached as objects lives in one thread. If the first pass left the threads unevenly loaded, as
// when an executor came late, every later pass waits for the fullest one, and never long enough for
// `spark.locality.wait` to step in. So an RDD that is read again and again has its surplus tasks sent to
// emptier threads, which keep what they read.

import type { Slot } from '../model.js';
import type { State } from '../state.js';
import type { TaskData } from './locality.js';

/** Moving a block costs about as much as a few passes over it, so it waits for signs of a loop. */
const FIRST_BALANCED_PASS = 3;
/** Threads whose loads differ by less than this part of the mean count as even. */
const TOLERANCE = 0.2;

interface Load {
  slot: Slot;
  sizeBytes: number;
  tasks: TaskData[];
}

/** Leaves each task over cached objects with one thread to go to. `wholePass`: they cover the stage's RDD. */
export function evenOut(state: State, data: readonly TaskData[], wholePass: boolean): void {
  const tasks = data.filter(({ objects }) => objects !== undefined);
  if (tasks.length === 0) return;
  const loads = new Map<Slot, Load>();
  const loadOf = (slot: Slot): Load => {
    if (!loads.has(slot)) loads.set(slot, { slot, sizeBytes: 0, tasks: [] });
    return loads.get(slot) as Load;
  };
  for (const task of tasks.sort((a, b) => a.places.length - b.places.length)) {
    const holders = (task.objects?.threads ?? []).map(loadOf);
    assign(
      task,
      holders.reduce((a, b) => (b.sizeBytes < a.sizeBytes ? b : a)),
    );
  }
  if (!wholePass || !isDue(state, tasks)) return;
  for (const { usable, slots } of state.tasks.executors.values()) if (usable) slots.forEach(loadOf);
  moveSurplus([...loads.values()].sort((a, b) => b.sizeBytes - a.sizeBytes));
}

/** On passes 3, 6, 12 and so on, since a copy for which there is no room would be moved for ever. */
function isDue({ dag, tasks: { usableSlots } }: State, tasks: readonly TaskData[]): boolean {
  let due = false;
  for (const rddId of new Set(tasks.map(({ objects }) => objects?.rddId ?? -1))) {
    const use = dag.cachedRdds.get(rddId)?.use;
    if (use === undefined) continue;
    if (use.slotsSeen !== usableSlots) use.passes = 0;
    use.slotsSeen = usableSlots;
    const turn = ++use.passes / FIRST_BALANCED_PASS;
    due ||= turn >= 1 && Number.isInteger(Math.log2(turn));
  }
  return due;
}

function moveSurplus(fullestFirst: readonly Load[]): void {
  const mean = fullestFirst.reduce((sum, load) => sum + load.sizeBytes, 0) / fullestFirst.length;
  let emptiest = fullestFirst.length - 1;
  for (const from of fullestFirst) {
    for (const task of from.tasks.toSorted((a, b) => weightOf(b) - weightOf(a))) {
      if (from.sizeBytes <= mean) break;
      const to = fullestFirst[emptiest];
      const gap = from.sizeBytes - to.sizeBytes;
      if (task.moved || gap < 1.5 * weightOf(task) || gap < TOLERANCE * mean) continue;
      from.sizeBytes -= weightOf(task);
      task.moved = !task.objects?.threads.includes(to.slot);
      assign(task, to);
      if (to.sizeBytes >= mean && emptiest > 0) emptiest--;
    }
  }
}

function assign(task: TaskData, load: Load): void {
  task.places = [load.slot];
  load.sizeBytes += weightOf(task);
  load.tasks.push(task);
}

function weightOf(task: TaskData): number {
  return Math.max(1, task.objects?.sizeBytes ?? 0);
}
