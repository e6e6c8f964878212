// Expressions over columns `a` and `b`, with the values where engines part ways.
import { Random } from '../../support/random.js';

const words = (text: string): string[] => text.split(/ +/);
const nines = (whole: number, scale: number): string => `${'9'.repeat(whole) || 0}.${'9'.repeat(scale)}`;

function integers(bits: bigint): string[] {
  const limit = 1n << (bits - 1n);
  return [0n, 1n, -1n, 2n, -7n, 25n, limit - 1n, -limit].map(String);
}

function decimals(precision: number, scale: number): [string, string[]] {
  const whole = precision - scale;
  const small = whole > 0 ? words('1 -1 2.5 -3.5 9.4') : [];
  const long = `${'1234567891'.repeat(4).slice(0, Math.max(0, whole - 2)) || 0}.${'7654321'.repeat(6).slice(0, scale)}`;
  const ends = [nines(whole, scale), `-${nines(whole, scale)}`, `1e-${scale}`];
  return [`decimal(${precision},${scale})`, ['0', '0.25', '-0.45', long, ...small, ...ends]];
}

const FLOATS = words('0 -0.0 1 -1 0.1 2.5 -3.5 0.285 127.9 1e7 2147483648 9223372036854775807 1e-5 NaN inf -inf');
const TEXTS = [
  ...words('0 -0 1 +7 007 1.5 -2.50 .5 1. . 1e2 1E-40 1e39 1d 0x10 0x1p4 1_0 128 2147483648 99999999999999999999'),
  ...words(
    '0.05 9.96 16777217.0000000001 NaN nan -Infinity +inf true Y no a É 😀 ｚ 2024-02-29 2023-02-29 2024-3 1-2 epoch',
  ),
  ...['', ' 12 ', '\t3\n', '2024-03-10 02:30:00', '2024-11-03 01:30:00.25', '2024-01-01 24:00:00', '1 02:03:04.5'],
];
const TIMES = [
  '1970-01-01',
  '1969-12-31 23:59:59.5',
  '2024-03-10 02:30:00',
  '2024-11-03 01:30:00',
  '0001-01-01',
  '9999-12-31 23:59:59.999999',
];

const PARSED: [type: string, texts: string[]][] = [
  ['boolean', ['true', 'false']],
  ['tinyint', integers(8n)],
  ['smallint', integers(16n)],
  ['int', integers(32n)],
  ['bigint', [...integers(64n), '1152921573326323713']],
  ['float', [...FLOATS, '3.4028235e38', '1.4e-45']],
  ['double', [...FLOATS, '1.7976931348623157e308', '4.9e-324', '2e23', '9.95']],
  ...[
    [2, 2],
    [2, 1],
    [7, 2],
    [18, 0],
    [18, 6],
    [28, 4],
    [38, 0],
    [38, 6],
    [38, 18],
    [38, 38],
  ].map(([p, s]) => decimals(p, s)),
  ['string', TEXTS],
  ['binary', ['', 'a', 'ab', 'é']],
  ['date', ['1970-01-01', '1969-12-31', '0001-01-01', '1582-10-10', '+10000-01-01', '-0001-01-01']],
  ['timestamp', TIMES],
  ['timestamp_ntz', TIMES],
  ['interval year to month', ['0-0', '1-2', '-0-11', '178956970-7', '-178956970-8']],
  ['interval year', ['0', '-3']],
  ['interval day to second', ['0 0:0:0', '1 2:3:4.5', '-0 0:0:0.000001', '106751991 4:0:54.775807']],
  ['interval hour', ['0', '-49']],
];

/** By type, as SQL. */
export const VALUES = new Map<string, string[]>([
  ...PARSED.map(([type, texts]): [string, string[]] => [type, texts.map((text) => `cast('${text}' AS ${type})`)]),
  ['void', []],
  ['array<int>', words('array() array(1) array(1,NULL) array(1,2) array(NULL) array(300)')],
  ['array<string>', ["array('1','x')", "array('2',NULL)"]],
  ['map<string,int>', ["map('1',1,'2',NULL)", "map('x',300)"]],
  [
    'struct<x:int,y:double>',
    words('1,2 1,NULL NULL,0 300,-1').map((pair) => `named_struct('x',${pair.replace(',', ",'y',")})`),
  ],
]);

const TYPES = [...VALUES.keys()];

/** A type under another name, with 300 values of all sizes up to `10 ** exponent`. */
function scattered(type: string, exponent: number): string[] {
  const random = new Random(exponent);
  const number = (): string =>
    ((random.next() + random.next() / 2 ** 32 - 0.5) * 10 ** random.int(-exponent, exponent)).toPrecision(
      random.pick([2, 5, 17, 17]),
    );
  const name = `${type} /* to 1e${exponent} */`;
  VALUES.set(
    name,
    Array.from({ length: 300 }, () => `cast('${number()}' AS ${type})`),
  );
  return [name];
}

const NUMBERS = TYPES.filter((type) => /int$|^(float|double|decimal)/.test(type));
const SAMPLE = [
  ...words('tinyint int bigint float double decimal(7,2) decimal(38,18) string void boolean date'),
  'interval hour',
];

export interface EdgeCase {
  readonly expr: string;
  readonly types: readonly string[];
}

function each(exprs: readonly string[], ...typeLists: (readonly string[])[]): EdgeCase[] {
  return exprs.flatMap((expr) => typeLists.map((types) => ({ expr, types })));
}

const alone = (types: readonly string[]): string[][] => types.map((type) => [type]);
const twice = (types: readonly string[]): string[][] => types.map((type) => [type, type]);
const calls = (names: string, args: string): string[] => words(names).map((name) => `${name}(${args})`);
const infixes = (operators: string): string[] => words(operators).map((operator) => `a ${operator} b`);

function mixed(seed: number, count: number, types: readonly string[]): string[][] {
  const random = new Random(seed);
  return Array.from({ length: count }, () => [random.pick(types), random.pick(types)]);
}

const TARGETS = [
  ...TYPES.filter((type) => type !== 'void'),
  'array<tinyint>',
  'map<int,tinyint>',
  'struct<p:tinyint,q:string>',
];
const ARITHMETIC = [
  ...infixes('+ - * / % div'),
  ...calls('pmod try_add try_subtract try_multiply try_divide try_mod', 'a, b'),
];
const COMPARISONS = [
  ...infixes('= < >= <=>'),
  ...calls('greatest least coalesce nullif', 'a, b'),
  'a IN (b, NULL)',
  'if(a IS NULL, b, a)',
];
const REAL =
  'sqrt cbrt exp expm1 ln log10 log2 log1p sin cos tan cot sec csc asin acos atan sinh cosh tanh asinh acosh atanh degrees radians rint';
const ROUNDED = [-20, -1, 0, 1, 2, 20].flatMap((scale) => calls('round bround ceil floor', `a, ${scale}`));

export const EDGE_CASES: readonly EdgeCase[] = [
  ...each(
    TARGETS.flatMap((type) => calls('cast try_cast', `a AS ${type}`)),
    ...alone(TYPES),
  ),
  ...ARITHMETIC.flatMap((expr, at) =>
    each(
      [expr],
      ...twice([...NUMBERS, 'void', 'interval year to month']),
      ...mixed(at, 25, NUMBERS),
      ...mixed(at, 12, SAMPLE),
    ),
  ),
  ...COMPARISONS.flatMap((expr, at) =>
    each([expr], ...twice(TYPES), ...mixed(at, 10, NUMBERS), ...mixed(at, 25, SAMPLE)),
  ),
  ...each(
    ['a * 100', '1 - a', 'a / 7.0', 'a > 0.5', 'a % -1', 'a / 0', 'a * cast(2 AS int)', 'a BETWEEN -1 AND 2.5'],
    ...alone(NUMBERS),
  ),
  ...each([...ROUNDED, ...calls('ceil floor', 'a')], ...alone([...NUMBERS, 'string', 'void'])),
  ...each(
    calls('negative positive abs sign isnan not bit_count factorial bin ~ nullifzero zeroifnull', 'a'),
    ...alone([...SAMPLE, 'interval year to month']),
  ),
  ...each(
    [...calls(REAL, 'a'), ...calls('pow atan2 hypot log', 'a, 0.37'), 'pow(a, 3)', 'pow(10, a)'],
    ['double'],
    scattered('double', 2),
  ),
  ...each(
    [
      ...calls('string float double', 'a'),
      'round(a, 2)',
      'round(a, 6)',
      'try_cast(a AS decimal(20,8))',
      'a / 0.7',
      'a * a',
    ],
    ...[8, 24, 300].map((exponent) => scattered('double', exponent)),
    ...[12, 37].map((exponent) => scattered('float', exponent)),
    scattered('decimal(38,18)', 12),
    scattered('decimal(16,4)', 11),
    scattered('string', 10),
  ),
  ...each(
    [...calls('pow atan2 hypot log nanvl', 'a, b'), 'width_bucket(a, b, 10, 4)'],
    ['double', 'double'],
    ['float', 'float'],
    ['float', 'void'],
  ),
  ...each(
    [...infixes('& | ^'), ...calls('shiftleft shiftright shiftrightunsigned bit_get', 'a, b')],
    ...twice(['tinyint', 'int', 'void', 'double']),
    ['bigint', 'int'],
  ),
  ...each(
    [...infixes('AND OR'), 'CASE WHEN a THEN b END'],
    ...twice(['boolean', 'void', 'int']),
    ['string', 'boolean'],
    ['boolean', 'void'],
  ),
  ...each(
    ['b <> 0 AND a / b > 1', 'b = 0 OR a % b = 1', 'if(b = 0, 0, a div b)', 'coalesce(a, 1 / b)'],
    ['int', 'int'],
  ),
  ...each(['conv(a, 10, 16)', 'conv(a, 36, -10)', 'conv(a, 16, -2)', 'conv(a, 1, 2)'], ['string'], ['bigint']),
];
