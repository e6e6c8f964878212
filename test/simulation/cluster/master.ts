// The master's real `step`, with a disk and a network around it.
import assert from 'node:assert/strict';
import { checkFromApp, checkFromWorker } from '../../../packages/master/checks.js';
import { initialState } from '../../../packages/master/step/recovery.js';
import type {
  Command,
  MasterConfig,
  MasterEvent,
  MasterState,
  SavedRecord,
} from '../../../packages/master/step/state.js';
import { step } from '../../../packages/master/step/step.js';
import { checkDisk, checkMaster } from './invariants.js';
import { Link, type Uplink } from './network.js';
import type { World } from './world.js';

const EPOCH_MS = Date.UTC(2025, 0, 1);
export const WORKER_TIMEOUT_MS = 8000;
const TICK_MS = 1000;

export class SimulatedMaster {
  readonly disk = new Map<string, SavedRecord>();
  readonly uploads = new Set<string>();
  readonly links = new Map<number, Link>();
  /** Whether its disk outlasts it. */
  readonly recovers: boolean;
  /** Undefined while it is down. */
  state: MasterState | undefined;
  /** It will die in the middle of its next commands. */
  doomed = false;
  readonly #config: MasterConfig;
  /** Set while it is frozen. */
  #backlog: [MasterEvent, number | undefined][] | undefined;
  #nextLink = 0;

  constructor(private readonly world: World) {
    const { random, timeline } = world;
    this.recovers = random.chance(0.85);
    this.#config = {
      spreadOut: random.chance(0.7),
      defaultCores: random.pick([4, 1000]),
      maxExecutorRetries: 10,
      retainedApps: random.pick([1, 200]),
      retainedDrivers: 200,
      workerTimeoutMs: WORKER_TIMEOUT_MS,
      recoveryTimeoutMs: WORKER_TIMEOUT_MS,
      tickMs: TICK_MS,
      webUiUrl: '',
    };
    this.#start();
    const tick = (): void => {
      if (!this.#backlog) this.deliver({ kind: 'tick' });
      timeline.after(TICK_MS, tick);
    };
    timeline.after(TICK_MS, tick);
  }

  get answers(): boolean {
    return this.state !== undefined && this.#backlog === undefined;
  }

  accept(uplink: Uplink): Link | undefined {
    if (!this.answers) return undefined;
    const link = new Link(this.world, this.#nextLink++, uplink);
    this.links.set(link.id, link);
    return link;
  }

  deliver(event: MasterEvent, link?: number): void {
    const { state, world } = this;
    if (!state || (link !== undefined && !this.links.has(link))) return;
    if (this.#backlog) return void this.#backlog.push([event, link]);
    if (event.kind === 'linkClosed') this.links.delete(event.link);
    if (event.kind === 'submitDriver') this.uploads.add(event.submissionId);
    if (event.kind === 'fromWorker') checkFromWorker(event.message);
    if (event.kind === 'fromApp') checkFromApp(event.message);

    world.count('steps of the master');
    const commands = step(state, event, EPOCH_MS + world.timeline.now);
    checkMaster(state, commands);
    if (commands.length > 0) this.#excuseApps(state);
    const dies = this.doomed && commands.length > 1;
    for (const command of dies ? commands.slice(0, world.random.int(0, commands.length)) : commands) {
      this.#carryOut(command);
    }
    if (dies) this.crash();
    else checkDisk(state, this.disk, this.uploads);
  }

  crash(): void {
    const { world } = this;
    if (!this.state) return;
    world.count(this.doomed ? 'master crashes between commands' : 'master crashes');
    this.state = this.#backlog = undefined;
    this.doomed = false;
    for (const link of this.links.values()) {
      // What it had written may still arrive.
      if (world.random.chance(0.5)) link.hangUp();
      else link.break(0);
    }
    this.links.clear();
    if (!this.recovers) {
      this.disk.clear();
      for (const app of world.apps.values()) app.mayBeRemoved = true;
    }
    world.timeline.after(world.random.int(1000, 6000), () => this.#start());
  }

  /** Its timer fires before it reads what came meanwhile, as in Node. */
  freeze(durationMs: number): void {
    if (!this.answers) return;
    const backlog: [MasterEvent, number | undefined][] = [];
    const frozenAtMs = EPOCH_MS + this.world.timeline.now;
    this.#backlog = backlog;
    this.world.timeline.after(durationMs, () => {
      if (this.#backlog !== backlog) return;
      this.#backlog = undefined;
      const heard = this.#heardLately(frozenAtMs);
      this.deliver({ kind: 'tick' });
      const isAlive = (link: number): boolean => this.state?.workerLinks.has(link) ?? true;
      assert(heard.every(isAlive), "A frozen master took its own silence for a worker's");
      for (const [event, link] of backlog) this.deliver(event, link);
    });
  }

  /** An app may hear of its end much later, and from a master that no longer knows the cause. */
  #excuseApps({ endedApps, endedDrivers, config }: MasterState): void {
    for (const [id, app] of this.world.apps) {
      const launchFailures = endedApps.get(id)?.launchFailures ?? 0;
      app.mayBeRemoved ||= endedDrivers.has(app.description.driverId) || launchFailures >= config.maxExecutorRetries;
    }
  }

  #heardLately(beforeMs: number): number[] {
    const links = [...(this.state?.workerLinks ?? [])];
    return links.flatMap(([link, { lastHeardMs }]) => (beforeMs - lastHeardMs < WORKER_TIMEOUT_MS / 2 ? link : []));
  }

  #start(): void {
    this.state = initialState(this.#config, EPOCH_MS + this.world.timeline.now, [...this.disk.values()]);
    const kept = new Set([...this.state.drivers.values()].map(({ submissionId }) => submissionId));
    for (const upload of this.uploads) if (!kept.has(upload)) this.uploads.delete(upload);
  }

  #carryOut(command: Command): void {
    switch (command.kind) {
      case 'toWorker':
      case 'toApp':
        this.links.get(command.link)?.toPeer(command.message as never);
        break;
      case 'closeLink':
        this.links.get(command.link)?.hangUp();
        this.links.delete(command.link);
        break;
      case 'save':
        this.disk.set(command.name, command.record);
        break;
      case 'forget':
        this.disk.delete(command.name);
        break;
      case 'deleteUpload': {
        const submission = this.world.submissions.get(command.submissionId);
        assert(!submission?.supervise || submission.mayEnd, 'A supervised driver was given up');
        this.uploads.delete(command.submissionId);
        break;
      }
      case 'log': {
        const what = /no heartbeat|RELAUNCHING|Recovered|Took back|failed to start/.exec(command.message)?.[0];
        if (what) this.world.count(`the master logs "${what}"`);
        break;
      }
    }
  }
}
