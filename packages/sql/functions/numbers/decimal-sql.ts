// Decimal arithmetic in DuckDB's SQL, with Spark's digits. What may not fit its 38 digits on the way goes to `slow`.
import type { Expr } from '../../plan/tree.js';
import { MAX_PRECISION } from '../../types/classes.js';
import { type Decimal, decimalText, powerOfTen, wholeDigits } from '../../types/decimal.js';
import type { SqlWriter } from '../entry.js';

/** A decimal operand. Its text may be repeated. */
export interface Operand {
  readonly sql: string;
  readonly type: Decimal;
}

/** DuckDB keeps the result of two such operands in as many digits, and fails if it needs more. */
const NARROW_PRECISION = 18;
/** With more, too few whole digits are left for 18 to be worth a try. */
const MAX_NARROW_SCALE = 8;

function widened({ sql, type }: Operand, precision: number, scale = type.scale): string {
  return type.precision === precision && type.scale === scale ? sql : `CAST(${sql} AS DECIMAL(${precision},${scale}))`;
}

/** The test that an operand has at most so many digits before its point, unless its type says so. */
function within({ sql, type }: Operand, whole: number): string[] {
  if (wholeDigits(type) <= whole) return [];
  return [
    `abs(${sql}) < CAST('${decimalText(powerOfTen(Math.max(0, whole + type.scale)), type.scale)}' AS DECIMAL(${type.precision},${type.scale}))`,
  ];
}

function guarded(tests: readonly string[], fast: string, { precision, scale }: Decimal, slow: () => string): string {
  const typed = `CAST(${fast} AS DECIMAL(${precision},${scale}))`;
  return tests.length === 0 ? typed : `CASE WHEN ${tests.join(' AND ')} THEN ${typed} ELSE ${slow()} END`;
}

/** `+`, `-` and `%`, which bring their operands to one scale. */
export function alignedSql(operator: string, a: Operand, b: Operand, type: Decimal, slow: () => string): string {
  const scale = Math.max(a.type.scale, b.type.scale);
  const whole = Math.min(Math.max(wholeDigits(a.type), wholeDigits(b.type)), MAX_PRECISION - 1 - scale);
  if (whole < 0) return slow();
  const [x, y] = [a, b].map((operand) =>
    widened(operand, whole + scale + (whole + scale < NARROW_PRECISION ? 0 : 1), scale),
  );
  return guarded([...within(a, whole), ...within(b, whole)], `${x} ${operator} ${y}`, type, slow);
}

export function productSql(a: Operand, b: Operand, type: Decimal, slow: () => string, isTry: boolean): string {
  const scale = a.type.scale + b.type.scale;
  if (scale >= MAX_PRECISION) return slow();
  const precision = a.type.precision + b.type.precision;
  const staysNarrow = precision > NARROW_PRECISION && Math.max(a.type.precision, b.type.precision) <= NARROW_PRECISION;
  const product = `${staysNarrow ? widened(a, NARROW_PRECISION + 1) : a.sql} * ${b.sql}`;
  // With no digit to round away, DuckDB overflows exactly where Spark does.
  const isSafe = precision < MAX_PRECISION || (scale === type.scale && !isTry);
  const size = `abs(CAST(${a.sql} AS DOUBLE) * CAST(${b.sql} AS DOUBLE)) < 1e${MAX_PRECISION - 1 - scale}`;
  return guarded(isSafe ? [] : [size], product, type, slow);
}

/** Sums, differences and products left in 64 bits, which is ten times as fast. They overflow past 18 digits. */
export function narrowSql(expr: Expr, writer: SqlWriter): string | undefined {
  const { type } = expr;
  if (type.kind !== 'decimal') return undefined;
  if (type.precision <= NARROW_PRECISION) return writer.expr(expr);
  if (expr.kind !== 'call' || !['+', '-', '*'].includes(expr.name) || type.scale > MAX_NARROW_SCALE) return undefined;
  const scales = expr.args.map((arg) => (arg.type as Decimal).scale);
  if (type.scale !== (expr.name === '*' ? scales[0] + scales[1] : Math.max(...scales))) return undefined;
  const [a, b] = expr.args.map((arg) => narrowSql(arg, writer));
  return a && b && `(${a} ${expr.name} ${b})`;
}

function unscaled({ sql, type }: Operand): string {
  if (type.scale === 0) return `CAST(${sql} AS HUGEINT)`;
  if (type.precision + type.scale >= NARROW_PRECISION)
    return `CAST(replace(CAST(${sql} AS VARCHAR), '.', '') AS HUGEINT)`;
  return `CAST(CAST(${sql} * CAST(${powerOfTen(type.scale)} AS DECIMAL(${type.scale + 1},0)) AS BIGINT) AS HUGEINT)`;
}

/** Integers divided, with a half rounded away from zero. */
export function roundedQuotient(dividend: string, sign: string, divisor: string): string {
  return `((2 * ${dividend} + ${sign} * abs(${divisor})) // (2 * ${divisor}))`;
}

/** DuckDB's own division of decimals gives a double. The divisor is not zero. */
export function quotientSql(a: Operand, b: Operand, type: Decimal, slow: () => string): string {
  const shift = type.scale + b.type.scale - a.type.scale;
  const whole = Math.min(MAX_PRECISION - 1, type.precision) - shift - a.type.scale;
  if (shift < 0 || whole + a.type.scale < 1 || type.scale === MAX_PRECISION) return slow();
  const dividend = `${unscaled(a)} * CAST('${powerOfTen(shift)}' AS HUGEINT)`;
  const quotient = roundedQuotient(dividend, `sign(${a.sql})`, unscaled(b));
  const unit = `CAST('${decimalText(1n, type.scale)}' AS DECIMAL(${type.scale + 1},${type.scale}))`;
  const tests = [...within(a, whole), ...within(b, MAX_PRECISION - 1 - b.type.scale)];
  return guarded(tests, `CAST(${quotient} AS DECIMAL(38,0)) * ${unit}`, type, slow);
}
