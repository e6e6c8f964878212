import type { Captured } from '../../plan/shipped.js';
import type { Slot } from '../nodes.js';

/** One state of a class, and a capture that holds it. */
export interface StateSource {
  readonly place: number;
  readonly captured: Captured;
}

/** By the class's id. */
export type View = ReadonlyMap<string, StateSource>;

/** How one capture joins a task's heap. */
export interface Links {
  /** A node and its place, in turn, for the objects that other captures have too. */
  readonly objects: Int32Array;
  /** By node, the place of each class's state. */
  readonly states: ReadonlyMap<number, number>;
  /** The variables that some function of the stage assigns. Those with one number are one. */
  readonly cells: readonly (readonly [slot: Slot, cell: number])[];
}

/** What the captures of one stage have in common, which only the driver can tell. */
export interface HeapPlan {
  readonly links: ReadonlyMap<Captured, Links>;
  /** The classes as the stage's last operator saw them. */
  readonly base: View;
  /** For the operators that saw a class in another state than that. */
  readonly views: ReadonlyMap<Captured, View>;
  /** Instances may have outlived an earlier task, so that no decoding tells that their classes are needed. */
  readonly meetsOldObjects: boolean;
  /** Nothing in it can change, so one copy may serve every task of a thread. */
  readonly immutable: boolean;
}
