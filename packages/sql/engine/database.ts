import { rmSync } from 'node:fs';
import { join } from 'node:path';
import duckdb, { type Connection, type Database as Handle } from '@duckdb/node-bindings';
import { MiB } from '../../core/units.js';
import type { ServiceSetup } from '../../executor/service/protocol.js';
import type { Fallback } from '../fragment/fragment.js';
import type { ScalarEntry } from '../functions/entry.js';
import { registerFallback } from './fallbacks.js';

/** A statement holds one of libuv's four threads, and files and DNS need one too. Each uses all of DuckDB's. */
const MAX_STATEMENTS = 3;
/** DuckDB cannot spill with less. */
const MIN_BYTES_PER_CORE = 48 * MiB;
/** It cannot forget a function, so past this many it is opened afresh when it is next idle. */
const MAX_FALLBACKS = 2000;

/** An executor's one DuckDB. Its memory limit is the sum of what the tasks that are using it were granted. */
export class Database {
  private handle: Promise<Handle> | undefined;
  private readonly fallbacks = new Set<string>();
  private readonly spillFolder: string;
  private readonly waiting: (() => void)[] = [];
  private statements = 0;
  private connections = 0;
  private grantedBytes = 0;
  private limitBytes = 0;

  constructor(private readonly setup: ServiceSetup) {
    this.spillFolder = join(setup.localDirs[0], `sql_${setup.executorId}`);
  }

  async connect(): Promise<Connection> {
    this.connections++;
    this.handle ??= this.open();
    return duckdb.connect(await this.handle);
  }

  async disconnect(connection: Connection, isBroken: boolean): Promise<void> {
    duckdb.disconnect_sync(connection);
    if (--this.connections === 0 && this.fallbacks.size > MAX_FALLBACKS) await this.close();
    else if (isBroken) this.forget();
  }

  async register(connection: Connection, fallbacks: readonly Fallback[]): Promise<void> {
    if (fallbacks.every(({ id }) => this.fallbacks.has(id))) return;
    const { findFunction } = await import('../functions/table.js');
    for (const fallback of fallbacks.filter(({ id }) => !this.fallbacks.has(id))) {
      registerFallback(connection, fallback, findFunction(fallback.name) as ScalarEntry);
      this.fallbacks.add(fallback.id);
    }
  }

  /** Runs `statement` when its turn comes, with `bytes` more memory. */
  async admit<T>(connection: Connection, bytes: number, statement: () => Promise<T>): Promise<T> {
    if (this.statements < MAX_STATEMENTS) this.statements++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    this.grantedBytes += bytes;
    try {
      const limit = Math.max(this.grantedBytes, MIN_BYTES_PER_CORE * this.setup.cores);
      // Lowering it under a running statement could fail that one.
      if (limit > this.limitBytes || (limit < this.limitBytes && this.statements === 1)) {
        this.limitBytes = limit;
        await duckdb.query(connection, `SET memory_limit = '${limit} bytes'`);
      }
      return await statement();
    } finally {
      this.grantedBytes -= bytes;
      const next = this.waiting.shift();
      if (next) next();
      else this.statements--;
    }
  }

  async close(): Promise<void> {
    const handle = this.handle;
    this.forget();
    await handle?.then(duckdb.close_sync, () => {});
    if (!this.handle) rmSync(this.spillFolder, { recursive: true, force: true });
  }

  private forget(): void {
    this.handle = undefined;
    this.fallbacks.clear();
    this.limitBytes = 0;
  }

  private async open(): Promise<Handle> {
    const config = duckdb.create_config();
    const options = {
      threads: String(this.setup.cores),
      temp_directory: this.spillFolder,
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      enable_external_file_cache: 'false',
    };
    for (const [name, value] of Object.entries(options)) duckdb.set_config(config, name, value);
    const handle = await duckdb.open(':memory:', config);
    const connection = await duckdb.connect(handle);
    await duckdb.query(connection, "SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'");
    duckdb.disconnect_sync(connection);
    return handle;
  }
}
