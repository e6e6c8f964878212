import { databaseError } from '../clients.js';
import { invalid, object, type Rule, text } from '../options.js';
import type { Connection, Dialect } from './dialect.js';
import { loadMySql, mysql } from './mysql.js';
import { loadPostgres, postgres } from './postgres.js';

/**
 * @example
 * const database: JdbcOptions = { url, clientOptions: { ssl: false } };
 * await sc.fromSource(new JdbcSource({ ...database, query: "SELECT 'up' AS state" })).first(); // => { state: 'up' }
 */
export interface JdbcOptions {
  /** `postgresql://user:password@host:5432/db`, `mysql://…` or `mariadb://…`, with or without a leading `jdbc:`. */
  url: string;
  user?: string;
  password?: string;
  /** Plain data for the client, `pg` or `mysql2`, such as `{ ssl: { ca } }`. */
  clientOptions?: Record<string, unknown>;
}

export const connectionRules: Record<keyof JdbcOptions, Rule> = {
  url: text,
  user: text,
  password: ['a string', (value) => typeof value === 'string'],
  clientOptions: object,
};

/** A database's address and client, as plain fields that can travel. */
export interface Database {
  readonly kind: 'mysql' | 'postgres';
  readonly url: string;
  readonly client: unknown;
  readonly clientOptions: Record<string, unknown>;
}

const KINDS: Record<string, Database['kind']> = {
  'mysql:': 'mysql',
  'mariadb:': 'mysql',
  'postgres:': 'postgres',
  'postgresql:': 'postgres',
};

export function describeDatabase(options: JdbcOptions): Database {
  const address = options.url.replace(/^jdbc:/, '');
  const url = URL.canParse(address) ? new URL(address) : undefined;
  const kind = url && KINDS[url.protocol];
  if (!kind || !url.hostname) {
    throw invalid(
      'The database URL is malformed, or names a database that is not supported',
      'Write postgresql://user:password@host:5432/db or mysql://user:password@host:3306/db. A password with special characters is best given as the option password.',
    );
  }
  // JDBC keeps the credentials in the query.
  const [user, password] = (['user', 'password'] as const).map((key) => options[key] ?? url.searchParams.get(key));
  if (user !== null) url.username = encodeURIComponent(user);
  if (password !== null) url.password = encodeURIComponent(password);
  for (const key of ['user', 'password']) url.searchParams.delete(key);
  const client = kind === 'mysql' ? loadMySql() : loadPostgres();
  return { kind, url: url.href, client, clientOptions: options.clientOptions ?? {} };
}

export function dialectOf({ kind }: Database): Dialect {
  return kind === 'mysql' ? mysql : postgres;
}

export function tableName(dialect: Dialect, table: string): string {
  return table.split('.').map(dialect.quote).join('.');
}

/** A connection whose failures name the server. */
export async function connect(database: Database): Promise<Connection> {
  const url = new URL(database.url);
  const fail = (error: unknown): never => {
    throw databaseError(`${url.protocol}//${url.host}${url.pathname}`, error);
  };
  const connection = await dialectOf(database).connect(database.client, url, database.clientOptions).catch(fail);
  return {
    async *read(sql, params, pageSize) {
      try {
        yield* connection.read(sql, params, pageSize);
      } catch (error) {
        fail(error);
      }
    },
    execute: (sql, params) => connection.execute(sql, params).catch(fail),
    close: () => connection.close(),
  };
}
