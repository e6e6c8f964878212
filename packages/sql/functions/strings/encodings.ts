// Between text and bytes.
import { isUtf8 } from 'node:buffer';
import { literal } from '../../plan/build.js';
import type { Expr } from '../../plan/tree.js';
import { BIGINT, BINARY, BOOLEAN, STRING } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { literalOf, orNull, typedAs } from '../compose.js';
import { checkCount, coerce, constant, type Declared, failure, group, mismatch, plain, takes } from '../declare.js';
import type { Resolver, Typing } from '../entry.js';
import { bytesOf, TEXT_OR_BYTES } from './characters.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    CANNOT_DECODE_URL: true;
    CONVERSION_INVALID_INPUT: true;
    INVALID_UTF8_STRING: true;
    MALFORMED_CHARACTER_CODING: true;
  }
}

/** Each direction gives undefined for what it cannot hold. */
type Charset = readonly [(text: string) => Buffer | undefined, (bytes: Buffer) => string | undefined];

function fromUtf16(bytes: Buffer, isBig: boolean): string | undefined {
  const text = bytes.length % 2 ? undefined : (isBig ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  return text?.isWellFormed() ? text : undefined;
}

function fromUtf32(bytes: Buffer): string | undefined {
  if (bytes.length % 4) return undefined;
  const big = bytes.length > 0 && bytes.readUInt32LE() === 0xfeff ? Buffer.from(bytes).swap32() : bytes;
  const codes = Array.from({ length: big.length / 4 }, (_, at) => big.readUInt32BE(4 * at));
  if (codes.some((code) => code > 0x10ffff)) return undefined;
  return codes.map((code, at) => (at === 0 && code === 0xfeff ? '' : String.fromCodePoint(code))).join('');
}

const toUtf16 = (text: string): Buffer => Buffer.from(text, 'utf16le');
const hexOfPoint = (char: string): string => (char.codePointAt(0) as number).toString(16).padStart(8, '0');

const CHARSETS = new Map<string, Charset>([
  ['UTF-8', [bytesOf, (bytes) => (isUtf8(bytes) ? bytes.toString() : undefined)]],
  [
    'US-ASCII',
    [
      (text) => (/\P{ASCII}/u.test(text) ? undefined : bytesOf(text)),
      (bytes) => (bytes.some((byte) => byte > 127) ? undefined : bytes.toString()),
    ],
  ],
  [
    'ISO-8859-1',
    [
      (text) => (/[\u0100-\uffff]/.test(text) ? undefined : Buffer.from(text, 'latin1')),
      (bytes) => bytes.toString('latin1'),
    ],
  ],
  ['UTF-16LE', [toUtf16, (bytes) => fromUtf16(bytes, false)]],
  ['UTF-16BE', [(text) => toUtf16(text).swap16(), (bytes) => fromUtf16(bytes, true)]],
  [
    'UTF-16',
    [
      (text) => toUtf16(text && `\ufeff${text}`).swap16(),
      (bytes) => fromUtf16(bytes, bytes[0] !== 0xff || bytes[1] !== 0xfe)?.replace(/^\ufeff/, ''),
    ],
  ],
  ['UTF-32', [(text) => Buffer.from([...text].map(hexOfPoint).join(''), 'hex'), fromUtf32]],
]);

function coded(name: string, convert: (charset: Charset) => Value | undefined): Value {
  const charset = CHARSETS.get(name.toUpperCase());
  const hint = `Use one of ${[...CHARSETS.keys()].join(', ')}.`;
  if (!charset) throw failure('INVALID_PARAMETER_VALUE.CHARSET', `There is no charset ${name}`, hint);
  const result = convert(charset);
  if (result === undefined) throw failure('MALFORMED_CHARACTER_CODING', `The value is not valid in ${name}`, hint);
  return result;
}

function fromHex(text: string): Buffer | null {
  return /^[\da-f]*$/i.test(text) ? Buffer.from(text.length % 2 ? `0${text}` : text, 'hex') : null;
}

/** As Java's MIME decoder, which passes over what is not in the alphabet. */
function fromBase64(text: string): Buffer | null {
  const [, digits, padding] = /^([^=]*)(.*)$/.exec(text.replace(/[^A-Za-z\d+/=]/g, '')) as RegExpExecArray;
  const isWhole = [/^$/, /(?!)/, /^(={2,})?$/, /^=*$/][digits.length % 4].test(padding);
  return isWhole && (padding.length < 2 || digits.length % 4 === 3 || text.includes('=='))
    ? Buffer.from(digits, 'base64')
    : null;
}

const FORMATS = new Map<string, (text: string) => Buffer | null>([
  ['hex', fromHex],
  ['utf-8', bytesOf],
  ['utf8', bytesOf],
  [
    'base64',
    (text) =>
      /^[A-Za-z\d+/ \t-\r]*(={1,2}[ \t-\r]*)?$/.test(text) && !/^(.{4})*...==$/.test(text.replace(/\s/g, ''))
        ? fromBase64(text)
        : null,
  ],
]);

function toBinaryRule(given: readonly Expr[], resolver: Resolver): Typing | Expr {
  const [text, format = literalOf('hex')] = coerce(given, resolver, [STRING, STRING], { min: 1 });
  const name = (constant(format, resolver, 'the format') as string | null)?.toLowerCase();
  if (name && FORMATS.has(name)) return typedAs([text, literalOf(name)], BINARY, true);
  if (name === undefined || resolver.name.startsWith('try_')) return literal(null, BINARY);
  throw mismatch(resolver, 'INVALID_ARG_VALUE', `the format must be one of ${[...FORMATS.keys()].join(', ')}`);
}

const toBinary = plain((text: string, format: string) => {
  const bytes = FORMATS.get(format)?.(text);
  if (!bytes) throw failure('CONVERSION_INVALID_INPUT', `'${text}' is not ${format}`);
  return bytes;
});

const urlDecode = plain((text: string) => {
  if (/%(?![\da-f]{2})/i.test(text)) throw failure('CANNOT_DECODE_URL', `'${text}' has a % with no code after it`);
  return text
    .replaceAll('+', ' ')
    .replace(/(%..)+/g, (codes) => Buffer.from(codes.replaceAll('%', ''), 'hex').toString());
});

/** Strings here are always valid, so it is binary values that these tell apart. */
function utf8(name: string, doc: string, result: string, answer: (bytes: Buffer) => Value): Declared {
  return {
    name,
    signature: `${name}(bytes)`,
    doc,
    example: [`SELECT ${name}(X'61')`, result],
    resolve: takes([TEXT_OR_BYTES], name.startsWith('is_') ? BOOLEAN : STRING, { nullable: true }),
    evaluate: plain((value: string | Uint8Array) => answer(bytesOf(value))),
  };
}

/** Oracle's `decode`: a CASE whose nulls match. */
function decodeCases([input, ...rest]: readonly Expr[], resolver: Resolver): Expr {
  const isSearch = (at: number): boolean => at % 2 === 0 && at < rest.length - 1;
  const branches = rest.map((arg, at) => (isSearch(at) ? resolver.call('<=>', input, arg) : arg));
  return resolver.call('case', ...branches);
}

export const encodings = group('Strings', [
  {
    name: 'encode',
    signature: 'encode(str, charset)',
    doc: 'The bytes of a string in US-ASCII, ISO-8859-1, UTF-8, UTF-16, UTF-16BE, UTF-16LE or UTF-32.',
    example: ["SELECT hex(encode('é', 'UTF-8'))", 'C3A9'],
    resolve: takes([STRING, STRING], BINARY),
    evaluate: plain((text: string, name: string) => coded(name, ([encode]) => encode(text))),
  },
  {
    name: 'decode',
    signature: 'decode(bytes, charset) | decode(value, search, result, ...[, default])',
    doc: 'The string that bytes hold in a charset. With more arguments, the result after the first `search` that equals `value`.',
    example: ["SELECT decode(X'C3A9', 'UTF-8')", 'é'],
    resolve: (args, resolver) => {
      checkCount(args, resolver, 2, Infinity);
      return args.length > 2 ? decodeCases(args, resolver) : takes([BINARY, STRING], STRING)(args, resolver);
    },
    evaluate: plain((bytes: Uint8Array, name: string) => coded(name, ([, decode]) => decode(bytesOf(bytes)))),
  },
  {
    name: 'hex',
    signature: 'hex(value)',
    doc: 'An integer, a binary value or a string in hexadecimal.',
    example: ['SELECT hex(255)', 'FF'],
    resolve: takes([[BIGINT, BINARY, STRING]], STRING),
    sql: ([x]) => `hex(${x})`,
    evaluate: plain((value: bigint | string | Uint8Array) =>
      (typeof value === 'bigint'
        ? BigInt.asUintN(64, value).toString(16)
        : bytesOf(value).toString('hex')
      ).toUpperCase(),
    ),
  },
  {
    name: 'unhex',
    signature: 'unhex(str)',
    doc: 'The bytes that hexadecimal digits stand for, or null.',
    example: ["SELECT unhex('6869')", 'hi'],
    resolve: takes([STRING], BINARY, { nullable: true }),
    evaluate: plain(fromHex),
  },
  {
    name: 'base64',
    signature: 'base64(bytes)',
    doc: 'Base 64, in lines of 76 characters.',
    example: ["SELECT base64('hi')", 'aGk='],
    resolve: takes([BINARY], STRING),
    evaluate: plain((bytes: Uint8Array) =>
      bytesOf(bytes)
        .toString('base64')
        .replace(/.{76}(?=.)/g, '$&\r\n'),
    ),
  },
  {
    name: 'unbase64',
    signature: 'unbase64(str)',
    doc: 'The bytes that base 64 stands for.',
    example: ["SELECT unbase64('aGk=')", 'hi'],
    resolve: takes([STRING], BINARY),
    evaluate: plain((text: string) => {
      const bytes = fromBase64(text);
      if (!bytes) throw failure('CONVERSION_INVALID_INPUT', `'${text}' is not base64`);
      return bytes;
    }),
  },
  {
    name: 'to_binary',
    signature: 'to_binary(str[, format])',
    doc: 'The bytes that a string stands for in `hex` (the default), `base64` or `utf-8`.',
    example: ["SELECT to_binary('aGk=', 'base64')", 'hi'],
    resolve: toBinaryRule,
    evaluate: toBinary,
  },
  {
    name: 'try_to_binary',
    signature: 'try_to_binary(str[, format])',
    doc: '`to_binary`, with null in place of an error.',
    example: ["SELECT try_to_binary('zz')", 'NULL'],
    resolve: toBinaryRule,
    evaluate: orNull(toBinary),
  },
  {
    name: 'url_encode',
    signature: 'url_encode(str)',
    doc: 'The string as a value of an HTML form.',
    example: ["SELECT url_encode('a b&c')", 'a+b%26c'],
    resolve: takes([STRING], STRING),
    evaluate: plain((text: string) => String(new URLSearchParams([['', text]])).slice(1)),
  },
  {
    name: 'url_decode',
    signature: 'url_decode(str)',
    doc: 'Undoes `url_encode`.',
    example: ["SELECT url_decode('a+b%26c')", 'a b&c'],
    resolve: takes([STRING], STRING),
    evaluate: urlDecode,
  },
  {
    name: 'try_url_decode',
    signature: 'try_url_decode(str)',
    doc: '`url_decode`, with null in place of an error.',
    example: ["SELECT try_url_decode('100%')", 'NULL'],
    resolve: takes([STRING], STRING, { nullable: true }),
    evaluate: orNull(urlDecode),
  },
  utf8('is_valid_utf8', 'Whether the bytes are UTF-8.', 'true', isUtf8),
  utf8('make_valid_utf8', 'The bytes as a string, with U+FFFD for what is not UTF-8.', 'a', String),
  utf8('try_validate_utf8', 'The bytes as a string, or null if they are not UTF-8.', 'a', (bytes) =>
    isUtf8(bytes) ? String(bytes) : null,
  ),
  utf8('validate_utf8', 'The bytes as a string. It fails if they are not UTF-8.', 'a', (bytes) => {
    if (!isUtf8(bytes)) throw failure('INVALID_UTF8_STRING', `X'${bytes.toString('hex', 0, 40)}' is not UTF-8`);
    return String(bytes);
  }),
]);
