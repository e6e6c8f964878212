import type { Slice } from '../fragment/fragment.js';
import type { Table } from '../plan/tree.js';

export interface Split {
  readonly slice: Slice;
}

/** A table as the planner sees it. `columns` are positions in `fields`. */
export interface Sized extends Table {
  readonly rowCount: number;
  /** What a scan of these columns reads. */
  sizeBytes(columns: readonly number[]): number;
  /** No more than this many different values, if that is known. */
  distinctAtMost?(column: number): number | undefined;
}

export interface Source extends Sized {
  /** Its rows lie in files, whose size alone decides how they are split. */
  readonly isStored: boolean;
  /** Every row once, in order, in at least one split and at most `count`. */
  split(columns: readonly number[], count: number): Split[];
}

/** Cuts `0..total` into `count` even ranges, without their ends. */
export function evenRanges(total: bigint, count: number): [bigint, bigint][] {
  const at = (index: number): bigint => (total * BigInt(index)) / BigInt(count);
  return Array.from({ length: count }, (_, index) => [at(index), at(index + 1)]);
}

/** Neighbours together, in runs of about one size. */
export function pack<T>(items: readonly T[], sizeOf: (item: T) => number, count: number): T[][] {
  const share = items.reduce((sum, item) => sum + sizeOf(item), 0) / count || 1;
  const runs = Array.from({ length: count }, (): T[] => []);
  let before = 0;
  for (const item of items) {
    runs[Math.min(count - 1, Math.floor((before + sizeOf(item) / 2) / share))].push(item);
    before += sizeOf(item);
  }
  return runs.filter((run) => run.length > 0);
}
