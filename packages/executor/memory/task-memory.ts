import type { TaskMetrics } from '../../core/task/task.js';
import { KiB, MiB } from '../../core/units.js';
import type { HeapWatch } from './heap.js';
import type { MemoryLedger } from './ledger.js';

/** Memory is taken from the ledger in steps of this size, and the real heap is checked at each. */
const STEP_BYTES = MiB;
/** Every operator may hold this much, so that each can make progress. */
const MIN_GRANT_BYTES = 256 * KiB;

/** A thread's view of its executor's memory. */
export interface ThreadMemory {
  readonly ledger: MemoryLedger;
  readonly heap: HeapWatch;
  /** Evicts cached blocks that are not being read. */
  evict(bytes: number): void;
}

/**
 * The memory of one task's operators. While nothing is cached, its limits depend on the executor's size
 * alone and not on the other tasks, so that a rerun spills at the same records and gives the same output.
 */
export class TaskMemory {
  private heldBytes = 0;
  private readonly maxBytes: number;
  /** What the task gets even when cached blocks have taken the room. */
  private readonly promisedBytes: number;

  constructor(
    private readonly thread: ThreadMemory,
    private readonly metrics: TaskMetrics,
    threads = 1,
  ) {
    const { maxExecutionBytes, regionBytes, safeStorageBytes, cores } = thread.ledger.state;
    this.maxBytes = (maxExecutionBytes * threads) / cores;
    this.promisedBytes = ((regionBytes - safeStorageBytes) * threads) / cores;
  }

  /** The most that something which cannot spill may take, such as one group as an array. */
  get unspillableBytes(): number {
    return this.thread.ledger.state.memoryBytes / 2;
  }

  /** The size of a writer's buffer. These come out of the third that operators are not granted. */
  get bufferBytes(): number {
    return Math.max(MIN_GRANT_BYTES, this.maxBytes / 16);
  }

  grant(): Grant {
    return new Grant(this);
  }

  /** For native code, which is told its limit beforehand. The grant's `bytes` are `wantedBytes`, or what there is. */
  grantNative(wantedBytes: number): Grant {
    const grant = new Grant(this);
    let bytes = Math.min(wantedBytes, this.limitFor(0));
    while (bytes > MIN_GRANT_BYTES && !this.allows(0, bytes)) bytes *= 0.75;
    grant.bytes = Math.floor(bytes);
    this.add(grant.bytes);
    return grant;
  }

  /** Evicts blocks until the executor is within its budget again, after it took in something that it cannot refuse. */
  makeRoom(): void {
    const excess = this.thread.ledger.storageShortfall(0);
    if (excess > 0) this.thread.evict(excess);
  }

  /** Whether an operator that holds `heldBytes` may have `moreBytes` too. */
  allows(heldBytes: number, moreBytes: number): boolean {
    if (heldBytes + moreBytes > this.limitFor(heldBytes)) return false;
    const { ledger } = this.thread;
    const evictable = ledger.storageBytes - ledger.state.safeStorageBytes;
    if (ledger.freeBytes < moreBytes && evictable > 0) {
      this.thread.evict(Math.min(moreBytes - ledger.freeBytes, evictable));
    }
    return ledger.freeBytes >= moreBytes || this.heldBytes + moreBytes <= this.promisedBytes;
  }

  add(bytes: number): void {
    this.heldBytes += bytes;
    this.thread.ledger.addExecution(bytes);
    this.metrics.peakMemoryBytes = Math.max(this.metrics.peakMemoryBytes, this.heldBytes);
  }

  get heap(): HeapWatch {
    return this.thread.heap;
  }

  releaseAll(): void {
    if (this.heldBytes !== 0) this.add(-this.heldBytes);
  }

  /** Two thirds of what is left, since an operator's output often feeds another that needs room as well. */
  private limitFor(heldBytes: number): number {
    return Math.max(this.maxBytes / 16, ((this.maxBytes - (this.heldBytes - heldBytes)) * 2) / 3);
  }
}

/** Requests between two looks at the real heap, when the estimates say that nothing grows. */
const REQUESTS_PER_CHECK = 64;

/** What one operator holds. */
export class Grant {
  bytes = 0;
  private requests = 0;
  private overfull = false;

  constructor(private readonly memory: TaskMemory) {}

  /** Asks to hold `bytes` in all. On false the operator spills, and then calls `release`. */
  cover(bytes: number): boolean {
    const more = bytes <= Math.max(this.bytes, MIN_GRANT_BYTES) ? 0 : Math.ceil(bytes - this.bytes + STEP_BYTES);
    if (more === 0 && ++this.requests % REQUESTS_PER_CHECK !== 0) return true;
    if (more > 0 && !this.memory.allows(this.bytes, more)) return false;
    if (this.overfull) this.memory.heap.settle();
    this.overfull = this.memory.heap.isOverfull();
    if (this.overfull) return false;
    this.memory.add(more);
    this.bytes += more;
    return true;
  }

  release(): void {
    if (this.bytes !== 0) this.memory.add(-this.bytes);
    this.bytes = 0;
    if (this.overfull) this.memory.heap.settle();
    this.overfull = false;
  }
}
