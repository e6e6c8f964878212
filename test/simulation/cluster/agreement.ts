// What must come true once the faults have stopped. Each function names the first thing that is not true yet.
import type { MasterState } from '../../../packages/master/step/state.js';
import { executorName } from '../../../packages/worker/step/executors.js';
import type { SimulatedApp } from './app.js';
import type { SimulatedWorker } from './worker.js';
import type { World } from './world.js';

function differ(some: Iterable<string>, others: Iterable<string>): boolean {
  return [...some].sort().join() !== [...others].sort().join();
}

function hasRoom(state: MasterState, cores: number, memoryMb: number): boolean {
  return [...state.workers.values()].some(
    (worker) => worker.state === 'ALIVE' && worker.freeCores >= cores && worker.freeMemoryMb >= memoryMb,
  );
}

export function disagreement(world: World): string | undefined {
  const { state, answers } = world.master;
  if (!state || !answers || state.recoveryEndsMs !== undefined) return 'The master has not recovered';
  const workers = world.liveWorkers();
  const apps = world.liveApps();
  const booked = [...state.workerLinks.values()].map(({ description }) => description.id);
  if (
    differ(
      booked,
      workers.map((worker) => worker.state.config.description.id),
    )
  )
    return 'The master is wrong about which workers live';
  if (
    differ(
      state.apps.keys(),
      apps.map(({ description }) => description.id),
    )
  )
    return 'The master is wrong about which apps live';
  for (const driver of state.drivers.values()) {
    if (driver.killRequested) return 'A killed driver lives on';
    if (driver.state !== (driver.worker ? 'RUNNING' : 'SUBMITTED')) return `A driver stays ${driver.state}`;
    if (!driver.worker && hasRoom(state, 1, 512)) return 'A driver starves beside free room';
  }
  const faults = [
    ...workers.map((worker) => aboutWorker(world, state, worker)),
    ...apps.map((app) => aboutApp(state, app)),
  ];
  return faults.find(Boolean);
}

function aboutWorker(world: World, master: MasterState, worker: SimulatedWorker): string | undefined {
  const { state, processes, folders } = worker;
  const booked = master.workers.get(state.config.description.id);
  if (!booked || !worker.uplink.link || booked.link !== worker.uplink.link.id) return 'A worker stays away';
  const executors = [...booked.executors].map(({ grant }) => executorName(grant));
  if (differ(executors, state.executors.keys())) return 'The master and a worker differ on executors';
  const drivers = [...booked.drivers].map(({ id }) => id);
  if (differ(drivers, state.drivers.keys())) return 'The master and a worker differ on drivers';
  if (drivers.some((id) => !master.drivers.has(id))) return 'A driver that was given up lives on';
  if (drivers.some((id) => !processes.has(id))) return 'A driver does not start';
  for (const { grant, name } of state.executors.values()) {
    const app = world.apps.get(grant.appId);
    const serves = app?.alive && app.attached.has(grant.executorId) && processes.get(name)?.working;
    if (!serves || processes.get(name)?.frozen) return 'An orphan executor lives on';
  }
  if ([...folders].some((appId) => !master.apps.has(appId))) return 'A worker keeps the files of an ended app';
  if ((booked.state === 'DECOMMISSIONED') !== (state.draining !== 'no'))
    return 'The master and a worker differ on draining';
  if (state.draining === 'no') return undefined;
  if (executors.length > 0) return 'An executor on a draining worker lives on';
  return folders.size + drivers.length === 0 ? 'A drained worker stays' : undefined;
}

function aboutApp(master: MasterState, app: SimulatedApp): string | undefined {
  const { state, description, uplink } = app;
  const booked = master.apps.get(description.id);
  if (!booked || !uplink.link || booked.link !== uplink.link.id) return 'An app stays away';
  const held = [...booked.executors.keys()];
  if (differ(held, state.executors.keys()) || booked.executorLimit !== state.limit) return 'An app is out of step';
  if (differ(held, app.driver.state.tasks.executors.keys())) return 'The master and a scheduler differ on executors';
  if ([...state.unheld.values()].includes('started')) return 'An app counts on an executor that is gone';
  for (const executor of booked.executors.values()) {
    if (!executor.started) return 'The master does not know that an executor runs';
  }
  for (const id of state.workers.keys()) {
    if (master.workers.get(id)?.link === undefined) return 'A lost worker was not reported';
  }
  if (held.length > 0 || state.limit === 0) return app.jobsEnded ? undefined : 'A job does not end';
  if (hasRoom(master, description.executorCores || 1, description.executorMemoryMb))
    return 'An app starves beside free room';
  return state.shortfall ? undefined : 'An app waits in silence';
}

/** Once every app should have ended. */
export function leftover(world: World): string | undefined {
  const { state, uploads } = world.master;
  if (world.liveApps().length > 0) return 'A job does not end';
  if (!state || state.apps.size + state.drivers.size + state.appLinks.size + uploads.size > 0)
    return 'The master keeps an app';
  for (const { executors, drivers, apps } of state.workers.values()) {
    if (executors.size + drivers.size + apps.size > 0) return 'The master keeps something booked';
  }
  for (const { state, processes, folders, uploads } of world.liveWorkers()) {
    if (state.draining !== 'no') return 'A drained worker stays';
    if (processes.size > 0) return 'An orphan process lives on';
    if (folders.size + uploads.size > 0) return 'A worker keeps the files of an ended app';
    if (state.apps.size + state.executors.size + state.drivers.size > 0) return 'A worker keeps something booked';
  }
  return undefined;
}
