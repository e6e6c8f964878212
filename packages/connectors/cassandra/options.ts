import { names, object, oneOf, type Rule, text } from '../options.js';

const CONSISTENCIES = ['one', 'two', 'three', 'quorum', 'all', 'localOne', 'localQuorum', 'eachQuorum'] as const;

/**
 * @example
 * const totals: CassandraOptions = { contactPoints, localDataCenter, keyspace, table: 'totals', consistency: 'one' };
 * await sc.fromSource(new CassandraSource(totals)).isEmpty(); // => false
 */
export interface CassandraOptions {
  /** Each `host` or `host:port`. */
  contactPoints: readonly string[];
  localDataCenter: string;
  keyspace: string;
  table: string;
  /** `localQuorum` by default, so that a read sees every finished write. */
  consistency?: (typeof CONSISTENCIES)[number];
  /** Plain data for `cassandra-driver`, such as `{ credentials: { username, password } }` or `sslOptions`. */
  clientOptions?: Record<string, unknown>;
}

export const tableRules: Record<keyof CassandraOptions, Rule> = {
  contactPoints: names,
  localDataCenter: text,
  keyspace: text,
  table: text,
  consistency: oneOf(...CONSISTENCIES),
  clientOptions: object,
};

export const REQUIRED = ['contactPoints', 'localDataCenter', 'keyspace', 'table'] as const;
