import { garbageCollector } from './private-apis.js';

let collect: (() => void) | undefined;

/**
 * Runs a full collection in this thread. V8 sees neither the files nor the shared memory that small objects
 * keep alive, so left alone it would collect far too late.
 */
export function collectGarbage(): void {
  collect ??= garbageCollector();
  collect();
}
