// What an expression must be to stand in a clause.

import type { ErrorCode } from '../../core/errors.js';
import { type Place, sqlError } from '../errors.js';
import { findFunction } from '../functions/table.js';
import type { Call, Expr, Plan } from '../plan/tree.js';
import { contains, expressionsOf, inputsOf } from '../plan/walk.js';
import { hasType, isOrderable } from '../types/classes.js';
import { type DataType, typeName } from '../types/data-type.js';

export function hasAggregate(expr: Expr): boolean {
  return contains(expr, ({ kind }) => kind === 'aggregate');
}

export function hasWindow(expr: Expr): boolean {
  return contains(expr, ({ kind }) => kind === 'window');
}

export function isConnective(expr: Expr): expr is Call & { name: 'and' | 'or' | 'not' } {
  return expr.kind === 'call' && ['and', 'or', 'not'].includes(expr.name);
}

export function isRandomCall(expr: Expr): boolean {
  const entry = expr.kind === 'call' ? findFunction(expr.name) : undefined;
  return entry?.kind === 'scalar' && entry.nondeterministic === true;
}

export function isRandom(expr: Expr): boolean {
  return contains(expr, (part) => (part.kind === 'subquery' ? planHas(part.plan, isRandomCall) : isRandomCall(part)));
}

/** It enters the plans of subqueries. */
export function planHas(plan: Plan, test: (part: Expr) => boolean): boolean {
  const inPart = (part: Expr): boolean => test(part) || (part.kind === 'subquery' && planHas(part.plan, test));
  return expressionsOf(plan).some((expr) => contains(expr, inPart)) || inputsOf(plan).some((one) => planHas(one, test));
}

/** It has one value for the whole query. */
export function isConstant(expr: Expr): boolean {
  return !contains(expr, (part) => (part.kind !== 'literal' && part.kind !== 'call') || isRandomCall(part));
}

export function hasMap(type: DataType): boolean {
  return hasType(type, ({ kind }) => kind === 'map');
}

export function checkOrderable({ type }: Expr, place?: Place): void {
  if (isOrderable(type)) return;
  throw sqlError('DATATYPE_MISMATCH.INVALID_ORDERING_TYPE', `Values of type ${typeName(type)} have no order`, place);
}

export function checkBoolean(expr: Expr, code: ErrorCode, place?: Place): Expr {
  if (expr.type.kind === 'boolean') return expr;
  throw sqlError(code, `A condition must be a boolean, and this is of type ${typeName(expr.type)}`, place);
}

/** For a clause that sees one row at a time. */
export function checkPerRow(expr: Expr, clause: string, place?: Place): Expr {
  if (!hasAggregate(expr) && !hasWindow(expr)) return expr;
  let code: ErrorCode = 'UNSUPPORTED_EXPR_FOR_OPERATOR';
  if (clause === 'WHERE' || clause === 'HAVING')
    code = hasWindow(expr) ? 'WINDOW_FUNCTION_NOT_ALLOWED_IN_CLAUSE' : 'INVALID_WHERE_CONDITION';
  const message = `${clause} cannot hold ${hasWindow(expr) ? 'a window function' : 'an aggregate'}`;
  throw sqlError(code, message, place, 'Compute it in a subquery first.');
}
