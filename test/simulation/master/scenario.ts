import assert from 'node:assert/strict';
import { UNLIMITED } from '../../../packages/core/cluster/limits.js';
import type { MasterState } from '../../../packages/master/step/state.js';
import type { Scenario } from '../seeds.js';
import { type Fleet, SimApp, SimWorker } from './peers.js';
import { WORKER_TIMEOUT_MS, World } from './world.js';

const STORM_MS = 60_000;
const CALM_MS = 6 * WORKER_TIMEOUT_MS;

/** A storm of faults, then calm, in which all must agree, and then an end of all apps, which must leave nothing. */
export const scenario: Scenario = (seed) => {
  const world = new World(seed);
  const fleet: Fleet = { world, workers: [], apps: new Map() };
  const supervised = new Set<string>();
  for (let port = world.random.int(1, 5); port > 0; port--) addWorker(fleet, port);
  const moves = stormMoves(fleet, supervised);
  while (world.timeline.now < STORM_MS) {
    world.random.pick(moves)();
    world.runFor(world.random.int(1, 1500));
  }

  world.stormy = world.doomed = false;
  for (const worker of fleet.workers) if (worker.faulty) worker.crash(true);
  world.runFor(CALM_MS);
  checkAgreement(fleet, supervised);

  // A frozen master must not take its own silence for the workers'.
  const linked = world.state?.workerLinks.size;
  world.freezeMaster(2 * WORKER_TIMEOUT_MS);
  world.runFor(2 * WORKER_TIMEOUT_MS + 1);
  assert.equal(world.state?.workerLinks.size, linked, 'a frozen master lost workers');

  for (const { id } of world.state?.drivers.values() ?? []) world.deliver({ kind: 'killDriver', driverId: id });
  for (const app of fleet.apps.values()) app.finish();
  world.runFor(3000);
  checkNothingLeft(fleet);
  return world.counts;
};

function addWorker(fleet: Fleet, port: number): void {
  const { random } = fleet.world;
  const size = { cores: random.int(1, 6), memoryMb: random.pick([1024, 4096, 8192]) };
  const description = { id: `worker-${fleet.workers.length}`, host: 'host', port, webUiUrl: '', ...size };
  const worker = new SimWorker(fleet, description, random.chance(0.1) && fleet.world.stormy);
  fleet.workers.push(worker);
  worker.connect();
}

function stormMoves(fleet: Fleet, supervised: Set<string>): (() => void)[] {
  const { world } = fleet;
  const { random, timeline } = world;
  const on =
    <T>(candidates: () => T[], action: (chosen: T) => void) =>
    (): void => {
      const chosen = random.pick(candidates());
      if (chosen !== undefined) action(chosen);
    };
  const workers = (): SimWorker[] => fleet.workers.filter(({ alive }) => alive);
  const apps = (): SimApp[] => [...fleet.apps.values()].filter(({ alive }) => alive);
  const links = () => [...world.links.values()];
  const rarely = (action: () => void) => (): void => void (random.chance(0.3) && action());
  let submissions = 0;

  return [
    () => new SimApp(fleet),
    () => new SimApp(fleet),
    on(apps, (app) => app.finish()),
    on(apps, (app) => app.dispatch({ kind: 'setLimit', total: random.pick([0, 1, 2, 8, UNLIMITED]) })),
    on(apps, (app) =>
      app.dispatch({
        kind: 'kill',
        executorIds: [...app.holdings.executors.keys()].slice(0, 2),
        replace: random.chance(0.5),
      }),
    ),
    rarely(on(apps, ({ description }) => world.deliver({ kind: 'killApp', appId: description.id }))),
    () => {
      const submissionId = `submission-${submissions++}`;
      const supervise = random.chance(0.6);
      const description = { mainClass: submissionId, cores: 1, memoryMb: 512, supervise, sealed: Buffer.alloc(0) };
      world.deliver({ kind: 'submitDriver', submissionId, description });
      if (supervise && world.state && world.uploads.has(submissionId)) supervised.add(submissionId);
    },
    rarely(
      on(
        () => [...(world.state?.drivers.values() ?? [])],
        ({ id, submissionId }) => {
          supervised.delete(submissionId);
          world.deliver({ kind: 'killDriver', driverId: id });
        },
      ),
    ),
    on(workers, (worker) => {
      for (const [id, { description }] of [...worker.drivers].slice(0, 1)) {
        supervised.delete(description.mainClass);
        worker.endDriver(id, 'FINISHED');
      }
    }),
    on(workers, (worker) => worker.endExecutor(random.pick([...worker.executors.keys()]), 'FAILED')),
    rarely(
      on(workers, (worker) => {
        worker.crash(random.chance(0.5));
        timeline.after(random.int(100, 12_000), () => addWorker(fleet, worker.description.port));
      }),
    ),
    rarely(
      on(workers, (worker) => {
        if (random.chance(0.5)) worker.drain();
        else world.deliver({ kind: 'drainWorker', workerId: worker.description.id });
        addWorker(fleet, 100 + fleet.workers.length);
      }),
    ),
    on(links, (link) => link.break(random.pick([1, 100, 5000]))),
    on(links, ({ up, down }) => {
      for (const channel of [up, down]) channel.setCut(true);
      timeline.after(random.int(100, 2 * WORKER_TIMEOUT_MS), () => {
        for (const channel of [up, down]) channel.setCut(false);
      });
    }),
    rarely(() => world.crashMaster()),
    rarely(() => {
      world.doomed = true;
    }),
    rarely(() => world.freezeMaster(random.int(100, 12_000))),
  ];
}

function checkAgreement({ world, workers, apps }: Fleet, supervised: Set<string>): void {
  const state = world.state as MasterState;
  assert.equal(state.recoveryEndsMs, undefined, 'recovery has not ended');
  const liveWorkers = workers.filter(({ alive }) => alive);
  const liveApps = [...apps.values()].filter(({ alive }) => alive);
  assert.equal(state.workerLinks.size, liveWorkers.length, 'the master and the workers disagree on who is there');
  assert.deepEqual([...state.apps.keys()].sort(), liveApps.map(({ description }) => description.id).sort());

  for (const worker of liveWorkers) {
    const booked = state.workers.get(worker.description.id);
    const executors = [...(booked?.executors ?? [])].map(({ grant }) => `${grant.appId}/${grant.executorId}`);
    assert.deepEqual(
      executors.sort(),
      [...worker.executors.keys()].sort(),
      'the master and a worker differ on executors',
    );
    const drivers = [...(booked?.drivers ?? [])].map(({ id }) => id);
    assert.deepEqual(drivers.sort(), [...worker.drivers.keys()].sort(), 'the master and a worker differ on drivers');
    assert.equal(booked?.state, worker.draining ? 'DECOMMISSIONED' : 'ALIVE');
    for (const appId of worker.appIds) assert.ok(state.apps.has(appId), 'a worker keeps the files of an ended app');
  }

  const offers = [...state.workerLinks.values()].filter((worker) => worker.state === 'ALIVE');
  const hasRoom = (cores: number, memoryMb: number): boolean =>
    offers.some((worker) => worker.freeCores >= cores && worker.freeMemoryMb >= memoryMb);
  for (const { description, holdings } of liveApps) {
    const app = state.apps.get(description.id);
    assert.deepEqual(
      [...holdings.executors.keys()].sort(),
      [...(app?.executors.keys() ?? [])].sort(),
      'an app is out of step',
    );
    for (const executor of app?.executors.values() ?? []) {
      assert.ok(executor.started, 'the master does not know that an executor runs');
      assert.ok(!holdings.executors.get(executor.grant.executorId)?.killed, 'a killed executor lives on');
      assert.equal(executor.worker.state, 'ALIVE', 'an executor on a draining worker lives on');
    }
    for (const id of holdings.workers.keys())
      assert.ok(
        liveWorkers.some((each) => each.description.id === id),
        'a lost worker was not reported',
      );
    if (holdings.limit === 0 || holdings.executors.size > 0) continue;
    assert.ok(
      !hasRoom(description.executorCores || 1, description.executorMemoryMb),
      'an app starves beside free room',
    );
    assert.ok(app?.shortfall, 'an app waits in silence');
  }

  for (const driver of state.drivers.values()) {
    assert.ok(!driver.killRequested, 'a killed driver lives on');
    assert.equal(driver.state, driver.worker ? 'RUNNING' : 'SUBMITTED');
    assert.ok(driver.worker || !hasRoom(1, 512), 'a driver starves beside free room');
    supervised.delete(driver.submissionId);
  }
  assert.deepEqual([...supervised], [], 'a supervised driver was lost');
}

function checkNothingLeft({ world, workers }: Fleet): void {
  const state = world.state as MasterState;
  assert.equal(state.apps.size + state.drivers.size + state.appLinks.size + world.uploads.size, 0);
  for (const { executors, drivers, appIds } of workers) assert.equal(executors.size + drivers.size + appIds.size, 0);
  for (const { executors, drivers, apps } of state.workers.values())
    assert.equal(executors.size + drivers.size + apps.size, 0);
}
