import { randomUUID } from 'node:crypto';
import { type Refusal, registerEngineValue, staysOnDriver } from '../../core/closure/engine-values.js';
import { SparkError } from '../../core/errors.js';
import { JOB_PROPERTY } from '../../core/events/events.js';
import { productVersion } from '../../core/version.js';
import {
  type AccumulatorV2,
  CollectionAccumulator,
  DoubleAccumulator,
  LongAccumulator,
} from '../../executor/api/accumulator.js';
import type { Broadcast } from '../../executor/api/broadcast.js';
import { currentTask } from '../../executor/task/current.js';
import type { Source } from '../../io/connector.js';
import { binaryRecordsInput, wholeBinaryInput } from '../../io/formats/binary/format.js';
import { type CsvOptions, type CsvRow, type CsvTypes, csvInput } from '../../io/formats/csv/format.js';
import type { FileInput } from '../../io/formats/format.js';
import { type JsonOptions, jsonInput } from '../../io/formats/json/format.js';
import { objectInput } from '../../io/formats/object/format.js';
import type { Paths, ReadOptions, RecordOptions, TextOptions } from '../../io/formats/options.js';
import { type ParquetOptions, parquetInput } from '../../io/formats/parquet/format.js';
import { sequenceInput } from '../../io/formats/sequence/format.js';
import { type CombineOptions, combinedTextInput, textInput, wholeTextInput } from '../../io/formats/text/format.js';
import { joinPath, resolvePath } from '../../io/fs/paths.js';
import { SparkConf } from '../conf/spark-conf.js';
import { fromSource } from '../files/connectors.js';
import { filePlan } from '../files/reading.js';
import { runJob } from '../ops/actions.js';
import { type ApproximateEvaluator, type PartialResult, runApproximateJob } from '../ops/approximate.js';
import { invalid, wholeNumber } from '../ops/arguments.js';
import { union } from '../ops/layout.js';
import * as sources from '../ops/sources.js';
import { CALL_SITE_PROPERTY } from '../plan/job-scopes.js';
import type { RDDStorageInfo } from '../plan/persisted.js';
import { planOf, RDD } from '../rdd/rdd.js';
import type { Row } from '../rdd/types.js';
import type { PoolInfo } from '../scheduler/jobs.js';
import { App } from './app.js';
import { Listeners, type SparkListener } from './listeners.js';
import { SparkStatusTracker } from './status-tracker.js';

declare module '../rdd/rdd.js' {
  interface Owner {
    context: SparkContext;
  }
}

let newest: SparkContext | undefined;

/**
 * An app's connection to its executors, and the source of its RDDs. A process has one at a time.
 *
 * @example
 * const sc = new SparkContext(new SparkConf().setAppName('squares'));
 * console.log(await sc.range(0, 1000).map((n) => n * n).sum());
 * await sc.stop();
 */
export class SparkContext implements AsyncDisposable {
  readonly statusTracker: SparkStatusTracker;
  /** @internal */
  readonly app: App;
  readonly #listeners: Listeners;

  /** Returns at once. The executors start in the background. */
  constructor(conf?: SparkConf);
  constructor(master: string, appName?: string, conf?: SparkConf);
  constructor(first: SparkConf | string = new SparkConf(), appName?: string, base?: SparkConf) {
    const conf = typeof first === 'string' ? (base?.clone() ?? new SparkConf()).setMaster(first) : first;
    if (typeof first === 'string' && appName !== undefined) conf.setAppName(appName);
    if (!(conf instanceof SparkConf)) throw invalid('The settings of a SparkContext', conf, 'a SparkConf');
    checkAlone();
    this.app = new App(conf.toSettings());
    this.statusTracker = new SparkStatusTracker(this.app.engine);
    this.#listeners = new Listeners(this.app.events);
    this.app.checkpoints.directory = checkpointFolder(this.app.settings.get('spark.checkpoint.dir'));
    newest = this;
  }

  /** The running context, or else a new one with `conf`. */
  static getOrCreate(conf?: SparkConf): SparkContext {
    return newest && !newest.isStopped ? newest : new SparkContext(conf);
  }

  /** Cancels what is running, ends the executors and deletes their scratch files. */
  stop(): Promise<void> {
    if (newest === this) newest = undefined;
    return this.app.stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  // About the app

  /** Of Sparklet. */
  get version(): string {
    return productVersion();
  }

  get master(): string {
    return this.app.settings.get('spark.master');
  }

  get deployMode(): 'client' | 'cluster' {
    return this.app.settings.get('spark.submit.deployMode');
  }

  get appName(): string {
    return this.app.settings.get('spark.app.name') ?? '';
  }

  get applicationId(): string {
    return this.app.engine.appId;
  }

  /** In milliseconds since 1970. */
  get startTime(): number {
    return this.app.startTime;
  }

  get sparkUser(): string {
    return this.app.user;
  }

  /** Whether the tasks run in this process. */
  get isLocal(): boolean {
    return /^local(\[|$)/.test(this.master);
  }

  get isStopped(): boolean {
    return this.app.isStopped;
  }

  /** Undefined if the web UI is off. */
  get uiWebUrl(): string | undefined {
    return this.app.monitors.uiWebUrl;
  }

  /** `spark.default.parallelism`, or else the app's cores: on a cluster, those granted so far. */
  get defaultParallelism(): number {
    return this.app.defaultParallelism;
  }

  /** The fewest partitions that a file is read in by default. */
  get defaultMinPartitions(): number {
    return Math.min(this.defaultParallelism, 2);
  }

  /** A copy of the settings. Changing it does not change the context. */
  getConf(): SparkConf {
    return SparkConf.fromSettings(this.app.settings).set('spark.app.id', this.applicationId);
  }

  /** `ALL`, `TRACE`, `DEBUG`, `INFO`, `WARN`, `ERROR`, `FATAL` or `OFF`, for the driver and the executors. */
  setLogLevel(level: string): void {
    this.app.engine.setLogLevel(level);
  }

  // Sources

  /** An RDD of a copy of `data`, cut into `numSlices` partitions. */
  parallelize<T extends Row>(data: Iterable<T>, numSlices?: number): RDD<T> {
    return new RDD(this, sources.parallelize(this.app, data, numSlices));
  }

  /** As `parallelize`. With `locations`, each record is a partition that prefers the hosts at its index. */
  makeRDD<T extends Row>(data: Iterable<T>, layout?: number | { locations: readonly (readonly string[])[] }): RDD<T> {
    if (typeof layout !== 'object') return this.parallelize(data, layout);
    return new RDD(this, sources.located(this.app, data, layout.locations));
  }

  /** The whole numbers from `start` up to, but not including, `end`. The executors generate them. */
  range(start: number, end: number, step = 1, numSlices?: number): RDD<number> {
    return new RDD(this, sources.range(this.app, start, end, step, numSlices));
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return new RDD(this, sources.empty<T>(this.app));
  }

  /** The records of all the RDDs, in order. Give an array of them, or several arguments. */
  union<T>(first: RDD<T> | readonly RDD<T>[], ...rest: RDD<T>[]): RDD<T> {
    return new RDD(this, union(this.app, [first, rest].flat().map(planOf<T>)));
  }

  // Files. A number in place of the options is `minPartitions`.

  /** The lines of text files, which may be compressed. A path is a file, a folder or a pattern. */
  textFile(paths: Paths, options?: number | TextOptions): RDD<string> {
    return this.readFiles(paths, textInput(options));
  }

  /** As `textFile`, but small files share partitions. A number is the size of a partition, in MiB. */
  combineTextFile(paths: Paths, options?: number | CombineOptions): RDD<string> {
    return this.readFiles(paths, combinedTextInput(options));
  }

  /** `[path, text]` for each file. */
  wholeTextFiles(paths: Paths, options?: number | TextOptions): RDD<[string, string]> {
    return this.readFiles(paths, wholeTextInput(options));
  }

  /** `[path, bytes]` for each file. */
  binaryFiles(paths: Paths, options?: number | ReadOptions): RDD<[string, Buffer]> {
    return this.readFiles(paths, wholeBinaryInput(options));
  }

  /** Files cut into records of `recordLength` bytes. */
  binaryRecords(paths: Paths, recordLength: number, options?: RecordOptions): RDD<Buffer> {
    return this.readFiles(paths, binaryRecordsInput(recordLength, options));
  }

  /** JSON Lines: a value on each line. An integer too large for a number becomes a bigint. */
  jsonFile<T = unknown>(paths: Paths, options?: number | JsonOptions): RDD<T> {
    return this.readFiles(paths, jsonInput(options));
  }

  /**
   * An object for each row, by the header's names. Cells are strings unless `types` says otherwise.
   *
   * @example
   * await sc.csvFile('sales.csv', { types: { price: 'number' } }).map((row) => row.price ?? 0).sum();
   */
  csvFile<Types extends CsvTypes = Record<never, never>>(
    paths: Paths,
    options?: number | CsvOptions<Types>,
  ): RDD<CsvRow<Types>> {
    return this.readFiles(paths, csvInput(options));
  }

  /** An object for each row. 64-bit integers are bigints, and decimals are exact strings. */
  parquetFile<T = Record<string, unknown>>(paths: Paths, options?: number | ParquetOptions): RDD<T> {
    return this.readFiles(paths, parquetInput(options));
  }

  /** The pairs in Hadoop SequenceFiles. A LongWritable is a bigint. */
  sequenceFile<K = unknown, V = unknown>(paths: Paths, options?: number | RecordOptions): RDD<[K, V]> {
    return this.readFiles(paths, sequenceInput(options));
  }

  /** The records that `saveAsObjectFile` saved. */
  objectFile<T = unknown>(paths: Paths, options?: number | ReadOptions): RDD<T> {
    return this.readFiles(paths, objectInput(options));
  }

  /** @internal Files of any format, a library's too. The caller knows the type of the records. */
  readFiles<T>(paths: Paths, input: FileInput): RDD<T> {
    return new RDD(this, filePlan(this.app, paths, input as FileInput<T>));
  }

  /** The records of a source of your own. */
  fromSource<T, Partition>(source: Source<T, Partition>): RDD<T> {
    return new RDD(this, fromSource(this.app, source));
  }

  // Shared variables and files

  /** Copies a value to each executor once, for any number of tasks to read. */
  broadcast<T>(value: T): Broadcast<T> {
    return this.app.broadcast(value);
  }

  /** A sum of whole numbers that tasks add to. One with a name is shown in the web UI. */
  longAccumulator(name?: string): LongAccumulator {
    return this.register(new LongAccumulator(), name);
  }

  /** A sum of any numbers that tasks add to. */
  doubleAccumulator(name?: string): DoubleAccumulator {
    return this.register(new DoubleAccumulator(), name);
  }

  /** A list that tasks add to. */
  collectionAccumulator<T>(name?: string): CollectionAccumulator<T> {
    return this.register(new CollectionAccumulator<T>(), name);
  }

  /** Makes an accumulator of your own usable in tasks, and returns it. */
  register<A extends AccumulatorV2<unknown, unknown>>(accumulator: A, name?: string): A {
    return this.app.live.accumulators.register(accumulator, name);
  }

  /** Sends a file to the executors, where `SparkFiles.get(name)` finds it. Only a URL takes time to resolve. */
  addFile(path: string, recursive = false): Promise<void> {
    return this.app.live.files.add('file', path, recursive);
  }

  /** As `addFile`, and unpacks the `.zip`, `.tar` or `.tar.gz` file into a folder. `data.zip#name` names the folder. */
  addArchive(path: string): Promise<void> {
    return this.app.live.files.add('archive', path, true);
  }

  /** Sends a JavaScript file or a package, which `SparkFiles.require` loads. What a function imports needs no such call. */
  addJar(path: string): Promise<void> {
    return this.app.live.files.add('module', path, true);
  }

  /** What `spark.files` names. */
  get files(): string[] {
    return [...(this.app.settings.get('spark.files') ?? [])];
  }

  /** What `spark.archives` names. */
  get archives(): string[] {
    return [...(this.app.settings.get('spark.archives') ?? [])];
  }

  /** What `spark.jars` names. */
  get jars(): string[] {
    return [...(this.app.settings.get('spark.jars') ?? [])];
  }

  /** The files added so far, by the settings or by `addFile`. */
  listFiles(): string[] {
    return [...this.app.files.sources.file];
  }

  listArchives(): string[] {
    return [...this.app.files.sources.archive];
  }

  listJars(): string[] {
    return [...this.app.files.sources.module];
  }

  /** Where `checkpoint` saves. On a cluster, every executor must see the same folder. */
  setCheckpointDir(directory: string): void {
    this.app.checkpoints.directory = checkpointFolder(directory);
  }

  /** This app's own folder inside the one that was set. */
  getCheckpointDir(): string | undefined {
    return this.app.checkpoints.directory;
  }

  // Jobs

  /** Calls `f` on the given partitions, by default all, and gives its results in the same order. */
  runJob<T, U extends Row>(
    rdd: RDD<T>,
    f: (rows: Iterable<T>) => U | Promise<U>,
    partitions?: Iterable<number>,
  ): Promise<U[]> {
    return runJob(planOf(rdd), f, partitions);
  }

  /** As `runJob`, but hands each result to `onResult` as it arrives, with its position in `partitions`. */
  async submitJob<T, U extends Row>(
    rdd: RDD<T>,
    f: (rows: Iterable<T>) => U | Promise<U>,
    partitions: Iterable<number> | undefined,
    onResult: (index: number, result: U) => void,
  ): Promise<void> {
    await runJob(planOf(rdd), f, partitions, onResult);
  }

  /** As `runJob`, but gives what `evaluator` makes of the results that arrive within `timeoutMs`. */
  runApproximateJob<T, U, R>(
    rdd: RDD<T>,
    f: (rows: Iterable<T>) => U | Promise<U>,
    evaluator: ApproximateEvaluator<U, R>,
    timeoutMs: number,
  ): Promise<PartialResult<R>> {
    return runApproximateJob(planOf(rdd), f, evaluator, timeoutMs);
  }

  /** Puts the jobs that `fn` starts in a group. Local properties that are set inside `fn` stay inside it. */
  withJobGroup<R>(groupId: string, fn: () => R, options: { description?: string } = {}): R {
    return this.app.scopes.within(() => {
      this.setJobGroup(groupId, options.description);
      return fn();
    });
  }

  /** Cancels the jobs that `fn` starts when `signal` aborts. */
  withSignal<R>(signal: AbortSignal, fn: () => R): R {
    if (!(signal instanceof AbortSignal))
      throw invalid('The signal', signal, 'an AbortSignal, such as controller.signal');
    return this.app.scopes.within(fn, signal);
  }

  /** Sets a property of the actions called from now on, such as `spark.scheduler.pool`. Tasks can read it. */
  setLocalProperty(key: string, value: string | null | undefined): void {
    this.app.scopes.set(key, value);
  }

  getLocalProperty(key: string): string | undefined {
    return this.app.scopes.get(key);
  }

  /** What the web UI shows for the jobs started from now on. */
  setJobDescription(description: string | undefined): void {
    this.setLocalProperty(JOB_PROPERTY.description, description);
  }

  /** Puts the jobs started from now on in a group. Where several async flows start jobs, use `withJobGroup`. */
  setJobGroup(groupId: string, description?: string): void {
    this.app.scopes.setGroup(groupId, description);
  }

  clearJobGroup(): void {
    this.app.scopes.setGroup(undefined);
  }

  /** Tags the jobs started from now on, for `cancelJobsWithTag` and the status tracker. */
  addJobTag(tag: string): void {
    this.addJobTags([tag]);
  }

  addJobTags(tags: readonly string[] | ReadonlySet<string>): void {
    this.app.scopes.changeTags(tags, []);
  }

  removeJobTag(tag: string): void {
    this.removeJobTags([tag]);
  }

  removeJobTags(tags: readonly string[] | ReadonlySet<string>): void {
    this.app.scopes.changeTags([], tags);
  }

  getJobTags(): Set<string> {
    return new Set(this.app.scopes.tags);
  }

  clearJobTags(): void {
    this.removeJobTags(this.app.scopes.tags);
  }

  /** Names the jobs started from now on, in place of the line that called the action. */
  setCallSite(name: string): void {
    this.setLocalProperty(CALL_SITE_PROPERTY, name);
  }

  clearCallSite(): void {
    this.setLocalProperty(CALL_SITE_PROPERTY, undefined);
  }

  /** The job's action rejects with the code `JOB_CANCELLED`, and its tasks are stopped, even in a loop. */
  cancelJob(jobId: number, reason = 'cancelJob was called'): void {
    this.app.cancel({ kind: 'job', jobId }, reason);
  }

  /** Cancels every job that needs the stage. */
  cancelStage(stageId: number, reason = 'cancelStage was called'): void {
    this.app.cancel({ kind: 'stage', stageId }, reason);
  }

  cancelJobGroup(groupId: string, reason = `its group ${groupId} was cancelled`): void {
    this.app.cancel({ kind: 'group', groupId }, reason);
  }

  cancelJobGroupAndFutureJobs(groupId: string, reason = `its group ${groupId} was cancelled`): void {
    this.app.cancel({ kind: 'group', groupId, future: true }, reason);
  }

  cancelJobsWithTag(tag: string, reason = `the jobs with the tag ${tag} were cancelled`): void {
    this.app.cancel({ kind: 'tag', tag }, reason);
  }

  cancelAllJobs(): void {
    this.app.cancel({ kind: 'all' }, 'all jobs were cancelled');
  }

  /** Stops one task, which then runs again. False if it is not running. */
  killTaskAttempt(taskId: number, options: { reason?: string } = {}): boolean {
    return this.app.engine.jobs.killTaskAttempt(taskId, options.reason);
  }

  // The cluster

  /** Has `listener` hear of jobs, stages, tasks, executors and blocks from now on. */
  addSparkListener(listener: SparkListener): void {
    this.#listeners.add(listener);
  }

  removeSparkListener(listener: SparkListener): void {
    this.#listeners.remove(listener);
  }

  /** Asks for more executors than the app has now. False if the cluster cannot be asked, as with a local master. */
  async requestExecutors(additional: number): Promise<boolean> {
    return this.requestTotalExecutors(
      this.app.engine.executors().length + wholeNumber(additional, 'The number of executors', 0),
    );
  }

  /** Asks for `total` executors in all. None that is running is ended. */
  async requestTotalExecutors(total: number): Promise<boolean> {
    return this.app.live.engine.requestTotalExecutors(wholeNumber(total, 'The number of executors', 0));
  }

  /** Ends executors, and asks for no replacements. */
  async killExecutors(executorIds: readonly string[]): Promise<boolean> {
    return this.app.live.engine.killExecutors(executorIds);
  }

  killExecutor(executorId: string): Promise<boolean> {
    return this.killExecutors([executorId]);
  }

  /** By executor id: the bytes that it can cache, and how many of them are free. */
  getExecutorMemoryStatus(): Map<string, [max: number, remaining: number]> {
    const executors = this.statusTracker.getExecutorInfos();
    return new Map(executors.map((it) => [it.executorId, [it.maxCacheSize, it.maxCacheSize - it.cacheSize]]));
  }

  /** The persisted RDDs of which at least one partition is kept. */
  getRDDStorageInfo(): RDDStorageInfo[] {
    return this.app.persisted.storageInfo();
  }

  /** By id, whether or not they have been computed. */
  getPersistentRDDs(): Map<number, RDD<unknown>> {
    return this.app.persisted.all() as Map<number, RDD<unknown>>;
  }

  getSchedulingMode(): 'FIFO' | 'FAIR' {
    return this.app.settings.get('spark.scheduler.mode');
  }

  getAllPools(): PoolInfo[] {
    return this.app.engine.jobs.pools();
  }

  getPoolForName(name: string): PoolInfo | undefined {
    return this.getAllPools().find((pool) => pool.name === name);
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `SparkContext(master = ${this.master}, app id = ${this.applicationId})`;
  }

  /** @internal */
  [staysOnDriver](): Refusal {
    return {
      what: 'the SparkContext',
      hint: 'Tasks cannot make RDDs or start jobs. Read what you need of it into a constant first.',
    };
  }
}

function checkAlone(): void {
  if (currentTask()) {
    throw new SparkError(
      'DRIVER_ONLY',
      'A task cannot create a SparkContext',
      'Only the driver makes RDDs and starts jobs.',
    );
  }
  if (newest && !newest.isStopped) {
    const message = `A SparkContext is already running in this process. It was created at ${newest.app.createdAt}`;
    throw new SparkError('CONTEXT_EXISTS', message, 'Share it with SparkContext.getOrCreate(), or stop it first.');
  }
}

function checkpointFolder(directory: string | undefined): string | undefined {
  return directory === undefined ? undefined : joinPath(resolvePath(directory), randomUUID());
}

registerEngineValue('SparkContext', SparkContext);
