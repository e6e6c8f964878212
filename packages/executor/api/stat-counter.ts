import { registerEngineValue } from '../../core/closure/engine-values.js';

/**
 * The count, mean, variance and extremes of some numbers, kept in one numerically stable pass.
 * @example
 * const { count, mean, stdev } = new StatCounter([1, 5]);
 * [count, mean, stdev]; // => [2, 3, 2]
 */
export class StatCounter {
  private n = 0;
  private average = 0;
  /** The sum of squared distances from the mean. */
  private spread = 0;
  private least = Number.POSITIVE_INFINITY;
  private greatest = Number.NEGATIVE_INFINITY;

  constructor(values: Iterable<number> = []) {
    this.merge(values);
  }

  /**
   * @example
   * new StatCounter([1, 5]).count; // => 2
   */
  get count(): number {
    return this.n;
  }

  /**
   * @example
   * new StatCounter([1, 5]).mean; // => 3
   */
  get mean(): number {
    return this.average;
  }

  /**
   * @example
   * new StatCounter([1, 5]).sum; // => 6
   */
  get sum(): number {
    return this.n * this.average;
  }

  /**
   * @example
   * new StatCounter([1, 5]).min; // => 1
   */
  get min(): number {
    return this.least;
  }

  /**
   * @example
   * new StatCounter([1, 5]).max; // => 5
   */
  get max(): number {
    return this.greatest;
  }

  /**
   * Of the population. NaN when there are no numbers.
   * @example
   * new StatCounter([1, 5]).variance; // => 4
   */
  get variance(): number {
    return this.spread / this.n;
  }

  /**
   * @example
   * new StatCounter([1, 5]).popVariance; // => 4
   */
  get popVariance(): number {
    return this.variance;
  }

  /**
   * Divides by `count - 1`. NaN for fewer than two numbers.
   * @example
   * new StatCounter([1, 3, 5]).sampleVariance; // => 4
   */
  get sampleVariance(): number {
    return this.n > 1 ? this.spread / (this.n - 1) : Number.NaN;
  }

  /**
   * @example
   * new StatCounter([1, 5]).stdev; // => 2
   */
  get stdev(): number {
    return Math.sqrt(this.variance);
  }

  /**
   * @example
   * new StatCounter([1, 5]).popStdev; // => 2
   */
  get popStdev(): number {
    return this.stdev;
  }

  /**
   * @example
   * new StatCounter([1, 3, 5]).sampleStdev; // => 2
   */
  get sampleStdev(): number {
    return Math.sqrt(this.sampleVariance);
  }

  /**
   * Takes in a number, several, or all that another counter has seen.
   * @example
   * new StatCounter([1]).merge(2).merge(new StatCounter([6])).mean; // => 3
   */
  merge(more: number | Iterable<number> | StatCounter): this {
    if (typeof more === 'number') this.include(1, more, 0, more, more);
    else if (more instanceof StatCounter) this.include(more.n, more.average, more.spread, more.least, more.greatest);
    else for (const value of more) this.include(1, value, 0, value, value);
    return this;
  }

  /**
   * @example
   * const before = new StatCounter([1]);
   * [before.copy().merge(5).count, before.count]; // => [2, 1]
   */
  copy(): StatCounter {
    return new StatCounter().merge(this);
  }

  /**
   * @example
   * const text = new StatCounter([1, 5]).toString();
   * text; // => '(count: 2, mean: 3.000000, stdev: 2.000000, max: 5.000000, min: 1.000000)'
   */
  toString(): string {
    const [mean, stdev, max, min] = [this.mean, this.stdev, this.max, this.min].map((value) => value.toFixed(6));
    return `(count: ${this.count}, mean: ${mean}, stdev: ${stdev}, max: ${max}, min: ${min})`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `StatCounter ${this}`;
  }

  private include(count: number, mean: number, spread: number, min: number, max: number): void {
    if (count === 0) return;
    const before = this.n;
    const distance = mean - this.average;
    this.n += count;
    const step = distance * (count / this.n);
    this.average += step;
    this.spread += spread + before * distance * step;
    this.least = Math.min(this.least, min);
    this.greatest = Math.max(this.greatest, max);
  }
}

registerEngineValue('StatCounter', StatCounter);
