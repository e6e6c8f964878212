import type { TaskSet } from '../model.js';
import { type State, wakeBy } from '../state.js';
import { makePending } from './task-sets.js';

/** On a tick: asks for a copy of each task that has run far longer than most of its stage. */
export function speculate(state: State): void {
  const config = state.config.speculation;
  if (config === undefined) return;
  for (const { task, info, killReason } of state.tasks.attempts.values()) {
    const { set } = task;
    if (!info || !set.open || task.done || task.pending || task.attempts.length > 1 || killReason) continue;
    if (set.durationsMs.length < Math.max(1, Math.floor(config.quantile * set.tasks.length))) continue;
    // A copy could not commit while this attempt holds the right to.
    if (set.stage.committers.has(task.position)) continue;
    const limitMs = Math.max(config.minRuntimeMs, config.multiplier * medianMs(set));
    if (state.now - info.launchTime > limitMs) makePending(state, task);
  }
}

export function keepSpeculating(state: State): void {
  const config = state.config.speculation;
  if (config && state.tasks.openSets.size > 0) wakeBy(state, state.now + config.intervalMs);
}

function medianMs(set: TaskSet): number {
  const { length } = set.durationsMs;
  if (set.medianMs?.of !== length) {
    set.medianMs = { of: length, value: Float64Array.from(set.durationsMs).sort()[length >> 1] };
  }
  return set.medianMs.value;
}
