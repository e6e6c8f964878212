// A worker's real `step`, on a machine that knows which processes and files it really has.
import assert from 'node:assert/strict';
import type { DriverDescription, ExecutorGrant } from '../../../packages/core/cluster/protocol.js';
import { type Command, initialState, type WorkerEvent, type WorkerState } from '../../../packages/worker/step/state.js';
import { registration, step } from '../../../packages/worker/step/step.js';
import { SimulatedApp } from './app.js';
import { checkWorker } from './invariants.js';
import { Uplink } from './network.js';
import { SimulatedProcess } from './process.js';
import type { Submission, World } from './world.js';

/** No process gets less between SIGTERM and SIGKILL. */
const LEAST_GRACE_MS = 2000;
const EXIT_ON_SIGTERM = 143;
const LONG_ERROR = 'simulated '.repeat(1000);

export class SimulatedWorker {
  readonly state: WorkerState;
  readonly uplink: Uplink;
  readonly address: string;
  readonly processes = new Map<string, SimulatedProcess>();
  /** Those that could not be started, of which the step has yet to hear. */
  readonly stillborn = new Set<string>();
  /** Apps with a scratch folder. */
  readonly folders = new Set<string>();
  readonly uploads = new Set<string>();
  alive = true;
  /** During the storm, no executor can start on it. */
  faulty: boolean;
  readonly #fetches = new Map<string, { cancelled: boolean }>();
  #hasLeft = false;
  #wakes = 0;

  constructor(
    private readonly world: World,
    readonly host: string,
    size: { cores: number; memoryMb: number },
  ) {
    const { random, timeline, workers } = world;
    const description = { id: `worker-20250101000000-${workers.length}`, host, port: 7078, webUiUrl: '', ...size };
    const config = { description, driverGraceMs: 4000, sweepIntervalMs: 30_000, retained: random.pick([8, 200]) };
    this.state = initialState(config, timeline.now);
    this.address = `${host}:${description.port}`;
    this.faulty = world.unlucky('faulty workers', 0.05);
    this.uplink = new Uplink(world, {
      kind: 'fromWorker',
      registration: () => registration(this.state),
      receive: (message) => this.dispatch({ kind: 'fromMaster', message }),
      pauseMs: () => random.int(50, world.unlucky('slow reconnections', 0.1) ? 12_000 : 1500),
    });
    workers.push(this);
    this.uplink.connect();
  }

  dispatch(event: WorkerEvent): void {
    if (!this.alive) return;
    this.world.count('steps of workers');
    for (const command of step(this.state, event, this.world.timeline.now)) this.#carryOut(command);
    checkWorker(this);
  }

  /** Its processes see their input close, and end. At a `powerCut` no connection closes. */
  crash(powerCut: boolean): void {
    this.alive = false;
    this.uplink.close(powerCut);
    for (const appId of this.folders) this.world.apps.get(appId)?.loseFiles(this.address);
    for (const process of this.processes.values()) process.kill(powerCut ? 'vanishes' : 'crashes');
  }

  #carryOut(command: Command): void {
    const { world } = this;
    switch (command.kind) {
      case 'toMaster':
        this.uplink.send(command.message);
        break;
      case 'startExecutor':
        this.#startExecutor(command.name, command.grant);
        break;
      case 'fetchUpload':
        this.#fetch(command.driverId);
        break;
      case 'cancelFetch':
        (this.#fetches.get(command.driverId) ?? assert.fail('No download to cancel')).cancelled = true;
        break;
      case 'startDriver':
        this.#startDriver(command.driverId, command.description);
        break;
      case 'signal':
        this.#signal(command.name, command.signal);
        break;
      case 'deleteUpload': {
        const { driverId } = command;
        assert(!this.processes.has(driverId) && !this.#fetches.has(driverId), 'An upload was deleted while in use');
        this.#answer(100, () => this.uploads.delete(driverId), { kind: 'uploadDeleted', driverId });
        break;
      }
      case 'closeApp': {
        const isNeeded = world.master.state?.apps.has(command.appId) && !this.#hasLeft;
        assert(!isNeeded, "A running app's files were taken away");
        world.apps.get(command.appId)?.loseFiles(this.address);
        break;
      }
      case 'deleteApp': {
        const { appId } = command;
        const writes = [...this.processes.values()].some(({ share }) => share.appId === appId);
        assert(!writes, "An app's files were deleted under its executor");
        this.#answer(1000, () => this.folders.delete(appId), { kind: 'appDeleted', appId });
        break;
      }
      case 'leaveMaster':
        this.uplink.close();
        this.#answer(100, () => (this.#hasLeft = true), { kind: 'leftMaster' });
        break;
      case 'exit':
        assert(this.processes.size + this.folders.size + this.uploads.size === 0, 'A worker left something behind');
        world.count(this.state.draining === 'confirmed' ? 'workers that ended draining' : 'workers that stopped');
        this.alive = false;
        break;
      case 'wake': {
        const wake = ++this.#wakes;
        const ring = (): unknown => wake === this.#wakes && this.dispatch({ kind: 'tick' });
        // A timer of Node's may be early.
        const delayMs = command.atMs - world.timeline.now - Number(world.random.chance(0.05));
        world.timeline.after(delayMs, ring);
        break;
      }
    }
  }

  #answer(withinMs: number, work: () => unknown, event: WorkerEvent): void {
    this.world.within(withinMs, () => {
      work();
      this.dispatch(event);
    });
  }

  #signal(name: string, signal: 'SIGTERM' | 'SIGKILL'): void {
    const { timeline } = this.world;
    const process = this.processes.get(name);
    if (!process) return;
    assert(this.state.life !== 'clearing' || this.#hasLeft, 'A stopping worker killed before it left the master');
    if (signal === 'SIGTERM') {
      process.askedToEndAtMs ??= timeline.now;
      process.exit(EXIT_ON_SIGTERM);
      return;
    }
    assert(timeline.now - (process.askedToEndAtMs ?? Infinity) >= LEAST_GRACE_MS, 'A process got no time to end');
    this.world.count('processes ended by force');
    process.kill();
  }

  #spawn(name: string, share: SimulatedProcess['share']): SimulatedProcess {
    assert(!this.processes.has(name), `${name} runs twice at once`);
    const process = new SimulatedProcess(this.world, share, (end) => {
      this.processes.delete(name);
      this.dispatch({ kind: 'processEnded', name, end });
    });
    this.processes.set(name, process);
    return process;
  }

  #failToStart(name: string, appId?: string): void {
    this.stillborn.add(name);
    this.world.timeline.after(0, () => {
      if (appId && !this.folders.has(appId)) this.dispatch({ kind: 'appNotOpened', appId });
      this.stillborn.delete(name);
      this.dispatch({ kind: 'startFailed', name, error: LONG_ERROR });
    });
  }

  #startExecutor(name: string, grant: ExecutorGrant): void {
    const { world } = this;
    assert(!world.started.has(name), `${name} was launched twice`);
    world.started.set(name, this);
    const app = world.apps.get(grant.appId) as SimulatedApp;
    const fails = world.unlucky('failed starts', this.faulty ? 1 : 0.03);
    if (!this.folders.has(grant.appId) && (!fails || world.random.chance(0.5))) {
      this.folders.add(grant.appId);
      app.files.set(this.address, new Map());
    }
    if (fails) this.#failToStart(name, grant.appId);
    else app.expect(this.#spawn(name, grant), grant, this);
  }

  #fetch(driverId: string): void {
    const { world } = this;
    const { link } = this.uplink;
    const fetch = { cancelled: false };
    assert(!this.#fetches.has(driverId), 'An upload is fetched twice at once');
    this.#fetches.set(driverId, fetch);
    this.uploads.add(driverId);
    world.within(1000, () => {
      const fail = (masterAway: boolean): void =>
        this.dispatch({ kind: 'fetchFailed', driverId, error: 'simulated', masterAway });
      this.#fetches.delete(driverId);
      if (fetch.cancelled && world.random.chance(0.7)) fail(false);
      else if (!link || link.broken || !world.master.links.has(link.id)) fail(true);
      else if (!world.master.state?.drivers.has(driverId)) fail(false);
      else this.dispatch({ kind: 'fetched', driverId });
    });
  }

  #startDriver(driverId: string, description: DriverDescription): void {
    const { world } = this;
    const submission = world.submissions.get(description.mainClass) as Submission;
    assert(this.uploads.has(driverId), 'A driver was started without its app');
    assert((world.started.get(driverId) ?? this) === this, `${driverId} was launched on two workers`);
    assert(submission.runs++ === 0 || submission.supervise, 'A driver that is not supervised ran twice');
    if (world.started.has(driverId)) world.count('drivers run again');
    world.started.set(driverId, this);
    if (world.unlucky('failed starts', 0.03)) {
      submission.mayEnd = true;
      this.#failToStart(driverId);
      return;
    }
    const process = this.#spawn(driverId, description);
    world.within(500, () => {
      if (!process.working || process.frozen) return;
      const app = new SimulatedApp(world, driverId, (failed) => {
        submission.mayEnd ||= !failed;
        process.exit(Number(failed));
      });
      if (app.alive) process.onEnding = (how) => app.end(how, true);
    });
  }
}
