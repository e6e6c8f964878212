import { invalid, numberIn, wholeNumber } from '../../core/arguments.js';
import { unsupported } from '../errors.js';
import { optimize } from '../optimizer/optimize.js';
import type { JoinType, Plan } from '../plan/tree.js';
import { outputOf } from '../plan/walk.js';
import { CachedTable } from '../sources/cached.js';
import { parseExpression } from '../syntax/parser.js';
import type { Expression, Relation } from '../syntax/tree.js';
import { Column } from './column.js';
import { createView } from './commands.js';
import type { Frame, Result } from './frame.js';
import { GroupedData } from './grouped-data.js';
import { type ColumnNode, callNode, columnNode, nameNode, orderingOf, valueNode } from './nodes.js';
import type * as T from './row-types.js';
import { type StructType, schemaOf } from './schema.js';
import { showText } from './show.js';
import { described, type Filler, filled, withoutMissing } from './summaries.js';
import { objectMaker } from './values.js';

declare module './grouped-data.js' {
  interface Frames<R> {
    frame: DataFrame<R>;
  }
}

/** A column of a frame whose rows are `R`. */
export type ColumnOf<R> = ColumnNode & T.Typed<T.NameIn<R>>;
type Item<R> = T.NameIn<R> | ColumnOf<R>;
type Key<R> = keyof R & string;

const JOIN_TYPES: Record<string, JoinType> = {
  ...{ inner: 'inner', cross: 'inner', outer: 'full', full: 'full', fullouter: 'full' },
  ...{ left: 'left', leftouter: 'left', right: 'right', rightouter: 'right' },
  ...{ semi: 'semi', leftsemi: 'semi', anti: 'anti', leftanti: 'anti' },
};

/**
 * A table that is described now and computed by an action. It is analysed when it is first needed, and an error then
 * names the line where the column was written.
 * @example
 * await spark.range(3).filter('id > 1').collect(); // => [{ id: 2n }]
 */
export class DataFrame<R = T.Row> {
  #frame: Frame;
  #cache: { table?: CachedTable; isWanted: boolean } | undefined;

  /** @internal */
  constructor(frame: Frame) {
    this.#frame = frame;
  }

  get #input(): Relation {
    return this.#frame.relation;
  }

  #with<S>(relation: Relation, ...others: DataFrame<T.Unknown>[]): DataFrame<S> {
    return new DataFrame(this.#frame.derive(relation, ...others.map((other) => other.#frame)));
  }

  static #relationOf(other: DataFrame<T.Unknown>): Relation {
    if (other instanceof DataFrame) return other.#input;
    throw invalid('The other side', other, 'a DataFrame');
  }

  // Columns

  /**
   * This frame's column, which tells it from one of the same name on the other side of a join.
   * @example
   * const [a, b] = [spark.range(3), spark.range(2)];
   * await a.join(b, a.col('id').gt(b.col('id'))).count(); // => 3
   */
  col<const N extends T.NameIn<R>>(name: N): Column<never, N, N> {
    return new Column(nameNode(name, this.#input));
  }

  /**
   * Declares the type of the rows, which nothing checks. With a name, it also gives the columns that qualifier.
   * @example
   * await spark.range(1).as('t').select('t.id').columns(); // => ['id']
   */
  as<S = R>(name?: string): DataFrame<S> {
    return name === undefined ? new DataFrame(this.#frame) : this.#with({ kind: 'alias', input: this.#input, name });
  }

  /** @example await spark.range(1).alias('t').select('t.id').columns(); // => ['id'] */
  alias(name: string): DataFrame<R> {
    return this.as(name);
  }

  /** @example await spark.range(1).select('id', col('id').plus(1).as('next')).first(); // => { id: 0n, next: 1n } */
  select<const I extends readonly Item<R>[]>(...columns: I): DataFrame<T.Selected<R, I[number]>> {
    return this.#with({ kind: 'project', input: this.#input, items: columns.map(columnNode) });
  }

  /** @example await spark.range(1).selectExpr('id + 1 as next').first(); // => { next: 1n } */
  selectExpr(...sql: string[]): DataFrame {
    return this.#with({ kind: 'project', input: this.#input, items: sql.map((item) => parseExpression(item)) });
  }

  /**
   * Adds a column, or replaces the one of that name.
   * @example
   * await spark.range(1).withColumn('n', lit(5)).first(); // => { id: 0n, n: 5 }
   */
  withColumn<const N extends string, C extends ColumnOf<R>>(
    name: N,
    column: C,
  ): DataFrame<T.With<R, N, T.ValueOf<R, C>>> {
    return this.withColumns({ [name]: column }) as DataFrame<T.Unknown>;
  }

  /** @example await spark.range(1).withColumns({ id: lit(4), n: lit(5) }).first(); // => { id: 4, n: 5 } */
  withColumns<C extends Record<string, ColumnOf<R>>>(columns: C): DataFrame<T.With<R, keyof C & string, T.Unknown>> {
    const pairs = Object.entries(columns).map(([name, column]) => [name, columnNode(column)] as const);
    return this.#with({ kind: 'withColumns', input: this.#input, columns: pairs });
  }

  /** @example await spark.range(1).withColumnRenamed('id', 'n').columns(); // => ['n'] */
  withColumnRenamed<const K extends Key<R>, const N extends string>(
    from: K,
    to: N,
  ): DataFrame<T.With<T.Without<R, K>, N, R[K]>> {
    return this.#with({ kind: 'rename', input: this.#input, names: [[from, to]] });
  }

  /** @example await spark.range(1).withColumnsRenamed({ id: 'n' }).columns(); // => ['n'] */
  withColumnsRenamed(names: Partial<Record<Key<R>, string>>): DataFrame {
    return this.#with({ kind: 'rename', input: this.#input, names: Object.entries(names as Record<string, string>) });
  }

  /**
   * Renames all the columns, by position.
   * @example
   * await spark.sql('select 1, 2').toDF('a', 'b').columns(); // => ['a', 'b']
   */
  toDF<const N extends string = string>(...names: N[]): DataFrame<Record<N, T.Unknown>> {
    return names.length === 0 ? this.as() : this.#with({ kind: 'alias', input: this.#input, columns: names });
  }

  /** @example await spark.sql('select 1 a, 2 b').drop('a').columns(); // => ['b'] */
  drop<const K extends Key<R> = never>(...columns: (K | ColumnOf<R>)[]): DataFrame<T.Without<R, K>> {
    const dropped = columns.map((column) => (typeof column === 'string' ? column : columnNode(column)));
    return this.#with({ kind: 'drop', input: this.#input, columns: dropped });
  }

  // Rows

  /**
   * A string is SQL.
   * @example
   * await spark.range(3).filter(col('id').gt(0)).count(); // => 2
   */
  filter(condition: ColumnOf<R> | string): DataFrame<R> {
    const node = typeof condition === 'string' ? parseExpression(condition) : columnNode(condition);
    return this.#with({ kind: 'filter', input: this.#input, condition: node });
  }

  /** @example await spark.range(3).where('id > 0').count(); // => 2 */
  where(condition: ColumnOf<R> | string): DataFrame<R> {
    return this.filter(condition);
  }

  /** @example await spark.sql('values (1), (1), (2)').distinct().count(); // => 2 */
  distinct(): DataFrame<R> {
    return this.#with({ kind: 'distinct', input: this.#input });
  }

  /**
   * Keeps any one row for each value of these columns, or of all.
   * @example
   * await spark.sql('values (1, 1), (1, 2)').dropDuplicates('col1').count(); // => 1
   */
  dropDuplicates(...columns: (Key<R> | readonly Key<R>[])[]): DataFrame<R> {
    return this.#with({
      kind: 'distinct',
      input: this.#input,
      on: columns.length > 0 ? (columns.flat() as string[]) : undefined,
    });
  }

  /** @example await spark.range(3).orderBy(col('id').desc()).first(); // => { id: 2n } */
  orderBy(...columns: Item<R>[]): DataFrame<R> {
    if (columns.length === 0) throw invalid('The keys of a sort', columns, 'at least one column');
    return this.#with({ kind: 'sort', input: this.#input, keys: columns.map(orderingOf), ordinals: true });
  }

  /** @example await spark.range(3).sort(col('id').desc()).first(); // => { id: 2n } */
  sort(...columns: Item<R>[]): DataFrame<R> {
    return this.orderBy(...columns);
  }

  /** @example await spark.range(9).limit(2).count(); // => 2 */
  limit(count: number): DataFrame<R> {
    return this.#with({ kind: 'limit', input: this.#input, count: valueNode(wholeNumber(count, 'A limit', 0)) });
  }

  /** @example await spark.range(9).orderBy('id').offset(2).first(); // => { id: 2n } */
  offset(count: number): DataFrame<R> {
    return this.#with({ kind: 'limit', input: this.#input, offset: valueNode(wholeNumber(count, 'An offset', 0)) });
  }

  /**
   * Keeps each row with this probability, differently in each action.
   * @example
   * Math.round((await spark.range(1_000_000).sample(0.3).count()) / 100_000); // => 3
   */
  sample(fraction: number, ...rest: never[]): DataFrame<R> {
    if (rest.length > 0) throw unsupported('A sample with a seed or with replacement');
    return this.filter(new Column(callNode('rand')).lt(numberIn(fraction, 'A fraction', 0, 1)));
  }

  /**
   * Null and NaN.
   * @example
   * await spark.sql('select int(null) n').na.fill(0).first(); // => { n: 0 }
   */
  get na(): {
    /** Drops the rows in which any or all of the columns are missing, or fewer than so many are there. */
    drop(how?: 'any' | 'all' | number, columns?: readonly Key<R>[]): DataFrame<R>;
    /** Fills the columns whose type fits the value, or each named column with its own. */
    fill(value: Filler | Partial<Record<Key<R>, Filler>>, columns?: readonly Key<R>[]): DataFrame<R>;
  } {
    const [frame, input] = [this.#frame, this.#input];
    return {
      drop: (how = 'any', columns = undefined) =>
        new DataFrame(frame.deriveLater((fields) => withoutMissing(input, fields, how, columns))),
      fill: (value, columns) => new DataFrame(frame.deriveLater((fields) => filled(input, fields, value, columns))),
    };
  }

  // Groups

  /**
   * @example
   * await spark.sql('values (1), (1), (2)').groupBy('col1').count().orderBy('col1').first(); // => { col1: 1, count: 2n }
   */
  groupBy<const I extends readonly Item<R>[]>(...columns: I): GroupedData<R, T.Selected<R, I[number]>> {
    return this.#grouped('keys', columns);
  }

  /** @example await spark.sql('select 1 a, 2 b').rollup('a', 'b').count().count(); // => 3 */
  rollup<const I extends readonly Item<R>[]>(...columns: I): GroupedData<R, T.Selected<R, I[number]>> {
    return this.#grouped('rollup', columns);
  }

  /** @example await spark.sql('select 1 a, 2 b').cube('a', 'b').count().count(); // => 4 */
  cube<const I extends readonly Item<R>[]>(...columns: I): GroupedData<R, T.Selected<R, I[number]>> {
    return this.#grouped('cube', columns);
  }

  #grouped<K>(kind: 'keys' | 'rollup' | 'cube', columns: readonly unknown[]): GroupedData<R, K> {
    return new GroupedData(this.#frame, { kind, keys: columns.map(columnNode) }, (frame) => new DataFrame(frame));
  }

  /**
   * Over all the rows.
   * @example
   * await spark.range(4).agg(F.sum('id').as('total')).first(); // => { total: 6n }
   */
  agg<const I extends readonly ColumnOf<R>[]>(...aggregates: I): DataFrame<T.Selected<R, I[number]>> {
    return this.groupBy().agg(...aggregates) as DataFrame<T.Unknown>;
  }

  /**
   * The count, mean, standard deviation, least and greatest of numbers and strings, as text.
   * @example
   * await spark.range(4).describe().first(); // => { summary: 'count', id: '4' }
   */
  describe(...columns: Key<R>[]): DataFrame<Record<string, string | null>> {
    const input = this.#input;
    return new DataFrame(this.#frame.deriveLater((fields) => described(input, fields, columns)));
  }

  // Two frames

  /**
   * On a condition, or on columns that both have, which then come first and once.
   * @example
   * await spark.range(5).join(spark.range(2), 'id', 'left_anti').count(); // => 3
   */
  join<S, const How extends T.JoinName = 'inner'>(
    other: DataFrame<S>,
    on?: Key<R | S> | readonly Key<R | S>[] | ColumnOf<R & S>,
    how?: How,
  ): DataFrame<T.Joined<R, S, How>> {
    const name = String(how ?? 'inner')
      .toLowerCase()
      .replaceAll('_', '');
    if (!Object.hasOwn(JOIN_TYPES, name))
      throw invalid('The type of a join', how, 'inner, cross, left, right, full, semi or anti');
    const using = typeof on === 'string' || Array.isArray(on) ? ([on].flat() as string[]) : undefined;
    const condition = using || on === undefined ? undefined : columnNode(on);
    const right = DataFrame.#relationOf(other);
    return this.#with({ kind: 'join', type: JOIN_TYPES[name], left: this.#input, right, using, condition }, other);
  }

  /** @example await spark.range(5).crossJoin(spark.range(2)).count(); // => 10 */
  crossJoin<S>(other: DataFrame<S>): DataFrame<T.Joined<R, S, 'cross'>> {
    return this.join(other, undefined, 'cross');
  }

  /**
   * By position, keeping repeated rows.
   * @example
   * await spark.range(5).union(spark.range(2)).count(); // => 7
   */
  union(other: DataFrame<T.Unknown>): DataFrame<R> {
    return this.#combined('union', true, other);
  }

  /** @example await spark.range(5).unionAll(spark.range(2)).count(); // => 7 */
  unionAll(other: DataFrame<T.Unknown>): DataFrame<R> {
    return this.union(other);
  }

  /**
   * @example
   * await spark.sql('select 1 a, 2 b').unionByName(spark.sql('select 2 b, 1 a')).distinct().count(); // => 1
   */
  unionByName<S>(other: DataFrame<S>, allowMissingColumns = false): DataFrame<T.Flat<R & S>> {
    return this.#combined('union', true, other, { allowMissing: allowMissingColumns });
  }

  /** @example await spark.sql('values (1), (1), (2)').intersect(spark.sql('values (1), (1), (2)')).count(); // => 2 */
  intersect(other: DataFrame<T.Unknown>): DataFrame<R> {
    return this.#combined('intersect', false, other);
  }

  /**
   * @example
   * await spark.sql('values (1), (1), (2)').intersectAll(spark.sql('values (1), (1), (2)')).count(); // => 3
   */
  intersectAll(other: DataFrame<T.Unknown>): DataFrame<R> {
    return this.#combined('intersect', true, other);
  }

  /** @example await spark.sql('values (1), (1), (2)').except(spark.sql('select 1')).count(); // => 1 */
  except(other: DataFrame<T.Unknown>): DataFrame<R> {
    return this.#combined('except', false, other);
  }

  /** @example await spark.sql('values (1), (1), (2)').exceptAll(spark.sql('select 1')).count(); // => 2 */
  exceptAll(other: DataFrame<T.Unknown>): DataFrame<R> {
    return this.#combined('except', true, other);
  }

  #combined<S>(
    operation: 'union' | 'intersect' | 'except',
    all: boolean,
    other: DataFrame<T.Unknown>,
    byName?: { allowMissing: boolean },
  ): DataFrame<S> {
    return this.#with(
      { kind: 'setOperation', operation, all, left: this.#input, right: DataFrame.#relationOf(other), byName },
      other,
    );
  }

  // How it is run

  /**
   * `'broadcast'` makes this the side of a join that every task reads whole.
   * @example
   * await spark.range(5).join(spark.range(2).hint('broadcast'), 'id').count(); // => 2
   */
  hint(name: string, ...args: (string | number)[]): DataFrame<R> {
    const nodes = args.map((arg): Expression => (typeof arg === 'string' ? nameNode(arg) : valueNode(arg)));
    return this.#with({ kind: 'hint', input: this.#input, name, args: nodes });
  }

  /**
   * Gives the same frame. The planner chooses partitions from the sizes that it meets.
   * @example
   * await spark.range(5).repartition(2).count(); // => 5
   */
  repartition(..._partitioning: (number | Item<R>)[]): DataFrame<R> {
    return this.as();
  }

  /**
   * Gives the same frame, as `repartition` does.
   * @example
   * await spark.range(5).coalesce(1).count(); // => 5
   */
  coalesce(_numPartitions: number): DataFrame<R> {
    return this.as();
  }

  /**
   * The next action keeps the rows on the executors' disks, for this frame and those made from it from now on.
   * @example
   * await spark.range(5).cache().count(); // => 5
   */
  cache(): this {
    if (this.#cache) {
      this.#cache.isWanted = true;
      return this;
    }
    const cache: { table?: CachedTable; isWanted: boolean } = { isWanted: true };
    const { state, timeZone } = this.#frame;
    const replace = (plan: Plan): Plan => {
      if (!cache.isWanted) return plan;
      cache.table ??= new CachedTable(optimize(plan, state.environment(timeZone)));
      const output = outputOf(plan);
      return { kind: 'scan', table: cache.table, columns: [...output.keys()], output };
    };
    this.#cache = cache;
    this.#frame = this.#frame.derive({ kind: 'cached', input: this.#input, replace });
    return this;
  }

  /** @example await spark.range(5).persist().count(); // => 5 */
  persist(): this {
    return this.cache();
  }

  /** @example await spark.range(5).cache().unpersist().count(); // => 5 */
  unpersist(): this {
    if (this.#cache) Object.assign(this.#cache, { table: undefined, isWanted: false });
    return this;
  }

  /** @example await spark.range(5).transform((frame) => frame.limit(2)).count(); // => 2 */
  transform<S>(f: (frame: this) => DataFrame<S>): DataFrame<S> {
    return f(this);
  }

  /**
   * Names the frame for this session's SQL. It takes effect in the order of the calls, with no `await`.
   * @example
   * spark.range(5).createOrReplaceTempView('five');
   * await spark.sql('select * from five').count(); // => 5
   */
  createOrReplaceTempView(name: string): void {
    createView(this.#frame, name, true);
  }

  /**
   * @example
   * spark.range(6).createTempView('six');
   * await spark.table('six').count(); // => 6
   */
  createTempView(name: string): void {
    createView(this.#frame, name, false);
  }

  // Analysis

  /** @example (await spark.range(1).schema()).simpleString(); // => 'struct<id:bigint>' */
  async schema(): Promise<StructType> {
    return schemaOf(await this.#frame.fields());
  }

  /** @example await spark.range(1).columns(); // => ['id'] */
  async columns(): Promise<string[]> {
    return (await this.schema()).fieldNames();
  }

  /**
   * Each column's name and type.
   * @example
   * await spark.range(1).dtypes(); // => [['id', 'bigint']]
   */
  async dtypes(): Promise<[string, string][]> {
    return (await this.schema()).fields.map(({ name, dataType }) => [name, dataType.simpleString()]);
  }

  /** @example await spark.range(1).printSchema(); */
  async printSchema(): Promise<void> {
    console.log((await this.schema()).treeString());
  }

  /**
   * Prints the stages that estimates lead to, and with `extended` the plans before them. It runs nothing.
   * @example
   * await spark.range(9).groupBy('id').count().explain();
   */
  async explain(extended: boolean | 'simple' | 'extended' = false): Promise<void> {
    await this.#frame.query();
    console.log(await this.#frame.explanation(extended === true || extended === 'extended'));
  }

  // Actions

  /**
   * With `numbers`, BIGINT and DECIMAL come as numbers, and an integer that would change is an error.
   * @example
   * await spark.range(2).collect({ numbers: true }); // => [{ id: 0 }, { id: 1 }]
   */
  collect(options?: { numbers?: false }): Promise<R[]>;
  collect(options: { numbers: boolean }): Promise<T.WithNumbers<R>[]>;
  async collect({ numbers = false } = {}): Promise<unknown[]> {
    const { fields, rows } = await this.#frame.run((columns) => objectMaker(columns, numbers));
    return rows.map(objectMaker(fields, numbers));
  }

  /** @internal Rows as the library holds them, whose columns may share a name. */
  collectValues(): Promise<Result> {
    return this.#frame.run();
  }

  /** @example await spark.range(5).count(); // => 5 */
  async count(): Promise<number> {
    const { rows } = await this.groupBy().count().collectValues();
    return Number(rows[0][0]);
  }

  /** @example await spark.range(5).take(1); // => [{ id: 0n }] */
  async take(count: number): Promise<R[]> {
    return this.limit(count).collect();
  }

  /** @example await spark.range(5).head(); // => { id: 0n } */
  head(): Promise<R | undefined>;
  head(count: number): Promise<R[]>;
  head(count?: number): Promise<R[] | R | undefined> {
    return count === undefined ? this.first() : this.take(count);
  }

  /**
   * Undefined if there is no row.
   * @example
   * await spark.range(0).first(); // => undefined
   */
  async first(): Promise<R | undefined> {
    return (await this.take(1))[0];
  }

  /** @example await spark.range(0).isEmpty(); // => true */
  async isEmpty(): Promise<boolean> {
    return (await this.limit(1).count()) === 0;
  }

  /**
   * Prints the first rows as a table. `truncate` is a cell's greatest length, where true is 20.
   * @example
   * await spark.range(50).show(3);
   */
  async show(rows: number | boolean = 20, truncate: number | boolean = true, vertical = false): Promise<void> {
    if (typeof rows === 'boolean') return this.show(20, rows);
    const maxLength = truncate === true ? 20 : wholeNumber(Number(truncate), 'The length of a cell', 0);
    const maxRows = wholeNumber(rows, 'The number of rows', 0);
    const { timeZone } = this.#frame.state.conf;
    const result = await this.limit(Math.min(maxRows + 1, 2 ** 31 - 1)).collectValues();
    console.log(showText(result.fields, result.rows, { maxRows, maxLength, vertical, timeZone }));
  }
}

for (const name of ['write', 'rdd', 'map', 'flatMap', 'mapPartitions', 'toArrow', 'stat', 'randomSplit', 'summary']) {
  Object.defineProperty(DataFrame.prototype, name, {
    get() {
      throw unsupported(`DataFrame.${name}`);
    },
  });
}
