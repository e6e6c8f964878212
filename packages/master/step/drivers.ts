import { idStamp } from '../../core/cluster/ids.js';
import type { DriverDescription } from '../../core/cluster/protocol.js';
import { retain } from '../../core/cluster/retain.js';
import type { ErrorCode } from '../../core/errors.js';
import { endApp } from './apps.js';
import { forget, note, saveDriver, tellWorker } from './commands.js';
import { charge, type Driver, type MasterState, type Worker } from './state.js';

export function queueDriver(state: MasterState, submissionId: string, description: DriverDescription): Driver {
  const driver: Driver = {
    id: `driver-${idStamp(state.nowMs)}-${String(state.nextDriverNumber++).padStart(4, '0')}`,
    submissionId,
    description,
    state: 'SUBMITTED',
    submitMs: state.nowMs,
    worker: undefined,
    killRequested: false,
    reason: '',
    successorId: '',
  };
  state.drivers.set(driver.id, driver);
  saveDriver(state, driver);
  note(state, 'info', `Queued ${driver.id}, ${JSON.stringify(description.mainClass)}`);
  return driver;
}

export function placeDriver(driver: Driver, worker: Worker): void {
  driver.worker = worker;
  worker.drivers.add(driver);
  charge(worker, driver.description);
}

export function releaseDriver(driver: Driver): void {
  if (driver.worker?.drivers.delete(driver)) charge(driver.worker, driver.description, -1);
}

export function findDriver(state: MasterState, driverId: string): Driver | undefined {
  return state.drivers.get(driverId) ?? state.endedDrivers.get(driverId);
}

/** The driver that stands for `driverId` now, after any relaunches. */
export function latestDriver(state: MasterState, driverId: string): Driver | undefined {
  let driver = findDriver(state, driverId);
  while (driver?.successorId) driver = findDriver(state, driver.successorId);
  return driver;
}

export function killDriver(state: MasterState, driverId: string): void {
  const driver = latestDriver(state, driverId);
  if (!driver || !state.drivers.has(driver.id)) return;
  if (driver.worker) {
    driver.killRequested = true;
    saveDriver(state, driver);
    tellWorker(state, driver.worker, { killDriverId: driver.id });
  } else {
    endDriver(state, driver, 'KILLED', 'it was killed before it started');
  }
}

/** The old copy may still be running, out of touch. The new one gets a new id, so the two are never confused. */
export function loseDriver(state: MasterState, driver: Driver, reason: string): void {
  if (driver.killRequested) {
    endDriver(state, driver, 'KILLED', 'it was killed on request');
  } else if (driver.description.supervise) {
    driver.successorId = queueDriver(state, driver.submissionId, driver.description).id;
    endDriver(state, driver, 'RELAUNCHING', reason);
  } else {
    endDriver(state, driver, 'ERROR', reason);
  }
}

export function endDriver(state: MasterState, driver: Driver, finalState: Driver['state'], reason: string): void {
  releaseDriver(driver);
  state.drivers.delete(driver.id);
  driver.state = finalState;
  driver.reason = reason;
  retain(state.endedDrivers, driver.id, driver, state.config.retainedDrivers);
  note(state, 'info', `${driver.id} ended as ${finalState}: ${reason}`);
  if (finalState !== 'RELAUNCHING') {
    forget(state, 'driver', driver.submissionId);
    state.commands.push({ kind: 'deleteUpload', submissionId: driver.submissionId });
  }
  for (const app of state.apps.values()) {
    if (app.description.driverId !== driver.id) continue;
    const removed = {
      code: 'APP_REMOVED' satisfies ErrorCode,
      reason: `its driver ended: ${reason}`,
      hint: "See the master's log.",
    };
    endApp(state, app, finalState === 'FINISHED' || finalState === 'KILLED' ? finalState : 'FAILED', removed);
  }
}
