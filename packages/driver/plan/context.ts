import { SetUp } from '../../core/closure/set-up/set-up.js';
import { configureClosures } from '../../core/closure/setup.js';
import { SparkError } from '../../core/errors.js';
import { EventBus } from '../../core/events/bus.js';
import { logger } from '../../core/log/logger.js';
import type { Settings } from '../../core/settings/settings.js';
import { runShutdownHooks } from '../../core/thread-hooks.js';
import type { Broadcast } from '../../executor/api/broadcast.js';
import { type Engine, startEngine } from '../engine.js';
import { currentCallSite } from '../lineage/call-site.js';
import type { JobSelector } from '../scheduler/jobs.js';
import { Accumulators } from '../shared/accumulators.js';
import { AddedFiles } from '../shared/added-files.js';
import { Broadcasts } from '../shared/broadcasts.js';
import { Checkpoints } from './checkpoints.js';
import { JobScopes } from './job-scopes.js';
import { PersistedRdds } from './persisted.js';
import { Run } from './run.js';
import { settledOrAborted } from './waiting.js';

const log = logger('driver.context');

/** What plans and their runs share: ids, shared variables, checkpoints, and the engine that runs their jobs. */
export class PlanContext {
  readonly startTime: number = Date.now();
  readonly createdAt: string = currentCallSite().short.replace(/^.*? at /, '');
  readonly events = new EventBus((error, event) => log.error(`A listener failed on ${event.kind}`, { error }));
  readonly scopes = new JobScopes();
  readonly accumulators = new Accumulators();
  readonly checkpoints = new Checkpoints<Run>();
  readonly setUp = new SetUp();
  readonly engine: Engine;
  readonly files: AddedFiles;
  readonly persisted: PersistedRdds;
  private readonly broadcasts: Broadcasts;
  private readonly runs = new Set<Run>();
  private readonly watchedSignals = new WeakSet<AbortSignal>();
  private stopping: Promise<void> | undefined;
  private rddCount = 0;
  private shuffleCount = 0;

  constructor(readonly settings: Settings) {
    configureClosures({ settings });
    this.engine = startEngine(settings, this.events, { onExit: () => this.stop() });
    this.broadcasts = new Broadcasts(this.engine);
    this.persisted = new PersistedRdds(this.engine);
    this.files = new AddedFiles(settings, () => this.engine.scratchDir());
  }

  get isStopped(): boolean {
    return this.stopping !== undefined;
  }

  get defaultParallelism(): number {
    return this.engine.defaultParallelism;
  }

  /** This context, for a use that needs it to be running. */
  get live(): this {
    if (!this.isStopped) return this;
    const message = `The SparkContext that was created at ${this.createdAt} has stopped`;
    throw new SparkError('CONTEXT_STOPPED', message, 'Await every action before stop(), or create a new context.');
  }

  /** Throws if the context has stopped. */
  nextRddId(): number {
    return this.live.rddCount++;
  }

  nextShuffleId(): number {
    return this.shuffleCount++;
  }

  broadcast<T>(value: T): Broadcast<T> {
    return this.live.broadcasts.create(value);
  }

  /**
   * Runs one action of the user's. Call it before any `await`: it notes the call site, job group and
   * signal that are in force, for all the jobs that `body` starts.
   */
  async action<R>(body: (run: Run) => Promise<R>): Promise<R> {
    const run = new Run(this.live, this.scopes.current);
    this.runs.add(run);
    try {
      for (const signal of run.userSignals) this.watch(signal);
      const ready = Promise.all([this.files.jobProperties(), this.engine.executorsReady(), this.broadcasts.released]);
      await settledOrAborted(ready, run.signal);
      Object.assign(run.properties, (await ready)[0]);
      return await body(run);
    } finally {
      this.runs.delete(run);
    }
  }

  cancel(selector: JobSelector, reason: string): void {
    for (const run of this.runs) if (run.matches(selector)) run.cancel(reason);
    this.engine.jobs.cancel(selector, reason);
  }

  stop(exitCode?: number): Promise<void> {
    this.stopping ??= this.shutDown(exitCode);
    return this.stopping;
  }

  /** One listener for each signal, however many actions run under it. */
  private watch(signal: AbortSignal): void {
    const cancel = (): void => {
      for (const run of this.runs)
        if (run.userSignals.includes(signal)) run.cancel('its signal was aborted', signal.reason);
    };
    if (signal.aborted) cancel();
    else if (!this.watchedSignals.has(signal)) signal.addEventListener('abort', cancel, { once: true });
    this.watchedSignals.add(signal);
  }

  /** What belongs to the process is let go before the first `await`, so that a new context can start at once. */
  protected async shutDown(_exitCode?: number): Promise<void> {
    for (const run of this.runs) run.cancel('the SparkContext was stopped');
    this.scopes.close();
    this.accumulators.close();
    this.files.close();
    this.setUp.close();
    try {
      const [failures] = await Promise.all([runShutdownHooks(), this.engine.stop()]);
      for (const error of failures) log.warn('A perExecutor resource of the driver could not be closed', { error });
    } finally {
      this.broadcasts.close();
    }
  }
}
