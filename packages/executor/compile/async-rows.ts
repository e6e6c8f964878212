import { parametersOf } from '../../core/closure/parameters.js';
import type { RunningTask } from '../task/current.js';
import { type Passes, readerOf } from './passes.js';

type Batch = readonly unknown[];

/**
 * Whether `f(index, ...rows)` reads an input with `for await` and in no other way. It has to be known beforehand: once
 * a plain loop has asked for a row, it is too late to wait for one.
 */
export function awaitsRows(f: object, input: number): boolean {
  const { source, position } = readerOf(f, input);
  if (!/\bfor\s+await\b/.test(source) || /\b(arguments|eval)\b/.test(source)) return false;
  const parameter = parametersOf(source)[position];
  if (!parameter?.name || parameter.uses.length === 0) return false;
  return parameter.uses.every(
    ({ node, parent }) => parent.type === 'ForOfStatement' && parent.await && parent.right === node,
  );
}

/** `Rows` for a function that awaits them, which lets an asynchronous input stream. Several loops may share it. */
export class AsyncRows implements AsyncIterableIterator<unknown> {
  private readonly batches: AsyncIterator<Batch>;
  private batch: Batch = [];
  private index = 0;
  private ended = false;
  private hadRows = false;
  private advancing: Promise<void> | undefined;
  private closing: Promise<unknown> | undefined;

  constructor(
    private readonly task: RunningTask,
    batches: AsyncIterable<Batch>,
    private readonly passes: Passes,
  ) {
    this.batches = batches[Symbol.asyncIterator]();
    // Calls that the input has under way must end before the task's accumulators are read.
    task.onCompletion(() => {
      this.close();
      return this.closing;
    });
  }

  [Symbol.asyncIterator](): this {
    this.passes.start(this.ended && this.hadRows);
    return this;
  }

  async next(): Promise<IteratorResult<unknown>> {
    while (this.index === this.batch.length) {
      if (this.ended) return { done: true, value: undefined };
      this.advancing ??= this.advance();
      await this.advancing;
    }
    const value = this.batch[this.index++];
    // As `for await` does with a plain iterable.
    return { done: false, value: typeof (value as PromiseLike<unknown>)?.then === 'function' ? await value : value };
  }

  close(): void {
    this.closing ??= this.batches.return?.();
    this.closing?.catch(() => {});
  }

  private async advance(): Promise<void> {
    try {
      const next = await this.batches.next();
      this.ended = next.done === true;
      this.batch = next.done ? [] : next.value;
      this.hadRows ||= this.batch.length > 0;
      this.index = 0;
    } catch (error) {
      this.task.inputFailure ??= { error };
      throw error;
    } finally {
      this.advancing = undefined;
    }
  }
}
