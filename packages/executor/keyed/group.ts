import type { PairBatch } from '../../core/frames/frame.js';
import { BATCH_SIZE } from '../../core/stream/batches.js';
import { Pipeline } from '../compile/pipeline.js';
import { Rows } from '../compile/rows.js';
import { type Callee, recordStep } from '../compile/steps.js';
import type { Input } from '../task/compute.js';
import type { RunningTask } from '../task/current.js';
import { Grouper } from './grouper.js';
import { type Groups, HotGroup } from './groups.js';

const SKIP = Symbol('skip');
/** A batch ends once its groups have this many values, as those become objects only now. */
const BATCH_RECORDS = 2 * BATCH_SIZE;

/** One pair for each key, with the value that `valueOf` gives, unless that is `SKIP`. */
async function eachGroup(
  task: RunningTask,
  inputs: readonly Input[],
  rddId: number,
  valueFor: (groups: Groups, group: number) => unknown,
): Promise<Pipeline> {
  const grouper = new Grouper(task, rddId);
  for (const input of inputs) await grouper.read(await input());
  function* batchesOf(groups: Groups): Generator<PairBatch> {
    for (let group = 0; group < groups.keys.length; ) {
      const keys: unknown[] = [];
      const values: unknown[] = [];
      for (let records = 0; group < groups.keys.length && records < BATCH_RECORDS; group++) {
        for (let side = 0; side < inputs.length; side++) records += groups.size(group, side);
        const value = valueFor(groups, group);
        if (value === SKIP) continue;
        keys.push(groups.keys[group]);
        values.push(value);
      }
      yield { keys, values };
    }
  }
  function* batches(): Generator<PairBatch> {
    for (const groups of grouper.groups()) yield* batchesOf(groups);
  }
  return new Pipeline(task, { kind: 'pairs', batches: batches() });
}

export function group(task: RunningTask, input: Input, rddId: number): Promise<Pipeline> {
  return eachGroup(task, [input], rddId, (groups, at) => groups.array(at, 0));
}

export function cogroup(task: RunningTask, inputs: readonly Input[], rddId: number): Promise<Pipeline> {
  return eachGroup(task, inputs, rddId, (groups, at) => inputs.map((_, side) => groups.array(at, side)));
}

/** Never an array, even for a small group: a function that took it for one would go wrong only on a hot key. */
class GroupValues implements Iterable<unknown> {
  readonly #task: RunningTask;
  readonly #values: unknown[] | HotGroup;

  constructor(task: RunningTask, groups: Groups, group: number) {
    this.#task = task;
    this.#values = groups instanceof HotGroup ? groups : groups.array(group, 0);
  }

  [Symbol.iterator](): Iterator<unknown> {
    const values = this.#values;
    return values instanceof HotGroup ? new Rows(this.#task, values.batches(0, 0)) : values.values();
  }

  get length(): number {
    return this.#values instanceof HotGroup ? this.#values.size(0, 0) : this.#values.length;
  }
}

export async function mapGroups(task: RunningTask, input: Input, f: Callee, rddId: number): Promise<Pipeline> {
  const iterables = await eachGroup(task, [input], rddId, (groups, at) => new GroupValues(task, groups, at));
  return iterables.append(recordStep('mapGroups', f));
}

export async function intersectKeys(task: RunningTask, inputs: readonly Input[], rddId: number): Promise<Pipeline> {
  const shared = await eachGroup(task, inputs, rddId, (groups, at) =>
    groups.size(at, 0) > 0 && groups.size(at, 1) > 0 ? null : SKIP,
  );
  return shared.append(recordStep('keys'));
}
