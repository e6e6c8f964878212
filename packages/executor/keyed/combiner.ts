import type { PairBatch } from '../../core/frames/frame.js';
import { compilePushLoop } from '../compile/loop.js';
import type { LoopCode, PairCode, Step } from '../compile/loop-code.js';
import type { Callee } from '../compile/steps.js';
import { estimateItems, estimateSize } from '../memory/size.js';
import type { Grant } from '../memory/task-memory.js';
import type { PartitionedWriter } from '../shuffle/partitioned-writer.js';
import type { RunningTask } from '../task/current.js';
import { emitPrefetch, KeyTable } from './key-table.js';
import { MAX_PACKED } from './packed-keys.js';

const MAX_INTERVAL = 251;
const INTERVAL_BYTES = 1024 * 1024;

export interface Combining {
  /** What messages call it. */
  method: string;
  /** Absent when a value is its own combiner. */
  create: Callee | undefined;
  merge: Callee;
}

/** One combiner for each key, in memory. While all are numbers they lie in the table's own cells. */
export class Combiner {
  readonly table: KeyTable;
  /** Set once a combiner is not a number. Cells then hold positions in it. */
  objects: unknown[] | undefined = undefined;
  /** The next `bypassing` records go to `bypass` uncombined. */
  bypass: PartitionedWriter | undefined = undefined;
  bypassing = 0;
  /** The loop counts this down with each record, and calls `check` at zero. */
  countdown = 1;
  /** Taken in since the table was last empty. */
  records = 0;
  bytes = 0;
  /** In a large table, numbers wait to be looked up together. Objects cannot: their maker may still change them. */
  staging = false;
  readonly stagedCells = new Int32Array(MAX_PACKED);
  private staged = 0;
  private stagedKeys: unknown[] = new Array(MAX_PACKED);
  private readonly stagedValues = new Float64Array(MAX_PACKED);
  private mergeBatch: ((batch: { keys: unknown[]; values: Float64Array }) => void) | undefined;
  private interval = 1;
  private objectBytes = 0;
  private nextEstimate = 0;
  private readonly grant: Grant;

  /** `review` runs every so many records, and must `drain` the table when it no longer `fits`. */
  constructor(
    task: RunningTask,
    seed: number,
    private readonly review: (fits: boolean) => void,
  ) {
    this.table = new KeyTable(seed);
    this.grant = task.memory.grant();
  }

  sink(combining: Combining): Step {
    const { create, merge } = combining;
    const operand = { combiner: this, create: create?.f, merge: merge.f };
    const signature = `${combining.method}:${create?.codeId}:${merge.codeId}`;
    const step = (name: string, emit: typeof emitSink): Step => ({
      signature: `${name}:${signature}`,
      takesPair: true,
      operand,
      emit(code, record, variable) {
        code.before(`const { combiner, create, merge } = ${variable}; const { table, stagedCells } = combiner;`);
        emit(code, code.pair(record), combining);
        return record;
      },
    });
    const loop = compilePushLoop('pairs', [step('merge', emitStagedMerge)]);
    this.mergeBatch = (batch) => loop(batch, [operand]);
    const totals = create && (() => [...(this.objects?.slice(0, 8) ?? []), ...(this.objects?.slice(-8) ?? [])]);
    return { ...step('combine', emitSink), holding: { merges: true, totals } };
  }

  stage(key: unknown, value: number): void {
    this.stagedKeys[this.staged] = key;
    this.stagedValues[this.staged] = value;
    if (++this.staged === MAX_PACKED) this.mergeStaged();
  }

  mergeStaged(): void {
    const { staged, stagedKeys: keys } = this;
    if (staged === 0) return;
    this.staged = 0;
    // A new array is young like the keys, which spares each store the collector's write barrier.
    this.stagedKeys = new Array(MAX_PACKED);
    if (staged < MAX_PACKED) keys.length = staged;
    this.table.locateAll(keys, staged, this.stagedCells);
    this.mergeBatch?.({ keys, values: this.stagedValues });
    this.countdown -= staged;
    if (this.countdown <= 0) this.check(this.stagedCells[0]);
  }

  insert(cell: number, combiner: unknown): void {
    if (this.objects === undefined && typeof combiner === 'number') this.table.cells[cell] = combiner;
    else this.table.cells[cell] = (this.objects ?? this.holdObjects()).push(combiner) - 1;
  }

  /** `cell` is one just located. Such samples favour the busy keys, whose combiners grow the most. */
  check(cell: number): void {
    const { objects } = this;
    this.records += this.interval - this.countdown;
    this.bytes = this.table.bytesWith(2 * MAX_INTERVAL);
    if (objects !== undefined) {
      if (this.records >= this.nextEstimate) {
        this.objectBytes = estimateItems(objects) / objects.length;
        this.nextEstimate = this.records + Math.min(this.records / 16, 4096);
      }
      this.bytes += Math.max(
        this.objectBytes * objects.length,
        estimateSize(objects[this.table.cells[cell < 0 ? ~cell : cell]]),
      );
    }
    const fitting = Math.floor((INTERVAL_BYTES * this.records) / this.bytes);
    this.interval = Math.max(1, Math.min(fitting, this.interval * 4, MAX_INTERVAL));
    this.countdown = this.interval;
    this.review(this.grant.cover(this.bytes));
    this.staging = this.table.isLarge && this.interval >= MAX_PACKED;
  }

  /** Gives out the keys and combiners, and is empty afterwards. */
  *drain(): Generator<PairBatch> {
    try {
      const { objects } = this;
      for (const batch of this.table.entries()) {
        yield objects ? { keys: batch.keys, values: batch.values.map((at) => objects[at]) } : batch;
      }
    } finally {
      this.table.clear();
      this.objects = undefined;
      this.records = 0;
      this.nextEstimate = 0;
      this.grant.release();
    }
  }

  private holdObjects(): unknown[] {
    const objects: unknown[] = [];
    this.table.mapCells((number) => objects.push(number) - 1);
    this.objects = objects;
    return objects;
  }
}

function emitSink(code: LoopCode, pair: PairCode, combining: Combining): void {
  const { key, value } = pair;
  code.line('if (combiner.staging) {');
  code.line(`if (typeof ${value} === 'number') { combiner.stage(${key}, ${value}); continue; }`);
  code.line('combiner.mergeStaged(); }');
  code.after('combiner.mergeStaged();');
  code.line('if (combiner.bypassing > 0) {');
  code.line(`combiner.bypassing--; combiner.bypass.add(${key}, ${emitCreate(code, value, combining)}); continue; }`);
  emitPrefetch(code, key, 'table');
  code.line(`const cell = table.locate(${key}, true);`);
  emitUpdate(code, value, combining);
  code.line('if (--combiner.countdown === 0) combiner.check(cell);');
}

function emitStagedMerge(code: LoopCode, { value }: PairCode, combining: Combining): void {
  code.line('const cell = stagedCells[i];');
  emitUpdate(code, value, combining);
}

function emitCreate(code: LoopCode, value: string, { create, method }: Combining): string {
  return create ? code.call(method, `create(${value})`) : value;
}

function emitUpdate(code: LoopCode, value: string, combining: Combining): void {
  const merged = (old: string): string => code.call(combining.method, `merge(${old}, ${value})`);
  code.line('const { objects } = combiner; if (cell < 0) {');
  code.line(`combiner.insert(~cell, ${emitCreate(code, value, combining)});`);
  code.line('} else if (objects === undefined) {');
  const number = merged('table.cells[cell]');
  code.line(`if (typeof ${number} === 'number') table.cells[cell] = ${number}; else combiner.insert(cell, ${number});`);
  code.line('} else { const at = table.cells[cell] | 0;');
  code.line(`objects[at] = ${merged('objects[at]')}; }`);
}
