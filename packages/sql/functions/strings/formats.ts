// Numbers as text by a format, and back.
import { unsupported } from '../../errors.js';
import { literal } from '../../plan/build.js';
import type { Expr } from '../../plan/tree.js';
import { BITS, isDatetime, isFloating, isIntegral } from '../../types/classes.js';
import { type DataType, decimalType, INT, STRING, type TypeOf, typeName } from '../../types/data-type.js';
import { decimalText, divideRounding, magnitude, parseDecimal, powerOfTen, rescale } from '../../types/decimal.js';
import { floatText } from '../../types/float-text.js';
import { valueText } from '../../types/text.js';
import type { Value } from '../../types/value.js';
import { keepingLast, literalOf, orNull, typedAs } from '../compose.js';
import { checkCount, coerce, constant, failure, group, mismatch, shaped } from '../declare.js';
import type { Resolver, Typing } from '../entry.js';
import { type Picture, pictureOf, readNumber, writeNumber } from './number-pictures.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    'INVALID_FORMAT.MISMATCH_INPUT': true;
    'INVALID_FORMAT.UNEXPECTED_TOKEN': true;
  }
}

const MAX_PLACES = 340;
const DIRECTIVE = /%(?:(\d+)\$)?([-+0, ]*)(\d{1,6})?(?:\.(\d{1,3}))?(.?)/gs;

function grouped(text: string): string {
  return text.replace(/^\d+/, (digits) => digits.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** The digits that Java prints for a number, as a decimal. */
function digitsOf(value: number | bigint, type: DataType): readonly [bigint, number] {
  if (isFloating(type)) return parseDecimal(floatText(Number(value))) as [bigint, number];
  return [BigInt(value), type.kind === 'decimal' ? type.scale : 0];
}

/** As Java's `DecimalFormat`: a half goes to the even digit, unless the double is not exactly a half. */
function formatNumber(value: number | bigint, type: DataType, places: number): string {
  const sign = value < 0 || Object.is(value, -0) ? '-' : '';
  if (typeof value === 'number' && !Number.isFinite(value)) return Number.isNaN(value) ? 'NaN' : `${sign}∞`;
  const [digits, scale] = digitsOf(value, type);
  const exact = isFloating(type) && scale > places && parseDecimal(Number(value).toPrecision(100));
  const rounded = exact
    ? divideRounding(exact[0], powerOfTen(exact[1] - places), 'halfEven')
    : rescale(digits, scale, places, 'halfEven');
  return sign + grouped(decimalText(magnitude(rounded), places));
}

/** Refuses what Java has and this lacks, and what Java would fail on. */
function checkDirectives(format: string, types: readonly DataType[], resolver?: Resolver): void {
  let next = 0;
  for (const [all, index, flags, width, places, letter] of format.matchAll(DIRECTIVE)) {
    if (all === '%%' || all === '%n') continue;
    if (index === '0')
      throw failure('INVALID_PARAMETER_VALUE.ZERO_INDEX', 'Arguments count from %1$', 'Correct the format.');
    const type = types[index ? +index - 1 : next++];
    const isVoid = type?.kind === 'void';
    const fits =
      type &&
      {
        s: /^-?$/.test(flags) && (isIntegral(type) || /^(string|boolean|float|double|void)$/.test(type.kind)),
        d: !places && (isVoid || isIntegral(type)),
        x: !places && /^[-0]?$/.test(flags) && (isVoid || isIntegral(type)),
        f: isVoid || isFloating(type),
      }[letter.replace(/[SX]/, (upper) => upper.toLowerCase())];
    if (!fits || (/[-0]/.test(flags) && !width) || /(.).*\1|-.*0|0.*-|\+.* | .*\+/.test(flags)) {
      const hint = 'Use %s, %d, %x or %f, each with a string, an integer or a double that fits it.';
      throw unsupported(
        `The directive ${all} with ${type ? `a ${typeName(type)}` : 'no value'}`,
        resolver?.place,
        hint,
      );
    }
  }
}

function formatString(format: string, values: readonly Value[], types: readonly DataType[]): string {
  let next = 0;
  return format.replace(DIRECTIVE, (all, index, flags, width = 0, places, letter) => {
    if (all === '%%' || all === '%n') return all === '%%' ? '%' : '\n';
    const at = index ? index - 1 : next++;
    const [value, type] = [values[at] as number | bigint | null, types[at]];
    let text: string;
    if (value === null || /s/i.test(letter)) text = valueText(value, type, 'UTC').slice(0, places);
    else if (Number.isNaN(value)) text = 'NaN';
    else {
      const isHex = /x/i.test(letter);
      const sign = !isHex && (value < 0 || Object.is(value, -0)) ? '-' : (/[+ ]/.exec(flags)?.[0] ?? '');
      const hasDigits = typeof value === 'bigint' || Number.isFinite(value);
      const scale = letter === 'f' ? Number(places ?? 6) : 0;
      if (isHex) text = BigInt.asUintN(BITS[type.kind as 'int'], BigInt(value)).toString(16);
      else text = hasDigits ? decimalText(magnitude(rescale(...digitsOf(value, type), scale)), scale) : 'Infinity';
      text =
        sign +
        (flags.includes(',') ? grouped(text) : text).padStart(
          hasDigits && flags.includes('0') ? width - sign.length : 0,
          '0',
        );
    }
    if (/[SX]/.test(letter)) text = text.toUpperCase();
    return flags.includes('-') ? text.padEnd(width) : text.padStart(width);
  });
}

function pictureIn(arg: Expr, resolver: Resolver): Picture | undefined {
  const format = constant(arg, resolver, 'the format') as string | null;
  const picture = format === null ? undefined : pictureOf(format);
  if (format === null || picture) return picture;
  throw failure(
    'INVALID_FORMAT.UNEXPECTED_TOKEN',
    `'${format}' is not a format for numbers`,
    'Write one such as $9,990.00MI.',
  );
}

function toNumberRule(given: readonly Expr[], resolver: Resolver): Typing | Expr {
  const args = coerce(given, resolver, [STRING, STRING]);
  const picture = pictureIn(args[1], resolver);
  if (picture?.whole === '')
    throw unsupported('Reading by a format with no digit before its point', resolver.place, 'Put a 9 there.');
  if (picture && picture.precision > 38)
    throw mismatch(resolver, 'VALUE_OUT_OF_RANGE', 'a decimal has at most 38 digits');
  return picture
    ? typedAs(args, decimalType(picture.precision, picture.scale), true)
    : literal(null, decimalType(10, 0));
}

const toNumber = shaped(() => {
  const compiled = keepingLast(pictureOf);
  return (text: string, format: string) => {
    const value = readNumber(text, compiled(format) as Picture);
    if (value === undefined)
      throw failure('INVALID_FORMAT.MISMATCH_INPUT', `'${text}' does not fit the format '${format}'`);
    return value;
  };
});

function bytesAsText([bytes, format]: readonly Expr[], resolver: Resolver): Expr {
  const name = String(constant(format, resolver, 'the format'))
    .trim()
    .toLowerCase();
  if (name === 'utf-8') return resolver.call('decode', bytes, literalOf(name));
  if (name === 'hex' || name === 'base64') return resolver.call(name, bytes);
  throw failure(
    'INVALID_PARAMETER_VALUE.BINARY_FORMAT',
    `There is no format ${name} for bytes`,
    'Use base64, hex or utf-8.',
  );
}

export const formats = group('Strings', [
  {
    name: 'format_number',
    signature: 'format_number(number, places)',
    doc: 'A number with commas between thousands, rounded to so many places.',
    example: ['SELECT format_number(12345.678, 2)', '12,345.68'],
    resolve: (args, resolver) => {
      if (args[1]?.type.kind === 'string')
        throw unsupported('format_number with a pattern', resolver.place, 'Give the places, or use to_char.');
      return typedAs(coerce(args, resolver, ['numeric', INT], { strict: true }), STRING, true);
    },
    evaluate: shaped(
      ({ argTypes: [type] }) =>
        (value: number | bigint, places: number) =>
          places < 0 ? null : formatNumber(value, type, Math.min(places, MAX_PLACES)),
    ),
  },
  {
    name: 'format_string',
    aliases: ['printf'],
    signature: 'format_string(format, value, ...)',
    doc: "Fills in `%s`, `%d`, `%x` and `%f`, with Java's flags, widths and places.",
    example: ["SELECT format_string('%s: %03d', 'row', 7)", 'row: 007'],
    resolve: (given, resolver) => {
      const args = coerce(given, resolver, [STRING, 'any'], { min: 1, variadic: true });
      checkDirectives(
        String(resolver.fold(args[0])?.value),
        args.slice(1).map(({ type }) => type),
        resolver,
      );
      return typedAs(args, STRING, args[0].nullable);
    },
    seesNulls: true,
    evaluate: shaped(({ argTypes: [, ...types] }) => {
      const check = keepingLast((format) => checkDirectives(format, types));
      return (format: string | null, ...values: Value[]) => {
        check(format ?? '');
        return format && formatString(format, values, types);
      };
    }),
  },
  {
    name: 'to_number',
    signature: 'to_number(str, format)',
    doc: 'Reads a decimal by a format of `0`, `9`, `,`, `.`, `$`, `S`, `MI` and `PR`.',
    example: ["SELECT to_number('$1,234.5', '$9,999.99')", '1234.50'],
    resolve: toNumberRule,
    evaluate: toNumber,
  },
  {
    name: 'try_to_number',
    signature: 'try_to_number(str, format)',
    doc: '`to_number`, with null in place of an error.',
    example: ["SELECT try_to_number('abc', '999')", 'NULL'],
    resolve: toNumberRule,
    evaluate: orNull(toNumber),
  },
  {
    name: 'to_char',
    aliases: ['to_varchar'],
    signature: 'to_char(value, format)',
    doc: 'A number by a format of `to_number`, a time by a datetime pattern, or bytes as `base64`, `hex` or `utf-8`.',
    example: ["SELECT to_char(1234.5, '$9,999.99')", '$1,234.50'],
    label: (args, name, [type]) =>
      `${isDatetime(type) ? 'date_format' : name === 'to_varchar' ? 'to_char' : name}(${args.join(', ')})`,
    resolve: (given, resolver) => {
      checkCount(given, resolver, 2);
      if (isDatetime(given[0].type)) return resolver.call('date_format', ...given);
      if (given[0].type.kind === 'binary') return bytesAsText(given, resolver);
      const args = coerce(given, resolver, ['decimal', STRING]);
      pictureIn(args[1], resolver);
      return typedAs(args, STRING);
    },
    evaluate: shaped(({ argTypes: [type] }) => {
      const compiled = keepingLast(pictureOf);
      return (value: bigint, format: string) =>
        writeNumber(value, (type as TypeOf<'decimal'>).scale, compiled(format) as Picture);
    }),
  },
]);
