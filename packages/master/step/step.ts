import type { ErrorCode } from '../../core/errors.js';
import { endApp, onAppMessage } from './apps.js';
import { killDriver, queueDriver } from './drivers.js';
import { advanceRecovery } from './recovery.js';
import { schedule } from './schedule.js';
import type { Command, LinkId, MasterEvent, MasterState } from './state.js';
import { drainWorker, expireWorkers, loseWorker, onWorkerMessage } from './workers.js';

/** Every decision of the master. It touches nothing but `state`, and the shell carries out what it returns. */
export function step(state: MasterState, event: MasterEvent, nowMs: number): Command[] {
  state.nowMs = nowMs;
  apply(state, event);
  const changesNothing = event.kind === 'fromWorker' && event.message.heartbeat;
  if (!changesNothing) {
    advanceRecovery(state);
    schedule(state);
  }
  return state.commands.splice(0);
}

function apply(state: MasterState, event: MasterEvent): void {
  switch (event.kind) {
    case 'fromWorker':
      onWorkerMessage(state, event.link, event.message);
      break;
    case 'fromApp':
      onAppMessage(state, event.link, event.message);
      break;
    case 'linkClosed':
      onLinkClosed(state, event.link);
      break;
    case 'submitDriver':
      queueDriver(state, event.submissionId, event.description);
      break;
    case 'killDriver':
      killDriver(state, event.driverId);
      break;
    case 'killApp':
      killApp(state, event.appId);
      break;
    case 'drainWorker': {
      const worker = state.workers.get(event.workerId);
      if (worker) drainWorker(state, worker);
      break;
    }
    case 'tick':
      forgiveOwnPause(state);
      expireWorkers(state);
      break;
    default:
      event satisfies never;
  }
}

function onLinkClosed(state: MasterState, link: LinkId): void {
  const worker = state.workerLinks.get(link);
  if (worker) loseWorker(state, worker, 'its connection closed');
  const app = state.appLinks.get(link);
  if (app) endApp(state, app, 'FINISHED');
}

function killApp(state: MasterState, appId: string): void {
  const app = state.apps.get(appId);
  const removed = {
    code: 'APP_KILLED' satisfies ErrorCode,
    reason: 'it was killed on request',
    hint: "See the master's log.",
  };
  if (app) endApp(state, app, 'KILLED', removed);
}

/** A master that was frozen has not read its heartbeats yet. That silence was its own. */
function forgiveOwnPause(state: MasterState): void {
  const pauseMs = state.nowMs - state.lastTickMs - state.config.tickMs;
  state.lastTickMs = state.nowMs;
  if (pauseMs < state.config.tickMs) return;
  for (const worker of state.workers.values()) {
    if (worker.link !== undefined) worker.lastHeardMs = Math.min(state.nowMs, worker.lastHeardMs + pauseMs);
  }
  if (state.recoveryEndsMs !== undefined) state.recoveryEndsMs += pauseMs;
}
