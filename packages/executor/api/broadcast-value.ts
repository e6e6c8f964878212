// What a thread holds of each broadcast.
import { instantiateBytes } from '../../core/closure/instantiate.js';
import { SparkError } from '../../core/errors.js';
import { viewOf } from '../../core/frames/view-column.js';
import { fetchResource } from '../../core/resources.js';
import { onResourceReleased } from '../../core/thread-hooks.js';
import { currentTask } from '../task/current.js';

/** A large array that travels apart from the rest of its broadcast, and lies in the executor's shared memory. */
export interface ArrayPlace {
  key: string;
  /** Undefined if the array is the whole value. */
  field: string | undefined;
  /** As `viewTypeOf` gives it. Undefined for a `SharedArrayBuffer`, which is shared whatever is done with it. */
  type: number | undefined;
}

export interface Slot {
  value: unknown;
  /** Any function may have the value as it is: it is loaded, and shares no typed array. */
  ready: boolean;
  /** Set while the value holds typed arrays that other threads read too. */
  shared?: { place: ArrayPlace; bytes: Uint8Array }[];
  /** The last task that was given them. */
  reader?: number;
}

/** By resource key. */
const slots = new Map<string, Slot>();

onResourceReleased((key) => {
  Object.assign(slots.get(key) ?? {}, { value: undefined, ready: false, shared: undefined });
  slots.delete(key);
});

export function loadSlot(key: string, places: readonly ArrayPlace[]): Slot {
  const known = slots.get(key);
  if (known) return known;
  const slot: Slot = { value: instantiateBytes(fetchResource(key)), ready: true };
  const arrays = places.map((place) => ({ place, bytes: fetchResource(place.key) }));
  for (const { place, bytes } of arrays) install(slot, place, bytes);
  const shared = arrays.filter(({ place }) => place.type !== undefined);
  if (shared.length > 0) Object.assign(slot, { shared, ready: false });
  if (places.length > 0) currentTask()?.memory.makeRoom();
  slots.set(key, slot);
  return slot;
}

/** Gives the thread arrays of its own, for a function that may write to them. All its functions get those from then on. */
export function unshare(slot: Slot, name: string): void {
  const task = currentTask();
  for (const { place, bytes } of slot.shared ?? []) {
    const copy = bytes.slice();
    install(slot, place, copy);
    if (!task || slot.reader !== task.spec.taskId) continue;
    // An earlier function of this task may still hold the shared array, and would miss the change.
    task.onCompletion(() => {
      if (Buffer.compare(copy, bytes) === 0) return;
      throw new SparkError(
        'BROADCAST_CHANGED',
        `A function changed an array of ${name}, which another function of the same task was reading`,
        'A broadcast is read-only. Change a copy, such as value.slice().',
      );
    });
  }
  slot.shared = undefined;
  slot.ready = true;
}

function install(slot: Slot, { field, type }: ArrayPlace, bytes: Uint8Array): void {
  const array = type === undefined ? bytes.buffer : viewOf(type, bytes);
  if (field === undefined) slot.value = array;
  else Object.defineProperty(slot.value, field, { value: array });
}
