import { registerEngineValue, type ShippedForm, shipAs } from '../../core/closure/engine-values.js';
import { SparkError } from '../../core/errors.js';
import { asNumber } from '../builtins/record-checks.js';
import { standInFor } from './accumulator-stand-in.js';

export interface Registration {
  id: number;
  name: string | undefined;
  /** Set when the context that registered it has stopped. */
  expired?: boolean;
}

/** Kept beside the accumulators, so that a subclass's `copy` cannot copy it. */
export const registrations: WeakMap<object, Registration> = new WeakMap();

/**
 * A variable that tasks add to and the driver reads. Each task works on an empty copy, and the copies of
 * the tasks that succeed are merged into the driver's, once for each partition.
 * @example
 * class Longest extends AccumulatorV2<string, string> {
 *   value = '';
 *   isZero() { return this.value === ''; }
 *   reset() { this.value = ''; }
 *   copy() { return Object.assign(new Longest(), this); }
 *   add(word: string) { if (word.length > this.value.length) this.value = word; }
 *   merge(other: Longest) { this.add(other.value); }
 * }
 * const longest = sc.register(new Longest());
 * await sc.parallelize(['a', 'abc', 'ab']).foreach((word) => longest.add(word));
 * longest.value; // => 'abc'
 */
export abstract class AccumulatorV2<In, Out> {
  /**
   * @example
   * sc.longAccumulator().isZero(); // => true
   */
  abstract isZero(): boolean;
  /**
   * @example
   * const rows = sc.longAccumulator();
   * rows.add(5);
   * rows.copy().value; // => 5
   */
  abstract copy(): AccumulatorV2<In, Out>;
  /**
   * @example
   * const rows = sc.longAccumulator();
   * rows.add(5);
   * rows.reset();
   * rows.value; // => 0
   */
  abstract reset(): void;
  /**
   * @example
   * const total = sc.longAccumulator();
   * await sc.parallelize([2, 3]).foreach((n) => total.add(n));
   * total.value; // => 5
   */
  abstract add(value: In): void;
  /**
   * @example
   * const [all, today] = [sc.longAccumulator(), sc.longAccumulator()];
   * today.add(5);
   * all.merge(today);
   * all.value; // => 5
   */
  abstract merge(other: AccumulatorV2<In, Out>): void;
  /**
   * @example
   * const total = sc.longAccumulator();
   * total.add(5);
   * total.value; // => 5
   */
  abstract readonly value: Out;

  /**
   * @example
   * const rows = sc.longAccumulator();
   * rows.add(5);
   * [rows.copyAndReset().value, rows.value]; // => [0, 5]
   */
  copyAndReset(): AccumulatorV2<In, Out> {
    const copy = this.copy();
    copy.reset();
    return copy;
  }

  /**
   * @example
   * sc.longAccumulator().id === sc.longAccumulator().id; // => false
   */
  get id(): number {
    return registrationOf(this).id;
  }

  /**
   * @example
   * sc.longAccumulator('rows').name; // => 'rows'
   */
  get name(): string | undefined {
    return registrationOf(this).name;
  }

  /**
   * @example
   * [new LongAccumulator().isRegistered, sc.longAccumulator().isRegistered]; // => [false, true]
   */
  get isRegistered(): boolean {
    return registrations.get(this)?.expired !== true && registrations.has(this);
  }

  /** @internal The copies that pass between driver and task travel field by field. */
  get [shipAs](): (() => ShippedForm) | undefined {
    return copies.has(this) ? undefined : () => shippedForm(this);
  }
}

const copies = new WeakSet<object>();

function registrationOf(accumulator: object): Registration {
  const registration = registrations.get(accumulator);
  if (registration && !registration.expired) return registration;
  throw new SparkError(
    'ACCUMULATOR_NOT_REGISTERED',
    `This ${accumulator.constructor.name} is not registered with the running context`,
    'Call sc.register(accumulator) before a task uses it.',
  );
}

function emptyCopy(accumulator: AccumulatorV2<unknown, unknown>): AccumulatorV2<unknown, unknown> {
  const copy = accumulator.copyAndReset();
  if (copy === accumulator || !copy.isZero()) {
    const message = `copy() and then reset() must give a new ${accumulator.constructor.name} for which isZero() is true`;
    throw new SparkError('INVALID_ACCUMULATOR', message, 'Check those three methods.');
  }
  copies.add(copy);
  return copy;
}

function shippedForm(accumulator: AccumulatorV2<unknown, unknown>): ShippedForm {
  const { id, name } = registrationOf(accumulator);
  return { factory: 'accumulatorInTask', args: [id, name, emptyCopy(accumulator)], immutable: true };
}

function accumulatorInTask(id: number, name: string | undefined, zero: AccumulatorV2<unknown, unknown>): object {
  return standInFor(id, zero, () => {
    const copy = emptyCopy(zero);
    registrations.set(copy, { id, name });
    return copy;
  });
}

/**
 * Sums numbers, and counts them.
 * @example
 * const weight: DoubleAccumulator = sc.doubleAccumulator();
 * await sc.parallelize([0.5, 1.5]).foreach((kilos) => weight.add(kilos));
 * [weight.sum, weight.count, weight.avg]; // => [2, 2, 1]
 */
export class DoubleAccumulator extends AccumulatorV2<number, number> {
  private total = 0;
  private additions = 0;

  get value(): number {
    return this.total;
  }

  /**
   * @example
   * const weight = sc.doubleAccumulator();
   * for (const kilos of [1, 2]) weight.add(kilos);
   * weight.sum; // => 3
   */
  get sum(): number {
    return this.total;
  }

  /**
   * @example
   * const weight = sc.doubleAccumulator();
   * for (const kilos of [1, 2]) weight.add(kilos);
   * weight.count; // => 2
   */
  get count(): number {
    return this.additions;
  }

  /**
   * @example
   * const weight = sc.doubleAccumulator();
   * for (const kilos of [1, 2]) weight.add(kilos);
   * weight.avg; // => 1.5
   */
  get avg(): number {
    return this.total / this.additions;
  }

  isZero(): boolean {
    return this.additions === 0;
  }

  copy(): this {
    return Object.assign(Object.create(Object.getPrototypeOf(this)), this);
  }

  reset(): void {
    this.total = 0;
    this.additions = 0;
  }

  add(value: number): void {
    this.increase(asNumber(value), 1);
  }

  merge(other: DoubleAccumulator): void {
    this.increase(other.sum, other.count);
  }

  protected increase(amount: number, additions: number): void {
    this.total += amount;
    this.additions += additions;
  }
}

/**
 * Sums whole numbers exactly, and counts them.
 * @example
 * const rows: LongAccumulator = sc.longAccumulator();
 * await sc.range(0, 10).foreach(() => rows.add(1));
 * rows.value; // => 10
 */
export class LongAccumulator extends DoubleAccumulator {
  override add(value: number): void {
    if (!Number.isSafeInteger(asNumber(value)) || !Number.isSafeInteger(this.sum + value)) {
      const message = `Adding ${value} to ${this.sum} does not give a whole number within ±2^53`;
      throw new SparkError('INVALID_ARGUMENT', message, 'Use a doubleAccumulator, or one of your own over bigint.');
    }
    this.increase(value, 1);
  }

  /** A merge has no caller to throw to, so a total past 2^53 becomes NaN, and never a rounded number. */
  override merge(other: DoubleAccumulator): void {
    this.increase(Number.isSafeInteger(this.sum + other.sum) ? other.sum : Number.NaN, other.count);
  }
}

/**
 * Gathers values, in the order in which tasks finish.
 * @example
 * const odd: CollectionAccumulator<number> = sc.collectionAccumulator();
 * await sc.parallelize([2, 3, 4]).foreach((n) => n % 2 === 1 && odd.add(n));
 * odd.value; // => [3]
 */
export class CollectionAccumulator<T> extends AccumulatorV2<T, T[]> {
  private items: T[] = [];

  get value(): T[] {
    return [...this.items];
  }

  /**
   * @example
   * const words = sc.collectionAccumulator<string>();
   * words.add('fig');
   * words.size; // => 1
   */
  get size(): number {
    return this.items.length;
  }

  isZero(): boolean {
    return this.items.length === 0;
  }

  copy(): CollectionAccumulator<T> {
    return Object.assign(this.copyAndReset(), { items: this.value });
  }

  override copyAndReset(): CollectionAccumulator<T> {
    return new CollectionAccumulator();
  }

  reset(): void {
    this.items = [];
  }

  add(value: T): void {
    this.items.push(value);
  }

  merge(other: CollectionAccumulator<T>): void {
    for (const item of other.value) this.items.push(item);
  }
}

const travellers = { AccumulatorV2, DoubleAccumulator, LongAccumulator, CollectionAccumulator, accumulatorInTask };
for (const [name, value] of Object.entries(travellers)) registerEngineValue(name, value);
