import type { Profiler } from 'node:inspector';
import { newAppId } from '../core/cluster/ids.js';
import { SparkError } from '../core/errors.js';
import type { EventBus } from '../core/events/bus.js';
import { logConfig, setLogLevel } from '../core/log/logger.js';
import { withdrawResource } from '../core/resources.js';
import type { Settings } from '../core/settings/settings.js';
import type { Link } from '../executor/host/link.js';
import type { ExecutorCalls, ThreadStack } from '../executor/host/protocol.js';
import type { ExecutorInfo } from './backend/backend.js';
import type { BlockCopy } from './backend/block-locations.js';
import { ExecutorBackend } from './backend/executor-backend.js';
import { stopAtExit } from './backend/exit-hooks.js';
import { deployLocally, parseLocalMaster } from './backend/local-deployment.js';
import { Pulse } from './backend/pulse.js';
import { Scratch } from './backend/scratch.js';
import type { Jobs } from './scheduler/jobs.js';
import { Scheduler } from './scheduler/scheduler.js';

export interface EngineOptions {
  /** Stops the app, when it runs out of work without having stopped, or is interrupted. */
  onExit(): Promise<unknown>;
}

/** Returns at once. Jobs wait until executors come, and fail if none can. */
export function startEngine(settings: Settings, events: EventBus, options: EngineOptions): Engine {
  return new Engine(settings, events, options);
}

/** Everything behind a `SparkContext`: the scheduler, the executors, and whoever provides those. */
export class Engine {
  readonly appId: string;
  private readonly scheduler: Scheduler;
  private readonly backend: ExecutorBackend;
  private readonly removeExitHooks: () => void;
  private readonly pulse: Pulse;
  private readonly isLocal: boolean;
  private scratch: Scratch | undefined;
  private grantedCores = 0;
  private interrupted = false;
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly events: EventBus,
    { onExit }: EngineOptions,
  ) {
    const local = parseLocalMaster(settings.get('spark.master'));
    this.isLocal = local !== undefined;
    this.appId = local ? `local-${Date.now()}` : newAppId();
    this.scratch = local && new Scratch(settings);
    this.pulse = new Pulse(this.scratch?.folders);
    const backend = new ExecutorBackend(settings, events);
    this.backend = backend;
    try {
      const attempts = local && { 'spark.task.maxFailures': String(local.maxFailures ?? 1) };
      this.scheduler = new Scheduler({ backend, events, settings: attempts ? settings.with(attempts) : settings });
      backend.listener = this.scheduler;
      backend.deployment = local
        ? Promise.resolve(deployLocally(backend, local.cores, (this.scratch as Scratch).folders, settings))
        : import('./backend/cluster-deployment.js').then(
            ({ ClusterDeployment }) => new ClusterDeployment(backend, this.appId, settings),
          );
    } catch (error) {
      this.scratch?.remove();
      this.pulse.stop();
      throw error;
    }
    this.grantedCores = local?.cores ?? 0;
    this.removeExitHooks = stopAtExit({
      stop: (signal) => {
        this.interrupted = signal !== undefined;
        return onExit();
      },
      lastResort: () => this.scratch?.remove(),
    });
    this.pulse.start();
  }

  get jobs(): Jobs {
    return this.scheduler;
  }

  /** On a cluster it is right only after `executorsReady`, and follows the executors from then on. */
  get defaultParallelism(): number {
    const cores = Math.max(
      this.grantedCores,
      this.executors().reduce((sum, { cores }) => sum + cores, 0),
    );
    return this.settings.get('spark.default.parallelism') ?? Math.max(cores, this.isLocal ? 1 : 2);
  }

  /** Resolves once the cluster has said how many cores the app gets, or has failed to. */
  async executorsReady(): Promise<void> {
    this.grantedCores = await this.backend.hold(this.backend.deployment.then(({ cores }) => cores));
  }

  executors(): ExecutorInfo[] {
    return [...this.backend.executors.values()].map(({ info }) => this.backend.describe(info));
  }

  /** Every copy of every cached partition. */
  storage(): BlockCopy[] {
    return this.backend.blocks.table.all();
  }

  async unpersist(rddId: number): Promise<void> {
    if (this.stopping) return;
    const dropped = this.backend.dropBlocks(rddId);
    this.events.post({ kind: 'unpersistRdd', time: Date.now(), rddId });
    await dropped;
  }

  unpersistWhenUnreachable(owner: object, rddId: number): void {
    this.backend.cleaner.whenUnreachable(owner, () => void this.unpersist(rddId));
  }

  /** `cleanUp` must not refer to `owner`. */
  whenUnreachable(owner: object, cleanUp: () => void): void {
    this.backend.cleaner.whenUnreachable(owner, cleanUp);
  }

  /** Drops the executors' copies of resources, which stay published. */
  releaseResources(keys: string[]): Promise<void> {
    return this.backend.releaseResources(keys);
  }

  /** Counts memory or files that only a collection of the driver's garbage will free. */
  notePiledUp(bytes: number): void {
    this.backend.cleaner.notePiledUp(bytes);
  }

  withdrawWhenUnreachable(owner: object, key: string): void {
    this.backend.cleaner.whenUnreachable(owner, () => withdrawResource(key));
  }

  requestTotalExecutors(total: number): Promise<boolean> {
    return this.backend.hold(this.backend.requestTotalExecutors(total));
  }

  killExecutors(executorIds: readonly string[], options = { replace: false }): Promise<boolean> {
    return this.backend.killExecutors(executorIds, options);
  }

  /** On the driver, and on every executor, now or to come. */
  setLogLevel(level: string): void {
    setLogLevel(level);
    for (const { link } of this.backend.executors.values()) link.tell('configureLogging', logConfig());
  }

  setUiUrl(url: string): void {
    void this.backend.deployment.then((deployment) => deployment.setUiUrl(url));
  }

  /** A folder of the driver's that goes when the app ends. */
  scratchDir(): string {
    this.scratch ??= new Scratch(this.settings);
    this.pulse.deleteOnInterrupt(this.scratch.folders);
    return this.scratch.folders[0];
  }

  stackDump(executorId: string): Promise<ThreadStack[]> {
    return this.withExecutor(executorId, (link) => link.ask('stackDump'));
  }

  /** One profile for each task thread. */
  cpuProfile(executorId: string, durationMs: number): Promise<Profiler.Profile[]> {
    return this.withExecutor(executorId, (link) => link.ask('cpuProfile', durationMs));
  }

  /** The end of what its tasks have printed. */
  executorLog(executorId: string): Promise<string> {
    return this.withExecutor(executorId, (link) => link.ask('recentOutput'));
  }

  stop(): Promise<void> {
    this.stopping ??= (async () => {
      try {
        this.scheduler.stop();
        await this.backend.stop(this.interrupted || Number(process.exitCode ?? 0) !== 0);
      } finally {
        this.scratch?.remove();
        this.pulse.stop();
        this.removeExitHooks();
      }
    })();
    return this.stopping;
  }

  private async withExecutor<T>(executorId: string, ask: (link: Link<ExecutorCalls>) => Promise<T>): Promise<T> {
    const executor = this.backend.executors.get(executorId);
    if (executor) return this.backend.hold(ask(executor.link));
    throw new SparkError('EXECUTOR_LOST', `There is no live executor ${executorId}`, 'Choose one that is running.');
  }
}
