import type * as Pg from 'pg';
import type Cursor from 'pg-cursor';
import { loadClient } from '../clients.js';
import type { Connection, Dialect } from './dialect.js';
import { CONNECT_TIMEOUT_MS, toParameter } from './values.js';

interface Client {
  pg: typeof Pg;
  Cursor: typeof Cursor;
}

export function loadPostgres(): unknown {
  return { pg: loadClient('pg', 'pg pg-cursor'), Cursor: loadClient('pg-cursor', 'pg pg-cursor') } satisfies Client;
}

const [INT8, INT8_ARRAY] = [20, 1016];
/** Booleans, bytes, small integers and floats, and arrays of those and of text. The client parses these exactly. */
const EXACT_TYPES = new Set([16, 17, 21, 23, 26, 700, 701, 1000, 1001, 1005, 1007, 1009, 1015, 1021, 1022]);

function toBigInts(value: unknown): unknown {
  return Array.isArray(value) ? value.map(toBigInts) : value === null ? null : BigInt(value as string);
}

/** Every other type stays the server's text: a `Date` would drop microseconds, and JSON round its numbers. */
function parserOf(pg: Client['pg'], oid: number): (text: string) => unknown {
  if (oid === INT8) return BigInt;
  if (oid === INT8_ARRAY) return (text) => toBigInts(pg.types.getTypeParser(oid as number)(text));
  return EXACT_TYPES.has(oid) ? pg.types.getTypeParser(oid) : String;
}

function bind(value: unknown): unknown {
  return Array.isArray(value) ? value.map(bind) : toParameter(value, (date) => date.toISOString());
}

async function connect({ pg, Cursor }: Client, url: URL, options: Record<string, unknown>): Promise<Connection> {
  const types = { getTypeParser: (oid: number) => parserOf(pg, oid) };
  const defaults = { connectionTimeoutMillis: CONNECT_TIMEOUT_MS, keepAlive: true, application_name: 'sparklet' };
  const client = new pg.Client({ ...defaults, ...options, connectionString: url.href });
  // A connection that breaks between two calls would otherwise end the thread.
  let broken: Error | undefined;
  client.on('error', (error) => {
    broken ??= error;
  });
  const close = (): Promise<void> => client.end().catch(() => undefined);
  try {
    await client.connect();
    await client.query("SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET extra_float_digits = 3");
  } catch (error) {
    await close();
    throw error;
  }
  return {
    async *read(sql, params, pageSize) {
      const cursor = client.query(new Cursor<unknown[]>(sql, params.map(bind), { rowMode: 'array', types }));
      for (;;) {
        const page = await new Promise<{ rows: unknown[][]; result?: Pg.QueryResult }>((resolve, reject) => {
          if (broken) reject(broken);
          else cursor.read(pageSize, (error, rows, result) => (error ? reject(error) : resolve({ rows, result })));
        });
        if (page.rows.length === 0) return;
        yield { columns: page.result?.fields.map((field) => field.name) ?? [], rows: page.rows };
      }
    },
    async execute(sql, params = []) {
      await client.query(sql, params.map(bind));
    },
    close,
  };
}

/** Strings, quoted names and comments, in which a question mark is only text; then `??` and `?`. */
const TOKENS =
  /\b[eE]'(?:[^'\\]|\\[\s\S]|'')*'|'[^']*'|"[^"]*"|--[^\n]*|\/\*[\s\S]*?\*\/|(\$(?:[A-Za-z_]\w*)?\$)[\s\S]*?\1|\?\??/g;

function quote(identifier: string): string {
  return `"${identifier.replaceAll('"', '""')}"`;
}

export const postgres: Dialect = {
  connect: connect as Dialect['connect'],
  quote,
  marker: (position) => `$${position}`,
  withMarkers(query) {
    let position = 0;
    return query.replace(TOKENS, (token) => (token === '?' ? `$${++position}` : token === '??' ? '?' : token));
  },
  // A comparison with a numeric cannot use an integer column's index.
  integerMarker: (position, value) => `$${position}::${BigInt.asIntN(64, value) === value ? 'bigint' : 'numeric'}`,
  upsertClause(columns, keys) {
    const updates = columns
      .filter((name) => !keys.includes(name))
      .map((name) => `${quote(name)} = EXCLUDED.${quote(name)}`);
    return `ON CONFLICT (${keys.map(quote).join(', ')}) DO ${updates.length > 0 ? `UPDATE SET ${updates.join(', ')}` : 'NOTHING'}`;
  },
};
