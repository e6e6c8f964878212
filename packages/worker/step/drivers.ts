// A driver in cluster deploy mode: its upload is fetched, it runs (again and again, if supervised), and its upload is deleted.
import { explainExit, type ProcessEnd } from '../../core/cluster/exit-reason.js';
import { isDriverId } from '../../core/cluster/ids.js';
import type { DriverDescription, DriverExit } from '../../core/cluster/protocol.js';
import { retain } from '../../core/cluster/retain.js';
import { note, notStarted, tellMaster, terminate } from './commands.js';
import type { Driver, WorkerState } from './state.js';

const FIRST_PAUSE_MS = 1000;
const MAX_PAUSE_MS = 60_000;
/** After a run this long, a supervised driver starts again from the first pause. */
const GOOD_RUN_MS = 5000;

export function launchDriver(state: WorkerState, driverId: string, description: DriverDescription): void {
  const ended = state.endedDrivers.get(driverId);
  // An order that comes again starts nothing, but gets the same answer.
  if (ended) tellMaster(state, { driverExit: ended.exit });
  if (ended || state.drivers.has(driverId)) return;

  const driver: Driver = {
    name: driverId,
    description,
    startMs: state.nowMs,
    phase: 'fetching',
    resumeAtMs: Infinity,
    nextPauseMs: FIRST_PAUSE_MS,
    runStartMs: state.nowMs,
    killReason: undefined,
    forceAtMs: Infinity,
    exit: undefined,
  };
  if (!isDriverId(driverId)) {
    retire(state, driver, { driverId, state: 'ERROR', reason: notStarted('its id is malformed') });
    return;
  }
  state.drivers.set(driverId, driver);
  proceed(state, driver);
}

/** Starts what its phase says. */
export function proceed(state: WorkerState, driver: Driver): void {
  const { name: driverId, description } = driver;
  driver.resumeAtMs = Infinity;
  if (driver.phase === 'fetching') {
    state.commands.push({ kind: 'fetchUpload', driverId, sealed: description.sealed });
  } else {
    driver.runStartMs = state.nowMs;
    state.commands.push({ kind: 'startDriver', driverId, description });
  }
}

export function killDriver(state: WorkerState, driver: Driver, reason: string): void {
  if (driver.killReason !== undefined || driver.exit) return;
  driver.killReason = reason;
  if (driver.resumeAtMs < Infinity) conclude(state, driver, 'KILLED', reason);
  else if (driver.phase === 'fetching') state.commands.push({ kind: 'cancelFetch', driverId: driver.name });
  else terminate(state, driver, state.config.driverGraceMs);
}

export function onFetched(state: WorkerState, driver: Driver): void {
  if (endIfKilled(state, driver)) return;
  driver.phase = 'running';
  proceed(state, driver);
}

/** The master may be restarting. If it has forgotten this driver, it will order its end. */
export function fetchLater(state: WorkerState, driver: Driver): void {
  if (!endIfKilled(state, driver)) driver.resumeAtMs = state.nowMs + FIRST_PAUSE_MS;
}

export function failDriver(state: WorkerState, driver: Driver, error: string): void {
  if (!endIfKilled(state, driver)) conclude(state, driver, 'ERROR', notStarted(error));
}

export function onDriverEnded(state: WorkerState, driver: Driver, end: ProcessEnd): void {
  if (endIfKilled(state, driver)) return;
  const { supervise, memoryMb } = driver.description;
  const { reason } = explainExit(end, 'driver', memoryMb);
  if (end.code === 0 || !supervise) {
    conclude(state, driver, end.code === 0 ? 'FINISHED' : 'FAILED', reason);
    return;
  }
  const pauseMs = state.nowMs - driver.runStartMs > GOOD_RUN_MS ? FIRST_PAUSE_MS : driver.nextPauseMs;
  driver.resumeAtMs = state.nowMs + pauseMs;
  driver.nextPauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS);
  note(state, 'warn', `${driver.name} will run again in ${pauseMs / 1000} s: ${reason}`);
}

function endIfKilled(state: WorkerState, driver: Driver): boolean {
  if (driver.killReason === undefined) return false;
  conclude(state, driver, 'KILLED', driver.killReason);
  return true;
}

function conclude(state: WorkerState, driver: Driver, finalState: string, reason: string): void {
  driver.exit = { driverId: driver.name, state: finalState, reason };
  driver.resumeAtMs = driver.forceAtMs = Infinity;
  state.commands.push({ kind: 'deleteUpload', driverId: driver.name });
}

export function retire(state: WorkerState, driver: Driver, exit: DriverExit): void {
  state.drivers.delete(driver.name);
  retain(state.endedDrivers, driver.name, { ...driver, exit }, state.config.retained);
  note(state, 'info', `${driver.name} ended as ${exit.state}: ${exit.reason}`);
  tellMaster(state, { driverExit: exit });
}
