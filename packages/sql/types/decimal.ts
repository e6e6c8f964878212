// Exact arithmetic on unscaled decimals, and Spark's rules for the types of results.
import { MAX_PRECISION } from './classes.js';
import { decimalType, type TypeOf } from './data-type.js';

export type Decimal = TypeOf<'decimal'>;
export type Rounding = 'halfUp' | 'halfEven' | 'ceil' | 'floor' | 'down';

const POWERS = Array.from({ length: 2 * MAX_PRECISION + 1 }, (_, at) => 10n ** BigInt(at));
const MIN_ADJUSTED_SCALE = 6;

export function powerOfTen(exponent: number): bigint {
  return POWERS[exponent] ?? 10n ** BigInt(exponent);
}

export function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

export function digitCount(value: bigint): number {
  return String(magnitude(value)).length;
}

export function fits(unscaled: bigint, { precision }: Decimal): boolean {
  return magnitude(unscaled) < POWERS[precision];
}

export function wholeDigits({ precision, scale }: Decimal): number {
  return precision - scale;
}

export function divideRounding(a: bigint, b: bigint, rounding: Rounding = 'halfUp'): bigint {
  const quotient = a / b;
  const twice = 2n * magnitude(a % b);
  if (twice === 0n || rounding === 'down') return quotient;
  const away = a < 0n === b < 0n ? 1n : -1n;
  if (rounding === 'ceil' || rounding === 'floor')
    return away > 0n === (rounding === 'ceil') ? quotient + away : quotient;
  const staysEven = rounding === 'halfEven' && twice === magnitude(b) && quotient % 2n === 0n;
  return twice < magnitude(b) || staysEven ? quotient : quotient + away;
}

export function rescale(unscaled: bigint, from: number, to: number, rounding?: Rounding): bigint {
  if (to >= from) return unscaled === 0n ? 0n : unscaled * powerOfTen(to - from);
  // Past its digits every power rounds alike, and a scale may be as large as a user likes.
  const dropped = from - to < POWERS.length ? from - to : Math.min(from - to, digitCount(unscaled) + 1);
  return divideRounding(unscaled, powerOfTen(dropped), rounding);
}

export function decimalText(unscaled: bigint, scale: number): string {
  const digits = String(magnitude(unscaled)).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}

/** Such as `-1.5e3`. The scale may be negative. */
export function parseDecimal(text: string): [unscaled: bigint, scale: number] | undefined {
  const [, sign, whole, fraction = '', exponent = 0] =
    /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  const scale = fraction.length - Number(exponent);
  return sign === undefined || (scale | 0) !== scale ? undefined : [BigInt(sign + whole + fraction), scale];
}

export function boundedDecimal(precision: number, scale: number): Decimal {
  return decimalType(Math.min(precision, MAX_PRECISION), Math.min(scale, MAX_PRECISION));
}

/** Past 38 digits the fraction gives way, down to six digits. */
function adjusted(whole: number, scale: number): Decimal {
  if (whole + scale <= MAX_PRECISION) return decimalType(whole + scale, scale);
  return decimalType(MAX_PRECISION, Math.max(MAX_PRECISION - whole, Math.min(scale, MIN_ADJUSTED_SCALE)));
}

export function decimalResult(operator: string, a: Decimal, b: Decimal): Decimal {
  const wholes = [wholeDigits(a), wholeDigits(b)];
  if (operator === '*') return adjusted(wholes[0] + wholes[1] + 1, a.scale + b.scale);
  if (operator === '/') return adjusted(wholes[0] + b.scale, Math.max(MIN_ADJUSTED_SCALE, a.scale + b.precision + 1));
  const whole = operator === '+' || operator === '-' ? Math.max(...wholes) + 1 : Math.min(...wholes);
  return adjusted(whole, Math.max(a.scale, b.scale));
}
