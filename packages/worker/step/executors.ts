import { explainExit, type ProcessEnd } from '../../core/cluster/exit-reason.js';
import { isAppId, isExecutorId } from '../../core/cluster/ids.js';
import type { ExecutorExit, ExecutorGrant } from '../../core/cluster/protocol.js';
import { retain } from '../../core/cluster/retain.js';
import { note, notStarted, tellMaster, terminate } from './commands.js';
import type { Executor, WorkerState } from './state.js';

const KILL_GRACE_MS = 2000;

export function executorName({ appId, executorId }: Pick<ExecutorGrant, 'appId' | 'executorId'>): string {
  return `${appId}/${executorId}`;
}

export function launchExecutor(state: WorkerState, grant: ExecutorGrant, appName: string, sealed: Uint8Array): void {
  const { appId, executorId } = grant;
  const name = executorName(grant);
  const ended = state.endedExecutors.get(name);
  // An order that comes again starts nothing, but gets the same answer.
  if (ended) tellMaster(state, { executorExit: ended.exit });
  if (ended || state.executors.has(name)) return;

  const executor: Executor = { name, grant, appName, killReason: undefined, forceAtMs: Infinity };
  if (!isAppId(appId) || !isExecutorId(executorId)) {
    failExecutor(state, executor, 'its id is malformed');
  } else if ((state.apps.get(appId) ?? 'open') !== 'open') {
    failExecutor(state, executor, 'its app has ended');
  } else {
    state.apps.set(appId, 'open');
    state.executors.set(name, executor);
    state.commands.push({ kind: 'startExecutor', name, grant, sealed });
  }
}

export function killExecutor(state: WorkerState, executor: Executor, reason: string): void {
  if (executor.killReason !== undefined) return;
  executor.killReason = reason;
  terminate(state, executor, KILL_GRACE_MS);
}

export function onExecutorEnded(state: WorkerState, executor: Executor, end: ProcessEnd): void {
  const { killReason, grant } = executor;
  const outcome =
    killReason === undefined
      ? { state: end.code === 0 ? 'EXITED' : 'FAILED', ...explainExit(end, 'executor', grant.memoryMb) }
      : { state: 'KILLED', reason: killReason, causedByApp: false };
  endExecutor(state, executor, outcome);
}

export function failExecutor(state: WorkerState, executor: Executor, error: string): void {
  endExecutor(state, executor, { state: 'FAILED', reason: notStarted(error), causedByApp: false });
}

function endExecutor(
  state: WorkerState,
  executor: Executor,
  outcome: Omit<ExecutorExit, 'appId' | 'executorId'>,
): void {
  const { name, grant } = executor;
  const exit = { appId: grant.appId, executorId: grant.executorId, ...outcome };
  state.executors.delete(name);
  retain(state.endedExecutors, name, { ...executor, exit }, state.config.retained);
  note(state, exit.state === 'FAILED' ? 'warn' : 'info', `Executor ${name} ended: ${exit.reason}`);
  tellMaster(state, { executorExit: exit });
  deleteIfUnused(state, grant.appId);
}

export function endApp(state: WorkerState, appId: string, reason: string): void {
  if (state.apps.get(appId) !== 'open') return;
  state.apps.set(appId, 'ended');
  state.commands.push({ kind: 'closeApp', appId });
  for (const executor of executorsOf(state, appId)) killExecutor(state, executor, reason);
  deleteIfUnused(state, appId);
}

/** It has nothing here, and so must not hold up a drain. Another executor that is starting may yet open it. */
export function onAppNotOpened(state: WorkerState, appId: string): void {
  if (executorsOf(state, appId).length === 1) state.apps.delete(appId);
}

/** Files go only once no executor can write more. */
function deleteIfUnused(state: WorkerState, appId: string): void {
  if (state.apps.get(appId) !== 'ended' || executorsOf(state, appId).length > 0) return;
  state.apps.set(appId, 'deleting');
  state.commands.push({ kind: 'deleteApp', appId });
}

function executorsOf(state: WorkerState, appId: string): Executor[] {
  return [...state.executors.values()].filter(({ grant }) => grant.appId === appId);
}
