// RDDs whose partition comes from the same partition of each parent.
import { SparkError } from '../../core/errors.js';
import { builtin } from '../../core/plan/builtin.js';
import type { StreamFunction } from '../../core/plan/operators.js';
import type { Shipped } from '../../core/plan/shipped.js';
import type { StepName } from '../../executor/compile/steps.js';
import type { Compute } from '../../executor/task/compute.js';
import { type NodeSpec, oneToOne, type PlanNode } from '../lineage/node.js';

/** Whether each key stays where the parent's partitioner put it. */
export type Keys = 'kept' | 'changed';

export function mapped(parent: PlanNode, compute: Shipped<Compute>, keys: Keys = 'changed'): NodeSpec {
  return {
    className: 'MapPartitionsRDD',
    numPartitions: parent.numPartitions,
    dependencies: [oneToOne(parent)],
    compute,
    partitioner: keys === 'kept' ? parent.partitioner : undefined,
  };
}

export function zipped(parents: readonly PlanNode[], compute: Shipped<Compute>, keys?: Keys): NodeSpec {
  const counts = parents.map((parent) => parent.numPartitions);
  if (new Set(counts).size > 1) {
    const message = `RDDs with different numbers of partitions cannot be zipped: ${counts.join(', ')}`;
    throw new SparkError('ZIP_MISMATCH', message, 'Give them the same number, or use zipWithIndex and join.');
  }
  const className = `ZippedPartitionsRDD${parents.length}`;
  return { ...mapped(parents[0], compute, keys), className, dependencies: parents.map(oneToOne) };
}

/** A run of these becomes one compiled loop. */
export function asStep(step: StepName, f?: Shipped<(value: never) => unknown>): Shipped<Compute> {
  return builtin('compute.perRecord', { step, f });
}

export function perPartition(f: Shipped<(index: number, ...rows: Iterable<never>[]) => unknown>): Shipped<Compute> {
  return builtin('compute.perPartition', { f });
}

export function streamed(f: Shipped<StreamFunction>): Shipped<Compute> {
  return builtin('compute.streamed', f);
}
