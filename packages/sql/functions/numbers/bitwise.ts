import { BITS, isIntegral } from '../../types/classes.js';
import { BIGINT, BOOLEAN, type DataType, INT, TINYINT } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { anyNullable, type Declared, failure, group, infix, plain, shaped, takes } from '../declare.js';
import type { FunctionEntry } from '../entry.js';
import { operands, wrongOperands } from '../operands.js';

function bitsOf(type: DataType): number {
  return isIntegral(type) ? BITS[type.kind] : 1;
}

/** `f` serves bigints too. */
function binary(name: string, doc: string, result: string, f: (a: number, b: number) => number): Declared {
  return {
    name,
    signature: `a ${name} b`,
    doc,
    example: [`SELECT 12 ${name} 10`, result],
    label: infix(name),
    resolve(given, resolver) {
      const args = operands(given, resolver).map((arg) => (arg.type.kind === 'void' ? resolver.cast(arg, INT) : arg));
      const { type } = args[0];
      if (!isIntegral(type)) throw wrongOperands(resolver, type, 'integers');
      return { args, type, nullable: anyNullable(args) };
    },
    sql: ([a, b]) => (name === '^' ? `xor(${a}, ${b})` : `${a} ${name} ${b}`),
    evaluate: plain(f),
  };
}

function shift(
  name: string,
  symbol: string,
  example: [string, string],
  ofInt: (a: number, by: number) => number,
  ofLong: (a: bigint, by: bigint) => bigint,
): Declared {
  return {
    name,
    aliases: [symbol],
    signature: `${name}(n, bits)`,
    doc: 'Shifts an int or a bigint, by `bits` modulo its width.',
    example: [`SELECT ${name}(${example[0]})`, example[1]],
    resolve: takes([[INT, BIGINT], INT], (type) => type),
    sql: ([n, by], { type }) => (symbol === '>>' ? `${n} >> (${by} & ${bitsOf(type) - 1})` : undefined),
    evaluate: plain((n: number | bigint, by: number) =>
      typeof n === 'number' ? ofInt(n, by) | 0 : BigInt.asIntN(64, ofLong(n, BigInt(by & 63))),
    ),
  };
}

export const bitwise: FunctionEntry[] = group('Bits', [
  binary('&', 'The bits that are set in both.', '8', (a, b) => a & b),
  binary('|', 'The bits that are set in either.', '14', (a, b) => a | b),
  binary('^', 'The bits that are set in just one.', '6', (a, b) => a ^ b),
  {
    name: '~',
    signature: '~n',
    doc: 'Flips every bit.',
    example: ['SELECT ~5', '-6'],
    label: ([n]) => `~${n}`,
    resolve: takes(['integral'], (type) => type),
    sql: ([n]) => `~(${n})`,
    evaluate: plain((n: number) => ~n),
  },
  shift(
    'shiftleft',
    '<<',
    ['1, 31', '-2147483648'],
    (n, by) => n << by,
    (n, by) => n << by,
  ),
  shift(
    'shiftright',
    '>>',
    ['-8, 1', '-4'],
    (n, by) => n >> by,
    (n, by) => n >> by,
  ),
  shift(
    'shiftrightunsigned',
    '>>>',
    ['-1, 28', '15'],
    (n, by) => n >>> by,
    (n, by) => BigInt.asUintN(64, n) >> by,
  ),
  {
    name: 'bit_count',
    signature: 'bit_count(n)',
    doc: 'How many bits are set.',
    example: ['SELECT bit_count(13)', '3'],
    resolve: takes([['integral', BOOLEAN]], INT, { strict: true }),
    sql: ([n]) => `bit_count(CAST(${n} AS BIGINT))`,
    evaluate: plain((n: number) => BigInt.asUintN(64, BigInt(n)).toString(2).replaceAll('0', '').length),
  },
  {
    name: 'bit_get',
    aliases: ['getbit'],
    signature: 'bit_get(n, position)',
    doc: 'The bit at a position, where the lowest is 0.',
    example: ['SELECT bit_get(13, 2)', '1'],
    resolve: takes(['integral', INT], TINYINT),
    evaluate: shaped(({ argTypes: [type] }) => (n: number, at: number): Value => {
      if (at >= 0 && at < bitsOf(type)) return Number((BigInt(n) >> BigInt(at)) & 1n);
      throw failure(
        'INVALID_PARAMETER_VALUE.BIT_POSITION_RANGE',
        `${type.kind} has no bit ${at}`,
        `Give a position from 0 to ${bitsOf(type) - 1}.`,
      );
    }),
  },
]);
