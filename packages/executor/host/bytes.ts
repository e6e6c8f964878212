import { MessagePort } from 'node:worker_threads';

const MAX_SLACK_BYTES = 1024;

export function totalLength(chunks: readonly Uint8Array[]): number {
  return chunks.reduce((sum, chunk) => sum + chunk.length, 0);
}

export function sharedBytes(length: number): Uint8Array {
  return new Uint8Array(new SharedArrayBuffer(length));
}

/** Fills `target` with the chunks, one after another. */
export function joinInto<T extends Uint8Array>(target: T, chunks: readonly Uint8Array[]): T {
  let offset = 0;
  for (const chunk of chunks) {
    target.set(chunk, offset);
    offset += chunk.length;
  }
  return target;
}

/** One copy that every thread can read. */
export function toShared(chunks: readonly Uint8Array[]): Uint8Array {
  return joinInto(sharedBytes(totalLength(chunks)), chunks);
}

/** Posting a view to another thread copies the whole buffer under it, so a small view is first cut loose. */
export function forPosting(bytes: Uint8Array): Uint8Array {
  return bytes.buffer.byteLength - bytes.length > MAX_SLACK_BYTES ? new Uint8Array(bytes) : bytes;
}

const handedOver = new WeakMap<object, ArrayBuffer[]>();

/** Has `bytes`, which nothing else may use, move with `answer` to a task thread. Posting would copy them twice. */
export function handOver<T extends object>(answer: T, bytes: Uint8Array<ArrayBuffer>): T {
  handedOver.set(answer, [bytes.buffer]);
  return answer;
}

export function transferListOf(answer: unknown): ArrayBuffer[] | MessagePort[] | undefined {
  return answer instanceof MessagePort ? [answer] : handedOver.get(answer as object);
}

export function* slices(bytes: Uint8Array, length: number): Iterable<Uint8Array> {
  for (let offset = 0; offset < bytes.length; offset += length) yield bytes.subarray(offset, offset + length);
}
