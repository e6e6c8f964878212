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
 * @example
 * const words: RDD<string> = sc.parallelize(['to be or', 'not to be']).flatMap((line) => line.split(' '));
 * await words.map((word) => [word, 1]).reduceByKey((a, b) => a + b).lookup('be'); // => [2]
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

  /**
   * Applies `f` to each record.
   * @example
   * await sc.parallelize([1, 2]).map((n) => n * 10).collect(); // => [10, 20]
   */
  map<U extends Row>(f: (record: T) => U): RDD<U> {
    return this.#derived(narrow.perRecord(this.plan, 'map', f));
  }

  /**
   * Replaces each record with all that `f` gives for it.
   * @example
   * await sc.parallelize(['a b', 'c']).flatMap((line) => line.split(' ')).collect(); // => ['a', 'b', 'c']
   */
  flatMap<U extends Row>(f: (record: T) => Iterable<U>): RDD<U> {
    return this.#derived(narrow.perRecord(this.plan, 'flatMap', f));
  }

  /**
   * Keeps the records for which `f` gives a truthy value.
   * @example
   * await sc.range(0, 5).filter((n) => n % 2 === 0).collect(); // => [0, 2, 4]
   */
  filter<U extends T>(f: (record: T) => record is U): RDD<U>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return this.#derived(narrow.perRecord(this.plan, 'filter', f));
  }

  /**
   * Makes the pair `[f(record), record]` of each record.
   * @example
   * await sc.parallelize(['pear']).keyBy((word) => word.length).collect(); // => [[4, 'pear']]
   */
  keyBy<K extends Row>(f: (record: T) => K): RDD<[K, T]> {
    return this.#derived(narrow.perRecord(this.plan, 'keyBy', f));
  }

  /**
   * Awaits `f` for each record, with up to `concurrency` calls under way in each task (8 by default). Keeps the order.
   * @example
   * await sc.parallelize([1, 2]).mapAsync(async (n) => n * 10, { concurrency: 4 }).collect(); // => [10, 20]
   */
  mapAsync<U extends Row>(f: (record: T) => PromiseLike<U> | U, options: { concurrency?: number } = {}): RDD<U> {
    return this.#derived(narrow.mapAsync(this.plan, f, options));
  }

  // Partition by partition

  /**
   * Replaces each partition with what `f` gives. Pass `preservesPartitioning` only if no key changes.
   * @example
   * await sc.parallelize([1, 2, 3, 4], 2).mapPartitions((rows) => [Math.max(...rows)]).collect(); // => [2, 4]
   */
  mapPartitions<U extends Row>(f: (rows: Iterable<T>) => Rows<U>, preservesPartitioning = false): RDD<U> {
    return this.#derived(narrow.mapPartitions(this.plan, f, preservesPartitioning));
  }

  /**
   * As `mapPartitions`, with the partition's number.
   * @example
   * const letters = sc.parallelize(['a', 'b', 'c', 'd'], 2);
   * await letters.mapPartitionsWithIndex((index, rows) => (index === 1 ? rows : [])).collect(); // => ['c', 'd']
   */
  mapPartitionsWithIndex<U extends Row>(
    f: (index: number, rows: Iterable<T>) => Rows<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.#derived(narrow.mapPartitionsWithIndex(this.plan, f, preservesPartitioning));
  }

  /**
   * As `mapPartitionsWithIndex`, with an evaluator that each task makes for itself.
   * @example
   * const factory = { createEvaluator: () => ({ eval: (index: number) => [index] }) };
   * await sc.range(0, 10, 1, 2).mapPartitionsWithEvaluator(factory).collect(); // => [0, 1]
   */
  mapPartitionsWithEvaluator<U>(factory: PartitionEvaluatorFactory<T, U>): RDD<U> {
    return this.#derived(narrow.mapPartitionsWithEvaluator(this.plan, factory));
  }

  /**
   * Turns each partition into one array.
   * @example
   * await sc.parallelize([1, 2, 3, 4], 2).glom().collect(); // => [[1, 2], [3, 4]]
   */
  glom(): RDD<T[]> {
    return this.#derived(narrow.glom(this.plan));
  }

  /**
   * Feeds each partition to a program, a record to a line, and gives the lines that it prints. No shell is involved.
   * @example
   * await sc.parallelize(['a', 'b']).pipe(['tr', 'a-z', 'A-Z']).collect(); // => ['A', 'B']
   */
  pipe(
    command: string | readonly string[],
    env: Record<string, string> = {},
    options: PipeOptions<T> = {},
  ): RDD<string> {
    return this.#derived(narrow.pipe(this.plan, command, env, options));
  }

  /**
   * Merges partitions until at most `numPartitions` are left, or with `shuffle` deals the records anew.
   * @example
   * await sc.parallelize([1, 2, 3, 4], 4).coalesce(2).glom().collect(); // => [[1, 2], [3, 4]]
   */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    return this.#derived((flag(shuffle, 'shuffle') ? layout.repartition : layout.coalesce)(this.plan, numPartitions));
  }

  /**
   * Deals the records evenly to `numPartitions` partitions.
   * @example
   * await sc.range(0, 100).repartition(5).getNumPartitions(); // => 5
   */
  repartition(numPartitions: number): RDD<T> {
    return this.#derived(layout.repartition(this.plan, numPartitions));
  }

  // Sets, order and samples

  /**
   * This RDD's records and then the other's, duplicates included.
   * @example
   * await sc.parallelize([1, 2]).union(sc.parallelize([2, 3])).collect(); // => [1, 2, 2, 3]
   */
  union<U = T>(other: RDD<U>, ...extra: []): RDD<T | U> {
    noMore(extra, 'union', 'Use sc.union for more than two RDDs.');
    return this.#derived(layout.union<T | U>(this.plan.context, [this.plan, planOf(other)]));
  }

  /**
   * Each record once, compared by value.
   * @example
   * await sc.parallelize(['a', 'b', 'a']).distinct().count(); // => 2
   */
  distinct(numPartitions?: number): RDD<T> {
    return this.#derived(sets.distinct(this.plan, numPartitions));
  }

  /**
   * Each record that both RDDs have, once.
   * @example
   * await sc.parallelize([1, 2, 2]).intersection(sc.parallelize([2, 3])).collect(); // => [2]
   */
  intersection(other: RDD<T>, n?: Partitioning<T>): RDD<T> {
    return this.#derived(sets.intersection(this.plan, planOf(other), n));
  }

  /**
   * The records that `other` lacks, duplicates included.
   * @example
   * await sc.parallelize([1, 1, 2]).subtract(sc.parallelize([2, 3])).collect(); // => [1, 1]
   */
  subtract(other: RDD<T>, n?: Partitioning<T>): RDD<T> {
    return this.#derived(sets.subtract(this.plan, planOf(other), n));
  }

  /**
   * Every record of this RDD paired with every record of the other.
   * @example
   * await sc.parallelize([1, 2]).cartesian(sc.parallelize(['a'])).collect(); // => [[1, 'a'], [2, 'a']]
   */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derived(layout.cartesian(this.plan, planOf(other)));
  }

  /**
   * Gathers the records for which `f` gives the same key.
   * @example
   * await sc.parallelize(['ant', 'bee', 'asp']).groupBy((word) => word[0]).lookup('a'); // => [['ant', 'asp']]
   */
  groupBy<K extends Row>(f: (record: T) => K, n?: Partitioning<NoInfer<K>>): RDD<[K, T[]]> {
    return this.#derived(byKey.groupBy(this.plan, f, n));
  }

  /**
   * Sorts by the key that `f` gives. For several columns, give an array.
   * @example
   * await sc.parallelize(['pear', 'fig']).sortBy((word) => word.length).collect(); // => ['fig', 'pear']
   */
  sortBy(f: (record: T) => unknown, ascending = true, numPartitions?: number): RDD<T> {
    return this.#derived(ordered.sortBy(this.plan, f, ascending, numPartitions));
  }

  /**
   * Chooses each record with the probability `fraction`, or with replacement that many times on average.
   * @example
   * const size = await sc.range(0, 10_000).sample(false, 0.1, 42).count();
   * Math.round(size / 1000); // => 1
   */
  sample(withReplacement: boolean, fraction: number, seed?: Seed): RDD<T> {
    return this.#derived(sampling.sample(this.plan, withReplacement, fraction, seed));
  }

  /**
   * Divides the records at random among several RDDs, in proportion to `weights`.
   * @example
   * const [training, held] = sc.range(0, 100).randomSplit([0.8, 0.2], 42);
   * (await training.count()) + (await held.count()); // => 100
   */
  randomSplit(weights: readonly number[], seed?: Seed): RDD<T>[] {
    return sampling.randomSplit(this.plan, weights, seed).map((plan) => this.#derived(plan));
  }

  // Zips

  /**
   * Pairs records by position. The RDDs need as many partitions, and as many records in each.
   * @example
   * await sc.parallelize(['a', 'b']).zip(sc.parallelize([1, 2])).collect(); // => [['a', 1], ['b', 2]]
   */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derived(zipping.zip(this.plan, planOf(other)));
  }

  /**
   * Calls `f` with the matching partitions of two, three or four RDDs.
   * @example
   * const [left, right] = [sc.parallelize([1, 2], 2), sc.parallelize([10, 20], 2)];
   * await left.zipPartitions(right, (a, b) => [...a, ...b]).collect(); // => [1, 10, 2, 20]
   */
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

  /**
   * As `zipPartitions`, with an evaluator that each task makes for itself.
   * @example
   * const both = (_index: number, a: Iterable<number>, b: Iterable<number>) => [...a, ...b];
   * const [left, right] = [sc.parallelize([1], 1), sc.parallelize([10], 1)];
   * await left.zipPartitionsWithEvaluator(right, { createEvaluator: () => ({ eval: both }) }).collect(); // => [1, 10]
   */
  zipPartitionsWithEvaluator<U>(other: RDD<T>, factory: PartitionEvaluatorFactory<T, U>): RDD<U> {
    return this.#derived(zipping.zipPartitionsWithEvaluator(this.plan, planOf(other), factory));
  }

  /**
   * Pairs each record with its position. The first action counts the partitions in a job of its own.
   * @example
   * await sc.parallelize(['a', 'b']).zipWithIndex().collect(); // => [['a', 0], ['b', 1]]
   */
  zipWithIndex(): RDD<[T, number]> {
    return this.#derived(zipping.zipWithIndex(this.plan));
  }

  /**
   * Pairs each record with a unique number. The numbers may have gaps, and take no extra job.
   * @example
   * await sc.parallelize(['a', 'b', 'c', 'd'], 2).zipWithUniqueId().values().collect(); // => [0, 2, 1, 3]
   */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.#derived(zipping.zipWithUniqueId(this.plan));
  }

  // Pairs

  /**
   * The key of each pair.
   * @example
   * await sc.parallelize([['a', 1], ['b', 2]]).keys().collect(); // => ['a', 'b']
   */
  keys<K>(this: Pairs<K, unknown>): RDD<K> {
    return this.#derived(narrow.side(this.plan, 'keys'));
  }

  /**
   * The value of each pair.
   * @example
   * await sc.parallelize([['a', 1], ['b', 2]]).values().collect(); // => [1, 2]
   */
  values<V>(this: Pairs<unknown, V>): RDD<V> {
    return this.#derived(narrow.side(this.plan, 'values'));
  }

  /**
   * Applies `f` to each value. Unlike `map`, it keeps the partitioner.
   * @example
   * await sc.parallelize([['a', 1]]).mapValues((n) => n * 10).collect(); // => [['a', 10]]
   */
  mapValues<K, V, U extends Row>(this: Pairs<K, V>, f: (value: V) => U): RDD<[K, U]> {
    return this.#derived(narrow.perRecord(this.plan, 'mapValues', f));
  }

  /**
   * Pairs the key with each result of `f`, and keeps the partitioner.
   * @example
   * await sc.parallelize([['a', 1]]).flatMapValues((n) => [n, -n]).collect(); // => [['a', 1], ['a', -1]]
   */
  flatMapValues<K, V, U extends Row>(this: Pairs<K, V>, f: (value: V) => Iterable<U>): RDD<[K, U]> {
    return this.#derived(narrow.perRecord(this.plan, 'flatMapValues', f));
  }

  /**
   * Moves each pair to its key's partition, so that later joins and aggregations need not.
   * @example
   * await sc.parallelize([[1, 'a'], [2, 'b']]).partitionBy(2).glom().collect(); // => [[[2, 'b']], [[1, 'a']]]
   */
  partitionBy<K, V>(this: Pairs<K, V>, n: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derived(byKey.partitionBy(this.plan, n) as Plan<[K, V]>);
  }

  /**
   * Merges the values of each key with `op`, which must be associative. Each partition merges its own first.
   * @example
   * await sc.parallelize([['a', 1], ['a', 2]]).reduceByKey((a, b) => a + b).collect(); // => [['a', 3]]
   */
  reduceByKey<K, V>(this: Pairs<K, V>, op: NoInfer<(a: V, b: V) => V>, n?: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derived(byKey.reduceByKey(this.plan, op, n));
  }

  /**
   * As `reduceByKey`, starting from a copy of `zero` for each key in each partition.
   * @example
   * await sc.parallelize([['a', 1], ['a', 2]]).foldByKey(0, (a, b) => a + b).collect(); // => [['a', 3]]
   */
  foldByKey<K, V>(
    this: Pairs<K, V>,
    zero: NoInfer<V>,
    op: NoInfer<(a: V, b: V) => V>,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.#derived(byKey.foldByKey(this.plan, zero, op, n));
  }

  /**
   * As `foldByKey`, into another type: `seqOp` adds a value, and `combOp` merges two totals. Both may change their
   * first argument.
   * @example
   * const words = sc.parallelize([['a', 'ant'], ['a', 'apple']]);
   * await words.aggregateByKey(0, (sum, word) => sum + word.length, (a, b) => a + b).collect(); // => [['a', 8]]
   */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: Total<U>,
    seqOp: (total: U, value: V) => Total<U>,
    combOp: (a: U, b: U) => Total<U>,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, U]> {
    return this.#derived(byKey.aggregateByKey(this.plan, zero, seqOp, combOp, n));
  }

  /**
   * The general aggregation by key: `create` makes a key's combiner out of its first value in a partition.
   * @example
   * const pairs = sc.parallelize([['a', 1], ['a', 2]]);
   * const lists = pairs.combineByKey((n) => `${n}`, (list, n) => `${list},${n}`, (a, b) => `${a},${b}`);
   * await lists.collect(); // => [['a', '1,2']]
   */
  combineByKey<K, V, C extends Row>(
    this: Pairs<K, V>,
    create: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, C]> {
    return this.#derived(byKey.combineByKey(this.plan, create, mergeValue, mergeCombiners, n));
  }

  /**
   * Gathers the values of each key in an array, which must fit in memory.
   * @example
   * await sc.parallelize([['a', 1], ['a', 2]]).groupByKey().collect(); // => [['a', [1, 2]]]
   */
  groupByKey<K, V>(this: Pairs<K, V>, n?: Partitioning<NoInfer<K>>): RDD<[K, V[]]> {
    return this.#derived(byKey.groupByKey(this.plan, n));
  }

  /**
   * Gives `[key, f(key, values)]` for each key. The values stream past once, and need not fit in memory.
   * @example
   * const pairs = sc.parallelize([['a', 1], ['a', 2]]);
   * await pairs.mapGroups((_key, values) => Math.max(...values)).collect(); // => [['a', 2]]
   */
  mapGroups<K, V, U extends Row>(
    this: Pairs<K, V>,
    f: (key: K, values: Iterable<V>) => U,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, U]> {
    return this.#derived(byKey.mapGroups(this.plan, f, n));
  }

  /**
   * Pairs each value with every value that `other` has for the same key.
   * @example
   * const prices = sc.parallelize([['fig', 3], ['pear', 2]]);
   * await prices.join(sc.parallelize([['fig', 'ripe']])).collect(); // => [['fig', [3, 'ripe']]]
   */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<NoInfer<K>, W>, n?: Partitioning<NoInfer<K>>): RDD<[K, [V, W]]> {
    return this.#derived(joins.join(this.plan, planOf(other), 'inner', n));
  }

  /**
   * As `join`, and keeps the pairs of this RDD that have no match.
   * @example
   * const prices = sc.parallelize([['pear', 2]]);
   * await prices.leftOuterJoin(sc.parallelize([['fig', 'ripe']])).collect(); // => [['pear', [2, undefined]]]
   */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<NoInfer<K>, W>,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.#derived(joins.join(this.plan, planOf(other), 'left', n));
  }

  /**
   * As `join`, and keeps the pairs of `other` that have no match.
   * @example
   * const prices = sc.parallelize([['pear', 2]]);
   * await prices.rightOuterJoin(sc.parallelize([['fig', 'ripe']])).collect(); // => [['fig', [undefined, 'ripe']]]
   */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<NoInfer<K>, W>,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.#derived(joins.join(this.plan, planOf(other), 'right', n));
  }

  /**
   * As `join`, and keeps the pairs of both sides that have no match.
   * @example
   * const joined = sc.parallelize([['a', 1]]).fullOuterJoin(sc.parallelize([['b', 2]]));
   * await joined.sortByKey().collect(); // => [['a', [1, undefined]], ['b', [undefined, 2]]]
   */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<NoInfer<K>, W>,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.#derived(joins.join(this.plan, planOf(other), 'full', n));
  }

  /**
   * Joins without a shuffle, by sending all of `small` to every executor. `{ type: 'left' }` makes it a left outer
   * join.
   * @example
   * const visits = sc.parallelize([['no', 7], ['se', 4]]);
   * await visits.broadcastJoin(sc.parallelize([['no', 'Norway']])).collect(); // => [['no', [7, 'Norway']]]
   */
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

  /**
   * For each key, one array of values from this RDD and one from each of the others.
   * @example
   * const pairs = sc.parallelize([['a', 1], ['a', 2]]);
   * await pairs.cogroup(sc.parallelize([['a', 'x']])).collect(); // => [['a', [[1, 2], ['x']]]]
   */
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

  /**
   * Another name for `cogroup`.
   * @example
   * await sc.parallelize([['a', 1]]).groupWith(sc.parallelize([['a', 'x']])).collect(); // => [['a', [[1], ['x']]]]
   */
  groupWith<K, V, R extends [Pairs<K, unknown>, ...Pairs<K, unknown>[]]>(
    this: Pairs<K, V>,
    ...others: R
  ): RDD<[K, [V[], ...ValuesOf<R>]]> {
    return this.#derived(joins.cogroup([this.plan, ...others.map(planOf)]));
  }

  /**
   * The pairs whose key `other` lacks.
   * @example
   * await sc.parallelize([['a', 1], ['b', 2]]).subtractByKey(sc.parallelize([['a', 9]])).collect(); // => [['b', 2]]
   */
  subtractByKey<K, V>(this: Pairs<K, V>, other: Pairs<NoInfer<K>, unknown>, n?: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derived(sets.subtractByKey(this.plan, planOf(other), n) as Plan<[K, V]>);
  }

  /**
   * Sorts by key, within and across partitions. The first action samples the keys in a job of its own.
   * @example
   * await sc.parallelize([['b', 1], ['a', 2]]).sortByKey().collect(); // => [['a', 2], ['b', 1]]
   */
  sortByKey<K, V>(this: Pairs<K, V>, ascending = true, numPartitions?: number): RDD<[K, V]> {
    return this.#derived(ordered.sortByKey(this.plan, ascending, numPartitions) as Plan<[K, V]>);
  }

  /**
   * `partitionBy`, with each partition sorted by key.
   * @example
   * const pairs = sc.parallelize([[4, 'd'], [1, 'a'], [2, 'b']]);
   * await pairs.repartitionAndSortWithinPartitions(2).keys().glom().collect(); // => [[2, 4], [1]]
   */
  repartitionAndSortWithinPartitions<K, V>(this: Pairs<K, V>, n: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derived(ordered.repartitionAndSort(this.plan, n) as Plan<[K, V]>);
  }

  /**
   * The pairs whose key lies from `lower` to `upper`, both included. After a sort it reads only those partitions.
   * @example
   * await sc.parallelize([[1, 'a'], [2, 'b'], [3, 'c']]).filterByRange(2, 3).values().collect(); // => ['b', 'c']
   */
  filterByRange<K, V>(this: Pairs<K, V>, lower: NoInfer<K>, upper: NoInfer<K>): RDD<[K, V]> {
    return this.#derived(ordered.filterByRange(this.plan, lower, upper) as Plan<[K, V]>);
  }

  /**
   * As `sample`, with a fraction for each key.
   * @example
   * const pairs = sc.parallelize([['rare', 1], ['common', 2]]);
   * await pairs.sampleByKey(false, new Map([['rare', 1], ['common', 0]])).collect(); // => [['rare', 1]]
   */
  sampleByKey<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: NoInfer<sampling.Fractions<K>>,
    seed?: Seed,
  ): RDD<[K, V]> {
    return this.#derived(sampling.sampleByKey(this.plan, withReplacement, fractions, seed) as Plan<[K, V]>);
  }

  /**
   * Chooses exactly `ceil(fraction * count)` pairs of each key, at the price of one more pass.
   * @example
   * const pairs = sc.range(0, 100).keyBy((n) => n % 2);
   * await pairs.sampleByKeyExact(false, new Map([[0, 0.1], [1, 0.5]])).count(); // => 30
   */
  sampleByKeyExact<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: NoInfer<sampling.Fractions<K>>,
    seed?: Seed,
  ): RDD<[K, V]> {
    return this.#derived(sampling.sampleByKeyExact(this.plan, withReplacement, fractions, seed) as Plan<[K, V]>);
  }

  /**
   * About how many distinct values each key has, with a relative standard error of `relativeSD`.
   * @example
   * await sc.parallelize([['a', 1], ['a', 1], ['a', 2]]).countApproxDistinctByKey().collect(); // => [['a', 2]]
   */
  countApproxDistinctByKey<K>(
    this: Pairs<K, unknown>,
    relativeSD = 0.05,
    n?: Partitioning<NoInfer<K>>,
  ): RDD<[K, number]> {
    return this.#derived(approximate.countApproxDistinctByKey(this.plan, relativeSD, n));
  }

  // Actions

  /**
   * All the records, in order. They must fit in the driver's memory.
   * @example
   * await sc.range(0, 3).collect(); // => [0, 1, 2]
   */
  collect(): Promise<T[]> {
    return actions.collect(this.plan);
  }

  /**
   * The records, fetched a partition at a time as the loop reaches it.
   * @example
   * let total = 0;
   * for await (const n of sc.range(0, 4).toLocalIterator()) total += n;
   * total; // => 6
   */
  toLocalIterator(): AsyncIterableIterator<T> {
    return actions.toLocalIterator(this.plan);
  }

  /**
   * The number of records.
   * @example
   * await sc.parallelize(['a', 'b']).count(); // => 2
   */
  count(): Promise<number> {
    return actions.count(this.plan);
  }

  /**
   * The first `num` records, computing as few partitions as it can.
   * @example
   * await sc.range(0, 1000).take(2); // => [0, 1]
   */
  take(num: number): Promise<T[]> {
    return actions.take(this.plan, num);
  }

  /**
   * The first record. Rejects if there is none.
   * @example
   * await sc.parallelize(['a', 'b']).first(); // => 'a'
   */
  first(): Promise<T> {
    return actions.first(this.plan);
  }

  /**
   * Whether there is no record.
   * @example
   * await sc.range(0, 10).filter((n) => n < 0).isEmpty(); // => true
   */
  isEmpty(): Promise<boolean> {
    return actions.isEmpty(this.plan);
  }

  /**
   * The `num` least records, least first.
   * @example
   * await sc.parallelize([30, 4, 100]).takeOrdered(2); // => [4, 30]
   */
  takeOrdered(num: number, compare?: Compare<T>): Promise<T[]> {
    return merging.ordered(this.plan, 'takeOrdered', num, compare);
  }

  /**
   * The `num` greatest records, greatest first.
   * @example
   * await sc.parallelize([30, 4, 100]).top(2); // => [100, 30]
   */
  top(num: number, compare?: Compare<T>): Promise<T[]> {
    return merging.ordered(this.plan, 'top', num, compare);
  }

  /**
   * The least record. Rejects if there is none.
   * @example
   * await sc.parallelize([30, 4, 100]).min(); // => 4
   */
  min(compare?: Compare<T>): Promise<T> {
    return merging.extreme(this.plan, 'min', compare);
  }

  /**
   * The greatest record. Rejects if there is none.
   * @example
   * await sc.parallelize(['pear', 'banana']).max((a, b) => a.length - b.length); // => 'banana'
   */
  max(compare?: Compare<T>): Promise<T> {
    return merging.extreme(this.plan, 'max', compare);
  }

  /**
   * Exactly `num` records chosen at random, in random order, or all of them if there are too few.
   * @example
   * (await sc.range(0, 100).takeSample(false, 3)).length; // => 3
   */
  takeSample(withReplacement: boolean, num: number, seed?: Seed): Promise<T[]> {
    return sampling.takeSample(this.plan, withReplacement, num, seed);
  }

  /**
   * Calls and awaits `f` for each record, on the executors. A task that is retried calls it again.
   * @example
   * const total = sc.longAccumulator();
   * await sc.parallelize([1, 2]).foreach((n) => total.add(n));
   * total.value; // => 3
   */
  foreach(f: (record: T) => unknown): Promise<void> {
    return actions.foreach(this.plan, f);
  }

  /**
   * Calls and awaits `f` for each partition, on the executors.
   * @example
   * const partitions = sc.longAccumulator();
   * await sc.range(0, 100, 1, 4).foreachPartition(() => partitions.add(1));
   * partitions.value; // => 4
   */
  foreachPartition(f: (rows: Iterable<T>) => unknown): Promise<void> {
    return actions.foreachPartition(this.plan, f);
  }

  /**
   * Merges the records in order with `op`, which must be associative. Rejects if there are none.
   * @example
   * await sc.parallelize([2, 3, 4]).reduce((a, b) => a * b); // => 24
   */
  async reduce(op: (a: T, b: T) => T, ...extra: []): Promise<T> {
    noMore(extra, 'reduce', 'To start from a value, use fold(zero, op) or aggregate(zero, seqOp, combOp).');
    return merging.reduce(this.plan, op);
  }

  /**
   * As `reduce`, starting from a copy of `zero` in each partition and once more on the driver.
   * @example
   * await sc.parallelize(['a', 'b']).fold('', (a, b) => a + b); // => 'ab'
   */
  fold(zero: T, op: (a: T, b: T) => T): Promise<T> {
    return merging.aggregate(this.plan, zero, op, op, 'fold');
  }

  /**
   * As `fold`, into another type: `seqOp` adds a record, and `combOp` merges two totals. Both may change their first
   * argument.
   * @example
   * await sc.parallelize(['fig', 'pear']).aggregate(0, (sum, word) => sum + word.length, (a, b) => a + b); // => 7
   */
  aggregate<U>(zero: Total<U>, seqOp: (total: U, record: T) => Total<U>, combOp: (a: U, b: U) => Total<U>): Promise<U> {
    return merging.aggregate<U>(this.plan, zero, seqOp, combOp, 'aggregate');
  }

  /**
   * As `reduce`, but executors merge the results of many partitions, in a tree of `depth` levels.
   * @example
   * await sc.range(1, 101, 1, 10).treeReduce((a, b) => a + b); // => 5050
   */
  treeReduce(op: (a: T, b: T) => T, depth = 2): Promise<T> {
    return merging.treeReduce(this.plan, op, depth);
  }

  /**
   * As `aggregate`, but executors merge the results of many partitions, in a tree of `depth` levels.
   * @example
   * await sc.range(1, 4, 1, 10).treeAggregate(0, (sum, n) => sum + n * n, (a, b) => a + b); // => 14
   */
  treeAggregate<U>(
    zero: Total<U>,
    seqOp: (total: U, record: T) => Total<U>,
    combOp: (a: U, b: U) => Total<U>,
    depth = 2,
  ): Promise<U> {
    return merging.treeAggregate<U>(this.plan, zero, seqOp, combOp, depth);
  }

  /**
   * How often each record occurs. Like all these maps, the result compares keys by value.
   * @example
   * (await sc.parallelize(['a', 'b', 'a']).countByValue()).get('a'); // => 2
   */
  countByValue(): Promise<Map<T, number>> {
    return counting.countByValue(this.plan);
  }

  /**
   * How many pairs each key has.
   * @example
   * (await sc.parallelize([['a', 5], ['a', 7]]).countByKey()).get('a'); // => 2
   */
  countByKey<K>(this: Pairs<K, unknown>): Promise<Map<K, number>> {
    return counting.countByKey(this.plan);
  }

  /**
   * The pairs as a map. Of several with one key, the last wins.
   * @example
   * (await sc.parallelize([['a', 1], ['b', 2]]).collectAsMap()).get('b'); // => 2
   */
  collectAsMap<K, V>(this: Pairs<K, V>): Promise<Map<K, V>> {
    return counting.collectAsMap(this.plan);
  }

  /**
   * As `reduceByKey`, but the driver merges the partitions' results into a map, with no shuffle.
   * @example
   * (await sc.parallelize([['a', 1], ['a', 2]]).reduceByKeyLocally((a, b) => a + b)).get('a'); // => 3
   */
  reduceByKeyLocally<K, V>(this: Pairs<K, V>, op: NoInfer<(a: V, b: V) => V>): Promise<Map<K, V>> {
    return counting.reduceByKeyLocally<K, V>(this.plan, op);
  }

  /**
   * The values of one key. With a partitioner it reads only that key's partition.
   * @example
   * await sc.parallelize([['a', 1], ['b', 2], ['a', 3]]).lookup('a'); // => [1, 3]
   */
  lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>): Promise<V[]> {
    return counting.lookup(this.plan, key);
  }

  // Numbers

  /**
   * The sum, which is 0 if there are no numbers.
   * @example
   * await sc.parallelize([1, 2, 3]).sum(); // => 6
   */
  sum(this: RDD<number>): Promise<number> {
    return numeric.sum(this.plan);
  }

  /**
   * The count, mean, variance and extremes, in one pass.
   * @example
   * const { count, mean, max } = await sc.parallelize([1, 5]).stats();
   * [count, mean, max]; // => [2, 3, 5]
   */
  stats(this: RDD<number>): Promise<StatCounter> {
    return numeric.stats(this.plan);
  }

  /**
   * The arithmetic mean.
   * @example
   * await sc.parallelize([1, 5]).mean(); // => 3
   */
  async mean(this: RDD<number>): Promise<number> {
    return (await this.stats()).mean;
  }

  /**
   * The variance of the population.
   * @example
   * await sc.parallelize([1, 5]).variance(); // => 4
   */
  async variance(this: RDD<number>): Promise<number> {
    return (await this.stats()).variance;
  }

  /**
   * The standard deviation of the population.
   * @example
   * await sc.parallelize([1, 5]).stdev(); // => 2
   */
  async stdev(this: RDD<number>): Promise<number> {
    return (await this.stats()).stdev;
  }

  /**
   * Another name for `variance`.
   * @example
   * await sc.parallelize([1, 5]).popVariance(); // => 4
   */
  popVariance(this: RDD<number>): Promise<number> {
    return this.variance();
  }

  /**
   * Another name for `stdev`.
   * @example
   * await sc.parallelize([1, 5]).popStdev(); // => 2
   */
  popStdev(this: RDD<number>): Promise<number> {
    return this.stdev();
  }

  /**
   * The variance as estimated from a sample, dividing by `count - 1`.
   * @example
   * await sc.parallelize([1, 3, 5]).sampleVariance(); // => 4
   */
  async sampleVariance(this: RDD<number>): Promise<number> {
    return (await this.stats()).sampleVariance;
  }

  /**
   * The square root of `sampleVariance`.
   * @example
   * await sc.parallelize([1, 3, 5]).sampleStdev(); // => 2
   */
  async sampleStdev(this: RDD<number>): Promise<number> {
    return (await this.stats()).sampleStdev;
  }

  /**
   * The edges and counts of `buckets` even buckets, from the least number to the greatest.
   * @example
   * await sc.parallelize([0, 1, 10]).histogram(2); // => [[0, 5, 10], [2, 1]]
   */
  histogram(this: RDD<number>, buckets: number): Promise<[edges: number[], counts: number[]]>;
  /**
   * The counts between the given edges. A bucket includes its lower edge, and the last one its upper edge too.
   * @example
   * await sc.parallelize([0, 1, 10]).histogram([0, 1, 10]); // => [1, 2]
   */
  histogram(this: RDD<number>, edges: readonly number[], evenBuckets?: boolean): Promise<number[]>;
  histogram(this: RDD<number>, buckets: number | readonly number[], even = false): Promise<unknown> {
    return typeof buckets === 'number'
      ? numeric.histogram(this.plan, buckets)
      : numeric.histogramByEdges(this.plan, buckets, even);
  }

  // Approximations

  /**
   * About how many distinct records there are, with a relative standard error of `relativeSD` and no shuffle.
   * @example
   * await sc.range(0, 1000).map((n) => n % 3).countApproxDistinct(); // => 3
   */
  countApproxDistinct(relativeSD = 0.05): Promise<number> {
    return approximate.countApproxDistinct(this.plan, relativeSD);
  }

  /**
   * Estimates `count` from the partitions that finish within `timeoutMs`.
   * @example
   * const partial = await sc.range(0, 1000).countApprox(500);
   * console.log(`between ${partial.initialValue.low} and ${partial.initialValue.high}`);
   * (await partial.getFinalValue()).mean; // => 1000
   */
  countApprox(timeoutMs: number, confidence = 0.95): Promise<PartialResult<BoundedDouble>> {
    return approximate.countApprox(this.plan, timeoutMs, confidence);
  }

  /**
   * Estimates `countByValue` from the partitions that finish within `timeoutMs`.
   * @example
   * const partial = await sc.parallelize(['a', 'b', 'a']).countByValueApprox(500);
   * (await partial.getFinalValue()).get('a')?.mean; // => 2
   */
  countByValueApprox(timeoutMs: number, confidence = 0.95): Promise<PartialResult<Map<T, BoundedDouble>>> {
    return approximate.countApproxBy(this.plan, 'value', timeoutMs, confidence);
  }

  /**
   * Estimates `countByKey` from the partitions that finish within `timeoutMs`.
   * @example
   * const partial = await sc.parallelize([['a', 5], ['a', 7]]).countByKeyApprox(500);
   * (await partial.getFinalValue()).get('a')?.mean; // => 2
   */
  countByKeyApprox<K>(
    this: Pairs<K, unknown>,
    timeoutMs: number,
    confidence = 0.95,
  ): Promise<PartialResult<Map<K, BoundedDouble>>> {
    return approximate.countApproxBy(this.plan, 'key', timeoutMs, confidence);
  }

  /**
   * Estimates `mean` from the partitions that finish within `timeoutMs`.
   * @example
   * const partial = await sc.parallelize([1, 5]).meanApprox(500, 0.9);
   * (await partial.getFinalValue()).mean; // => 3
   */
  meanApprox(this: RDD<number>, timeoutMs: number, confidence = 0.95): Promise<PartialResult<BoundedDouble>> {
    return approximate.statisticApprox(this.plan, 'mean', timeoutMs, confidence);
  }

  /**
   * Estimates `sum` from the partitions that finish within `timeoutMs`.
   * @example
   * const partial = await sc.parallelize([1, 5]).sumApprox(500, 0.9);
   * (await partial.getFinalValue()).mean; // => 6
   */
  sumApprox(this: RDD<number>, timeoutMs: number, confidence = 0.95): Promise<PartialResult<BoundedDouble>> {
    return approximate.statisticApprox(this.plan, 'sum', timeoutMs, confidence);
  }

  // Saving. Each makes a new folder with a file for each partition, all or nothing.

  /**
   * Saves a line for each record: a string as it is, and anything else as JSON.
   * @example
   * await sc.parallelize(['a', 'b']).saveAsTextFile('letters', { compression: 'gzip' });
   * await sc.textFile('letters').collect(); // => ['a', 'b']
   */
  async saveAsTextFile(path: string, options?: TextSaveOptions): Promise<void> {
    return save(this.plan, path, textOutput(options));
  }

  /**
   * Saves JSON Lines.
   * @example
   * await sc.parallelize([{ id: 1 }]).saveAsJsonFile('users');
   * await sc.textFile('users').collect(); // => ['{"id":1}']
   */
  async saveAsJsonFile(path: string, options?: TextSaveOptions): Promise<void> {
    return save(this.plan, path, jsonOutput(options));
  }

  /**
   * Saves objects or arrays as rows. Without `columns`, a first small job looks at the records.
   * @example
   * await sc.parallelize([{ item: 'fig', price: 3 }], 1).saveAsCsvFile('sales');
   * await sc.textFile('sales').collect(); // => ['item,price', 'fig,3']
   */
  async saveAsCsvFile(this: RDD<object>, path: string, options?: CsvSaveOptions): Promise<void> {
    return save(this.plan, path, csvOutput(options));
  }

  /**
   * Saves objects as rows. Without `schema`, a first small job looks at the records.
   * @example
   * await sc.parallelize([{ id: 1 }]).saveAsParquetFile('users', { schema: { id: 'int64' } });
   * await sc.parquetFile('users').collect(); // => [{ id: 1n }]
   */
  async saveAsParquetFile(this: RDD<object>, path: string, options?: ParquetSaveOptions): Promise<void> {
    return save(this.plan, path, parquetOutput(options));
  }

  /**
   * Saves pairs as Hadoop SequenceFiles. Without both types, a first small job looks at the records.
   * @example
   * await sc.parallelize([['a', 1n]]).saveAsSequenceFile('counts');
   * await sc.sequenceFile('counts').collect(); // => [['a', 1n]]
   */
  async saveAsSequenceFile(this: Pairs<unknown, unknown>, path: string, options?: SequenceSaveOptions): Promise<void> {
    return save(this.plan, path, sequenceOutput(options));
  }

  /**
   * Saves any records exactly, for `sc.objectFile`.
   * @example
   * await sc.parallelize([new Set([1])]).saveAsObjectFile('sets');
   * await sc.objectFile('sets').collect(); // => [new Set([1])]
   */
  async saveAsObjectFile(path: string, options?: SaveOptions): Promise<void> {
    return save(this.plan, path, objectOutput(options));
  }

  /**
   * Writes the records to a sink of your own.
   * @example
   * await sc.range(0, 3).saveTo({
   *   async writeBatches(batches) {
   *     for await (const batch of batches) console.log(batch);
   *   },
   * });
   */
  saveTo<U, Receipt>(this: RDD<U>, sink: Sink<U, Receipt>): Promise<void> {
    return saveTo(this.plan, sink);
  }

  // Caching and checkpoints

  /**
   * Keeps each partition once it has been computed. A function that changes its records gets copies.
   * @example
   * const squares = sc.range(0, 4).map((n) => n * n).persist(StorageLevel.MEMORY_AND_DISK);
   * [await squares.sum(), await squares.max()]; // => [14, 9]
   */
  persist(level?: StorageLevel): this;
  persist(...given: [level?: StorageLevel]): this {
    this.#persistence.persist(levelOf(given));
    this.plan.context.persisted.note(this);
    return this;
  }

  /**
   * `persist` in memory.
   * @example
   * const squares = sc.range(0, 4).map((n) => n * n).cache();
   * [await squares.sum(), await squares.max()]; // => [14, 9]
   */
  cache(): this {
    return this.persist();
  }

  /**
   * Drops the kept partitions. The level is `NONE` at once, and the promise says when the space is free.
   * @example
   * const numbers = sc.range(0, 4).cache();
   * await numbers.unpersist();
   * numbers.getStorageLevel(); // => StorageLevel.NONE
   */
  async unpersist(): Promise<this> {
    await this.#persistence.unpersist();
    return this;
  }

  /**
   * The level given to `persist`, or `NONE`.
   * @example
   * sc.range(0, 4).cache().getStorageLevel(); // => StorageLevel.MEMORY_ONLY
   */
  getStorageLevel(): StorageLevel {
    return this.#persistence.level;
  }

  /**
   * Has the next job that needs this RDD save it in the checkpoint folder, and forget how it was computed.
   * @example
   * sc.setCheckpointDir('checkpoints');
   * const numbers = sc.range(0, 4).checkpoint();
   * [await numbers.sum(), numbers.isCheckpointed]; // => [6, true]
   */
  checkpoint(): this {
    this.#persistence.checkpoint();
    return this;
  }

  /**
   * As `checkpoint`, but onto the executors. That is faster, and losing an executor loses the RDD.
   * @example
   * const numbers = sc.range(0, 4).localCheckpoint();
   * [await numbers.sum(), numbers.isCheckpointed]; // => [6, true]
   */
  localCheckpoint(): this {
    this.#persistence.localCheckpoint();
    this.plan.context.persisted.note(this);
    return this;
  }

  /**
   * Whether a checkpoint of either kind has been completed.
   * @example
   * const numbers = sc.range(0, 4).localCheckpoint();
   * numbers.isCheckpointed; // => false
   * await numbers.count();
   * numbers.isCheckpointed; // => true
   */
  get isCheckpointed(): boolean {
    return this.#persistence.isCheckpointed;
  }

  /**
   * The folder of a completed `checkpoint`.
   * @example
   * sc.setCheckpointDir('checkpoints');
   * const numbers = sc.range(0, 4).checkpoint();
   * await numbers.count();
   * numbers.getCheckpointFile()?.includes('/checkpoints/'); // => true
   */
  getCheckpointFile(): string | undefined {
    return this.#persistence.checkpointFile;
  }

  /**
   * Deletes the shuffle files behind this RDD, as far back as a persisted ancestor. They are made again if needed.
   * @example
   * const shuffled = sc.range(0, 4).repartition(2);
   * await shuffled.count();
   * shuffled.cleanShuffleDependencies();
   * await shuffled.count(); // => 4
   */
  cleanShuffleDependencies(): void {
    this.#persistence.cleanShuffles();
  }

  // About the RDD

  /**
   * Another name for `context`.
   * @example
   * sc.range(0, 4).sparkContext === sc; // => true
   */
  get sparkContext(): SparkContext {
    return this.context;
  }

  /**
   * What `setName` gave it.
   * @example
   * sc.range(0, 4).setName('ids').name; // => 'ids'
   */
  get name(): string | undefined {
    return this.#name;
  }

  /**
   * Names it in the web UI and in `toDebugString`.
   * @example
   * (await sc.range(0, 4).setName('ids').toDebugString()).includes('ids'); // => true
   */
  setName(name: string): this {
    this.#name = String(name);
    this.plan.edit((node) => Object.assign(node, { name: String(name) }));
    return this;
  }

  /**
   * The number of partitions. Finding it may list files, or sample the keys of a sort.
   * @example
   * await sc.parallelize([1, 2], 3).getNumPartitions(); // => 3
   */
  getNumPartitions(): Promise<number> {
    return act(this.plan, (node) => node.numPartitions);
  }

  /**
   * The partitioner that placed the keys, if one is known to have.
   * @example
   * await sc.parallelize([['a', 1]]).partitionBy(3).getPartitioner(); // => new HashPartitioner(3)
   */
  getPartitioner(): Promise<Partitioner | undefined> {
    return act(this.plan, (node) => node.partitioner as Partitioner | undefined);
  }

  /**
   * The RDDs that this one reads, and whether through a shuffle.
   * @example
   * const pairs = sc.parallelize([['a', 1]]);
   * await pairs.partitionBy(2).getDependencies(); // => [{ kind: 'shuffle', rddId: pairs.id }]
   */
  getDependencies(): Promise<{ kind: 'narrow' | 'shuffle'; rddId: number }[]> {
    return act(this.plan, (node) => node.dependencies.map(({ kind, parent }) => ({ kind, rddId: parent.id })));
  }

  /**
   * The hosts on which a partition's input lies.
   * @example
   * await sc.makeRDD(['a'], { locations: [['host-1']] }).preferredLocations(0); // => ['host-1']
   */
  preferredLocations(partition: number): Promise<string[]> {
    return act(this.plan, (node) => [
      ...preferredHosts(node, actions.checkPartitions([partition], node.numPartitions)[0]),
    ]);
  }

  /**
   * The lineage as text, indented at each shuffle.
   * @example
   * console.log(await sc.parallelize([['a', 1]]).reduceByKey((a, b) => a + b).toDebugString());
   */
  toDebugString(): Promise<string> {
    const level = this.getStorageLevel();
    return act(this.plan, (node) =>
      debugString(node, level.isValid ? level.description : '', this.plan.context.persisted.storageInfo()),
    );
  }

  /**
   * @example
   * sc.range(0, 4).setName('ids').toString().startsWith('ids'); // => true
   */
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
