// Spark takes most of these from fdlibm, as V8 does. DuckDB's often differ in the last digit, so they are fallbacks.
import { unsupported } from '../../errors.js';
import { literal } from '../../plan/build.js';
import type { Expr } from '../../plan/tree.js';
import { isAnsiInterval } from '../../types/classes.js';
import { BIGINT, DOUBLE, INT, STRING } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { checkCount, coerce, type Declared, failure, group, native, plain, takes, wrongType } from '../declare.js';
import type { FunctionEntry, Resolver, ScalarEntry, Typing } from '../entry.js';
import { rounding } from './rounding.js';

type Example = [args: string, result: string];

const { log, sqrt, abs } = Math;
const MAX_LONG = 2n ** 63n - 1n;
const DEGREES_IN_RADIAN = 180 / Math.PI;
const RADIANS_IN_DEGREE = Math.PI / 180;

/** Of doubles. Spark names its column in capitals, unless it was called by an alias. */
function real(
  signature: string,
  doc: string,
  [args, result]: Example,
  f?: (...args: number[]) => Value,
  more: Partial<ScalarEntry> = {},
): Declared {
  const name = signature.split('(')[0];
  const count = signature.endsWith('()') ? 0 : signature.split(',').length;
  return {
    name,
    signature,
    doc,
    example: [`SELECT ${name}(${args})`, result],
    label: (names, written) => `${written === name ? name.toUpperCase() : written}(${names.join(', ')})`,
    resolve: takes(Array(count).fill(DOUBLE), DOUBLE, { nullable: count === 1 || undefined }),
    evaluate: f && plain(f),
    ...more,
  };
}

/** Java's own are nearly always rounded exactly, as DuckDB's are and V8's are not. */
function circular(name: string, doc: string, example: Example, of: string, isInverse = false): Declared {
  return real(`${name}(x)`, doc, example, undefined, {
    sql: ([value], _, writer) =>
      writer.share(
        value,
        (x) => `CASE WHEN isinf(${x}) THEN 'NaN'::DOUBLE ELSE ${isInverse ? '1 / ' : ''}${of}(${x}) END`,
      ),
  });
}

function logarithm(f: (x: number) => number, above = 0): (x: number) => Value {
  return (x) => (x <= above ? null : f(x));
}

/** V8 alone makes an exception of 1, where fdlibm is one digit above e. */
function exp(x: number): number {
  return x === 1 ? Math.E + 2 ** -51 : Math.exp(x);
}

function cosh(x: number): number {
  return abs(x) === 1 ? exp(1) / 2 + 0.5 / exp(1) : Math.cosh(x);
}

function rint(x: number): number {
  return abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);
}

/** Java's digits of an unsigned long. A negative `to` asks for a sign. */
function conv(text: string, from: number, to: number): Value {
  const number = text.replace(/^ +/, '').replace(/(?<! ) +$/, '');
  if (from < 2 || from > 36 || abs(to) < 2 || abs(to) > 36 || number === '') return null;
  const isNegative = number.startsWith('-');
  let value = 0n;
  for (const character of number.slice(Number(isNegative))) {
    const digit = Number.parseInt(character, from);
    if (Number.isNaN(digit)) break;
    value = value * BigInt(from) + BigInt(digit);
    if (value >> 64n)
      throw failure(
        'ARITHMETIC_OVERFLOW',
        'The number that conv was given needs more than 64 bits',
        'Correct the number.',
      );
  }
  const hasTopBit = value > MAX_LONG;
  if (to > 0)
    return BigInt.asUintN(64, !isNegative ? value : hasTopBit ? -1n : -value)
      .toString(to)
      .toUpperCase();
  return (isNegative || hasTopBit ? '-' : '') + (hasTopBit ? 2n ** 64n - value : value).toString(-to).toUpperCase();
}

function widthBucket(...args: (number | bigint)[]): Value {
  const [value, min, max, count] = args.map(Number);
  const buckets = args[3] as bigint;
  if (count <= 0 || buckets === MAX_LONG || Number.isNaN(value) || min === max) return null;
  if (!Number.isFinite(min) || !Number.isFinite(max)) return null;
  if (min < max ? value < min : value > min) return 0n;
  if (min < max ? value >= max : value <= max) return buckets + 1n;
  const before = Math.trunc((count * abs(value - min)) / abs(max - min)) || 0;
  return before < 2 ** 63 ? BigInt(before) + 1n : -MAX_LONG - 1n;
}

function bucketTyping(given: readonly Expr[], resolver: Resolver): Typing {
  const bound = [DOUBLE, 'yearMonthInterval', 'dayTimeInterval'] as const;
  const args = coerce(given, resolver, [bound, bound, bound, BIGINT]);
  const odd = args.findIndex(({ type }, at) => at < 3 && type.kind !== args[0].type.kind);
  if (odd > 0) throw wrongType(resolver, odd, args[odd].type, args[0].type);
  return { args, type: BIGINT };
}

function unseeded(args: readonly Expr[], resolver: Resolver): readonly Expr[] {
  checkCount(args, resolver, 0, 1);
  if (args.length === 0) return args;
  throw unsupported(
    `A seed for ${resolver.name}`,
    resolver.place,
    'Leave the seed out, or use a hash of a key for numbers that repeat.',
  );
}

const randomDouble = {
  nondeterministic: true,
  resolve: (args: readonly Expr[], resolver: Resolver): Typing => ({
    args: unseeded(args, resolver),
    type: DOUBLE,
    nullable: false,
  }),
};

export const math: FunctionEntry[] = group('Mathematics', [
  ...rounding,
  real('rint(x)', 'The nearest whole double. A half goes to the even one.', ['2.5', '2.0'], rint, { label: undefined }),
  real('signum(x)', '-1.0, 0.0 or 1.0, for a number or an interval.', ['-4', '-1.0'], (x) => Math.sign(Number(x)), {
    aliases: ['sign'],
    resolve: takes([[DOUBLE, 'yearMonthInterval', 'dayTimeInterval']], DOUBLE, { nullable: true }),
    sql: ([value], { args }, writer) =>
      isAnsiInterval(args[0].type)
        ? `sign(${value})`
        : writer.share(value, (x) => `CASE WHEN ${x} = 0 OR isnan(${x}) THEN ${x} ELSE sign(${x}) END`),
  }),
  real('sqrt(x)', 'The square root. NaN for a negative number.', ['2.25', '1.5'], sqrt, {
    sql: ([value], _, writer) =>
      writer.share(value, (x) => `CASE WHEN ${x} < 0 THEN 'NaN'::DOUBLE ELSE sqrt(${x}) END`),
  }),
  real('cbrt(x)', 'The cube root.', ['-27', '-3.0'], Math.cbrt),
  real('power(x, y)', '`x` to the power `y`.', ['2, 10', '1024.0'], Math.pow, { aliases: ['pow'] }),
  real('hypot(x, y)', 'The square root of `x * x + y * y`, with no overflow on the way.', ['3, 4', '5.0'], Math.hypot),
  real('exp(x)', 'e to the power `x`.', ['2', '7.38905609893065'], exp),
  real('expm1(x)', '`exp(x) - 1`, exact near zero.', ['1e-20', '1.0E-20'], Math.expm1),
  real(
    'ln(x)',
    'The natural logarithm. Like the other logarithms, it is null unless `x` is positive.',
    ['0', 'NULL'],
    logarithm(log),
    { label: undefined },
  ),
  real(
    'log([base, ]x)',
    'The logarithm to `base`, or else the natural one.',
    ['2, 8', '3.0'],
    (base, x) => (base <= 0 || x <= 0 ? null : log(x) / log(base)),
    {
      label: (args) => `LOG(${args.length === 1 ? 'E(), ' : ''}${args.join(', ')})`,
      resolve: (args, resolver) =>
        args.length === 1
          ? resolver.call('ln', args[0])
          : { args: coerce(args, resolver, [DOUBLE, DOUBLE]), type: DOUBLE },
    },
  ),
  real('log10(x)', 'The logarithm to base 10.', ['1000', '3.0'], logarithm(Math.log10)),
  real(
    'log2(x)',
    'The logarithm to base 2.',
    ['8', '3.0'],
    logarithm((x) => log(x) / Math.LN2),
  ),
  real('log1p(x)', '`ln(1 + x)`, exact near zero.', ['1e-20', '1.0E-20'], logarithm(Math.log1p, -1)),
  real('e()', 'The base of the natural logarithm.', ['', '2.718281828459045'], undefined, {
    resolve: (args, resolver) => coerce(args, resolver, []) && literal(Math.E, DOUBLE),
  }),
  real('pi()', 'Half a turn, in radians.', ['', '3.141592653589793'], undefined, {
    resolve: (args, resolver) => coerce(args, resolver, []) && literal(Math.PI, DOUBLE),
  }),
  circular('sin', 'The sine of an angle in radians.', ['1', '0.8414709848078965'], 'sin'),
  circular('cos', 'The cosine.', ['0', '1.0'], 'cos'),
  circular('tan', 'The tangent.', ['1', '1.5574077246549023'], 'tan'),
  circular('cot', '`1 / tan(x)`.', ['0', 'Infinity'], 'tan', true),
  circular('sec', '`1 / cos(x)`.', ['0', '1.0'], 'cos', true),
  circular('csc', '`1 / sin(x)`.', ['1', '1.1883951057781212'], 'sin', true),
  real('asin(x)', 'The inverse sine, in radians.', ['2', 'NaN'], Math.asin),
  real('acos(x)', 'The inverse cosine.', ['1', '0.0'], Math.acos),
  real('atan(x)', 'The inverse tangent.', ['1', '0.7853981633974483'], Math.atan),
  real('atan2(y, x)', 'The angle of the point `(x, y)`.', ['0, -1', '3.141592653589793'], (y, x) =>
    Math.atan2(y + 0, x + 0),
  ),
  real('sinh(x)', 'The hyperbolic sine.', ['1', '1.1752011936438014'], Math.sinh),
  real('cosh(x)', 'The hyperbolic cosine.', ['0', '1.0'], cosh),
  real('tanh(x)', 'The hyperbolic tangent.', ['1', '0.7615941559557649'], Math.tanh),
  real('asinh(x)', 'The inverse of `sinh`.', ['0', '0.0'], Math.asinh),
  real('acosh(x)', 'The inverse of `cosh`.', ['1', '0.0'], Math.acosh),
  real('atanh(x)', 'The inverse of `tanh`.', ['1', 'Infinity'], (x) => 0.5 * (Math.log1p(x) - Math.log1p(-x))),
  real('degrees(x)', 'From radians.', ['pi()', '180.0'], (x) => x * DEGREES_IN_RADIAN, {
    sql: ([x]) => `${x} * ${DEGREES_IN_RADIAN}e0`,
  }),
  real('radians(x)', 'From degrees.', ['180', '3.141592653589793'], (x) => x * RADIANS_IN_DEGREE, {
    sql: ([x]) => `${x} * ${RADIANS_IN_DEGREE}e0`,
  }),
  {
    name: 'factorial',
    signature: 'factorial(n)',
    doc: 'Null unless `n` is from 0 to 20.',
    example: ['SELECT factorial(5)', '120'],
    resolve: takes([INT], BIGINT, { nullable: true }),
    evaluate: plain((n: number) =>
      n < 0 || n > 20 ? null : Array.from({ length: n }, (_, at) => BigInt(at + 1)).reduce((a, b) => a * b, 1n),
    ),
  },
  {
    name: 'bin',
    signature: 'bin(n)',
    doc: 'The bits of a bigint.',
    example: ['SELECT bin(13)', '1101'],
    resolve: takes([BIGINT], STRING),
    evaluate: plain((n: bigint) => BigInt.asUintN(64, n).toString(2)),
  },
  {
    name: 'conv',
    signature: 'conv(digits, from, to)',
    doc: 'From one base to another, each from 2 to 36. The result has a sign only if `to` is negative.',
    example: ["SELECT conv('ff', 16, 10)", '255'],
    resolve: takes([STRING, INT, INT], STRING, { nullable: true }),
    evaluate: plain(conv),
  },
  {
    name: 'width_bucket',
    signature: 'width_bucket(x, min, max, count)',
    doc: 'Which of `count` equal buckets holds `x`, from 1. Outside them it is 0 or `count + 1`.',
    example: ['SELECT width_bucket(35, 0, 100, 10)', '4'],
    resolve: bucketTyping,
    evaluate: plain(widthBucket),
  },
  {
    name: 'rand',
    aliases: ['random'],
    signature: 'rand()',
    doc: 'A random double from 0 up to 1. A seed is not supported.',
    example: ['SELECT rand() BETWEEN 0 AND 1', 'true'],
    label: () => 'rand()',
    ...randomDouble,
    sql: native('random'),
  },
  {
    name: 'randn',
    signature: 'randn()',
    doc: 'A random double from the standard normal distribution.',
    example: ['SELECT abs(randn()) < 100', 'true'],
    ...randomDouble,
    sql: () => 'sqrt(-2 * ln(greatest(random(), 1e-300))) * cos(2 * pi() * random())',
  },
  {
    name: 'uuid',
    signature: 'uuid()',
    doc: 'A random UUID, as text.',
    example: ['SELECT length(uuid())', '36'],
    nondeterministic: true,
    resolve: (args, resolver) => ({ args: unseeded(args, resolver), type: STRING, nullable: false }),
    sql: native('uuid'),
  },
]);
