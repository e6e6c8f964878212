import { isNative } from '../codec/kinds.js';
import type { Captured } from '../plan/shipped.js';
import { analysisOf } from './analysis.js';
import { remembered } from './cache.js';
import { capture } from './capture.js';
import { sourceOf } from './hidden-state.js';

const captures = new Map<string, Captured>();

/** An arrow that is nothing but its source, such as `(a, b) => a + b`. */
function isSelfContained(f: object, source: string): boolean {
  // Only `length` and `name`: no `prototype`, and no property of the user's.
  if (Reflect.ownKeys(f).length !== 2 || isNative(f) || !/^\(?[\w$\s,[\]]*\)?\s*=>/.test(source)) return false;
  if (/\b(this|super|import|arguments|new\s*\.)\b|#/.test(source)) return false;
  return analysisOf(source).free.length === 0;
}

/**
 * `capture`, without asking the inspector again for a self-contained function in a loop. The same text elsewhere
 * has other lines in stack traces, so `place` must tell where the function is used.
 */
export function captureAt<F extends object>(f: F, what: string, place: () => string): Captured<F> {
  const source = sourceOf(f);
  if (!isSelfContained(f, source)) return capture(f, what);
  // Each operator has an object of its own, by which a task finds the states of classes as that operator saw them.
  const captured = remembered(captures, `${place()}\n${source}`, () => capture(f, what, { apart: true }));
  return { ...captured, selfContained: true } as Captured<F>;
}

/** A package's function is captured in a way that depends on the context's master. */
export function forgetCaptures(): void {
  captures.clear();
}
