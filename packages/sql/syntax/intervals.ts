import { type Place, sqlError } from '../errors.js';
import type { DataType } from '../types/data-type.js';
import type { Cursor } from './cursor.js';
import { DAY_TIME_FIELDS, intervalType } from './data-types.js';
import type { Token } from './lexer.js';
import type { Expression } from './tree.js';

const SECOND = 1_000_000n;
/** Each unit's field, and its size in months or microseconds. */
const UNITS = new Map<string, readonly [field: string, size: bigint]>([
  ['year', ['year', 12n]],
  ['month', ['month', 1n]],
  ['week', ['day', 7n * 86_400n * SECOND]],
  ['day', ['day', 86_400n * SECOND]],
  ['hour', ['hour', 3600n * SECOND]],
  ['minute', ['minute', 60n * SECOND]],
  ['second', ['second', SECOND]],
  ['millisecond', ['second', 1000n]],
  ['microsecond', ['second', 1n]],
]);
const FIELDS: readonly string[] = ['year', 'month', ...DAY_TIME_FIELDS];

type Term = readonly [amount: string, unit: string];

function unitOf(word: string): string | undefined {
  const unit = word.toLowerCase().replace(/s$/, '');
  return UNITS.has(unit) ? unit : undefined;
}

function sizeOf([amount, unit]: Term, place: Place): bigint {
  const [, sign, whole = '', fraction] = /^\s*([+-]?)\s*(\d{0,20})(?:\.(\d{0,9}))?\s*$/.exec(amount) ?? [];
  const size = UNITS.get(unit)?.[1];
  if (!size || !(whole || fraction) || (fraction !== undefined && unit !== 'second')) {
    throw sqlError('INVALID_INTERVAL_FORMAT', `'${amount}' is not a number of ${unit}s`, place);
  }
  const total = BigInt(whole) * size + BigInt((fraction ?? '').padEnd(6, '0').slice(0, 6));
  return sign === '-' ? -total : total;
}

function sum(terms: readonly Term[], place: Place): Expression {
  const used = FIELDS.filter((field) => terms.some(([, unit]) => UNITS.get(unit)?.[0] === field));
  const total = terms.reduce((sofar, term) => sofar + sizeOf(term, place), 0n);
  const type = intervalType(used[0] ?? '', used.at(-1) ?? '');
  if (!type) {
    const hint = 'Add two intervals, one after the other.';
    throw sqlError('INVALID_INTERVAL_FORMAT', 'An interval cannot mix years or months with smaller units', place, hint);
  }
  const isMonths = type.kind === 'yearMonthInterval';
  if (BigInt.asIntN(isMonths ? 32 : 64, total) !== total) {
    throw sqlError('INVALID_INTERVAL_FORMAT', 'The interval is too long', place);
  }
  return { kind: 'literal', value: isMonths ? Number(total) : total, type, place };
}

/** Such as `'1 day 2 hours'`. */
function termsOf(text: string, place: Place): Term[] {
  const words = text.trim().split(/\s+/);
  if (words[0]?.toLowerCase() === 'interval') words.shift();
  const terms: Term[] = [];
  do {
    const sign = words[0] === '-' || words[0] === '+' ? words.shift() : '';
    const [amount, word = ''] = words.splice(0, 2);
    const unit = unitOf(word);
    if (!unit) throw sqlError('INVALID_TYPED_LITERAL', `'${text}' is not an interval`, place);
    terms.push([`${sign}${amount}`, unit]);
  } while (words.length > 0);
  return terms;
}

function atTerm(c: Cursor, ahead = 0): boolean {
  const at = ['+', '-'].includes(c.peek(ahead).key) ? ahead + 1 : ahead;
  return ['string', 'number'].includes(c.peek(at).kind) && unitOf(c.peek(at + 1).key) !== undefined;
}

/** Such as `'1-2' YEAR TO MONTH`, whose text is read as CAST reads it. */
function range(c: Cursor, first: Token, sign: string, amount: Token, start: string): Expression {
  const end = unitOf(c.next().key) ?? '';
  const type: DataType | undefined = start === end ? undefined : intervalType(start, end);
  const place = c.since(first);
  if (!type || amount.kind !== 'string') {
    throw sqlError('INVALID_INTERVAL_FORMAT', 'Expected a string, a unit, TO and a smaller unit of its kind', place);
  }
  const text = amount.text.trim();
  const negated = text.startsWith('-') ? text.slice(1) : `-${text.replace(/^\+/, '')}`;
  return { kind: 'typedLiteral', text: sign === '-' ? negated : text, type, place };
}

/** Nothing, if the word INTERVAL is a column's name here. */
export function intervalLiteral(c: Cursor): Expression | undefined {
  if (!atTerm(c, 1) && c.peek(1).kind !== 'string') return undefined;
  const first = c.next();
  if (!atTerm(c)) return sum(termsOf(c.string(), c.since(first)), c.since(first));
  const terms: Term[] = [];
  while (atTerm(c)) {
    const sign = c.acceptAny('+', '-') ?? '';
    const amount = c.next();
    const unit = unitOf(c.next().key) ?? '';
    if (terms.length === 0 && c.accept('TO')) return range(c, first, sign, amount, unit);
    terms.push([sign === '-' ? `-${amount.text}`.replace('--', '').replace('-+', '-') : amount.text, unit]);
  }
  return sum(terms, c.since(first));
}
