// Compiled, never run. Each `is` holds only if the type is exactly the one named, so `any` fails it.
import { HashPartitioner, type RDD, SparkContext, SparkError, type StatCounter } from 'sparklet';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Expected> extends true ? [] : [never]
) => void;

const sc = new SparkContext();
const words = sc.textFile('in').flatMap((line) => line.split(' '));
const counts = words.map((word) => [word, 1]).reduceByKey((a, b) => a + b);
const flags = sc.parallelize([['a', true]]);
const numbers = sc.range(0, 9);

is<SparkContext>()(counts.context);
is<RDD<[string, number]>>()(counts);
is<RDD<[string, boolean]>>()(flags);
is<RDD<number>>()(sc.parallelize([1, 2]));
is<RDD<[[string, number], [number, [string, boolean]]]>>()(
  words.map((word) => [
    [word, 1],
    [2, [word, word === '']],
  ]),
);
is<RDD<[string, number]>>()(
  words.flatMap((word) => [
    [word, 1],
    [word, 2],
  ]),
);
is<RDD<[string, number]>>()(words.flatMap((word) => word.split('').map((letter) => [letter, 1])));
is<RDD<[string, number]>>()(words.mapAsync(async (word) => [word, 1]));
is<RDD<[number, string]>>()(
  words.mapPartitionsWithIndex(function* (index, rows) {
    for (const row of rows) yield [index, row];
  }),
);
is<RDD<number>>()(words.mapPartitions(async (rows) => [[...rows].length]));
is<RDD<[string, [number, number]]>>()(
  counts.mapValues((n) => [n, 1]).reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]]),
);
is<RDD<[string, [number, number]]>>()(
  counts.aggregateByKey(
    [0, 0],
    ([sum, n], value) => [sum + value, n + 1],
    (a, b) => [a[0] + b[0], a[1] + b[1]],
  ),
);
is<RDD<[string, number]>>()(
  flags.aggregateByKey(
    0,
    (sum, flag) => sum + Number(flag),
    (a, b) => a + b,
  ),
);
is<RDD<[string, Set<number>]>>()(
  counts.aggregateByKey(
    new Set<number>(),
    (set, n) => set.add(n),
    (a, b) => new Set([...a, ...b]),
  ),
);
is<RDD<[string, number[]]>>()(
  counts.combineByKey(
    (n): number[] => [n],
    (all, n) => [...all, n],
    (a, b) => [...a, ...b],
  ),
);
is<RDD<[string, [number, number]]>>()(
  counts.combineByKey(
    (n) => [n, 1],
    ([sum, seen], n) => [sum + n, seen + 1],
    (a, b) => [a[0] + b[0], a[1] + b[1]],
  ),
);
is<RDD<[string, number]>>()(counts.foldByKey(0, Math.max, new HashPartitioner(2)));
is<RDD<[string, number[]]>>()(counts.groupByKey());
is<RDD<[[number, string], string[]]>>()(words.groupBy((word) => [word.length, word]));
is<RDD<[string, [number, boolean]]>>()(counts.join(flags));
is<RDD<[string, [number, boolean | undefined]]>>()(counts.leftOuterJoin(flags));
is<RDD<[string, [number, boolean | undefined]]>>()(counts.broadcastJoin(flags, { type: 'left' }));
is<RDD<[string, [number[], boolean[], number[]]]>>()(counts.cogroup(flags, counts));
is<RDD<[string, [number[], boolean[]]]>>()(counts.cogroup(flags, 4));
is<RDD<string>>()(sc.parallelize(['a', undefined]).filter((word) => word !== undefined));
is<RDD<string | number>>()(words.union(numbers));
is<RDD<[string, number]>>()(words.zipPartitions(numbers, (a, b) => [[[...a][0], [...b][0]]]));
is<RDD<[string, number]>>()(sc.parallelize(new Map([['a', 1]])).sortByKey());
is<number>()(await words.aggregate(0, (sum, word) => sum + word.length, Math.max));
is<[number, number]>()(
  await numbers.aggregate(
    [0, 0],
    ([sum, n], value) => [sum + value, n + 1],
    (a, b) => [a[0] + b[0], a[1] + b[1]],
  ),
);
is<number[]>()(
  await numbers.aggregate<number[]>(
    [],
    (all, n) => [...all, n],
    (a, b) => [...a, ...b],
  ),
);
is<number | null>()(
  await numbers.aggregate<number | null>(
    null,
    (_, n) => n,
    (a, b) => b ?? a,
  ),
);
is<Map<string, number>>()(await counts.collectAsMap());
is<StatCounter>()(await counts.values().stats());
is<number[]>()(await numbers.histogram([0, 1]));
is<Set<string>>()(sc.broadcast(new Set(['a'])).value);

export function firstOf<T>(rdd: RDD<T>): RDD<[T, number]> {
  return rdd.map((record) => [record, 1]).reduceByKey((a, b) => a + b);
}

// @ts-expect-error The check itself can fail.
is<RDD<number>>()(words);
// @ts-expect-error Strings are not pairs.
words.reduceByKey((a) => a);
// @ts-expect-error Nor are triples.
words.map((word) => [word, 1, 2]).groupByKey();
// @ts-expect-error A merge must give a value of the same type.
counts.reduceByKey((a, b) => `${a}${b}`);
// @ts-expect-error The keys of a join must have one type.
counts.join(numbers.map((n) => [n, n]));
// @ts-expect-error So must those of a cogroup.
counts.cogroup(numbers.map((n) => [n, n]));
// @ts-expect-error The missing side of an outer join may be undefined.
counts.leftOuterJoin(counts).mapValues(([a, b]) => a + b);
// @ts-expect-error Only numbers have a sum.
words.sum();
// @ts-expect-error The key has another type.
counts.lookup(1);
// @ts-expect-error A function gets no index.
words.map((word, index: number) => word + index);
// @ts-expect-error A merge cannot be async.
numbers.reduce(async (a, b) => a + b);
// @ts-expect-error flatMap needs an iterable.
numbers.flatMap((n) => n + 1);
// @ts-expect-error An action gives a promise.
words.count() + 1;
// @ts-expect-error This accumulator takes numbers.
sc.longAccumulator().add('1');
// @ts-expect-error The plan is the engine's own.
words.plan;

// An app may throw codes of its own, and ask for any.
is<boolean>()(new SparkError('MY_OWN_CODE', 'It failed', 'Try again.').code === 'JOB_FAILED');
