import { capture } from '../../core/closure/capture.js';
import type { Captured } from '../../core/plan/shipped.js';
import { publishResource, withdrawResource } from '../../core/resources.js';
import { Broadcast } from '../../executor/api/broadcast.js';
import type { Engine } from '../engine.js';

let nextId = 0;

/** The driver's broadcast variables. Each is encoded at once, and withdrawn when nothing can use it any more. */
export class Broadcasts {
  /** Actions wait for it, so that no task sees a destroyed value that its thread had decoded before. */
  released: Promise<void> = Promise.resolve();
  /** A capture keeps alive what its value refers to, such as another broadcast. */
  private readonly held = new Map<string, Captured>();
  private readonly unreachable = new FinalizationRegistry<string>((key) => this.withdraw(key));

  constructor(private readonly engine: Engine) {}

  create<T>(value: T): Broadcast<T> {
    const captured = capture(value, 'broadcast', { apart: true });
    const id = nextId++;
    const key = `broadcast_${id}`;
    publishResource(key, captured.bytes);
    this.held.set(key, captured);
    const owner = { captured, unpersist: () => this.engine.releaseResource(key), destroy: () => this.destroy(key) };
    const broadcast = new Broadcast(id, key, { value, owner });
    this.unreachable.register(broadcast, key);
    return broadcast;
  }

  close(): void {
    for (const key of this.held.keys()) this.withdraw(key);
  }

  private destroy(key: string): void {
    this.withdraw(key);
    this.released = Promise.allSettled([this.released, this.engine.releaseResource(key)]).then(() => {});
  }

  private withdraw(key: string): void {
    this.held.delete(key);
    withdrawResource(key);
  }
}
