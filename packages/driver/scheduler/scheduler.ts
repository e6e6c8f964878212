import { messageOf, SparkError, toErrorData } from '../../core/errors.js';
import type { EventBus } from '../../core/events/bus.js';
import type { AccumulableInfo } from '../../core/events/events.js';
import { logger } from '../../core/log/logger.js';
import type { Settings } from '../../core/settings/settings.js';
import { emptyMetrics, type MapStatus, type TaskEnd, type TaskSpec } from '../../core/task/task.js';
import type { Backend, BackendListener, Launch } from '../backend/backend.js';
import { Bundles } from './bundles.js';
import { readConfig } from './config.js';
import { requestCommit } from './dag/commits.js';
import { driverFailure } from './dag/errors.js';
import type { JobHandle, JobSelector, JobSpec, Jobs, MapJobSpec, PoolInfo } from './jobs.js';
import type { Attempt, Job } from './model.js';
import type { Command, SchedulerEvent } from './protocol.js';
import { createState, type State } from './state.js';
import { StatusTable } from './status.js';
import { step } from './step.js';

const log = logger('scheduler');
const SCHEDULE: SchedulerEvent = { kind: 'schedule' };
const MAX_TIMER_MS = 2 ** 31 - 1;

export interface SchedulerOptions {
  backend: Backend;
  settings: Settings;
  events: EventBus;
}

interface Waiter {
  settle(error: Error | undefined): void;
  /** Handling a result threw. The job fails, even if that result was its last. */
  failure?: Error;
}

/** The shell around `step`: it feeds in events, one at a time, and carries out the commands. */
export class Scheduler implements Jobs, BackendListener {
  readonly status = new StatusTable();
  private readonly backend: Backend;
  private readonly events: EventBus;
  private readonly state: State;
  private readonly bundles: Bundles;
  private readonly waiters = new Map<number, Waiter>();
  private readonly unreachable = new FinalizationRegistry<number>((shuffleId) =>
    this.handle([{ kind: 'shuffleUnreachable', shuffleId }]),
  );
  private inbox: SchedulerEvent[] = [];
  private launches: Launch[] = [];
  private handling = false;
  private stopped = false;
  private busy = false;
  private nextJobId = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor({ backend, settings, events }: SchedulerOptions) {
    this.backend = backend;
    this.events = events;
    this.state = createState(readConfig(settings), backend);
    this.bundles = new Bundles(this.state);
    events.subscribe((event) => this.status.onEvent(event));
    // The first executors are asked for before there is any event to prompt it.
    if (this.state.config.allocation) queueMicrotask(() => this.handle([SCHEDULE]));
  }

  submit(spec: JobSpec | MapJobSpec): JobHandle {
    const jobId = this.nextJobId++;
    const { signal } = spec;
    const selector: JobSelector = { kind: 'job', jobId };
    const abort = (): SchedulerEvent => ({
      kind: 'cancel',
      selector,
      reason: messageOf(signal?.reason),
      cause: signal?.reason,
    });
    const onAbort = (): void => this.handle([abort()]);
    const done = new Promise<void>((resolve, reject) => {
      const settle = (error: Error | undefined): void => {
        signal?.removeEventListener('abort', onAbort);
        if (error) reject(error);
        else resolve();
      };
      this.waiters.set(jobId, { settle });
    });
    signal?.addEventListener('abort', onAbort);
    this.handle([{ kind: 'submit', jobId, spec }, ...(signal?.aborted ? [abort()] : [])]);
    return { jobId, done, cancel: (reason) => this.cancel(selector, reason) };
  }

  cancel(selector: JobSelector, reason?: string): void {
    this.handle([{ kind: 'cancel', selector, reason }]);
  }

  killTaskAttempt(taskId: number, reason = 'killed on request'): boolean {
    const isRunning = this.state.tasks.attempts.has(taskId);
    this.handle([{ kind: 'killTask', taskId, reason }]);
    return isRunning;
  }

  cleanShuffle(shuffleId: number): void {
    this.handle([{ kind: 'cleanShuffle', shuffleId }]);
  }

  pools(): PoolInfo[] {
    return [...this.state.tasks.pools.values()].map(({ name, schedulingMode, weight, minShare, inFlight }) => ({
      name,
      schedulingMode,
      weight,
      minShare,
      runningTasks: inFlight,
    }));
  }

  mapStatuses(shuffleId: number): readonly (MapStatus | undefined)[] {
    return this.state.dag.shuffles.get(shuffleId)?.outputs ?? [];
  }

  shuffleSizes(shuffleId: number): readonly (Float32Array | undefined)[] {
    return this.state.dag.shuffles.get(shuffleId)?.sizes ?? [];
  }

  canCommit({ taskId }: Pick<TaskSpec, 'taskId'>): boolean {
    return requestCommit(this.state, taskId);
  }

  /** Fails the running jobs and all later ones, and ends their tasks in the eyes of the listeners. */
  stop(): void {
    const error = new SparkError('CONTEXT_STOPPED', 'The SparkContext was stopped', 'Await each action before stop().');
    const end = { kind: 'killed', reason: 'the context was stopped' } as const;
    const ends = [...this.state.tasks.attempts.values()].reverse().map((attempt) => ended(attempt, end));
    this.handle([{ kind: 'failed', error }, ...ends]);
    this.stopped = true;
    clearTimeout(this.timer);
    this.bundles.withdrawAll();
  }

  handle(events: readonly SchedulerEvent[]): void {
    for (const event of events) if (!this.stopped || event.kind === 'submit') this.inbox.push(event);
    // A listener or a result's handler may call back in. Its events wait until the commands in hand are done.
    if (this.handling) return;
    this.handling = true;
    try {
      while (this.inbox.length > 0) {
        const batch = this.inbox;
        const now = Date.now();
        this.inbox = [];
        for (const event of batch) for (const command of step(this.state, event, now)) this.carryOut(command);
        if (this.inbox.length > 0 || this.stopped) continue;
        for (const command of step(this.state, SCHEDULE, now)) this.carryOut(command);
        if (this.launches.length > 0) this.backend.launch(this.launches.splice(0));
      }
    } catch (cause) {
      this.crash(cause);
    }
    this.handling = false;
    if (this.busy !== this.waiters.size > 0) {
      this.busy = !this.busy;
      this.backend.setBusy(this.busy);
    }
  }

  /** The books can no longer be trusted, so every job fails, now and later, rather than hang or go wrong. */
  private crash(cause: unknown): void {
    const hint = 'This is a bug in Sparklet: please report it with its cause. Start a new SparkContext to go on.';
    const error = new SparkError('INTERNAL_ERROR', `The scheduler failed: ${messageOf(cause)}`, hint, { cause });
    log.error(error.message, { error });
    this.state.dag.failure ??= error;
    this.inbox = [];
    this.stopped = true;
    for (const jobId of this.waiters.keys()) this.endJob(jobId, error);
  }

  private carryOut(command: Command): void {
    const { backend } = this;
    switch (command.kind) {
      case 'launch':
        this.launch(command.attempt);
        break;
      case 'post':
        this.events.post(command.event);
        break;
      case 'deliver':
        this.onBehalfOf(command.job, (spec) => spec.onResult(command.index, command.frames));
        break;
      case 'resetResults':
        this.onBehalfOf(command.job, (spec) => spec.onReset?.());
        break;
      case 'accumulate':
        this.accumulate(command);
        break;
      case 'endJob':
        this.endJob(command.jobId, command.error);
        break;
      case 'kill':
      case 'recall': {
        const { slot, taskId } = command.attempt;
        if (this.launches.length > 0) backend.launch(this.launches.splice(0));
        if (command.kind === 'kill') backend.killTask(slot.executor.info.executorId, taskId, command.reason);
        else backend.recallTask(slot.executor.info.executorId, taskId);
        break;
      }
      case 'releaseSet':
        this.bundles.release(command.set);
        break;
      case 'watchShuffle':
        this.unreachable.register(command.dependency.write, command.dependency.write.shuffleId);
        break;
      case 'removeShuffle':
        backend.removeShuffle(command.shuffleId);
        break;
      case 'dropBlocks':
        void backend
          .dropBlocks(command.rddId)
          .then(() => this.handle([{ kind: 'blocksDropped', rddId: command.rddId }]));
        break;
      case 'requestExecutors':
        void backend.requestTotalExecutors(command.total);
        break;
      case 'killExecutors':
        void backend.killExecutors(command.executorIds, { replace: command.replace });
        break;
      case 'wake':
        this.wake(command.at);
        break;
      case 'warn':
        log.warn(command.message);
        break;
      default:
        command satisfies never;
    }
  }

  private launch(attempt: Attempt): void {
    const { executor, thread } = attempt.slot;
    try {
      this.launches.push({ executorId: executor.info.executorId, thread, task: this.bundles.specOf(attempt) });
    } catch (error) {
      this.inbox.push(ended(attempt, { kind: 'failed', error: toErrorData(error), retry: false }));
    }
  }

  private onBehalfOf(job: Job<JobSpec>, act: (spec: JobSpec) => void): void {
    const waiter = this.waiters.get(job.id);
    if (waiter === undefined || waiter.failure) return;
    try {
      act(job.spec);
    } catch (cause) {
      waiter.failure = driverFailure('handling a result', cause);
      this.inbox.push({ kind: 'failJob', jobId: job.id, error: waiter.failure });
    }
  }

  private accumulate({ job, updates, event }: Extract<Command, { kind: 'accumulate' }>): void {
    const named = new Map<number, AccumulableInfo>();
    for (const ofTask of updates) {
      try {
        for (const info of job.spec.onAccumulators(ofTask) ?? []) named.set(info.id, info);
      } catch (error) {
        log.error("Could not merge a task's accumulator updates", { error });
      }
    }
    if (event) this.events.post(named.size > 0 ? { ...event, accumulables: [...named.values()] } : event);
  }

  private endJob(jobId: number, reported: Error | undefined): void {
    const waiter = this.waiters.get(jobId);
    const error = waiter?.failure ?? reported;
    this.waiters.delete(jobId);
    this.events.post({ kind: 'jobEnd', time: this.state.now, jobId, error: error && toErrorData(error) });
    waiter?.settle(error);
  }

  private wake(at: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.handle([{ kind: 'tick' }]), Math.min(at - this.state.now, MAX_TIMER_MS)).unref();
  }
}

function ended({ taskId, slot }: Attempt, end: TaskEnd): SchedulerEvent {
  return {
    kind: 'taskEnded',
    executorId: slot.executor.info.executorId,
    outcome: { taskId, end, metrics: emptyMetrics() },
  };
}
