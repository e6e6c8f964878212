import { registerEngineValue, type ShippedForm, shipAs } from '../../core/closure/engine-values.js';
import { SparkError } from '../../core/errors.js';
import { currentTask } from '../task/current.js';
import { type ArrayPlace, loadSlot, type Slot, unshare } from './broadcast-value.js';

/** The driver's hold on a broadcast value. */
export interface BroadcastOwner {
  readonly captured: object;
  unpersist(): Promise<void>;
  destroy(): void;
}

/** Where a broadcast's bytes are. `inPlace` is set for a function that only reads its arrays. */
interface Address {
  key: string;
  arrays: readonly ArrayPlace[];
  inPlace?: boolean;
}

/**
 * A read-only value that each executor fetches once, however many tasks and jobs use it.
 * @example
 * const stopWords: Broadcast<Set<string>> = sc.broadcast(new Set(['the']));
 * await sc.parallelize(['the', 'fig']).filter((word) => !stopWords.value.has(word)).collect(); // => ['fig']
 */
export class Broadcast<T> {
  readonly id: number;
  readonly #address: Address;
  readonly #owner: BroadcastOwner | undefined;
  #slot: Slot;
  #destroyed = false;

  /** @internal */
  constructor(id: number, address: Address, onDriver?: { value: T; owner: BroadcastOwner }) {
    this.id = id;
    this.#address = address;
    this.#owner = onDriver?.owner;
    this.#slot = { value: onDriver?.value, ready: onDriver !== undefined };
  }

  /**
   * Shared by the tasks of a thread, so do not change it.
   * @example
   * const weights = sc.broadcast(new Float64Array([0.5, 2]));
   * await sc.range(0, 2).map((i) => weights.value[i]).sum(); // => 2.5
   */
  get value(): T {
    // Functions ask for each record, so this stays small enough to be inlined.
    const slot = this.#slot;
    return (slot.ready ? slot : this.#open()).value as T;
  }

  /** @internal Travels as this broadcast does, for code that promises not to write to its arrays. */
  inPlace(): object {
    return new InPlace(this);
  }

  /**
   * Drops the executors' copies. They are fetched again if a task needs them.
   * @example
   * const rate = sc.broadcast(2);
   * await rate.unpersist();
   * await sc.parallelize([5]).map((n) => n * rate.value).first(); // => 10
   */
  async unpersist(): Promise<void> {
    await this.#driver().unpersist();
  }

  /**
   * Drops every copy, for good.
   * @example
   * const rate = sc.broadcast(2);
   * await sc.parallelize([5]).map((n) => n * rate.value).first(); // => 10
   * rate.destroy();
   */
  destroy(): void {
    this.#driver().destroy();
    this.#destroyed = true;
    this.#slot = { value: undefined, ready: false };
  }

  /**
   * @example
   * const rate = sc.broadcast(2);
   * rate.toString(); // => `Broadcast(${rate.id})`
   */
  toString(): string {
    return `Broadcast(${this.id})`;
  }

  /** @internal */
  [shipAs](): ShippedForm {
    this.#checkAlive();
    return {
      factory: 'broadcastInTask',
      args: [this.id, this.#address],
      immutable: true,
      holds: this.#owner?.captured,
    };
  }

  #open(): Slot {
    if (!this.#slot.shared) {
      this.#checkAlive();
      this.#slot = loadSlot(this.#address.key, this.#address.arrays);
    }
    const slot = this.#slot;
    if (this.#address.inPlace) slot.reader = currentTask()?.spec.taskId;
    else unshare(slot, this.toString());
    return slot;
  }

  #driver(): BroadcastOwner {
    this.#checkAlive();
    if (this.#owner) return this.#owner;
    throw new SparkError('DRIVER_ONLY', `A task cannot release ${this}`, 'Do it on the driver, after the action.');
  }

  #checkAlive(): void {
    if (!this.#destroyed) return;
    throw new SparkError(
      'BROADCAST_DESTROYED',
      `${this} was used after destroy()`,
      'Use unpersist() if it is needed again.',
    );
  }
}

class InPlace {
  constructor(private readonly broadcast: Broadcast<unknown>) {}

  [shipAs](): ShippedForm {
    const form = this.broadcast[shipAs]();
    const [id, address] = form.args as [number, Address];
    return { ...form, args: [id, { ...address, inPlace: true }] };
  }
}

registerEngineValue('Broadcast', Broadcast);
registerEngineValue('broadcastInTask', (id: number, address: Address) => new Broadcast(id, address));
