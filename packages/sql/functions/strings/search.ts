// Finding text in text, and how alike two strings are.
import { BOOLEAN, INT, STRING } from '../../types/data-type.js';
import { knownArg, typedAs, withDefaults } from '../compose.js';
import { coerce, type Declared, failure, group, native, plain, takes } from '../declare.js';
import { bytesOf, lengthOf, sliceOf, textOrBytes } from './characters.js';

const SOUNDS = '01230127022455012623017202';

function test(name: string, duck: string, verb: string, has: (all: Buffer, part: Buffer) => boolean): Declared {
  return {
    name,
    signature: `${name}(str, part)`,
    doc: `Whether a string or binary value ${verb} another.`,
    example: [`SELECT ${name}('level', 'l')`, 'true'],
    resolve: (args, resolver) => typedAs(coerce(args, resolver, [textOrBytes(args), textOrBytes(args)]), BOOLEAN),
    sql: (args, call) => (call.args[0].type.kind === 'string' ? native(duck)(args) : undefined),
    evaluate: plain((all: string | Uint8Array, part: string | Uint8Array) => has(bytesOf(all), bytesOf(part))),
  };
}

/** From 1, or 0 if there is none. A negative `start` counts from the end, and looks backwards. */
function positionOf(text: string, part: string, start: number, occurrence: number): number {
  if (part === '') return 1;
  if (start === 0 || start < -lengthOf(text)) return 0;
  const from = sliceOf(text, 0, start > 0 ? start - 1 : start).length;
  let at = start > 0 ? from - 1 : from + 1;
  for (let left = occurrence; left > 0; left--) {
    at = start > 0 ? text.indexOf(part, at + 1) : at === 0 ? -1 : text.lastIndexOf(part, at - 1);
    if (at < 0) return 0;
  }
  return lengthOf(text.slice(0, at)) + 1;
}

function editDistance(a: readonly string[], b: readonly string[]): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (const [i, char] of a.entries()) {
    const next = [i + 1];
    for (const [j, other] of b.entries()) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + +(char !== other)));
    row = next;
  }
  return row[b.length];
}

function soundex(text: string): string {
  if (!/^[a-zA-Z]/.test(text)) return text;
  const soundOf = (char: string): string => (/[a-zA-Z]/.test(char) ? SOUNDS[(char.charCodeAt(0) & 31) - 1] : '0');
  let [code, last] = [text[0].toUpperCase(), soundOf(text[0])];
  for (const sound of [...text.slice(1)].map(soundOf)) {
    // H and W do not part two letters of one sound.
    if (sound === '7') continue;
    if (sound !== '0' && sound !== last) code += sound;
    last = sound;
  }
  return code.padEnd(4, '0').slice(0, 4);
}

export const stringSearch = group('Strings', [
  test('contains', 'contains', 'holds', (all, part) => all.includes(part)),
  test('startswith', 'starts_with', 'starts with', (all, part) => all.subarray(0, part.length).equals(part)),
  test('endswith', 'ends_with', 'ends with', (all, part) => all.subarray(all.length - part.length).equals(part)),
  {
    name: 'instr',
    signature: 'instr(str, part[, start[, occurrence]])',
    doc: 'The position of `part` from 1, or 0. A negative `start` counts from the end and looks backwards.',
    example: ["SELECT instr('level', 'e')", '2'],
    label: (args) => `instr(${args.join(', ')}${args.length === 3 ? ', 1' : ''})`,
    resolve: takes([STRING, STRING, INT, INT], INT, { min: 2 }),
    sql: (args) => (args.length === 2 ? native('instr')(args) : undefined),
    evaluate: plain((text: string, part: string, ...[start = 1, occurrence = 1]: number[]) => {
      if (occurrence > 0) return positionOf(text, part, start, occurrence);
      throw failure('INVALID_PARAMETER_VALUE.OCCURRENCE', `There is no occurrence ${occurrence}`, 'Count from 1.');
    }),
  },
  {
    name: 'locate',
    aliases: ['position'],
    signature: 'locate(part, str[, start])',
    doc: 'The position of `part` from 1, or 0. Also `position(part IN str)`.',
    example: ["SELECT locate('e', 'level', 3)", '4'],
    ...withDefaults(2, [1], takes([STRING, STRING, INT], INT)),
    sql: ([part, s], call) => (knownArg(call, 2) === 1 ? `instr(${s}, ${part})` : undefined),
    seesNulls: true,
    evaluate: plain((part: string | null, text: string | null, start: number | null) => {
      if (start === null) return 0;
      return part === null || text === null ? null : start < 1 ? 0 : positionOf(text, part, start, 1);
    }),
  },
  {
    name: 'find_in_set',
    signature: 'find_in_set(str, list)',
    doc: 'The position of a string in a list with commas, from 1, or 0.',
    example: ["SELECT find_in_set('b', 'a,b,c')", '2'],
    resolve: takes([STRING, STRING], INT),
    evaluate: plain((text: string, list: string) => list.split(',').indexOf(text) + 1),
  },
  {
    name: 'levenshtein',
    signature: 'levenshtein(a, b[, limit])',
    doc: 'The fewest edits of one character that turn `a` into `b`, or -1 if they are more than `limit`.',
    example: ["SELECT levenshtein('spark', 'shark')", '1'],
    resolve: takes([STRING, STRING, INT], INT, { min: 2 }),
    evaluate: plain((a: string, b: string, ...[limit = Infinity]: number[]) => {
      const distance = editDistance([...a], [...b]);
      return distance > limit ? -1 : distance;
    }),
  },
  {
    name: 'soundex',
    signature: 'soundex(str)',
    doc: 'The Soundex code of an English name.',
    example: ["SELECT soundex('Robert')", 'R163'],
    resolve: takes([STRING], STRING, { strict: true }),
    evaluate: plain(soundex),
  },
  {
    name: 'luhn_check',
    signature: 'luhn_check(str)',
    doc: 'Whether a string of digits has a right Luhn check digit, as a card number does.',
    example: ["SELECT luhn_check('18')", 'true'],
    resolve: takes([STRING], BOOLEAN),
    evaluate: plain((text: string) => {
      const digits = [...text].reverse().map((digit, at) => Number(at % 2 ? '0246813579'[+digit] : digit));
      return /^\d+$/.test(text) && digits.reduce((a, b) => a + b) % 10 === 0;
    }),
  },
]);
