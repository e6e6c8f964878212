// Unresolved nodes for DataFrame calls, each with the user's line.
import { invalid } from '../../core/arguments.js';
import { currentCallSite } from '../../driver/lineage/call-site.js';
import type { Place } from '../errors.js';
import type { Expression, Ordering, Relation } from '../syntax/tree.js';
import { fromApp, inferType } from './values.js';

export function here(): Place {
  return { site: currentCallSite().short };
}

/** `Column`, for the modules that it imports. */
export abstract class ColumnNode {
  /** Only for the compiler, which would otherwise take any string for a column. */
  declare readonly isColumn: true;

  /** @internal */
  constructor(
    /** @internal */ readonly node: Expression,
    /** @internal */ readonly order?: Omit<Ordering, 'expr'>,
  ) {}
}

/** Such as `a`, `t.a`, `t.*` or `` `a.b` ``. */
export function nameNode(name: string, of?: Relation): Expression {
  const written = typeof name === 'string' ? (name.match(/`(?:[^`]|``)*`|[^.`]+/g) ?? []) : [];
  if (written.length === 0 || written.join('.') !== name)
    throw invalid("A column's name", name, 'a name, in backticks if it has a dot');
  const parts = written.map((part) => (part.startsWith('`') ? part.slice(1, -1).replaceAll('``', '`') : part));
  if (written.at(-1) === '*') return { kind: 'star', qualifier: parts.slice(0, -1), of, place: here() };
  return { kind: 'name', parts, of, place: here() };
}

export function callNode(name: string, ...args: Expression[]): Expression & { kind: 'call' } {
  return { kind: 'call', name, args, place: here() };
}

function unordered({ node, order }: ColumnNode): Expression {
  if (order) throw invalid('A column with asc() or desc()', 'a value', 'an argument of orderBy or sort');
  return node;
}

/** Where a plain value is a literal. */
export function valueNode(value: unknown): Expression {
  if (value instanceof ColumnNode) return unordered(value);
  if (value === undefined) throw invalid('A literal', value, 'a value, or null');
  const type = inferType([value], 'a literal', true);
  return { kind: 'literal', value: fromApp(value, type, 'A literal'), type };
}

/** Where a string is a column's name. */
export function columnNode(column: unknown): Expression {
  if (typeof column === 'string') return nameNode(column);
  if (column instanceof ColumnNode) return unordered(column);
  throw invalid('A column', column, "a Column or a column's name");
}

export function orderingOf(column: unknown): Ordering {
  if (column instanceof ColumnNode) return { expr: column.node, descending: false, ...column.order };
  return { expr: columnNode(column), descending: false };
}
