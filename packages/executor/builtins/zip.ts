import { SparkError } from '../../core/errors.js';
import type { StreamFunction } from '../../core/plan/operators.js';
import { type Batches, isSync } from '../../core/stream/batches.js';

type Batch = readonly unknown[];

/** Pairs the records of two streams of batches. It is fed, so that the same code serves both kinds of stream. */
class Zipper {
  private readonly sides = [0, 1].map(() => ({ batch: [] as Batch, index: 0, ended: false }));

  constructor(private readonly partition: number) {}

  /** The side whose next batch it needs, or -1 once both have ended. */
  get wanted(): number {
    return this.sides.findIndex(({ batch, index, ended }) => !ended && index === batch.length);
  }

  push(side: number, next: IteratorResult<Batch>): unknown[] {
    this.sides[side] = { batch: next.done ? [] : next.value, index: 0, ended: next.done === true };
    const [left, right] = this.sides;
    const pairs: unknown[] = [];
    while (left.index < left.batch.length && right.index < right.batch.length) {
      pairs.push([left.batch[left.index++], right.batch[right.index++]]);
    }
    if (pairs.length > 0 || this.wanted >= 0 || (left.ended && right.ended)) return pairs;
    throw new SparkError(
      'ZIP_MISMATCH',
      `The zipped RDDs have different numbers of records in partition ${this.partition}`,
      'Zip RDDs that come from one another by map, or use zipWithIndex and join.',
    );
  }
}

function* zipSync(zipper: Zipper, inputs: Iterable<Batch>[]): Batches {
  const sides = inputs.map((input) => input[Symbol.iterator]());
  try {
    for (let side = zipper.wanted; side >= 0; side = zipper.wanted) {
      const pairs = zipper.push(side, sides[side].next());
      if (pairs.length > 0) yield pairs;
    }
  } finally {
    for (const side of sides) side.return?.();
  }
}

async function* zipAsync(zipper: Zipper, inputs: Batches[]): Batches {
  const sides = inputs.map((input) => (isSync(input) ? input[Symbol.iterator]() : input[Symbol.asyncIterator]()));
  try {
    for (let side = zipper.wanted; side >= 0; side = zipper.wanted) {
      const pairs = zipper.push(side, await sides[side].next());
      if (pairs.length > 0) yield pairs;
    }
  } finally {
    await Promise.all(sides.map((side) => side.return?.()));
  }
}

export function zipped(): StreamFunction {
  return ({ partition, inputs }) =>
    inputs.every(isSync) ? zipSync(new Zipper(partition), inputs) : zipAsync(new Zipper(partition), inputs);
}
