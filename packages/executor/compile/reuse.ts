// Records wait in batches, so one that its maker changes and gives again would be read as its last state each time.
import { SparkError } from '../../core/errors.js';
import { Imprint } from '../../core/values/imprint.js';
import { preview } from './checks.js';
import type { Holding, Step } from './loop-code.js';

const MAX_SIZE = 512;
/** The records between two probes, for each value that a probe compares. */
const RECORDS_PER_VALUE = 512;
const DENSE_PROBES = 4;
const MAX_KEPT_SIZE = 4096;

/** Probes the first records that reach a sink, and then ever fewer: it notes what one holds, and looks again later. */
export class ReuseWatch {
  /** The loop counts this down with each record that has an object, and calls `see` at zero. */
  countdown = 1;
  private probe: { key: Imprint; value: Imprint; isLatest: boolean } | undefined;
  private probes = 0;
  private batches = 0;

  constructor(
    /** The calls that make the records. */
    private readonly sites: readonly string[],
    private readonly holding: Holding = {},
  ) {}

  see(key: unknown, value: unknown): void {
    const { probe } = this;
    if (this.holding.merges) this.checkMerged(key, value);
    else this.check();
    if (!probe?.isLatest || this.probes <= DENSE_PROBES) {
      this.note(key, value);
      this.probes++;
      return;
    }
    probe.isLatest = false;
    this.countdown = Math.min(
      4 ** (this.probes - DENSE_PROBES),
      RECORDS_PER_VALUE * (probe.key.size + probe.value.size + 1),
    );
    if (this.holding.merges) this.probe = undefined;
  }

  check(): void {
    const { probe } = this;
    if (probe && !this.holding.merges) this.refuse([...probe.key.changed(), ...probe.value.changed()]);
  }

  /**
   * Passes batches on. Whoever takes one may change it, and once that is done with it so may its maker. The first
   * holds one record whatever its size, so a small one is watched on, as is each that is `kept`.
   */
  *handOver<B extends readonly unknown[]>(batches: Iterable<B>, kept: boolean): Generator<B> {
    for (const batch of batches) {
      this.check();
      yield batch;
      this.resume(batch, kept);
    }
  }

  resume(batch: readonly unknown[], kept: boolean): void {
    this.probe = undefined;
    if (batch.length > 1 || (this.batches++ > 0 && !kept)) return;
    const probe = this.note(undefined, batch[0]);
    if (!kept && probe.value.isLarge) this.probe = undefined;
  }

  private note(key: unknown, value: unknown): { value: Imprint } {
    this.probe = { key: new Imprint(MAX_SIZE, key), value: new Imprint(MAX_SIZE, value), isLatest: true };
    this.countdown = 1;
    return this.probe;
  }

  /** A reducer may change what it holds. So only an object that comes again counts, and only if it is held. */
  private checkMerged(key: unknown, value: unknown): void {
    const { probe, holding } = this;
    if (!probe) return;
    const changed = probe.value.changed();
    const keys = probe.key.changed();
    if (keys.length + changed.length === 0) return;
    const arriving = new Imprint(2 * MAX_SIZE, key, value);
    const held = holding.totals && new Imprint(MAX_KEPT_SIZE, ...holding.totals());
    this.refuse([...keys, ...changed.filter((part) => held?.has(part) ?? true)].filter((part) => arriving.has(part)));
  }

  private refuse(changed: readonly object[]): void {
    if (changed.length === 0) return;
    throw new SparkError(
      'RECORD_REUSED',
      `An object was changed after ${this.sites.join(' or ')} gave it in a record, and is now ${preview(changed[0])}`,
      'Records are held for a while. Make a new object for each, as with { ...row } or Buffer.from(bytes).',
    );
  }

  /** The step that goes just before `sink`. */
  step({ takesPair }: Step): Step {
    return {
      signature: `watch:${takesPair}`,
      takesPair,
      operand: this,
      emit(code, record, watch) {
        const { key, value } = takesPair ? code.pair(record) : { key: 'undefined', value: code.whole(record) };
        const hasObject = `typeof ${key} === 'object' || typeof ${value} === 'object'`;
        code.line(`if ((${hasObject}) && --${watch}.countdown === 0) ${watch}.see(${key}, ${value});`);
        return takesPair ? { key, value } : { whole: value };
      },
    };
  }
}
