// What a task thread asks of its executor's engine.
import type { Failure, Fallback } from '../fragment/fragment.js';
import type { DataType } from '../types/data-type.js';
import type { Value } from '../types/value.js';

export type Rows = readonly (readonly Value[])[];

/** Rows that a statement reads as the table `name`, with the columns `p0`, `p1` and so on. */
export interface GivenTable {
  readonly name: string;
  readonly types: readonly DataType[];
  readonly rows: Rows;
}

export interface Request {
  readonly sql: string;
  readonly tables: readonly GivenTable[];
  readonly fallbacks: readonly Fallback[];
  readonly failures: readonly Failure[];
  /** What the task was granted for it. */
  readonly memoryBytes: number;
}

/** A line runs one statement at a time. */
export interface EngineCalls {
  run(request: Request): Promise<void>;
  /** More rows of the last result, or none at its end. */
  next(types: readonly DataType[]): Rows;
  /** Interrupts the statement, waits until it has let go of its files, and drops its result. */
  end(): Promise<void>;
}
