import type { Value } from './value.js';

/** By code point, which is the order of UTF-8. JavaScript's own puts surrogates before U+E000. */
function compareText(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** Spark's order: null is the least, NaN is the greatest and equals itself, and -0 equals 0. */
export function compareValues(a: Value, b: Value): number {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  if (typeof a === 'string') return compareText(a, b as string);
  if (a instanceof Uint8Array) return Buffer.compare(a, b as Uint8Array);
  if (typeof a !== 'object') return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  const others = b as readonly Value[];
  for (let at = 0; at < Math.min(a.length, others.length); at++) {
    const order = compareValues(a[at], others[at]);
    if (order !== 0) return order;
  }
  return a.length - others.length;
}
