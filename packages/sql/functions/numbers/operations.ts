// What the arithmetic operators compute, on values and in DuckDB's SQL. `try_` forms give null in place of an error.
import type { ErrorCode } from '../../../core/errors.js';
import type { Call } from '../../plan/tree.js';
import { isFloating, MAX_PRECISION } from '../../types/classes.js';
import { type DataType, typeName } from '../../types/data-type.js';
import { type Decimal, digitCount, divideRounding, fits, powerOfTen, rescale } from '../../types/decimal.js';
import { valueText } from '../../types/text.js';
import type { Value } from '../../types/value.js';
import { narrowed } from '../casts/convert.js';
import { failure, shareAll } from '../declare.js';
import type { CallShape, SqlWriter } from '../entry.js';
import { alignedSql, productSql, quotientSql } from './decimal-sql.js';

export type Operator = '+' | '-' | '*' | '/' | '%' | 'div' | 'pmod';

// JavaScript's operators work alike on numbers and bigints, but its types cannot say so.
const COMPUTE: Record<Operator, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  div: (a, b) => a / b,
  pmod: (a, b) => (a % b < 0 ? ((a % b) + b) % b : a % b),
};

function zeroCode(operator: Operator): ErrorCode | undefined {
  if (operator === '%' || operator === 'pmod') return 'REMAINDER_BY_ZERO';
  return operator === '/' || operator === 'div' ? 'DIVIDE_BY_ZERO' : undefined;
}

export function overflowCode(type: DataType): ErrorCode {
  if (type.kind === 'decimal') return 'NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION';
  return type.kind === 'tinyint' || type.kind === 'smallint' ? 'BINARY_ARITHMETIC_OVERFLOW' : 'ARITHMETIC_OVERFLOW';
}

function computer(operator: Operator, { argTypes, type }: CallShape): (a: never, b: never) => Value | undefined {
  const compute = COMPUTE[operator];
  if (type.kind === 'double') return compute;
  if (type.kind === 'float') {
    const { fround } = Math;
    return (a, b) => fround(operator === 'pmod' && a % b < 0 ? fround((a % b) + b) % b : compute(a, b));
  }
  const exact = compute as unknown as (a: bigint, b: bigint) => bigint;
  const [left, right] = argTypes;
  if (left.kind !== 'decimal' || right.kind !== 'decimal') {
    // Java's sum wraps around inside pmod.
    const wrap = (sum: bigint): bigint => BigInt.asIntN(type.kind === 'bigint' ? 64 : 32, sum);
    const pmod = (a: bigint, b: bigint): bigint => (a % b < 0n ? wrap((a % b) + b) % b : a % b);
    return (a, b) => narrowed((operator === 'pmod' ? pmod : exact)(BigInt(a), BigInt(b)), type);
  }
  const scale = Math.max(left.scale, right.scale);
  const aligned = (a: bigint, b: bigint): bigint =>
    exact(rescale(a, left.scale, scale), rescale(b, right.scale, scale));
  if (type.kind !== 'decimal') {
    // Spark keeps the low 64 bits of such a quotient.
    return (a, b) => (digitCount(aligned(a, b)) > MAX_PRECISION ? undefined : BigInt.asIntN(64, aligned(a, b)));
  }
  const unscaled = (a: bigint, b: bigint): bigint => {
    if (operator === '*') return rescale(a * b, left.scale + right.scale, type.scale);
    if (operator === '/') return divideRounding(a * powerOfTen(type.scale + right.scale), b * powerOfTen(left.scale));
    return rescale(aligned(a, b), scale, type.scale);
  };
  return (a, b) => {
    const result = unscaled(a, b);
    return fits(result, type) ? result : undefined;
  };
}

export function operate(operator: Operator, shape: CallShape, isTry: boolean): (a: Value, b: Value) => Value {
  const compute = computer(operator, shape);
  const onZero = zeroCode(operator);
  return (a, b) => {
    const isByZero = onZero !== undefined && Number(b) === 0;
    const result = isByZero ? undefined : compute(a as never, b as never);
    if (result !== undefined || isTry) return result ?? null;
    if (isByZero) throw failure(onZero, 'Division by zero');
    const [left, right] = [a, b].map((value, at) => valueText(value, shape.argTypes[at], 'UTC'));
    throw failure(overflowCode(shape.argTypes[0]), `${left} ${operator} ${right} does not fit ${typeName(shape.type)}`);
  };
}

function unguardedSql(operator: Operator, a: string, b: string, call: Call, writer: SqlWriter, isTry: boolean): string {
  const { name, type } = call;
  const [left, right] = call.args.map((arg) => arg.type);
  const slow = (): string => writer.fallback(name, [a, b], { argTypes: [left, right], type });
  if (left.kind === 'decimal') {
    const [x, y] = [
      { sql: a, type: left },
      { sql: b, type: right as Decimal },
    ];
    if (type.kind !== 'decimal' || operator === 'pmod') return slow();
    if (operator === '*') return productSql(x, y, type, slow, isTry);
    return operator === '/' ? quotientSql(x, y, type, slow) : alignedSql(operator, x, y, type, slow);
  }
  if (isFloating(type)) return operator === 'pmod' ? slow() : `${a} ${operator} ${b}`;
  if (operator === 'div') return `CAST(${a} AS BIGINT) // ${b}`;
  // DuckDB takes the least integer modulo -1 for an overflow.
  const rest = `${a} % CASE WHEN ${b} = -1 THEN ${writer.literal(1, type)} ELSE ${b} END`;
  if (operator === '%') return rest;
  if (operator === 'pmod')
    return `CASE WHEN ${b} < 0 THEN ${slow()} WHEN ${a} % ${b} < 0 THEN ${a} % ${b} + ${b} ELSE ${a} % ${b} END`;
  // The plus keeps DuckDB from moving a constant across a comparison, which would hide an overflow.
  if (!isTry && overflowCode(type) === 'ARITHMETIC_OVERFLOW') return `+(${a} ${operator} ${b})`;
  const checked = `TRY_CAST(CAST(${a} AS ${type.kind === 'bigint' ? 'HUGEINT' : 'BIGINT'}) ${operator} ${b} AS ${writer.type(type)})`;
  return isTry ? checked : `coalesce(${checked}, ${slow()})`;
}

export function operationSql(
  operator: Operator,
  args: readonly string[],
  call: Call,
  writer: SqlWriter,
  isTry: boolean,
): string {
  const divisor = call.args[1];
  const isNeverZero = divisor.kind === 'literal' && Number(divisor.value) !== 0;
  const onZero = isNeverZero ? undefined : zeroCode(operator);
  const write = (a: string, b: string): string => {
    const sql = unguardedSql(operator, a, b, call, writer, isTry);
    if (!onZero) return sql;
    const failed = isTry ? 'NULL' : `CASE WHEN ${a} IS NOT NULL THEN ${writer.fail(onZero, "'Division by zero'")} END`;
    return `CASE WHEN ${b} = 0 THEN CAST(${failed} AS ${writer.type(call.type)}) ELSE ${sql} END`;
  };
  return shareAll(args, writer, write);
}
