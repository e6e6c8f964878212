import { sqlError } from '../errors.js';
import { LIMITS, tooLarge } from './limits.js';

export interface Token {
  readonly kind: 'word' | 'quoted' | 'string' | 'number' | 'symbol' | 'end';
  /** Without quotes and escapes. */
  readonly text: string;
  /** What the grammar matches: a word in upper case, or a symbol. It is empty for other kinds. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
}

const SPACE = /\s+|--(?:\\\n|[^\r\n])*/y;
const NUMBER = /(?:\d+[LSY]|(?:\d+\.\d*|\.\d+|\d+)(?:E[+-]?\d+)?(?:BD|D|F)?)(?!\w)/iy;
const WORD = /[\p{L}\w]+/uy;
const SYMBOL = /<=>|>>>|<>|!=|<=|>=|!>|!<|==|=>|->|::|\|\||\|>|<<|>>|[^\s]/y;
const ESCAPE = /\\(?:u([\da-fA-F]{4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|([01][0-7]{2})|(.))/gs;
// `\%` and `\_` stay whole, for LIKE.
const ESCAPED: Record<string, string> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

function unescaped(body: string): string {
  return body.replace(ESCAPE, (_all, short?: string, long?: string, octal?: string, other = '') => {
    const hex = short ?? long;
    if (hex) return String.fromCodePoint(Number.parseInt(hex, 16));
    return octal ? String.fromCharCode(Number.parseInt(octal, 8)) : (ESCAPED[other] ?? other);
  });
}

/** The value of the quoted text that opens at `start`, and where it ends. A doubled quote stands for itself. */
function readQuoted(text: string, start: number, isRaw: boolean): [string, number] {
  const quote = text.charAt(start);
  const hasEscapes = !isRaw && quote !== '`';
  const pieces: string[] = [];
  for (let from = start + 1, at = from; at < text.length; at++) {
    if (hasEscapes && text[at] === '\\') at++;
    else if (text[at] === quote) {
      pieces.push(hasEscapes ? unescaped(text.slice(from, at)) : text.slice(from, at));
      if (isRaw || text[at + 1] !== quote) return [pieces.join(quote), at + 1];
      from = ++at + 1;
    }
  }
  throw sqlError('PARSE_SYNTAX_ERROR', `This ${quote} is never closed`, { text, start, end: start + 1 });
}

/** Comments nest. */
function endOfComment(text: string, start: number): number {
  const marks = /\/\*(?!\+)|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  throw sqlError('UNCLOSED_BRACKETED_COMMENT', 'This comment is never closed', { text, start, end: start + 2 });
}

/** The last token is of kind `end`. */
export function tokenize(text: string): Token[] {
  if (text.length > LIMITS.characters) throw tooLarge('characters');
  const tokens: Token[] = [];
  let at = 0;
  let isInHint = false;
  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    return pattern.exec(text)?.[0];
  };
  const push = (kind: Token['kind'], value: string, end = at + value.length): void => {
    const key = kind === 'word' || kind === 'symbol' ? value.toUpperCase() : '';
    tokens.push({ kind, text: value, key, start: at, end });
    at = end;
  };
  while (at < text.length) {
    const char = text.charAt(at);
    const space = match(SPACE);
    if (space) at += space.length;
    else if (text.startsWith(isInHint ? '*/' : '/*+', at)) {
      push('symbol', isInHint ? '*/' : '/*+');
      isInHint = !isInHint;
    } else if (text.startsWith('/*', at)) at = endOfComment(text, at);
    else if (char === '`') push('quoted', ...readQuoted(text, at, false));
    else if (char === "'" || char === '"') push('string', ...readQuoted(text, at, false));
    else if (/^r['"]/i.test(text.slice(at, at + 2))) push('string', ...readQuoted(text, at + 1, true));
    else {
      const number = match(NUMBER);
      const word = number ?? match(WORD);
      push(number ? 'number' : word ? 'word' : 'symbol', word ?? match(SYMBOL) ?? char);
    }
  }
  push('end', '');
  return tokens;
}
