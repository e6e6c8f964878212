// Intl objects are built again from their locale and options, and checked against the original by what they print.
import { isDeepStrictEqual } from 'node:util';
import { Refused } from './scalars.js';

type Options = Record<string, unknown> & { locale: string };

export interface Formatter {
  resolvedOptions(): { locale: string };
}

export type FormatterClass = new (locale: string, options: object) => Formatter;

/** Days, months and hours of one and of two digits, before and after noon. */
const PROBES = [Date.UTC(2001, 1, 3, 4, 5, 6, 7), Date.UTC(1999, 10, 25, 16, 45, 56, 789), Date.UTC(2024, 8, 4, 0, 0)];
const DIGITS = ['numeric', '2-digit'];
const WORDS = ['short', 'long', 'narrow'];
const WIDTHS: Record<string, unknown[]> = {
  month: [...WORDS, ...DIGITS],
  weekday: WORDS,
  era: WORDS,
  year: DIGITS,
  day: DIGITS,
  hour: DIGITS,
  minute: DIGITS,
  second: DIGITS,
};

function printed(format: Intl.DateTimeFormat): string {
  return JSON.stringify([PROBES.map((time) => format.formatToParts(time)), format.formatRange(PROBES[1], PROBES[0])]);
}

function* variations(options: Options, fields: string[]): Iterable<Options> {
  if (fields.length === 0) return yield options;
  const [field, ...rest] = fields;
  for (const width of new Set([options[field], ...WIDTHS[field], undefined])) {
    yield* variations({ ...options, [field]: width }, rest);
  }
}

/**
 * V8 guesses a date format's options from its pattern: it takes the `d` of the Portuguese "de" for a day, and
 * Japanese month names for numbers. So the options that it gives are only where the search starts.
 */
function dateOptions(format: Intl.DateTimeFormat): Options | undefined {
  const wanted = printed(format);
  const { hour12, ...options } = format.resolvedOptions() as unknown as Options;
  const shown = new Set<string>(format.formatToParts(0).map(({ type }) => (type.endsWith('Year') ? 'year' : type)));
  for (const field of [...Object.keys(WIDTHS), 'dayPeriod', 'timeZoneName'])
    if (!shown.has(field)) delete options[field];
  // The month varies fastest, as it is the one that is most often wrong.
  const fields = Object.keys(WIDTHS).filter((field) => field in options);
  for (const candidate of variations(options, fields.reverse())) {
    if (printed(new Intl.DateTimeFormat(candidate.locale, candidate as object)) === wanted) return candidate;
  }
  return undefined;
}

const described = new WeakMap<Formatter, string>();

/** The locale and options that give the same formatter, as JSON. */
export function describeFormatter(value: Formatter, type: FormatterClass): string {
  let json = described.get(value);
  if (json !== undefined) return json;
  const resolved = value.resolvedOptions();
  const same = (): boolean => isDeepStrictEqual(new type(resolved.locale, resolved).resolvedOptions(), resolved);
  const options = type.name === 'DateTimeFormat' ? dateOptions(value as Intl.DateTimeFormat) : same() && resolved;
  if (!options)
    throw new Refused(`an Intl.${type.name} whose options cannot be read back`, 'Create it inside the function.');
  json = JSON.stringify(options);
  described.set(value, json);
  return json;
}
