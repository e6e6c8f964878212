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

  /**
   * The running context, or else a new one with `conf`.
   * @example
   * SparkContext.getOrCreate() === sc; // => true
   */
  static getOrCreate(conf?: SparkConf): SparkContext {
    return newest && !newest.isStopped ? newest : new SparkContext(conf);
  }

  /**
   * Cancels what is running, ends the executors and deletes their scratch files.
   * @example
   * const sc = new SparkContext('local[1]');
   * await sc.stop();
   */
  stop(): Promise<void> {
    if (newest === this) newest = undefined;
    return this.app.stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  // About the app

  /**
   * Of Sparklet.
   * @example
   * console.log(`Sparklet ${sc.version}`);
   */
  get version(): string {
    return productVersion();
  }

  /**
   * @example
   * console.log(sc.master); // such as local[*] or spark://host:7077
   */
  get master(): string {
    return this.app.settings.get('spark.master');
  }

  /**
   * @example
   * sc.deployMode; // => 'client'
   */
  get deployMode(): 'client' | 'cluster' {
    return this.app.settings.get('spark.submit.deployMode');
  }

  /**
   * @example
   * console.log(`${sc.appName} has started`);
   */
  get appName(): string {
    return this.app.settings.get('spark.app.name') ?? '';
  }

  /**
   * @example
   * const folder = `reports/${sc.applicationId}`;
   */
  get applicationId(): string {
    return this.app.engine.appId;
  }

  /**
   * In milliseconds since 1970.
   * @example
   * const seconds = (Date.now() - sc.startTime) / 1000;
   */
  get startTime(): number {
    return this.app.startTime;
  }

  /**
   * @example
   * const home = `hdfs:///user/${sc.sparkUser}`;
   */
  get sparkUser(): string {
    return this.app.user;
  }

  /**
   * Whether the tasks run in this process.
   * @example
   * const input = sc.isLocal ? 'sample.txt' : 's3a://logs/';
   */
  get isLocal(): boolean {
    return /^local(\[|$)/.test(this.master);
  }

  /**
   * @example
   * sc.isStopped; // => false
   */
  get isStopped(): boolean {
    return this.app.isStopped;
  }

  /**
   * Undefined if the web UI is off.
   * @example
   * if (sc.uiWebUrl) console.log(`Watch it at ${sc.uiWebUrl}`);
   */
  get uiWebUrl(): string | undefined {
    return this.app.monitors.uiWebUrl;
  }

  /**
   * `spark.default.parallelism`, or else the app's cores: on a cluster, those granted so far.
   * @example
   * const numbers = sc.range(0, 1000, 1, 4 * sc.defaultParallelism);
   */
  get defaultParallelism(): number {
    return this.app.defaultParallelism;
  }

  /**
   * The fewest partitions that a file is read in by default.
   * @example
   * sc.defaultMinPartitions <= 2; // => true
   */
  get defaultMinPartitions(): number {
    return Math.min(this.defaultParallelism, 2);
  }

  /**
   * A copy of the settings. Changing it does not change the context.
   * @example
   * sc.getConf().get('spark.master'); // => sc.master
   */
  getConf(): SparkConf {
    return SparkConf.fromSettings(this.app.settings).set('spark.app.id', this.applicationId);
  }

  /**
   * `ALL`, `TRACE`, `DEBUG`, `INFO`, `WARN`, `ERROR`, `FATAL` or `OFF`, for the driver and the executors.
   * @example
   * sc.setLogLevel('ERROR');
   */
  setLogLevel(level: string): void {
    this.app.engine.setLogLevel(level);
  }

  // Sources

  /**
   * An RDD of a copy of `data`, cut into `numSlices` partitions.
   * @example
   * await sc.parallelize([1, 2, 3, 4], 2).glom().collect(); // => [[1, 2], [3, 4]]
   */
  parallelize<T extends Row>(data: Iterable<T>, numSlices?: number): RDD<T> {
    return new RDD(this, sources.parallelize(this.app, data, numSlices));
  }

  /**
   * As `parallelize`. With `locations`, each record is a partition that prefers the hosts at its index.
   * @example
   * await sc.makeRDD(['a'], { locations: [['host-1']] }).preferredLocations(0); // => ['host-1']
   */
  makeRDD<T extends Row>(data: Iterable<T>, layout?: number | { locations: readonly (readonly string[])[] }): RDD<T> {
    if (typeof layout !== 'object') return this.parallelize(data, layout);
    return new RDD(this, sources.located(this.app, data, layout.locations));
  }

  /**
   * The whole numbers from `start` up to, but not including, `end`. The executors generate them.
   * @example
   * await sc.range(0, 10, 3).collect(); // => [0, 3, 6, 9]
   */
  range(start: number, end: number, step = 1, numSlices?: number): RDD<number> {
    return new RDD(this, sources.range(this.app, start, end, step, numSlices));
  }

  /**
   * An RDD with no partitions.
   * @example
   * await sc.emptyRDD<string>().count(); // => 0
   */
  emptyRDD<T = never>(): RDD<T> {
    return new RDD(this, sources.empty<T>(this.app));
  }

  /**
   * The records of all the RDDs, in order. Give an array of them, or several arguments.
   * @example
   * await sc.union(sc.range(0, 2), sc.range(5, 6)).collect(); // => [0, 1, 5]
   */
  union<T>(first: RDD<T> | readonly RDD<T>[], ...rest: RDD<T>[]): RDD<T> {
    return new RDD(this, union(this.app, [first, rest].flat().map(planOf<T>)));
  }

  // Files. A number in place of the options is `minPartitions`.

  /**
   * The lines of text files, which may be compressed. A path is a file, a folder or a pattern.
   * @example
   * fs.writeFileSync('notes.txt', 'a\nb');
   * await sc.textFile('*.txt').collect(); // => ['a', 'b']
   */
  textFile(paths: Paths, options?: number | TextOptions): RDD<string> {
    return this.readFiles(paths, textInput(options));
  }

  /**
   * As `textFile`, but small files share partitions. A number is the size of a partition, in MiB.
   * @example
   * for (const name of ['a', 'b']) fs.writeFileSync(`${name}.txt`, name);
   * await sc.combineTextFile('*.txt', 64).collect(); // => ['a', 'b']
   */
  combineTextFile(paths: Paths, options?: number | CombineOptions): RDD<string> {
    return this.readFiles(paths, combinedTextInput(options));
  }

  /**
   * `[path, text]` for each file.
   * @example
   * fs.writeFileSync('notes.txt', 'a\nb');
   * await sc.wholeTextFiles('*.txt').values().collect(); // => ['a\nb']
   */
  wholeTextFiles(paths: Paths, options?: number | TextOptions): RDD<[string, string]> {
    return this.readFiles(paths, wholeTextInput(options));
  }

  /**
   * `[path, bytes]` for each file.
   * @example
   * fs.writeFileSync('logo.png', Buffer.alloc(3));
   * await sc.binaryFiles('*.png').map(([, bytes]) => bytes.length).collect(); // => [3]
   */
  binaryFiles(paths: Paths, options?: number | ReadOptions): RDD<[string, Buffer]> {
    return this.readFiles(paths, wholeBinaryInput(options));
  }

  /**
   * Files cut into records of `recordLength` bytes.
   * @example
   * fs.writeFileSync('ids.bin', Buffer.from([0, 1, 0, 2]));
   * await sc.binaryRecords('ids.bin', 2).map((bytes) => bytes.readUInt16BE()).collect(); // => [1, 2]
   */
  binaryRecords(paths: Paths, recordLength: number, options?: RecordOptions): RDD<Buffer> {
    return this.readFiles(paths, binaryRecordsInput(recordLength, options));
  }

  /**
   * JSON Lines: a value on each line. An integer too large for a number becomes a bigint.
   * @example
   * fs.writeFileSync('users.jsonl', '{"id":1}');
   * await sc.jsonFile<{ id: number }>('users.jsonl').collect(); // => [{ id: 1 }]
   */
  jsonFile<T = unknown>(paths: Paths, options?: number | JsonOptions): RDD<T> {
    return this.readFiles(paths, jsonInput(options));
  }

  /**
   * An object for each row, by the header's names. Cells are strings unless `types` says otherwise.
   *
   * @example
   * fs.writeFileSync('sales.csv', 'item,price\nfig,3');
   * await sc.csvFile('sales.csv', { types: { price: 'number' } }).first(); // => { item: 'fig', price: 3 }
   */
  csvFile<Types extends CsvTypes = Record<never, never>>(
    paths: Paths,
    options?: number | CsvOptions<Types>,
  ): RDD<CsvRow<Types>> {
    return this.readFiles(paths, csvInput(options));
  }

  /**
   * An object for each row. 64-bit integers are bigints, and decimals are exact strings.
   * @example
   * await sc.parallelize([{ name: 'fig' }], 1).saveAsParquetFile('fruit');
   * await sc.parquetFile('fruit').collect(); // => [{ name: 'fig' }]
   */
  parquetFile<T = Record<string, unknown>>(paths: Paths, options?: number | ParquetOptions): RDD<T> {
    return this.readFiles(paths, parquetInput(options));
  }

  /**
   * The pairs in Hadoop SequenceFiles. A LongWritable is a bigint.
   * @example
   * await sc.parallelize([['a', 1n]], 1).saveAsSequenceFile('counts');
   * await sc.sequenceFile<string, bigint>('counts').collect(); // => [['a', 1n]]
   */
  sequenceFile<K = unknown, V = unknown>(paths: Paths, options?: number | RecordOptions): RDD<[K, V]> {
    return this.readFiles(paths, sequenceInput(options));
  }

  /**
   * The records that `saveAsObjectFile` saved.
   * @example
   * await sc.parallelize([new Set([1])]).saveAsObjectFile('sets');
   * await sc.objectFile<Set<number>>('sets').collect(); // => [new Set([1])]
   */
  objectFile<T = unknown>(paths: Paths, options?: number | ReadOptions): RDD<T> {
    return this.readFiles(paths, objectInput(options));
  }

  /** @internal Files of any format, a library's too. The caller knows the type of the records. */
  readFiles<T>(paths: Paths, input: FileInput): RDD<T> {
    return new RDD(this, filePlan(this.app, paths, input as FileInput<T>));
  }

  /**
   * The records of a source of your own.
   * @example
   * await sc.fromSource({ partitions: () => [10], readBatches: (n) => [[n, n + 1]] }).collect(); // => [10, 11]
   */
  fromSource<T, Partition>(source: Source<T, Partition>): RDD<T> {
    return new RDD(this, fromSource(this.app, source));
  }

  // Shared variables and files

  /**
   * Copies a value to each executor once, for any number of tasks to read.
   * @example
   * const names = sc.broadcast(['zero', 'one']);
   * await sc.range(0, 2).map((n) => names.value[n]).collect(); // => ['zero', 'one']
   */
  broadcast<T>(value: T): Broadcast<T> {
    return this.app.broadcast(value);
  }

  /**
   * A sum of whole numbers that tasks add to. One with a name is shown in the web UI.
   * @example
   * const rows = sc.longAccumulator('rows');
   * await sc.range(0, 3).foreach(() => rows.add(1));
   * rows.value; // => 3
   */
  longAccumulator(name?: string): LongAccumulator {
    return this.register(new LongAccumulator(), name);
  }

  /**
   * A sum of any numbers that tasks add to.
   * @example
   * const total = sc.doubleAccumulator();
   * await sc.range(0, 3).foreach((n) => total.add(n / 2));
   * total.value; // => 1.5
   */
  doubleAccumulator(name?: string): DoubleAccumulator {
    return this.register(new DoubleAccumulator(), name);
  }

  /**
   * A list that tasks add to.
   * @example
   * const bad = sc.collectionAccumulator<number>();
   * await sc.parallelize([1, -2]).foreach((n) => n < 0 && bad.add(n));
   * bad.value; // => [-2]
   */
  collectionAccumulator<T>(name?: string): CollectionAccumulator<T> {
    return this.register(new CollectionAccumulator<T>(), name);
  }

  /**
   * Makes an accumulator of your own usable in tasks, and returns it.
   * @example
   * const rows = sc.register(new LongAccumulator(), 'rows');
   * await sc.range(0, 3).foreach(() => rows.add(1));
   * rows.value; // => 3
   */
  register<A extends AccumulatorV2<unknown, unknown>>(accumulator: A, name?: string): A {
    return this.app.live.accumulators.register(accumulator, name);
  }

  /**
   * Sends a file to the executors, where `SparkFiles.get(name)` finds it. Only a URL takes time to resolve.
   * @example
   * fs.writeFileSync('names.txt', 'fig');
   * await sc.addFile('names.txt');
   * await sc.range(0, 1).map(() => fs.readFileSync(SparkFiles.get('names.txt'), 'utf8')).first(); // => 'fig'
   */
  addFile(path: string, recursive = false): Promise<void> {
    return this.app.live.files.add('file', path, recursive);
  }

  /**
   * As `addFile`, and unpacks the `.zip`, `.tar` or `.tar.gz` file into a folder. `data.zip#name` names the folder.
   * @example
   * await sc.addArchive('model.zip#model');
   * await sc.range(0, 1).map(() => fs.readdirSync(SparkFiles.get('model'))).first(); // => ['weights.txt']
   */
  addArchive(path: string): Promise<void> {
    return this.app.live.files.add('archive', path, true);
  }

  /**
   * Sends a JavaScript file or a package, which `SparkFiles.require` loads. What a function imports needs no such call.
   * @example
   * fs.writeFileSync('rate.cjs', 'module.exports = 3;');
   * await sc.addJar('rate.cjs');
   * await sc.range(0, 1).map(() => SparkFiles.require('rate.cjs')).first(); // => 3
   */
  addJar(path: string): Promise<void> {
    return this.app.live.files.add('module', path, true);
  }

  /**
   * Has each task thread call `fn` once, before its first task of a later job, whether the thread exists already or
   * starts later. If `fn` throws or rejects, that task fails, and the thread's next task tries again.
   *
   * @example
   * sc.onTaskThreadStart(() => { Error.stackTraceLimit = 50; });
   * await sc.range(0, 1).map(() => Error.stackTraceLimit).first(); // => 50
   */
  onTaskThreadStart(fn: () => unknown): void {
    if (typeof fn !== 'function') throw invalid('The function of onTaskThreadStart', fn, 'a function');
    this.app.live.setUp.addHook(fn);
  }

  /**
   * What `spark.files` names.
   * @example
   * for (const path of sc.files) console.log(`--files ${path}`);
   */
  get files(): string[] {
    return [...(this.app.settings.get('spark.files') ?? [])];
  }

  /**
   * What `spark.archives` names.
   * @example
   * for (const path of sc.archives) console.log(`--archives ${path}`);
   */
  get archives(): string[] {
    return [...(this.app.settings.get('spark.archives') ?? [])];
  }

  /**
   * What `spark.jars` names.
   * @example
   * for (const path of sc.jars) console.log(`--jars ${path}`);
   */
  get jars(): string[] {
    return [...(this.app.settings.get('spark.jars') ?? [])];
  }

  /**
   * The files added so far, by the settings or by `addFile`.
   * @example
   * fs.writeFileSync('names.txt', 'fig');
   * await sc.addFile('names.txt');
   * sc.listFiles().length; // => 1
   */
  listFiles(): string[] {
    return [...this.app.files.sources.file];
  }

  /**
   * @example
   * await sc.addArchive('model.zip');
   * sc.listArchives().length; // => 1
   */
  listArchives(): string[] {
    return [...this.app.files.sources.archive];
  }

  /**
   * @example
   * fs.writeFileSync('rate.cjs', 'module.exports = 3;');
   * await sc.addJar('rate.cjs');
   * sc.listJars().length; // => 1
   */
  listJars(): string[] {
    return [...this.app.files.sources.module];
  }

  /**
   * Where `checkpoint` saves. On a cluster, every executor must see the same folder.
   * @example
   * sc.setCheckpointDir('checkpoints');
   */
  setCheckpointDir(directory: string): void {
    this.app.checkpoints.directory = checkpointFolder(directory);
  }

  /**
   * This app's own folder inside the one that was set.
   * @example
   * sc.setCheckpointDir('checkpoints');
   * sc.getCheckpointDir()?.includes('checkpoints'); // => true
   */
  getCheckpointDir(): string | undefined {
    return this.app.checkpoints.directory;
  }

  // Jobs

  /**
   * Calls `f` on the given partitions, by default all, and gives its results in the same order.
   * @example
   * await sc.runJob(sc.range(0, 4, 1, 2), (rows) => [...rows], [1]); // => [[2, 3]]
   */
  runJob<T, U extends Row>(
    rdd: RDD<T>,
    f: (rows: Iterable<T>) => U | Promise<U>,
    partitions?: Iterable<number>,
  ): Promise<U[]> {
    return runJob(planOf(rdd), f, partitions);
  }

  /**
   * As `runJob`, but hands each result to `onResult` as it arrives, with its position in `partitions`.
   * @example
   * const sizes: number[] = [];
   * await sc.submitJob(sc.range(0, 4, 1, 2), (rows) => [...rows].length, undefined, (i, n) => { sizes[i] = n; });
   * sizes; // => [2, 2]
   */
  async submitJob<T, U extends Row>(
    rdd: RDD<T>,
    f: (rows: Iterable<T>) => U | Promise<U>,
    partitions: Iterable<number> | undefined,
    onResult: (index: number, result: U) => void,
  ): Promise<void> {
    await runJob(planOf(rdd), f, partitions, onResult);
  }

  /**
   * As `runJob`, but gives what `evaluator` makes of the results that arrive within `timeoutMs`.
   * @example
   * let total = 0;
   * const sum = { merge: (_: number, n: number) => { total += n; }, currentResult: () => total };
   * const partial = await sc.runApproximateJob(sc.range(0, 4), (rows) => [...rows].length, sum, 500);
   * await partial.getFinalValue(); // => 4
   */
  runApproximateJob<T, U, R>(
    rdd: RDD<T>,
    f: (rows: Iterable<T>) => U | Promise<U>,
    evaluator: ApproximateEvaluator<U, R>,
    timeoutMs: number,
  ): Promise<PartialResult<R>> {
    return runApproximateJob(planOf(rdd), f, evaluator, timeoutMs);
  }

  /**
   * Puts the jobs that `fn` starts in a group. Local properties that are set inside `fn` stay inside it.
   * @example
   * await sc.withJobGroup('nightly', () => sc.range(0, 4).count()); // => 4
   */
  withJobGroup<R>(groupId: string, fn: () => R, options: { description?: string } = {}): R {
    return this.app.scopes.within(() => {
      this.setJobGroup(groupId, options.description);
      return fn();
    });
  }

  /**
   * Cancels the jobs that `fn` starts when `signal` aborts.
   * @example
   * await sc.withSignal(AbortSignal.timeout(60_000), () => sc.range(0, 4).count()); // => 4
   */
  withSignal<R>(signal: AbortSignal, fn: () => R): R {
    if (!(signal instanceof AbortSignal))
      throw invalid('The signal', signal, 'an AbortSignal, such as controller.signal');
    return this.app.scopes.within(fn, signal);
  }

  /**
   * Sets a property of the actions called from now on, such as `spark.scheduler.pool`. Tasks can read it.
   * @example
   * sc.setLocalProperty('team', 'ads');
   * await sc.range(0, 1).map(() => TaskContext.get()?.getLocalProperty('team')).first(); // => 'ads'
   */
  setLocalProperty(key: string, value: string | null | undefined): void {
    this.app.scopes.set(key, value);
  }

  /**
   * @example
   * sc.setLocalProperty('team', 'ads');
   * sc.getLocalProperty('team'); // => 'ads'
   */
  getLocalProperty(key: string): string | undefined {
    return this.app.scopes.get(key);
  }

  /**
   * What the web UI shows for the jobs started from now on.
   * @example
   * sc.setJobDescription('Count the orders');
   */
  setJobDescription(description: string | undefined): void {
    this.setLocalProperty(JOB_PROPERTY.description, description);
  }

  /**
   * Puts the jobs started from now on in a group. Where several async flows start jobs, use `withJobGroup`.
   * @example
   * sc.setJobGroup('nightly', 'The nightly report');
   */
  setJobGroup(groupId: string, description?: string): void {
    this.app.scopes.setGroup(groupId, description);
  }

  /**
   * @example
   * sc.setJobGroup('nightly');
   * sc.clearJobGroup();
   * sc.getLocalProperty('spark.jobGroup.id'); // => undefined
   */
  clearJobGroup(): void {
    this.app.scopes.setGroup(undefined);
  }

  /**
   * Tags the jobs started from now on, for `cancelJobsWithTag` and the status tracker.
   * @example
   * sc.addJobTag('report');
   * sc.getJobTags(); // => new Set(['report'])
   */
  addJobTag(tag: string): void {
    this.addJobTags([tag]);
  }

  /**
   * @example
   * sc.addJobTags(['report', 'eu']);
   * sc.getJobTags().size; // => 2
   */
  addJobTags(tags: readonly string[] | ReadonlySet<string>): void {
    this.app.scopes.changeTags(tags, []);
  }

  /**
   * @example
   * sc.addJobTags(['report', 'eu']);
   * sc.removeJobTag('eu');
   * sc.getJobTags(); // => new Set(['report'])
   */
  removeJobTag(tag: string): void {
    this.removeJobTags([tag]);
  }

  /**
   * @example
   * sc.addJobTags(['report', 'eu']);
   * sc.removeJobTags(['report', 'eu']);
   * sc.getJobTags().size; // => 0
   */
  removeJobTags(tags: readonly string[] | ReadonlySet<string>): void {
    this.app.scopes.changeTags([], tags);
  }

  /**
   * @example
   * sc.addJobTag('report');
   * sc.getJobTags().has('report'); // => true
   */
  getJobTags(): Set<string> {
    return new Set(this.app.scopes.tags);
  }

  /**
   * @example
   * sc.addJobTag('report');
   * sc.clearJobTags();
   * sc.getJobTags().size; // => 0
   */
  clearJobTags(): void {
    this.removeJobTags(this.app.scopes.tags);
  }

  /**
   * Names the jobs started from now on, in place of the line that called the action.
   * @example
   * sc.setCallSite('load orders');
   */
  setCallSite(name: string): void {
    this.setLocalProperty(CALL_SITE_PROPERTY, name);
  }

  /**
   * @example
   * sc.setCallSite('load orders');
   * await sc.range(0, 4).count();
   * sc.clearCallSite();
   */
  clearCallSite(): void {
    this.setLocalProperty(CALL_SITE_PROPERTY, undefined);
  }

  /**
   * The job's action rejects with the code `JOB_CANCELLED`, and its tasks are stopped, even in a loop.
   * @example
   * for (const id of sc.statusTracker.getActiveJobIds()) sc.cancelJob(id, 'out of time');
   */
  cancelJob(jobId: number, reason = 'cancelJob was called'): void {
    this.app.cancel({ kind: 'job', jobId }, reason);
  }

  /**
   * Cancels every job that needs the stage.
   * @example
   * for (const id of sc.statusTracker.getActiveStageIds()) sc.cancelStage(id);
   */
  cancelStage(stageId: number, reason = 'cancelStage was called'): void {
    this.app.cancel({ kind: 'stage', stageId }, reason);
  }

  /**
   * @example
   * const job = sc.withJobGroup('draft', () => sc.range(0, 1e9).count());
   * sc.cancelJobGroup('draft');
   * await job.catch((error) => error.code); // => 'JOB_CANCELLED'
   */
  cancelJobGroup(groupId: string, reason = `its group ${groupId} was cancelled`): void {
    this.app.cancel({ kind: 'group', groupId }, reason);
  }

  /**
   * @example
   * sc.cancelJobGroupAndFutureJobs('old');
   * const job = sc.withJobGroup('old', () => sc.range(0, 4).count());
   * await job.catch((error) => error.code); // => 'JOB_CANCELLED'
   */
  cancelJobGroupAndFutureJobs(groupId: string, reason = `its group ${groupId} was cancelled`): void {
    this.app.cancel({ kind: 'group', groupId, future: true }, reason);
  }

  /**
   * @example
   * sc.addJobTag('draft');
   * const job = sc.range(0, 1e9).count();
   * sc.cancelJobsWithTag('draft');
   * await job.catch((error) => error.code); // => 'JOB_CANCELLED'
   */
  cancelJobsWithTag(tag: string, reason = `the jobs with the tag ${tag} were cancelled`): void {
    this.app.cancel({ kind: 'tag', tag }, reason);
  }

  /**
   * @example
   * const job = sc.range(0, 1e9).count();
   * sc.cancelAllJobs();
   * await job.catch((error) => error.code); // => 'JOB_CANCELLED'
   */
  cancelAllJobs(): void {
    this.app.cancel({ kind: 'all' }, 'all jobs were cancelled');
  }

  /**
   * Stops one task, which then runs again. False if it is not running.
   * @example
   * if (!sc.killTaskAttempt(7, { reason: 'it is stuck' })) console.log('It has ended');
   */
  killTaskAttempt(taskId: number, options: { reason?: string } = {}): boolean {
    return this.app.engine.jobs.killTaskAttempt(taskId, options.reason);
  }

  // The cluster

  /**
   * Has `listener` hear of jobs, stages, tasks, executors and blocks from now on.
   * @example
   * sc.addSparkListener({ onJobEnd: ({ jobId }) => console.log(`Job ${jobId} has ended`) });
   */
  addSparkListener(listener: SparkListener): void {
    this.#listeners.add(listener);
  }

  /**
   * @example
   * const listener: SparkListener = { onJobEnd: console.log };
   * sc.addSparkListener(listener);
   * sc.removeSparkListener(listener);
   */
  removeSparkListener(listener: SparkListener): void {
    this.#listeners.remove(listener);
  }

  /**
   * Asks for more executors than the app has now. False if the cluster cannot be asked, as with a local master.
   * @example
   * if (!(await sc.requestExecutors(2))) console.log('This master has no more to give');
   */
  async requestExecutors(additional: number): Promise<boolean> {
    return this.requestTotalExecutors(
      this.app.engine.executors().length + wholeNumber(additional, 'The number of executors', 0),
    );
  }

  /**
   * Asks for `total` executors in all. None that is running is ended.
   * @example
   * const isAsked = await sc.requestTotalExecutors(10);
   */
  async requestTotalExecutors(total: number): Promise<boolean> {
    return this.app.live.engine.requestTotalExecutors(wholeNumber(total, 'The number of executors', 0));
  }

  /**
   * Ends executors, and asks for no replacements.
   * @example
   * const isAsked = await sc.killExecutors(['3', '4']);
   */
  async killExecutors(executorIds: readonly string[]): Promise<boolean> {
    return this.app.live.engine.killExecutors(executorIds);
  }

  /**
   * @example
   * const isAsked = await sc.killExecutor('3');
   */
  killExecutor(executorId: string): Promise<boolean> {
    return this.killExecutors([executorId]);
  }

  /**
   * By executor id: the bytes that it can cache, and how many of them are free.
   * @example
   * for (const [id, [max, free]] of sc.getExecutorMemoryStatus()) console.log(id, max - free);
   */
  getExecutorMemoryStatus(): Map<string, [max: number, remaining: number]> {
    const executors = this.statusTracker.getExecutorInfos();
    return new Map(executors.map((it) => [it.executorId, [it.maxCacheSize, it.maxCacheSize - it.cacheSize]]));
  }

  /**
   * The persisted RDDs of which at least one partition is kept.
   * @example
   * const numbers = sc.range(0, 4, 1, 2).cache();
   * await numbers.count();
   * sc.getRDDStorageInfo().find(({ id }) => id === numbers.id)?.numCachedPartitions; // => 2
   */
  getRDDStorageInfo(): RDDStorageInfo[] {
    return this.app.persisted.storageInfo();
  }

  /**
   * By id, whether or not they have been computed.
   * @example
   * for (const rdd of sc.getPersistentRDDs().values()) await rdd.unpersist();
   */
  getPersistentRDDs(): Map<number, RDD<unknown>> {
    return this.app.persisted.all() as Map<number, RDD<unknown>>;
  }

  /**
   * @example
   * sc.getSchedulingMode(); // => 'FIFO'
   */
  getSchedulingMode(): 'FIFO' | 'FAIR' {
    return this.app.settings.get('spark.scheduler.mode');
  }

  /**
   * @example
   * for (const { name, runningTasks } of sc.getAllPools()) console.log(name, runningTasks);
   */
  getAllPools(): PoolInfo[] {
    return this.app.engine.jobs.pools();
  }

  /**
   * @example
   * const busy = sc.getPoolForName('production')?.runningTasks ?? 0;
   */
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
