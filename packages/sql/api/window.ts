import { invalid } from '../../core/arguments.js';
import type { Bound, WindowSpec as Spec } from '../syntax/tree.js';
import { type ColumnNode, columnNode, orderingOf, valueNode } from './nodes.js';

type Key = ColumnNode | string;

function boundOf(offset: number): Bound {
  if (offset === 0) return { kind: 'currentRow' };
  if (Math.abs(offset) === Infinity) return { kind: offset < 0 ? 'unboundedPreceding' : 'unboundedFollowing' };
  if (!Number.isSafeInteger(offset))
    throw invalid("A frame's bound", offset, 'a whole number, or a constant of Window');
  return { kind: 'following', offset: valueNode(offset) };
}

/** The rows that a function sees under `over`. Each method gives a new one. */
export class WindowSpec {
  /** @internal */
  constructor(/** @internal */ readonly spec: Spec = { partitionBy: [], orderBy: [] }) {}

  /**
   * @example
   * const total = F.sum('id').over(Window.partitionBy(col('id').mod(2)));
   * await spark.range(5).select(total.as('x')).orderBy(col('id').desc()).first(); // => { x: 6n }
   */
  partitionBy(...columns: Key[]): WindowSpec {
    return new WindowSpec({ ...this.spec, partitionBy: columns.map(columnNode) });
  }

  /**
   * @example
   * const total = F.sum('id').over(Window.orderBy('id'));
   * await spark.range(5).select(total.as('x')).orderBy(col('id').desc()).first(); // => { x: 10n }
   */
  orderBy(...columns: Key[]): WindowSpec {
    return new WindowSpec({ ...this.spec, orderBy: columns.map(orderingOf) });
  }

  /**
   * In rows from the current one, both ends included.
   * @example
   * const total = F.sum('id').over(Window.orderBy('id').rowsBetween(-1, 0));
   * await spark.range(5).select(total.as('x')).orderBy(col('id').desc()).first(); // => { x: 7n }
   */
  rowsBetween(start: number, end: number): WindowSpec {
    return new WindowSpec({ ...this.spec, frame: { unit: 'rows', from: boundOf(start), to: boundOf(end) } });
  }

  /**
   * In values of the sort key from the current row's, both ends included.
   * @example
   * const total = F.sum('id').over(Window.orderBy('id').rangeBetween(-2, 0));
   * await spark.range(5).select(total.as('x')).orderBy(col('id').desc()).first(); // => { x: 9n }
   */
  rangeBetween(start: number, end: number): WindowSpec {
    return new WindowSpec({ ...this.spec, frame: { unit: 'range', from: boundOf(start), to: boundOf(end) } });
  }
}

/**
 * @example
 * const total = F.sum('id').over(Window.orderBy('id').rowsBetween(Window.unboundedPreceding, -1));
 * await spark.range(5).select(total.as('x')).orderBy(col('id').desc()).first(); // => { x: 6n }
 */
export const Window = Object.assign(new WindowSpec(), {
  unboundedPreceding: -Infinity,
  currentRow: 0,
  unboundedFollowing: Infinity,
} as const);
