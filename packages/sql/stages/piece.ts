// A piece is a stage in the making: a plan whose leaves say what each task reads.
import type { ShuffleRange } from '../../core/plan/bundle.js';
import type { ShuffleDependency } from '../../driver/lineage/node.js';
import type { ShuffleSizes } from '../../driver/plan/run.js';
import type { Attribute, Expr, Named, Plan, Scan, Table } from '../plan/tree.js';
import type { Split } from '../sources/source.js';

/** A stage that has run. In an explanation it has only a name, and estimates for sizes. */
export interface Written extends ShuffleSizes {
  readonly name: string;
  readonly shuffle?: ShuffleDependency;
  readonly output: readonly Attribute[];
}

type Reading =
  { readonly splits: readonly Split[] } | { readonly written: Written; readonly ranges: readonly ShuffleRange[] };

/** The table of a piece's scan. It has an entry for each task, and tasks beyond the last entry read that one. */
export type Input = Table & Reading;

export function scanOf(name: string, reading: Reading, output: readonly Attribute[]): Scan {
  const table: Input = { name, fields: output, ...reading };
  return { kind: 'scan', table, columns: output.map((_, at) => at), output };
}

/** Rows went to `buckets` reducers by the hash of some keys, and each task has a range of those. */
export interface Hashing {
  /** For each key, the ids of the columns that hold it. */
  readonly keys: readonly (readonly number[])[];
  readonly buckets: number;
  readonly ranges: readonly ShuffleRange[];
}

export interface Piece {
  readonly plan: Plan;
  readonly partitions: number;
  readonly hashing?: Hashing;
}

export function idOf(expr: Expr): number[] {
  return expr.kind === 'attribute' ? [expr.id] : [];
}

/** For each key of the hashing, its position in `exprs`, if all are there. Rows equal in `exprs` then share a task. */
export function hashedBy({ hashing }: Piece, exprs: readonly Expr[]): number[] | undefined {
  const positions = hashing?.keys.map((ids) => exprs.findIndex((expr) => ids.includes(idOf(expr)[0])));
  return positions?.includes(-1) ? undefined : positions;
}

/** The hashing that is left after a projection. */
export function renamed(hashing: Hashing | undefined, items: readonly Named[]): Hashing | undefined {
  const holders = (ids: readonly number[]): number[] =>
    items.filter(({ expr }) => ids.includes(idOf(expr)[0])).map(({ attribute }) => attribute.id);
  return hashing && { ...hashing, keys: hashing.keys.map(holders) };
}

/** Where the rows of a stage go. */
export interface Routing {
  readonly reducers: number;
  readonly keys: readonly Expr[];
}

/** Runs stages, or only notes them. */
export interface StageRunner {
  write(piece: Piece, routing: Routing, estimatedBytes: number): Promise<Written>;
  /** Of a piece of one partition. */
  countRows(piece: Piece): Promise<number>;
  /** What `write` gave for this table in an earlier query, or else gives now. */
  once(table: Table, write: () => Promise<Written>): Promise<Written>;
}
