import { MessageChannel, type MessagePort, receiveMessageOnPort, SHARE_ENV, Worker } from 'node:worker_threads';
import { SparkError, toErrorData } from '../../core/errors.js';
import { entryPath } from '../../core/home.js';
import { logger } from '../../core/log/logger.js';
import { liftHeapFlag } from '../../core/private-apis.js';
import { emptyMetrics, type TaskEnd, type TaskOutcome, type TaskSpec } from '../../core/task/task.js';
import type { BlockId } from '../task/host.js';
import { ThreadControl } from '../thread/control.js';
import type { HostCalls, QueuedTask, ThreadCalls, ThreadSetup } from '../thread/protocol.js';
import { transferListOf } from './bytes.js';
import { within } from './deadline.js';
import { type Envelope, Link } from './link.js';

const log = logger('executor');

/** Plans nest 10,000 operators deep. Only the part in use takes memory. */
const STACK_MB = 64;
const TERMINATE_WAIT_MS = 2000;

/** The calls that are about the thread itself, and so are answered here. */
type OwnCalls = 'ready' | 'taskEnded' | 'printed' | 'warned' | 'exported' | 'addKillFlag' | 'forgetKillFlags';

/** What a task thread's owner provides and is told. */
export interface ThreadOwner {
  setup(): Omit<ThreadSetup, 'control' | 'port'>;
  heap: { oldMb: number; youngMb: number };
  /** The setting to raise when the heap runs out. */
  memorySetting: string;
  killTimeoutMs: number;
  calls: Omit<HostCalls, OwnCalls>;
  printed: HostCalls['printed'];
  warned: HostCalls['warned'];
  smallBundle(key: string): Uint8Array | undefined;
  /** `ran` is false for a task that was taken back before it started. */
  taskEnded(outcome: TaskOutcome, ran: boolean): void;
  /** The thread is gone, with all that it held. Another takes its place. These tasks could not clean up. */
  died(taskIds: number[]): void;
  /** A thread could not even start. */
  broken(error: Error): void;
}

/** One start of the thread, and all that ends with it. */
interface Life {
  worker: Worker;
  port: MessagePort;
  control: ThreadControl;
  link: Link<ThreadCalls>;
  exited: Promise<unknown>;
  ready: boolean;
  lastTicket: number;
  lastBundleKey?: string;
  error?: Error;
  /** It was ended to stop a killed task. */
  reaped?: boolean;
}

interface SentTask {
  ticket: number;
  task: TaskSpec;
  kill?: { reason: string; timer: NodeJS.Timeout };
  /** Cells in the task's shared memory, which a kill sets. */
  killFlags?: Int32Array[];
}

/** The main thread's end of one core: it queues tasks for a thread, stops them, and replaces the thread if it dies. */
export class TaskThread {
  private life: Life;
  private stopping = false;
  private waiting: TaskSpec[] = [];
  /** By task id, in the order sent. */
  private readonly sent = new Map<number, SentTask>();
  private readonly exports = new Map<number, (bytes: Uint8Array | undefined) => void>();
  private lastExport = 0;

  constructor(
    readonly index: number,
    private readonly owner: ThreadOwner,
  ) {
    this.life = this.start();
  }

  get link(): Link<ThreadCalls> {
    return this.life.link;
  }

  get threadId(): number {
    return this.life.worker.threadId;
  }

  get runningTaskId(): number | undefined {
    return this.sent.keys().next().value;
  }

  enqueue(task: TaskSpec): void {
    this.waiting.push(task);
  }

  /** Sends the waiting tasks, in one message. */
  dispatch(): void {
    const { life } = this;
    const batch: QueuedTask[] = [];
    for (const task of this.waiting) {
      if (!life.control.offer(life.lastTicket + 1)) break;
      const ticket = ++life.lastTicket;
      const bundle = task.bundleKey === life.lastBundleKey ? undefined : this.owner.smallBundle(task.bundleKey);
      life.lastBundleKey = task.bundleKey;
      this.sent.set(task.taskId, { ticket, task });
      batch.push({ ticket, task, bundle });
    }
    if (batch.length === 0) return;
    this.waiting.splice(0, batch.length);
    life.link.tell('run', batch);
  }

  /** Ends a task that has not started. False if it has, or is not this thread's. */
  takeBack(taskId: number, reason: string): boolean {
    const sent = this.sent.get(taskId);
    const position = this.waiting.findIndex((task) => task.taskId === taskId);
    if (position >= 0) this.waiting.splice(position, 1);
    else if (sent && this.life.control.claim(sent.ticket)) this.sent.delete(taskId);
    else return false;
    this.owner.taskEnded({ taskId, end: { kind: 'killed', reason }, metrics: emptyMetrics() }, false);
    this.dispatch();
    return true;
  }

  kill(taskId: number, reason: string): void {
    if (this.takeBack(taskId, reason)) return;
    const sent = this.sent.get(taskId);
    if (!sent || sent.kill) return;
    const { life } = this;
    life.link.tell('kill', sent.ticket, reason);
    life.control.ring();
    // After the message, so that a task which stops early at a flag is sure to end as killed.
    sent.killFlags?.forEach(raise);
    const timer = setTimeout(() => {
      // This thread may have been the slow one, with the outcome waiting in its port.
      drain(life);
      if (!this.sent.has(taskId)) return;
      log.warn(`Task ${taskId} did not stop when it was killed (${reason}), so its thread is replaced`);
      life.reaped = true;
      void terminate(life).then(() => this.bury(life));
    }, this.owner.killTimeoutMs);
    sent.kill = { reason, timer: timer.unref() };
  }

  /** Undefined if the thread has no such block, dies, or does not answer within `waitMs`. */
  async exportObjects(block: BlockId, waitMs: number): Promise<Uint8Array | undefined> {
    const request = ++this.lastExport;
    const answer = new Promise<Uint8Array | undefined>((resolve) => this.exports.set(request, resolve));
    this.life.link.tell('exportObjects', request, block);
    this.life.control.ring();
    const bytes = await within(waitMs, answer);
    this.exports.delete(request);
    return bytes;
  }

  async stop(graceMs: number): Promise<void> {
    this.stopping = true;
    const { life } = this;
    const busy = this.sent.size > 0;
    this.waiting = [];
    for (const taskId of [...this.sent.keys()].reverse()) this.kill(taskId, 'the executor is stopping');
    const hooksDone = life.lastTicket === 0 ? undefined : life.link.ask('shutDown').catch(() => {});
    // A task that ignores its kill must not hold up the exit for as long as a slow hook may.
    if (busy) await within(Math.min(graceMs, this.owner.killTimeoutMs), hooksDone);
    if (this.sent.size === 0) await within(graceMs, hooksDone);
    await terminate(life);
    for (const { kill } of this.sent.values()) clearTimeout(kill?.timer);
  }

  private start(): Life {
    const { port1: port, port2 } = new MessageChannel();
    const control = new ThreadControl();
    const { heap, calls } = this.owner;
    const workerData: ThreadSetup = { ...this.owner.setup(), control: control.buffer, port: port2 };
    liftProcessHeapLimit();
    const worker = new Worker(entryPath('task-thread'), {
      workerData,
      transferList: [port2],
      // The driver's loaders and test hooks would only slow the start.
      execArgv: [],
      env: SHARE_ENV,
      stdout: true,
      stderr: true,
      resourceLimits: {
        maxOldGenerationSizeMb: heap.oldMb,
        maxYoungGenerationSizeMb: heap.youngMb,
        stackSizeMb: STACK_MB,
        // Node reserves 512 MiB of addresses a thread otherwise, and YARN limits a container's virtual memory.
        codeRangeSizeMb: 128,
      },
    });
    const handlers: HostCalls = {
      ...calls,
      ready: () => {
        life.ready = true;
      },
      taskEnded: (outcome) => this.ended(outcome),
      printed: (stream, text) => {
        this.owner.printed(stream, text);
        control.afterPrinting(text.length);
      },
      warned: this.owner.warned,
      exported: (request, bytes) => this.exports.get(request)?.(bytes),
      addKillFlag: (taskId, cell) => {
        const sent = this.sent.get(taskId);
        if (sent?.kill) raise(cell);
        else if (sent) sent.killFlags = [...(sent.killFlags ?? []), cell];
      },
      forgetKillFlags: (taskId) => void this.sent.get(taskId)?.killFlags?.splice(0),
    };
    const link = new Link<ThreadCalls>((envelope: Envelope) => {
      port.postMessage(envelope, 'answers' in envelope ? transferListOf(envelope.value) : undefined);
      if ('answers' in envelope) control.ring();
    }, handlers);
    const exited = new Promise((resolve) => worker.once('exit', resolve));
    const life: Life = { worker, port, control, link, exited, ready: false, lastTicket: 0 };
    port.on('message', (envelope: Envelope) => link.receive(envelope));
    worker.on('error', (error: Error) => {
      life.error ??= error;
    });
    worker.once('exit', (code) => this.bury(life, code));
    port.unref();
    worker.unref();
    return life;
  }

  private ended(outcome: TaskOutcome): void {
    clearTimeout(this.sent.get(outcome.taskId)?.kill?.timer);
    this.sent.delete(outcome.taskId);
    this.owner.taskEnded(outcome, true);
    if (this.waiting.length > 0) this.dispatch();
  }

  private bury(life: Life, exitCode?: number): void {
    if (life !== this.life) return;
    drain(life);
    life.port.close();
    life.link.close(new Error('The task thread has ended'));
    for (const resolve of this.exports.values()) resolve(undefined);
    if (this.stopping) return;
    const error = this.explain(life.error, exitCode);
    if (!life.ready) {
      this.owner.broken(error);
      return;
    }

    const sent = [...this.sent.values()];
    const unstarted = sent.filter(({ ticket }) => life.control.claim(ticket));
    const running = sent.filter((task) => !unstarted.includes(task));
    this.sent.clear();
    this.waiting = [...unstarted.map(({ task }) => task), ...this.waiting];
    this.owner.died(running.map(({ task }) => task.taskId));
    this.life = this.start();
    if (running.length === 0 && life.error) log.warn('A task thread ended between tasks, and is replaced', { error });
    for (const { task, kill } of running) {
      clearTimeout(kill?.timer);
      // The stuck task may have ended at the last moment, and the next one is not to blame.
      const reason = kill?.reason ?? (life.reaped ? 'its thread was replaced' : undefined);
      const end: TaskEnd =
        reason === undefined ? { kind: 'failed', error: toErrorData(error), retry: true } : { kind: 'killed', reason };
      this.owner.taskEnded({ taskId: task.taskId, end, metrics: emptyMetrics() }, true);
    }
    this.dispatch();
  }

  private explain(error: Error | undefined, exitCode: number | undefined): Error {
    const { heap, memorySetting } = this.owner;
    if (error === undefined) {
      return new SparkError(
        'TASK_EXITED',
        `The task's thread ended with exit code ${exitCode}, as after a call of process.exit()`,
        'Throw an error to fail a task. Only the driver can end the app.',
      );
    }
    if ((error as NodeJS.ErrnoException | null)?.code !== 'ERR_WORKER_OUT_OF_MEMORY') return error;
    return new SparkError(
      'OUT_OF_MEMORY',
      `The task ran out of memory: it filled its thread's heap of ${heap.oldMb} MiB`,
      `Keep less in memory in the task's functions, use more partitions, or raise ${memorySetting}.`,
    );
  }
}

/** Node's flag would override the limit of every new thread. The main thread keeps the heap that it started with. */
function liftProcessHeapLimit(): void {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  if (/max[-_]old[-_]space[-_]size/.test(flags)) liftHeapFlag();
}

function raise(flag: Int32Array): void {
  Atomics.store(flag, 0, 1);
  Atomics.notify(flag, 0);
}

function drain({ port, link }: Life): void {
  for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) link.receive(next.message);
}

/** A thread inside a system call ends only when the call returns, but it will run no more JavaScript. */
async function terminate({ worker, exited }: Life): Promise<void> {
  void worker.terminate();
  await within(TERMINATE_WAIT_MS, exited);
}
