import { inspect } from 'node:util';
import { invalid } from '../../core/arguments.js';
import { decodeValue } from '../../core/codec/value.js';
import { SparkError } from '../../core/errors.js';
import type { AccumulableInfo } from '../../core/events/events.js';
import { logger } from '../../core/log/logger.js';
import type { AccumulatorUpdate } from '../../core/task/task.js';
import { AccumulatorV2, CollectionAccumulator, registrations } from '../../executor/api/accumulator.js';
import { WeakValues } from './weak-values.js';

type Accumulator = AccumulatorV2<unknown, unknown>;

const log = logger('driver.accumulators');
const MAX_SHOWN_LENGTH = 200;

let nextId = 0;

/** The driver's accumulators, into which the tasks' copies are merged. */
export class Accumulators {
  private readonly byId = new WeakValues<Accumulator>();

  register<A extends Accumulator>(accumulator: A, name: string | undefined): A {
    if (!(accumulator instanceof AccumulatorV2)) throw invalid('An accumulator', accumulator, 'an AccumulatorV2');
    if (accumulator.isRegistered) {
      throw new SparkError('INVALID_ACCUMULATOR', 'This accumulator is already registered', 'Register each one once.');
    }
    registrations.set(accumulator, { id: nextId, name });
    this.byId.set(nextId++, accumulator);
    return accumulator;
  }

  /** Gives the named ones, for the monitors. */
  merge(updates: readonly AccumulatorUpdate[]): AccumulableInfo[] {
    const named: AccumulableInfo[] = [];
    for (const { id, bytes } of updates) {
      const total = this.byId.get(id);
      if (!total) continue;
      try {
        const update = decodeValue(bytes) as Accumulator;
        total.merge(update);
        if (total.name !== undefined) named.push({ id, name: total.name, update: show(update), value: show(total) });
      } catch (error) {
        log.error(`A task's update of the accumulator ${total.name ?? id} could not be merged, and is lost`, { error });
      }
    }
    return named;
  }

  close(): void {
    for (const [id, total] of this.byId.entries()) registrations.set(total, { id, name: total.name, expired: true });
  }
}

function show(accumulator: Accumulator): string {
  // Its `value` is a copy, and copying it after every task would take quadratic time.
  if (accumulator instanceof CollectionAccumulator) return `${accumulator.size} values`;
  const options = { depth: 1, maxArrayLength: 10, breakLength: Number.POSITIVE_INFINITY };
  return inspect(accumulator.value, options).slice(0, MAX_SHOWN_LENGTH);
}
