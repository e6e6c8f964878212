import { MAX_REASON_LENGTH } from '../../core/cluster/limits.js';
import type { FromWorker } from '../../core/cluster/protocol.js';
import type { Hosted, WorkerState } from './state.js';

export function tellMaster(state: WorkerState, message: FromWorker): void {
  if (state.life === 'serving') state.commands.push({ kind: 'toMaster', message });
}

export function note(state: WorkerState, level: 'info' | 'warn', message: string): void {
  state.commands.push({ kind: 'log', level, message });
}

/** Asks a process to end, and after `graceMs` makes it. */
export function terminate(state: WorkerState, hosted: Hosted, graceMs: number): void {
  hosted.forceAtMs = state.nowMs + graceMs;
  state.commands.push({ kind: 'signal', name: hosted.name, signal: 'SIGTERM' });
}

export function forceIfDue(state: WorkerState, hosted: Hosted): void {
  if (state.nowMs < hosted.forceAtMs) return;
  hosted.forceAtMs = Infinity;
  state.commands.push({ kind: 'signal', name: hosted.name, signal: 'SIGKILL' });
}

/** The error may quote an app's setting at any length, and the master hangs up on a worker that says too much. */
export function notStarted(error: string): string {
  return `it could not be started: ${error}`.slice(0, MAX_REASON_LENGTH);
}
