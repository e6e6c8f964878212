// Measuring strings, taking them apart and putting them together.
import { literal } from '../../plan/build.js';
import { arrayType, BINARY, INT, STRING } from '../../types/data-type.js';
import {
  callOf,
  checkSize,
  fastWhen,
  knownArg,
  literalOf,
  MAX_INT,
  sharing,
  typedAs,
  withDefaults,
} from '../compose.js';
import { checkCount, coerce, type Declared, failure, group, mismatch, native, plain, takes } from '../declare.js';
import { bytesOf, joined, lengthOf, sliceOf, substringOf, TEXT_OR_BYTES, textOrBytes } from './characters.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    INVALID_ARRAY_INDEX: true;
    INVALID_INDEX_OF_ZERO: true;
  }
}

type Text = string | Uint8Array;

const anySubstring = sharing(([s, p, n]) => {
  const start = `(CASE WHEN ${p} > 0 THEN ${p} - 1 WHEN ${p} < 0 THEN length(${s}) + ${p} ELSE ${p} END)`;
  const size = `(${n} + least(${start}, 0))`;
  return `substring(${s}, CASE WHEN ${start} < 0 THEN 1 ELSE ${start} + 1 END, CASE WHEN ${size} < 0 THEN 0 ELSE ${size} END)`;
});

/** In halves, since DuckDB takes quadratic time over a long chain. */
function concatenated(args: readonly string[]): string {
  const half = args.length >> 1;
  return half === 0 ? args[0] : `(${concatenated(args.slice(0, half))} || ${concatenated(args.slice(half))})`;
}

function byteLength(name: string, factor: number, unit: string): Declared {
  return {
    name,
    signature: `${name}(str)`,
    doc: `The number of ${unit} in a binary value, or in a string as UTF-8.`,
    example: [`SELECT ${name}('né')`, String(3 * factor)],
    resolve: takes([TEXT_OR_BYTES], INT),
    sql: ([s], { args }) => `${args[0].type.kind === 'binary' ? 'octet_length' : 'strlen'}(${s}) * ${factor}`,
    evaluate: plain((value: Text) => Buffer.byteLength(value) * factor),
  };
}

function trimmer(name: string, side: 'BOTH' | 'LEADING' | 'TRAILING', where: string, result: string): Declared {
  return {
    name,
    signature: `${name}([chars, ]str)`,
    doc: `Removes spaces, or any of \`chars\`, from ${where}. Also \`trim(${side} chars FROM str)\`.`,
    example: [`SELECT trim(${side} '-' FROM '--a-')`, result],
    label: (args) => (args.length === 2 ? `TRIM(${side} ${args.join(' FROM ')})` : `${name}(${args})`),
    resolve: (given, resolver) => {
      const args = coerce(given, resolver, [STRING, STRING], { min: 1 });
      return typedAs(args.length === 1 ? [literalOf(' '), args[0]] : args, STRING);
    },
    sql: ([chars, s]) => `${name}(${s}, ${chars})`,
    evaluate: plain((chars: string, text: string) => {
      const all = [...text];
      const isKept = (char: string): boolean => !chars.includes(char);
      const start = side === 'TRAILING' ? 0 : all.findIndex(isKept);
      return start < 0 ? '' : all.slice(start, side === 'LEADING' ? undefined : all.findLastIndex(isKept) + 1).join('');
    }),
  };
}

function padder(name: 'lpad' | 'rpad', where: string, result: string): Declared {
  return {
    name,
    signature: `${name}(str, len[, pad])`,
    doc: `Fills the ${where} with \`pad\` up to \`len\` characters, or cuts the string to that many.`,
    example: [`SELECT ${name}('7', 3, '0')`, result],
    label: ([s, n, pad], _name, types) => `${name}(${s}, ${n}, ${pad ?? (types[0].kind === 'binary' ? "X'00'" : ' ')})`,
    resolve: (given, resolver) => {
      checkCount(given, resolver, 2, 3);
      const [text, size, pad = text.type.kind === 'binary' ? literal(Uint8Array.of(0), BINARY) : literalOf(' ')] =
        given;
      const type = textOrBytes([text, pad]);
      return typedAs(coerce([text, size, pad], resolver, [type, INT, type]), type);
    },
    sql: (args, call, writer) =>
      call.type.kind === 'string'
        ? fastWhen(([s, n, pad]) => [`${pad} <> '' AND ${n} < 1000000`, `${name}(${s}, ${n}, ${pad})`])(
            args,
            call,
            writer,
          )
        : undefined,
    evaluate: plain((value: Text, size: number, pad: Text) => {
      checkSize(size);
      const missing = size - lengthOf(value);
      if (missing <= 0 || pad.length === 0) return sliceOf(value, 0, Math.max(size, 0));
      const isText = typeof pad === 'string';
      const fill = isText
        ? sliceOf(pad.repeat(Math.ceil(missing / lengthOf(pad))), 0, missing)
        : Buffer.alloc(missing, pad);
      return joined(name === 'lpad' ? [fill, value] : [value, fill]);
    }),
  };
}

export const stringParts = group('Strings', [
  {
    name: 'length',
    aliases: ['len', 'char_length', 'character_length'],
    signature: 'length(str)',
    doc: 'The number of characters in a string, or of bytes in a binary value.',
    example: ["SELECT length('né')", '2'],
    resolve: takes([TEXT_OR_BYTES], INT),
    sql: ([s], { args }) => `${args[0].type.kind === 'binary' ? 'octet_length' : 'length'}(${s})`,
    evaluate: plain(lengthOf),
  },
  byteLength('octet_length', 1, 'bytes'),
  byteLength('bit_length', 8, 'bits'),
  {
    name: 'substring',
    aliases: ['substr'],
    signature: 'substring(str, pos[, len])',
    doc: 'The characters from `pos`, which counts from 1, or from the end if negative. Also `substring(str FROM pos FOR len)`.',
    example: ["SELECT substring('sparklet', 2, 4)", 'park'],
    ...withDefaults(
      2,
      [MAX_INT],
      takes([TEXT_OR_BYTES, INT, INT], (type) => type),
    ),
    sql: (args, call, writer) => {
      if (call.type.kind === 'binary') return undefined;
      const [position = -1, length = -1] = [knownArg<number>(call, 1), knownArg<number>(call, 2)];
      if (position < 0 || length < 0) return anySubstring(args, call, writer);
      return `substring(${args[0]}, ${Math.max(position, 1)}, ${length})`;
    },
    evaluate: plain(substringOf),
  },
  {
    name: 'left',
    signature: 'left(str, len)',
    doc: 'The first `len` characters.',
    example: ["SELECT left('sparklet', 5)", 'spark'],
    resolve: (args, resolver) => {
      const [text, length] = coerce(args, resolver, [TEXT_OR_BYTES, INT]);
      return resolver.call('substring', text, literalOf(1), length);
    },
  },
  {
    name: 'right',
    signature: 'right(str, len)',
    doc: 'The last `len` characters.',
    example: ["SELECT right('sparklet', 3)", 'let'],
    resolve: takes([STRING, INT], STRING),
    sql: sharing(([s, n]) => `right(${s}, CASE WHEN ${n} < 0 THEN 0 ELSE ${n} END)`),
    evaluate: plain((text: string, length: number) => (length > 0 ? sliceOf(text, -length) : '')),
  },
  {
    name: 'substring_index',
    signature: 'substring_index(str, delim, count)',
    doc: 'What is before the `count`th `delim`, or, with a negative count, after the one that is so many from the end.',
    example: ["SELECT substring_index('a.b.c', '.', 2)", 'a.b'],
    resolve: takes([STRING, STRING, INT], STRING),
    evaluate: plain((text: string, delimiter: string, count: number) => {
      if (!delimiter || count === 0) return '';
      let at = count > 0 ? -1 : text.length;
      for (let left = Math.abs(count); left > 0; left--) {
        at = count > 0 ? text.indexOf(delimiter, at + 1) : at === 0 ? -1 : text.lastIndexOf(delimiter, at - 1);
        if (at < 0) return text;
      }
      return count > 0 ? text.slice(0, at) : text.slice(at + delimiter.length);
    }),
  },
  {
    name: 'split_part',
    signature: 'split_part(str, delim, n)',
    doc: 'The `n`th piece between delimiters, from the end if `n` is negative. It is empty if there is none.',
    example: ["SELECT split_part('a.b.c', '.', -1)", 'c'],
    resolve: takes([STRING, STRING, INT], STRING),
    sql: fastWhen(([s, by, n]) => [
      `${s} IS NOT NULL AND ${by} <> '' AND ${n} <> 0`,
      `coalesce(string_split(${s}, ${by})[${n}], '')`,
    ]),
    evaluate: plain((text: string, delimiter: string, n: number) => {
      if (n === 0) throw failure('INVALID_INDEX_OF_ZERO', 'There is no piece 0', 'Count from 1, or from -1.');
      return (delimiter ? text.split(delimiter) : [text]).at(n > 0 ? n - 1 : n) ?? '';
    }),
  },
  trimmer('trim', 'BOTH', 'both ends', 'a'),
  trimmer('ltrim', 'LEADING', 'the start', 'a-'),
  trimmer('rtrim', 'TRAILING', 'the end', '--a'),
  {
    name: 'btrim',
    signature: 'btrim(str[, chars])',
    doc: 'Removes spaces, or any of `chars`, from both ends.',
    example: ["SELECT btrim('--a-', '-')", 'a'],
    resolve: (args, resolver) =>
      resolver.call('trim', ...coerce(args, resolver, [STRING, STRING], { min: 1 }).reverse()),
  },
  padder('lpad', 'start', '007'),
  padder('rpad', 'end', '700'),
  {
    name: 'concat',
    signature: 'concat(value, ...)',
    doc: 'Joins strings, binary values or arrays, and is null if any is. Also `a || b`.',
    example: ["SELECT concat('spark', 'let')", 'sparklet'],
    resolve: (given, resolver) => {
      if (given.some(({ type }) => type.kind === 'array')) return resolver.call('concat_arrays', ...given);
      if (given.length === 0) return literalOf('');
      const type = textOrBytes(given);
      return typedAs(coerce(given, resolver, [type], { variadic: true }), type);
    },
    sql: concatenated,
    evaluate: plain((...parts: Text[]) => joined(parts)),
  },
  {
    name: 'concat_ws',
    signature: 'concat_ws(sep, str | array, ...)',
    doc: 'Joins strings, and the strings in arrays, with `sep` between them. It leaves out nulls.',
    example: ["SELECT concat_ws('-', 'a', NULL, array('b', 'c'))", 'a-b-c'],
    resolve: (given, resolver) => {
      const args = coerce(given, resolver, [STRING, [STRING, arrayType(STRING)]], { min: 1, variadic: true });
      return typedAs(args, STRING, args[0].nullable);
    },
    sql: (args, call) =>
      args.length > 1 && call.args.every(({ type }) => type.kind === 'string') ? native('concat_ws')(args) : undefined,
    seesNulls: true,
    evaluate: plain((separator: string | null, ...parts: (string | null | (string | null)[])[]) => {
      const kept = parts.flat().filter((part) => part !== null);
      return separator === null ? null : kept.join(separator);
    }),
  },
  {
    name: 'elt',
    signature: 'elt(n, value, ...)',
    doc: 'The `n`th of the values, from 1.',
    example: ["SELECT elt(2, 'a', 'b')", 'b'],
    resolve: (given, resolver) => {
      const type = textOrBytes(given.slice(1));
      return typedAs(coerce(given, resolver, [INT, type], { variadic: true }), type, true);
    },
    seesNulls: true,
    evaluate: plain((n: number | null, ...values: (Text | null)[]) => {
      if (n === null || (n > 0 && n <= values.length)) return n && values[n - 1];
      throw failure('INVALID_ARRAY_INDEX', `There is no value ${n} among ${values.length}`, 'Count from 1.');
    }),
  },
  {
    name: 'overlay',
    signature: 'overlay(str, with, pos[, len])',
    doc: 'Replaces `len` characters at `pos`, or as many as `with` has. Also `overlay(str PLACING with FROM pos FOR len)`.',
    example: ["SELECT overlay('a-c', 'b', 2)", 'abc'],
    ...withDefaults(3, [-1], (args, resolver) => {
      const type = textOrBytes(args.slice(0, 2));
      if (type !== BINARY && args.slice(0, 2).some((arg) => arg.type.kind === 'binary')) {
        throw mismatch(resolver, 'DATA_DIFF_TYPES', 'both must be strings, or both binary');
      }
      return typedAs(coerce(args, resolver, [type, type, INT, INT]), type);
    }),
    evaluate: plain((value: Text, other: Text, at: number, length: number) => {
      const rest = (at + (length < 0 ? lengthOf(other) : length)) | 0;
      return joined([substringOf(value, 1, (at - 1) | 0), other, substringOf(value, rest, MAX_INT)]);
    }),
  },
  {
    name: 'repeat',
    signature: 'repeat(str, n)',
    doc: 'The string, `n` times over.',
    example: ["SELECT repeat('ab', 2)", 'abab'],
    resolve: takes([STRING, INT], STRING),
    sql: fastWhen(([s, n]) => [`strlen(${s}) * ${n} < 1000000`, `repeat(${s}, ${n})`]),
    evaluate: plain((text: string, count: number) => {
      checkSize(bytesOf(text).length * count);
      return text.repeat(Math.max(count, 0));
    }),
  },
  {
    name: 'space',
    signature: 'space(n)',
    doc: 'A string of `n` spaces.',
    example: ["SELECT concat('a', space(2), 'b')", 'a  b'],
    resolve: (args, resolver) =>
      callOf('repeat', typedAs([literalOf(' '), ...coerce(args, resolver, [INT])], STRING), resolver),
  },
]);
