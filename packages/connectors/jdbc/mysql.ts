import { Socket } from 'node:net';
import type * as MySql from 'mysql2';
import { loadClient } from '../clients.js';
import type { Connection, Dialect } from './dialect.js';
import { CONNECT_TIMEOUT_MS, toParameter } from './values.js';

export function loadMySql(): unknown {
  return loadClient('mysql2', 'mysql2');
}

const BIGINT_COLUMN = 8;

/**
 * Strict mode turns a value that does not fit into an error, where it would be cut. The server gives up
 * on a reader after `net_write_timeout`, and a task may well pause for longer than its default minute.
 */
const SESSION = `SET time_zone = '+00:00', net_write_timeout = 86400,
  sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES')`;

const EXACT_VALUES = { supportBigNumbers: true, bigNumberStrings: true, dateStrings: true, jsonStrings: true };

function bind(values: readonly unknown[]): never[] {
  return values.map((value) =>
    toParameter(value, (date) => date.toISOString().replace('T', ' ').slice(0, -1)),
  ) as never[];
}

function dial(socket: Socket, config: MySql.ConnectionOptions): void {
  const { socketPath, host, port = 3306, enableKeepAlive, keepAliveInitialDelay } = config;
  if (socketPath) socket.connect(socketPath);
  else socket.setNoDelay().setKeepAlive(enableKeepAlive, keepAliveInitialDelay).connect({ host, port });
}

async function connect(client: typeof MySql, url: URL, options: Record<string, unknown>): Promise<Connection> {
  // The server limits prepared statements over all connections, and each size of batch makes one.
  const defaults = { connectTimeout: CONNECT_TIMEOUT_MS, maxPreparedStatements: 16, flags: ['-LOCAL_FILES'] };
  // The client only half closes its socket, and the server would go on sending rows. So the socket is ours to end.
  const own = new Socket();
  let socket = own;
  const stream = (...args: unknown[]): Socket => {
    socket = typeof options.stream === 'function' ? options.stream(...args) : (options.stream ?? own);
    return socket;
  };
  const connection = client.createConnection({ ...defaults, ...options, ...EXACT_VALUES, uri: url.href, stream });
  if (socket === own) dial(own, connection.config);
  let broken: Error | undefined;
  let onBroken: ((error: Error) => void) | undefined;
  connection.on('error', (error) => {
    broken ??= error;
    onBroken?.(error);
  });
  const execute = (sql: string, params?: readonly unknown[]): Promise<void> =>
    new Promise((resolve, reject) => {
      const done = (error: Error | null): void => (error ? reject(error) : resolve());
      if (broken) reject(broken);
      else if (params) connection.execute(sql, bind(params), done);
      else connection.query(sql, done);
    });
  let reading = false;
  const close = async (): Promise<void> => {
    // A polite end waits for the rest of the rows.
    if (!reading && !broken) await new Promise((resolve) => connection.end(resolve));
    connection.destroy();
    socket.destroy();
  };
  await execute(SESSION).catch(async (error) => {
    broken ??= error;
    await close();
    throw error;
  });
  return {
    async *read(sql, params, pageSize) {
      reading = true;
      let fields: MySql.FieldPacket[] = [];
      const query = connection.execute({ sql, rowsAsArray: true }, bind(params));
      query.on('fields', (list: unknown) => {
        fields = list as MySql.FieldPacket[];
      });
      const stream = query.stream({ highWaterMark: pageSize });
      // The client tells only the connection of a lost socket, and the stream would wait for ever.
      onBroken = (error) => stream.destroy(error);
      let rows: unknown[][] = [];
      for await (const row of stream) {
        for (let i = 0; i < fields.length; i++) {
          if (fields[i].columnType === BIGINT_COLUMN && row[i] !== null) row[i] = BigInt(row[i]);
        }
        if (rows.push(row) < pageSize) continue;
        yield { columns: fields.map((field) => field.name), rows };
        rows = [];
      }
      reading = false;
      if (rows.length > 0) yield { columns: fields.map((field) => field.name), rows };
    },
    execute,
    close,
  };
}

function quote(identifier: string): string {
  return `\`${identifier.replaceAll('`', '``')}\``;
}

export const mysql: Dialect = {
  connect: connect as Dialect['connect'],
  quote,
  marker: () => '?',
  withMarkers: (query) => query,
  // Text would be compared as a double.
  integerMarker: () => 'CAST(? AS DECIMAL(65))',
  upsertClause(columns, keys) {
    const others = columns.filter((name) => !keys.includes(name));
    const updates = (others.length > 0 ? others : keys).map((name) => `${quote(name)} = VALUES(${quote(name)})`);
    return `ON DUPLICATE KEY UPDATE ${updates.join(', ')}`;
  },
};
