import { unsupported } from '../../errors.js';
import type { Call } from '../../plan/tree.js';
import { arrayType, BOOLEAN, type DataType, INT, mapType, STRING } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { checkedMap } from '../collections/keys.js';
import { fastWhen, keepingLast, knownArg, withDefaults } from '../compose.js';
import { constant, failure, group, mismatch, shaped, takes } from '../declare.js';
import type { Resolver, ScalarEntry, Typing } from '../entry.js';
import { lengthOf, sliceOf } from '../strings/characters.js';
import { type Translation, translate } from './translate.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    INVALID_REGEXP_REPLACE: true;
  }
}

/** An `evaluate` whose second argument is a pattern. */
function matching<A extends Value[]>(
  f: (text: string, pattern: Translation, ...rest: A) => Value,
  isTest = false,
): NonNullable<ScalarEntry['evaluate']> {
  return shaped(() => {
    const compiled = keepingLast((pattern) => translate(pattern, isTest));
    return (text: string, pattern: string, ...rest: A) => f(text, compiled(pattern), ...rest);
  });
}

/** Refuses a constant pattern before any task. An invalid one fails only if a row reaches it, as in Spark. */
function checked(rule: ReturnType<typeof takes>, isTest = false): typeof rule {
  return (args, resolver: Resolver): Typing => {
    const typing = rule(args, resolver);
    attempt(resolver.fold(typing.args[1])?.value, isTest);
    return typing;
  };
}

function attempt(pattern: Value | undefined, isTest = false): Translation | undefined {
  try {
    return typeof pattern === 'string' ? translate(pattern, isTest) : undefined;
  } catch (error) {
    if ((error as { code?: string }).code === 'UNSUPPORTED_FEATURE') throw error;
    return undefined;
  }
}

function known(call: Call, isTest = false): Translation | undefined {
  return attempt(knownArg(call, 1), isTest);
}

function firstMatch(text: string, { regex }: Translation): RegExpExecArray | null {
  const match = regex.exec(text);
  regex.lastIndex = 0;
  return match;
}

function checkSteady(pattern: Translation | undefined, index: Value | undefined): void {
  if (pattern?.unsteady.has(index as number))
    throw unsupported('Reading a group that a repeat may skip, or one in a lookbehind,');
}

/** The third argument is the number of a group. */
function extracting(type: DataType): ReturnType<typeof withDefaults> {
  return withDefaults(2, [1], (args, resolver) => {
    const typing = takes([STRING, STRING, INT], type)(args, resolver);
    checkSteady(attempt(resolver.fold(typing.args[1])?.value), resolver.fold(typing.args[2])?.value);
    return typing;
  });
}

function groupOf(match: RegExpMatchArray, pattern: Translation, index: number): string {
  if (index < 0 || index > pattern.groupCount) {
    const message = `There is no group ${index} in a pattern with ${pattern.groupCount}`;
    throw failure('INVALID_PARAMETER_VALUE.REGEX_GROUP_INDEX', message, 'Give 0 for the whole match.');
  }
  checkSteady(pattern, index);
  return index === 0 ? match[0] : (match.groups?.[`g${index}`] ?? '');
}

/** Java's `$1`, `${name}` and backslashes. */
function expanded(template: string, match: RegExpMatchArray, pattern: Translation): string {
  return template.replace(/\\(.)|\$\{(\w+)\}|\$(\d+)|[\\$]/gs, (_, char, name, digits = '') => {
    if (char) return char;
    let used = 1;
    while (used < digits.length && +digits.slice(0, used + 1) <= pattern.groupCount) used++;
    const index = digits ? +digits.slice(0, used) : pattern.names.get(name);
    if (index !== undefined && index <= pattern.groupCount) return groupOf(match, pattern, index) + digits.slice(used);
    const hint = 'Name a group that the pattern has, or put a backslash before $ and \\.';
    throw failure('INVALID_REGEXP_REPLACE', `'${template}' is not a valid replacement`, hint);
  });
}

function replaced(text: string, pattern: Translation, template: string, position: number): string {
  if (position > 1 && position > text.length) return text;
  let [result, end] = ['', 0];
  // Spark matches in the rest as if it were all, so that `^` fits at its start.
  const rest = text.slice(position - 1);
  for (const match of rest.matchAll(pattern.regex)) {
    result += rest.slice(end, match.index) + expanded(template, match, pattern);
    end = match.index + match[0].length;
  }
  return text.slice(0, position - 1) + result + rest.slice(end);
}

function split(text: string, pattern: Translation, limit: number): string[] {
  if (pattern.regex.source === '(?:)' && text) {
    const chars = [...text];
    return limit > 0 && limit < chars.length ? [...chars.slice(0, limit - 1), sliceOf(text, limit - 1)] : chars;
  }
  const pieces: string[] = [];
  let end = 0;
  for (const match of text.matchAll(pattern.regex)) {
    if (pieces.length === limit - 1) break;
    if (match.index + match[0].length > 0) pieces.push(text.slice(end, match.index));
    end = match.index + match[0].length;
  }
  return [...pieces, text.slice(end)];
}

export const regexpPredicates = group('Predicates', [
  {
    name: 'rlike',
    aliases: ['regexp', 'regexp_like'],
    signature: 'str RLIKE regexp',
    doc: "Whether a regular expression, in Java's syntax, matches anywhere in the string.",
    example: ["SELECT 'room 12' RLIKE '[0-9]+$'", 'true'],
    label: (args, name) => `${name.toUpperCase()}(${args.join(', ')})`,
    resolve: checked(takes([STRING, STRING], BOOLEAN), true),
    sql: (args, call, writer) => {
      const re2 = known(call, true)?.re2;
      if (re2 === undefined) return undefined;
      const test = (s: string): string => `regexp_matches(${s}, ${writer.literal(re2, STRING)})`;
      if (!re2.endsWith('$')) return test(args[0]);
      return fastWhen(([s]) => [`NOT ends_with(${s}, chr(13) || chr(10))`, test(s)])(args, call, writer);
    },
    evaluate: matching((text, pattern) => firstMatch(text, pattern) !== null, true),
  },
]);

export const regexps = group('Strings', [
  {
    name: 'regexp_extract',
    signature: 'regexp_extract(str, regexp[, group])',
    doc: 'A group of the first match, the first unless given. 0 is the whole match. It is empty if there is none.',
    example: ["SELECT regexp_extract('10-20', '([0-9]+)-([0-9]+)', 2)", '20'],
    ...extracting(STRING),
    sql: ([s], call, writer) => {
      const [pattern, index = -1] = [known(call), knownArg<number>(call, 2)];
      if (!pattern?.re2 || index < 0 || index > Math.min(pattern.groupCount, 9)) return undefined;
      return `regexp_extract(${s}, ${writer.literal(pattern.re2, STRING)}, ${index})`;
    },
    evaluate: matching((text, pattern, index: number) => {
      const match = firstMatch(text, pattern);
      return match ? groupOf(match, pattern, index) : '';
    }),
  },
  {
    name: 'regexp_extract_all',
    signature: 'regexp_extract_all(str, regexp[, group])',
    doc: 'That group of every match.',
    example: ["SELECT regexp_extract_all('a1 b2', '([a-z])[0-9]')", '["a","b"]'],
    ...extracting(arrayType(STRING)),
    evaluate: matching((text, pattern, index: number) =>
      Array.from(text.matchAll(pattern.regex), (match) => groupOf(match, pattern, index)),
    ),
  },
  {
    name: 'regexp_replace',
    signature: 'regexp_replace(str, regexp, with[, pos])',
    doc: 'Replaces every match from `pos` on. In `with`, `$1` is the first group.',
    example: ["SELECT regexp_replace('a1 b2', '([a-z])([0-9])', '$2$1')", '1a 2b'],
    ...withDefaults(3, [1], (args, resolver) => {
      const typing = checked(takes([STRING, STRING, STRING, INT], STRING))(args, resolver);
      const position = constant(typing.args[3], resolver, 'the position') as number | null;
      if (position !== null && position < 1)
        throw mismatch(resolver, 'VALUE_OUT_OF_RANGE', 'the position counts from 1');
      return typing;
    }),
    sql: ([s, , template], call, writer) => {
      const pattern = known(call);
      const isPlain = !/[\\$]/.test(knownArg<string>(call, 2) ?? '$') && knownArg(call, 3) === 1;
      if (!pattern?.re2 || pattern.canBeEmpty || !isPlain) return undefined;
      return `regexp_replace(${s}, ${writer.literal(pattern.re2, STRING)}, ${template}, 'g')`;
    },
    evaluate: matching(replaced),
  },
  {
    name: 'regexp_count',
    signature: 'regexp_count(str, regexp)',
    doc: 'The number of matches.',
    example: ["SELECT regexp_count('a1 b2', '[0-9]')", '2'],
    resolve: checked(takes([STRING, STRING], INT)),
    evaluate: matching((text, { regex }) => text.match(regex)?.length ?? 0),
  },
  {
    name: 'regexp_substr',
    signature: 'regexp_substr(str, regexp)',
    doc: 'The first match, or null if there is none or it is empty.',
    example: ["SELECT regexp_substr('a12 b3', '[0-9]+')", '12'],
    resolve: checked(takes([STRING, STRING], STRING, { nullable: true })),
    evaluate: matching((text, pattern) => firstMatch(text, pattern)?.[0] || null),
  },
  {
    name: 'regexp_instr',
    signature: 'regexp_instr(str, regexp)',
    doc: 'The position of the first match from 1, or 0.',
    example: ["SELECT regexp_instr('ab12', '[0-9]')", '3'],
    ...withDefaults(2, [0], checked(takes([STRING, STRING, INT], INT))),
    evaluate: matching((text, pattern) => {
      const match = firstMatch(text, pattern);
      return match ? lengthOf(text.slice(0, match.index)) + 1 : 0;
    }),
  },
  {
    name: 'split',
    signature: 'split(str, regexp[, limit])',
    doc: 'The pieces between matches, and at most `limit` of them if that is positive.',
    example: ["SELECT split('a, b,c', ', ?')", '["a","b","c"]'],
    ...withDefaults(2, [-1], checked(takes([STRING, STRING, INT], arrayType(STRING, false)))),
    sql: ([s], call, writer) => {
      const pattern = knownArg<string>(call, 1) ?? '';
      if ((knownArg<number>(call, 2) ?? 1) > 0 || !/^([^\\.[\]{}()*+?^$|]|\\[!-/:-@[-`{-~])+$/.test(pattern))
        return undefined;
      return `string_split(${s}, ${writer.literal(pattern.replace(/\\(.)/g, '$1'), STRING)})`;
    },
    evaluate: matching(split),
  },
  {
    name: 'str_to_map',
    signature: 'str_to_map(str[, pairDelim[, keyDelim]])',
    doc: 'A map from text such as `a:1,b:2`. Both delimiters are regular expressions.',
    example: ["SELECT str_to_map('a:1,b')", '{"a":"1","b":null}'],
    ...withDefaults(1, [',', ':'], checked(takes([STRING, STRING, STRING], mapType(STRING, STRING), { strict: true }))),
    evaluate: shaped(() => {
      const [outer, inner] = [keepingLast(translate), keepingLast(translate)];
      return (text: string, between: string, within: string) => {
        const pairs = split(text, outer(between), -1).map((pair) => split(pair, inner(within), 2));
        return checkedMap(pairs.map(([key, value = null]) => [key, value]));
      };
    }),
  },
]);
