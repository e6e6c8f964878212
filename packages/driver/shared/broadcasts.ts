import { capture } from '../../core/closure/capture.js';
import { offerToReaders } from '../../core/closure/stand-ins.js';
import { viewTypeOf } from '../../core/frames/view-column.js';
import type { Captured } from '../../core/plan/shipped.js';
import { PINNED, publishResource, withdrawResource } from '../../core/resources.js';
import { Broadcast, type BroadcastOwner } from '../../executor/api/broadcast.js';
import { toShared } from '../../executor/host/bytes.js';
import type { Engine } from '../engine.js';
import { splitArrays } from './broadcast-arrays.js';

let nextId = 0;

/** The driver's broadcast variables. Each is encoded at once, and withdrawn when nothing can use it any more. */
export class Broadcasts {
  /** Actions wait for it, so that no task sees a destroyed value that its thread had decoded before. */
  released: Promise<void> = Promise.resolve();
  /** By the keys of its resources. A capture keeps alive what its value refers to, such as another broadcast. */
  private readonly held = new Map<string[], Captured>();
  private readonly unreachable = new FinalizationRegistry<string[]>((keys) => this.withdraw(keys));

  constructor(private readonly engine: Engine) {}

  create<T>(value: T): Broadcast<T> {
    const { rest, arrays } = splitArrays(value);
    const captured = capture(rest, 'broadcast', { apart: true });
    const id = nextId++;
    const key = `broadcast_${id}`;
    publishResource(key, captured.bytes);
    const places = arrays.map(({ bytes, field, type }, index) => {
      const place = { key: `${PINNED}${key}/${index}`, field, type };
      publishResource(place.key, toShared([bytes]));
      this.engine.notePiledUp(bytes.length);
      return place;
    });
    const keys = [key, ...places.map((place) => place.key)];
    this.held.set(keys, captured);
    const broadcast = new Broadcast(id, { key, arrays: places }, { value, owner: this.ownerOf(keys, captured) });
    const views = places.filter(({ type }) => type !== undefined);
    if (views.length > 0) {
      const fields = views[0].field === undefined ? undefined : views.map(({ field }) => field as string);
      const hasBuffer = views.some(({ type }) => type === viewTypeOf(Buffer.alloc(0)));
      offerToReaders(broadcast, { fields, hasBuffer }, broadcast.inPlace());
    }
    this.unreachable.register(broadcast, keys);
    return broadcast;
  }

  close(): void {
    for (const keys of this.held.keys()) this.withdraw(keys);
  }

  private ownerOf(keys: string[], captured: Captured): BroadcastOwner {
    return { captured, unpersist: () => this.engine.releaseResources(keys), destroy: () => this.destroy(keys) };
  }

  private destroy(keys: string[]): void {
    this.withdraw(keys);
    this.released = Promise.allSettled([this.released, this.engine.releaseResources(keys)]).then(() => {});
  }

  private withdraw(keys: string[]): void {
    this.held.delete(keys);
    keys.forEach(withdrawResource);
  }
}
