// The engine's thread: one DuckDB, and a line to each task thread that has used it.
import type { MessagePort } from 'node:worker_threads';
import duckdb, { type Connection, type Result } from '@duckdb/node-bindings';
import { messageOf } from '../../core/errors.js';
import { collectGarbage } from '../../core/garbage.js';
import { Link } from '../../executor/host/link.js';
import type { ServiceSetup } from '../../executor/service/protocol.js';
import type { Service } from '../../executor/service/serve.js';
import { duckType } from '../fragment/duck-types.js';
import type { DataType } from '../types/data-type.js';
import { Database } from './database.js';
import { fromEngine } from './errors.js';
import type { EngineCalls, GivenTable, Request, Rows } from './protocol.js';
import { logicalType, readVector, writeVector } from './vectors.js';

const INTERRUPT_EVERY_MS = 20;
const MAX_EXPRESSION_DEPTH = 10_000;
/** On their way to an exchange's files, for each thread. */
const MAX_WAITING_ROWS = 65_536;
/** Only the collector frees results and chunks, and it does not see their size. */
const CHUNKS_PER_COLLECTION = 256;

let chunksMade = 0;

function madeChunk(): void {
  if (++chunksMade % CHUNKS_PER_COLLECTION === 0) setImmediate(collectGarbage);
}

async function load(connection: Connection, { name, types, rows }: GivenTable): Promise<void> {
  const columns = types.map((type, at) => `p${at} ${duckType(type)}`);
  await duckdb.query(connection, `CREATE TEMP TABLE ${name} (${columns.join(', ')})`);
  const appender = duckdb.appender_create_ext(connection, 'temp', 'main', name);
  const chunk = duckdb.create_data_chunk(types.map(logicalType));
  for (let from = 0; from < rows.length; from += duckdb.vector_size()) {
    const part = rows.slice(from, from + duckdb.vector_size());
    duckdb.data_chunk_reset(chunk);
    duckdb.data_chunk_set_size(chunk, part.length);
    for (const [at, type] of types.entries()) {
      writeVector(
        duckdb.data_chunk_get_vector(chunk, at),
        type,
        part.map((row) => row[at]),
      );
    }
    duckdb.append_data_chunk(appender, chunk);
  }
  duckdb.appender_close_sync(appender);
  madeChunk();
}

class Line implements EngineCalls {
  private connection: Connection | undefined;
  private running: Promise<unknown> | undefined;
  private isEnding = false;
  private result: { whole: Result; nextChunk: number } | undefined;

  constructor(private readonly database: Database) {}

  run(request: Request): Promise<void> {
    this.isEnding = false;
    const done = this.execute(request);
    this.running = done.catch(() => {});
    return done;
  }

  next(types: readonly DataType[]): Rows {
    const { result } = this;
    if (!result || result.nextChunk === duckdb.result_chunk_count(result.whole)) return [];
    const chunk = duckdb.result_get_chunk(result.whole, result.nextChunk++);
    const count = duckdb.data_chunk_get_size(chunk);
    const columns = types.map((type, at) => readVector(duckdb.data_chunk_get_vector(chunk, at), type, count));
    // The vectors are only views, so this also keeps the chunk alive until they have been read.
    duckdb.data_chunk_reset(chunk);
    madeChunk();
    return Array.from({ length: count }, (_, row) => columns.map((column) => column[row]));
  }

  async end(): Promise<void> {
    this.isEnding = true;
    // Again and again, since DuckDB forgets an interrupt that comes just before a statement starts.
    const interrupt = (): void => this.connection && duckdb.interrupt(this.connection);
    const timer = setInterval(interrupt, INTERRUPT_EVERY_MS);
    await this.running;
    clearInterval(timer);
    this.result = undefined;
  }

  /** On a connection of its own, whose temporary tables go with it. */
  private async execute({ sql, tables, fallbacks, failures, memoryBytes }: Request): Promise<void> {
    const connection = await this.database.connect();
    let isBroken = false;
    try {
      await this.database.register(connection, fallbacks);
      // Not streamed: a stream that fails half way just ends.
      const whole = await this.database.admit(connection, memoryBytes, async () => {
        if (this.isEnding) return undefined;
        this.connection = connection;
        await duckdb.query(
          connection,
          `SET max_expression_depth = ${MAX_EXPRESSION_DEPTH}; SET partitioned_write_flush_threshold = ${MAX_WAITING_ROWS}`,
        );
        for (const table of tables) await load(connection, table);
        return duckdb.query(connection, sql);
      });
      this.result = whole && { whole, nextChunk: 0 };
    } catch (error) {
      isBroken = /^(FATAL|INTERNAL) Error/.test(messageOf(error));
      throw fromEngine(error, failures);
    } finally {
      this.connection = undefined;
      await this.database.disconnect(connection, isBroken);
    }
  }
}

export function startEngine(setup: ServiceSetup): Service {
  const database = new Database(setup);
  const lines = new Map<MessagePort, Line>();
  return {
    connect(port) {
      const line = new Line(database);
      const calls: EngineCalls = {
        run: (request) => line.run(request),
        next: (types) => line.next(types),
        end: () => line.end(),
      };
      const link = new Link((envelope) => port.postMessage(envelope), calls);
      lines.set(port, line);
      port.on('message', (envelope) => link.receive(envelope));
      port.once('close', () => void line.end().then(() => lines.delete(port)));
    },
    async stop() {
      for (const port of lines.keys()) port.close();
      await Promise.all([...lines.values()].map((line) => line.end()));
      await database.close();
    },
  };
}
