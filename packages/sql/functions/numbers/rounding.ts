import { sqlError } from '../../errors.js';
import { literal } from '../../plan/build.js';
import type { Call, Expr } from '../../plan/tree.js';
import { isFloating, MAX_PRECISION } from '../../types/classes.js';
import { BIGINT, DOUBLE, decimalType, INT, typeName } from '../../types/data-type.js';
import {
  boundedDecimal,
  type Decimal,
  fits,
  parseDecimal,
  type Rounding,
  rescale,
  wholeDigits,
} from '../../types/decimal.js';
import { floatText } from '../../types/float-text.js';
import type { Value } from '../../types/value.js';
import { converter, narrowed } from '../casts/convert.js';
import { decimalToFloating, hasPlainDigits } from '../casts/translate.js';
import { coerce, constant, type Declared, failure, mismatch, shaped } from '../declare.js';
import type { CallShape, Resolver, SqlWriter, Typing } from '../entry.js';

/** Further left, a digit is beyond every type. */
const MIN_SCALE = -400;

function atScale(value: Expr, scale: number | null): Typing | Expr {
  let { type } = value;
  if (type.kind === 'decimal') {
    const whole = wholeDigits(type) + 1;
    const kept = Math.min(type.scale, scale ?? 0);
    type =
      kept < 0
        ? decimalType(Math.min(Math.max(whole, 1 - kept), MAX_PRECISION), 0)
        : boundedDecimal(whole + kept, kept);
  }
  return scale === null ? literal(null, type) : { args: [value], type, options: { scale: Math.max(scale, MIN_SCALE) } };
}

function rounder(
  rounding: Rounding,
  { argTypes: [from], type, options }: CallShape,
): (value: number | bigint) => Value {
  const scale = options?.scale as number;
  if (isFloating(from)) {
    const parse = converter({ kind: 'string' }, type, 'UTC');
    return (value) => {
      const [unscaled, digits] = parseDecimal(floatText(value as number)) ?? [];
      if (unscaled === undefined || digits === undefined) return value;
      return scale >= digits ? (value as number) + 0 : parse(`${rescale(unscaled, digits, scale, rounding)}e${-scale}`);
    };
  }
  const [before, after] = [from, type].map((each) => (each.kind === 'decimal' ? each.scale : 0));
  const kept = Math.min(before, scale);
  return (value) => {
    const rounded = rescale(rescale(BigInt(value), before, kept, rounding), kept, after);
    const result = type.kind === 'decimal' ? (fits(rounded, type) ? rounded : undefined) : narrowed(rounded, type);
    if (result !== undefined) return result;
    const code = type.kind === 'decimal' ? 'NUMERIC_VALUE_OUT_OF_RANGE.WITHOUT_SUGGESTION' : 'ARITHMETIC_OVERFLOW';
    throw failure(code, `The rounded number does not fit ${typeName(type)}`, 'Cast it to a wider type first.');
  };
}

function roundSql(
  [value]: readonly string[],
  { name, args, type, options }: Call,
  writer: SqlWriter,
): string | undefined {
  const scale = options?.scale as number;
  if (scale < 0) return undefined;
  if (!isFloating(type)) return type.kind !== 'decimal' || name === 'round' ? value : undefined;
  if (name !== 'round' || type.kind === 'float' || scale > 15) return undefined;
  const digits = decimalType(16 + scale, scale);
  return writer.share(value, (x) => {
    const rounded = decimalToFloating(`CAST(CAST(${x} AS VARCHAR) AS ${writer.type(digits)})`, digits, type, writer);
    const slow = writer.fallback(name, [x], { argTypes: [args[0].type], type, options });
    return `CASE WHEN ${hasPlainDigits(x)} THEN ${rounded} ELSE ${slow} END`;
  });
}

function nearest(name: string, rounding: Rounding, doc: string, example: [string, string]): Declared {
  return {
    name,
    signature: `${name}(x[, scale])`,
    doc,
    example,
    label: ([x, scale = '0']) => `${name}(${x}, ${scale})`,
    resolve(given, resolver) {
      const [value, scale] = coerce(given, resolver, ['numeric', INT], { min: 1 });
      return atScale(value, scale ? (constant(scale, resolver, 'the scale') as number | null) : 0);
    },
    sql: roundSql,
    evaluate: shaped((shape) => rounder(rounding, shape)),
  };
}

function directedTyping(given: readonly Expr[], resolver: Resolver): Typing | Expr {
  if (given.length === 2) {
    const scale = given[1].type.kind === 'int' ? resolver.fold(given[1])?.value : undefined;
    if (typeof scale === 'number') return atScale(coerce(given, resolver, ['decimal', INT])[0], scale);
    if (given[1].type.kind !== 'int') throw mismatch(resolver, 'UNEXPECTED_INPUT_TYPE', 'the scale must be an int');
    throw sqlError(
      'NON_FOLDABLE_ARGUMENT',
      `The scale of ${resolver.name} must be a constant, and not null`,
      resolver.place,
    );
  }
  const args = coerce(given, resolver, [[DOUBLE, 'decimal', BIGINT]]);
  const { type } = args[0];
  if (type.kind !== 'decimal') return { args, type: BIGINT, options: { scale: 0 } };
  return { args, type: type.scale === 0 ? type : boundedDecimal(wholeDigits(type) + 1, 0), options: { scale: 0 } };
}

function directed(name: 'ceil' | 'floor', doc: string, example: [string, string]): Declared {
  return {
    name,
    aliases: name === 'ceil' ? ['ceiling'] : undefined,
    signature: `${name}(x[, scale])`,
    doc,
    example,
    label: (args, written) =>
      `${args.length === 1 && written === name ? name.toUpperCase() : written}(${args.join(', ')})`,
    resolve: directedTyping,
    sql([value], { args: [{ type: from }], type, options }, writer) {
      if (options?.scale !== 0) return undefined;
      if (from.kind !== 'double') return ((from as Decimal).scale ?? 0) === 0 ? value : `${name}(${value})`;
      const slow = (x: string): string => writer.fallback(name, [x], { argTypes: [from], type, options });
      return writer.share(value, (x) => `coalesce(TRY_CAST(${name}(${x}) AS BIGINT), ${slow(x)})`);
    },
    evaluate: shaped((shape): ((value: number) => Value) => {
      if (shape.argTypes[0].kind !== 'double') return rounder(name, shape);
      return (x) => {
        // NaN gives 0.
        if (!(x >= 2 ** 63 || x < -(2 ** 63))) return BigInt(Math[name](x) || 0);
        throw failure(
          'ARITHMETIC_OVERFLOW',
          `${name}(${x}) does not fit bigint`,
          'Use round or rint, which give a double.',
        );
      };
    }),
  };
}

export const rounding: Declared[] = [
  nearest('round', 'halfUp', 'To `scale` digits after the point. A half goes away from zero.', [
    'SELECT round(2.675D, 2)',
    '2.68',
  ]),
  nearest('bround', 'halfEven', 'As `round`, but a half goes to the even digit.', ['SELECT bround(250, -2)', '200']),
  directed('ceil', 'Rounds up.', ['SELECT ceil(-1.5)', '-1']),
  directed('floor', 'Rounds down.', ['SELECT floor(12.38, 1)', '12.3']),
];
