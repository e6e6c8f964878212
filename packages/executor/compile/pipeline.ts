import { type PairColumns, readFrame } from '../../core/frames/frame.js';
import { type Batches, isSync } from '../../core/stream/batches.js';
import { changesAnyRecords } from '../cache/lending.js';
import type { RunningTask } from '../task/current.js';
import { compilePullLoop, compilePushLoop, type InputShape } from './loop.js';
import type { Holding, Step } from './loop-code.js';
import { PairBatcher } from './pair-batcher.js';
import { ReuseWatch } from './reuse.js';
import { BatchSizer, columnsOf, cursorInputs, decodeColumns, decodePairs, type Source } from './sources.js';
import { pairSink, recordSink } from './steps.js';

/** V8 stops inlining long before this, and stops optimising functions that are much larger. */
const MAX_STEPS = 32;

interface Inputs {
  shape: InputShape;
  inputs: Iterable<unknown> | AsyncIterable<unknown>;
}

/** A source and the operators that follow it, which run as one compiled loop. It is consumed once. */
export class Pipeline {
  private readonly steps: Step[] = [];
  private readonly closers: (() => void)[] = [];

  constructor(
    private readonly task: RunningTask,
    private readonly source: Source,
  ) {}

  static of(task: RunningTask, batches: Batches): Pipeline {
    return new Pipeline(task, { kind: 'records', batches });
  }

  get isSync(): boolean {
    return this.source.kind !== 'records' || isSync(this.source.batches);
  }

  append(step: Step): Pipeline {
    if (this.steps.length === MAX_STEPS) return Pipeline.of(this.task, this.batches()).append(step);
    this.steps.push(step);
    return this;
  }

  /** `close` runs once the pipeline has been consumed, or given up half way. */
  onClose(close: () => void): Pipeline {
    this.closers.push(close);
    return this;
  }

  /** Runs every record into `sink`. A pipeline that `isSync` is done on return, and gives no promise. */
  into(sink: Step): Promise<void> | undefined {
    const watch = sink.holding && this.watch(sink.holding);
    const steps = [...this.steps, ...(watch ? [watch.step(sink)] : []), sink];
    const { shape, inputs } = this.open(steps[0]);
    const loop = compilePushLoop(shape, steps);
    const args: Parameters<typeof loop> = [undefined, operandsOf(steps)];
    const run = (input: unknown): boolean | undefined => {
      this.task.checkKilled();
      args[0] = input;
      // Spread, so that V8 does not inline the loop here, and compile it once more for every caller.
      return loop(...args);
    };
    if (!(Symbol.iterator in inputs)) return this.pushAsync(inputs, run, watch);
    try {
      for (const input of inputs) if (run(input)) break;
      watch?.check();
    } finally {
      this.close();
    }
    return undefined;
  }

  /** Like `into`, for pairs that are to be held. Those that come straight from frames are never made into objects. */
  intoColumns(hold: (pairs: PairColumns) => void): Promise<void> | undefined {
    const { source } = this;
    if (source.kind !== 'frames' || this.steps.length > 0) {
      const batcher = new PairBatcher((batch) => hold(columnsOf(batch)));
      return this.into(pairSink('columns', batcher))?.then(() => batcher.flush()) ?? batcher.flush();
    }
    try {
      for (const pairs of source.read(decodeColumns)) {
        this.task.checkKilled();
        hold(pairs);
      }
    } finally {
      this.close();
    }
    return undefined;
  }

  /** `kept` says that the reader holds on to each batch while it asks for more. */
  batches(kept = false): Batches {
    const sink = batchingSink();
    const watch = this.watch();
    const steps = [...this.steps, ...(watch ? [watch.step(sink)] : []), sink];
    const { shape, inputs } = this.open(steps[0]);
    let run = (input: unknown): Iterable<unknown[]> => [input as unknown[]];
    if (this.steps.length > 0 || shape !== 'records') {
      const loop = compilePullLoop(shape, steps);
      const operands = operandsOf(steps);
      run = (input) => (watch ? watch.handOver(loop(input, operands), kept) : loop(input, operands));
    }
    return Symbol.iterator in inputs ? this.pull(inputs, run) : this.pullAsync(inputs, run);
  }

  /** None where no function of the user's can change a record: a watched record is always allocated, which V8 may spare others. */
  private watch(holding?: Holding): ReuseWatch | undefined {
    const sites = this.source.kind === 'cursor' ? [this.source.site] : [];
    const isSafe = sites.length === 0 && this.steps.every(({ site, pure }) => site === undefined || pure);
    if (isSafe && !(holding?.merges && changesAnyRecords(this.task))) return undefined;
    for (const { site } of this.steps) if (site !== undefined) sites.push(site);
    return sites.length > 0 ? new ReuseWatch(sites, holding) : undefined;
  }

  private async pushAsync(
    inputs: AsyncIterable<unknown>,
    run: (input: unknown) => unknown,
    watch?: ReuseWatch,
  ): Promise<void> {
    try {
      for await (const input of inputs) if (run(input)) break;
      watch?.check();
    } finally {
      this.close();
    }
  }

  private *pull(inputs: Iterable<unknown>, run: (input: unknown) => Iterable<unknown[]>): Generator<unknown[]> {
    try {
      for (const input of inputs) {
        this.task.checkKilled();
        yield* run(input);
      }
    } finally {
      this.close();
    }
  }

  private async *pullAsync(
    inputs: AsyncIterable<unknown>,
    run: (input: unknown) => Iterable<unknown[]>,
  ): AsyncGenerator<unknown[]> {
    try {
      for await (const input of inputs) {
        this.task.checkKilled();
        yield* run(input);
      }
    } finally {
      this.close();
    }
  }

  private open(first: Step): Inputs {
    const { source } = this;
    switch (source.kind) {
      case 'records':
      case 'pairs':
        return { shape: source.kind, inputs: source.batches };
      case 'frames':
        return first.takesPair
          ? { shape: 'pairs', inputs: source.read(decodePairs) }
          : { shape: 'records', inputs: source.read(readFrame) };
      case 'cursor':
        return { shape: 'cursor', inputs: cursorInputs(source.iterator) };
    }
  }

  private close(): void {
    for (const close of this.closers.splice(0)) close();
  }
}

/** Not `map`, whose arrays change their layout once the caller is optimised, which would deoptimise every loop. */
function operandsOf(steps: readonly Step[]): unknown[] {
  return Array.from(steps, (step) => step.operand);
}

/** Yields from inside the loop, so that one record may turn into any number without their being held. */
function batchingSink(): Step {
  return recordSink('batches', new BatchSizer(), (code, record, sizer) => {
    code.before('let batch = [];');
    code.line(`if (batch.push(${record}) >= ${sizer}.limit) { yield ${sizer}.full(batch); batch = []; }`);
    code.after('if (batch.length > 0) yield batch;');
  });
}
