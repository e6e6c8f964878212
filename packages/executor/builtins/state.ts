import type { StreamFunction } from '../../core/plan/operators.js';
import { type Batches, eachBatch } from '../../core/stream/batches.js';

/**
 * Makes a partition's next state. `previous` is undefined at first. It must be left as it is, for a retry and for
 * those who still read it, but the next state may share its parts.
 */
export type UpdateState<S, C> = (previous: S | undefined, changes: Batches<C>) => S | Promise<S>;

/** The inputs are the changes and, but for the first version, the one record of the version before. */
export function next(update: (previous: never, changes: Batches<never>) => unknown): StreamFunction {
  return async ({ inputs: [changes, before = []] }) => {
    let previous: unknown;
    await eachBatch(before, (batch) => {
      [previous] = batch;
    });
    return [[await update(previous as never, changes as Batches<never>)]];
  };
}
