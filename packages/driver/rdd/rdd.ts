import { type Refusal, registerEngineValue, staysOnDriver } from '../../core/closure/engine-values.js';
import type { Partitioner } from '../../executor/api/partitioner.js';
import type { StatCounter } from '../../executor/api/stat-counter.js';
import type { PartitionEvaluatorFactory } from '../../executor/builtins/partitions.js';
import type { PipeOptions } from '../../executor/builtins/pipe.js';
import type { Sink } from '../../io/connector.js';
import { type CsvSaveOptions, csvOutput } from '../../io/formats/csv/format.js';
import { jsonOutput } from '../../io/formats/json/format.js';
import { objectOutput } from '../../io/formats/object/format.js';
import type { SaveOptions, TextSaveOptions } from '../../io/formats/options.js';
import { type ParquetSaveOptions, parquetOutput } from '../../io/formats/parquet/format.js';
import { type SequenceSaveOptions, sequenceOutput } from '../../io/formats/sequence/format.js';
import { textOutput } from '../../io/formats/text/format.js';
import { saveTo } from '../files/connectors.js';
import { save } from '../files/saving.js';
import { preferredHosts } from '../lineage/walks.js';
import * as actions from '../ops/actions.js';
import * as merging from '../ops/aggregate.js';
import type { PartialResult } from '../ops/approximate.js';
import * as approximate from '../ops/approximate.js';
import { flag, invalid, noMore, type Seed } from '../ops/arguments.js';
import * as byKey from '../ops/by-key.js';
import type { BoundedDouble } from '../ops/confidence.js';
import * as counting from '../ops/counting.js';
import * as joins from '../ops/join.js';
import * as layout from '../ops/layout.js';
import * as narrow from '../ops/narrow.js';
import * as numeric from '../ops/numeric.js';
import * as ordered from '../ops/ordered.js';
import type { Partitioning } from '../ops/partitioning.js';
import * as sampling from '../ops/sampling.js';
import * as sets from '../ops/sets.js';
import * as zipping from '../ops/zip.js';
import { act, type Plan } from '../plan/plan.js';
import { levelOf, type StorageLevel } from '../plan/storage-level.js';
import { debugString, describeNode } from './debug-string.js';
import { Persistence } from './persistence.js';
import type { Row, Rows, Total } from './types.js';

/** A SparkContext makes RDDs, and an RDD only hands its own back. So it enters its type here, and imports run one way. */
// biome-ignore lint/suspicious/noEmptyInterface: a type alias cannot be added to.
export interface Owner {}

type SparkContext = Owner['context'];
type Compare<T> = (a: T, b: T) => number;
type Pairs<K, V> = RDD<readonly [K, V]>;
type ValuesOf<R> = { -readonly [I in keyof R]: R[I] extends Pairs<unknown, infer W> ? W[] : never };

/**
 * A resilient distributed dataset: records in partitions, and the way to compute them again if they are
 * lost. A transformation returns a new RDD at once. An action runs jobs, and returns a promise.
 *
 * Wherever a method ends in `n`, that is the number of partitions of its result, or a `Partitioner`.
 */
export class RDD<out T> {
  /** Unique in the context. */
  readonly id: number;
  readonly context: SparkContext;
  /** @internal */
  readonly plan: Plan<T>;
  readonly #persistence: Persistence;
  #name: string | undefined;

  /** @internal */
  constructor(context: SparkContext, plan: Plan<T>) {
    this.id = plan.id;
    this.context = context;
    this.plan = plan;
    this.#persistence = new Persistence(plan);
  }

  #derived<U>(plan: Plan<U>): RDD<U> {
    return new RDD(this.context, plan);
  }

  // Record by record

  /** Applies `f` to each record. */
  map<U extends Row>(f: (record: T) => U): RDD<U> {
    return this.#derived(narrow.perRecord(this.plan, 'map', f));
  }

  /** Replaces each record with all that `f` gives for it. */
  flatMap<U extends Row>(f: (record: T) => Iterable<U>): RDD<U> {
    return this.#derived(narrow.perRecord(this.plan, 'flatMap', f));
  }

  /** Keeps the records for which `f` gives a truthy value. */
  filter<U extends T>(f: (record: T) => record is U): RDD<U>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return this.#derived(narrow.perRecord(this.plan, 'filter', f));
  }

  /** Makes the pair `[f(record), record]` of each record. */
  keyBy<K extends Row>(f: (record: T) => K): RDD<[K, T]> {
    return this.#derived(narrow.perRecord(this.plan, 'keyBy', f));
  }

  /** Awaits `f` for each record, with up to `concurrency` calls under way in each task (8 by default). Keeps the order. */
  mapAsync<U extends Row>(f: (record: T) => PromiseLike<U> | U, options: { concurrency?: number } = {}): RDD<U> {
    return this.#derived(narrow.mapAsync(this.plan, f, options));
  }

  // Partition by partition

  /** Replaces each partition with what `f` gives. Pass `preservesPartitioning` only if no key changes. */
  mapPartitions<U extends Row>(f: (rows: Iterable<T>) => Rows<U>, preservesPartitioning = false): RDD<U> {
    return this.#derived(narrow.mapPartitions(this.plan, f, preservesPartitioning));
  }

  /** As `mapPartitions`, with the partition's number. */
  mapPartitionsWithIndex<U extends Row>(
    f: (index: number, rows: Iterable<T>) => Rows<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.#derived(narrow.mapPartitionsWithIndex(this.plan, f, preservesPartitioning));
  }

  /** As `mapPartitionsWithIndex`, with an evaluator that each task makes for itself. */
  mapPartitionsWithEvaluator<U>(factory: PartitionEvaluatorFactory<T, U>): RDD<U> {
    return this.#derived(narrow.mapPartitionsWithEvaluator(this.plan, factory));
  }

  /** Turns each partition into one array. */
  glom(): RDD<T[]> {
    return this.#derived(narrow.glom(this.plan));
  }

  /** Feeds each partition to a program, a record to a line, and gives the lines that it prints. No shell is involved. */
  pipe(
    command: string | readonly string[],
    env: Record<string, string> = {},
    options: PipeOptions<T> = {},
  ): RDD<string> {
    return this.#derived(narrow.pipe(this.plan, command, env, options));
  }

  /** Merges partitions until at most `numPartitions` are left, or with `shuffle` deals the records anew. */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    return this.#derived((flag(shuffle, 'shuffle') ? layout.repartition : layout.coalesce)(this.plan, numPartitions));
  }

  /** Deals the records evenly to `numPartitions` partitions. */
  repartition(numPartitions: number): RDD<T> {
    return this.#derived(layout.repartition(this.plan, numPartitions));
  }

  // Sets, order and samples

  /** This RDD's records and then the other's, duplicates included. */
  union<U = T>(other: RDD<U>, ...extra: []): RDD<T | U> {
    noMore(extra, 'union', 'Use sc.union for more than two RDDs.');
    return this.#derived(layout.union<T | U>(this.plan.context, [this.plan, planOf(other)]));
  }

  /** Each record once, compared by value. */
  distinct(numPartitions?: number): RDD<T> {
    return this.#derived(sets.distinct(this.plan, numPartitions));
  }

  /** Each record that both RDDs have, once. */
  intersection(other: RDD<T>, n?: Partitioning<T>): RDD<T> {
    return this.#derived(sets.intersection(this.plan, planOf(other), n));
  }

  /** The records that `other` lacks, duplicates included. */
  subtract(other: RDD<T>, n?: Partitioning<T>): RDD<T> {
    return this.#derived(sets.subtract(this.plan, planOf(other), n));
  }

  /** Every record of this RDD paired with every record of the other. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derived(layout.cartesian(this.plan, planOf(other)));
  }

  /** Gathers the records for which `f` gives the same key. */
  groupBy<K extends Row>(f: (record: T) => K, n?: Partitioning<NoInfer<K>>): RDD<[K, T[]]> {
    return this.#derived(byKey.groupBy(this.plan, f, n));
  }

  /** Sorts by the key that `f` gives. For several columns, give an array. */
  sortBy(f: (record: T) => unknown, ascending = true, numPartitions?: number): RDD<T> {
    return this.#derived(ordered.sortBy(this.plan, f, ascending, numPartitions));
  }

  /** Chooses each record with the probability `fraction`, or with replacement that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: Seed): RDD<T> {
    return this.#derived(sampling.sample(this.plan, withReplacement, fraction, seed));
  }

  /** Divides the records at random among several RDDs, in proportion to `weights`. */
  randomSplit(weights: readonly number[], seed?: Seed): RDD<T>[] {
    return sampling.randomSplit(this.plan, weights, seed).map((plan) => this.#derived(plan));
  }

  // Zips

  /** Pairs records by position. The RDDs need as many partitions, and as many records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derived(zipping.zip(this.plan, planOf(other)));
  }

  /** Calls `f` with the matching partitions of two, three or four RDDs. */
  zipPartitions<B, U extends Row>(
    b: RDD<B>,
    f: (a: Iterable<T>, b: Iterable<B>) => Rows<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions<B, C, U extends Row>(
    b: RDD<B>,
    c: RDD<C>,
    f: (a: Iterable<T>, b: Iterable<B>, c: Iterable<C>) => Rows<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions<B, C, D, U extends Row>(
    b: RDD<B>,
    c: RDD<C>,
    d: RDD<D>,
    f: (a: Iterable<T>, b: Iterable<B>, c: Iterable<C>, d: Iterable<D>) => Rows<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    const [others, [f, preserves]] = leadingPlans(args);
    return this.#derived(zipping.zipPartitions([this.plan, ...others], f as () => unknown, preserves as boolean));
  }

  /** As `zipPartitions`, with an evaluator that each task makes for itself. */
  zipPartitionsWithEvaluator<U>(other: RDD<T>, factory: PartitionEvaluatorFactory<T, U>): RDD<U> {
    return this.#derived(zipping.zipPartitionsWithEvaluator(this.plan, planOf(other), factory));
  }

  /** Pairs each record with its position. The first action counts the partitions in a job of its own. */
  zipWithIndex(): RDD<[T, number]> {
    return this.#derived(zipping.zipWithIndex(this.plan));
  }

  /** Pairs each record with a unique number. The numbers may have gaps, and take no extra job. */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.#derived(zipping.zipWithUniqueId(this.plan));
  }

  // Pairs

  /** The key of each pair. */
  keys<K>(this: Pairs<K, unknown>): RDD<K> {
    return this.#derived(narrow.side(this.plan, 'keys'));
  }

  /** The value of each pair. */
  values<V>(this: Pairs<unknown, V>): RDD<V> {
    return this.#derived(narrow.side(this.plan, 'values'));
  }

  /** Applies `f` to each value. Unlike `map`, it keeps the partitioner. */
  mapValues<K, V, U extends Row>(this: Pairs<K, V>, f: (value: V) => U): RDD<[K, U]> {
    return this.#derived(narrow.perRecord(this.plan, 'mapValues', f));
  }

  /** Pairs the key with each result of `f`, and keeps the partitioner. */
  flatMapValues<K, V, U extends Row>(this: Pairs<K, V>, f: (value: V) => Iterable<U>): RDD<[K, U]> {
    return this.#derived(narrow.perRecord(this.plan, 'flatMapValues', f));
  }

  /** Moves each pair to its key's partition, so that later joins and aggregations need not. */
  partitionBy<K, V>(this: Pairs<K, V>, n: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derived(byKey.partitionBy(this.plan, n) as Plan<[K, V]>);
  }

  /** Merges the values of each key with `op`, which must be associative. Each partition merges its own first. */
  reduceByKey<K, V>(this: Pairs<K, V>, op: NoInfer<(a: V, b: V) => V>, n?: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derived(byKey.reduceByKey(this.plan, op, n));
  }

  /** As `reduceByKey`, starting from a copy of `zero` for each key in each partition. */
  foldByKey<K, V>(
    this: Pairs<K, V>,
    zero: NoInfer<V>,
    op: NoInfer<(a: V, b: V) => V>,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.#derived(byKey.foldByKey(this.plan, zero, op, n));
  }

  /** As `foldByKey`, into another type: `seqOp` adds a value, and `combOp` merges two totals. Both may change their first argument. */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: Total<U>,
    seqOp: (total: U, value: V) => Total<U>,
    combOp: (a: U, b: U) => Total<U>,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, U]> {
    return this.#derived(byKey.aggregateByKey(this.plan, zero, seqOp, combOp, n));
  }

  /** The general aggregation by key: `create` makes a key's combiner out of its first value in a partition. */
  combineByKey<K, V, C extends Row>(
    this: Pairs<K, V>,
    create: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, C]> {
    return this.#derived(byKey.combineByKey(this.plan, create, mergeValue, mergeCombiners, n));
  }

  /** Gathers the values of each key in an array, which must fit in memory. */
  groupByKey<K, V>(this: Pairs<K, V>, n?: Partitioning<NoInfer<K>>): RDD<[K, V[]]> {
    return this.#derived(byKey.groupByKey(this.plan, n));
  }

  /** Gives `[key, f(key, values)]` for each key. The values stream past once, and need not fit in memory. */
  mapGroups<K, V, U extends Row>(
    this: Pairs<K, V>,
    f: (key: K, values: Iterable<V>) => U,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, U]> {
    return this.#derived(byKey.mapGroups(this.plan, f, n));
  }

  /** Pairs each value with every value that `other` has for the same key. */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<NoInfer<K>, W>, n?: Partitioning<NoInfer<K>>): RDD<[K, [V, W]]> {
    return this.#derived(joins.join(this.plan, planOf(other), 'inner', n));
  }

  /** As `join`, and keeps the pairs of this RDD that have no match. */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<NoInfer<K>, W>,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.#derived(joins.join(this.plan, planOf(other), 'left', n));
  }

  /** As `join`, and keeps the pairs of `other` that have no match. */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<NoInfer<K>, W>,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.#derived(joins.join(this.plan, planOf(other), 'right', n));
  }

  /** As `join`, and keeps the pairs of both sides that have no match. */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<NoInfer<K>, W>,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.#derived(joins.join(this.plan, planOf(other), 'full', n));
  }

  /** Joins without a shuffle, by sending all of `small` to every executor. `{ type: 'left' }` makes it a left outer join. */
  broadcastJoin<K, V, W>(
    this: Pairs<K, V>,
    small: Pairs<NoInfer<K>, W>,
    options?: { type?: 'inner' },
  ): RDD<[K, [V, W]]>;
  broadcastJoin<K, V, W>(
    this: Pairs<K, V>,
    small: Pairs<NoInfer<K>, W>,
    options: { type: 'inner' | 'left' },
  ): RDD<[K, [V, W | undefined]]>;
  broadcastJoin(small: RDD<unknown>, options: { type?: 'inner' | 'left' } = {}): RDD<unknown> {
    return this.#derived(joins.broadcastJoin(this.plan, planOf(small), options.type ?? 'inner'));
  }

  /** For each key, one array of values from this RDD and one from each of the others. */
  cogroup<K, V, R extends [Pairs<K, unknown>, ...Pairs<K, unknown>[]]>(
    this: Pairs<K, V>,
    ...others: R
  ): RDD<[K, [V[], ...ValuesOf<R>]]>;
  cogroup<K, V, R extends [Pairs<K, unknown>, ...Pairs<K, unknown>[]]>(
    this: Pairs<K, V>,
    ...othersAndN: [...R, Partitioning<NoInfer<K>> | undefined]
  ): RDD<[K, [V[], ...ValuesOf<R>]]>;
  cogroup(...args: unknown[]): RDD<unknown> {
    const [others, [n]] = leadingPlans(args);
    return this.#derived(joins.cogroup([this.plan, ...others], n as Partitioning));
  }

  /** Another name for `cogroup`. */
  groupWith<K, V, R extends [Pairs<K, unknown>, ...Pairs<K, unknown>[]]>(
    this: Pairs<K, V>,
    ...others: R
  ): RDD<[K, [V[], ...ValuesOf<R>]]> {
    return this.#derived(joins.cogroup([this.plan, ...others.map(planOf)]));
  }

  /** The pairs whose key `other` lacks. */
  subtractByKey<K, V>(this: Pairs<K, V>, other: Pairs<NoInfer<K>, unknown>, n?: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derived(sets.subtractByKey(this.plan, planOf(other), n) as Plan<[K, V]>);
  }

  /** Sorts by key, within and across partitions. The first action samples the keys in a job of its own. */
  sortByKey<K, V>(this: Pairs<K, V>, ascending = true, numPartitions?: number): RDD<[K, V]> {
    return this.#derived(ordered.sortByKey(this.plan, ascending, numPartitions) as Plan<[K, V]>);
  }

  /** `partitionBy`, with each partition sorted by key. */
  repartitionAndSortWithinPartitions<K, V>(this: Pairs<K, V>, n: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derived(ordered.repartitionAndSort(this.plan, n) as Plan<[K, V]>);
  }

  /** The pairs whose key lies from `lower` to `upper`, both included. After a sort it reads only those partitions. */
  filterByRange<K, V>(this: Pairs<K, V>, lower: NoInfer<K>, upper: NoInfer<K>): RDD<[K, V]> {
    return this.#derived(ordered.filterByRange(this.plan, lower, upper) as Plan<[K, V]>);
  }

  /** As `sample`, with a fraction for each key. */
  sampleByKey<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: NoInfer<sampling.Fractions<K>>,
    seed?: Seed,
  ): RDD<[K, V]> {
    return this.#derived(sampling.sampleByKey(this.plan, withReplacement, fractions, seed) as Plan<[K, V]>);
  }

  /** Chooses exactly `ceil(fraction * count)` pairs of each key, at the price of one more pass. */
  sampleByKeyExact<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: NoInfer<sampling.Fractions<K>>,
    seed?: Seed,
  ): RDD<[K, V]> {
    return this.#derived(sampling.sampleByKeyExact(this.plan, withReplacement, fractions, seed) as Plan<[K, V]>);
  }

  /** About how many distinct values each key has, with a relative standard error of `relativeSD`. */
  countApproxDistinctByKey<K>(
    this: Pairs<K, unknown>,
    relativeSD = 0.05,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, number]> {
    return this.#derived(approximate.countApproxDistinctByKey(this.plan, relativeSD, n));
  }

  // Actions

  /** All the records, in order. They must fit in the driver's memory. */
  collect(): Promise<T[]> {
    return actions.collect(this.plan);
  }

  /** The records, fetched a partition at a time as the loop reaches it. */
  toLocalIterator(): AsyncIterableIterator<T> {
    return actions.toLocalIterator(this.plan);
  }

  /** The number of records. */
  count(): Promise<number> {
    return actions.count(this.plan);
  }

  /** The first `num` records, computing as few partitions as it can. */
  take(num: number): Promise<T[]> {
    return actions.take(this.plan, num);
  }

  /** The first record. Rejects if there is none. */
  first(): Promise<T> {
    return actions.first(this.plan);
  }

  /** Whether there is no record. */
  isEmpty(): Promise<boolean> {
    return actions.isEmpty(this.plan);
  }

  /** The `num` least records, least first. */
  takeOrdered(num: number, compare?: Compare<T>): Promise<T[]> {
    return merging.ordered(this.plan, 'takeOrdered', num, compare);
  }

  /** The `num` greatest records, greatest first. */
  top(num: number, compare?: Compare<T>): Promise<T[]> {
    return merging.ordered(this.plan, 'top', num, compare);
  }

  /** The least record. Rejects if there is none. */
  min(compare?: Compare<T>): Promise<T> {
    return merging.extreme(this.plan, 'min', compare);
  }

  /** The greatest record. Rejects if there is none. */
  max(compare?: Compare<T>): Promise<T> {
    return merging.extreme(this.plan, 'max', compare);
  }

  /** Exactly `num` records chosen at random, in random order, or all of them if there are too few. */
  takeSample(withReplacement: boolean, num: number, seed?: Seed): Promise<T[]> {
    return sampling.takeSample(this.plan, withReplacement, num, seed);
  }

  /** Calls and awaits `f` for each record, on the executors. A task that is retried calls it again. */
  foreach(f: (record: T) => unknown): Promise<void> {
    return actions.foreach(this.plan, f);
  }

  /** Calls and awaits `f` for each partition, on the executors. */
  foreachPartition(f: (rows: Iterable<T>) => unknown): Promise<void> {
    return actions.foreachPartition(this.plan, f);
  }

  /** Merges the records in order with `op`, which must be associative. Rejects if there are none. */
  async reduce(op: (a: T, b: T) => T, ...extra: []): Promise<T> {
    noMore(extra, 'reduce', 'To start from a value, use fold(zero, op) or aggregate(zero, seqOp, combOp).');
    return merging.reduce(this.plan, op);
  }

  /** As `reduce`, starting from a copy of `zero` in each partition and once more on the driver. */
  fold(zero: T, op: (a: T, b: T) => T): Promise<T> {
    return merging.aggregate(this.plan, zero, op, op, 'fold');
  }

  /** As `fold`, into another type: `seqOp` adds a record, and `combOp` merges two totals. Both may change their first argument. */
  aggregate<U>(zero: Total<U>, seqOp: (total: U, record: T) => Total<U>, combOp: (a: U, b: U) => Total<U>): Promise<U> {
    return merging.aggregate<U>(this.plan, zero, seqOp, combOp, 'aggregate');
  }

  /** As `reduce`, but executors merge the results of many partitions, in a tree of `depth` levels. */
  treeReduce(op: (a: T, b: T) => T, depth = 2): Promise<T> {
    return merging.treeReduce(this.plan, op, depth);
  }

  /** As `aggregate`, but executors merge the results of many partitions, in a tree of `depth` levels. */
  treeAggregate<U>(
    zero: Total<U>,
    seqOp: (total: U, record: T) => Total<U>,
    combOp: (a: U, b: U) => Total<U>,
    depth = 2,
  ): Promise<U> {
    return merging.treeAggregate<U>(this.plan, zero, seqOp, combOp, depth);
  }

  /** How often each record occurs. Like all these maps, the result compares keys by value. */
  countByValue(): Promise<Map<T, number>> {
    return counting.countByValue(this.plan);
  }

  /** How many pairs each key has. */
  countByKey<K>(this: Pairs<K, unknown>): Promise<Map<K, number>> {
    return counting.countByKey(this.plan);
  }

  /** The pairs as a map. Of several with one key, the last wins. */
  collectAsMap<K, V>(this: Pairs<K, V>): Promise<Map<K, V>> {
    return counting.collectAsMap(this.plan);
  }

  /** As `reduceByKey`, but the driver merges the partitions' results into a map, with no shuffle. */
  reduceByKeyLocally<K, V>(this: Pairs<K, V>, op: NoInfer<(a: V, b: V) => V>): Promise<Map<K, V>> {
    return counting.reduceByKeyLocally<K, V>(this.plan, op);
  }

  /** The values of one key. With a partitioner it reads only that key's partition. */
  lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>): Promise<V[]> {
    return counting.lookup(this.plan, key);
  }

  // Numbers

  /** The sum, which is 0 if there are no numbers. */
  sum(this: RDD<number>): Promise<number> {
    return numeric.sum(this.plan);
  }

  /** The count, mean, variance and extremes, in one pass. */
  stats(this: RDD<number>): Promise<StatCounter> {
    return numeric.stats(this.plan);
  }

  /** The arithmetic mean. */
  async mean(this: RDD<number>): Promise<number> {
    return (await this.stats()).mean;
  }

  /** The variance of the population. */
  async variance(this: RDD<number>): Promise<number> {
    return (await this.stats()).variance;
  }

  /** The standard deviation of the population. */
  async stdev(this: RDD<number>): Promise<number> {
    return (await this.stats()).stdev;
  }

  /** Another name for `variance`. */
  popVariance(this: RDD<number>): Promise<number> {
    return this.variance();
  }

  /** Another name for `stdev`. */
  popStdev(this: RDD<number>): Promise<number> {
    return this.stdev();
  }

  /** The variance as estimated from a sample, dividing by `count - 1`. */
  async sampleVariance(this: RDD<number>): Promise<number> {
    return (await this.stats()).sampleVariance;
  }

  /** The square root of `sampleVariance`. */
  async sampleStdev(this: RDD<number>): Promise<number> {
    return (await this.stats()).sampleStdev;
  }

  /** The edges and counts of `buckets` even buckets, from the least number to the greatest. */
  histogram(this: RDD<number>, buckets: number): Promise<[edges: number[], counts: number[]]>;
  /** The counts between the given edges. A bucket includes its lower edge, and the last one its upper edge too. */
  histogram(this: RDD<number>, edges: readonly number[], evenBuckets?: boolean): Promise<number[]>;
  histogram(this: RDD<number>, buckets: number | readonly number[], even = false): Promise<unknown> {
    return typeof buckets === 'number'
      ? numeric.histogram(this.plan, buckets)
      : numeric.histogramByEdges(this.plan, buckets, even);
  }

  // Approximations

  /** About how many distinct records there are, with a relative standard error of `relativeSD` and no shuffle. */
  countApproxDistinct(relativeSD = 0.05): Promise<number> {
    return approximate.countApproxDistinct(this.plan, relativeSD);
  }

  /** Estimates `count` from the partitions that finish within `timeoutMs`. */
  countApprox(timeoutMs: number, confidence = 0.95): Promise<PartialResult<BoundedDouble>> {
    return approximate.countApprox(this.plan, timeoutMs, confidence);
  }

  /** Estimates `countByValue` from the partitions that finish within `timeoutMs`. */
  countByValueApprox(timeoutMs: number, confidence = 0.95): Promise<PartialResult<Map<T, BoundedDouble>>> {
    return approximate.countApproxBy(this.plan, 'value', timeoutMs, confidence);
  }

  /** Estimates `countByKey` from the partitions that finish within `timeoutMs`. */
  countByKeyApprox<K>(
    this: Pairs<K, unknown>,
    timeoutMs: number,
    confidence = 0.95,
  ): Promise<PartialResult<Map<K, BoundedDouble>>> {
    return approximate.countApproxBy(this.plan, 'key', timeoutMs, confidence);
  }

  /** Estimates `mean` from the partitions that finish within `timeoutMs`. */
  meanApprox(this: RDD<number>, timeoutMs: number, confidence = 0.95): Promise<PartialResult<BoundedDouble>> {
    return approximate.statisticApprox(this.plan, 'mean', timeoutMs, confidence);
  }

  /** Estimates `sum` from the partitions that finish within `timeoutMs`. */
  sumApprox(this: RDD<number>, timeoutMs: number, confidence = 0.95): Promise<PartialResult<BoundedDouble>> {
    return approximate.statisticApprox(this.plan, 'sum', timeoutMs, confidence);
  }

  // Saving. Each makes a new folder with a file for each partition, all or nothing.

  /** Saves a line for each record: a string as it is, and anything else as JSON. */
  async saveAsTextFile(path: string, options?: TextSaveOptions): Promise<void> {
    return save(this.plan, path, textOutput(options));
  }

  /** Saves JSON Lines. */
  async saveAsJsonFile(path: string, options?: TextSaveOptions): Promise<void> {
    return save(this.plan, path, jsonOutput(options));
  }

  /** Saves objects or arrays as rows. Without `columns`, a first small job looks at the records. */
  async saveAsCsvFile(this: RDD<object>, path: string, options?: CsvSaveOptions): Promise<void> {
    return save(this.plan, path, csvOutput(options));
  }

  /** Saves objects as rows. Without `schema`, a first small job looks at the records. */
  async saveAsParquetFile(this: RDD<object>, path: string, options?: ParquetSaveOptions): Promise<void> {
    return save(this.plan, path, parquetOutput(options));
  }

  /** Saves pairs as Hadoop SequenceFiles. Without both types, a first small job looks at the records. */
  async saveAsSequenceFile(this: Pairs<unknown, unknown>, path: string, options?: SequenceSaveOptions): Promise<void> {
    return save(this.plan, path, sequenceOutput(options));
  }

  /** Saves any records exactly, for `sc.objectFile`. */
  async saveAsObjectFile(path: string, options?: SaveOptions): Promise<void> {
    return save(this.plan, path, objectOutput(options));
  }

  /** Writes the records to a sink of your own. */
  saveTo<U, Receipt>(this: RDD<U>, sink: Sink<U, Receipt>): Promise<void> {
    return saveTo(this.plan, sink);
  }

  // Caching and checkpoints

  /** Keeps each partition once it has been computed. Do not change the records of a persisted RDD in place. */
  persist(level?: StorageLevel): this;
  persist(...given: [level?: StorageLevel]): this {
    this.#persistence.persist(levelOf(given));
    this.plan.context.persisted.note(this);
    return this;
  }

  /** `persist` in memory. */
  cache(): this {
    return this.persist();
  }

  /** Drops the kept partitions. The level is `NONE` at once, and the promise says when the space is free. */
  async unpersist(): Promise<this> {
    await this.#persistence.unpersist();
    return this;
  }

  /** The level given to `persist`, or `NONE`. */
  getStorageLevel(): StorageLevel {
    return this.#persistence.level;
  }

  /** Has the next job that needs this RDD save it in the checkpoint folder, and forget how it was computed. */
  checkpoint(): this {
    this.#persistence.checkpoint();
    return this;
  }

  /** As `checkpoint`, but onto the executors. That is faster, and losing an executor loses the RDD. */
  localCheckpoint(): this {
    this.#persistence.localCheckpoint();
    this.plan.context.persisted.note(this);
    return this;
  }

  /** Whether a checkpoint of either kind has been completed. */
  get isCheckpointed(): boolean {
    return this.#persistence.isCheckpointed;
  }

  /** The folder of a completed `checkpoint`. */
  getCheckpointFile(): string | undefined {
    return this.#persistence.checkpointFile;
  }

  /** Deletes the shuffle files behind this RDD, as far back as a persisted ancestor. They are made again if needed. */
  cleanShuffleDependencies(): void {
    this.#persistence.cleanShuffles();
  }

  // About the RDD

  /** Another name for `context`. */
  get sparkContext(): SparkContext {
    return this.context;
  }

  /** What `setName` gave it. */
  get name(): string | undefined {
    return this.#name;
  }

  /** Names it in the web UI and in `toDebugString`. */
  setName(name: string): this {
    this.#name = String(name);
    this.plan.edit((node) => Object.assign(node, { name: String(name) }));
    return this;
  }

  /** The number of partitions. Finding it may list files, or sample the keys of a sort. */
  getNumPartitions(): Promise<number> {
    return act(this.plan, (node) => node.numPartitions);
  }

  /** The partitioner that placed the keys, if one is known to have. */
  getPartitioner(): Promise<Partitioner | undefined> {
    return act(this.plan, (node) => node.partitioner as Partitioner | undefined);
  }

  /** The RDDs that this one reads, and whether through a shuffle. */
  getDependencies(): Promise<{ kind: 'narrow' | 'shuffle'; rddId: number }[]> {
    return act(this.plan, (node) => node.dependencies.map(({ kind, parent }) => ({ kind, rddId: parent.id })));
  }

  /** The hosts on which a partition's input lies. */
  preferredLocations(partition: number): Promise<string[]> {
    return act(this.plan, (node) => [
      ...preferredHosts(node, actions.checkPartitions([partition], node.numPartitions)[0]),
    ]);
  }

  /** The lineage as text, indented at each shuffle. */
  toDebugString(): Promise<string> {
    const level = this.getStorageLevel();
    return act(this.plan, (node) =>
      debugString(node, level.isValid ? level.description : '', this.plan.context.persisted.storageInfo()),
    );
  }

  toString(): string {
    return describeNode(
      this.plan.node ?? { name: this.name, className: 'RDD', id: this.id, callSite: this.plan.callSite },
    );
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }

  /** @internal */
  [staysOnDriver](): Refusal {
    return {
      what: 'an RDD',
      hint: 'Tasks cannot use RDDs. Join the two, or collect the smaller one and broadcast it.',
    };
  }
}

/** @internal */
export function planOf<T>(rdd: RDD<T>): Plan<T> {
  if (rdd instanceof RDD) return rdd.plan;
  throw invalid('An RDD', rdd, 'an RDD. sc.parallelize makes one from an array');
}

/** The plans of the RDDs that lead a list of arguments, at least one, and the arguments after them. */
function leadingPlans(args: unknown[]): [Plan[], unknown[]] {
  const count = Math.max(args.findLastIndex((argument) => argument instanceof RDD) + 1, 1);
  return [Array.from({ length: count }, (_, index) => planOf(args[index] as RDD<unknown>)), args.slice(count)];
}

registerEngineValue('RDD', RDD);
