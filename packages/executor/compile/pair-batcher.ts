import type { PairBatch } from '../../core/frames/frame.js';
import { BATCH_SIZE } from '../../core/stream/batches.js';
import { KiB } from '../../core/units.js';
import { Meter } from '../memory/meter.js';

const BATCH_BYTES = 128 * KiB;

/** Gathers pairs into batches of a bounded size. */
export class PairBatcher {
  private keys: unknown[] = [];
  private values: unknown[] = [];
  private readonly meter = new Meter(16);

  constructor(private readonly take: (batch: PairBatch) => void) {}

  add(key: unknown, value: unknown): void {
    this.keys.push(key);
    this.values.push(value);
    if (--this.meter.countdown > 0) return;
    this.meter.sample(key, value);
    if (this.meter.bytes >= BATCH_BYTES || this.keys.length >= BATCH_SIZE) this.flush();
  }

  flush(): undefined {
    const { keys, values } = this;
    if (keys.length === 0) return;
    this.keys = [];
    this.values = [];
    this.meter.bytes = 0;
    this.take({ keys, values });
  }
}
