import type { DriverExit, ExecutorGrant, FromWorker, RegisterWorker } from '../../core/cluster/protocol.js';
import { isLoopback } from '../../core/rpc/address.js';
import { onExecutorExit } from './apps.js';
import { forget, note, saveDriver, saveWorker, tellApp, tellWorker, unlink } from './commands.js';
import { endDriver, loseDriver, releaseDriver } from './drivers.js';
import { addExecutor, associate, killExecutor, removeExecutor } from './executors.js';
import { type Driver, type Executor, type LinkId, type MasterState, newApp, newWorker, type Worker } from './state.js';

/** A dead worker stays listed for this many timeouts. */
const DEAD_WORKER_TIMEOUTS = 16;

export function onWorkerMessage(state: MasterState, link: LinkId, message: FromWorker): void {
  const worker = state.workerLinks.get(link);
  if (!worker) {
    if (message.register) registerWorker(state, link, message.register);
    return;
  }
  worker.lastHeardMs = state.nowMs;
  if (message.executorExit) {
    const executor = executorOn(worker, message.executorExit);
    if (executor) onExecutorExit(state, executor, message.executorExit);
  } else if (message.driverExit) {
    onDriverExit(state, worker, message.driverExit);
  } else if (message.draining) {
    drainWorker(state, worker);
  }
}

function executorOn(worker: Worker, name: { appId: string; executorId: string }): Executor | undefined {
  return [...worker.executors].find(({ grant }) => grant.appId === name.appId && grant.executorId === name.executorId);
}

function onDriverExit(state: MasterState, worker: Worker, exit: DriverExit): void {
  worker.strangers.delete(exit.driverId);
  const driver = state.drivers.get(exit.driverId);
  if (driver?.worker === worker) endDriver(state, driver, exit.state as Driver['state'], exit.reason);
}

function registerWorker(state: MasterState, link: LinkId, report: RegisterWorker): void {
  const { description } = report;
  if (!description) return;
  for (const other of state.workers.values()) {
    const { id, host, port } = other.description;
    if (id === description.id || host !== description.host || port !== description.port) continue;
    loseWorker(state, other, 'it was restarted');
    state.workers.delete(id);
  }

  let worker = state.workers.get(description.id);
  const restored = worker?.state === 'UNKNOWN';
  // Apps have written off all that was on a dead worker, so it comes back as a new one.
  if (!worker || worker.state === 'DEAD') {
    worker = newWorker(description, state.nowMs);
    state.workers.set(description.id, worker);
    saveWorker(state, worker);
    warnOfMixedAddresses(state, worker);
  }
  const draining = report.draining || worker.state === 'DECOMMISSIONED';
  unlink(state, worker);
  state.workerLinks.set(link, worker);
  Object.assign(worker, { link, lastHeardMs: state.nowMs, state: 'ALIVE' });
  note(state, 'info', `Registered ${description.id} with ${description.cores} cores and ${description.memoryMb} MiB`);
  const heartbeatMs = Math.ceil(state.config.workerTimeoutMs / 4);
  tellWorker(state, worker, { registered: { heartbeatMs, masterWebUiUrl: state.config.webUiUrl } });

  reconcileExecutors(state, worker, report, restored);
  reconcileDrivers(state, worker, report);
  if (draining) drainWorker(state, worker);
}

function warnOfMixedAddresses(state: MasterState, { description }: Worker): void {
  const differs = ({ state: life, description: other }: Worker): boolean =>
    life === 'ALIVE' && isLoopback(other.host) !== isLoopback(description.host);
  if (![...state.workers.values()].some(differs)) return;
  const advice = "Give every worker the master's network address, not 127.0.0.1.";
  note(state, 'warn', `Some workers listen on loopback, where other machines cannot fetch from them. ${advice}`);
}

function reconcileExecutors(state: MasterState, worker: Worker, report: RegisterWorker, adopt: boolean): void {
  const reported = new Set(report.executors.map((grant) => executorOn(worker, grant)));
  for (const executor of worker.executors) {
    const reason = 'it ended while its worker was out of touch';
    if (!reported.has(executor)) removeExecutor(state, executor, { state: 'LOST', reason, causedByApp: false });
    // The order may have been lost with the old connection.
    else if (executor.killRequested) killExecutor(state, executor);
  }
  for (const grant of report.executors) {
    if (executorOn(worker, grant)) continue;
    const app = adopt ? state.apps.get(grant.appId) : undefined;
    if (app && !app.executors.has(grant.executorId)) {
      addExecutor(app, worker, grant);
      app.nextExecutorId = Math.max(app.nextExecutorId, Number(grant.executorId) + 1);
    } else {
      evictStranger(state, worker, grant);
    }
  }
  for (const appId of report.appIds) {
    const app = state.apps.get(appId);
    if (app) associate(app, worker);
    else tellWorker(state, worker, { endAppId: appId });
  }
}

/** Its cores stay taken until it is gone, so it is booked to an app that nobody else knows. */
function evictStranger(state: MasterState, worker: Worker, grant: ExecutorGrant): void {
  const blank = { name: '', user: '', maxCores: 0, executorCores: 0, executorMemoryMb: 0, driverId: '' };
  const nobody = newApp({ ...blank, id: '', sealed: Buffer.alloc(0) }, state.nowMs);
  killExecutor(state, addExecutor(nobody, worker, grant));
  worker.apps.delete(nobody);
}

function reconcileDrivers(state: MasterState, worker: Worker, report: RegisterWorker): void {
  for (const exit of report.driverExits) onDriverExit(state, worker, exit);
  for (const driver of worker.drivers) {
    if (report.driverIds.includes(driver.id)) {
      driver.state = 'RUNNING';
    } else if (driver.killRequested) {
      endDriver(state, driver, 'KILLED', 'it was killed before it started');
    } else {
      // The order to launch it never arrived.
      releaseDriver(driver);
      Object.assign(driver, { state: 'SUBMITTED', worker: undefined });
      saveDriver(state, driver);
    }
  }
  worker.strangers = new Set(report.driverIds.filter((id) => state.drivers.get(id)?.worker !== worker));
  for (const id of report.driverIds) {
    if (worker.strangers.has(id) || state.drivers.get(id)?.killRequested)
      tellWorker(state, worker, { killDriverId: id });
  }
}

export function drainWorker(state: MasterState, worker: Worker): void {
  if (worker.state !== 'ALIVE') return;
  worker.state = 'DECOMMISSIONED';
  note(state, 'info', `Draining ${worker.description.id}`);
  tellWorker(state, worker, { drain: true });
  for (const { app, grant } of worker.executors) tellApp(state, app, { drainingExecutorId: grant.executorId });
}

export function loseWorker(state: MasterState, worker: Worker, why: string): void {
  if (worker.state === 'DEAD') return;
  const { id } = worker.description;
  const idle = worker.executors.size + worker.drivers.size + worker.apps.size === 0;
  note(state, idle ? 'info' : 'warn', `Lost ${id}: ${why}`);
  worker.state = 'DEAD';
  unlink(state, worker);
  const reason = `its worker ${id} was lost: ${why}`;
  for (const executor of worker.executors)
    removeExecutor(state, executor, { state: 'LOST', reason, causedByApp: false });
  for (const app of worker.apps) {
    app.workers.delete(worker);
    app.failuresByWorker.delete(worker);
    tellApp(state, app, { workerLost: { workerId: id, reason: `${id} was lost: ${why}` } });
  }
  worker.apps.clear();
  for (const driver of worker.drivers) loseDriver(state, driver, reason);
  forget(state, 'worker', id);
}

export function expireWorkers(state: MasterState): void {
  const { workerTimeoutMs } = state.config;
  for (const [id, worker] of state.workers) {
    const silentMs = state.nowMs - worker.lastHeardMs;
    if (worker.link !== undefined && silentMs > workerTimeoutMs) {
      loseWorker(state, worker, `no heartbeat for ${workerTimeoutMs / 1000} s`);
    } else if (worker.state === 'DEAD' && silentMs > DEAD_WORKER_TIMEOUTS * workerTimeoutMs) {
      state.workers.delete(id);
    }
  }
}
