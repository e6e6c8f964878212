import type { ErrorCode } from '../../../core/errors.js';
import type { Call, Expr } from '../../plan/tree.js';
import { isAnsiInterval, isFloating, isIntegral, isNumeric } from '../../types/classes.js';
import { BIGINT, CALENDAR_INTERVAL, type DataType, DOUBLE, typeName } from '../../types/data-type.js';
import { type Decimal, decimalResult, digitCount, fits, powerOfTen, rescale } from '../../types/decimal.js';
import type { CalendarInterval } from '../../types/interval.js';
import type { Value } from '../../types/value.js';
import { narrowed } from '../casts/convert.js';
import { castCall } from '../casts/rules.js';
import { temporalArithmetic, temporalLabel } from '../datetime/arithmetic.js';
import { anyNullable, checkCount, type Declared, failure, group, infix, shaped, takes } from '../declare.js';
import type { FunctionEntry, Resolver, SqlWriter, Typing } from '../entry.js';
import { operands, unlikeOperands, wrongOperands } from '../operands.js';
import { type Operator, operate, operationSql } from './operations.js';

function typing(operator: Operator, given: readonly Expr[], strict: Resolver, isTry: boolean): Typing | Expr {
  checkCount(given, strict, 2);
  // A try_ form also forgives a string that does not parse.
  const cast = (expr: Expr, type: DataType): Expr =>
    isTry && expr.type.kind === 'string' ? castCall(expr, type, strict.place, true) : strict.cast(expr, type);
  const resolver = { ...strict, cast };
  const temporal = temporalArithmetic(operator, given[0], given[1], resolver, isTry);
  if (temporal) return temporal;
  // `div` widens nothing to a float.
  const [left, right] = given.map(({ type }) => type);
  if (operator === 'div' && left.kind !== right.kind && [left, right].some(isFloating))
    throw unlikeOperands(resolver, given);
  const pair = operands(given, resolver, true);
  const { type } = pair[0];
  const nullable = isTry || anyNullable(pair) || !'+-*'.includes(operator);
  if (operator === 'div' && (type.kind === 'decimal' || isAnsiInterval(type))) return { args: pair, type: BIGINT };
  if (type.kind === 'decimal') {
    return { args: pair, type: decimalResult(operator, type, pair[1].type as Decimal), nullable };
  }
  if (type.kind !== 'void' && !(operator === 'div' ? isIntegral(type) : isNumeric(type))) {
    throw wrongOperands(resolver, type, operator === 'div' ? 'integers, decimals or intervals' : 'numbers');
  }
  const result = operator === 'div' ? BIGINT : operator === '/' || type.kind === 'void' ? DOUBLE : type;
  return { args: pair.map((arg) => resolver.cast(arg, result)), type: result, nullable };
}

function binary(name: string, operator: Operator, doc: string, example: [string, string]): Declared {
  const isTry = name.startsWith('try_');
  const isInfix = name === operator && name !== 'pmod';
  return {
    name,
    aliases: name === '%' ? ['mod'] : undefined,
    signature: isInfix ? `a ${name} b` : `${name}(a, b)`,
    doc,
    example,
    label: isInfix
      ? (args, written, types) =>
          written === 'mod' ? `mod(${args.join(', ')})` : (temporalLabel(operator, args, types) ?? infix(name)(args))
      : undefined,
    resolve: (args, resolver) => typing(operator, args, resolver, isTry),
    sql: (args, call, writer) => operationSql(operator, args, call, writer, isTry),
    evaluate: (shape) => operate(operator, shape, isTry),
  };
}

const SIGNED = ['numeric', 'yearMonthInterval', 'dayTimeInterval'] as const;
const anySigned = takes([[...SIGNED, CALENDAR_INTERVAL]], (type) => type);

/** Spark negates a decimal in Scala's default context, which rounds it. */
const NEGATED_DIGITS = 34;

function negatedDecimal(value: bigint, type: Decimal): bigint | undefined {
  const dropped = Math.max(0, digitCount(value) - NEGATED_DIGITS);
  const result = rescale(rescale(-value, dropped, 0, 'halfEven'), 0, dropped);
  return fits(result, type) ? result : undefined;
}

function negationOverflow(type: DataType, isAbs: boolean): ErrorCode {
  if (isAnsiInterval(type) && !isAbs) return 'INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION';
  return type.kind === 'decimal' ? 'NUMERIC_VALUE_OUT_OF_RANGE.WITHOUT_SUGGESTION' : 'ARITHMETIC_OVERFLOW';
}

function negationSql(name: string) {
  return ([value]: readonly string[], { name: entry, type }: Call, writer: SqlWriter): string | undefined => {
    if (type.kind.endsWith('Interval')) return undefined;
    if (type.kind !== 'decimal' || type.precision <= NEGATED_DIGITS) return `${name}(${value})`;
    const limit = writer.literal(powerOfTen(NEGATED_DIGITS), type);
    const slow = (x: string): string => writer.fallback(entry, [x], { argTypes: [type], type });
    return writer.share(value, (x) => `CASE WHEN abs(${x}) >= ${limit} THEN ${slow(x)} ELSE ${name}(${x}) END`);
  };
}

function negation(isAbs: boolean) {
  return shaped(({ type }) => {
    const negated = (value: number | bigint, of = type): Value => {
      if (isFloating(of)) return -value;
      const result = of.kind === 'decimal' ? negatedDecimal(value as bigint, of) : narrowed(-BigInt(value), of);
      if (result !== undefined) return result;
      throw failure(
        negationOverflow(of, isAbs),
        `The negative of ${value} does not fit ${typeName(type)}`,
        'Cast it to a wider type.',
      );
    };
    return (value: number | bigint | CalendarInterval) => {
      if (typeof value !== 'object') return !isAbs || value < 0 || Object.is(value, -0) ? negated(value) : value;
      return value.map((part, at) => negated(part, { kind: at < 2 ? 'int' : 'bigint' }));
    };
  });
}

export const arithmetic: FunctionEntry[] = group('Arithmetic', [
  binary('+', '+', 'Of numbers, or of a date, timestamp or interval and an interval. An overflow is an error.', [
    'SELECT 1.5 + 2',
    '3.5',
  ]),
  binary('-', '-', 'The difference. That of two dates or timestamps is an interval.', ['SELECT 7 - 9L', '-2']),
  binary('*', '*', 'The product. A decimal past 38 digits gives up fractional ones, down to six.', [
    'SELECT 1.5 * 0.25',
    '0.375',
  ]),
  binary('/', '/', 'A decimal for decimals, and otherwise a double. Division by zero is an error.', [
    'SELECT 2.0 / 3.0',
    '0.666667',
  ]),
  binary('div', 'div', 'The whole part of the quotient, as a bigint.', ['SELECT -7 div 2', '-3']),
  binary('%', '%', 'The remainder, with the sign of `a`.', ['SELECT -7 % 3', '-1']),
  binary('pmod', 'pmod', 'The remainder, which is not negative if `b` is positive.', ['SELECT pmod(-7, 3)', '2']),
  binary('try_add', '+', 'As `+`, with null for an overflow.', ['SELECT try_add(2147483647, 1)', 'NULL']),
  binary('try_subtract', '-', 'As `-`, with null for an overflow.', ['SELECT try_subtract(-128Y, 1Y)', 'NULL']),
  binary('try_multiply', '*', 'As `*`, with null for an overflow.', ['SELECT try_multiply(6, 7)', '42']),
  binary('try_divide', '/', 'As `/`, with null for an overflow or a zero divisor.', [
    'SELECT try_divide(1, 0)',
    'NULL',
  ]),
  binary('try_mod', '%', 'As `%`, with null for a zero divisor.', ['SELECT try_mod(7, 0)', 'NULL']),
  {
    name: 'negative',
    signature: 'negative(x)',
    doc: 'Also written `-x`.',
    example: ['SELECT negative(1.5)', '-1.5'],
    resolve: anySigned,
    sql: negationSql('-'),
    evaluate: negation(false),
  },
  {
    name: 'positive',
    signature: 'positive(x)',
    doc: 'The number itself. Also written `+x`.',
    example: ["SELECT positive('2')", '2.0'],
    label: ([x]) => `(+ ${x})`,
    resolve: anySigned,
    sql: ([x]) => x,
    evaluate: () => (x) => x,
  },
  {
    name: 'abs',
    signature: 'abs(x)',
    doc: 'The size of a number or an interval.',
    example: ['SELECT abs(-3)', '3'],
    resolve: takes([SIGNED], (type) => type),
    sql: negationSql('abs'),
    evaluate: negation(true),
  },
]);
