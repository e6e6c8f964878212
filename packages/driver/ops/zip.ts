import { capture } from '../../core/closure/capture.js';
import { builtin } from '../../core/plan/builtin.js';
import type { Shipped } from '../../core/plan/shipped.js';
import type { PartitionEvaluatorFactory } from '../../executor/builtins/partitions.js';
import { type Keys, mapped, perPartition, streamed, zipped } from '../kinds/mapped.js';
import type { ShuffleVersions } from '../lineage/node.js';
import { indexes } from '../lineage/node.js';
import { Plan } from '../plan/plan.js';
import { ship } from './arguments.js';
import { keysIf } from './narrow.js';

type Rows = Iterable<never>;

function zipWith<U>(
  plans: readonly Plan[],
  f: Shipped<(index: number, ...rows: Rows[]) => unknown>,
  keys?: Keys,
): Plan<U> {
  return new Plan(plans[0].context, plans, (inputs) => zipped(inputs, perPartition(f), keys));
}

export function zip<U>(left: Plan, right: Plan): Plan<U> {
  return new Plan(left.context, [left, right], (inputs) => zipped(inputs, streamed(builtin('zip.zipped'))));
}

export function zipPartitions<U>(plans: readonly Plan[], f: (...rows: Rows[]) => unknown, preserves = false): Plan<U> {
  return zipWith(plans, builtin('partitions.withoutIndex', ship(f, 'zipPartitions')), keysIf(preserves));
}

export function zipPartitionsWithEvaluator<U>(
  left: Plan,
  right: Plan,
  factory: PartitionEvaluatorFactory<never, U>,
): Plan<U> {
  return zipWith([left, right], builtin('partitions.evaluated', capture(factory, 'zipPartitionsWithEvaluator')));
}

export function zipWithIndex<T>(plan: Plan<T>): Plan<[T, number]> {
  return new Plan(plan.context, [plan], async ([input], { run }) => {
    const starts = new Float64Array(input.numPartitions);
    const versions: ShuffleVersions = new Map();
    const counts = await run.job<number>(input, { kind: 'count' }, indexes(Math.max(input.numPartitions - 1, 0)), {
      versions,
    });
    for (const [partition, [count]] of counts.entries()) starts[partition + 1] = starts[partition] + count;
    const spec = mapped(input, streamed(builtin('partitions.numbered', starts, 1)));
    return { ...spec, className: 'ZippedWithIndexRDD', versions };
  });
}

export function zipWithUniqueId<T>(plan: Plan<T>): Plan<[T, number]> {
  return new Plan(plan.context, [plan], ([input]) => {
    const starts = Float64Array.from(indexes(input.numPartitions));
    return mapped(input, streamed(builtin('partitions.numbered', starts, input.numPartitions)));
  });
}
