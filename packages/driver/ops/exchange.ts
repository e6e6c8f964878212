// Shuffles for libraries that cut their data into blocks themselves.
import { builtin } from '../../core/plan/builtin.js';
import { mapped, streamed } from '../kinds/mapped.js';
import { addressed } from '../kinds/shuffled.js';
import { Plan } from '../plan/plan.js';
import { partitionCount } from './arguments.js';

/** Sends the block of each `[reducer, block]` to that partition. Blocks arrive in the order of the partitions they left. */
export function exchange<B>(plan: Plan<[number, B]>, n: number): Plan<B> {
  partitionCount(n);
  return new Plan(plan.context, [plan], ([parent]) => addressed(plan.context, parent, n));
}

/** The same for `[reducer, path]`. Each path that arrives is a copy that lasts as long as its task, so do not cache it. */
export function exchangeFiles(plan: Plan<[number, string]>, n: number): Plan<string> {
  const { context } = plan;
  const pieces = new Plan<[number, Uint8Array]>(context, [plan], ([files]) =>
    mapped(files, streamed(builtin('fileBlocks.sent'))),
  );
  return new Plan(context, [exchange(pieces, n)], ([blocks]) =>
    mapped(blocks, streamed(builtin('fileBlocks.received'))),
  );
}
