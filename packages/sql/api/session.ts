import { invalid, wholeNumber } from '../../core/arguments.js';
import { productVersion } from '../../core/version.js';
import { SparkConf, SparkContext } from '../../driver/entries/index.js';
import { unsupported } from '../errors.js';
import { rowsSource } from '../sources/local.js';
import { structType } from '../types/data-type.js';
import type { Value } from '../types/value.js';
import { boundFrame, dropView, statementFrame } from './commands.js';
import { DataFrame } from './data-frame.js';
import { checkForeignSetting } from './foreign-settings.js';
import { Frame } from './frame.js';
import { here, valueNode } from './nodes.js';
import { DataFrameReader } from './reader.js';
import type { Parameters, Row } from './row-types.js';
import type { RuntimeConfig } from './runtime-config.js';
import { fieldsOf, type StructType } from './schema.js';
import { State } from './state.js';
import { fromApp, inferType } from './values.js';

type Setting = string | number | boolean;

let shared: SparkSession | undefined;

export class SparkSessionBuilder {
  readonly #options = new Map<string, string>();

  /** @example SparkSession.builder().appName('sales'); */
  appName(name: string): this {
    return this.config('spark.app.name', name);
  }

  /** @example SparkSession.builder().master('local[2]'); */
  master(master: string): this {
    return this.config('spark.master', master);
  }

  /** @example SparkSession.builder().config('spark.sql.session.timeZone', 'UTC'); */
  config(key: string, value: Setting): this;
  config(settings: SparkConf | Readonly<Record<string, Setting>>): this;
  config(first: string | SparkConf | Readonly<Record<string, Setting>>, value?: Setting): this {
    if (typeof first === 'string') {
      if (value === undefined) throw invalid(`The value of ${first}`, value, 'a string, a number or a boolean');
      this.#options.set(first, String(value));
    } else {
      for (const [key, each] of first instanceof SparkConf ? first.getAll() : Object.entries(first))
        this.config(key, each);
    }
    return this;
  }

  /**
   * The process's session, on the process's context. If those exist already, only `spark.sql.*` settings apply.
   * @example
   * SparkSession.builder().getOrCreate() === SparkSession.builder().getOrCreate(); // => true
   */
  getOrCreate(): SparkSession {
    const isOwn = (key: string): boolean => key.startsWith('spark.sql.');
    if (!shared || shared.sparkContext.isStopped) {
      for (const [key, value] of this.#options) checkForeignSetting(key, value);
      shared = new SparkSession(SparkContext.getOrCreate(new SparkConf().setAll(this.#options)));
    }
    for (const [key, value] of this.#options) if (isOwn(key)) shared.conf.set(key, value);
    return shared;
  }
}

/**
 * The way into SQL and DataFrames. It holds temporary views and settings.
 * @example
 * const session = SparkSession.builder().appName('sales').getOrCreate();
 * await session.sql('select 41 + 1 as next').first(); // => { next: 42 }
 */
export class SparkSession implements AsyncDisposable {
  readonly #state: State;

  /** @internal */
  constructor(readonly sparkContext: SparkContext) {
    this.#state = new State(sparkContext.app);
  }

  /** @example SparkSession.builder().getOrCreate(); */
  static builder(): SparkSessionBuilder {
    return new SparkSessionBuilder();
  }

  /** @example typeof spark.version; // => 'string' */
  get version(): string {
    return productVersion();
  }

  /** @example spark.conf.get('spark.sql.ansi.enabled'); // => 'true' */
  get conf(): RuntimeConfig {
    return this.#state.conf;
  }

  /** @example spark.read.parquet('sales/'); */
  get read(): DataFrameReader {
    return new DataFrameReader(this.#state);
  }

  /**
   * @example
   * spark.catalog.dropTempView('five');
   * await spark.catalog.tableExists('five'); // => false
   */
  get catalog(): { dropTempView(name: string): void; tableExists(name: string): Promise<boolean> } {
    const state = this.#state;
    return {
      dropTempView: (name) => dropView(state, name),
      tableExists: (name) => state.settled().then(() => state.views.has(name.toLowerCase())),
    };
  }

  /**
   * Another on the same context, with views and settings of its own.
   * @example
   * spark.newSession().sparkContext === spark.sparkContext; // => true
   */
  newSession(): SparkSession {
    return new SparkSession(this.sparkContext);
  }

  /**
   * A query, or a command, which takes effect in the order of the calls with no `await`.
   *
   * @param parameters An object for `:name`, or an array for `?`. Their values are never read as SQL.
   * @example
   * await spark.sql('select :n + 1 as next', { n: 41 }).first(); // => { next: 42 }
   */
  sql<R = Row>(text: string, parameters?: Parameters): DataFrame<R> {
    return new DataFrame(statementFrame(this.#state, text, parameters));
  }

  /**
   * A temporary view.
   * @example
   * spark.sql('create temp view one as select 1 as n');
   * await spark.table('one').first(); // => { n: 1 }
   */
  table<R = Row>(name: string): DataFrame<R> {
    return new DataFrame(boundFrame(this.#state, { kind: 'table', name: name.split('.'), place: here() }));
  }

  /**
   * One column, `id`, from `start` up to but not including `end`. With one argument, that is the end.
   * @example
   * await spark.range(1, 9, 4).collect(); // => [{ id: 1n }, { id: 5n }]
   */
  range(
    start: number | bigint,
    end?: number | bigint,
    step: number | bigint = 1,
    numPartitions?: number,
  ): DataFrame<{ id: bigint }> {
    const bounds = [...(end === undefined ? [0, start] : [start, end]), step];
    const args = bounds.map((bound) => valueNode(fromApp(bound, { kind: 'bigint' }, 'A bound of a range', false)));
    if (numPartitions !== undefined) args.push(valueNode(wholeNumber(numPartitions, 'The number of partitions', 1)));
    return new DataFrame(new Frame(this.#state, { kind: 'tableFunction', name: 'range', args, place: here() }));
  }

  /**
   * A frame of a copy of `rows`. Without a schema a number is a double, a `bigint` a bigint and a `Date` a timestamp.
   * With one, a row may also be an array.
   * @example
   * await spark.createDataFrame([[1, 'pear']], 'id int, name string').first(); // => { id: 1, name: 'pear' }
   */
  createDataFrame<R extends object>(rows: readonly R[]): DataFrame<R>;
  createDataFrame<R = Row>(rows: readonly object[], schema: StructType | string): DataFrame<R>;
  createDataFrame(rows: readonly object[], schema?: StructType | string): DataFrame {
    if (!Array.isArray(rows)) throw unsupported('createDataFrame of anything but an array');
    const type = schema === undefined ? inferType(rows, 'a row') : structType(fieldsOf(schema));
    if (type.kind !== 'struct') throw invalid('Rows without a schema', rows[0], 'objects, and at least one');
    const table = rowsSource(
      type.fields,
      Array.from(rows, (row) => fromApp(row, type, 'A row', false) as Value[]),
    );
    return new DataFrame(new Frame(this.#state, { kind: 'source', table: () => table }));
  }

  /** Stops the context, as the end of `await using` does. It rejects if a command failed and nobody has heard. */
  async stop(): Promise<void> {
    try {
      await this.#state.settled();
    } finally {
      await this.sparkContext.stop();
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}

Object.defineProperty(SparkSession.prototype, 'udf', {
  get() {
    throw unsupported('SparkSession.udf');
  },
});
