import type { Sink } from '../../driver/entries/index.js';
import { eachConcurrently } from '../concurrently.js';
import { checkOptions, count, fieldsOf, invalidRecord, names } from '../options.js';
import { type CassandraOptions, REQUIRED, tableRules } from './options.js';
import { type Driver, loadDriver, quote, Session, tableName } from './session.js';
import { type ColumnType, toDriver } from './values.js';

/**
 * @example
 * const options: CassandraSinkOptions = { contactPoints, localDataCenter, keyspace, table: 'totals', ttl: 86_400 };
 * await sc.parallelize([{ day: 3, items: 8 }]).saveTo(new CassandraSink(options));
 */
export interface CassandraSinkOptions extends CassandraOptions {
  /** The fields to write. By default all, and one that is no column is an error. */
  columns?: readonly string[];
  /** Seconds after which the written values expire. */
  ttl?: number;
  /** Writes that one task has under way. 32 by default. */
  concurrency?: number;
}

const DEFAULT_CONCURRENCY = 32;

/**
 * Writes objects as rows of a Cassandra table. `null` deletes a value, and `undefined` leaves it as it is.
 * @example
 * const sink = new CassandraSink({ contactPoints, localDataCenter, keyspace, table: 'totals' });
 * await sc.parallelize([{ day: 2, items: 5 }]).saveTo(sink);
 */
export class CassandraSink implements Sink<object> {
  private readonly options: CassandraSinkOptions;
  private readonly driver: unknown;

  constructor(options: CassandraSinkOptions) {
    const rules = { ...tableRules, columns: names, ttl: count, concurrency: count };
    this.options = checkOptions('CassandraSink', options, rules, REQUIRED);
    this.driver = loadDriver();
  }

  /** A wrong address or table fails here, before the job. */
  async open(): Promise<void> {
    const session = new Session(this.driver as Driver, this.options);
    await session.describeTable().finally(() => session.close());
  }

  async writeBatches(batches: AsyncIterable<readonly object[]>): Promise<void> {
    const { options } = this;
    const driver = this.driver as Driver;
    const session = new Session(driver, options);
    try {
      const table = await session.describeTable();
      const types = new Map(table.columns.map(({ name, type }) => [name, type as ColumnType]));
      const checkKnown = (name: string): void => {
        if (types.has(name)) return;
        const hint = `The table has ${[...types.keys()].join(', ')}. The option columns picks the fields to write.`;
        throw invalidRecord('CassandraSink', `has the field ${name}, which is no column`, hint);
      };
      options.columns?.forEach(checkKnown);
      // One statement serves all records, as the values that a record lacks are left unset.
      const columns = options.columns ?? [...types.keys()];
      const values = `VALUES (${columns.map(() => '?')})${options.ttl ? ` USING TTL ${options.ttl}` : ''}`;
      const cql = `INSERT INTO ${tableName(options)} (${columns.map(quote)}) ${values}`;
      const bind = (fields: Record<string, unknown>, name: string): unknown => {
        try {
          const value = name in Object.prototype && !Object.hasOwn(fields, name) ? undefined : fields[name];
          return toDriver(driver, value, types.get(name) as ColumnType);
        } catch (error) {
          const problem = `does not fit the column ${name}: ${(error as Error).message}`;
          throw invalidRecord('CassandraSink', problem, "Convert the value to the column's type.");
        }
      };
      await eachConcurrently(batches, options.concurrency ?? DEFAULT_CONCURRENCY, async (record) => {
        const fields = fieldsOf('CassandraSink', record);
        if (!options.columns) Object.keys(fields).forEach(checkKnown);
        await session.execute(
          cql,
          columns.map((name) => bind(fields, name)),
        );
      });
    } finally {
      await session.close();
    }
  }
}
