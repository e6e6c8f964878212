import { SparkError } from './errors.js';

/** Bytes, or a function that makes them each time that an executor asks. */
export type ResourceSource = Uint8Array | (() => Uint8Array);

/** Starts the key of a resource that threads read in place. An executor holds it, within its budget, until it is released. */
export const PINNED = 'pinned/';

const published = new Map<string, ResourceSource>();
const withdrawalListeners = new Set<(key: string) => void>();
let fetchFromDriver: ((key: string) => Uint8Array) | undefined;

/** Offers bytes to the executors, which fetch them on first use. A key must always stand for the same bytes. */
export function publishResource(key: string, source: ResourceSource): void {
  published.set(key, source);
}

/** Forgets a resource, on the driver and on every executor. */
export function withdrawResource(key: string): void {
  if (!published.delete(key)) return;
  for (const listener of withdrawalListeners) listener(key);
}

/** A resource's bytes, on the driver or in a task. They may lie in shared memory, and must not be changed. */
export function fetchResource(key: string): Uint8Array {
  if (fetchFromDriver) return fetchFromDriver(key);
  const source = published.get(key);
  if (source === undefined) {
    throw new SparkError(
      'RESOURCE_MISSING',
      `The driver no longer holds ${key}`,
      'A broadcast variable cannot be used after destroy(), nor anything after its context has stopped.',
    );
  }
  return typeof source === 'function' ? source() : source;
}

/** Called once by a task thread, whose resources come through its executor. */
export function setResourceFetcher(fetch: (key: string) => Uint8Array): void {
  fetchFromDriver = fetch;
}

/** Returns the function that removes the listener. */
export function onResourceWithdrawn(listener: (key: string) => void): () => void {
  withdrawalListeners.add(listener);
  return () => withdrawalListeners.delete(listener);
}
