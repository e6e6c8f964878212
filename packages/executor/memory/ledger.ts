import { SparkError } from '../../core/errors.js';
import type { Settings } from '../../core/settings/settings.js';
import { MiB } from '../../core/units.js';

/** All that a thread needs to join its executor's ledger. It can be posted to a thread. */
export interface LedgerState {
  memoryBytes: number;
  cores: number;
  /** Execution and storage together. */
  regionBytes: number;
  maxStorageBytes: number;
  maxExecutionBytes: number;
  /** Storage that execution never evicts. */
  safeStorageBytes: number;
  counters: SharedArrayBuffer;
}

const TOTAL = 0;
const STORAGE = 1;
/** Then each thread's own execution and storage, which go back to the pool if the thread dies. */
const PER_THREAD = 2;

/** An executor's one budget for caching and for running tasks, shared by its threads. */
export class MemoryLedger {
  private readonly counters: BigInt64Array;

  /** `thread` is undefined on the executor's main thread. */
  constructor(
    readonly state: LedgerState,
    private readonly thread?: number,
  ) {
    this.counters = new BigInt64Array(state.counters);
  }

  static create(memoryBytes: number, cores: number, settings: Settings): MemoryLedger {
    const counters = new SharedArrayBuffer(8 * (PER_THREAD + 2 * cores));
    return new MemoryLedger({ memoryBytes, cores, counters, ...divide(memoryBytes, settings) });
  }

  /** A hard stop for one thread. Tasks spill long before it, at their thread's share of the executor. */
  get threadHeapMb(): number {
    return Math.ceil(this.state.memoryBytes / MiB);
  }

  /** The young generation: larger makes fewer collections, but lies outside the budget. */
  get threadYoungMb(): number {
    return Math.round(Math.min(96, Math.max(12, this.threadHeapMb / this.state.cores / 10)));
  }

  get maxStorageBytes(): number {
    return this.state.maxStorageBytes;
  }

  get storageBytes(): number {
    return this.read(STORAGE);
  }

  /** Negative while tasks hold the memory that is promised to them and blocks have yet to make way. */
  get freeBytes(): number {
    return this.state.regionBytes - this.read(TOTAL);
  }

  /** How much storage must be evicted before `bytes` more of it fit. */
  storageShortfall(bytes: number): number {
    return Math.max(0, bytes - this.freeBytes, this.storageBytes + bytes - this.maxStorageBytes);
  }

  tryReserveStorage(bytes: number): boolean {
    // Adding first keeps two threads from both taking the last of the room.
    this.addStorage(bytes);
    if (this.storageShortfall(0) === 0) return true;
    this.addStorage(-bytes);
    return false;
  }

  /** For what must be held whether it fits or not. Blocks then make way. */
  forceStorage(bytes: number): void {
    this.addStorage(bytes);
  }

  releaseStorage(bytes: number): void {
    this.addStorage(-bytes);
  }

  /** Records a change in a task's memory. Whether it may grow is for `TaskMemory` to say. */
  addExecution(bytes: number): void {
    this.add(TOTAL, bytes);
    if (this.thread !== undefined) this.add(PER_THREAD + 2 * this.thread, bytes);
  }

  /** Takes back all that a dead thread held. */
  releaseThread(thread: number): void {
    const execution = Number(Atomics.exchange(this.counters, PER_THREAD + 2 * thread, 0n));
    const storage = Number(Atomics.exchange(this.counters, PER_THREAD + 2 * thread + 1, 0n));
    this.add(TOTAL, -execution - storage);
    this.add(STORAGE, -storage);
  }

  /** All that this thread has reserved. */
  get threadBytes(): number {
    const at = PER_THREAD + 2 * (this.thread ?? 0);
    return this.read(at) + this.read(at + 1);
  }

  private addStorage(bytes: number): void {
    this.add(TOTAL, bytes);
    this.add(STORAGE, bytes);
    if (this.thread !== undefined) this.add(PER_THREAD + 2 * this.thread + 1, bytes);
  }

  private add(counter: number, bytes: number): void {
    Atomics.add(this.counters, counter, BigInt(Math.trunc(bytes)));
  }

  private read(counter: number): number {
    return Number(Atomics.load(this.counters, counter));
  }
}

const DEFAULT_FIXED_STORAGE = 0.6;
const DEFAULT_FIXED_SHUFFLE = 0.2;

function divide(memoryBytes: number, settings: Settings): Omit<LedgerState, 'memoryBytes' | 'cores' | 'counters'> {
  const part = (fraction: number): number => Math.floor(memoryBytes * fraction);
  const storage = settings.get('spark.storage.memoryFraction');
  const shuffle = settings.get('spark.shuffle.memoryFraction');
  if (storage === undefined && shuffle === undefined) {
    const regionBytes = part(settings.get('spark.memory.fraction'));
    const safeStorageBytes = Math.floor(regionBytes * settings.get('spark.memory.storageFraction'));
    return { regionBytes, maxStorageBytes: regionBytes, maxExecutionBytes: regionBytes, safeStorageBytes };
  }
  const maxStorageBytes = part(storage ?? Math.min(DEFAULT_FIXED_STORAGE, 1 - (shuffle ?? 0)));
  const maxExecutionBytes = part(shuffle ?? Math.min(DEFAULT_FIXED_SHUFFLE, 1 - (storage ?? 0)));
  if (maxStorageBytes + maxExecutionBytes > memoryBytes) {
    throw new SparkError(
      'INVALID_SETTING',
      'spark.storage.memoryFraction and spark.shuffle.memoryFraction add up to more than 1',
      'Lower one of them, or remove both and use spark.memory.fraction.',
    );
  }
  const regionBytes = maxStorageBytes + maxExecutionBytes;
  return { regionBytes, maxStorageBytes, maxExecutionBytes, safeStorageBytes: maxStorageBytes };
}
