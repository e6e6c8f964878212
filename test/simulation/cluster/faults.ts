// What users and bad luck do to a cluster.
import { UNLIMITED } from '../../../packages/core/cluster/limits.js';
import { SimulatedApp } from './app.js';
import { WORKER_TIMEOUT_MS } from './master.js';
import { cut, type Link } from './network.js';
import { SimulatedWorker } from './worker.js';
import type { Submission, World } from './world.js';

/** Gives false if there was nothing to do it to. */
type Move = (world: World) => unknown;

export function addWorker(world: World, host = `host${world.workers.length}`): void {
  const { random } = world;
  new SimulatedWorker(world, host, { cores: random.int(1, 4), memoryMb: random.pick([1024, 2048, 8192]) });
}

function on<T>(candidates: (world: World) => Iterable<T>, action: (chosen: T, world: World) => unknown): Move {
  return (world) => {
    const chosen = world.random.pick([...candidates(world)]);
    if (chosen !== undefined) action(chosen, world);
    return chosen !== undefined;
  };
}

const workers = (world: World) => world.liveWorkers();
const apps = (world: World) => world.liveApps();
const clientApps = (world: World) => apps(world).filter(({ description }) => description.driverId === '');
const staticApps = (world: World) => apps(world).filter(({ driver }) => !driver.state.config.allocation);
const links = (world: World) => world.master.links.values();
const processes = (world: World) => workers(world).flatMap((worker) => [...worker.processes.values()]);
const executors = (world: World) =>
  apps(world).flatMap((app) => [...app.attached].map(([executorId, attached]) => ({ app, executorId, ...attached })));

function submitDriver(world: World): void {
  const submissionId = `submission-${world.submissions.size}`;
  const supervise = world.random.chance(0.6);
  const description = { mainClass: submissionId, cores: 1, memoryMb: 512, supervise, sealed: Buffer.alloc(0) };
  world.submissions.set(submissionId, { supervise, runs: 0, mayEnd: false });
  world.master.deliver({ kind: 'submitDriver', submissionId, description });
}

/** An app lives only as long as its connection to a running master. */
function excuseAppOn(link: Link, world: World): void {
  for (const app of apps(world)) app.mayBeRemoved ||= app.uplink === link.uplink;
}

/** Another worker takes over its address, once it is free. */
function replace(worker: SimulatedWorker, world: World): void {
  world.within(10_000, () => {
    if (world.season === 'close') return;
    if (worker.alive) replace(worker, world);
    else if (!workers(world).some(({ host }) => host === worker.host)) addWorker(world, worker.host);
  });
}

const moves: [name: string, weight: number, move: Move][] = [
  ['apps', 4, (world) => new SimulatedApp(world)],
  ['submitted drivers', 3, submitDriver],
  [
    'apps that finish',
    4,
    on(
      (world) => apps(world).filter((app) => app.jobsEnded),
      (app) => app.finish(),
    ),
  ],
  ['client crashes', 1, on(clientApps, (app, { random }) => app.end(random.pick(['crashes', 'vanishes']), true))],
  [
    'new limits',
    2,
    on(staticApps, (app, { random }) => app.dispatch({ kind: 'setLimit', total: random.pick([0, 1, 2, UNLIMITED]) })),
  ],
  [
    'executors dismissed',
    2,
    on(executors, ({ app, executorId }, { random }) => {
      app.roster.dismiss([executorId], { replace: Boolean(app.driver.state.config.allocation) || random.chance(0.5) });
    }),
  ],
  [
    'apps killed',
    1,
    on(apps, (app, { master }) => {
      app.mayBeRemoved = true;
      master.deliver({ kind: 'killApp', appId: app.description.id });
    }),
  ],
  [
    'drivers killed',
    1,
    on(
      ({ master }) => master.state?.drivers.values() ?? [],
      ({ id, submissionId }, { master, submissions }) => {
        (submissions.get(submissionId) as Submission).mayEnd = true;
        master.deliver({ kind: 'killDriver', driverId: id });
      },
    ),
  ],
  ['process crashes', 4, on(processes, (process) => process.kill())],
  [
    'frozen executors',
    2,
    on(executors, ({ executor, process }) => {
      executor.alive = false;
      process.frozen = true;
    }),
  ],
  [
    'executors cut off',
    1,
    on(executors, ({ app, executorId, executor }, world) => {
      const durationMs = world.random.int(100, 12_000);
      Object.assign(app.attached.get(executorId) ?? {}, { cutUntilMs: world.timeline.now + durationMs });
      cut(world, [executor.inbound, executor.outbound], durationMs);
    }),
  ],
  [
    'worker crashes',
    2,
    on(workers, (worker, world) => {
      worker.crash(world.random.chance(0.5));
      replace(worker, world);
    }),
  ],
  [
    'worker stops',
    1,
    on(workers, (worker, world) => {
      worker.dispatch({ kind: 'stop' });
      replace(worker, world);
    }),
  ],
  [
    'drains',
    2,
    on(workers, (worker, world) => {
      if (world.random.chance(0.5)) worker.dispatch({ kind: 'drain' });
      else world.master.deliver({ kind: 'drainWorker', workerId: worker.state.config.description.id });
      addWorker(world);
    }),
  ],
  [
    'broken links',
    4,
    on(links, (link, world) => {
      excuseAppOn(link, world);
      link.break(world.random.pick([1, 100, 5000, 5000]));
    }),
  ],
  [
    'partitions',
    2,
    on(links, (link, world) => {
      excuseAppOn(link, world);
      cut(world, [link.up, link.down], world.random.int(100, 2 * WORKER_TIMEOUT_MS));
    }),
  ],
  ['master strikes', 1, ({ master }) => master.crash()],
  ['master strikes', 2, ({ master }) => Object.assign(master, { doomed: true })],
  ['master freezes', 1, ({ master, random }) => master.freeze(random.int(100, 12_000))],
];

/** Each storm has only some kinds of move. What it lacks cannot hide, or mend by chance, what the others do. */
export function randomStorm(world: World): () => void {
  const { random } = world;
  const chosen = moves.filter((_, index) => index === 0 || random.chance(0.6));
  const urn = chosen.flatMap((move) => Array.from({ length: move[1] }, () => move));
  return () => {
    const [name, , move] = random.pick(urn);
    if (move(world) !== false) world.count(name);
  };
}
