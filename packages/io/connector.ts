/**
 * Where `sc.fromSource` gets records: the counterpart of Hadoop's InputFormat.
 * @example
 * const users: Source<string, string> = {
 *   partitions: () => ['eu', 'us'],
 *   async *readBatches(region) { yield [`${region}-1`, `${region}-2`]; },
 * };
 * await sc.fromSource(users).collect(); // => ['eu-1', 'eu-2', 'us-1', 'us-2']
 */
export interface Source<T, Partition = unknown> {
  /** Names the RDD in `toDebugString` and on the web pages. */
  readonly name?: string;
  /**
   * Runs once on the driver, when a job first needs the RDD. Each value is sent to the task that reads it.
   * @example
   * await sc.fromSource({ partitions: async () => ['eu', 'us'], readBatches: () => [] }).getNumPartitions(); // => 2
   */
  partitions(): readonly Partition[] | Promise<readonly Partition[]>;
  /**
   * Runs in a task, perhaps more than once, and gives arrays of records. A generator's `finally` always runs.
   * @example
   * const numbers = sc.fromSource({ partitions: () => [10], readBatches: (n) => [[n, n + 1], [n + 2]] });
   * await numbers.collect(); // => [10, 11, 12]
   */
  readBatches(partition: Partition): Iterable<readonly T[]> | AsyncIterable<readonly T[]>;
  /**
   * Runs on the driver: the hosts on which the partition is cheapest to read.
   * @example
   * const shards = { partitions: () => ['db-1'], readBatches: () => [], preferredLocations: (host: string) => [host] };
   * await sc.fromSource(shards).preferredLocations(0); // => ['db-1']
   */
  preferredLocations?(partition: Partition): readonly string[];
}

/**
 * What a sink knows of the task that it runs in.
 * @example
 * await sc.range(0, 4).saveTo({
 *   async writeBatches(batches, task: SinkTask) {
 *     for await (const batch of batches) console.log(task.partition, task.attemptId, batch);
 *   },
 * });
 */
export interface SinkTask {
  readonly partition: number;
  /** Differs between attempts at one partition. */
  readonly attemptId: number;
  /**
   * Call it just before making the partition's writes permanent. It throws if another attempt has that right,
   * as under speculation. The right passes on only if its holder fails.
   * @example
   * await sc.range(0, 4).saveTo({
   *   async writeBatches(batches, task) {
   *     for await (const batch of batches) fs.appendFileSync(`draft-${task.attemptId}`, `${batch}\n`);
   *     task.claimCommit();
   *     fs.renameSync(`draft-${task.attemptId}`, `part-${task.partition}`);
   *   },
   * });
   */
  claimCommit(): void;
}

/**
 * Where `rdd.saveTo` puts records: the counterpart of Hadoop's OutputFormat.
 * @example
 * const file: Sink<string> = {
 *   async writeBatches(batches, task) {
 *     for await (const batch of batches) fs.appendFileSync(`part-${task.partition}`, batch.join(''));
 *   },
 * };
 * await sc.parallelize(['a', 'b'], 1).saveTo(file);
 * fs.readFileSync('part-0', 'utf8'); // => 'ab'
 */
export interface Sink<T, Receipt = void> {
  /**
   * Runs on the driver, before the sink is copied to any task.
   * @example
   * await sc.range(0, 4).saveTo({
   *   open: () => fs.mkdirSync('out'),
   *   async writeBatches(batches, task) {
   *     for await (const batch of batches) fs.appendFileSync(`out/${task.partition}`, `${batch}\n`);
   *   },
   * });
   */
  open?(): void | Promise<void>;
  /**
   * Runs in a task, perhaps more than once for a partition. Do not change the arrays.
   * @example
   * await sc.range(0, 4).saveTo({
   *   async writeBatches(batches, task) {
   *     for await (const batch of batches) console.log(task.partition, batch);
   *   },
   * });
   */
  writeBatches(batches: AsyncIterable<readonly T[]>, task: SinkTask): Receipt | Promise<Receipt>;
  /**
   * Runs on the driver once every partition is written, with one attempt's receipt for each, in order.
   * @example
   * await sc.range(0, 4, 1, 2).saveTo<number, number>({
   *   async writeBatches(batches) {
   *     let rows = 0;
   *     for await (const batch of batches) rows += batch.length;
   *     return rows;
   *   },
   *   commit: (counts) => fs.writeFileSync('manifest', counts.join()),
   * });
   * fs.readFileSync('manifest', 'utf8'); // => '2,2'
   */
  commit?(receipts: Receipt[]): void | Promise<void>;
  /**
   * Runs on the driver if the job or `commit` fails.
   * @example
   * const sink: Sink<number> = {
   *   open: () => fs.mkdirSync('out'),
   *   writeBatches: () => { throw new Error('no space'); },
   *   abort: () => fs.rmdirSync('out'),
   * };
   * await sc.range(0, 4).saveTo(sink).catch(() => fs.existsSync('out')); // => false
   */
  abort?(error: unknown): void | Promise<void>;
}
