export interface Page {
  columns: string[];
  rows: unknown[][];
}

export interface Connection {
  /** Streams a query's rows. After an early end the connection can only be closed. */
  read(sql: string, params: readonly unknown[], pageSize: number): AsyncIterable<Page>;
  execute(sql: string, params?: readonly unknown[]): Promise<void>;
  /** Rolls back whatever is not committed. Never fails. */
  close(): Promise<void>;
}

/** What differs between the databases. `Client` is their client's exports. */
export interface Dialect<Client = unknown> {
  connect(client: Client, url: URL, options: Record<string, unknown>): Promise<Connection>;
  quote(identifier: string): string;
  /** The marker of the parameter at a position, from 1. */
  marker(position: number): string;
  /** The user's query in this database's markers. */
  withMarkers(query: string): string;
  /** A marker whose parameter is the digits of `value`, compared exactly. */
  integerMarker(position: number, value: bigint): string;
  upsertClause(columns: readonly string[], keys: readonly string[]): string;
}
