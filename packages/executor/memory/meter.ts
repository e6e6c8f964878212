import { estimateSize } from './size.js';

/** A prime, so that the samples do not fall in step with a pattern in the data. */
const MAX_INTERVAL = 251;
const INTERVAL_BYTES = 256 * 1024;

/** Estimates the size of a growing collection from one record in so many: each one, if they are large. */
export class Meter {
  bytes = 0;
  /** The owner counts this down with each record, and calls `sample` at zero. */
  countdown = 1;
  private interval = 1;

  /** `overheadBytes` is what the collection itself spends on a record. */
  constructor(
    private readonly overheadBytes: number,
    private readonly maxInterval = MAX_INTERVAL,
  ) {}

  sample(first: unknown, second?: unknown): void {
    const each = estimateSize(first) + estimateSize(second) + this.overheadBytes;
    this.bytes += each * this.interval;
    this.interval = Math.max(1, Math.min(Math.floor(INTERVAL_BYTES / each), this.interval * 4, this.maxInterval));
    this.countdown = this.interval;
  }
}
