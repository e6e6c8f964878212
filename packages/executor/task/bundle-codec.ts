import { deserialize, serialize } from 'node:v8';
import type { Lineage, TaskBundle } from '../../core/plan/bundle.js';

export function encodeBundle(bundle: TaskBundle | Lineage): Uint8Array {
  return serialize(bundle);
}

/** The captures in the result are views of `bytes`, not copies. */
export function decodeBundle<B extends TaskBundle | Lineage = TaskBundle>(bytes: Uint8Array): B {
  return deserialize(bytes);
}
