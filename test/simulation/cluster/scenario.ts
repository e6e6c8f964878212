// One seed: a master, workers and drivers with jobs, in a storm of faults. In the calm that follows, all must come to
// agree. Then every job must end with the right answer, and nothing may be left.
import assert from 'node:assert/strict';
import type { Scenario } from '../seeds.js';
import { disagreement, leftover } from './agreement.js';
import { SimulatedApp } from './app.js';
import { addWorker, randomStorm } from './faults.js';
import { SimulatedWorker } from './worker.js';
import { World } from './world.js';

const MOVES = 24;
/** Far more than all timeouts, pauses and jobs take. */
const PATIENCE_MS = 600_000;

export const scenario: Scenario = (seed) => {
  const world = new World(seed);
  try {
    storm(world);
    calm(world);
    close(world);
  } finally {
    for (const app of world.apps.values()) app.driver.stop();
  }
  return world.counts;
};

function storm(world: World): void {
  const { random } = world;
  for (let workers = random.int(2, 4); workers > 0; workers--) addWorker(world);
  new SimulatedApp(world);
  const move = randomStorm(world);
  for (let moves = random.int(1, MOVES); moves > 0; moves--) {
    // Races need moves that come close together.
    world.runFor(random.int(1, random.pick([30, 1000, 3000])));
    move();
  }
}

function calm(world: World): void {
  const { master } = world;
  world.runFor(world.random.int(1, 2000));
  world.season = 'calm';
  master.doomed = false;
  for (const app of world.liveApps()) {
    if (app.state.limit === 0 && !app.driver.state.config.allocation) app.dispatch({ kind: 'setLimit', total: 1 });
  }
  waitUntilNone(world, () => disagreement(world));
}

function close(world: World): void {
  world.season = 'close';
  // Enough that drivers cannot take all the room of their executors.
  new SimulatedWorker(world, 'spare', { cores: world.submissions.size + 2, memoryMb: 65_536 });
  waitUntilNone(world, () => {
    for (const app of world.liveApps()) if (app.jobsEnded) app.finish();
    return leftover(world);
  });
  for (const worker of world.liveWorkers()) worker.dispatch({ kind: 'stop' });
  waitUntilNone(world, () => (world.liveWorkers().length > 0 ? 'A worker does not stop' : undefined));
}

function waitUntilNone(world: World, fault: () => string | undefined): void {
  const deadline = world.timeline.now + PATIENCE_MS;
  for (let found = fault(); found; found = fault()) {
    assert(world.timeline.now < deadline, found);
    world.runFor(1000);
  }
}
