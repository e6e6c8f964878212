import { registerEngineValue, type ShippedForm, shipAs } from '../../core/closure/engine-values.js';
import { instantiateBytes } from '../../core/closure/instantiate.js';
import { SparkError } from '../../core/errors.js';
import { fetchResource } from '../../core/resources.js';
import { onResourceReleased } from '../../core/thread-hooks.js';

/** The driver's hold on a broadcast value. */
export interface BroadcastOwner {
  readonly captured: object;
  unpersist(): Promise<void>;
  destroy(): void;
}

interface Slot {
  value: unknown;
  released: boolean;
}

/** This thread's decoded values, by resource key. */
const slots = new Map<string, Slot>();

onResourceReleased((key) => {
  Object.assign(slots.get(key) ?? {}, { value: undefined, released: true });
  slots.delete(key);
});

function load(key: string): Slot {
  const slot = slots.get(key) ?? { value: instantiateBytes(fetchResource(key)), released: false };
  slots.set(key, slot);
  return slot;
}

/** A read-only value that each executor fetches once, however many tasks and jobs use it. */
export class Broadcast<T> {
  readonly id: number;
  readonly #key: string;
  readonly #owner: BroadcastOwner | undefined;
  #slot: Slot;
  #destroyed = false;

  /** @internal */
  constructor(id: number, key: string, onDriver?: { value: T; owner: BroadcastOwner }) {
    this.id = id;
    this.#key = key;
    this.#owner = onDriver?.owner;
    this.#slot = { value: onDriver?.value, released: !onDriver };
  }

  /** Shared by the tasks of a thread, so do not change it. */
  get value(): T {
    if (this.#slot.released) {
      this.#checkAlive();
      this.#slot = load(this.#key);
    }
    return this.#slot.value as T;
  }

  /** Drops the executors' copies. They are fetched again if a task needs them. */
  async unpersist(): Promise<void> {
    await this.#driver().unpersist();
  }

  /** Drops every copy, for good. */
  destroy(): void {
    this.#driver().destroy();
    this.#destroyed = true;
    this.#slot = { value: undefined, released: true };
  }

  toString(): string {
    return `Broadcast(${this.id})`;
  }

  /** @internal */
  [shipAs](): ShippedForm {
    this.#checkAlive();
    return { factory: 'broadcastInTask', args: [this.id, this.#key], immutable: true, holds: this.#owner?.captured };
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

registerEngineValue('Broadcast', Broadcast);
registerEngineValue('broadcastInTask', (id: number, key: string) => new Broadcast(id, key));
