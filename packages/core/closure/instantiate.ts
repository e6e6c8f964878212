import type { Class } from '../codec/kinds.js';
import type { Captured } from '../plan/shipped.js';
import { allClasses, classWithId } from './class-table.js';
import { Heap } from './heap/heap.js';
import type { HeapPlan } from './heap/plan.js';

let running: Heap | undefined;

/** Gives the task that starts on this thread its heap, which lasts until `closeHeap`. */
export function openHeap(plan: HeapPlan | undefined): Heap {
  running = new Heap(plan);
  running.start();
  return running;
}

export function closeHeap(): void {
  running?.close();
  running = undefined;
}

/** Sets the task's heap aside while `run` computes a lineage that was left out of its stage, in a heap of its own. */
export async function withOtherHeap<T>(plan: HeapPlan | undefined, run: (heap: Heap) => Promise<T>): Promise<T> {
  const own = running;
  own?.pause(true);
  const shown = [...allClasses()].flatMap(({ built }) => built?.shown ?? []);
  for (const state of shown) state.keepChanges();
  try {
    return await run(openHeap(plan));
  } finally {
    closeHeap();
    running = own;
    for (const state of shown) state.show();
    own?.pause(false);
    // The other heap may have brought new classes.
    own?.start();
  }
}

/** A class that this thread has, or that the task's stage brings, in the state that the task must see. */
export function classInTask(id: string): Class | undefined {
  running?.need(id);
  return classWithId(id)?.value;
}

export function instantiateBytes<T = unknown>(bytes: Uint8Array): T {
  return (running ?? new Heap(undefined)).copy(bytes) as T;
}

/** A new copy of a captured value, which shares nothing but classes with the task's other values. */
export function instantiate<T>(captured: Captured<T>): T {
  return instantiateBytes(captured.bytes);
}
