import { formatBytes, MiB } from '../../core/units.js';
import { allocate } from './allocation.js';
import { note, saveApp, saveDriver, tellApp, tellWorker } from './commands.js';
import { placeDriver } from './drivers.js';
import { addExecutor, isDraining, placementOf } from './executors.js';
import type { App, Driver, MasterState, Worker } from './state.js';

/** Queued drivers first, then apps as they came. One that does not fit does not hold up the next. */
export function schedule(state: MasterState): void {
  const workers = [...state.workers.values()].filter((worker) => worker.state === 'ALIVE');
  if (state.recoveryEndsMs === undefined) {
    for (const driver of state.drivers.values()) if (driver.state === 'SUBMITTED') launchDriver(state, driver, workers);
    for (const app of state.apps.values()) launchExecutors(state, app, workers);
  }
  for (const app of state.apps.values()) reportShortfall(state, app, workers);
}

/** Most free cores first, and then the higher id, as in Spark. */
function byPreference(a: Worker, b: Worker): number {
  return b.freeCores - a.freeCores || (a.description.id < b.description.id ? 1 : -1);
}

function withRoom(workers: readonly Worker[], cores: number, memoryMb: number): Worker[] {
  return workers
    .filter((worker) => worker.strangers.size === 0 && worker.freeCores >= cores && worker.freeMemoryMb >= memoryMb)
    .sort(byPreference);
}

function launchDriver(state: MasterState, driver: Driver, workers: readonly Worker[]): void {
  const { id, description } = driver;
  const [worker] = withRoom(workers, description.cores, description.memoryMb);
  if (!worker) {
    driver.reason = `It asks for ${amount(description.cores, description.memoryMb)}. ${describeOffer(workers, description)}`;
    return;
  }
  placeDriver(driver, worker);
  Object.assign(driver, { state: 'RUNNING', reason: '' });
  saveDriver(state, driver);
  note(state, 'info', `Launching ${id} on ${worker.description.id}`);
  tellWorker(state, worker, { launchDriver: { driverId: id, description } });
}

function allowance(state: MasterState, app: App): { coresLeft: number; executorsLeft: number } {
  let coresLeft = app.description.maxCores || state.config.defaultCores;
  let executorsLeft = app.executorLimit;
  for (const executor of app.executors.values()) {
    if (isDraining(executor)) continue;
    coresLeft -= executor.grant.cores;
    executorsLeft--;
  }
  return { coresLeft, executorsLeft };
}

function launchExecutors(state: MasterState, app: App, workers: readonly Worker[]): void {
  const { id: appId, name: appName, sealed, executorCores, executorMemoryMb } = app.description;
  const left = allowance(state, app);
  if (left.executorsLeft <= 0 || left.coresLeft < (executorCores || 1)) return;

  const failures = (worker: Worker): number => app.failuresByWorker.get(worker)?.count ?? 0;
  const offers = withRoom(workers, executorCores || 1, executorMemoryMb)
    .filter((worker) => (app.failuresByWorker.get(worker)?.retryAtMs ?? 0) <= state.nowMs)
    .sort((a, b) => failures(a) - failures(b));
  const demand = { ...left, executorCores: executorCores || undefined, executorMemoryMb };
  const executors = allocate(demand, offers, state.config.spreadOut).flatMap((dealt, position) =>
    dealt.map((cores) => {
      const grant = { appId, executorId: String(app.nextExecutorId++), cores, memoryMb: executorMemoryMb };
      return addExecutor(app, offers[position], grant);
    }),
  );
  if (executors.length === 0) return;

  app.state = 'RUNNING';
  saveApp(state, app); // No id is given twice, even across a restart.
  for (const executor of executors) {
    const { grant, worker } = executor;
    note(state, 'info', `Launching executor ${appId}/${grant.executorId} on ${worker.description.id}`);
    tellApp(state, app, { executorPlaced: placementOf(executor) });
    tellWorker(state, worker, { launchExecutor: { grant, appName, sealed } });
  }
}

function reportShortfall(state: MasterState, app: App, workers: readonly Worker[]): void {
  const { executorCores, executorMemoryMb } = app.description;
  const { coresLeft, executorsLeft } = allowance(state, app);
  const wanted = { cores: executorCores || 1, memoryMb: executorMemoryMb };
  let shortfall = '';
  if (state.recoveryEndsMs !== undefined) {
    shortfall = 'The master has restarted, and waits for its workers and apps to come back.';
  } else if (executorsLeft > 0 && executorsLeft === app.executorLimit) {
    const offer =
      coresLeft < wanted.cores
        ? `The master's spark.deploy.defaultCores allows only ${coresLeft}: set --total-executor-cores.`
        : describeOffer(workers, wanted);
    shortfall = `Each executor asks for ${amount(wanted.cores, wanted.memoryMb)}. ${offer}`;
  }
  if (shortfall !== app.shortfall) tellApp(state, app, { shortfall });
  app.shortfall = shortfall;
}

function amount(cores: number, memoryMb: number): string {
  return `${cores} ${cores === 1 ? 'core' : 'cores'} and ${formatBytes(memoryMb * MiB)}`;
}

function describeOffer(workers: readonly Worker[], { cores, memoryMb }: { cores: number; memoryMb: number }): string {
  if (workers.length === 0) return 'The master has no worker on offer: start one with start-worker.sh.';
  const count = `${workers.length} ${workers.length === 1 ? 'worker' : 'workers'}`;
  const large = workers.filter(({ description }) => description.cores >= cores && description.memoryMb >= memoryMb);
  if (large.length === 0) {
    const closeness = ({ description }: Worker): number =>
      Math.min(description.cores / cores, description.memoryMb / memoryMb);
    const { description: best } = workers.reduce((a, b) => (closeness(b) > closeness(a) ? b : a));
    return `Of ${count}, none is that large: the closest has ${amount(best.cores, best.memoryMb)}. Ask for less.`;
  }
  const best = large.reduce((a, b) => (byPreference(a, b) < 0 ? a : b));
  const holders = new Set([...best.executors].map(({ grant }) => grant.appId));
  for (const { id } of best.drivers) holders.add(id);
  const [stranger] = best.strangers;
  if (stranger) return `${best.description.id} has room once it has ended ${stranger}, which was given up.`;
  const room = `Of ${count}, the freest that is large enough has ${amount(best.freeCores, best.freeMemoryMb)} free`;
  return holders.size === 0 ? `${room}.` : `${room}; the rest is held by ${[...holders].slice(0, 3).join(', ')}.`;
}
