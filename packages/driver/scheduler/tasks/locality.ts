import { walkRoutes } from '../dag/routes.js';
import type { Slice } from '../dag/slice.js';
import type { Place, Slot } from '../model.js';
import type { State } from '../state.js';

/** Where a task would best run. */
export interface TaskData {
  places: readonly Place[];
  moved: boolean;
  /** Set if the places are threads that hold this block as objects. */
  objects?: { rddId: number; sizeBytes: number; holders: Slot[] };
}

const ANYWHERE: TaskData = { places: [], moved: false };

/** With the largest cached partition that the task reads, or failing that on the hosts of its input. */
export function dataOf(state: State, slice: Slice, partition: number): TaskData {
  if (slice.routes === undefined) return ANYWHERE;
  let best = ANYWHERE;
  let bestBytes = -1;
  walkRoutes(slice.routes, partition, (route, index) => {
    const locations = route.cached ? state.blocks.blockLocations(route.rddId, index) : [];
    if (locations.length === 0) {
      const hosts = best === ANYWHERE ? route.preferredLocations?.(index) : undefined;
      if (hosts?.length) best = { places: hosts, moved: false };
      return true;
    }
    const { sizeBytes } = locations[0];
    if (sizeBytes <= bestBytes) return false;
    bestBytes = sizeBytes;
    const holders: Slot[] = [];
    const places: Place[] = [];
    for (const { executorId, thread } of locations) {
      const executor = state.tasks.executors.get(executorId);
      if (!executor?.usable) continue;
      if (thread === undefined) places.push(executor);
      else if (thread < executor.slots.length) holders.push(executor.slots[thread]);
    }
    best =
      holders.length > 0
        ? { places: holders, moved: false, objects: { rddId: route.rddId, sizeBytes, holders } }
        : { places, moved: false };
    return false;
  });
  return best;
}
