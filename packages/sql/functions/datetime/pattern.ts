// Spark's datetime patterns, such as `yyyy-MM-dd`: reading one, and printing a time by it.
import { unsupported } from '../../errors.js';
import { padded } from '../../types/datetime.js';
import { civilOf, clockOf, dayOf, daysOf, weekdayOf } from '../../types/datetime-calendar.js';
import { offsetOf, offsetText, toWall, type Zone } from '../../types/datetime-zones.js';
import { failure } from '../declare.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    'INCONSISTENT_BEHAVIOR_CROSS_VERSION.DATETIME_PATTERN_RECOGNITION': true;
    'INVALID_DATETIME_PATTERN.WITH_SUGGESTION': true;
  }
}

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
export const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');
export const ERAS = [
  ['BC', 'AD'],
  ['Before Christ', 'Anno Domini'],
];

/** A run of one letter, text that stands for itself, or a section in square brackets. */
export type Token =
  { readonly letter: string; readonly count: number } | { readonly text: string } | { readonly optional: Token[] };

const MOST: Readonly<Record<string, number>> = {
  ...{ G: 4, y: 6, D: 3, M: 4, L: 4, d: 2, Q: 4, q: 4, E: 4, F: 1, a: 1 },
  ...{ h: 2, K: 2, k: 2, H: 2, m: 2, s: 2, S: 9, V: 2, z: 4, O: 4, X: 5, x: 5, Z: 5 },
};
const MAX_SECTIONS = 100;

export function tokensOf(pattern: string, forParsing: boolean): Token[] {
  const invalid = (why: string, wasValid = false): Error =>
    failure(
      wasValid
        ? 'INCONSISTENT_BEHAVIOR_CROSS_VERSION.DATETIME_PATTERN_RECOGNITION'
        : 'INVALID_DATETIME_PATTERN.WITH_SUGGESTION',
      `The pattern '${pattern}' ${why}`,
      "Use Spark's pattern letters, and quote other text.",
    );
  const open: Token[][] = [[]];
  for (const [all, quoted, letter] of pattern.matchAll(/'((?:[^']|'')*)'|([a-zA-Z])\2*|./gs)) {
    const tokens = open[open.length - 1];
    if (letter) {
      const count = all.length;
      if (!(count <= MOST[letter]) || /^(V|OO|OOO)$/.test(all) || (forParsing && /[EFqQ]/.test(letter))) {
        // Spark 2 took these, and Spark says so.
        throw invalid(`may not have ${all}`, /[GyDMLdEFahKkHmsSzZYWwu]/.test(letter));
      }
      if ((forParsing ? /^(O+|ZZZZ|zzzz)$/ : /^z/).test(all))
        throw unsupported(`The pattern letters ${all}`, undefined, 'Use VV or XXX.');
      tokens.push({ letter, count });
    } else if (all === '[' && open.length < MAX_SECTIONS) {
      open.push([]);
      tokens.push({ optional: open[open.length - 1] });
    } else if (all === ']' && open.length > 1) open.pop();
    else if (/^['[\]{}#]$/.test(all)) throw invalid(`has a stray ${all}`);
    else tokens.push({ text: quoted === undefined ? all : quoted.replaceAll("''", "'") || "'" });
  }
  return open[0];
}

/** With an era, a year counts from 1 in both directions. */
export function hasEra(tokens: readonly Token[]): boolean {
  return tokens.some((token) =>
    'optional' in token ? hasEra(token.optional) : 'letter' in token && token.letter === 'G',
  );
}

/** The letter and count that print an offset as `Z` or `ZZZZZ` does. */
export function offsetStyle(letter: string, count: number): readonly [string, number] {
  return letter !== 'Z' ? [letter, count] : count === 4 ? ['O', 4] : count === 5 ? ['X', 5] : ['x', 2];
}

function offsetBy(seconds: number, [letter, count]: readonly [string, number]): string {
  const full = offsetText(seconds);
  if (letter === 'O') return `GMT${seconds === 0 ? '' : count === 4 ? full : full.replace(/(?<=^.)0|:00$/g, '')}`;
  if (letter === 'X' && seconds === 0) return 'Z';
  const text = count >= 4 ? full : full.slice(0, count === 1 && full.slice(4, 6) === '00' ? 3 : 6);
  return count === 3 || count === 5 ? text : text.replaceAll(':', '');
}

function yearBy(year: number, count: number): string {
  const digits = padded(Math.abs(year), count);
  if (count === 2) return digits.slice(-2);
  return (year < 0 ? '-' : count >= 4 && digits.length > count ? '+' : '') + digits;
}

export function formatTime(instant: bigint, zone: Zone, tokens: readonly Token[]): string {
  const wall = toWall(instant, zone);
  const days = dayOf(wall);
  const [year, month, day] = civilOf(days);
  const [hour, minute, second, micros] = clockOf(wall);
  const quarter = Math.ceil(month / 3);
  const numbers: Record<string, number> = {
    ...{ D: days - daysOf(year, 1, 0), M: month, L: month, d: day, Q: quarter, q: quarter, F: ((day - 1) % 7) + 1 },
    ...{ h: hour % 12 || 12, K: hour % 12, k: hour || 24, H: hour, m: minute, s: second },
  };
  const print = (token: Token): string => {
    if ('text' in token) return token.text;
    if ('optional' in token) return token.optional.map(print).join('');
    const { letter, count } = token;
    const name = (full: string): string => (count === 4 ? full : full.slice(0, 3));
    if (letter in numbers && (count < 3 || letter === 'D')) return padded(numbers[letter], count);
    switch (letter) {
      case 'y':
        return yearBy(year < 1 && hasEra(tokens) ? 1 - year : year, count);
      case 'G':
        return ERAS[+(count === 4)][+(year > 0)];
      case 'M':
      case 'L':
        return name(MONTHS[month - 1]);
      case 'Q':
      case 'q':
        return count === 3 ? `Q${quarter}` : `${['1st', '2nd', '3rd', '4th'][quarter - 1]} quarter`;
      case 'E':
        return name(WEEKDAYS[weekdayOf(days)]);
      case 'a':
        return hour < 12 ? 'AM' : 'PM';
      case 'S':
        return padded(micros, 6).padEnd(count, '0').slice(0, count);
      case 'V':
        return zone.id;
      default:
        return offsetBy(offsetOf(instant, zone), offsetStyle(letter, count));
    }
  };
  return tokens.map(print).join('');
}

const STRFTIME: Readonly<Record<string, string>> = {
  ...{ y4: '%Y', y2: '%y', M1: '%-m', M2: '%m', M3: '%b', M4: '%B', d1: '%-d', d2: '%d', E1: '%a', E3: '%a', E4: '%A' },
  ...{ H1: '%-H', H2: '%H', h2: '%I', m2: '%M', s2: '%S', S3: '%g', S6: '%f', a1: '%p' },
};

/** DuckDB's format of the same meaning for the years 1000 to 9999, if it has one. */
export function strftimeOf(tokens: readonly Token[]): string | undefined {
  const parts = tokens.map((token) =>
    'text' in token
      ? token.text.replaceAll('%', '%%')
      : 'letter' in token
        ? STRFTIME[token.letter + token.count]
        : undefined,
  );
  return parts.includes(undefined) ? undefined : parts.join('') || undefined;
}
