import { invalid } from '../../core/arguments.js';
import type { Bound, WindowSpec as Spec } from '../syntax/tree.js';
import { type ColumnNode, columnNode, orderingOf, valueNode } from './nodes.js';

type Key = ColumnNode | string;

function boundOf(offset: number): Bound {
  if (offset === 0) return { kind: 'currentRow' };
  if (Math.abs(offset) === Infinity) return { kind: offset < 0 ? 'unboundedPreceding' : 'unboundedFollowing' };
  if (!Number.isSafeInteger(offset))
    throw invalid("A frame's bound", offset, 'a whole number, or a constant of Window');
  return { kind: offset < 0 ? 'preceding' : 'following', offset: valueNode(Math.abs(offset)) };
}

/** The rows that a function sees under `over`. Each method gives a new one. */
export class WindowSpec {
  /** @internal */
  constructor(/** @internal */ readonly spec: Spec = { partitionBy: [], orderBy: [] }) {}

  partitionBy(...columns: Key[]): WindowSpec {
    return new WindowSpec({ ...this.spec, partitionBy: columns.map(columnNode) });
  }

  orderBy(...columns: Key[]): WindowSpec {
    return new WindowSpec({ ...this.spec, orderBy: columns.map(orderingOf) });
  }

  /** In rows from the current one, both ends included. */
  rowsBetween(start: number, end: number): WindowSpec {
    return new WindowSpec({ ...this.spec, frame: { unit: 'rows', from: boundOf(start), to: boundOf(end) } });
  }

  /** In values of the sort key from the current row's, both ends included. */
  rangeBetween(start: number, end: number): WindowSpec {
    return new WindowSpec({ ...this.spec, frame: { unit: 'range', from: boundOf(start), to: boundOf(end) } });
  }
}

/** @example F.sum('price').over(Window.partitionBy('shop').orderBy('day').rowsBetween(-6, Window.currentRow)) */
export const Window = Object.assign(new WindowSpec(), {
  unboundedPreceding: -Infinity,
  currentRow: 0,
  unboundedFollowing: Infinity,
} as const);
