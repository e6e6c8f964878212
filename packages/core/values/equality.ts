import { compareFields } from './order.js';

/** Whether two keys are equal by value. `NaN` equals `NaN` and `0` equals `-0`; `1`, `'1'` and `1n` differ. */
export function keysEqual(a: unknown, b: unknown): boolean {
  return a === b || equalAt(a, b, 0);
}

/** Tuples and flat objects are the common keys, so the first levels skip the general comparison. */
const QUICK_DEPTH = 4;

function equalAt(a: unknown, b: unknown, depth: number): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return Object.is(a, b);
  if (depth < QUICK_DEPTH) {
    if (Array.isArray(a) && Array.isArray(b)) return listsEqual(a, b, depth);
    if (isPlain(a) && isPlain(b)) return fieldsEqual(a, b, depth);
  }
  return compareFields(a, b, depth) === 0;
}

function listsEqual(a: unknown[], b: unknown[], depth: number): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i] && !equalAt(a[i], b[i], depth + 1)) return false;
  return true;
}

function isPlain(value: object): value is Record<string, unknown> {
  return Object.getPrototypeOf(value) === Object.prototype;
}

function fieldsEqual(a: Record<string, unknown>, b: Record<string, unknown>, depth: number): boolean {
  const fields = Object.keys(a);
  if (fields.length !== Object.keys(b).length) return false;
  for (const field of fields) {
    if (!Object.hasOwn(b, field) || (a[field] !== b[field] && !equalAt(a[field], b[field], depth + 1))) return false;
  }
  return true;
}
