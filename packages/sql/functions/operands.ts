// The casts that make the two sides of an operator fit each other.
import type { Expr } from '../plan/tree.js';
import { asDecimal, isIntegral, isNested } from '../types/classes.js';
import { widerType } from '../types/coercion.js';
import { type DataType, decimalType, typeName } from '../types/data-type.js';
import { digitCount } from '../types/decimal.js';
import { innerPairs, sameShape } from './casts/rules.js';
import { checkCount, mismatch } from './declare.js';
import type { Resolver } from './entry.js';

/** Beside a decimal, an integer literal has only the digits that it shows. */
function beside(expr: Expr, other: DataType): DataType {
  const { type } = expr;
  if (other.kind !== 'decimal' || !isIntegral(type)) return type;
  const isShown = expr.kind === 'literal' && expr.value !== null && type.kind !== 'tinyint';
  return isShown ? decimalType(digitCount(BigInt(expr.value as number)), 0) : asDecimal(type);
}

/** Inside nested types, only what loses nothing and needs no third type is widened. */
function widensWithin(a: DataType, b: DataType): boolean {
  const pairs = innerPairs(a, b);
  if (pairs) return pairs.every((pair) => widensWithin(...pair));
  if (a.kind === 'void' || b.kind === 'void' || sameShape(a, b)) return true;
  if (a.kind !== 'decimal' && b.kind !== 'decimal') return widerType(a, b, false) !== undefined;
  const [decimal, other] = a.kind === 'decimal' ? [a, b] : [b, a];
  return isIntegral(other) && sameShape(widerType(a, b) as DataType, decimal);
}

/** Two operands of one type. With `keepDecimals`, two decimals keep their own. */
export function operands(args: readonly Expr[], resolver: Resolver, keepDecimals = false): [Expr, Expr] {
  checkCount(args, resolver, 2);
  const [left, right] = args;
  const [a, b] = [beside(left, right.type), beside(right, left.type)];
  if (keepDecimals && a.kind === 'decimal' && b.kind === 'decimal')
    return [resolver.cast(left, a), resolver.cast(right, b)];
  const type = sameShape(a, b) ? a : isNested(a) && !widensWithin(a, b) ? undefined : widerType(a, b);
  if (type) return [resolver.cast(left, type), resolver.cast(right, type)];
  throw unlikeOperands(resolver, args);
}

export function unlikeOperands(resolver: Resolver, args: readonly Expr[]): Error {
  const types = args.map(({ type }) => typeName(type));
  return mismatch(resolver, 'BINARY_OP_DIFF_TYPES', `${types.join(' and ')} do not go together`);
}

export function wrongOperands(resolver: Resolver, type: DataType, wanted: string): Error {
  return mismatch(resolver, 'BINARY_OP_WRONG_TYPE', `it takes ${wanted}, not ${typeName(type)}`);
}
