import type { HotKey } from '../../core/task/task.js';
import { preview } from '../compile/checks.js';

const MAX_SAMPLES = 256;
const FIRST_STRIDE = 61;
/** Below this, skew costs nobody any time. */
const MIN_SAMPLES = 64;
const HOT_SHARE = 0.05;

/** Keeps every so-manieth key of a map task's output, to name the keys that skew a shuffle. */
export class KeySampler {
  private samples: unknown[] = [];
  private stride = FIRST_STRIDE;
  private skip = FIRST_STRIDE;

  /** `compare` gives 0 for the keys that the shuffle cannot part. */
  constructor(private readonly compare: (a: unknown, b: unknown) => number) {}

  observe(keys: readonly unknown[]): void {
    for (; this.skip < keys.length; this.skip += this.stride) {
      if (this.samples.push(keys[this.skip]) < MAX_SAMPLES) continue;
      this.samples = this.samples.filter((_, i) => i % 2 === 1);
      this.stride *= 2;
    }
    this.skip -= keys.length;
  }

  hotKeys(): HotKey[] {
    if (this.samples.length < MIN_SAMPLES) return [];
    const sorted = this.samples.sort(this.compare);
    const hot: HotKey[] = [];
    for (let start = 0, end = 1; start < sorted.length; end++) {
      if (end < sorted.length && this.compare(sorted[start], sorted[end]) === 0) continue;
      const records = (end - start) * this.stride;
      if (end - start >= sorted.length * HOT_SHARE) hot.push({ key: preview(sorted[start]), records });
      start = end;
    }
    return hot.sort((a, b) => b.records - a.records);
  }
}
