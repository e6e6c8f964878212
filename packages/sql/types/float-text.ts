// Floats and doubles as Java 17 writes them. Its digits are not always the fewest, and casts to decimal start from them.

type Digits = [digits: string, exponent: number];

const view = new DataView(new ArrayBuffer(8));

/** `size` is `fraction * 2 ** power`, and its neighbours are `2 ** power` away. */
function decompose(size: number, isFloat: boolean): [fraction: bigint, power: number] {
  if (isFloat) view.setFloat32(0, size);
  else view.setFloat64(0, size);
  const [bits, width, bias] = isFloat ? [BigInt(view.getUint32(0)), 23n, 150] : [view.getBigUint64(0), 52n, 1075];
  const exponent = Number(bits >> width);
  return [(bits & ((1n << width) - 1n)) | (exponent > 0 ? 1n << width : 0n), Math.max(exponent, 1) - bias];
}

function digitsOf(whole: bigint, exponent: number): Digits {
  return [String(whole).replace(/0+$/, ''), exponent + String(whole).length - 1];
}

/** By the tangent to the logarithm at 1.5. */
function guessedExponent(fraction: bigint, power: number): number {
  const bits = fraction.toString(2).length - 1;
  return Math.floor(
    (Number(fraction) / 2 ** bits - 1.5) / (1.5 * Math.LN10) + Math.log10(1.5) + (bits + power) * Math.log10(2),
  );
}

/** Takes digits until what is left is within half the way to a neighbour. */
function generate(size: number, fraction: bigint, power: number): Digits {
  let exponent = Number(size.toExponential(40).split('e')[1]);
  const isPowerOfTwo = (fraction & (fraction - 1n)) === 0n;
  const up = (1n << BigInt(Math.max(power, 0))) * 10n ** BigInt(Math.max(-exponent, 0));
  let unit = (4n << BigInt(Math.max(-power, 0))) * 10n ** BigInt(Math.max(exponent, 0));
  let [rest, margin] = [4n * fraction * up, isPowerOfTwo ? up : 2n * up];
  while (((rest | margin | unit) & 1n) === 0n) [rest, margin, unit] = [rest >> 1n, margin >> 1n, unit >> 1n];
  // Java tests the upper margin in one way for numbers that fit a long, and in another for the rest.
  const slack = 10n * unit < 1n << 63n ? 0n : 1n;
  // Scientific notation gets two digits. If Java guessed the exponent too high, a carry may make the first.
  const carries = guessedExponent(fraction, power) > exponent && rest + margin > 10n * unit;
  const needsTwo = (exponent < -3 || exponent >= 8) && !carries;
  for (let whole = 0n, count = 1; ; count++, exponent--, rest *= 10n, margin *= 10n) {
    whole = whole * 10n + rest / unit;
    rest %= unit;
    const [isLow, isHigh] = [rest < margin, rest + margin + slack > unit];
    if (!(isLow || isHigh) || (count === 1 && needsTwo)) continue;
    const isNearer = 2n * rest > unit || (2n * rest === unit && whole % 2n === 1n);
    return digitsOf(isHigh && (!isLow || isNearer) ? whole + 1n : whole, exponent);
  }
}

function significant(size: number, isFloat: boolean): Digits {
  if (!isFloat && size > 1e-7 && size < 2 ** 53) {
    const [digits, exponent] = size.toExponential().split('e');
    return [digits.replace('.', ''), Number(exponent)];
  }
  const [fraction, power] = decompose(size, isFloat);
  if (!Number.isInteger(size) || size >= 2 ** 63) return generate(size, fraction, power);
  const dropped = power > 2 ? String(2 ** (power - 2)).length - 1 : 0;
  const unit = 10n ** BigInt(dropped);
  return digitsOf((BigInt(size) + unit / 2n) / unit, dropped);
}

/** Such as `1.0`, `1.0E7` and `NaN`. */
export function floatText(value: number, isFloat = false): string {
  if (!Number.isFinite(value)) return String(value);
  const sign = value < 0 || Object.is(value, -0) ? '-' : '';
  if (value === 0) return `${sign}0.0`;
  const [digits, exponent] = significant(Math.abs(value), isFloat);
  if (exponent < -3 || exponent >= 7) return `${sign}${digits[0]}.${digits.slice(1) || 0}E${exponent}`;
  if (exponent < 0) return `${sign}0.${'0'.repeat(-exponent - 1)}${digits}`;
  return `${sign}${digits.slice(0, exponent + 1).padEnd(exponent + 1, '0')}.${digits.slice(exponent + 1) || 0}`;
}

const SPECIAL = /^(?:([+-]?)inf(?:inity)?|nan)$/i;

/** Java's forms, such as `1e3`, `1.5d` and `0x1p4`, and Spark's words, such as `inf`. The text has been trimmed. */
export function parseFloating(text: string): number | undefined {
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?[df]?$/i.test(text)) return Number.parseFloat(text);
  if (/^[+-]NaN$/.test(text)) return NaN;
  const special = SPECIAL.exec(text);
  if (special) return special[1] === undefined ? NaN : Number(`${special[1]}Infinity`);
  const hex = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[df]?$/i.exec(text);
  if (!hex) return undefined;
  const [, sign, whole, fraction = '', power] = hex;
  const exponent = Math.max(-2040, Math.min(2040, Number(power) - 4 * fraction.length));
  const half = Math.trunc(exponent / 2);
  return Number(`${sign}1`) * Number(`0x${whole}${fraction}`) * 2 ** half * 2 ** (exponent - half);
}
