/**
 * A partition's records, a batch at a time. Consumed once, and closed by ending the iteration.
 * The consumer may keep a batch but not change it. Prefer the synchronous form: a partition function
 * can pull from it lazily, while an asynchronous one is spooled first unless the function awaits its rows.
 */
export type Batches<T = unknown> = Iterable<readonly T[]> | AsyncIterable<readonly T[]>;

/** Records per batch, for producers that have no natural size of their own. */
export const BATCH_SIZE = 1024;

export function isSync<T>(batches: Batches<T>): batches is Iterable<readonly T[]> {
  return Symbol.iterator in batches;
}

/** Feeds each batch to `consume` until it returns true, with no `await` where the source needs none. */
export async function eachBatch<T>(batches: Batches<T>, consume: (batch: readonly T[]) => unknown): Promise<void> {
  if (isSync(batches)) {
    for (const batch of batches) if (consume(batch) === true) return;
  } else {
    for await (const batch of batches) if (consume(batch) === true) return;
  }
}
