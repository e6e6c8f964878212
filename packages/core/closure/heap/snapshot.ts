import type { Captured } from '../../plan/shipped.js';
import type { ClassEntry } from '../class-table.js';
import type { Member, Use } from '../variables.js';

/** What the driver remembers of a capture, to find later what it has in common with others. */
export interface Snapshot {
  /** Rises with each capture. */
  readonly order: number;
  /** By node, the driver's object. */
  readonly objects: readonly (object | symbol)[];
  /** With the node of each. */
  readonly classes: ReadonlyMap<ClassEntry, number>;
  readonly uses: readonly Use[];
  readonly members: readonly Member[];
}

const snapshots = new WeakMap<Captured, Snapshot>();
let count = 0;

export function keepSnapshot(captured: Captured, snapshot: Omit<Snapshot, 'order'>): void {
  snapshots.set(captured, { ...snapshot, order: count++ });
}

/** Undefined for a capture that holds no code, or is kept apart. */
export function snapshotOf(captured: Captured): Snapshot | undefined {
  return snapshots.get(captured);
}
