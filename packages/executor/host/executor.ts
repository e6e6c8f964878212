import { hasCode } from '../../core/errors.js';
import { collectGarbage } from '../../core/garbage.js';
import { configureLogging, logConfig } from '../../core/log/logger.js';
import type { Settings } from '../../core/settings/settings.js';
import type { TaskOutcome } from '../../core/task/task.js';
import { MiB } from '../../core/units.js';
import { MemoryLedger } from '../memory/ledger.js';
import type { Services } from '../service/services.js';
import { BlockFiles, makerOf, removeFilesNamed } from '../storage/block-files.js';
import { BlockManager } from '../storage/block-manager.js';
import { TaskBlocks } from '../storage/task-blocks.js';
import { forPosting, toShared } from './bytes.js';
import { type Envelope, Link } from './link.js';
import { decodeMapStatuses, EpochCache } from './map-statuses.js';
import type { Network } from './network.js';
import type { DriverCalls, ExecutorCalls, Report, TaskLaunch } from './protocol.js';
import { ResourceCache, SMALL_RESOURCE_BYTES } from './resource-cache.js';
import { ShuffleFetches } from './shuffle-fetches.js';
import { TaskOutput } from './task-output.js';
import { TaskThread, type ThreadOwner } from './task-thread.js';

const MIN_COLLECTED_BYTES = 32 * MiB;

export interface ExecutorOptions {
  executorId: string;
  cores: number;
  memoryBytes: number;
  localDirs: readonly string[];
  /** Of the service that serves `localDirs`. Empty for an executor inside the driver's process. */
  address: string;
  hasWorker: boolean;
  settings: Settings;
  sendToDriver(envelope: Envelope): void;
  /** It can run no tasks. */
  onBroken(error: Error): void;
}

/** An executor's main thread. It runs no user code, so it answers however busy the tasks are. */
export class Executor {
  readonly driver: Link<DriverCalls>;
  readonly ledger: MemoryLedger;
  readonly blocks: BlockManager;
  readonly resources: ResourceCache;
  /** Set before it registers. The threads start first, while the network's code still loads. */
  network: Network | undefined;
  private readonly threads: TaskThread[];
  private readonly output: TaskOutput;
  private readonly statuses = new EpochCache<Promise<Uint8Array>>();
  private services: Promise<Services> | undefined;
  private reports: Report[] = [];
  private uncollectedBytes = 0;
  private stopping: Promise<unknown> | undefined;

  constructor(private readonly options: ExecutorOptions) {
    const { settings, cores } = options;
    const clustered = options.address !== '';
    const network = (): Network => this.network as Network;
    const freed = (bytes: number): void => this.freed(bytes);
    this.driver = new Link(options.sendToDriver, this.handlers());
    this.ledger = MemoryLedger.create(options.memoryBytes, cores, settings);
    this.resources = new ResourceCache(this.ledger, this.driver, network, freed);
    const forwards = clustered && settings.get('spark.executor.forwardOutput');
    this.output = new TaskOutput(forwards ? (text) => this.driver.tell('printed', text) : undefined);
    this.blocks = new BlockManager({
      ledger: this.ledger,
      files: new BlockFiles(options.localDirs, options.executorId),
      driver: this.driver,
      clustered,
      hasWorker: options.hasWorker,
      network,
      freed,
      updated: (block) => this.report({ block }),
      exportObjects: (thread, block, onlyCopy) =>
        this.threads[thread].exportObjects(
          block,
          onlyCopy ? Infinity : settings.get('spark.storage.objectReadTimeout'),
        ),
    });
    this.threads = Array.from({ length: cores }, (_, index) => new TaskThread(index, this.ownerOf(index)));
  }

  get stopped(): boolean {
    return this.stopping !== undefined;
  }

  async stop(): Promise<void> {
    const graceMs = this.options.settings.get('spark.executor.shutdownTimeout');
    this.stopping ??= Promise.all(this.threads.map((thread) => thread.stop(graceMs))).then(async () =>
      (await this.services)?.stop(),
    );
    await this.stopping;
  }

  /** Sends the reports that wait for the end of this turn of the event loop. */
  flush(): void {
    const { reports } = this;
    if (reports.length === 0) return;
    this.reports = [];
    this.driver.tell('report', reports);
  }

  private handlers(): ExecutorCalls {
    return {
      launch: (launches, bundles) => this.launch(launches, bundles),
      kill: (taskId, reason) => {
        for (const thread of this.threads) thread.kill(taskId, reason);
      },
      recall: (taskId) => this.threads.some((thread) => thread.takeBack(taskId, 'recalled')),
      releaseResources: (keys) => {
        for (const thread of this.threads) thread.link.tell('releaseResources', keys);
        for (const key of keys) this.resources.release(key);
      },
      removeShuffles: (shuffles) => this.removeShuffles(new Map(shuffles)),
      removeRdd: async (rddId) => {
        for (const thread of this.threads) thread.link.tell('dropObjects', rddId);
        await this.blocks.removeRdd(rddId);
        this.flush();
      },
      removeBlocksOf: (executorIds) =>
        removeFilesNamed(this.options.localDirs, (name) => executorIds.includes(makerOf(name) ?? '')),
      abandon: (address) => this.network?.abandon(address),
      configureLogging: (config) => {
        configureLogging(config);
        for (const thread of this.threads) thread.link.tell('configureLogging', config);
      },
      setTimeZone: (zone) => {
        process.env.TZ = zone;
      },
      recentOutput: () => this.output.recent(),
      stackDump: async () => (await import('./inspect.js')).dumpStacks(this.threads),
      cpuProfile: async (durationMs) => (await import('./inspect.js')).profile(this.threads, durationMs),
      stop: () => this.stop(),
    };
  }

  private launch(launches: TaskLaunch[], bundles: [string, Uint8Array][]): void {
    for (const [key, bytes] of bundles) this.resources.put(key, bytes);
    for (const { thread, task } of launches) {
      for (const payload of task.payloads) payload.bytes = forPosting(payload.bytes);
      this.threads[thread].enqueue(task);
    }
    for (const thread of this.threads) thread.dispatch();
  }

  private ownerOf(thread: number): ThreadOwner {
    const { executorId, localDirs, address, hasWorker, settings } = this.options;
    const { ledger, blocks, driver } = this;
    const fetches = new ShuffleFetches();
    let current: TaskBlocks | undefined;
    const taskBlocks = (): TaskBlocks => {
      current ??= new TaskBlocks(blocks, thread);
      return current;
    };
    const endTask = (outcome?: TaskOutcome): void => {
      current?.end(outcome?.end.kind === 'failed' && hasCode(outcome.end.error, 'CORRUPT_DATA'));
      current = undefined;
      fetches.closeAll();
    };
    return {
      setup: () => ({
        executorId,
        thread,
        localDirs,
        address,
        hasWorker,
        settings: settings.entries(),
        logConfig: logConfig(),
        ledger: ledger.state,
      }),
      heap: { oldMb: ledger.threadHeapMb, youngMb: ledger.threadYoungMb },
      memorySetting: address === '' ? '--driver-memory' : '--executor-memory',
      killTimeoutMs: settings.get('spark.task.reaper.killTimeout'),
      printed: (stream, text) => this.output.print(stream, text),
      warned: (message) => this.driver.tell('warned', message),
      smallBundle: (key) => {
        const bytes = this.resources.peek(key);
        return bytes && bytes.length <= SMALL_RESOURCE_BYTES ? bytes : undefined;
      },
      taskEnded: (outcome, ran) => {
        if (ran) endTask(outcome);
        this.report({ outcome });
      },
      died: (taskIds) => {
        void removeFilesNamed(localDirs, (name) => taskIds.some((taskId) => name.startsWith(`temp_${taskId}_`)));
        endTask();
        blocks.threadDied(thread);
        ledger.releaseThread(thread);
      },
      broken: this.options.onBroken,
      calls: {
        resource: (key) => this.resources.get(key),
        mapStatuses: (shuffleId, epoch) =>
          this.statuses.get(shuffleId, epoch, async () => {
            const bytes = await driver.ask('mapStatuses', shuffleId);
            return bytes.length > SMALL_RESOURCE_BYTES ? toShared([bytes]) : forPosting(bytes);
          }),
        canCommit: (task) => driver.ask('canCommit', task),
        connectService: async (name) => {
          const setup = { executorId, localDirs, cores: this.options.cores };
          this.services ??= import('../service/services.js').then(({ Services }) => new Services(setup));
          return (await this.services).connect(name);
        },
        variableNames: () => driver.ask('variableNames'),
        variable: (name) => driver.ask('variable', name),
        openFetch: (shuffleId, reducePartition, statuses) => {
          const sources = decodeMapStatuses(statuses).filter((status) => status !== undefined);
          return fetches.start((signal) =>
            blocks.around.network().fetchShuffle(shuffleId, reducePartition, sources, signal),
          );
        },
        readFetch: (fetchId) => fetches.read(fetchId),
        closeFetch: (fetchId) => fetches.close(fetchId),
        openBlock: (block, onlyCopy) => taskBlocks().open(block, onlyCopy),
        blockUnreadable: (block) => taskBlocks().unreadable(block),
        reserveBlock: (block, sizeBytes) => taskBlocks().reserve(block, sizeBytes),
        putBlock: (block, level, content, pending) => taskBlocks().put(block, level, content, pending),
        stageReplicas: (block, level, file) => taskBlocks().stageReplicas(block, level, file),
        commitBlocks: () => taskBlocks().commit(),
        reportObjects: (block, level, sizeBytes) => blocks.reportObjects(thread, block, level, sizeBytes),
        objectsDropped: (rddId) => blocks.objectsDropped(thread, rddId),
        evictBlocks: (bytes, keepRddId) => blocks.store.evict(bytes, keepRddId),
      },
    };
  }

  private report(report: Report): void {
    if (this.reports.push(report) === 1) setImmediate(() => this.flush());
  }

  private removeShuffles(lastTaskIds: ReadonlyMap<number, number>): Promise<void> {
    for (const shuffleId of lastTaskIds.keys()) this.statuses.delete(shuffleId);
    return removeFilesNamed(this.options.localDirs, (name) => {
      const [, shuffleId, taskId] = /^shuffle_(\d+)_(\d+)$/.exec(name) ?? [];
      return Number(taskId) <= (lastTaskIds.get(Number(shuffleId)) ?? -1);
    });
  }

  /** Shared memory goes back only once every thread that saw it has collected its handle. */
  private freed(bytes: number): void {
    this.uncollectedBytes += bytes;
    if (this.uncollectedBytes < Math.max(MIN_COLLECTED_BYTES, this.options.memoryBytes / 8)) return;
    this.uncollectedBytes = 0;
    for (const thread of this.threads) thread.link.tell('collectGarbage');
    setImmediate(collectGarbage);
  }
}
