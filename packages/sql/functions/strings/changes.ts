// Changing the characters of a string.
import { BIGINT, BINARY, INT, STRING } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { fastWhen, typedAs, withDefaults } from '../compose.js';
import { coerce, constant, type Declared, group, mismatch, native, plain, takes } from '../declare.js';
import { isAsciiSql } from './characters.js';

const MASKED = [/\p{Lu}/u, /\p{Ll}/u, /\p{Nd}/u, /./s];

/** DuckDB maps one character to one, so it has no `ß` to `SS`. */
function cased(name: string, alias: string, change: (text: string) => string): Declared {
  return {
    name,
    aliases: [alias],
    signature: `${name}(str)`,
    doc: `The string in ${name} case.`,
    example: [`SELECT ${name}('Été')`, name === 'upper' ? 'ÉTÉ' : 'été'],
    resolve: takes([STRING], STRING),
    sql: fastWhen(([s]) => [isAsciiSql(s), `${name}(${s})`]),
    evaluate: plain(change),
  };
}

/** JavaScript has no title case. It is upper case, but for ligatures and the letters that have a form of their own. */
function titled(char: string): string {
  if (!/\p{Changes_When_Titlecased}/u.test(char)) return char;
  const near = [-1, 1, 8, 9].map((step) => String.fromCodePoint((char.codePointAt(0) as number) + step));
  const own = near.find((other) => /\p{Lt}/u.test(other) && other.toLowerCase() === char.toLowerCase());
  const upper = char.toUpperCase();
  return own ?? upper.replace(/(?<=\p{Lu}.*)\p{Lu}/gu, (later) => (later === 'Ι' ? '\u0345' : later.toLowerCase()));
}

export const stringChanges = group('Strings', [
  cased('upper', 'ucase', (text) => text.toUpperCase()),
  cased('lower', 'lcase', (text) => text.toLowerCase()),
  {
    name: 'initcap',
    signature: 'initcap(str)',
    doc: 'Each word with a capital and then lower case. Spaces part the words.',
    example: ["SELECT initcap('new YORK')", 'New York'],
    resolve: takes([STRING], STRING),
    evaluate: plain((text: string) =>
      text.replace(
        /([^ ])[^ ]*/gu,
        (word, first) => titled(first) + word.toLowerCase().slice(first.toLowerCase().length),
      ),
    ),
  },
  {
    name: 'reverse',
    signature: 'reverse(str | bytes | array)',
    doc: 'The characters, bytes or elements, from last to first.',
    example: ["SELECT reverse('abc')", 'cba'],
    resolve: takes([[STRING, BINARY, 'array']], (type) => type),
    sql: (args, call, writer) => {
      if (call.type.kind === 'binary') return undefined;
      const isList = call.type.kind === 'array';
      return fastWhen(([x]) =>
        isList ? [`${x} IS NOT NULL`, `list_reverse(${x})`] : [isAsciiSql(x), `reverse(${x})`],
      )(args, call, writer);
    },
    evaluate: plain((value: string | Uint8Array | Value[]) =>
      typeof value === 'string' ? [...value].reverse().join('') : value.toReversed(),
    ),
  },
  {
    name: 'replace',
    signature: 'replace(str, search[, with])',
    doc: 'Replaces or removes each `search`.',
    example: ["SELECT replace('a-b-c', '-', '+')", 'a+b+c'],
    ...withDefaults(2, [''], takes([STRING, STRING, STRING], STRING)),
    sql: native('replace'),
    evaluate: plain((text: string, search: string, other: string) => (search ? text.split(search).join(other) : text)),
  },
  {
    name: 'translate',
    signature: 'translate(str, from, to)',
    doc: 'Replaces each character of `from` with the one at its position in `to`, or removes it if there is none.',
    example: ["SELECT translate('a-b_c', '-_', '+')", 'a+bc'],
    resolve: takes([STRING, STRING, STRING], STRING),
    evaluate: plain((text: string, from: string, to: string) => {
      const [sources, targets] = [[...from], [...to]];
      const swapped = (char: string): string => (targets[sources.indexOf(char)] ?? '').replace('\0', '');
      return [...text].map((char) => (sources.includes(char) ? swapped(char) : char)).join('');
    }),
  },
  {
    name: 'mask',
    signature: 'mask(str[, upper[, lower[, digit[, other]]]])',
    doc: 'Hides each kind of character behind one: `X`, `x` and `n` unless given. A null leaves that kind alone.',
    example: ["SELECT mask('Ab-12')", 'Xx-nn'],
    ...withDefaults(1, ['X', 'x', 'n', null], (given, resolver) => {
      const args = coerce(given, resolver, [STRING], { variadic: true, strict: true });
      const masks = args.slice(1).map((arg) => constant(arg, resolver, 'each mask') as string | null);
      if (masks.every((mask) => (mask ?? 'X').length === 1)) return typedAs(args, STRING, true);
      throw mismatch(resolver, 'INPUT_SIZE_NOT_ONE', 'each mask must be one character');
    }),
    seesNulls: true,
    evaluate: plain(
      (text: string | null, ...masks: (string | null)[]) =>
        text?.replace(/./gsu, (char) => masks[MASKED.findIndex((kind) => kind.test(char))] ?? char) ?? null,
    ),
  },
  {
    name: 'quote',
    signature: 'quote(str)',
    doc: 'The string in single quotes, with a backslash before each that it holds.',
    example: ["SELECT quote('a')", "'a'"],
    resolve: takes([STRING], STRING),
    evaluate: plain((text: string) => `'${text.replaceAll("'", "\\'")}'`),
  },
  {
    name: 'ascii',
    signature: 'ascii(str)',
    doc: 'The code point of the first character, or 0.',
    example: ["SELECT ascii('A')", '65'],
    resolve: takes([STRING], INT),
    sql: native('ascii'),
    evaluate: plain((text: string) => text.codePointAt(0) ?? 0),
  },
  {
    name: 'chr',
    aliases: ['char'],
    signature: 'chr(n)',
    doc: 'The character whose code is `n` modulo 256. It is empty if `n` is negative.',
    example: ['SELECT chr(65)', 'A'],
    resolve: takes([BIGINT], STRING),
    evaluate: plain((code: bigint) => (code < 0n ? '' : String.fromCharCode(Number(code & 255n)))),
  },
]);
