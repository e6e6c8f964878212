// Only the inspector can read `#private` fields, at the cost of thousands of records. So it looks at a class's first
// instances, then at ever fewer, unless they are large.
import { sourceOf } from '../../core/closure/hidden-state.js';
import { privateFields } from '../../core/closure/inspector.js';
import { KiB } from '../../core/units.js';

const ALWAYS_MEASURED = 16;
const LARGE_BYTES = 64 * KiB;

/** By prototype. Null for a class without private members. */
const classes = new WeakMap<object, { met: number; measured: number; totalBytes: number } | null>();

function hasPrivates(prototype: object | null): boolean {
  if (prototype === null) return false;
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return (typeof type === 'function' && /#[\w$]/.test(sourceOf(type))) || hasPrivates(Object.getPrototypeOf(prototype));
}

export function privateBytes(value: object, sizeOf: (field: unknown) => number): number {
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === null || prototype === Object.prototype) return 0;
  if (!classes.has(prototype))
    classes.set(prototype, hasPrivates(prototype) ? { met: 0, measured: 0, totalBytes: 0 } : null);
  const seen = classes.get(prototype);
  if (!seen) return 0;
  const meanBytes = Math.ceil(seen.totalBytes / seen.measured);
  const isDue = ++seen.met <= ALWAYS_MEASURED || (seen.met & (seen.met - 1)) === 0;
  if (!isDue && meanBytes < LARGE_BYTES) return meanBytes;
  seen.measured++;
  const bytes = privateFields(value).reduce((sum, [, field]) => sum + sizeOf(field), 0);
  seen.totalBytes += bytes;
  return bytes;
}
