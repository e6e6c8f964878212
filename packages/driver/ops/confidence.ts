// Estimates from the `share` of an RDD's partitions that has been seen, taken as a random sample of its records.
import type { StatCounter } from '../../executor/api/stat-counter.js';
import { normalReach, studentReach } from './distributions.js';

/**
 * An estimate, and the interval that holds the true value with the given confidence.
 * @example
 * const bounds: BoundedDouble = await (await sc.range(0, 4).countApprox(500)).getFinalValue();
 * bounds; // => { mean: 4, confidence: 1, low: 4, high: 4 }
 */
export interface BoundedDouble {
  readonly mean: number;
  readonly confidence: number;
  readonly low: number;
  readonly high: number;
}

/** Beyond this many values, Student's distribution is as good as normal. */
const LARGE_SAMPLE = 100;

function exactly(value: number): BoundedDouble {
  return { mean: value, confidence: 1, low: value, high: value };
}

function around(mean: number, confidence: number, margin: number): BoundedDouble {
  return { mean, confidence, low: mean - margin, high: mean + margin };
}

/** How many standard errors the interval reaches to each side. */
function reach(confidence: number, sampleSize = Number.POSITIVE_INFINITY): number {
  if (confidence === 1) return Number.POSITIVE_INFINITY;
  return sampleSize > LARGE_SAMPLE ? normalReach(confidence) : studentReach(confidence, sampleSize - 1);
}

export function countBounds(seen: number, share: number, confidence: number): BoundedDouble {
  if (share === 1) return exactly(seen);
  if (seen === 0) return { mean: 0, confidence: 0, low: 0, high: Number.POSITIVE_INFINITY };
  const { mean, low, high } = around(
    seen / share,
    confidence,
    (reach(confidence) * Math.sqrt(seen * (1 - share))) / share,
  );
  return { mean, confidence, low: Math.max(Math.floor(low), seen), high: Math.ceil(high) };
}

function estimated(seen: StatCounter, mean: number, variance: number, confidence: number): BoundedDouble {
  if (seen.count < 2) return around(mean, seen.count * confidence, Number.POSITIVE_INFINITY);
  return around(mean, confidence, confidence === 1 ? reach(1) : reach(confidence, seen.count) * Math.sqrt(variance));
}

export function meanBounds(seen: StatCounter, share: number, confidence: number): BoundedDouble {
  return share === 1 ? exactly(seen.mean) : estimated(seen, seen.mean, seen.sampleVariance / seen.count, confidence);
}

export function sumBounds(seen: StatCounter, share: number, confidence: number): BoundedDouble {
  if (share === 1) return exactly(seen.sum);
  const sumOfSquares = seen.count * (seen.sampleVariance + seen.mean ** 2);
  return estimated(seen, share === 0 ? 0 : seen.sum / share, (sumOfSquares * (1 - share)) / share ** 2, confidence);
}
