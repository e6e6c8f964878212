import { getEnvironmentData } from 'node:worker_threads';
import { configureClosures } from '../../core/closure/setup.js';
import { toErrorData } from '../../core/errors.js';
import { collectGarbage } from '../../core/garbage.js';
import { WATCH_KEY, type Watch, watchPulse } from '../../core/interrupt-watch.js';
import { configureLogging, logger } from '../../core/log/logger.js';
import { setResourceFetcher } from '../../core/resources.js';
import { Settings } from '../../core/settings/settings.js';
import type { TaskOutcome, TaskSpec } from '../../core/task/task.js';
import { announceRelease, runShutdownHooks } from '../../core/thread-hooks.js';
import { forPosting, toShared } from '../host/bytes.js';
import { MemoryLedger } from '../memory/ledger.js';
import { currentTask } from '../task/current.js';
import type { BlockId } from '../task/host.js';
import { TaskRunner } from '../task/runner.js';
import { ThreadControl } from './control.js';
import { TaskEnvironment } from './environment.js';
import { GcClock } from './gc-time.js';
import { Mailbox } from './mailbox.js';
import { redirectOutput } from './output.js';
import type { QueuedTask, ThreadCalls, ThreadSetup } from './protocol.js';
import { ThreadHost } from './thread-host.js';

const log = logger('executor');

/** Reading the GC clock takes a turn of the event loop, which a shorter task is spared. */
const MIN_GC_TIMED_MS = 5;

/** A task thread's life: it takes tasks and chores in the order that they came, one at a time. */
export class TaskLoop {
  private readonly control: ThreadControl;
  private readonly mailbox: Mailbox;
  private readonly host: ThreadHost;
  private readonly runner: TaskRunner;
  private readonly environment: TaskEnvironment;
  private readonly gcClock = new GcClock();
  private readonly work: (() => unknown)[] = [];
  private readonly exports: { request: number; block: BlockId }[] = [];
  private working = false;
  private ticket = 0;
  private killedFor: string | undefined;
  private bundle: { key: string; bytes: Uint8Array } | undefined;

  constructor(setup: ThreadSetup) {
    const settings = new Settings(setup.settings);
    configureLogging(setup.logConfig);
    configureClosures({ scratchDir: setup.localDirs[0], settings });
    this.control = new ThreadControl(setup.control);
    this.mailbox = new Mailbox(setup.port, this.control, this.handlers());
    this.host = new ThreadHost(setup, this.mailbox, {
      killReason: () => this.killedFor,
      bundle: (key) => (this.bundle?.key === key ? this.bundle.bytes : undefined),
      serveExports: () => this.serveExports(),
    });
    this.runner = new TaskRunner(this.host, settings, new MemoryLedger(setup.ledger, setup.thread));
    setResourceFetcher((key) => this.host.resource(key));
    redirectOutput(this.mailbox, this.control);
    this.environment = new TaskEnvironment(setup.address === '', settings, {
      names: () => (this.working ? this.host.driverVariableNames() : undefined),
      value: (name) => (this.working ? this.host.driverVariable(name) : undefined),
    });
    const watch = getEnvironmentData(WATCH_KEY) as Watch | undefined;
    if (watch) watchPulse(watch, () => !this.working).unref();
    this.mailbox.tell('ready');
  }

  private handlers(): ThreadCalls {
    return {
      run: (tasks) => this.add(...tasks.map((task) => () => this.run(task))),
      kill: (ticket, reason) => {
        if (ticket !== this.ticket) return;
        this.killedFor = reason;
        queueMicrotask(() => currentTask()?.cancellation.notice());
      },
      exportObjects: (request, block) => {
        this.exports.push({ request, block });
        // A task that awaits, or one that ends, gets here without ever asking whether it was killed.
        queueMicrotask(() => this.serveExports());
      },
      dropObjects: (rddId) =>
        this.add(() => {
          this.runner.dropObjects(rddId);
          this.host.blocks.forgetRdd(rddId);
          this.mailbox.tell('objectsDropped', rddId);
        }),
      releaseResources: (keys) => this.add(() => keys.forEach(announceRelease)),
      collectGarbage: () => this.add(collectGarbage),
      configureLogging,
      shutDown: () =>
        new Promise((resolve) =>
          this.add(async () => {
            for (const error of await runShutdownHooks()) log.warn('A close function failed at shutdown', { error });
            resolve();
          }),
        ),
    };
  }

  private add(...items: (() => unknown)[]): void {
    this.work.push(...items);
    if (this.working) return;
    this.working = true;
    // A failure here is the engine's own. Left unhandled, it ends the thread, which fails the task.
    void this.workOff();
  }

  private async workOff(): Promise<void> {
    for (let item = this.work.shift(); item; item = this.work.shift()) {
      await item();
      this.mailbox.poll();
    }
    this.working = false;
  }

  private async run({ ticket, task, bundle }: QueuedTask): Promise<void> {
    if (bundle) this.bundle = { key: task.bundleKey, bytes: bundle };
    if (!this.control.claim(ticket)) return;
    this.ticket = ticket;
    this.environment.enterStage(task.stageId);
    const startMs = performance.now();
    this.gcClock.restart(startMs);
    const outcome = await this.attempt(task);
    for (const { rddId, partition } of this.host.blocks.endTask()) this.runner.dropObjects(rddId, partition);
    this.ticket = 0;
    this.killedFor = undefined;
    if (performance.now() - startMs >= MIN_GC_TIMED_MS) outcome.metrics.gcMs = await this.gcClock.read();
    if (outcome.end.kind === 'result') outcome.end.frames = outcome.end.frames.map(forPosting);
    this.mailbox.tell('taskEnded', outcome);
  }

  private async attempt(task: TaskSpec): Promise<TaskOutcome> {
    const outcome = await this.runner.run(task);
    if (outcome.end.kind !== 'result' && outcome.end.kind !== 'mapOutput') return outcome;
    try {
      this.host.blocks.commit();
    } catch (error) {
      const reason = this.killedFor;
      outcome.end =
        reason === undefined ? { kind: 'failed', error: toErrorData(error), retry: true } : { kind: 'killed', reason };
    }
    return outcome;
  }

  private serveExports(): void {
    for (let next = this.exports.shift(); next; next = this.exports.shift()) {
      let frames: Uint8Array[] | undefined;
      try {
        if (this.host.blocks.isSettled(next.block)) frames = this.runner.exportObjects(next.block);
      } catch (error) {
        log.info('Cached objects cannot be handed to another thread, which will compute them again', { error });
      }
      this.mailbox.tell('exported', next.request, frames && toShared(frames));
    }
  }
}
