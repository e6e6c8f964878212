import { Spool } from '../memory/spool.js';
import type { RunningTask } from '../task/current.js';
import { AsyncRows, awaitsRows } from './async-rows.js';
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

  constructor(
    private readonly task: RunningTask,
    batches: Iterable<readonly unknown[]>,
  ) {
    this.batches = batches[Symbol.iterator]();
    task.onRelease(() => this.close());
  }

  /** An input of `f(index, ...rows)`. A plain iterator cannot wait, so for that an asynchronous one is spooled first. */
  static async of(task: RunningTask, pipeline: Pipeline, f: object, input: number): Promise<Rows | AsyncRows> {
    if (pipeline.isSync) return new Rows(task, pipeline.batches() as Iterable<unknown[]>);
    if (awaitsRows(f, input)) return new AsyncRows(task, pipeline.batches() as AsyncIterable<unknown[]>);
    return new Rows(task, (await Spool.of(task, pipeline.batches())).drain());
  }

  [Symbol.iterator](): this {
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
      return false;
    } catch (error) {
      // The input ends here, so a function that catches this and goes on would lose records.
      this.task.inputFailure ??= { error };
      throw error;
    }
  }
}

// Gives rows the iterator helpers, such as `rows.map`, on versions of Node that have them.
Object.setPrototypeOf(Rows.prototype, Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())));
