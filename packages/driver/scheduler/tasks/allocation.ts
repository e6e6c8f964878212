// Dynamic allocation: ask for executors, twice as many each time, while tasks wait, and give idle ones back.
import type { BlockUpdate } from '../../../core/task/blocks.js';
import type { AllocationConfig } from '../config.js';
import type { Executor } from '../model.js';
import { type State, wakeBy } from '../state.js';
import { reviewExclusions } from './exclusion.js';

const REVIEW_INTERVAL_MS = 100;

export function noteBlock(state: State, executorId: string, { rddId, partition, thread, tier }: BlockUpdate): void {
  if (state.config.allocation === undefined || !state.tasks.executors.has(executorId)) return;
  const blocks = state.tasks.allocation.blocks.get(executorId) ?? new Set<string>();
  state.tasks.allocation.blocks.set(executorId, blocks);
  const key = `${rddId}/${partition}/${thread}`;
  if (tier === undefined) blocks.delete(key);
  else blocks.add(key);
}

export function keepAllocating(state: State): void {
  const { config, tasks } = state;
  if (config.allocation === undefined) return;
  if (tasks.allocation.target === undefined) setTarget(state, config.allocation.initial);
  if (tasks.openSets.size > 0 || tasks.executors.size > config.allocation.min) {
    wakeBy(state, state.now + REVIEW_INTERVAL_MS);
  }
}

/** On a tick. */
export function allocate(state: State): void {
  const config = state.config.allocation;
  const { allocation, executors, openSets, attempts } = state.tasks;
  if (config === undefined || allocation.target === undefined) return;
  const staying = [...executors.values()].filter(({ leaving }) => !leaving);
  const pending = [...openSets].reduce((sum, set) => sum + set.pending, 0);
  const slotsEach = Math.max(1, staying[0]?.slots.length ?? 1);
  const useful = Math.ceil(((pending + attempts.size) * config.ratio) / slotsEach);
  const excluded = pending > 0 ? staying.filter(({ usable }) => !usable).length : 0;
  // The first executors stay asked for until there has been work by which to judge the need.
  const floor = state.dag.nextStageId === 0 ? config.initial : config.min;
  const needed = Math.min(config.max, Math.max(floor, useful + excluded));

  allocation.growAt = pending > 0 ? (allocation.growAt ?? state.now + config.backlogMs) : undefined;
  if (needed <= allocation.target) {
    allocation.increment = 1;
    setTarget(state, needed);
  } else if (pending > 0 && (allocation.target === 0 || state.now >= (allocation.growAt ?? 0))) {
    setTarget(state, Math.min(needed, Math.max(allocation.target, staying.length) + allocation.increment));
    allocation.increment = Math.min(2 * allocation.increment, needed);
    allocation.growAt = state.now + config.backlogMs;
  }
  releaseIdle(state, config, staying, staying.length - Math.max(config.min, useful));
}

function releaseIdle(state: State, config: AllocationConfig, staying: readonly Executor[], surplus: number): void {
  if (surplus <= 0) return;
  const { allocation } = state.tasks;
  const overdue = staying.filter(({ info, inFlight, idleSince }) => {
    const limitMs = allocation.blocks.get(info.executorId)?.size ? config.cachedIdleMs : config.idleMs;
    return inFlight === 0 && state.now - idleSince >= limitMs;
  });
  const serving = overdue.some(({ info }) => !info.filesOutlive) ? shuffleWriters(state) : new Set<string>();
  const released = overdue.filter(({ info }) => info.filesOutlive || !serving.has(info.executorId)).slice(0, surplus);
  if (released.length === 0) return;
  for (const executor of released) executor.leaving = 'released';
  reviewExclusions(state);
  // With the target lowered first, the cluster sees no gap to fill.
  setTarget(state, Math.min(allocation.target ?? 0, staying.length - released.length));
  state.commands.push({
    kind: 'killExecutors',
    executorIds: released.map(({ info }) => info.executorId),
    replace: true,
  });
}

function shuffleWriters({ dag }: State): Set<string> {
  const executorIds = new Set<string>();
  for (const { outputs } of dag.shuffles.values())
    for (const output of outputs) if (output) executorIds.add(output.executorId);
  return executorIds;
}

function setTarget(state: State, total: number): void {
  if (state.tasks.allocation.target === total) return;
  state.tasks.allocation.target = total;
  state.commands.push({ kind: 'requestExecutors', total });
}
