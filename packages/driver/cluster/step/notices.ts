// An app without an executor says why.
import type { AppState } from './state.js';

const FIRST_NOTICE_MS = 2000;
const NOTICE_INTERVAL_MS = 15_000;
const CHECKS_BEFORE_LATE = 3;

export function noteShortfall(state: AppState, shortfall: string): void {
  if (state.shortfall === '') state.commands.push({ kind: 'wake', atMs: state.nowMs + FIRST_NOTICE_MS });
  state.shortfall = shortfall;
}

export function noteLaunchFailure(state: AppState, workerId: string, reason: string): void {
  const level = workerId === state.lastFailedWorker ? 'info' : 'warn';
  const message = `An executor on ${workerId} ended before it reached the driver: ${reason}`;
  state.commands.push({ kind: 'log', level, message });
  state.lastFailedWorker = workerId;
}

export function explainWait(state: AppState, masterAway: boolean): void {
  const notice = whyWaiting(state, masterAway);
  const message = `${state.appId} has no executor yet. ${notice}`;
  if (notice) state.commands.push({ kind: 'log', level: 'warn', message });
  state.commands.push({ kind: 'wake', atMs: state.nowMs + (notice ? NOTICE_INTERVAL_MS : FIRST_NOTICE_MS) });
}

function whyWaiting(state: AppState, masterAway: boolean): string {
  // A master that is away or recovering does not confirm the end of an executor that the driver has given up.
  const executors = [...state.executors.values()].filter(({ draining, killed }) => !draining && !killed);
  if (state.limit === 0 || executors.some(({ started }) => started)) return '';
  if (masterAway) return 'It waits for the master to come back.';
  const [first] = executors;
  if (!first) return state.shortfall;
  const checks = state.awaited.executorId === first.executorId ? state.awaited.checks + 1 : 0;
  state.awaited = { executorId: first.executorId, checks };
  if (checks < CHECKS_BEFORE_LATE) return '';
  return `One was launched on ${first.workerId}, but has not reached the driver at ${state.driverAddress}. Check that the workers can, or set spark.driver.host.`;
}
