import type { Source } from '../../driver/entries/index.js';
import { checkOptions, count, invalid, list, names, text } from '../options.js';
import { type CassandraOptions, REQUIRED, tableRules } from './options.js';
import { type Driver, loadDriver, quote, Session, tableName } from './session.js';
import { fromDriver } from './values.js';

/**
 * @example
 * const totals = { contactPoints, localDataCenter, keyspace, table: 'totals' };
 * const options: CassandraSourceOptions = { ...totals, columns: ['day'], where: 'items = ?', params: [3] };
 * await sc.fromSource(new CassandraSource(options)).collect(); // => [{ day: 1 }]
 */
export interface CassandraSourceOptions extends CassandraOptions {
  /** All by default. */
  columns?: readonly string[];
  /** A CQL condition that the server applies, with a `?` for each of `params`. Not on the partition key. */
  where?: string;
  params?: readonly unknown[];
  /** By default one for each 64 MiB that Cassandra estimates, and at least four for each node. */
  numPartitions?: number;
  /** Rows in one page. 1000 by default. */
  fetchSize?: number;
}

/** The tokens above `edges[0]`, up to and including the last, cut where the replicas change. */
interface Span {
  cql: string;
  edges: bigint[];
  hosts: string[];
}

const DEFAULT_FETCH_SIZE = 1000;
const PARTITION_BYTES = 64n * 1024n * 1024n;
const PARTITIONS_PER_NODE = 4;
/** Murmur3Partitioner gives no key the least token. */
const [LEAST_TOKEN, TOKEN_COUNT] = [-(2n ** 63n), 2n ** 64n - 1n];

/**
 * The rows of a Cassandra table as objects, read by token range.
 * @example
 * const source = new CassandraSource<{ day: number }>({ contactPoints, localDataCenter, keyspace, table: 'totals' });
 * await sc.fromSource(source).map((row) => row.day).min(); // => 1
 */
export class CassandraSource<Row = Record<string, unknown>> implements Source<Row, Span> {
  readonly name: string;
  private readonly options: CassandraSourceOptions;
  private readonly driver: unknown;

  constructor(options: CassandraSourceOptions) {
    const rules = { ...tableRules, columns: names, where: text, params: list, numPartitions: count, fetchSize: count };
    this.options = checkOptions('CassandraSource', options, rules, REQUIRED);
    this.name = `${options.keyspace}.${options.table}`;
    this.driver = loadDriver();
  }

  async partitions(): Promise<Span[]> {
    const { options } = this;
    const session = new Session(this.driver as Driver, options);
    try {
      const table = await session.describeTable();
      const [{ partitioner }] = (await session.execute('SELECT partitioner FROM system.local', [], { consistency: 1 }))
        .rows;
      if (!partitioner.endsWith('.Murmur3Partitioner')) {
        throw invalid(`The cluster uses ${partitioner}`, "Only Cassandra's default, Murmur3Partitioner, is supported.");
      }
      const token = `token(${table.partitionKeys.map(({ name }) => quote(name)).join(', ')})`;
      const select = `SELECT ${options.columns?.map(quote).join(', ') ?? '*'} FROM ${tableName(options)}`;
      const cql = `${select} WHERE ${token} > ? AND ${token} <= ?${options.where ? ` AND ${options.where}\nALLOW FILTERING` : ''}`;

      const { metadata } = session.client;
      const ring = [...metadata.getTokenRanges()]
        .map((range) => ({ end: BigInt(range.end.toString()), range }))
        .sort((a, b) => (a.end < b.end ? -1 : 1));
      const spans = options.numPartitions ?? (await this.estimatePartitions(session));
      const edge = (i: number): bigint => LEAST_TOKEN + (TOKEN_COUNT * BigInt(i)) / BigInt(spans);
      return Array.from({ length: spans }, (_, i) => {
        const [start, end] = [edge(i), edge(i + 1)];
        const inner = ring.filter((part) => part.end > start && part.end < end).map((part) => part.end);
        // A span over many virtual nodes is near to no host.
        const home = inner.length > 1 ? undefined : (ring.find((part) => part.end >= (start + end) / 2n) ?? ring[0]);
        const replicas = (home && metadata.getReplicas(options.keyspace, home.range)) ?? [];
        const hosts = replicas.map(({ address }) => address.replace(/:\d+$/, ''));
        return { cql, edges: [start, ...inner, end], hosts };
      });
    } finally {
      await session.close();
    }
  }

  /** A node keeps estimates only for the ranges of which it is the first replica. */
  private async estimatePartitions(session: Session): Promise<number> {
    const cql =
      'SELECT mean_partition_size, partitions_count FROM system.size_estimates WHERE keyspace_name = ? AND table_name = ?';
    const { rows } = await session.execute(cql, [this.options.keyspace, this.options.table], { consistency: 1 });
    const nodeBytes = rows.reduce((sum, row) => sum + BigInt(row.mean_partition_size * row.partitions_count), 0n);
    const nodes = session.client.hosts.values().filter((host) => host.datacenter === this.options.localDataCenter);
    return Math.max(nodes.length, 1) * Math.max(PARTITIONS_PER_NODE, Number(nodeBytes / PARTITION_BYTES));
  }

  preferredLocations({ hosts }: Span): string[] {
    return hosts;
  }

  async *readBatches({ cql, edges }: Span): AsyncIterable<Row[]> {
    const { params = [], fetchSize = DEFAULT_FETCH_SIZE } = this.options;
    const driver = this.driver as Driver;
    const session = new Session(driver, this.options);
    try {
      for (let i = 1; i < edges.length; i++) {
        // A page may be short or empty and still not the last: only the paging state tells.
        let pageState: string | undefined;
        do {
          const page = await session.execute(cql, [edges[i - 1], edges[i], ...params], { fetchSize, pageState });
          yield page.rows.map((row) => fromDriver(driver, { ...row }) as Row);
          pageState = page.pageState;
        } while (pageState);
      }
    } finally {
      await session.close();
    }
  }
}
