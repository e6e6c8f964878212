// RDDs that read a shuffle in other pieces than it was written in: small reducers together, or a large one in parts.
import assert from 'node:assert';
import { builtin } from '../../core/plan/builtin.js';
import type { ShuffleRange } from '../../core/plan/bundle.js';
import type { NodeSpec, ShuffleDependency } from '../lineage/node.js';

/** A dependency for a node that has a partition for each range. */
export function inRanges(shuffle: ShuffleDependency, ranges: readonly ShuffleRange[]): ShuffleDependency {
  for (const { reducers, maps } of ranges) {
    assert(liesWithin(reducers, shuffle.write.numPartitions), `The shuffle has no reducers [${reducers})`);
    assert(!maps || liesWithin(maps, shuffle.parent.numPartitions), `The shuffle has no maps [${maps})`);
  }
  return { ...shuffle, ranges };
}

export function shuffleRangesRdd(shuffle: ShuffleDependency, ranges: readonly ShuffleRange[]): NodeSpec {
  return {
    className: 'ShuffledRDD',
    numPartitions: ranges.length,
    dependencies: [inRanges(shuffle, ranges)],
    compute: builtin('compute.concatenated'),
  };
}

function liesWithin([start, end]: readonly [number, number], count: number): boolean {
  return Number.isInteger(start) && Number.isInteger(end) && start >= 0 && start <= end && end <= count;
}
