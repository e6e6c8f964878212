// Java's regular expressions as JavaScript's, and as RE2's where it can. What would change its meaning is refused.
import { unsupported } from '../../errors.js';
import { failure } from '../declare.js';

export interface Translation {
  /** Global. Java's group `n` is the group named `gn`. */
  readonly regex: RegExp;
  /** The same in RE2's syntax, with Java's numbers. For a test, it may differ on text that ends in CR LF. */
  readonly re2?: string;
  readonly groupCount: number;
  readonly names: ReadonlyMap<string, number>;
  readonly canBeEmpty: boolean;
  /** Groups that a later round of a repeat may skip. Java keeps what they held, and JavaScript forgets it. */
  readonly unsteady: ReadonlySet<number>;
}

interface Piece {
  readonly text: string;
  readonly canBeEmpty: boolean;
  /** The product of the counts of nested repeats, which RE2 limits. */
  readonly weight: number;
}

const MAX_DEPTH = 200;
const MAX_RE2_WEIGHT = 1000;
const code = (point: number): string => `\\u{${point.toString(16)}}`;
/** The inside of a class, from pairs of first and last characters. */
const spans = (pairs: string): string =>
  pairs.replace(/(.)(.)/gs, (_, a, b) => `${code(a.charCodeAt(0))}-${code(b.charCodeAt(0))}`);

const BREAKS = spans('\n\n\r\r\x85\x85\u2028\u2029');
const ANY = `[${code(0)}-${code(0x10ffff)}]`;
const SHORTHANDS = new Map([
  ['d', spans('09')],
  ['w', spans('09AZ__az')],
  ['s', spans('\t\r  ')],
  ['h', spans('\t\t  \xa0\xa0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000')],
  ['v', spans('\n\r\x85\x85\u2028\u2029')],
]);
const POSIX = new Map(
  Object.entries({
    ...{ Lower: 'az', Upper: 'AZ', ASCII: '\0\x7f', Alpha: 'azAZ', Digit: '09', Alnum: 'azAZ09', Punct: '!/:@[`{~' },
    ...{ Graph: '!~', Print: ' ~', Blank: '  \t\t', Cntrl: '\0\x1f\x7f\x7f', XDigit: '09afAF', Space: '\t\r  ' },
  }),
);
const CONTROLS = new Map(Object.entries({ t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 }));
/** As in Java 17: letters and digits of any script, with their marks. */
const AFTER_WORD = '(?<=_|[\\p{L}\\p{Nd}]\\p{Mn}*)';
const BEFORE_WORD = '(?=[_\\p{L}\\p{Nd}]|(?<=[\\p{L}\\p{Nd}]\\p{Mn}*)\\p{Mn})';
const BOUNDARY = `(?:${AFTER_WORD}(?!${BEFORE_WORD})|(?!${AFTER_WORD})${BEFORE_WORD})`;
const NOT_IN_CRLF = '(?!(?<=\\r)\\n)';
const LAST_BREAK = `(?:\\r\\n|[${BREAKS}])?$`;
const END = `${NOT_IN_CRLF}(?=${LAST_BREAK})`;

class Translator {
  private at = 0;
  private depth = 0;
  private flags = '';
  private atomics = 0;
  private behind = 0;
  private readonly text: string;
  /** Closed groups that a match may have passed by. */
  private readonly optional = new Set<number>();
  private readonly closed = new Set<number>();
  readonly unsteady = new Set<number>();
  readonly names = new Map<string, number>();
  groupCount = 0;
  /** A repeat of what may be empty ends elsewhere in JavaScript, though the same strings have a match. */
  hasEmptyLoop = false;
  needsExactEnds = false;
  endsInBreak = false;
  fitsRe2 = true;

  constructor(
    private readonly pattern: string,
    private readonly isTest: boolean,
  ) {
    const quoted = (text: string): string =>
      [...text].map((char) => `\\x{${char.codePointAt(0)?.toString(16)}}`).join('');
    this.text = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (all, inner) => (inner === undefined ? all : quoted(inner)));
  }

  whole(): Piece {
    const piece = this.alternatives();
    if (this.at < this.text.length) throw this.invalid();
    return piece;
  }

  invalid(): Error {
    return failure(
      'INVALID_PARAMETER_VALUE.PATTERN',
      `'${this.pattern}' is not a regular expression`,
      "Use Java's syntax.",
    );
  }

  refused(what: string): Error {
    return unsupported(`${what}, in the regular expression '${this.pattern}',`, undefined, 'Write it in another way.');
  }

  private take(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.at;
    const match = sticky.exec(this.text);
    if (match) this.at = sticky.lastIndex;
    return match;
  }

  private skipComments(): void {
    if (this.flags.includes('x')) this.take(/(?:[ \t-\r]|#[^\n\r]*)*/y);
  }

  private groupsSince(count: number): number[] {
    return Array.from({ length: this.groupCount - count }, (_, at) => count + at + 1);
  }

  private alternatives(): Piece {
    const before = this.groupCount;
    const branches = [this.sequence()];
    while (this.take(/\|/y)) {
      for (const group of this.groupsSince(before)) this.optional.add(group);
      branches.push(this.sequence());
    }
    if (branches.length > 1) for (const group of this.groupsSince(before)) this.optional.add(group);
    return this.joined(
      branches,
      '|',
      branches.some((branch) => branch.canBeEmpty),
    );
  }

  private joined(pieces: readonly Piece[], between: string, canBeEmpty: boolean): Piece {
    const weight = pieces.reduce((most, piece) => Math.max(most, piece.weight), 1);
    return { text: pieces.map((piece) => piece.text).join(between), canBeEmpty, weight };
  }

  private sequence(): Piece {
    const pieces: Piece[] = [];
    for (this.skipComments(); !'|)'.includes(this.text[this.at] ?? ')'); this.skipComments()) {
      const before = this.groupCount;
      const atom = this.atom();
      if (atom) pieces.push(this.repeated(atom, before));
    }
    return this.joined(
      pieces,
      '',
      pieces.every((piece) => piece.canBeEmpty),
    );
  }

  private repeated(atom: Piece, groupsBefore: number): Piece {
    this.skipComments();
    const [all, sign, from, comma, to, mode] = this.take(/(?:([*+?])|\{(\d+)(,)?(\d+)?\})([?+]?)/y) ?? [];
    if (!all) return atom;
    const min = sign ? +(sign === '+') : +from;
    const max = sign === '?' ? 1 : sign || (comma && !to) ? Infinity : +(to ?? from);
    if (min > max || min >= 2 ** 31) throw this.invalid();
    for (const group of this.groupsSince(groupsBefore)) {
      if (max > 1 && this.optional.has(group)) this.unsteady.add(group);
      if (min === 0) this.optional.add(group);
    }
    const isChoice = atom.canBeEmpty && min === 0 && max === 1;
    this.hasEmptyLoop ||= atom.canBeEmpty && !isChoice && min < max;
    const loop = `(?:${atom.text}){${min},${max === Infinity ? '' : max}}${mode === '?' ? '?' : ''}`;
    const text = isChoice ? (mode === '?' ? `(?:|${atom.text})` : `(?:${atom.text}|)`) : loop;
    const weight = atom.weight * Math.max(max === Infinity ? min : max, 1);
    return { text: mode === '+' ? this.atomic(text) : text, canBeEmpty: atom.canBeEmpty || min === 0, weight };
  }

  /** JavaScript never goes back into a lookahead. */
  private atomic(text: string): string {
    if (this.behind > 0) throw this.refused('A possessive match inside a lookbehind');
    const name = `a${++this.atomics}`;
    [this.fitsRe2, this.needsExactEnds] = [false, true];
    return `(?=(?<${name}>${text}))\\k<${name}>`;
  }

  private assertion(text: string): Piece {
    this.fitsRe2 &&= !/\(\?[=!<]/.test(text);
    return { text, canBeEmpty: true, weight: 1 };
  }

  private endOfInput(): Piece {
    // With nothing after it, a test may as well take the line break, which RE2 can do.
    const isLast = this.isTest && this.at === this.text.length;
    this.endsInBreak ||= isLast;
    return this.assertion(isLast ? LAST_BREAK : END);
  }

  /** Nothing, for a group that only sets flags. */
  private atom(): Piece | undefined {
    const one = (text: string): Piece => ({ text, canBeEmpty: false, weight: 1 });
    const isLines = this.flags.includes('m');
    if (this.take(/\(/y)) return this.group();
    if (this.take(/\[/y)) return one(this.characterClass());
    if (this.take(/\./y)) return one(this.flags.includes('s') ? ANY : `[^${BREAKS}]`);
    if (this.take(/\^/y)) return this.assertion(isLines ? `(?<![^${BREAKS}])${NOT_IN_CRLF}(?!$)` : '^');
    if (this.take(/\$/y)) return isLines ? this.assertion(`${NOT_IN_CRLF}(?![^${BREAKS}])`) : this.endOfInput();
    if (this.take(/\\Z/y)) return this.endOfInput();
    if (this.take(/\\R/y)) return one(`(?:\\r\\n|[${SHORTHANDS.get('v')}])`);
    if (this.take(/\\[GXN]|\\b\{g|\{\d+,?\d*\}/y))
      throw this.refused('A construct such as \\G, \\X or a repeat of a repeat');
    const [, anchor] = this.take(/\\([AzbB])/y) ?? [];
    if (anchor) return this.assertion({ A: '^', z: '$', b: BOUNDARY }[anchor] ?? `(?!${BOUNDARY})`);
    const reference = this.take(/\\([1-9])|\\k<(\w+)>/y);
    if (reference) return this.reference(reference);
    if (this.take(/[*+?{]/y)) throw this.invalid();
    const member = this.member();
    return one(`[${typeof member === 'number' ? this.range(member, member) : member}]`.replace(/^\[(\[.*\])\]$/, '$1'));
  }

  private reference([, digit, name]: RegExpExecArray): Piece {
    let group = name ? this.names.get(name) : +digit;
    if (group === undefined) throw this.invalid();
    while (digit && /\d/.test(this.text[this.at] ?? '') && group * 10 + +this.text[this.at] <= this.groupCount) {
      group = group * 10 + +this.text[this.at++];
    }
    if (!this.closed.has(group) || this.optional.has(group))
      throw this.refused('A reference to a group that may be unset');
    if (this.flags.includes('i') || this.behind > 0)
      throw this.refused('A reference that ignores case or looks behind');
    [this.fitsRe2, this.needsExactEnds] = [false, true];
    return { text: `\\k<g${group}>`, canBeEmpty: true, weight: 1 };
  }

  private group(): Piece | undefined {
    const outer = this.flags;
    const [, on, off = '', end] = this.take(/\?([a-zA-Z]*)(?:-([a-zA-Z]*))?([:)])/y) ?? [];
    if (end) {
      if (/[^idmsuxUc]/.test(on + off)) throw this.invalid();
      if (/[duUc]/.test(on)) throw this.refused('The flag d, u or U');
      this.flags = [...(outer + on)]
        .filter((flag, at, all) => !off.includes(flag) && all.indexOf(flag) === at)
        .join('');
      if (end === ')') return undefined;
    }
    const [, look, name] = (!end && this.take(/\?(?:(<?[=!]|>)|<([a-zA-Z][a-zA-Z\d]*)>)/y)) || [];
    const number = end || look ? 0 : ++this.groupCount;
    if (name && this.names.has(name)) throw this.invalid();
    if (name) this.names.set(name, number);
    if (++this.depth > MAX_DEPTH) throw this.refused(`Nesting deeper than ${MAX_DEPTH}`);
    const [before, isBehind] = [this.groupCount, look?.startsWith('<') ? 1 : 0];
    this.behind += isBehind;
    const inner = this.alternatives();
    if (!this.take(/\)/y)) throw this.invalid();
    [this.flags, this.depth, this.behind] = [outer, this.depth - 1, this.behind - isBehind];
    this.closed.add(number);
    if (look === '>') return { ...inner, text: this.atomic(inner.text) };
    if (!look) return { ...inner, text: `(${number ? `?<g${number}>` : '?:'}${inner.text})` };
    // JavaScript matches a lookbehind from right to left, and keeps nothing of a negative look.
    for (const group of look === '=' ? [] : this.groupsSince(before)) {
      this.unsteady.add(group);
      this.optional.add(group);
    }
    return this.assertion(`(?${look}${inner.text})`);
  }

  /** After its `[`. */
  private characterClass(): string {
    if (++this.depth > MAX_DEPTH) throw this.refused(`Nesting deeper than ${MAX_DEPTH}`);
    const not = this.take(/\^/y) ? '^' : '';
    const operands = [''];
    for (this.skipComments(); operands.join('') === '' || !this.take(/\]/y); this.skipComments()) {
      if (this.take(/&&/y)) operands.push('');
      else operands[operands.length - 1] += this.take(/\[/y) ? this.characterClass() : this.classItem();
    }
    this.depth--;
    if (operands.includes('')) throw this.refused('An && with nothing on one side');
    const inside = operands.length > 1 ? operands.map((operand) => `[${operand}]`).join('&&') : operands[0];
    this.fitsRe2 &&= !inside.includes('[');
    return `[${not}${inside}]`;
  }

  private classItem(): string {
    const first = this.member();
    if (typeof first === 'string') return first;
    const last = this.take(/-(?![[\]])/y) ? this.member() : first;
    if (typeof last === 'string' || last < first) throw this.invalid();
    return this.range(first, last);
  }

  /** Java ignores the case of ASCII letters only. */
  private range(first: number, last: number): string {
    const shifted = (low: number, shift: number): string => {
      const [from, to] = [Math.max(first, low), Math.min(last, low + 25)];
      return from <= to && this.flags.includes('i') ? `${code(from + shift)}-${code(to + shift)}` : '';
    };
    this.fitsRe2 &&= last < 0xd800 || first > 0xdfff;
    return `${code(first)}-${code(last)}${shifted(65, 32)}${shifted(97, -32)}`;
  }

  /** A code point, or the inside of a class. */
  private member(): number | string {
    const [plain] = this.take(/[^\\]/suy) ?? [];
    if (plain) return plain.codePointAt(0) as number;
    const [, high, low] = this.take(/\\u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})/iy) ?? [];
    if (high) return String.fromCharCode(+`0x${high}`, +`0x${low}`).codePointAt(0) as number;
    const hex = this.take(/\\(?:x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|u([\da-fA-F]{4}))/y);
    if (hex) return Number.parseInt(hex[1] ?? hex[2] ?? hex[3], 16);
    const [, octal, control] = this.take(/\\0([0-3][0-7]{2}|[0-7]{1,2})|\\c(.)/sy) ?? [];
    if (octal || control) return octal ? Number.parseInt(octal, 8) : control.charCodeAt(0) ^ 64;
    const [, p, letter, name] = this.take(/\\([pP])(?:([A-Z])|\{([^}]+)\})/y) ?? [];
    if (p) return p === 'p' ? this.property(letter ?? name) : `[^${this.property(letter ?? name)}]`;
    const [, char] = this.take(/\\(.)/suy) ?? [];
    const set = SHORTHANDS.get(char?.toLowerCase());
    if (set) return char === char.toLowerCase() ? set : `[^${set}]`;
    if (!char || (/[a-zA-Z\d]/.test(char) && !CONTROLS.has(char))) throw this.invalid();
    return CONTROLS.get(char) ?? (char.codePointAt(0) as number);
  }

  private property(name: string): string {
    const ignoresCase = this.flags.includes('i');
    const posix = POSIX.get(ignoresCase ? name.replace(/^(Lower|Upper)$/, 'Alpha') : name);
    if (posix) return spans(posix);
    this.fitsRe2 = false;
    const [, category] = /^(?:Is|gc=)?([CLMNPSZ][a-z]?)$/.exec(name) ?? [];
    const [, word] = /^(?:Is|sc=|script=)(\w+)$/.exec(name) ?? [];
    const general = ignoresCase ? category?.replace(/^L[ult]$/, 'LC') : category;
    const set = `\\p{${general ?? (/^(Alphabetic|Letter|Punctuation)$/.test(word) ? word : `Script=${word}`)}}`;
    try {
      return new RegExp(set, 'v').source;
    } catch {
      throw this.refused(`The property ${name}`);
    }
  }
}

/** With `isTest`, only whether there is a match will be asked. */
export function translate(pattern: string, isTest = false): Translation {
  const translator = new Translator(pattern, isTest);
  const { text, canBeEmpty, weight } = translator.whole();
  const { groupCount, names, hasEmptyLoop, unsteady } = translator;
  if (hasEmptyLoop && (!isTest || translator.needsExactEnds)) throw translator.refused('A repeat of what may be empty');
  let regex: RegExp;
  try {
    regex = new RegExp(translator.endsInBreak ? text.slice(0, -LAST_BREAK.length) + END : text, 'gv');
  } catch {
    throw translator.invalid();
  }
  const fitsRe2 = translator.fitsRe2 && weight <= MAX_RE2_WEIGHT && text.length < 20_000;
  const re2 = fitsRe2 ? text.replaceAll('\\u{', '\\x{').replace(/\?<g\d+>/g, '') : undefined;
  return { regex, re2, groupCount, names, canBeEmpty, unsteady };
}
