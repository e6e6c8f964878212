import type { PairBatch } from '../../core/frames/frame.js';
import { BATCH_SIZE } from '../../core/stream/batches.js';
import { keysEqual } from '../../core/values/equality.js';
import { avalanche } from '../../core/values/hash.js';
import type { LoopCode } from '../compile/loop-code.js';
import { detach } from '../memory/detach.js';
import { Meter } from '../memory/meter.js';
import { touch } from '../memory/touch.js';
import { returnWords, takeWords } from '../memory/word-pool.js';
import { MAX_PACKED, PACKED_WORDS, packed, packKey, TAG_OTHER } from './packed-keys.js';

/*
 * A slot, in 32-bit words. While every key is a 32-bit integer it is narrow: [key, 1, cell, cell]. After that
 * it is wide: the five words of a packed key, the key's position in `keys`, and the cell. Either way a probe
 * reads one cache line, and a second word of 0 marks a free slot.
 */
const NARROW_WORDS = 4;
const WIDE_WORDS = 8;

const FIRST_BITS = 3;
const MAX_LOAD = 0.625;
/** Keeps word offsets within V8's small integers. A table that reaches it spills like one out of memory. */
const MAX_KEYS = 20_000_000;

/** A smaller table stays in the processor's cache. */
const MIN_LARGE_WORDS = 1 << 17;

/** Not -0, which a narrow slot would give back as 0. */
function isInteger(key: unknown): key is number {
  return typeof key === 'number' && (key | 0) === key && (key !== 0 || 1 / key > 0);
}

/** An open-addressing hash table from keys, equal by value, to one double each: the key's cell. */
export class KeyTable {
  size = 0;
  /** Replaced when the table grows, so read it after `locate`. */
  cells: Float64Array = new Float64Array(0);
  private words: Int32Array = new Int32Array(0);
  private narrow = true;
  private bits = FIRST_BITS;
  private shift = 0;
  private mask = 0;
  private maxSize = 0;
  private keys: unknown[] = [];
  private readonly keyMeter = new Meter(12);

  /** Tables that feed each other need different seeds: keys that arrive in slot order would pile up. */
  constructor(private readonly seed: number) {
    this.allocate();
  }

  /** What it holds, or Infinity when it can take no more. If `moreKeys` would double it, the larger table counts too. */
  bytesWith(moreKeys: number): number {
    if (this.size >= MAX_KEYS) return Infinity;
    return this.words.byteLength * (this.size + moreKeys > this.maxSize ? 3 : 1) + this.keyMeter.bytes;
  }

  get isLarge(): boolean {
    return this.words.length >= MIN_LARGE_WORDS;
  }

  /** `locate` hashes a prefetched key again, which only for short keys costs less than the miss. */
  worthPrefetching(key: unknown): boolean {
    return this.isLarge && (typeof key === 'number' || (typeof key === 'string' && key.length <= 16));
  }

  /** The index of the key's cell. For a new key it is `~index`, or without `insert` just negative. */
  locate(key: unknown, insert: boolean): number {
    if (insert && this.size === this.maxSize) this.grow();
    if (this.narrow) {
      if (isInteger(key)) return this.probeNarrow(key | 0, insert);
      this.widen();
    }
    packKey(key, 0, this.seed);
    return this.probeWide(key, 0, insert);
  }

  /** `locate`, inserting, for up to `MAX_PACKED` keys. In a large table it is much quicker than one by one. */
  locateAll(keys: readonly unknown[], count: number, cells: Int32Array): void {
    while (this.size + count > this.maxSize) this.grow();
    for (let i = 0; this.narrow && i < count; i++) if (!isInteger(keys[i])) this.widen();
    this.prefetch(keys, 0, count);
    if (!this.narrow && packed[1] === TAG_OTHER) this.prefetchKeys(count);
    if (this.narrow) for (let i = 0; i < count; i++) cells[i] = this.probeNarrow((keys[i] as number) | 0, true);
    else for (let i = 0; i < count; i++) cells[i] = this.probeWide(keys[i], i * PACKED_WORDS, true);
  }

  /**
   * Pulls the slots of up to `MAX_PACKED` keys into the processor's cache. Nothing here waits for what it reads,
   * so the misses overlap, where a run of probes would take them one by one.
   */
  prefetch(keys: readonly unknown[], start: number, count: number): void {
    const { words, seed, shift } = this;
    const end = count * PACKED_WORDS;
    for (let i = 0; i < count; i++) {
      const key = keys[start + i];
      if (!this.narrow) packKey(key, i * PACKED_WORDS, seed);
      else packed[i * PACKED_WORDS] = typeof key === 'number' ? avalanche(key ^ seed) : 0;
    }
    const scale = this.narrow ? 2 : 3;
    let touched = 0;
    for (let at = 0; at < end; at += PACKED_WORDS) touched |= words[(packed[at] >>> shift) << scale];
    // Stored in a spare word, or the compiler would drop the reads.
    packed[PACKED_WORDS - 1] = touched;
  }

  /** Keys and their cells' contents, in no useful order. */
  *entries(): Generator<PairBatch<unknown, number>> {
    const step = BATCH_SIZE * 2 * this.slotWords;
    for (let start = 0; start < this.words.length; start += step) {
      const batch = this.entriesIn(start, Math.min(start + step, this.words.length));
      if (batch.keys.length > 0) yield batch;
    }
  }

  /** Forgets every key, and gives back the memory. */
  clear(): void {
    returnWords(this.words);
    this.size = 0;
    this.narrow = true;
    this.bits = FIRST_BITS;
    this.keys = [];
    this.keyMeter.bytes = 0;
    this.allocate();
  }

  /** Replaces the content of every cell. */
  mapCells(change: (content: number) => number): void {
    const { words, cells, slotWords } = this;
    for (let at = 0; at < words.length; at += slotWords) {
      const cell = (at + slotWords) / 2 - 1;
      if (words[at + 1] !== 0) cells[cell] = change(cells[cell]);
    }
  }

  private get slotWords(): number {
    return this.narrow ? NARROW_WORDS : WIDE_WORDS;
  }

  private entriesIn(start: number, end: number): PairBatch<unknown, number> {
    const { words, cells, slotWords, narrow } = this;
    const keys: unknown[] = [];
    const values: number[] = [];
    for (let at = start; at < end; at += slotWords) {
      if (words[at + 1] === 0) continue;
      keys.push(narrow ? words[at] : this.keys[words[at + 5]]);
      values.push(cells[((at + slotWords) >> 1) - 1]);
    }
    return { keys, values };
  }

  /** Keys that do not fit in a slot are compared on the heap, which is another miss or two for each. */
  private prefetchKeys(count: number): void {
    const { words, mask, shift } = this;
    const stored: unknown[] = [];
    for (let from = 0; from < count * PACKED_WORDS; from += PACKED_WORDS) {
      let at = (packed[from] >>> shift) << 3;
      while (words[at + 1] !== 0 && words[at] !== packed[from]) at = (at + WIDE_WORDS) & mask;
      if (words[at + 1] !== 0) stored.push(this.keys[words[at + 5]]);
    }
    touch(stored);
  }

  private probeNarrow(key: number, insert: boolean): number {
    const { words, mask } = this;
    let at = (avalanche(key ^ this.seed) >>> this.shift) << 2;
    for (; words[at + 1] !== 0; at = (at + NARROW_WORDS) & mask) if (words[at] === key) return (at >> 1) + 1;
    if (!insert) return -1;
    this.size++;
    words[at] = key;
    words[at + 1] = 1;
    return ~((at >> 1) + 1);
  }

  /** The key has been packed at `from`. */
  private probeWide(key: unknown, from: number, insert: boolean): number {
    const { words, mask } = this;
    const tag = packed[from + 1];
    let at = (packed[from] >>> this.shift) << 3;
    for (; words[at + 1] !== 0; at = (at + WIDE_WORDS) & mask) {
      const a = words[at + 2] ^ packed[from + 2];
      if ((a | (words[at + 1] ^ tag) | (words[at + 3] ^ packed[from + 3]) | (words[at + 4] ^ packed[from + 4])) !== 0)
        continue;
      if (tag !== TAG_OTHER || keysEqual(this.keys[words[at + 5]], key)) return (at >> 1) + 3;
    }
    return insert ? this.insertWide(key, from, at) : -1;
  }

  private insertWide(key: unknown, from: number, at: number): number {
    for (let word = 0; word < 5; word++) this.words[at + word] = packed[from + word];
    this.words[at + 5] = this.size++;
    this.keys.push(typeof key === 'string' ? detach(key) : key);
    if (--this.keyMeter.countdown === 0) this.keyMeter.sample(key);
    return ~((at >> 1) + 3);
  }

  private grow(): void {
    const { words: old, slotWords, narrow, seed } = this;
    this.bits += this.bits < 14 ? 2 : 1;
    this.allocate();
    const { words, mask, shift } = this;
    // Slots are picked by the hash's top bits, so this walks both tables front to back.
    for (let from = 0; from < old.length; from += slotWords) {
      if (old[from + 1] === 0) continue;
      let to = ((narrow ? avalanche(old[from] ^ seed) : old[from]) >>> shift) * slotWords;
      while (words[to + 1] !== 0) to = (to + slotWords) & mask;
      for (let word = 0; word < slotWords; word++) words[to + word] = old[from + word];
    }
    returnWords(old);
  }

  private widen(): void {
    const { words, cells } = this;
    this.narrow = false;
    this.size = 0;
    this.allocate();
    for (let at = 0; at < words.length; at += NARROW_WORDS) {
      if (words[at + 1] === 0) continue;
      const cell = ~this.locate(words[at], true);
      this.cells[cell] = cells[(at >> 1) + 1];
    }
    returnWords(words);
  }

  private allocate(): void {
    const slots = 1 << this.bits;
    this.words = takeWords(slots * this.slotWords);
    this.cells = new Float64Array(this.words.buffer);
    this.shift = 32 - this.bits;
    this.mask = this.words.length - 1;
    this.maxSize = Math.floor(slots * MAX_LOAD);
  }
}

/** A seed that is the same in a rerun, and differs between operators, and between levels of a spill. */
export function tableSeed(operatorId: number, level: number): number {
  return avalanche((Math.imul(operatorId, 0x9e3779b1) + level * 0x10001 + 1) | 0) >> 2;
}

/** Where `key` comes straight from a loop's input, the keys after it are known too, and `table` can prefetch. */
export function emitPrefetch(code: LoopCode, key: string, table: string): void {
  if (key !== code.inputKey) return;
  const count = `Math.min(${MAX_PACKED}, keys.length - i)`;
  code.line(`if (i % ${MAX_PACKED} === 0 && ${table}.worthPrefetching(${key})) ${table}.prefetch(keys, i, ${count});`);
}
