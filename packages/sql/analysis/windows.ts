// OVER, and its frames.

import { type Place, sqlError, unsupported } from '../errors.js';
import { fold, resolveCast } from '../functions/resolve.js';
import { findFunction } from '../functions/table.js';
import type { Expr, Frame, FrameBound, Literal, SortKey, WindowCall } from '../plan/tree.js';
import { mapChildren } from '../plan/walk.js';
import type { Bound, Expression, ExpressionOf, Ordering, WindowSpec } from '../syntax/tree.js';
import { isNumeric } from '../types/classes.js';
import { type DataType, INT, sameType, typeName } from '../types/data-type.js';
import { checkOrderable, hasMap, isConstant } from './checks.js';
import { keyLabel } from './labels.js';
import type { Context, Resolved } from './scope.js';

type Resolve = (node: Expression) => Resolved;

const WHOLE = 'BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING';
const SO_FAR = 'BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW';

export function sortKey({ descending, nullsFirst = !descending, expr: node }: Ordering, expr: Expr): SortKey {
  checkOrderable(expr, node.place);
  return { expr, descending, nullsFirst };
}

export function isWindowFunction(expr: Expr): boolean {
  return expr.kind === 'call' && findFunction(expr.name)?.kind === 'window';
}

/** The type that an offset takes, to be added to a sort key. */
function rangeOffsetType(key: DataType, offset: DataType): DataType | undefined {
  const isNumber = isNumeric(offset) || offset.kind === 'string';
  if (isNumeric(key)) return isNumber ? key : undefined;
  if (key.kind === 'date') {
    const isDays = offset.kind === 'dayTimeInterval' && offset.end === 'day';
    return offset.kind === 'int' || offset.kind === 'yearMonthInterval' || isDays ? offset : undefined;
  }
  if (key.kind.startsWith('timestamp')) return offset.kind.endsWith('Interval') ? offset : undefined;
  return key.kind === offset.kind && key.kind.endsWith('Interval') ? offset : undefined;
}

function offsetOf(given: Expr, unit: string, keys: readonly SortKey[], context: Context, place?: Place): Literal {
  const { environment } = context;
  if (!isConstant(given)) {
    throw sqlError('DATATYPE_MISMATCH.SPECIFIED_WINDOW_FRAME_WITHOUT_FOLDABLE', 'A bound must be a constant', place);
  }
  if (unit === 'range' && keys.length > 1) {
    throw sqlError('DATATYPE_MISMATCH.RANGE_FRAME_MULTI_ORDER', 'A RANGE with an offset takes one sort key', place);
  }
  // The bounds of `rowsBetween` are longs.
  const isCount = given.type.kind === 'int' || (given.type.kind === 'bigint' && !(place && 'text' in place));
  const type = unit === 'range' ? rangeOffsetType(keys[0].expr.type, given.type) : isCount ? INT : undefined;
  if (!type) {
    const code = unit === 'range' ? 'RANGE_FRAME_INVALID_TYPE' : 'SPECIFIED_WINDOW_FRAME_UNACCEPTED_TYPE';
    throw sqlError(
      `DATATYPE_MISMATCH.${code}`,
      `This frame cannot have a bound of type ${typeName(given.type)}`,
      place,
    );
  }
  const offset = fold(resolveCast(given, type, { ...environment, place }), environment);
  if (!offset || offset.value === null || Number.isNaN(offset.value))
    throw unsupported("This bound of a window's frame", place);
  return offset;
}

/** Less than 0 before the current row. It is NaN for a calendar interval. */
function distanceOf(bound: FrameBound): number {
  if (bound.kind === 'currentRow') return 0;
  return (/preceding/i.test(bound.kind) ? -1 : 1) * ('offset' in bound ? Number(bound.offset.value) : Infinity);
}

function frameOf(spec: WindowSpec, keys: readonly SortKey[], resolve: Resolve, context: Context, place?: Place) {
  if (!spec.frame) return undefined;
  const { unit } = spec.frame;
  const isWhole = spec.frame.from.kind === 'unboundedPreceding' && spec.frame.to.kind === 'unboundedFollowing';
  if (unit === 'range' && keys.length === 0 && !isWhole) {
    throw sqlError('DATATYPE_MISMATCH.RANGE_FRAME_WITHOUT_ORDER', 'A RANGE frame needs ORDER BY', place);
  }
  const labels: string[] = [];
  const [from, to] = [spec.frame.from, spec.frame.to].map((bound: Bound): FrameBound => {
    const words = bound.kind.replace(/[A-Z]/, ' $&').toUpperCase();
    if (!('offset' in bound)) {
      labels.push(words);
      return bound;
    }
    const { expr, label } = resolve(bound.offset);
    const offset = offsetOf(expr, unit, keys, context, place);
    const isNegated =
      bound.kind === 'preceding' &&
      unit === 'range' &&
      (!sameType(offset.type, expr.type) || offset.type.kind.endsWith('Interval'));
    labels.push(isNegated ? `(- ${label}) FOLLOWING` : `${label} ${words}`);
    return { kind: bound.kind, offset };
  });
  if (from.kind === 'unboundedFollowing' || to.kind === 'unboundedPreceding') {
    const message = `A frame cannot run from ${labels[0]} to ${labels[1]}`;
    throw sqlError('DATATYPE_MISMATCH.SPECIFIED_WINDOW_FRAME_INVALID_BOUND', message, place);
  }
  if ('offset' in from && 'offset' in to) {
    if (from.offset.type.kind !== to.offset.type.kind) {
      throw sqlError('DATATYPE_MISMATCH.SPECIFIED_WINDOW_FRAME_DIFF_TYPES', 'The bounds differ in type', place);
    }
    if (distanceOf(from) > distanceOf(to)) {
      throw sqlError(
        'DATATYPE_MISMATCH.SPECIFIED_WINDOW_FRAME_WRONG_COMPARISON',
        'The frame ends before it starts',
        place,
      );
    }
  }
  // DuckDB takes a frame that is always empty only if both bounds are on one side of the row.
  const [start, end] = [from, to].map(distanceOf);
  const here = (other: FrameBound, kind: 'preceding' | 'following'): FrameBound =>
    'offset' in other
      ? { kind, offset: { ...other.offset, value: typeof other.offset.value === 'bigint' ? 0n : 0 } }
      : other;
  const frame: Frame = {
    unit,
    from: start !== 0 ? from : end < 0 ? here(to, 'preceding') : { kind: 'currentRow' },
    to: end !== 0 ? to : start > 0 ? here(from, 'following') : { kind: 'currentRow' },
  };
  return { frame, label: `${unit.toUpperCase()} BETWEEN ${labels.join(' AND ')}` };
}

/** The only frame that a function such as `rank` takes. */
function ownFrame(call: ExpressionOf<'call'>, resolve: Resolve): string | undefined {
  const name = call.name.toLowerCase();
  if (findFunction(name)?.kind !== 'window' || name === 'nth_value') return undefined;
  if (name !== 'lag' && name !== 'lead') return `${name === 'cume_dist' ? 'RANGE' : 'ROWS'} ${SO_FAR}`;
  const offset = call.args[1] ? resolve(call.args[1]).label : '1';
  const bound = `${name === 'lag' ? -Number(offset) || 0 : offset} FOLLOWING`;
  return `ROWS BETWEEN ${bound} AND ${bound}`;
}

function specOf({ window, place }: ExpressionOf<'over'>, context: Context): WindowSpec {
  const spec = typeof window === 'string' ? context.windows.get(window.toLowerCase()) : window;
  if (spec) return spec;
  throw sqlError('MISSING_WINDOW_SPECIFICATION', `No WINDOW clause defines ${window}`, place);
}

/** `inner` is the call, with those of its aggregates that belong to GROUP BY among `args`. */
export function resolveOver(
  node: ExpressionOf<'over'> & { input: ExpressionOf<'call'> },
  inner: Resolved & { args: readonly unknown[] },
  resolve: Resolve,
  context: Context,
): Resolved {
  const { place, input } = node;
  const spec = specOf(node, context);
  const partitions = spec.partitionBy.map((key) => resolve(key));
  const partitionBy = partitions.map(({ expr }) => expr);
  if (partitionBy.some(({ type }) => hasMap(type))) throw unsupported('PARTITION BY a map', place);
  const sorts = spec.orderBy.map(({ expr }) => resolve(expr));
  const orderBy = spec.orderBy.map((key, at) => sortKey(key, sorts[at].expr));
  const given = frameOf(spec, orderBy, resolve, context, place);
  const own = ownFrame(input, resolve);
  if (own && given && own !== given.label) {
    throw sqlError(
      'WINDOW_FUNCTION_AND_FRAME_MISMATCH',
      `${input.name} cannot have this frame`,
      place,
      'Leave the frame out.',
    );
  }
  const isPartial = orderBy.length > 0 || (given && !given.label.endsWith(WHOLE));
  if (isPartial && (input.withinGroup || input.name === 'median')) {
    throw sqlError(
      'INVALID_WINDOW_SPEC_FOR_AGGREGATION_FUNC',
      `${input.name} takes a window with no order or frame`,
      place,
    );
  }
  const over = (part: Expr): Expr => {
    if (inner.args.includes(part)) return part;
    if (part.kind !== 'aggregate' && !isWindowFunction(part)) return mapChildren(part, over);
    const call = part as WindowCall['call'];
    if (call.kind === 'aggregate' && call.distinct) {
      throw sqlError('DISTINCT_WINDOW_FUNCTION_UNSUPPORTED', 'A window function cannot have DISTINCT', place);
    }
    if (call.kind === 'call' && orderBy.length === 0) {
      throw sqlError('WINDOW_FUNCTION_FRAME_NOT_ORDERED', `${input.name} needs a window with ORDER BY`, place);
    }
    const frame = own ? undefined : given?.frame;
    return { kind: 'window', call, partitionBy, orderBy, frame, type: call.type, nullable: call.nullable };
  };
  const usual = orderBy.length > 0 ? `RANGE ${SO_FAR}` : `ROWS ${WHOLE}`;
  const clauses = [
    partitions.length > 0 && `PARTITION BY ${partitions.map(({ label }) => label).join(', ')}`,
    sorts.length > 0 && `ORDER BY ${sorts.map(({ label }, at) => keyLabel(label, orderBy[at])).join(', ')}`,
    given?.label ?? own ?? usual,
  ];
  return { expr: over(inner.expr), label: `${inner.label} OVER (${clauses.filter(Boolean).join(' ')})` };
}
