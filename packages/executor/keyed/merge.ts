import type { PairBatch } from '../../core/frames/frame.js';
import { compareKeys } from '../../core/values/order.js';

class RunCursor {
  key: unknown;
  value: unknown;
  private batch: PairBatch = { keys: [], values: [] };
  private index = 0;

  constructor(readonly batches: Iterator<PairBatch>) {}

  /** Whether the next `advance` reads a new batch. */
  get atBatchEnd(): boolean {
    return this.index === this.batch.keys.length;
  }

  advance(): boolean {
    while (this.atBatchEnd) {
      const next = this.batches.next();
      if (next.done) return false;
      this.batch = next.value;
      this.index = 0;
    }
    this.key = this.batch.keys[this.index];
    this.value = this.batch.values[this.index++];
    return true;
  }
}

/** Merges sorted runs. Equal keys come in the order of their runs. */
export function* mergeRuns(runs: readonly Iterable<PairBatch>[], ascending: boolean): Generator<PairBatch> {
  const cursors = runs.map((run) => new RunCursor(run[Symbol.iterator]()));
  try {
    const tournament = new Tournament(cursors, ascending);
    while (!tournament.done) yield tournament.nextBatch();
  } finally {
    for (const cursor of cursors) cursor.batches.return?.();
  }
}

const MAX_BATCH_RECORDS = 2048;
const NONE = -1;

/** A tree over the runs, in which each node names the run with the first key below it. A level costs one comparison. */
class Tournament {
  /** A power of two, so that a left child's runs all come before its sibling's, and win their ties. */
  private readonly leaves: number;
  private readonly tree: Int32Array;

  constructor(
    private readonly cursors: readonly RunCursor[],
    private readonly ascending: boolean,
  ) {
    this.leaves = 2 ** Math.ceil(Math.log2(Math.max(1, cursors.length)));
    this.tree = new Int32Array(2 * this.leaves).fill(NONE);
    for (const run of cursors.keys()) this.advance(run);
  }

  get done(): boolean {
    return this.tree[1] === NONE;
  }

  /** Ends with the first input batch to run out, so it holds no more than the cursors already do. */
  nextBatch(): PairBatch {
    const keys: unknown[] = [];
    const values: unknown[] = [];
    for (let full = false; !full && !this.done; ) {
      const run = this.tree[1];
      const cursor = this.cursors[run];
      keys.push(cursor.key);
      full = values.push(cursor.value) === MAX_BATCH_RECORDS || cursor.atBatchEnd;
      this.advance(run);
    }
    return { keys, values };
  }

  private advance(run: number): void {
    const { tree, cursors, ascending } = this;
    tree[this.leaves + run] = cursors[run].advance() ? run : NONE;
    for (let node = (this.leaves + run) >> 1; node > 0; node >>= 1) {
      const left = tree[2 * node];
      const right = tree[2 * node + 1];
      if (left === NONE || right === NONE) tree[node] = Math.max(left, right);
      else if (ascending) tree[node] = isBefore(cursors[right].key, cursors[left].key) ? right : left;
      else tree[node] = isBefore(cursors[left].key, cursors[right].key) ? right : left;
    }
  }
}

function isBefore(a: unknown, b: unknown): boolean {
  return typeof a === 'string' && typeof b === 'string' ? a < b : compareKeys(a, b) < 0;
}
