// The `compute` of each of the core's kinds of RDD. A user's function comes inside an object, and so unbuilt: a compiled
// loop needs to know its code, and a task builds it only once it has opened the inputs.
import { SparkError } from '../../core/errors.js';
import { splitFrames } from '../../core/frames/splitter.js';
import type { Aggregator, JoinType, StreamFunction } from '../../core/plan/operators.js';
import type { Shipped } from '../../core/plan/shipped.js';
import type { AsyncRows } from '../compile/async-rows.js';
import { Pipeline } from '../compile/pipeline.js';
import { Rows } from '../compile/rows.js';
import { framesSource, rangeBatches, returnedSource } from '../compile/sources.js';
import { recordStep, type StepName } from '../compile/steps.js';
import { cartesian } from '../keyed/cartesian.js';
import { combine } from '../keyed/combine.js';
import { cogroup, group, intersectKeys, mapGroups } from '../keyed/group.js';
import { join } from '../keyed/join.js';
import { sort } from '../keyed/sort.js';
import type { Compute } from '../task/compute.js';

/** The payload holds the records, as frames. */
export function collection(): Compute {
  return ({ task, payload }) => new Pipeline(task, framesSource(splitFrames([payload as Uint8Array])));
}

export function range(numbers: { start: number; step: number; length: number }): Compute {
  return ({ index, numPartitions }) => rangeBatches(numbers, index, numPartitions);
}

/** The inputs one after another. */
export function concatenated(): Compute {
  return (partition) => partition.input();
}

/** One more step of the input's loop. */
export function perRecord({ step, f }: { step: StepName; f?: Shipped }): Compute {
  return async (partition) => {
    const input = await partition.input(0);
    return input.append(f ? recordStep(step, await partition.builder.callee(f), partition.site) : recordStep(step));
  };
}

/** `f(index, ...rows)` with one plain iterable for each input. It may be async, and gives any iterable. */
export function perPartition(user: { f: Shipped<(index: number, ...rows: Iterable<never>[]) => unknown> }): Compute {
  return async ({ task, index, site, inputs, builder }) => {
    const f = await builder.build(user.f);
    const rows: (Rows | AsyncRows)[] = [];
    for (const input of inputs) rows.push(await Rows.of(task, await input(), f, rows.length, site));
    const result = await f(index, ...(rows as Iterable<never>[]));
    return new Pipeline(task, returnedSource(result, site)).onClose(() => {
      for (const input of rows) input.close();
    });
  };
}

/** Batches in and batches out: file readers, `pipe`, `mapAsync`. */
export function streamed(f: StreamFunction): Compute {
  return async (partition) => {
    const inputs = [];
    for (const input of partition.inputs) inputs.push((await input()).batches());
    return f({ partition: partition.index, site: partition.site, inputs, payload: partition.payload });
  };
}

export function crossed(): Compute {
  return ({ task, inputs }) => cartesian(task, inputs);
}

/** The input holds combiners if the map side combined it, and values if not. */
export function combined(aggregator: Aggregator, arriving: 'values' | 'combiners'): Compute {
  return async (partition) => {
    const input = await partition.input(0);
    return combine(partition.task, input, await partition.builder.aggregator(aggregator), arriving, partition.rddId);
  };
}

/** `[key, values[]]`. */
export function grouped(): Compute {
  return ({ task, inputs, rddId }) => group(task, inputs[0], rddId);
}

/** `[key, [values[], values[], ...]]`, one array for each input. */
export function cogrouped(): Compute {
  return ({ task, inputs, rddId }) => cogroup(task, inputs, rddId);
}

/** `[key, f(key, values)]`, where the values stream and may outgrow memory. */
export function perGroup({ f }: { f: Shipped }): Compute {
  return async ({ task, inputs, rddId, builder }) => mapGroups(task, inputs[0], await builder.callee(f), rddId);
}

/** `[key, [left, right]]`, or with `anti` the first input's pairs whose key the second lacks. */
export function joined(type: JoinType | 'anti'): Compute {
  return ({ task, inputs, rddId }) => join(task, inputs, type, rddId);
}

/** Each key that both inputs have, once, without a value. */
export function sharedKeys(): Compute {
  return ({ task, inputs, rddId }) => intersectKeys(task, inputs, rddId);
}

/** Stable, in the total order of keys. */
export function sorted(ascending: boolean): Compute {
  return async (partition) => sort(partition.task, await partition.input(0), ascending);
}

/** A local checkpoint is computed only when a block of it is gone. */
export function lost(): Compute {
  return ({ index, rddId }) => {
    throw new SparkError(
      'CHECKPOINT_LOST',
      `Partition ${index} of the locally checkpointed RDD ${rddId} is gone, and cannot be computed again`,
      'Its executor was lost, it was unpersisted, or a function changed its records in place. checkpoint() writes to storage that survives both.',
    );
  };
}
