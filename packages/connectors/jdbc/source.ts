import type { Source } from '../../driver/entries/index.js';
import { checkOptions, count, integer, invalid, list, text } from '../options.js';
import {
  connect,
  connectionRules,
  type Database,
  describeDatabase,
  dialectOf,
  type JdbcOptions,
  tableName,
} from './database.js';

/**
 * @example
 * const options: JdbcSourceOptions = { url, query: 'SELECT items FROM totals WHERE day = ?', params: [1] };
 * await sc.fromSource(new JdbcSource(options)).collect(); // => [{ items: 3 }]
 */
export interface JdbcSourceOptions extends JdbcOptions {
  /** A table or a view, as `name` or `schema.name`. Give this or `query`. */
  table?: string;
  /** A SELECT, with a `?` for each of `params`. */
  query?: string;
  params?: readonly unknown[];
  /** A numeric column, whose range is split among the partitions. Every row is read, whatever the bounds. */
  partitionColumn?: string;
  /**
   * With `partitionColumn`, these spare the query for its least and greatest value. Without it, as in
   * Spark's JdbcRDD, the last two `?` of `query` get each partition's first and last value.
   */
  lowerBound?: number | bigint;
  upperBound?: number | bigint;
  /** At most this many queries. 8 by default, if there is a range to split. */
  numPartitions?: number;
  /** Rows that a task holds at a time. 1000 by default. */
  fetchSize?: number;
}

interface Statement {
  sql: string;
  params: unknown[];
}

const DEFAULT_PARTITIONS = 8;
const DEFAULT_FETCH_SIZE = 1000;

/** The first value of each of at most `most` ranges that cover both bounds, and the value after the last. */
function splitRange(lower: bigint, upper: bigint, most: number): bigint[] {
  const length = upper - lower + 1n;
  const ranges = length < most ? Number(length) : most;
  return Array.from({ length: ranges + 1 }, (_, i) => lower + (BigInt(i) * length) / BigInt(ranges));
}

function wholePart(value: unknown, column: string): bigint {
  if (typeof value === 'number' && Number.isFinite(value)) return BigInt(Math.trunc(value));
  const digits = typeof value === 'bigint' ? `${value}` : /^(-?\d+)(\.\d+)?$/.exec(String(value))?.[1];
  if (digits === undefined) throw invalid(`The partition column ${column} is not numeric`, 'Pick a column of numbers.');
  return BigInt(digits);
}

/**
 * Rows of MySQL, MariaDB or PostgreSQL as objects, read by several queries side by side.
 * @example
 * const totals = new JdbcSource<{ day: number; items: number }>({ url, table: 'totals', partitionColumn: 'day' });
 * await sc.fromSource(totals).first(); // => { day: 1, items: 3 }
 */
export class JdbcSource<Row = Record<string, unknown>> implements Source<Row, Statement> {
  readonly name: string;
  private readonly options: JdbcSourceOptions;
  private readonly database: Database;

  constructor(options: JdbcSourceOptions) {
    const range = { partitionColumn: text, lowerBound: integer, upperBound: integer, numPartitions: count };
    const rules = { ...connectionRules, ...range, table: text, query: text, params: list, fetchSize: count };
    this.options = checkOptions('JdbcSource', options, rules, ['url']);
    const { table, query, params, partitionColumn, lowerBound, upperBound, numPartitions = 1 } = options;
    if ((table === undefined) === (query === undefined) || (table && params)) {
      throw invalid('JdbcSource needs either a table or a query', 'Give one of them. Only a query takes params.');
    }
    if ((lowerBound === undefined) !== (upperBound === undefined) || (lowerBound ?? 0) > (upperBound ?? 0)) {
      throw invalid('The bounds of JdbcSource make no range', 'Give both lowerBound and upperBound, in that order.');
    }
    if (!partitionColumn && (lowerBound === undefined ? numPartitions > 1 : table)) {
      throw invalid('JdbcSource does not know how to split the rows', 'Give a numeric partitionColumn.');
    }
    this.name = table ?? 'query';
    this.database = describeDatabase(options);
  }

  async partitions(): Promise<Statement[]> {
    const { table = '', query, params = [], partitionColumn, numPartitions = DEFAULT_PARTITIONS } = this.options;
    const { lowerBound, upperBound } = this.options;
    const dialect = dialectOf(this.database);
    const sql = query ? dialect.withMarkers(query).replace(/;\s*$/, '') : `SELECT * FROM ${tableName(dialect, table)}`;
    const given = lowerBound === undefined ? undefined : ([BigInt(lowerBound), BigInt(upperBound ?? 0)] as const);
    if (!partitionColumn) {
      if (!given) return [{ sql, params: [...params] }];
      const edges = splitRange(...given, numPartitions);
      return edges.slice(1).map((next, i) => ({ sql, params: [...params, edges[i], next - 1n] }));
    }

    // The line break ends a comment at the end of the query.
    const from = query ? `(${sql}\n) AS sparklet_rows` : tableName(dialect, table);
    const column = dialect.quote(partitionColumn);
    const bounds = given ?? (await this.findBounds(`SELECT MIN(${column}), MAX(${column}) FROM ${from}`));
    const cuts = bounds ? splitRange(...bounds, numPartitions).slice(1, -1) : [];
    // The outer ranges are open, so that nulls and rows beyond the bounds are read too.
    return [undefined, ...cuts].map((start, i) => {
      const values = [...params];
      const marker = (value: bigint): string => dialect.integerMarker(values.push(value), value);
      const conditions = [
        start !== undefined && `${column} >= ${marker(start)}`,
        i < cuts.length && `(${column} < ${marker(cuts[i])}${i === 0 ? ` OR ${column} IS NULL` : ''})`,
      ].filter(Boolean);
      return { sql: `SELECT * FROM ${from} WHERE ${conditions.join(' AND ') || '1 = 1'}`, params: values };
    });
  }

  private async findBounds(sql: string): Promise<readonly [bigint, bigint] | undefined> {
    const { params = [], partitionColumn = '' } = this.options;
    const connection = await connect(this.database);
    try {
      let extremes: unknown[] = [];
      for await (const { rows } of connection.read(sql, params, 1)) [extremes] = rows;
      if (extremes[0] === null) return undefined;
      const [least, greatest] = extremes.map((value) => wholePart(value, partitionColumn));
      // Text that looks like numbers is in another order.
      if (least > greatest)
        throw invalid(`The partition column ${partitionColumn} is not numeric`, 'Pick a column of numbers.');
      return [least, greatest];
    } finally {
      await connection.close();
    }
  }

  async *readBatches({ sql, params }: Statement): AsyncIterable<Row[]> {
    const connection = await connect(this.database);
    try {
      for await (const { columns, rows } of connection.read(
        sql,
        params,
        this.options.fetchSize ?? DEFAULT_FETCH_SIZE,
      )) {
        const repeated = columns.find((name, i) => columns.indexOf(name) < i);
        if (repeated !== undefined) throw invalid(`The query has two columns named ${repeated}`, 'Rename one with AS.');
        // Copies of one blank row share a shape, and have `__proto__` as an ordinary field.
        const blank: Record<string, unknown> = Object.fromEntries(columns.map((name) => [name, null]));
        yield rows.map((values) => {
          const row = { ...blank };
          for (let i = 0; i < columns.length; i++) row[columns[i]] = values[i];
          return row as Row;
        });
      }
    } finally {
      await connection.close();
    }
  }
}
