// A driver: the real scheduler, the real `step` towards the master and the real roster, joined as in the product.
import assert from 'node:assert/strict';
import { EXIT } from '../../../packages/core/cluster/launch.js';
import { UNLIMITED } from '../../../packages/core/cluster/limits.js';
import type { AppDescription, ExecutorGrant, ToApp } from '../../../packages/core/cluster/protocol.js';
import type { SparkError } from '../../../packages/core/errors.js';
import { EXPLANATION_WAIT_MS, Roster } from '../../../packages/driver/cluster/roster.js';
import {
  type AppEvent,
  type AppState,
  type Command,
  initialState,
} from '../../../packages/driver/cluster/step/state.js';
import { completesRegistration, registration, step } from '../../../packages/driver/cluster/step/step.js';
import type { SchedulerConfig } from '../../../packages/driver/scheduler/config.js';
import type { Random } from '../../support/random.js';
import { AppWorld } from '../scheduler/app-world.js';
import { SimulatedExecutor } from '../scheduler/executor.js';
import { checkEmpty } from '../scheduler/invariants.js';
import { randomLineages } from '../scheduler/plans.js';
import { checkAnswer, type Play, submit } from '../scheduler/plays.js';
import { Uplink } from './network.js';
import type { Ending, SimulatedProcess } from './process.js';
import type { SimulatedWorker } from './worker.js';
import type { World } from './world.js';

const HEARTBEAT_TIMES = { checkMs: 2000, timeoutMs: 6000 };
const MAX_FAILURES = 4;

export interface Attached {
  executor: SimulatedExecutor;
  process: SimulatedProcess;
  /** Its heartbeats do not arrive before this time. */
  cutUntilMs: number;
}

function randomConfig(random: Random): SchedulerConfig {
  const sometimes = <T>(feature: T): T | undefined => (random.chance(0.2) ? feature : undefined);
  const limits = { min: 0, max: 3, initial: random.int(0, 2), ratio: 1 };
  return {
    maxTaskFailures: MAX_FAILURES,
    maxStageFailures: MAX_FAILURES,
    maxResultBytes: Infinity,
    cpusPerTask: 1,
    localityWaitMs: random.pick([0, 3000]),
    maxSentAncestors: random.pick([0, 16]),
    fair: false,
    pools: [],
    speculation: sometimes({ intervalMs: 1000, quantile: 0.5, multiplier: 1.5, minRuntimeMs: 100 }),
    allocation: sometimes({ ...limits, backlogMs: 300, idleMs: 500, cachedIdleMs: 1000 }),
  };
}

export class SimulatedApp extends AppWorld {
  readonly description: AppDescription;
  readonly state: AppState;
  readonly roster: Roster;
  readonly uplink: Uplink;
  /** The executors that the roster has admitted, and not lost. */
  readonly attached = new Map<string, Attached>();
  alive = true;
  /** Something has happened for which the master may rightly end it. */
  mayBeRemoved = false;
  protected readonly typicalTaskMs: number;
  readonly #plays: Play[] = [];
  readonly #shuffleCounts = new Map<string, number>();
  /** The master has said that these are on a draining worker. */
  readonly #draining = new Set<string>();
  #registered = false;

  /** `exit` ends the process of a driver in cluster deploy mode. */
  constructor(
    private readonly world: World,
    driverId = '',
    private readonly exit: (failed: boolean) => void = () => undefined,
  ) {
    const { random, timeline } = world;
    const config = randomConfig(random);
    super(timeline, config, { duplicates: 0.04, longDelays: 0.05, failures: 0.02, stragglers: 0.01 });
    const id = `app-20250101000000-${1000 + world.apps.size}`;
    const demand = {
      executorCores: random.pick([0, 1, 2]),
      maxCores: random.pick([0, 2, 3]),
      executorMemoryMb: random.pick([512, 1024, 2048]),
    };
    this.description = { id, name: id, user: '', driverId, sealed: Buffer.from(id), ...demand };
    this.typicalTaskMs = random.pick([200, 800]);
    this.state = initialState(config.allocation?.initial ?? random.pick([1, 3, UNLIMITED]));
    this.roster = this.#newRoster();
    this.uplink = new Uplink(world, {
      kind: 'fromApp',
      registration: () => registration(this.state, this.description, this.#registered),
      receive: (message) => this.#receive(message),
      pauseMs: () => this.#pauseMs(),
    });
    world.apps.set(id, this);
    this.#planJobs();
    this.uplink.connect();
    this.#watch();
  }

  get jobsEnded(): boolean {
    return this.driver.ended.size === this.#plays.length && this.driver.state.tasks.attempts.size === 0;
  }

  dispatch(event: AppEvent): void {
    if (!this.alive) return;
    this.world.count('steps of drivers towards the master');
    for (const command of step(this.state, event, this.timeline.now)) this.#carryOut(command);
  }

  setTarget(total: number): void {
    this.timeline.after(0, () => this.dispatch({ kind: 'setLimit', total }));
  }

  release(executorId: string): void {
    this.timeline.after(0, () => this.alive && this.roster.dismiss([executorId], { replace: true }));
  }

  loseFiles(address: string): void {
    if (this.files.delete(address)) this.count('losses of files');
  }

  /** An executor's process has started, and will call. */
  expect(process: SimulatedProcess, { executorId, cores }: ExecutorGrant, { host, address }: SimulatedWorker): void {
    const { world } = this;
    const info = { executorId, host, address, filesOutlive: true, cores, maxStorageBytes: 0, logUrls: {} };
    world.within(world.unlucky('slow starts', 0.1) ? 4000 : 400, () => {
      if (!process.working) return;
      if (!this.alive) return void process.exit(EXIT.driverUnreachable);
      const executor = new SimulatedExecutor(this, info);
      process.onEnding = (how) => {
        executor.alive = false;
        if (how !== 'vanishes') executor.outbound.send(() => this.disconnected(executorId));
      };
      executor.outbound.send(() => this.#admit({ executor, process, cutUntilMs: 0 }));
    });
  }

  disconnected(executorId: string): void {
    const giveUp = (): unknown => this.alive && this.roster.giveUp(executorId, 'its connection was lost');
    if (this.executors.has(executorId)) this.timeline.after(EXPLANATION_WAIT_MS, giveUp);
  }

  end(how: Ending, failed: boolean): void {
    if (!this.alive) return;
    this.alive = false;
    if (how === 'exits') this.uplink.send({ finish: failed ? 'FAILED' : 'FINISHED' });
    this.uplink.close(how === 'vanishes');
    for (const { executor, process } of this.attached.values()) {
      executor.alive = false;
      if (how !== 'vanishes') executor.inbound.send(() => process.exit(how === 'exits' ? 0 : EXIT.driverLost));
    }
    this.driver.stop();
    for (const play of this.#plays) if (this.driver.ended.has(play.jobId)) this.#judge(play);
    this.world.count('tasks', this.counts.tasks ?? 0);
    this.world.count('steps of schedulers', this.counts.events ?? 0);
    if (how === 'exits') this.exit(failed);
  }

  /** For an app whose jobs have ended. */
  finish(): void {
    checkEmpty(this.driver.state);
    this.end('exits', [...this.driver.ended.values()].some(Boolean));
  }

  #planJobs(): void {
    const { random, world } = this;
    const lineages = randomLineages(random, ['host0', 'host1']).slice(1, 4);
    for (let jobId = 0, jobs = random.pick([0, 1, 1, 2]); jobId < jobs; jobId++) {
      const kind = random.chance(0.3) ? 'save' : 'collect';
      const lineage = random.pick(lineages);
      const play: Play = { jobId, lineage, kind, cancelled: false, results: new Map(), counted: new Map() };
      this.#plays.push(play);
      world.within(1 + 5000 * jobId, () => this.alive && submit(this, play, this.#shuffleCounts));
    }
  }

  #judge(play: Play): void {
    const error = this.driver.ended.get(play.jobId) as SparkError | undefined;
    this.world.count(error ? `jobs failed with ${error.code}` : 'jobs succeeded');
    if (!error) return void checkAnswer(play);
    const excuses: Record<string, boolean> = {
      JOB_FAILED: this.counts['task failures'] >= MAX_FAILURES,
      FETCH_FAILED: this.counts['losses of files'] >= MAX_FAILURES,
      INDETERMINATE_RERUN: play.kind === 'save' && play.lineage.unsteady,
    };
    assert(excuses[error.code], `A job failed for no good reason: ${error.message}`);
  }

  #newRoster(): Roster {
    return new Roster(HEARTBEAT_TIMES, {
      executorStarted: (executorId) => this.dispatch({ kind: 'executorStarted', executorId }),
      killExecutors: (executorIds, { replace }) => this.dispatch({ kind: 'kill', executorIds, replace }),
      executorDraining: (executorId) => this.driver.receive({ kind: 'executorDraining', executorId }),
      executorLost: (end) => {
        const { executor, process } = this.attached.get(end.executorId) ?? assert.fail('An executor was lost twice');
        this.attached.delete(end.executorId);
        executor.inbound.send(() => process.exit(EXIT.driverLost));
        if (end.causedByApp) this.count('task failures');
        this.driver.receive({ kind: 'executorLost', ...end, filesLost: false });
      },
    });
  }

  #admit(attached: Attached): void {
    const { executor, process } = attached;
    const { executorId } = executor.info;
    if (!this.alive || !this.roster.admit(executorId)) {
      executor.inbound.send(() => process.exit(EXIT.driverLost));
      return;
    }
    assert(!this.executors.has(executorId), 'An executor joined twice');
    this.executors.set(executorId, executor);
    this.attached.set(executorId, attached);
    this.driver.receive({ kind: 'executorAdded', executor: executor.info });
    this.#checkDraining(executorId);
  }

  #checkDraining(executorId: string): void {
    const usable = this.driver.state.tasks.executors.get(executorId)?.usable;
    assert(!usable || !this.#draining.has(executorId), 'An executor on a draining worker is given tasks');
  }

  #watch(): void {
    this.timeline.after(HEARTBEAT_TIMES.checkMs, () => {
      if (!this.alive) return;
      for (const [executorId, { executor, cutUntilMs }] of this.attached) {
        if (executor.alive && cutUntilMs <= this.timeline.now) this.roster.heard(executorId);
      }
      this.roster.checkSilence();
      this.#watch();
    });
  }

  /** A first registration is not tried again. */
  #pauseMs(): number | undefined {
    if (!this.#registered) return void this.end('exits', true);
    const isSlow = this.world.unlucky('slow reconnections', 0.05);
    this.mayBeRemoved ||= isSlow;
    return this.random.int(50, isSlow ? 12_000 : 1500);
  }

  #receive(message: ToApp): void {
    this.dispatch({ kind: 'fromMaster', message });
    this.#registered ||= completesRegistration(message);
  }

  #carryOut(command: Command): void {
    switch (command.kind) {
      case 'toMaster':
        this.uplink.send(command.message);
        break;
      case 'executorEnded':
        this.roster.end(command.end);
        break;
      case 'workerLost':
        this.driver.receive({ kind: 'filesLost', address: command.address, reason: command.reason });
        break;
      case 'executorDraining':
        this.world.count('executors drained');
        this.#draining.add(command.executorId);
        this.roster.drain(command.executorId);
        this.#checkDraining(command.executorId);
        break;
      case 'fail': {
        const { code, reason } = command.removed;
        const hasCause = code === 'EXECUTORS_FAILED' ? this.#failedStarts() >= 10 : this.mayBeRemoved;
        assert(hasCause, `An app was ended for no good reason: ${reason}`);
        this.world.count(`apps ended with ${code}`);
        this.end('exits', true);
        break;
      }
    }
  }

  /** Executors that the master did not hear to have reached the driver may also have crashed or lost it. */
  #failedStarts(): number {
    return [...this.world.started.keys()].filter((name) => name.startsWith(this.description.id)).length;
  }
}
