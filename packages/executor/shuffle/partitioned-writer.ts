import { ByteWriter } from '../../core/frames/bytes.js';
import { type PairBatch, writeFrame, writePairFrame } from '../../core/frames/frame.js';
import { encodeShuffleIndex, type Run } from '../../core/shuffle/shuffle-file.js';
import { KiB, MiB } from '../../core/units.js';
import { avalanche, hashPartition } from '../../core/values/hash.js';
import { Meter } from '../memory/meter.js';
import type { RunningTask } from '../task/current.js';
import { ScratchFile } from '../task/scratch.js';

const MAX_FRAME_RECORDS = 4096;
const MAX_RUN_BYTES = 16 * MiB;

export interface PartitionedWriterOptions {
  numPartitions: number;
  /** Hash partitioning if absent. */
  route?: (key: unknown) => number;
  /** Stores the values alone, as whole records. */
  valuesOnly?: boolean;
  /** For blocks, whose sizes differ too much for a sample to bound them. */
  measuresEach?: boolean;
  /** A temporary file if absent. */
  path?: string;
  /** Sees each batch of keys before it is encoded. */
  observe?: (keys: readonly unknown[]) => void;
}

/** The last writer's buffer, kept because touching fresh pages costs more than filling them. */
let spareBuffer: ByteWriter | undefined;

/** Writes pairs to a file in the shuffle format, in a bounded amount of memory: map output, and spills. */
export class PartitionedWriter {
  /** Records by partition, as far as they have been encoded. */
  readonly counts: Float64Array;
  /** Of every frame, in order. */
  checksum = 0;
  private file: ScratchFile | undefined;
  private readonly numPartitions: number;
  private readonly route: ((key: unknown) => number) | undefined;

  // Records wait as objects until a frame is worth its header, and frames wait until a run is worth a seek.
  private readonly waiting: ({ keys: unknown[]; values: unknown[] } | undefined)[];
  private readonly meter: Meter;
  private readonly maxWaitingBytes: number;
  private readonly frames: ByteWriter;
  private segments: { partition: number; start: number; end: number }[] = [];
  private readonly maxRunBytes: number;
  private readonly runs: Run[] = [];

  constructor(
    private readonly task: RunningTask,
    private readonly options: PartitionedWriterOptions,
  ) {
    this.numPartitions = options.numPartitions;
    this.route = options.route;
    this.meter = new Meter(16, options.measuresEach ? 1 : undefined);
    this.counts = new Float64Array(this.numPartitions);
    this.waiting = new Array(this.numPartitions).fill(undefined);
    const bufferBytes = Math.min(MAX_RUN_BYTES, task.memory.bufferBytes);
    this.maxWaitingBytes = Math.min(bufferBytes / 2, 512 * KiB + this.numPartitions * 8 * KiB);
    this.maxRunBytes = Math.min(bufferBytes, MiB + this.numPartitions * 128 * KiB);
    this.frames = spareBuffer ?? new ByteWriter();
    spareBuffer = undefined;
  }

  add(key: unknown, value: unknown): void {
    const partition = this.route === undefined ? hashPartition(key, this.numPartitions) : this.route(key);
    const batch = this.waiting[partition];
    if (batch === undefined) {
      this.waiting[partition] = { keys: [key], values: [value] };
    } else {
      batch.keys.push(key);
      batch.values.push(value);
    }
    if (--this.meter.countdown === 0) this.measure(key, value);
  }

  addAll({ keys, values }: PairBatch): void {
    for (let i = 0; i < keys.length; i++) this.add(keys[i], values[i]);
  }

  /** The closed file, or undefined if there were no records. */
  finish(): ScratchFile | undefined {
    this.encodeWaiting();
    this.writeRun(true);
    this.file?.close();
    if (this.frames.bytes.length <= 2 * MAX_RUN_BYTES) spareBuffer = this.frames;
    return this.file;
  }

  /** Bytes by partition, once it has finished. */
  sizes(): number[] {
    return Array.from(this.counts, (_, at) => this.runs.reduce((sum, { lengths }) => sum + lengths[at], 0));
  }

  private measure(key: unknown, value: unknown): void {
    this.meter.sample(key, value);
    if (this.meter.bytes < this.maxWaitingBytes) return;
    this.encodeWaiting();
    if (this.frames.length >= this.maxRunBytes) this.writeRun(false);
  }

  private encodeWaiting(): void {
    const { frames } = this;
    const startMs = performance.now();
    for (let partition = 0; partition < this.numPartitions; partition++) {
      const batch = this.waiting[partition];
      if (batch === undefined) continue;
      this.waiting[partition] = undefined;
      this.counts[partition] += batch.keys.length;
      this.options.observe?.(batch.keys);
      const start = frames.length;
      for (const part of split(batch)) {
        const checksum = this.options.valuesOnly ? writeFrame(frames, part.values) : writePairFrame(frames, part);
        this.checksum = avalanche(avalanche(this.checksum ^ checksum) + partition) >>> 0;
      }
      this.segments.push({ partition, start, end: frames.length });
    }
    this.meter.bytes = 0;
    this.task.metrics.writeMs += performance.now() - startMs;
  }

  private writeRun(last: boolean): void {
    if (this.segments.length === 0 && !this.file) return;
    this.file ??= new ScratchFile(this.task, this.options.path);
    const lengths = new Float64Array(this.numPartitions);
    const chunks = this.segments
      .sort((a, b) => a.partition - b.partition)
      .map(({ partition, start, end }) => {
        lengths[partition] += end - start;
        return this.frames.bytes.subarray(start, end);
      });
    this.runs.push({ offset: this.file.size, lengths });
    if (last) chunks.push(encodeShuffleIndex(this.runs, this.numPartitions));
    this.file.append(chunks);
    this.segments = [];
    this.frames.length = 0;
  }
}

function split(batch: PairBatch): PairBatch[] {
  const { keys, values } = batch;
  if (keys.length <= MAX_FRAME_RECORDS) return [batch];
  const size = Math.ceil(keys.length / Math.ceil(keys.length / MAX_FRAME_RECORDS));
  const parts: PairBatch[] = [];
  for (let at = 0; at < keys.length; at += size) {
    parts.push({ keys: keys.slice(at, at + size), values: values.slice(at, at + size) });
  }
  return parts;
}
