// RDDs that have no parent.
import { builtin } from '../../core/plan/builtin.js';
import type { NodeSpec } from '../lineage/node.js';

/** Each slice holds a partition's records as frames. */
export function collectionRdd(slices: readonly Uint8Array[], hosts?: readonly (readonly string[])[]): NodeSpec {
  return {
    className: 'ParallelCollectionRDD',
    numPartitions: slices.length,
    payload: (partition) => slices[partition],
    dependencies: [],
    compute: builtin('compute.collection'),
    preferredLocations: hosts && ((partition) => hosts[partition]),
  };
}

export function rangeRdd(numbers: { start: number; step: number; length: number }, numPartitions: number): NodeSpec {
  return { className: 'RangeRDD', numPartitions, dependencies: [], compute: builtin('compute.range', numbers) };
}

export function emptyRdd(): NodeSpec {
  return { className: 'EmptyRDD', numPartitions: 0, dependencies: [], compute: builtin('compute.concatenated') };
}
