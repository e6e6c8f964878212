// Cached RDDs with one partitioner are likely to be joined, so a new one is computed where an earlier one lies.
import { isPlainHash } from '../../../executor/api/partitioner.js';
import type { PlanNode } from '../../lineage/node.js';
import type { Executor, Slot } from '../model.js';
import type { State } from '../state.js';

/** A thread is given at most this many times its share of the tasks, or a loop would stay as lopsided as it began. */
const MAX_OVERLOAD = 1.25;

/** A cached partition, and those of its holders that take tasks. */
export interface Block {
  rddId: number;
  sizeBytes: number;
  /** These hold it as objects. */
  threads: Slot[];
  executors: Executor[];
}

export function blockAt({ blocks, tasks }: State, rddId: number, partition: number): Block | undefined {
  const locations = blocks.blockLocations(rddId, partition);
  if (locations.length === 0) return undefined;
  const block: Block = { rddId, sizeBytes: locations[0].sizeBytes, threads: [], executors: [] };
  for (const { executorId, thread } of locations) {
    const executor = tasks.executors.get(executorId);
    if (!executor?.usable) continue;
    if (thread === undefined) block.executors.push(executor);
    else if (thread < executor.slots.length) block.threads.push(executor.slots[thread]);
  }
  return block;
}

export function holds(place: Slot | Executor, { threads, executors }: Block): boolean {
  if ('thread' in place) return threads.includes(place) || executors.includes(place.executor);
  return executors.includes(place) || threads.some(({ executor }) => executor === place);
}

/** By partition. */
type Layout = (Slot | Executor)[][];

/** Gives the layout that a cached RDD should follow, if any. It works that out once for each. */
export function companionsOf(state: State): (rddId: number) => Layout | undefined {
  const { cachedRdds, partitioned } = state.dag;
  const nodeOf = (rddId: number): PlanNode | undefined => cachedRdds.get(rddId)?.node.deref();
  const layouts = new Map<number, Layout | undefined>();
  return (rddId) => {
    if (layouts.has(rddId)) return layouts.get(rddId);
    const node = nodeOf(rddId);
    let layout: Layout | undefined;
    for (let index = partitioned.length - 1; node?.partitioner && !layout && index >= 0; index--) {
      const other = nodeOf(partitioned[index]);
      if (other && other !== node && arePartitionedAlike(node, other)) layout = evenLayout(state, other);
    }
    layouts.set(rddId, layout);
    return layout;
  };
}

/** Not by `equals`, which is the user's code. */
function arePartitionedAlike({ partitioner: a, numPartitions }: PlanNode, other: PlanNode): boolean {
  const b = other.partitioner;
  if (!a || !b || numPartitions !== other.numPartitions) return false;
  return a === b || (isPlainHash(a) && isPlainHash(b));
}

/** Undefined unless it is wholly cached. The surplus of a thread that holds too much has no place. */
function evenLayout(state: State, { id, numPartitions }: PlanNode): Layout | undefined {
  const share = Math.ceil(numPartitions / state.tasks.usableSlots);
  const counts = new Map<Slot | Executor, number>();
  const layout: Layout = [];
  for (let partition = 0; partition < numPartitions; partition++) {
    const block = blockAt(state, id, partition);
    // The newest copy, as older ones are left behind when a block is moved to even out the threads.
    const place = block?.threads.at(-1) ?? block?.executors[0];
    if (place === undefined) return undefined;
    const count = (counts.get(place) ?? 0) + 1;
    counts.set(place, count);
    layout.push(count <= MAX_OVERLOAD * share * ('thread' in place ? 1 : place.slots.length) ? [place] : []);
  }
  return layout;
}
