import { SparkError } from '../../core/errors.js';
import type { EventBus } from '../../core/events/bus.js';
import { logConfig, logger } from '../../core/log/logger.js';
import { warnOnce } from '../../core/log/once.js';
import { writeStderr } from '../../core/log/output.js';
import { onResourceWithdrawn } from '../../core/resources.js';
import type { Settings } from '../../core/settings/settings.js';
import { within } from '../../executor/host/deadline.js';
import { type Envelope, Link } from '../../executor/host/link.js';
import { encodeMapStatuses } from '../../executor/host/map-statuses.js';
import type { DriverCalls, ExecutorCalls, Registration, Report, TaskLaunch } from '../../executor/host/protocol.js';
import type { Backend, BackendEvent, BackendListener, BlockLocation, ExecutorInfo, Launch } from './backend.js';
import { BlockTracker } from './block-tracker.js';
import { Cleaner } from './cleaner.js';
import type { Deployment } from './deployment.js';
import { DriverEnvironment, variableCalls } from './driver-environment.js';
import { ExecutorHandle } from './executor-handle.js';
import { ResourceServer } from './resource-server.js';
import { ShuffleFolders } from './shuffle-folders.js';

const log = logger('driver.executors');

/** Removals wait this long for company, so that a run of small jobs does not pay a message for each. */
const REMOVAL_DELAY_MS = 100;
/** A frozen executor must not hold up the app's end for longer than its own hooks could. */
const STOP_MARGIN_MS = 3000;

/** How a connection to an executor is made and dropped. */
export interface Wire {
  send(envelope: Envelope): void;
  disconnect(): void;
  /** Whether this executor may join. */
  admit(registration: Registration): boolean;
}

export class ExecutorBackend implements Backend {
  /** Both are set before any executor connects. */
  listener!: BackendListener;
  deployment!: Promise<Deployment>;
  readonly executors = new Map<string, ExecutorHandle>();
  readonly blocks: BlockTracker;
  readonly cleaner: Cleaner;
  private readonly resources: ResourceServer;
  private readonly environment: DriverEnvironment;
  private readonly folders = new ShuffleFolders();
  private readonly keepAlive = setInterval(() => {}, 2 ** 30).unref();
  private readonly stopWatchingResources = onResourceWithdrawn((key) => this.removeSoon(this.doomedKeys, key));
  private readonly doomedKeys: string[] = [];
  private readonly doomedShuffles: [shuffleId: number, lastTaskId: number][] = [];
  private lastTaskId = -1;
  /** By worker, the lost executors whose block files still lie there. */
  private readonly unswept = new Map<string, string[]>();
  private removalTimer: NodeJS.Timeout | undefined;
  private holds = 0;
  private busy = false;
  stopping = false;

  constructor(
    private readonly settings: Settings,
    private readonly events: EventBus,
  ) {
    this.environment = new DriverEnvironment(settings);
    this.blocks = new BlockTracker(this.executors, events);
    this.cleaner = new Cleaner(settings.get('spark.cleaner.periodicGC.interval'));
    this.resources = new ResourceServer(settings.get('spark.broadcast.blockSize'));
  }

  launch(launches: readonly Launch[]): void {
    const byExecutor = new Map<string, TaskLaunch[]>();
    for (const { executorId, thread, task } of launches) {
      this.lastTaskId = Math.max(this.lastTaskId, task.taskId);
      if (!byExecutor.get(executorId)?.push({ thread, task })) byExecutor.set(executorId, [{ thread, task }]);
    }
    for (const [executorId, batch] of byExecutor) {
      const executor = this.executors.get(executorId);
      if (executor) this.environment.beforeLaunch(executor);
      executor?.launch(batch);
    }
  }

  killTask(executorId: string, taskId: number, reason: string): void {
    this.executors.get(executorId)?.link.tell('kill', taskId, reason);
  }

  recallTask(executorId: string, taskId: number): void {
    this.executors.get(executorId)?.link.tell('recall', taskId);
  }

  blockLocations(rddId: number, partition: number): readonly BlockLocation[] {
    return this.blocks.locations(rddId, partition);
  }

  async dropBlocks(rddId: number): Promise<void> {
    const workers = new Set(this.blocks.removeRdd(rddId).flatMap(({ worker }) => worker ?? []));
    await Promise.all([
      this.onEach(({ link }) => link.ask('removeRdd', rddId)),
      this.hold(this.deployment.then((deployment) => deployment.removeBlocks([...workers], rddId))),
    ]);
  }

  removeShuffle(shuffleId: number): void {
    this.removeSoon(this.doomedShuffles, [shuffleId, this.lastTaskId]);
  }

  /** Drops the executors' copies. They fetch again whatever is still published and used. */
  releaseResources(keys: string[]): Promise<void> {
    for (const key of keys) this.resources.release(key);
    return this.onEach((executor) => executor.release(keys));
  }

  async requestTotalExecutors(total: number): Promise<boolean> {
    return (await this.deployment).requestTotalExecutors(total);
  }

  async killExecutors(executorIds: readonly string[], options: { replace: boolean }): Promise<boolean> {
    return (await this.deployment).killExecutors(executorIds, options);
  }

  setBusy(busy: boolean): void {
    this.busy = busy;
    if (busy || this.holds > 0) this.keepAlive.ref();
    else this.keepAlive.unref();
  }

  /** Keeps the process alive for an answer that comes over a connection which does not. */
  async hold<T>(promise: Promise<T>): Promise<T> {
    this.holds++;
    this.setBusy(this.busy);
    try {
      return await promise;
    } finally {
      this.holds--;
      this.setBusy(this.busy);
    }
  }

  /** Takes a new connection, and gives the function to call with each envelope that comes on it. */
  accept(wire: Wire): (envelope: Envelope) => void {
    let executor: Registration;
    const calls: DriverCalls = {
      register: (registration) => {
        if (this.stopping || !wire.admit(registration)) {
          link.close(new Error('The executor was refused'));
          return wire.disconnect();
        }
        executor = registration;
        this.add(new ExecutorHandle(registration, link, wire.disconnect));
      },
      ...variableCalls,
      heartbeat: () => {},
      report: (reports) => this.report(executor, reports),
      printed: (text) => writeStderr(prefixLines(`[executor ${executor.executorId}] `, text)),
      warned: (message) => warnOnce('task', message),
      resource: (key) => {
        const offer = this.resources.offer(key, executor.peerAddress);
        this.cleaner.notePiledUp('bytes' in offer ? offer.bytes.length : offer.manifest.sizeBytes);
        return offer;
      },
      resourceChunk: (key, index, allowPeer) => this.resources.chunk(key, index, executor.peerAddress, allowPeer),
      holdsChunk: (key, index) => this.resources.noteHolder(key, index, executor.peerAddress),
      mapStatuses: (shuffleId) =>
        encodeMapStatuses(this.listener.mapStatuses(shuffleId), (address) => this.folders.near(executor, address)),
      canCommit: (task) => this.listener.canCommit(task),
      locateBlock: (block) => this.blocks.sources(block, executor),
      replicaTargets: (block) => this.blocks.replicaTargets(block, executor),
    };
    const link: Link<ExecutorCalls> = new Link(wire.send, calls);
    return (envelope) => link.receive(envelope);
  }

  executorLost(executorId: string, reason: string, causedByApp: boolean): void {
    const executor = this.executors.get(executorId);
    if (!executor) return;
    const { address, hasWorker, peerAddress } = executor.info;
    this.executors.delete(executorId);
    executor.link.close(new SparkError('EXECUTOR_LOST', `Executor ${executorId} is lost: ${reason}`, 'Ask another.'));
    executor.disconnect();
    if (this.stopping) return;
    this.blocks.executorLost(executorId);
    this.resources.peerLost(peerAddress);
    if (hasWorker) this.unswept.set(address, [...(this.unswept.get(address) ?? []), executorId]);
    else this.folders.remove(address);
    for (const other of this.executors.values()) this.sweepWith(other);
    for (const { link } of this.executors.values()) link.tell('abandon', peerAddress);
    this.tell({ kind: 'executorLost', executorId, reason, causedByApp, filesLost: !hasWorker });
    this.events.post({ kind: 'executorRemoved', time: Date.now(), executorId, reason });
  }

  workerLost(address: string, reason: string): void {
    if (this.stopping) return;
    this.blocks.workerLost(address);
    this.unswept.delete(address);
    this.folders.remove(address);
    this.tell({ kind: 'filesLost', address, reason });
    for (const { link } of this.executors.values()) link.tell('abandon', address);
  }

  tell(...events: BackendEvent[]): void {
    if (!this.stopping) this.listener.handle(events);
  }

  describe({ executorId, host, address, hasWorker, cores, maxStorageBytes, logUrls }: Registration): ExecutorInfo {
    return { executorId, host, address, filesOutlive: hasWorker, cores, maxStorageBytes, logUrls };
  }

  /** Waits for every executor. One that is lost meanwhile has nothing left to do. */
  async onEach(action: (executor: ExecutorHandle) => Promise<unknown>): Promise<void> {
    await this.hold(Promise.allSettled([...this.executors.values()].map(action)));
  }

  async stop(failed: boolean): Promise<void> {
    this.stopping = true;
    this.stopWatchingResources();
    this.cleaner.stop();
    clearTimeout(this.removalTimer);
    const graceMs = this.settings.get('spark.executor.shutdownTimeout') + STOP_MARGIN_MS;
    await within(
      graceMs,
      this.onEach(({ link }) => link.ask('stop')),
    );
    for (const executorId of this.executors.keys()) this.executorLost(executorId, 'the app has stopped', false);
    this.resources.close();
    await this.hold((await this.deployment).stop(failed));
    clearInterval(this.keepAlive);
  }

  private add(executor: ExecutorHandle): void {
    const { executorId, host, address, cores, maxStorageBytes: maxMemoryBytes, logUrls } = executor.info;
    this.executors.set(executorId, executor);
    if (this.settings.get('spark.shuffle.readHostLocalDisk')) this.folders.add(executor.info);
    executor.link.tell('configureLogging', logConfig());
    this.environment.joined(executor.info);
    this.sweepWith(executor);
    log.info(`Executor ${executorId} on ${host} joined with ${cores} cores`);
    const port = Number(/\d*$/.exec(address)?.[0]);
    this.events.post({
      kind: 'executorAdded',
      time: Date.now(),
      executorId,
      host,
      port,
      cores,
      maxMemoryBytes,
      logUrls,
    });
    this.tell({ kind: 'executorAdded', executor: this.describe(executor.info) });
  }

  private sweepWith({ info, link }: ExecutorHandle): void {
    const lost = this.unswept.get(info.address);
    if (lost && this.unswept.delete(info.address)) link.tell('removeBlocksOf', lost);
  }

  private report(executor: Registration, reports: Report[]): void {
    if (this.stopping) return;
    const { executorId } = executor;
    const events = reports.map((report): BackendEvent => {
      if ('block' in report) {
        this.blocks.update(executor, report.block);
        if (report.block.tier) this.cleaner.notePiledUp(report.block.sizeBytes);
        return { kind: 'blockUpdated', executorId, block: report.block };
      }
      const { outcome } = report;
      if (outcome.end.kind === 'mapOutput') this.cleaner.notePiledUp(outcome.end.output.sizeBytes);
      return { kind: 'taskEnded', executorId, outcome };
    });
    this.listener.handle(events);
  }

  private removeSoon<T>(list: T[], item: T): void {
    if (this.stopping) return;
    list.push(item);
    this.removalTimer ??= setTimeout(() => this.removeDoomed(), REMOVAL_DELAY_MS).unref();
  }

  private removeDoomed(): void {
    this.removalTimer = undefined;
    const keys = this.doomedKeys.splice(0);
    const shuffles = this.doomedShuffles.splice(0);
    if (keys.length > 0) void this.releaseResources(keys);
    if (shuffles.length === 0) return;
    for (const { link } of this.executors.values()) link.tell('removeShuffles', shuffles);
    void this.deployment.then((deployment) => deployment.removeShuffles(shuffles.map(([shuffleId]) => shuffleId)));
  }
}

/** Control characters go, so that a task's text cannot steer the driver's terminal. */
function prefixLines(prefix: string, text: string): string {
  const lines = text.replace(/\n$/, '').split('\n');
  return lines.map((line) => `${prefix}${line.replace(/[^\P{Cc}\t]/gu, '')}\n`).join('');
}
