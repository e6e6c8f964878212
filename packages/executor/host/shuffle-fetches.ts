import { toErrorData } from '../../core/errors.js';
import { MiB } from '../../core/units.js';
import type { ShuffleChunk } from '../task/host.js';
import type { FetchedRun } from '../thread/protocol.js';
import { handOver, joinInto } from './bytes.js';

/** Small blocks cross to the task thread together. */
const RUN_BYTES = MiB;

interface Fetch {
  chunks: AsyncIterator<ShuffleChunk>;
  abort: AbortController;
  next: Promise<FetchedRun>;
}

/** One task's remote shuffle reads. Each gathers its next run while the task works on the last. */
export class ShuffleFetches {
  private readonly open = new Map<number, Fetch>();
  private lastId = 0;

  start(source: (signal: AbortSignal) => AsyncIterable<ShuffleChunk>): number {
    const abort = new AbortController();
    const chunks = source(abort.signal)[Symbol.asyncIterator]();
    this.open.set(++this.lastId, { chunks, abort, next: gather(chunks) });
    return this.lastId;
  }

  async read(fetchId: number): Promise<FetchedRun> {
    const fetch = this.open.get(fetchId);
    if (!fetch) throw new Error('A shuffle cannot be read after its task has ended');
    const run = await fetch.next;
    if (run.done) this.open.delete(fetchId);
    else fetch.next = gather(fetch.chunks);
    return run;
  }

  close(fetchId: number): void {
    const fetch = this.open.get(fetchId);
    this.open.delete(fetchId);
    fetch?.abort.abort();
    fetch?.chunks.return?.().catch(() => {});
  }

  closeAll(): void {
    for (const fetchId of this.open.keys()) this.close(fetchId);
  }
}

async function gather(source: AsyncIterator<ShuffleChunk>): Promise<FetchedRun> {
  const pieces: Uint8Array[] = [];
  const chunks: number[] = [];
  let length = 0;
  let done = false;
  let failure: FetchedRun['failure'];
  try {
    while (!done && length < RUN_BYTES) {
      const next = await source.next();
      if (next.done) {
        done = true;
      } else {
        pieces.push(next.value.bytes);
        chunks.push(next.value.index, next.value.bytes.length);
        length += next.value.bytes.length;
      }
    }
  } catch (error) {
    done = true;
    failure = { index: (error as { index?: number }).index, error: toErrorData(error) };
  }
  const bytes = joinInto(new Uint8Array(length), pieces);
  return handOver({ bytes, chunks, done, failure }, bytes);
}
