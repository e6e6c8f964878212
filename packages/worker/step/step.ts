import type { FromWorker, ToWorker } from '../../core/cluster/protocol.js';
import { forceIfDue, note, tellMaster } from './commands.js';
import {
  failDriver,
  fetchLater,
  killDriver,
  launchDriver,
  onDriverEnded,
  onFetched,
  proceed,
  retire,
} from './drivers.js';
import {
  endApp,
  executorName,
  failExecutor,
  killExecutor,
  launchExecutor,
  onAppNotOpened,
  onExecutorEnded,
} from './executors.js';
import type { Command, Driver, WorkerEvent, WorkerState } from './state.js';

const ON_REQUEST = 'it was killed on request';
const WORKER_STOPPED = 'its worker stopped';

/** Every decision of a worker. It touches nothing but `state`, and the shell carries out what it returns. */
export function step(state: WorkerState, event: WorkerEvent, nowMs: number): Command[] {
  state.nowMs = nowMs;
  apply(state, event);
  finishIfIdle(state);
  askForTick(state);
  return state.commands.splice(0);
}

/** The first message on each connection. It says all that the master may have missed. */
export function registration(state: WorkerState): FromWorker {
  return {
    register: {
      description: state.config.description,
      draining: state.draining !== 'no',
      executors: [...state.executors.values()].map(({ grant }) => grant),
      appIds: [...state.apps.keys()].filter((appId) => state.apps.get(appId) === 'open'),
      driverIds: [...state.drivers.keys()],
      driverExits: [...state.endedDrivers.values()].map(({ exit }) => exit),
    },
  };
}

function apply(state: WorkerState, event: WorkerEvent): void {
  switch (event.kind) {
    case 'fromMaster':
      if (state.life === 'serving') obey(state, event.message);
      break;
    case 'processEnded': {
      const executor = state.executors.get(event.name);
      if (executor) onExecutorEnded(state, executor, event.end);
      else onDriverEnded(state, driverOf(state, event.name), event.end);
      break;
    }
    case 'startFailed': {
      const executor = state.executors.get(event.name);
      if (executor) failExecutor(state, executor, event.error);
      else failDriver(state, driverOf(state, event.name), event.error);
      break;
    }
    case 'appNotOpened':
      onAppNotOpened(state, event.appId);
      break;
    case 'fetched':
      onFetched(state, driverOf(state, event.driverId));
      break;
    case 'fetchFailed':
      if (event.masterAway) fetchLater(state, driverOf(state, event.driverId));
      else failDriver(state, driverOf(state, event.driverId), event.error);
      break;
    case 'uploadDeleted': {
      const driver = driverOf(state, event.driverId);
      if (driver.exit) retire(state, driver, driver.exit);
      break;
    }
    case 'appDeleted':
      state.apps.delete(event.appId);
      break;
    case 'drain':
      if (state.draining === 'no') state.draining = 'asked';
      tellMaster(state, { draining: true });
      break;
    case 'stop':
      leave(state);
      break;
    case 'leftMaster':
      state.life = 'clearing';
      for (const appId of state.apps.keys()) endApp(state, appId, WORKER_STOPPED);
      for (const driver of state.drivers.values()) killDriver(state, driver, WORKER_STOPPED);
      break;
    case 'tick':
      onTick(state);
      break;
    default:
      event satisfies never;
  }
}

/** A driver stays until all that was started for it has answered. */
function driverOf(state: WorkerState, driverId: string): Driver {
  const driver = state.drivers.get(driverId);
  if (!driver) throw new Error(`The worker started nothing for ${driverId}`);
  return driver;
}

function obey(state: WorkerState, order: ToWorker): void {
  if (order.registered) {
    state.masterWebUiUrl = order.registered.masterWebUiUrl;
    state.heartbeatMs = order.registered.heartbeatMs;
    state.heartbeatAtMs = state.nowMs + state.heartbeatMs;
  } else if (order.launchExecutor?.grant) {
    launchExecutor(state, order.launchExecutor.grant, order.launchExecutor.appName, order.launchExecutor.sealed);
  } else if (order.killExecutor) {
    const executor = state.executors.get(executorName(order.killExecutor));
    if (executor) killExecutor(state, executor, ON_REQUEST);
  } else if (order.endAppId !== undefined) {
    endApp(state, order.endAppId, 'its app ended');
  } else if (order.launchDriver?.description) {
    launchDriver(state, order.launchDriver.driverId, order.launchDriver.description);
  } else if (order.killDriverId !== undefined) {
    const driver = state.drivers.get(order.killDriverId);
    if (driver) killDriver(state, driver, ON_REQUEST);
  } else if (order.drain) {
    note(state, 'info', 'Draining: this worker takes no new work, and ends when no app needs its files');
    state.draining = 'confirmed';
  }
}

function onTick(state: WorkerState): void {
  const { nowMs } = state;
  state.wakeAtMs = Infinity;
  if (nowMs >= state.heartbeatAtMs) {
    state.heartbeatAtMs = nowMs + state.heartbeatMs;
    tellMaster(state, { heartbeat: true });
  }
  if (nowMs >= state.sweepAtMs) {
    state.sweepAtMs = nowMs + state.config.sweepIntervalMs;
    state.commands.push({ kind: 'sweep' });
  }
  for (const executor of state.executors.values()) forceIfDue(state, executor);
  for (const driver of state.drivers.values()) {
    forceIfDue(state, driver);
    if (nowMs >= driver.resumeAtMs) proceed(state, driver);
  }
}

/** The master hears first, so that apps blame the worker and not their tasks. */
function leave(state: WorkerState): void {
  if (state.life !== 'serving') return;
  state.life = 'leaving';
  state.heartbeatAtMs = state.sweepAtMs = Infinity;
  state.commands.push({ kind: 'leaveMaster' });
}

function finishIfIdle(state: WorkerState): void {
  if (state.apps.size + state.executors.size + state.drivers.size > 0) return;
  // The master sends no launch after its order to drain, so only then is being idle final.
  if (state.draining === 'confirmed') leave(state);
  if (state.life !== 'clearing') return;
  state.life = 'gone';
  state.commands.push({ kind: 'exit' });
}

function askForTick(state: WorkerState): void {
  let atMs = Math.min(state.heartbeatAtMs, state.sweepAtMs);
  for (const { forceAtMs } of state.executors.values()) atMs = Math.min(atMs, forceAtMs);
  for (const { forceAtMs, resumeAtMs } of state.drivers.values()) atMs = Math.min(atMs, forceAtMs, resumeAtMs);
  if (atMs >= state.wakeAtMs) return;
  state.wakeAtMs = atMs;
  state.commands.push({ kind: 'wake', atMs });
}
