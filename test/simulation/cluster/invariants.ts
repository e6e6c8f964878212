// What must hold after every step. The scheduler's invariants are in its own folder.
import assert from 'node:assert/strict';
import type { Command, MasterState, SavedRecord } from '../../../packages/master/step/state.js';
import type { SimulatedWorker } from './worker.js';

function sum<T>(items: Iterable<T>, amount: (item: T) => number): number {
  let total = 0;
  for (const item of items) total += amount(item);
  return total;
}

export function checkMaster(state: MasterState, commands: readonly Command[]): void {
  for (const worker of state.workers.values()) {
    const { cores, memoryMb } = worker.description;
    const booked = (what: 'cores' | 'memoryMb'): number =>
      sum(worker.executors, ({ grant }) => grant[what]) + sum(worker.drivers, ({ description }) => description[what]);
    assert(worker.freeCores === cores - booked('cores'), "A worker's cores do not add up");
    assert(worker.freeMemoryMb === memoryMb - booked('memoryMb'), "A worker's memory does not add up");
    assert(worker.freeCores >= 0 && worker.freeMemoryMb >= 0, 'A worker is overbooked');
    assert(worker.state !== 'DEAD' || worker.freeCores === cores, 'A dead worker holds work');
    assert.equal(worker.link !== undefined, worker.state === 'ALIVE' || worker.state === 'DECOMMISSIONED');
  }
  for (const app of state.apps.values()) {
    for (const executor of app.executors.values()) assert(executor.worker.executors.has(executor));
    assert(!state.endedDrivers.has(app.description.driverId), 'An app has outlived its driver');
  }
  const { retainedApps, retainedDrivers } = state.config;
  assert(state.endedApps.size <= retainedApps && state.endedDrivers.size <= retainedDrivers, 'A history has no bound');
  assert(state.appLinks.size <= state.apps.size && state.workerLinks.size <= state.workers.size, 'Links pile up');
  const submissions = new Set([...state.drivers.values()].map(({ submissionId }) => submissionId));
  assert.equal(submissions.size, state.drivers.size, 'One submission has two drivers');

  for (const command of commands) {
    if (command.kind !== 'toWorker' || !(command.message.launchExecutor ?? command.message.launchDriver)) continue;
    assert.equal(state.recoveryEndsMs, undefined, 'Something was launched during recovery');
    assert.equal(state.workerLinks.get(command.link)?.state, 'ALIVE', 'A draining worker was given work');
    const app = state.apps.get(command.message.launchExecutor?.grant?.appId ?? '');
    if (!app) continue;
    const counted = [...app.executors.values()].filter(({ worker }) => worker.state === 'ALIVE');
    assert(counted.length <= app.executorLimit, 'An app has more executors than it asked for');
    const maxCores = app.description.maxCores || state.config.defaultCores;
    assert(sum(counted, ({ grant }) => grant.cores) <= maxCores, 'An app has more cores than it may');
  }
}

/** The disk holds what is live, and nothing else. */
export function checkDisk(state: MasterState, disk: Map<string, SavedRecord>, uploads: Set<string>): void {
  const records = { worker: 0, app: 0, driver: 0 };
  for (const record of disk.values()) {
    records[record.kind]++;
    const isLive =
      record.kind === 'driver'
        ? state.drivers.has(record.id) && uploads.has(record.submissionId)
        : record.kind === 'app'
          ? state.apps.has(record.description.id)
          : (state.workers.get(record.description.id)?.state ?? 'DEAD') !== 'DEAD';
    assert(isLive, 'The disk holds what has ended');
  }
  const workers = sum(state.workers.values(), (worker) => Number(worker.state !== 'DEAD'));
  const isWhole =
    records.worker === workers && records.app === state.apps.size && records.driver === state.drivers.size;
  assert(isWhole, 'The disk lacks a record');
  assert(uploads.size === state.drivers.size, 'An upload has outlived its driver');
}

/** Holds a worker's books against what its machine really has. */
export function checkWorker({ state, processes, stillborn, folders, uploads }: SimulatedWorker): void {
  const { description, retained } = state.config;
  const fits = (what: 'cores' | 'memoryMb'): boolean =>
    sum(processes.values(), ({ share }) => share[what]) <= description[what];
  assert(fits('cores') && fits('memoryMb'), 'Cores or memory were granted twice');
  for (const name of processes.keys()) {
    assert(state.executors.has(name) || state.drivers.has(name), 'A worker has forgotten a process');
  }
  for (const name of state.executors.keys()) {
    assert(processes.has(name) || stillborn.has(name), 'A worker lists an executor that has no process');
  }
  for (const appId of folders) assert(state.apps.has(appId), "A worker has forgotten an app's files");
  for (const driverId of uploads) assert(state.drivers.has(driverId), 'A worker has forgotten an upload');
  assert(state.endedExecutors.size <= retained && state.endedDrivers.size <= retained, 'A history has no bound');
}
