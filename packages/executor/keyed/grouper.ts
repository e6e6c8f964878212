import { columnOf, valuesOf } from '../../core/frames/column.js';
import type { PairColumns } from '../../core/frames/frame.js';
import { BATCH_SIZE } from '../../core/stream/batches.js';
import type { Pipeline } from '../compile/pipeline.js';
import type { Grant } from '../memory/task-memory.js';
import type { PartitionedWriter } from '../shuffle/partitioned-writer.js';
import type { RunningTask } from '../task/current.js';
import { BUCKETS, Buckets } from './buckets.js';
import { ColumnStore, positionsFrom, withRoom } from './column-store.js';
import { type Groups, HeldGroups, HotGroup, keysByGroup } from './groups.js';
import { KeyTable, tableSeed } from './key-table.js';
import { MAX_PACKED } from './packed-keys.js';

/** A group number with room to grow, a position in sorted order, and a pointer in its group's array. */
const BYTES_PER_RECORD = 18;
/** A key's place in the list of keys, and where its sides start. */
const BYTES_PER_KEY = 16;
const MAX_RECORDS = 32_000_000;
/** From this level on, keys that are still together must have colliding hashes, and are taken out one by one. */
const LEVEL_OF_COLLISIONS = 3;

const cells = new Int32Array(MAX_PACKED);

/** Brings together each key's values from one or more inputs, called sides, which are read one after another. */
export class Grouper {
  readonly table: KeyTable;
  private groupOf = new Int32Array(0);
  private values = new ColumnStore();
  private readonly sideEnds: number[] = [];
  private readonly grant: Grant;
  private readonly seed: number;

  /** One for each side so far, once memory has run out. All later records go straight to the last. */
  private readonly spills: Buckets[] = [];
  private writer: PartitionedWriter | undefined = undefined;
  private hot: { key: unknown } | undefined;

  constructor(
    private readonly task: RunningTask,
    private readonly rddId: number,
    private readonly level = 0,
  ) {
    this.seed = tableSeed(rddId, level);
    this.table = new KeyTable(this.seed);
    this.grant = task.memory.grant();
  }

  get spilled(): boolean {
    return this.spills.length > 0;
  }

  /**
   * Takes in the next side. Like `Pipeline.into`, it gives a promise only for an asynchronous input. Rows that will all
   * be needed at once are best held `asObjects`, or there would be two copies.
   */
  read(input: Pipeline, asObjects = false): Promise<void> | undefined {
    if (this.spilled) this.startSpill();
    const endSide = (): undefined => {
      this.sideEnds.push(this.values.length);
      this.spills.at(-1)?.finish();
    };
    const add = ({ keys, values }: PairColumns): void =>
      this.add({ keys, values: asObjects && values.kind === 'rows' ? columnOf(valuesOf(values)) : values });
    return input.intoColumns(add)?.then(endSide) ?? endSide();
  }

  /** All the groups, if nothing has spilled. They hold their memory until `release`. */
  held(): HeldGroups {
    const groups = new HeldGroups(this.table, this.groupOf, this.values, this.sideEnds);
    this.forget();
    return groups;
  }

  /** Every key once, in as many lots as memory needs. A lot is valid until the next is asked for. */
  *groups(): Generator<Groups> {
    try {
      if (!this.spilled) return yield this.held();
      if (this.hot) yield new HotGroup(this.task, this.hot.key, this.spills);
      for (let bucket = 0; bucket < BUCKETS; bucket++) {
        if (this.spills.every((side) => side.size(bucket) === 0)) continue;
        const inner = new Grouper(this.task, this.rddId, this.level + 1);
        for (const side of this.spills) inner.read(side.read(bucket));
        yield* inner.groups();
      }
    } finally {
      this.release();
    }
  }

  release(): void {
    this.table.clear();
    this.grant.release();
    for (const side of this.spills) side.remove();
  }

  private add(pairs: PairColumns): void {
    const keys = valuesOf(pairs.keys);
    if (this.writer) {
      this.writer.addAll({ keys, values: valuesOf(pairs.values) });
      return;
    }
    this.groupOf = withRoom(this.groupOf, this.values.length + keys.length);
    for (let from = 0; from < keys.length; from += MAX_PACKED) {
      this.assignGroups(keys.slice(from, from + MAX_PACKED), this.values.length + from);
    }
    this.values.append(pairs.values);
    this.measure(keys.length);
  }

  /** Groups are numbered in the order of their first records. */
  private assignGroups(keys: readonly unknown[], firstRecord: number): void {
    const { table, groupOf } = this;
    let groups = table.size;
    table.locateAll(keys, keys.length, cells);
    const contents = table.cells;
    for (let i = 0; i < keys.length; i++) {
      if (cells[i] < 0) contents[~cells[i]] = groups++;
      groupOf[firstRecord + i] = contents[cells[i] < 0 ? ~cells[i] : cells[i]];
    }
  }

  private measure(batchRecords: number): void {
    const { table, values } = this;
    const recordBytes = values.bytes + values.length * BYTES_PER_RECORD;
    const bytes = recordBytes + table.bytesWith(batchRecords) + table.size * BYTES_PER_KEY;
    if (values.length < MAX_RECORDS && this.grant.cover(bytes)) return;
    this.task.metrics.memorySpilledBytes += Number.isFinite(bytes) ? bytes : recordBytes;
    this.spill();
    this.table.clear();
    this.grant.release();
  }

  private spill(): void {
    const { values, groupOf } = this;
    const keys = keysByGroup(this.table);
    const counts = new Int32Array(keys.length);
    let largest = 0;
    for (let i = 0; i < values.length; i++) if (++counts[groupOf[i]] > counts[largest]) largest = groupOf[i];
    // Dividing by hash never makes one key smaller.
    if (counts[largest] * 2 >= values.length || this.level >= LEVEL_OF_COLLISIONS) this.hot = { key: keys[largest] };

    let index = 0;
    for (const end of [...this.sideEnds, values.length]) {
      this.spills.at(-1)?.finish();
      const writer = this.startSpill();
      while (index < end) {
        const batch = values.gather(positionsFrom(index, Math.min(index + BATCH_SIZE, end)));
        for (const value of batch) writer.add(keys[groupOf[index++]], value);
      }
    }
    this.forget();
  }

  private startSpill(): PartitionedWriter {
    const buckets = new Buckets(this.task, this.seed, this.hot);
    this.spills.push(buckets);
    this.writer = buckets.writer;
    return buckets.writer;
  }

  private forget(): void {
    this.groupOf = new Int32Array(0);
    this.values = new ColumnStore();
  }
}
