// Where a task would best run: at its state's home, or else with its cached input, or else on the hosts of its files,
// or else with the like partition of another cached RDD.
import { walkRoutes } from '../dag/routes.js';
import type { Slice } from '../dag/slice.js';
import type { Place } from '../model.js';
import type { State } from '../state.js';
import { type Block, blockAt, companionsOf, holds } from './companions.js';

export interface TaskData {
  places: readonly Place[];
  moved: boolean;
  atHome?: boolean;
  /** Set if the places are threads that hold this block as objects. */
  objects?: Pick<Block, 'rddId' | 'sizeBytes' | 'threads'>;
}

const ANYWHERE: TaskData = { places: [], moved: false };

export function dataOf(state: State, slice: Slice, partitions: readonly number[]): TaskData[] {
  const { routes } = slice;
  if (routes === undefined) return partitions.map(() => ANYWHERE);
  let companionOf: ReturnType<typeof companionsOf> | undefined;
  return partitions.map((partition) => {
    const blocks: Block[] = [];
    let home: Block | undefined;
    let hosts: readonly Place[] | undefined;
    let company: readonly Place[] | undefined;
    walkRoutes(routes, partition, (route, index) => {
      const block = route.cached ? blockAt(state, route.rddId, index) : undefined;
      if (block) {
        blocks.push(block);
        if (route.home) home ??= block;
        return false;
      }
      if (route.cached) {
        companionOf ??= companionsOf(state);
        company ??= companionOf(route.rddId)?.[index];
      }
      if (blocks.length === 0 && !hosts?.length) hosts = route.preferredLocations?.(index);
      return true;
    });
    if (blocks.length > 0) return withBlocks(blocks, home);
    const places = hosts?.length ? hosts : company;
    return places ? { places, moved: false } : ANYWHERE;
  });
}

/** At a copy of the largest block. Of several copies, those with most of the other blocks beside them. */
function withBlocks(blocks: readonly Block[], home: Block | undefined): TaskData {
  const { rddId, sizeBytes, ...copies } = home ?? blocks.reduce((a, b) => (b.sizeBytes > a.sizeBytes ? b : a));
  const atHome = home !== undefined;
  if (copies.threads.length === 0) return { places: fullest(copies.executors, blocks), moved: false, atHome };
  const threads = fullest(copies.threads, blocks);
  return { places: threads, moved: false, atHome, objects: { rddId, sizeBytes, threads } };
}

function fullest<P extends Exclude<Place, string>>(places: P[], blocks: readonly Block[]): P[] {
  if (places.length < 2 || blocks.length < 2) return places;
  const sizes = places.map((place) =>
    blocks.reduce((sum, block) => sum + (holds(place, block) ? block.sizeBytes : 0), 0),
  );
  const most = Math.max(...sizes);
  return places.filter((_, index) => sizes[index] === most);
}
