import { builtin } from '../../core/plan/builtin.js';
import { compareKeys } from '../../core/values/order.js';
import type { KeySample } from '../../executor/builtins/sampling.js';
import type { PlanNode } from '../lineage/node.js';
import { indexes } from '../lineage/node.js';
import type { Run } from '../plan/run.js';

/** Spark's 20 points a partition can leave one of two ranges a fifth larger than the other, and a core idle. */
const MIN_SAMPLE_SIZE = 1000;
const MAX_SAMPLE_SIZE = 1_000_000;

/** The upper bounds that cut a node's keys into at most `partitions` ranges of about equal size. */
export async function sampleBounds(
  run: Run,
  node: PlanNode,
  partitions: number,
  pointsPerPartition = 20,
): Promise<unknown[]> {
  if (partitions <= 1 || node.numPartitions === 0) return [];
  const sampleSize = Math.min(Math.max(pointsPerPartition * partitions, MIN_SAMPLE_SIZE), MAX_SAMPLE_SIZE);
  const sample = async (size: number, from?: number[]): Promise<KeySample[]> =>
    (
      await run.job<KeySample>(node, { kind: 'stream', f: builtin('sampling.keySampler', size) }, from, {
        repeatable: true,
      })
    ).flat();

  const sizePerPartition = Math.ceil((3 * sampleSize) / node.numPartitions);
  const samples = await sample(sizePerPartition);
  const total = samples.reduce((sum, { records }) => sum + records, 0);
  const fairSize = (partition: number): number =>
    Math.ceil(Math.min(sampleSize / total, 1) * samples[partition].records);
  const oversized = indexes(samples.length).filter((partition) => fairSize(partition) > sizePerPartition);
  if (oversized.length > 0) {
    const largest = oversized.reduce((size, partition) => Math.max(size, fairSize(partition)), 0);
    for (const [index, again] of (await sample(largest, oversized)).entries()) samples[oversized[index]] = again;
  }
  return quantiles(samples, partitions);
}

function quantiles(samples: readonly KeySample[], partitions: number): unknown[] {
  const points = samples
    .flatMap(({ records, keys }) => keys.map((key) => ({ key, weight: records / keys.length })))
    .sort((a, b) => compareKeys(a.key, b.key));
  const ranges = Math.min(partitions, points.length);
  const step = points.reduce((sum, { weight }) => sum + weight, 0) / ranges;
  const bounds: unknown[] = [];
  let seen = 0;
  let target = step;
  for (const { key, weight } of points) {
    if (bounds.length === ranges - 1) break;
    seen += weight;
    if (seen < target || (bounds.length > 0 && compareKeys(key, bounds.at(-1)) === 0)) continue;
    bounds.push(key);
    target += step;
  }
  return bounds;
}
