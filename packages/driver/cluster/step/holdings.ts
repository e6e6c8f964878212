// The app's executors and workers, kept in step with the master's books.
import { UNLIMITED } from '../../../core/cluster/limits.js';
import type { AppHoldings, PlacedExecutor } from '../../../core/cluster/protocol.js';
import { retain } from '../../../core/cluster/retain.js';
import type { ExecutorEnd } from '../manager.js';
import { noteLaunchFailure } from './notices.js';
import { type AppState, type HeldExecutor, tellMaster } from './state.js';

const MAX_UNHELD = 10_000;

export function markStarted(state: AppState, executorId: string): void {
  const executor = state.executors.get(executorId);
  if (executor) executor.started = true;
  else retain(state.unheld, executorId, 'started', MAX_UNHELD);
  tellMaster(state, { startedExecutorId: executorId });
}

export function setLimit(state: AppState, total: number): void {
  state.limit = Math.max(0, Math.min(Math.floor(total), UNLIMITED));
  tellMaster(state, { executorLimit: state.limit });
}

export function kill(state: AppState, executorIds: readonly string[], replace: boolean): void {
  const counts = (executor: HeldExecutor): boolean => !executor.killed && !executor.draining;
  const held = [...state.executors.values()].filter(counts).length;
  const doomed = [...new Set(executorIds)].flatMap((id) => state.executors.get(id) ?? []);
  const fewer = doomed.filter(counts).length;
  if (!replace && fewer > 0) {
    // The caller may have lowered the limit for these already.
    const wanted = state.limit === UNLIMITED ? held : Math.max(state.limit, held);
    setLimit(state, Math.min(state.limit, wanted - fewer));
  }
  for (const executor of doomed) executor.killed = true;
  for (const killExecutorId of executorIds) {
    if (!state.executors.has(killExecutorId)) retain(state.unheld, killExecutorId, 'gone', MAX_UNHELD);
    tellMaster(state, { killExecutorId });
  }
}

/** Learns what it missed while the master was away, and repeats what the master may have missed. */
export function catchUp(state: AppState, { executors, workerIds }: AppHoldings): void {
  const live = new Set(executors.map(({ executorId }) => executorId));
  const reason = 'it ended while the master was away';
  for (const executorId of state.executors.keys()) {
    if (!live.has(executorId)) endExecutor(state, { executorId, reason, causedByApp: false });
  }
  const liveWorkers = new Set(workerIds);
  for (const workerId of state.workers.keys()) {
    if (!liveWorkers.has(workerId)) loseWorker(state, workerId, `${workerId} was lost while the master was away`);
  }
  for (const executor of executors) place(state, executor);
  for (const { executorId, started, killed } of state.executors.values()) {
    if (started) tellMaster(state, { startedExecutorId: executorId });
    if (killed) tellMaster(state, { killExecutorId: executorId });
  }
}

export function place(state: AppState, placed: PlacedExecutor): void {
  const { executorId, workerId, transferAddress, draining } = placed;
  const known = state.executors.get(executorId);
  const fate = state.unheld.get(executorId);
  const fresh = { started: fate === 'started', killed: fate === 'gone' };
  state.unheld.delete(executorId);
  state.executors.set(executorId, { ...fresh, ...known, ...placed });
  state.workers.set(workerId, transferAddress);
  if (draining && !known?.draining) state.commands.push({ kind: 'executorDraining', executorId });
}

export function endExecutor(state: AppState, { executorId, reason, causedByApp }: ExecutorEnd): void {
  const executor = state.executors.get(executorId);
  state.executors.delete(executorId);
  retain(state.unheld, executorId, 'gone', MAX_UNHELD);
  if (executor && !executor.started && !executor.killed) noteLaunchFailure(state, executor.workerId, reason);
  state.commands.push({ kind: 'executorEnded', end: { executorId, reason, causedByApp } });
}

export function loseWorker(state: AppState, workerId: string, reason: string): void {
  const address = state.workers.get(workerId);
  if (address === undefined) return;
  state.workers.delete(workerId);
  state.commands.push({ kind: 'workerLost', address, reason });
}
