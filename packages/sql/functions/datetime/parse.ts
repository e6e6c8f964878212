// Reading a time by a pattern, as Java's strict parser does.
import { unsupported } from '../../errors.js';
import { civilOf, daysOf, isDate, SECOND, wallOf } from '../../types/datetime-calendar.js';
import { findZone, toInstant, type Zone, zoneOf } from '../../types/datetime-zones.js';
import { ERAS, hasEra, MONTHS, offsetStyle, type Token } from './pattern.js';

/** By pattern letter. An offset is `X`, in seconds. */
type Fields = Partial<Record<string, number>>;

interface ParsedTime {
  readonly wall: bigint;
  readonly offset?: number;
  readonly zone?: Zone;
}

interface State {
  at: number;
  fields: Fields;
  zone?: Zone;
}

const OFFSETS = [
  /([+-])(\d\d)([0-5]\d)?/y,
  /([+-])(\d\d)([0-5]\d)/y,
  /([+-])(\d\d):([0-5]\d)/y,
  /([+-])(\d\d)([0-5]\d)([0-5]\d)?/y,
  /([+-])(\d\d):([0-5]\d)(?::([0-5]\d))?/y,
];
/** Java takes each of these for its region, whatever the season. */
const ZONE_NAMES = new Map(
  Object.entries({ P: 'Los_Angeles', M: 'Denver', C: 'Chicago', E: 'New_York' }).flatMap(([letter, city]) =>
    ['ST', 'DT'].map((season) => [letter + season, `America/${city}`] as const),
  ),
);
const RANGES = { H: [0, 23], k: [1, 24], h: [1, 12], K: [0, 11], m: [0, 59], s: [0, 59] };

/** The fewest and the most digits of a number. */
function widthOf(token: Token | undefined): readonly [number, number] | undefined {
  if (!token || !('letter' in token)) return undefined;
  const { letter, count } = token;
  if (letter === 'y') return [count, count === 2 ? 2 : 19];
  if (letter === 'D' && count > 1) return [count, 3];
  return 'DMLdhKkHms'.includes(letter) && count < 3 ? [count, count === 1 ? 19 : 2] : undefined;
}

class Reader {
  state: State = { at: 0, fields: {} };

  constructor(private readonly text: string) {}

  all(tokens: readonly Token[]): boolean {
    return tokens.every((token, at) => {
      if ('text' in token) return this.choice([token.text]) === 0;
      if ('optional' in token) {
        const before = { ...this.state, fields: { ...this.state.fields } };
        if (!this.all(token.optional)) this.state = before;
        return true;
      }
      if (token.letter === 'V' || token.letter === 'z') return this.zone(token.letter === 'z');
      const value = widthOf(token) ? this.number(tokens, at) : this.other(token.letter, token.count);
      const key = { L: 'M', x: 'X', Z: 'X' }[token.letter] ?? token.letter;
      const earlier = this.state.fields[key] ?? value;
      this.state.fields[key] = value;
      return value >= (key === 'y' || key === 'X' ? -Infinity : 0) && earlier === value;
    });
  }

  private take(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.state.at;
    const match = sticky.exec(this.text);
    if (match) this.state.at = sticky.lastIndex;
    return match;
  }

  /** Like the other readers of a value, it gives NaN if there is none. */
  private choice(words: readonly string[]): number {
    const { at } = this.state;
    const index = words.findIndex((word) => this.text.slice(at, at + word.length).toLowerCase() === word.toLowerCase());
    this.state.at += words[index]?.length ?? 0;
    return index < 0 ? Number.NaN : index;
  }

  /** A number of any width leaves digits for those of fixed width that follow it at once. */
  private number(tokens: readonly Token[], index: number): number {
    const [min, max] = widthOf(tokens[index]) as [number, number];
    const isYear = (tokens[index] as { letter: string }).letter === 'y';
    let reserved = 0;
    for (let next = index + 1; min < max; next++) {
      const token = tokens[next];
      const width = widthOf(token);
      const isTenth = token && 'letter' in token && token.letter === 'S' && token.count === 1;
      if (!isTenth && (!width || width[0] !== width[1])) break;
      reserved += width?.[0] ?? 1;
    }
    const [all, sign, run] = this.take(/([+-]?)(\d*)/y) as RegExpExecArray;
    const digits = run.slice(0, Math.min(max, Math.max(min, run.length - reserved)));
    this.state.at -= all.length - sign.length - digits.length;
    const needsPlus = isYear && min >= 4 && digits.length > min;
    const isSignRight = sign === '-' ? isYear && min < max && +digits > 0 : (sign === '+') === needsPlus;
    if (digits.length < min || !isSignRight) return Number.NaN;
    return Number(sign + digits) + (isYear && min === 2 ? 2000 : 0);
  }

  private other(letter: string, count: number): number {
    if (letter === 'G') return this.choice(ERAS[+(count === 4)]);
    if (letter === 'a') return this.choice(['AM', 'PM']);
    if (letter === 'M' || letter === 'L')
      return this.choice(MONTHS.map((name) => name.slice(0, count === 3 ? 3 : 9))) + 1;
    if (letter === 'S')
      return Number(
        this.take(new RegExp(`\\d{1,${count}}`, 'y'))?.[0]
          .padEnd(6, '0')
          .slice(0, 6),
      );
    const [style, width] = offsetStyle(letter, count);
    if (style === 'X' && this.take(/Z/iy)) return 0;
    const [, sign, hours, minutes = 0, seconds = 0] = this.take(OFFSETS[width - 1]) ?? [];
    const size = +hours * 3600 + +minutes * 60 + +seconds;
    return size > 18 * 3600 ? Number.NaN : sign === '-' ? 0 - size : size;
  }

  private zone(takesNames: boolean): boolean {
    const [text] = this.take(/(?:UTC?|GMT)?[+-]\d\d:\d\d(?::\d\d)?|[A-Za-z]\w*(?:\/[\w+-]+)*/y) ?? [];
    if (text === undefined) return false;
    const name = takesNames ? (ZONE_NAMES.get(text.toUpperCase()) ?? text) : text;
    this.state.zone = /^(?!GMT|[CEMW]ET)[A-Z]{2}T$/.test(name) ? undefined : findZone(name);
    if (this.state.zone || !takesNames) return this.state.zone !== undefined;
    throw unsupported(`Reading the time zone name '${text}'`, undefined, 'Give a region or an offset.');
  }
}

function dateOf({ y, G, M, d, D }: Fields, isOfEra: boolean): number | undefined {
  if (isOfEra && y !== undefined && y < 1) return undefined;
  const year = y === undefined ? 1970 : G === 0 ? 1 - y : y;
  if (Math.abs(year) > 999_999_999) return undefined;
  if (D === undefined) return isDate(year, M ?? 1, d ?? 1) ? daysOf(year, M ?? 1, d ?? 1) : undefined;
  const days = daysOf(year, 1, D);
  const [sameYear, month, day] = civilOf(days);
  return sameYear === year && (M ?? month) === month && (d ?? day) === day ? days : undefined;
}

function hourOf(fields: Fields): number | undefined {
  const { H, k, h, K, a } = fields;
  if (Object.entries(RANGES).some(([key, [min, max]]) => (fields[key] ?? min) < min || (fields[key] ?? min) > max))
    return undefined;
  const hour = H ?? (k === undefined ? ((K ?? h ?? 0) % 12) + 12 * (a ?? 0) : k % 24);
  const agrees = (k ?? hour) % 24 === hour && [h, K].every((half = hour) => half % 12 === hour % 12);
  return agrees && (a ?? +(hour >= 12)) === +(hour >= 12) ? hour : undefined;
}

/** Undefined if the text does not fit. What the pattern lacks is as at the start of 1970. */
export function parseTime(text: string, tokens: readonly Token[]): ParsedTime | undefined {
  const reader = new Reader(text);
  if (!reader.all(tokens) || reader.state.at < text.length) return undefined;
  const { fields, zone } = reader.state;
  const [days, hour] = [dateOf(fields, hasEra(tokens)), hourOf(fields)];
  if (days === undefined || hour === undefined) return undefined;
  return { wall: wallOf(days, hour, fields.m, fields.s, fields.S), offset: fields.X, zone };
}

export function instantOf({ wall, offset, zone }: ParsedTime, timeZone: string): bigint {
  return offset === undefined ? toInstant(wall, zone ?? zoneOf(timeZone)) : wall - BigInt(offset) * SECOND;
}
