import { Spool } from '../memory/spool.js';
import type { RunningTask } from '../task/current.js';
import { AsyncRows, awaitsRows } from './async-rows.js';
import { Passes } from './passes.js';
import type { Pipeline } from './pipeline.js';

const NO_RECORDS: readonly unknown[] = [];

/**
 * A partition as a user's function sees it. It has no `return`, so that reading goes on after a `break` or
 * `const [header] = rows`.
 */
export class Rows implements IterableIterator<unknown> {
  private readonly batches: Iterator<readonly unknown[]>;
  private batch = NO_RECORDS;
  private index = 0;
  private ended = false;

  constructor(
    private readonly task: RunningTask,
    batches: Iterable<readonly unknown[]>,
    private readonly passes?: Passes,
  ) {
    this.batches = batches[Symbol.iterator]();
    task.onRelease(() => this.close());
  }

  /** An input of `f(index, ...rows)`. A plain iterator cannot wait, so for that an asynchronous one is spooled first. */
  static async of(
    task: RunningTask,
    pipeline: Pipeline,
    f: object,
    input: number,
    site: string,
  ): Promise<Rows | AsyncRows> {
    const passes = new Passes(f, input, site);
    if (pipeline.isSync) return new Rows(task, pipeline.batches() as Iterable<unknown[]>, passes);
    if (awaitsRows(f, input)) return new AsyncRows(task, pipeline.batches() as AsyncIterable<unknown[]>, passes);
    return new Rows(task, (await Spool.of(task, pipeline.batches(true))).drain(), passes);
  }

  [Symbol.iterator](): this {
    this.passes?.start(this.ended && this.batch !== NO_RECORDS);
    return this;
  }

  next(): IteratorResult<unknown> {
    // One literal for both outcomes lets V8 do without the object.
    const done = this.index === this.batch.length && !this.advance();
    return { done, value: done ? undefined : this.batch[this.index++] } as IteratorResult<unknown>;
  }

  close(): void {
    this.batches.return?.();
  }

  private advance(): boolean {
    try {
      for (let next = this.batches.next(); !next.done; next = this.batches.next()) {
        if (next.value.length === 0) continue;
        this.batch = next.value;
        this.index = 0;
        return true;
      }
      this.ended = true;
      return false;
    } catch (error) {
      // The input ends here, so a function that catches this and goes on would lose records.
      this.task.inputFailure ??= { error };
      throw error;
    }
  }
}

// Gives rows the iterator helpers, such as `rows.map`, on versions of Node that have them. Each starts a pass.
const helpers = Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]()));
Object.setPrototypeOf(Rows.prototype, helpers);
for (const name of ['map', 'filter', 'flatMap', 'reduce', 'toArray', 'forEach']) {
  if (!(name in helpers)) continue;
  function value(this: Rows, ...args: unknown[]): unknown {
    return helpers[name].apply(this[Symbol.iterator](), args);
  }
  Object.defineProperty(Rows.prototype, name, { value, writable: true, configurable: true });
}
