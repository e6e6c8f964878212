import type { AppDescription, AppRemoved, ExecutorExit, FromApp, RegisterApp } from '../../core/cluster/protocol.js';
import { retain } from '../../core/cluster/retain.js';
import type { ErrorCode } from '../../core/errors.js';
import { forget, note, saveApp, tellApp, tellWorker, unlink } from './commands.js';
import { killExecutor, placementOf, removeExecutor } from './executors.js';
import { type App, type Executor, type LinkId, type MasterState, newApp } from './state.js';

// While other executors keep an app alive, a worker that cannot launch its executors must not spin.
const FAILURES_BEFORE_PAUSE = 10;
const PAUSE_MS = 10_000;

export function onAppMessage(state: MasterState, link: LinkId, message: FromApp): void {
  const app = state.appLinks.get(link);
  if (!app) {
    if (message.register) registerApp(state, link, message.register);
  } else if (message.executorLimit !== undefined) {
    app.executorLimit = message.executorLimit;
  } else if (message.startedExecutorId !== undefined) {
    const executor = app.executors.get(message.startedExecutorId);
    if (executor) markStarted(executor);
  } else if (message.killExecutorId !== undefined) {
    const executor = app.executors.get(message.killExecutorId);
    if (executor) killExecutor(state, executor);
  } else if (message.webUiUrl !== undefined) {
    app.webUiUrl = message.webUiUrl;
  } else if (message.finish !== undefined) {
    endApp(state, app, message.finish === 'FAILED' ? 'FAILED' : 'FINISHED');
  }
}

function refusalOf(state: MasterState, description: AppDescription, rejoining: boolean): AppRemoved | undefined {
  const refusal = (reason: string, hint = 'Run the app again.'): AppRemoved => ({
    code: 'APP_REMOVED' satisfies ErrorCode,
    reason,
    hint,
  });
  const { id, driverId, sealed } = description;
  const app = state.apps.get(id);
  const ended = state.endedApps.get(id);
  if (ended) return refusal(`${id} ended as ${ended.state} while it was out of touch`);
  if (state.endedDrivers.has(driverId)) return refusal(`its driver ${driverId} was given up`, "See the master's log.");
  if (app) return app.description.sealed.equals(sealed) ? undefined : refusal(`another app has the id ${id}`);
  const hint = 'Run the app again. With spark.deploy.recoveryMode=FILESYSTEM, apps outlive a restart of the master.';
  return rejoining ? refusal(`it no longer knows ${id}`, hint) : undefined;
}

function registerApp(state: MasterState, link: LinkId, { description, executorLimit, rejoining }: RegisterApp): void {
  if (!description) return;
  const removed = refusalOf(state, description, rejoining);
  if (removed) {
    state.commands.push({ kind: 'toApp', link, message: { removed } }, { kind: 'closeLink', link });
    return;
  }

  const { id } = description;
  let app = state.apps.get(id);
  if (!app) {
    app = newApp(description, state.nowMs);
    state.apps.set(id, app);
    saveApp(state, app);
  }
  unlink(state, app);
  state.appLinks.set(link, app);
  Object.assign(app, {
    link,
    executorLimit,
    shortfall: undefined,
    state: app.nextExecutorId > 0 ? 'RUNNING' : 'WAITING',
  });
  note(state, 'info', `${rejoining ? 'Took back' : 'Registered'} ${id}, ${JSON.stringify(description.name)}`);
  tellApp(state, app, { registered: {} });
  if (rejoining && state.recoveryEndsMs === undefined) sendHoldings(state, app);
}

export function sendHoldings(state: MasterState, app: App): void {
  const executors = [...app.executors.values()].map(placementOf);
  tellApp(state, app, {
    holdings: { executors, workerIds: [...app.workers].map(({ description }) => description.id) },
  });
}

function markStarted(executor: Executor): void {
  if (executor.started) return;
  executor.started = true;
  executor.app.launchFailures = 0;
  executor.app.failuresByWorker.delete(executor.worker);
}

export function onExecutorExit(state: MasterState, executor: Executor, exit: ExecutorExit): void {
  const { app, worker } = executor;
  removeExecutor(state, executor, exit);
  // One that ran is the scheduler's business: it gives up on a task that keeps killing executors.
  if (executor.started || exit.state === 'KILLED' || !state.apps.has(app.description.id)) return;

  app.launchFailures++;
  const count = (app.failuresByWorker.get(worker)?.count ?? 0) + 1;
  app.failuresByWorker.set(worker, { count, retryAtMs: count >= FAILURES_BEFORE_PAUSE ? state.nowMs + PAUSE_MS : 0 });
  const limit = state.config.maxExecutorRetries;
  // After a restart, which executors run is not known until the app has said so.
  if (limit < 0 || app.launchFailures < limit || state.recoveryEndsMs !== undefined) return;
  if ([...app.executors.values()].some(({ started }) => started)) return;
  endApp(state, app, 'FAILED', {
    code: 'EXECUTORS_FAILED' satisfies ErrorCode,
    reason: `${app.launchFailures} executors in a row failed to start. The last was on ${worker.description.host}: ${exit.reason}`,
    hint: `Its output is in the work folder of ${worker.description.id}, under ${app.description.id}/${exit.executorId}.`,
  });
}

/** Its executors keep their cores until their workers report them gone. */
export function endApp(
  state: MasterState,
  app: App,
  finalState: 'FINISHED' | 'FAILED' | 'KILLED',
  removed?: AppRemoved,
): void {
  const { id } = app.description;
  state.apps.delete(id);
  forget(state, 'app', id);
  app.state = finalState;
  app.endMs = state.nowMs;
  retain(state.endedApps, id, app, state.config.retainedApps);
  note(state, 'info', `${id} ended as ${finalState}${removed ? `: ${removed.reason}` : ''}`);
  if (removed) tellApp(state, app, { removed });
  unlink(state, app);
  for (const worker of app.workers) {
    worker.apps.delete(app);
    tellWorker(state, worker, { endAppId: id });
  }
  app.workers.clear();
  app.failuresByWorker.clear();
}
