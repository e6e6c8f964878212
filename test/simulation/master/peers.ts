import assert from 'node:assert/strict';
import { UNLIMITED } from '../../../packages/core/cluster/limits.js';
import type {
  AppDescription,
  DriverDescription,
  DriverExit,
  ExecutorGrant,
  FromApp,
  FromWorker,
  ToApp,
  ToWorker,
  WorkerDescription,
} from '../../../packages/core/cluster/protocol.js';
import { type AppEvent, type AppState, initialState } from '../../../packages/driver/cluster/step/state.js';
import { step } from '../../../packages/driver/cluster/step/step.js';
import { type Link, WORKER_TIMEOUT_MS, type World } from './world.js';

export interface Fleet {
  world: World;
  workers: SimWorker[];
  apps: Map<string, SimApp>;
}

abstract class Attached<Out extends FromWorker | FromApp> {
  alive = true;
  link: Link | undefined;

  constructor(
    protected readonly fleet: Fleet,
    private readonly kind: 'fromWorker' | 'fromApp',
  ) {}

  abstract receive(message: ToWorker & ToApp): void;
  protected abstract registration(): Out;

  disconnected(): void {
    const { world } = this.fleet;
    this.link = undefined;
    world.timeline.after(world.random.int(50, world.stormy && world.random.chance(0.1) ? 12_000 : 1500), () =>
      this.connect(),
    );
  }

  connect(): void {
    if (!this.alive) return;
    this.link = this.fleet.world.connect(this.kind, this);
    if (this.link) this.send(this.registration());
    else this.disconnected();
  }

  protected send(message: Out): void {
    this.link?.send(message);
  }

  protected leave(): void {
    this.alive = false;
    this.link?.close();
    this.link = undefined;
  }
}

/** A worker as the protocol describes one. */
export class SimWorker extends Attached<FromWorker> {
  readonly executors = new Map<string, ExecutorGrant>();
  readonly appIds = new Set<string>();
  readonly drivers = new Map<string, { description: DriverDescription; app?: SimApp }>();
  draining = false;
  readonly #driverExits: DriverExit[] = [];

  /** On a `faulty` one no executor can start. */
  constructor(
    fleet: Fleet,
    readonly description: WorkerDescription,
    readonly faulty: boolean,
  ) {
    super(fleet, 'fromWorker');
    fleet.world.every(WORKER_TIMEOUT_MS / 4, () => this.send({ heartbeat: true }));
  }

  protected registration(): FromWorker {
    const { description, draining } = this;
    const running = { executors: [...this.executors.values()], driverIds: [...this.drivers.keys()] };
    const past = { appIds: [...this.appIds], driverExits: [...this.#driverExits] };
    return { register: { description, draining, ...running, ...past } };
  }

  receive(order: ToWorker): void {
    const { timeline, random } = this.fleet.world;
    const soon = (action: () => void): void => timeline.after(random.int(5, 400), action);
    const { killExecutor, endAppId, killDriverId } = order;
    if (order.launchExecutor?.grant) this.#launchExecutor(order.launchExecutor.grant);
    if (order.launchDriver?.description)
      this.#launchDriver(order.launchDriver.driverId, order.launchDriver.description);
    if (killExecutor) soon(() => this.endExecutor(`${killExecutor.appId}/${killExecutor.executorId}`, 'KILLED'));
    if (killDriverId) soon(() => this.endDriver(killDriverId, 'KILLED'));
    if (order.drain) this.draining = true;
    if (endAppId && this.appIds.delete(endAppId)) {
      for (const [name, { appId }] of this.executors)
        if (appId === endAppId) soon(() => this.endExecutor(name, 'KILLED'));
    }
  }

  endExecutor(name: string, state: string): void {
    const grant = this.executors.get(name);
    if (!grant) return;
    this.executors.delete(name);
    this.send({ executorExit: { ...grant, state, reason: 'simulated', causedByApp: false } });
  }

  endDriver(driverId: string, state: string): void {
    const driver = this.drivers.get(driverId);
    if (!driver) return;
    driver.app?.finish();
    this.drivers.delete(driverId);
    this.#driverExits.push({ driverId, state, reason: 'simulated' });
    this.send({ driverExit: { driverId, state, reason: 'simulated' } });
  }

  drain(): void {
    this.draining = true;
    this.send({ draining: true });
  }

  /** Its processes go with it. Without `noticed`, as at a power cut, no connection closes. */
  crash(noticed: boolean): void {
    if (!noticed && this.link) this.link.closedAtPeer = true;
    if (!noticed) this.link = undefined;
    this.leave();
    for (const { app } of this.drivers.values()) app?.finish();
    for (const held of [this.executors, this.drivers, this.appIds]) held.clear();
  }

  #launchOnce(name: string): void {
    const { launched } = this.fleet.world;
    assert.ok(!launched.has(name), `${name} was launched twice`);
    launched.add(name);
  }

  #launchExecutor(grant: ExecutorGrant): void {
    const { world, apps } = this.fleet;
    const name = `${grant.appId}/${grant.executorId}`;
    this.#launchOnce(name);
    this.executors.set(name, grant);
    this.appIds.add(grant.appId);
    const cores = [...this.executors.values()].reduce((total, each) => total + each.cores, 0);
    assert.ok(cores <= this.description.cores, `${this.description.id} runs more executors than it has cores`);
    world.timeline.after(world.random.int(5, 300), () => {
      if (!this.executors.has(name)) return;
      const admitted =
        !this.faulty && apps.get(grant.appId)?.admit(grant.executorId, () => this.endExecutor(name, 'FAILED'));
      if (!admitted) this.endExecutor(name, 'FAILED');
    });
  }

  #launchDriver(driverId: string, description: DriverDescription): void {
    this.#launchOnce(driverId);
    this.drivers.set(driverId, { description, app: new SimApp(this.fleet, driverId) });
  }
}

/** A driver, around the real record of what it holds. */
export class SimApp extends Attached<FromApp> {
  readonly description: AppDescription;
  readonly holdings: AppState;
  /** How to make each connected executor exit. */
  readonly #connected = new Map<string, () => void>();
  readonly #writtenOff = new Set<string>();
  #registered = false;

  constructor(fleet: Fleet, driverId = '') {
    super(fleet, 'fromApp');
    const { random } = fleet.world;
    const id = `app-${fleet.apps.size}`;
    const executorCores = random.pick([0, 1, 2]);
    const demand = {
      executorCores,
      maxCores: random.pick([0, 2, 5]),
      executorMemoryMb: random.pick([512, 1024, 4096]),
    };
    this.description = { id, name: id, user: '', driverId, sealed: Buffer.from(id), ...demand };
    this.holdings = initialState(random.pick([0, 1, 3, UNLIMITED]));
    fleet.apps.set(id, this);
    this.connect();
  }

  protected registration(): FromApp {
    const { description, holdings } = this;
    return { register: { description, executorLimit: holdings.limit, rejoining: this.#registered } };
  }

  receive(message: ToApp): void {
    this.#registered = true;
    this.dispatch({ kind: 'fromMaster', message });
    if (message.removed) this.finish();
  }

  dispatch(event: AppEvent): void {
    for (const command of step(this.holdings, event, 0)) {
      if (command.kind === 'toMaster') this.send(command.message);
      if (command.kind === 'executorDraining')
        this.dispatch({ kind: 'kill', executorIds: [command.executorId], replace: true });
      if (command.kind !== 'executorEnded') continue;
      const { executorId } = command.end;
      this.#writtenOff.add(executorId);
      this.#connected.get(executorId)?.();
      this.#connected.delete(executorId);
    }
  }

  /** A first registration is not tried again. */
  override disconnected(): void {
    if (this.#registered) super.disconnected();
    else this.finish();
  }

  admit(executorId: string, disconnect: () => void): boolean {
    if (!this.alive || this.#writtenOff.has(executorId)) return false;
    this.#connected.set(executorId, disconnect);
    this.dispatch({ kind: 'executorStarted', executorId });
    return true;
  }

  finish(): void {
    if (this.fleet.world.random.chance(0.5)) this.send({ finish: 'FINISHED' });
    this.leave();
  }
}
