import type { Sink, SinkTask } from '../../driver/entries/index.js';
import { checkOptions, count, fieldsOf, invalidRecord, names, text } from '../options.js';
import {
  connect,
  connectionRules,
  type Database,
  describeDatabase,
  dialectOf,
  type JdbcOptions,
  tableName,
} from './database.js';
import type { Connection } from './dialect.js';

/**
 * @example
 * const options: JdbcSinkOptions = { url, table: 'totals', columns: ['day', 'items'], upsert: ['day'] };
 * await sc.parallelize([{ day: 3, items: 8, note: 'not saved' }]).saveTo(new JdbcSink(options));
 */
export interface JdbcSinkOptions extends JdbcOptions {
  /** An existing table, as `name` or `schema.name`. */
  table: string;
  /** The fields to write; a missing one is NULL. By default all, and every record must then have the same. */
  columns?: readonly string[];
  /** The columns of a unique key. A row that has the same key already is updated. */
  upsert?: readonly string[];
  /** Most rows in one INSERT. 1000 by default. */
  batchSize?: number;
}

const DEFAULT_BATCH_SIZE = 1000;
/** Both protocols count a statement's parameters in 16 bits. */
const MAX_PARAMETERS = 65_535;
/** Well under the smallest default of `max_allowed_packet`, even at three bytes to a character. */
const MAX_BATCH_LENGTH = 1024 * 1024;

function lengthOf(value: unknown): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length;
  if (typeof value !== 'object' || value === null) return 8;
  return Object.values(value).reduce<number>((sum, item) => sum + 16 + lengthOf(item), 24);
}

function keyText(value: unknown): string {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  return value instanceof Date ? value.toISOString() : String(value);
}

/**
 * Writes objects as rows of MySQL, MariaDB or PostgreSQL, with one transaction for each partition.
 * @example
 * await sc.parallelize([{ day: 2, items: 5 }]).saveTo(new JdbcSink({ url, table: 'totals', upsert: ['day'] }));
 */
export class JdbcSink implements Sink<object> {
  private readonly options: JdbcSinkOptions;
  private readonly database: Database;

  constructor(options: JdbcSinkOptions) {
    const rules = { ...connectionRules, table: text, columns: names, upsert: names, batchSize: count };
    this.options = checkOptions('JdbcSink', options, rules, ['url', 'table']);
    this.database = describeDatabase(options);
  }

  /** A wrong address or password fails here, before the job. */
  async open(): Promise<void> {
    await (await connect(this.database)).close();
  }

  async writeBatches(batches: AsyncIterable<readonly object[]>, task: SinkTask): Promise<void> {
    let connection: Connection | undefined;
    try {
      for await (const { columns, rows } of this.statements(batches)) {
        if (!connection) {
          connection = await connect(this.database);
          await connection.execute('START TRANSACTION');
        }
        await connection.execute(this.insert(columns, rows.length), rows.flat());
      }
      if (!connection) return;
      task.claimCommit();
      await connection.execute('COMMIT');
    } finally {
      await connection?.close();
    }
  }

  private valuesOf(record: object, columns: readonly string[]): unknown[] {
    const fields = fieldsOf('JdbcSink', record);
    const own = Object.keys(fields);
    if (!this.options.columns && (own.length !== columns.length || !columns.every((name) => name in fields))) {
      const problem = `has the fields ${own.join(', ')}, after one with ${columns.join(', ')}`;
      throw invalidRecord('JdbcSink', problem, 'Name the fields to write in the option columns.');
    }
    return columns.map((name) => (name in Object.prototype && !own.includes(name) ? null : fields[name]));
  }

  /** Cuts the records into the rows of single statements. */
  private async *statements(
    batches: AsyncIterable<readonly object[]>,
  ): AsyncIterable<{ columns: readonly string[]; rows: unknown[][] }> {
    const { upsert, batchSize = DEFAULT_BATCH_SIZE } = this.options;
    let { columns } = this.options;
    let [rows, length] = [[] as unknown[][], 0];
    const keys = new Set<string>();
    for await (const batch of batches) {
      for (const record of batch) {
        columns ??= Object.keys(fieldsOf('JdbcSink', record));
        const values = this.valuesOf(record, columns);
        const key = upsert?.map((name) => keyText(Reflect.get(record, name))).join();
        length += lengthOf(values);
        const isFull = rows.length >= batchSize || (rows.length + 1) * columns.length > MAX_PARAMETERS;
        // PostgreSQL refuses a statement that touches one row twice.
        if (rows.length > 0 && (isFull || length > MAX_BATCH_LENGTH || (key !== undefined && keys.has(key)))) {
          yield { columns, rows };
          [rows, length] = [[], lengthOf(values)];
          keys.clear();
        }
        rows.push(values);
        if (key !== undefined) keys.add(key);
      }
    }
    if (columns && rows.length > 0) yield { columns, rows };
  }

  private insert(columns: readonly string[], rowCount: number): string {
    const { table, upsert } = this.options;
    const missing = upsert?.find((name) => !columns.includes(name));
    if (missing)
      throw invalidRecord('JdbcSink', `lacks ${missing}, a column of the upsert key`, 'Write that column too.');
    const dialect = dialectOf(this.database);
    let position = 0;
    const rows = Array.from({ length: rowCount }, () => `(${columns.map(() => dialect.marker(++position))})`);
    const head = `INSERT INTO ${tableName(dialect, table)} (${columns.map(dialect.quote).join(', ')})`;
    return `${head} VALUES ${rows} ${upsert ? dialect.upsertClause(columns, upsert) : ''}`;
  }
}
