import { buildRows, type Column, type RowsColumn, valuesOf } from '../../core/frames/column.js';
import { ARRAY_HEADER, BOXED_NUMBER, estimateItems, SLICED_HEADER, WORD } from '../memory/size.js';
import { touch } from '../memory/touch.js';

type Positions = Uint32Array;

/** One way to hold a column's values. */
interface Holder {
  /** What the values take, or would take as objects if that is more. */
  readonly bytes: number;
  /** False, with nothing added, if the column is of another kind. */
  append(column: Column, at: number): boolean;
  gather(positions: Positions): unknown[];
}

/**
 * Values that wait to be sorted or grouped. Held as columns they cost the garbage collector nothing, where millions of
 * objects would each be copied twice and land all over the heap. They become objects as they are read, in their new order.
 */
export class ColumnStore {
  length = 0;
  private holder: Holder | undefined;

  get bytes(): number {
    return this.holder?.bytes ?? 0;
  }

  get holdsDoubles(): boolean {
    return this.holder instanceof Numbers && this.holder.doubles !== undefined;
  }

  append(column: Column): void {
    this.holder ??= holderFor(column);
    if (!this.holder.append(column, this.length)) {
      const values = this.all();
      this.holder = new Objects();
      this.holder.append({ kind: 'values', values }, 0);
      this.holder.append(column, this.length);
    }
    this.length += lengthOf(column);
  }

  gather(positions: Positions): unknown[] {
    return this.holder?.gather(positions) ?? [];
  }

  all(): unknown[] {
    return this.gather(positionsFrom(0, this.length));
  }
}

export function positionsFrom(start: number, end: number): Positions {
  const positions = new Uint32Array(end - start);
  for (let i = 0; i < positions.length; i++) positions[i] = start + i;
  return positions;
}

function lengthOf(column: Column): number {
  if (column.kind === 'rows') return lengthOf(column.columns[0]);
  return column.kind === 'text' ? column.lengths.length : column.values.length;
}

function holderFor(column: Column): Holder {
  if (column.kind === 'rows') return new Rows(column);
  return column.kind === 'numbers' ? new Numbers() : column.kind === 'text' ? new Texts() : new Objects();
}

/** `array`, or a copy with room for `length` numbers. */
export function withRoom<T extends Int32Array | Float64Array>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}

class Numbers implements Holder {
  private integers = new Int32Array(0);
  /** Takes over at the first number that is no 32-bit integer. */
  doubles: Float64Array | undefined;

  get bytes(): number {
    return Math.max(this.integers.length, this.doubles?.length ?? 0) * WORD;
  }

  append(column: Column, at: number): boolean {
    if (column.kind !== 'numbers') return false;
    const { values } = column;
    if (column.integers && !this.doubles) {
      this.integers = withRoom(this.integers, at + values.length);
      const { integers } = this;
      for (let i = 0; i < values.length; i++) integers[at + i] = values[i];
    } else {
      const doubles = withRoom(this.doubles ?? new Float64Array(this.integers), at + values.length);
      for (let i = 0; i < values.length; i++) doubles[at + i] = values[i];
      if (!this.doubles) this.integers = new Int32Array(0);
      this.doubles = doubles;
    }
    return true;
  }

  gather(positions: Positions): number[] {
    const { integers, doubles } = this;
    // An allocation for each, since V8 makes a place's later arrays like its earlier ones.
    if (doubles) {
      const values = new Array<number>(positions.length);
      for (let i = 0; i < positions.length; i++) values[i] = doubles[positions[i]];
      return values;
    }
    const values = new Array<number>(positions.length);
    for (let i = 0; i < positions.length; i++) values[i] = integers[positions[i]];
    return values;
  }
}

/** How many strings are fetched into the processor's cache at a time. */
const PREFETCHED = 256;
const SPAN_WORDS = 3;
const nextSpans = new Int32Array(PREFETCHED * SPAN_WORDS + 1);

class Texts implements Holder {
  bytes = 0;
  private readonly texts: string[] = [];
  /** For each string: which of `texts` it lies in, its start and its end. */
  private spans = new Int32Array(0);

  append(column: Column, at: number): boolean {
    if (column.kind !== 'text') return false;
    const { text, lengths } = column;
    const index = this.texts.push(text) - 1;
    this.spans = withRoom(this.spans, (at + lengths.length) * SPAN_WORDS);
    const { spans } = this;
    for (let i = 0, word = at * SPAN_WORDS, start = 0; i < lengths.length; i++, word += SPAN_WORDS) {
      spans[word] = index;
      spans[word + 1] = start;
      start += lengths[i];
      spans[word + 2] = start;
    }
    this.bytes += text.length * (column.wide ? 2 : 1) + lengths.length * (SLICED_HEADER + WORD);
    return true;
  }

  gather(positions: Positions): string[] {
    const { texts } = this;
    const values = new Array<string>(positions.length);
    for (let from = 0; from < positions.length; from += PREFETCHED) {
      const count = Math.min(PREFETCHED, positions.length - from);
      this.prefetch(positions, from, count);
      for (let i = 0, word = 0; i < count; i++, word += SPAN_WORDS) {
        values[from + i] = texts[nextSpans[word]].substring(nextSpans[word + 1], nextSpans[word + 2]);
      }
    }
    return values;
  }

  /** Fills `nextSpans`, and reads both ends of each string. No read waits for another, so their cache misses overlap. */
  private prefetch(positions: Positions, from: number, count: number): void {
    const { texts, spans } = this;
    for (let i = 0, word = 0; i < count; i++, word += SPAN_WORDS) {
      const source = positions[from + i] * SPAN_WORDS;
      nextSpans[word] = spans[source];
      nextSpans[word + 1] = spans[source + 1];
      nextSpans[word + 2] = spans[source + 2];
    }
    let seen = 0;
    for (let word = 0; word < count * SPAN_WORDS; word += SPAN_WORDS) {
      const text = texts[nextSpans[word]];
      const start = nextSpans[word + 1];
      const end = nextSpans[word + 2];
      if (start < end) seen ^= text.charCodeAt(start) ^ text.charCodeAt(end - 1);
    }
    // Stored, or the compiler would drop the reads.
    nextSpans[PREFETCHED * SPAN_WORDS] = seen;
  }
}

/** Rows are made this many at a time, so that their columns are not all there once more. */
const BUILT_AT_ONCE = 4096;

class Rows implements Holder {
  private readonly literal: string;
  private readonly fields: ColumnStore[];

  constructor({ literal, columns }: RowsColumn) {
    this.literal = literal;
    this.fields = columns.map(() => new ColumnStore());
  }

  get bytes(): number {
    const rowBytes = ARRAY_HEADER + BOXED_NUMBER * this.fields.filter((field) => field.holdsDoubles).length;
    return this.fields.reduce((sum, field) => sum + field.bytes, this.fields[0].length * rowBytes);
  }

  append(column: Column): boolean {
    if (column.kind !== 'rows' || column.literal !== this.literal) return false;
    for (const [i, field] of this.fields.entries()) field.append(column.columns[i]);
    return true;
  }

  gather(positions: Positions): unknown[] {
    if (positions.length <= BUILT_AT_ONCE) return this.build(positions);
    const rows = new Array<unknown>(positions.length);
    for (let next = 0; next < positions.length; ) {
      for (const row of this.build(positions.subarray(next, next + BUILT_AT_ONCE))) rows[next++] = row;
    }
    return rows;
  }

  private build(positions: Positions): unknown[] {
    return buildRows(
      this.literal,
      this.fields.map((field) => field.gather(positions)),
    );
  }
}

/** More than these would not stay in the processor's cache. */
const MAX_TOUCHED = 4096;

/** Takes anything. */
class Objects implements Holder {
  bytes = 0;
  private readonly values: unknown[] = [];

  append(column: Column): boolean {
    const values = valuesOf(column);
    for (let i = 0; i < values.length; i++) this.values.push(values[i]);
    // The array has room to grow.
    this.bytes += estimateItems(values) + values.length * 4;
    return true;
  }

  gather(positions: Positions): unknown[] {
    const { values } = this;
    const gathered = new Array<unknown>(positions.length);
    for (let i = 0; i < positions.length; i++) gathered[i] = values[positions[i]];
    if (gathered.length <= MAX_TOUCHED) touch(gathered);
    return gathered;
  }
}
