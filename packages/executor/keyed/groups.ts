import { BATCH_SIZE } from '../../core/stream/batches.js';
import { recordStep } from '../compile/steps.js';
import { estimateItems } from '../memory/size.js';
import type { RunningTask } from '../task/current.js';
import { type Buckets, HOT_BUCKET } from './buckets.js';
import type { ColumnStore } from './column-store.js';
import type { KeyTable } from './key-table.js';
import { groupTooLarge } from './too-large.js';

/** Some keys, each with all its values from each side, that is, from each of an operator's inputs. */
export interface Groups {
  readonly keys: readonly unknown[];
  size(group: number, side: number): number;
  array(group: number, side: number): unknown[];
  /** Reads in bounded memory, as often as asked. */
  batches(group: number, side: number): Iterable<readonly unknown[]>;
}

/** Groups in memory: all values in one store, and their order by group and side. */
export class HeldGroups implements Groups {
  /** By `group * sides + side`, and one more for the end. */
  readonly starts: Int32Array;
  private readonly order: Uint32Array;
  /** The values from `windowStart` on in that order. Groups are read one after another, and most are small. */
  private window: unknown[] = [];
  private windowStart = 0;
  private keysByGroup: unknown[] | undefined;

  /** The table's cells hold group numbers. `sideEnds` says where each side's records end. */
  constructor(
    readonly table: KeyTable,
    groupOf: Int32Array,
    private readonly values: ColumnStore,
    private readonly sideEnds: readonly number[],
  ) {
    this.starts = new Int32Array(table.size * sideEnds.length + 2);
    this.order = new Uint32Array(values.length);
    // A counting sort. Each loop has a function to itself, which V8 then compiles once.
    countRecords(groupOf, sideEnds, this.starts);
    accumulate(this.starts);
    placeRecords(groupOf, sideEnds, this.starts, this.order);
  }

  /** Every value, by group and side. */
  all(): unknown[] {
    return this.values.gather(this.order);
  }

  get keys(): readonly unknown[] {
    this.keysByGroup ??= keysByGroup(this.table);
    return this.keysByGroup;
  }

  size(group: number, side: number): number {
    const at = group * this.sideEnds.length + side;
    return this.starts[at + 1] - this.starts[at];
  }

  array(group: number, side: number): unknown[] {
    const at = group * this.sideEnds.length + side;
    const start = this.starts[at];
    const end = this.starts[at + 1];
    if (end - start >= BATCH_SIZE / 4) return this.values.gather(this.order.subarray(start, end));
    if (start < this.windowStart || end > this.windowStart + this.window.length) {
      this.window = this.values.gather(this.order.subarray(start, start + BATCH_SIZE));
      this.windowStart = start;
    }
    return this.window.slice(start - this.windowStart, end - this.windowStart);
  }

  batches(group: number, side: number): Iterable<readonly unknown[]> {
    return [this.array(group, side)];
  }
}

function countRecords(groupOf: Int32Array, sideEnds: readonly number[], starts: Int32Array): void {
  const sides = sideEnds.length;
  for (let side = 0, i = 0; side < sides; side++) {
    for (const end = sideEnds[side]; i < end; i++) starts[groupOf[i] * sides + side + 2]++;
  }
}

function accumulate(starts: Int32Array): void {
  for (let i = 2; i < starts.length; i++) starts[i] += starts[i - 1];
}

function placeRecords(groupOf: Int32Array, sideEnds: readonly number[], starts: Int32Array, order: Uint32Array): void {
  const sides = sideEnds.length;
  for (let side = 0, i = 0; side < sides; side++) {
    for (const end = sideEnds[side]; i < end; i++) order[starts[groupOf[i] * sides + side + 1]++] = i;
  }
}

export function keysByGroup(table: KeyTable): unknown[] {
  const all = new Array<unknown>(table.size);
  for (const { keys, values } of table.entries()) for (let i = 0; i < keys.length; i++) all[values[i]] = keys[i];
  return all;
}

/** Past this an array cannot grow in V8. */
const MAX_ARRAY_LENGTH = 100_000_000;

/** One key whose values stay on disk. */
export class HotGroup implements Groups {
  readonly keys: readonly unknown[];
  private loadedBytes = 0;

  constructor(
    private readonly task: RunningTask,
    key: unknown,
    private readonly sides: readonly Buckets[],
  ) {
    this.keys = [key];
  }

  size(_group: number, side: number): number {
    return this.sides[side].size(HOT_BUCKET);
  }

  array(group: number, side: number): unknown[] {
    if (this.size(group, side) > MAX_ARRAY_LENGTH) throw groupTooLarge(this.task, this.keys[0]);
    const values: unknown[] = [];
    for (const batch of this.batches(group, side)) {
      this.loadedBytes += estimateItems(batch);
      if (this.loadedBytes > this.task.memory.unspillableBytes) throw groupTooLarge(this.task, this.keys[0]);
      for (const value of batch) values.push(value);
    }
    return values;
  }

  batches(_group: number, side: number): Iterable<readonly unknown[]> {
    return this.sides[side].read(HOT_BUCKET).append(recordStep('values')).batches() as Iterable<unknown[]>;
  }
}
