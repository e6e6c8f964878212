// The ways in which rows move between stages. Each runs the stage before it, and so knows real sizes.
import type { ShuffleRange } from '../../core/plan/bundle.js';
import type { Expr } from '../plan/tree.js';
import { hashedBy, idOf, type Piece, type StageRunner, scanOf, type Written } from './piece.js';
import { bucketsFor, coalesced, type Limits } from './sizing.js';

const LIMIT_GROWTH = 8;

export function reading(written: Written, ranges: readonly ShuffleRange[], keys?: readonly Expr[]): Piece {
  return {
    plan: scanOf(written.name, { written, ranges }, written.output),
    partitions: ranges.length,
    hashing: keys && { keys: keys.map(idOf), buckets: written.byReducer.length, ranges },
  };
}

/** Every task that has this in its plan reads all of it. */
export function readingAll(written: Written): Piece {
  return reading(written, [{ reducers: [0, written.byReducer.length] }]);
}

/** A task for each map task, with the rows that it wrote and in their order. */
export function readingByMap(written: Written): Piece {
  return reading(
    written,
    written.byMap.map((_, map) => ({ reducers: [0, written.byReducer.length], maps: [map, map + 1] })),
  );
}

export class Exchanges {
  constructor(
    readonly runner: StageRunner,
    readonly limits: Limits,
  ) {}

  /** Computed once, so that all who read it see the same rows, in the order of the partitions. */
  async stored(piece: Piece, bytes: number): Promise<Piece> {
    return readingAll(await this.kept(piece, bytes));
  }

  kept(piece: Piece, bytes: number): Promise<Written> {
    return this.runner.write(piece, { reducers: 1, keys: [] }, bytes);
  }

  async gathered(piece: Piece, bytes: number): Promise<Piece> {
    return piece.partitions === 1 ? piece : this.stored(piece, bytes);
  }

  /** As `gathered`, from only as many of the first partitions as it takes to get `count` rows. */
  async leading(piece: Piece, count: number, bytes: number): Promise<Piece> {
    for (let partitions = this.limits.executors; partitions * 2 < piece.partitions; partitions *= LIMIT_GROWTH) {
      const some = await this.stored({ plan: piece.plan, partitions }, bytes);
      if ((await this.runner.countRows(some)) >= count) return some;
    }
    return this.gathered(piece, bytes);
  }

  isClustered(piece: Piece, keys: readonly Expr[]): boolean {
    return piece.partitions === 1 || hashedBy(piece, keys) !== undefined;
  }

  /** Rows that are equal in `keys` come to one task. */
  async clustered(piece: Piece, keys: readonly Expr[], bytes: number): Promise<Piece> {
    if (this.isClustered(piece, keys)) return piece;
    if (keys.length === 0) return this.stored(piece, bytes);
    const reducers = bucketsFor(bytes, piece.partitions, this.limits);
    const written = await this.runner.write(piece, { reducers, keys }, bytes);
    return reading(written, coalesced([written], this.limits), keys);
  }
}
