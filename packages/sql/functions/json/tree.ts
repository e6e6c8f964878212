// JSON as Spark's parser reads it: keys may repeat, numbers keep their digits, and single quotes serve too.
import { floatText } from '../../types/float-text.js';

export type Json =
  | { readonly kind: 'null' | 'boolean' | 'integer' | 'fraction' | 'string'; readonly text: string }
  | { readonly kind: 'array'; readonly items: readonly Json[] }
  | { readonly kind: 'object'; readonly members: readonly (readonly [string, Json])[] };

/** Which of its parser's extensions a function of Spark's turns on. */
export interface Dialect {
  readonly singleQuotes?: boolean;
  readonly rawControls?: boolean;
  readonly nonNumbers?: boolean;
}

const MAX_DEPTH = 1000;
const SPACE = /[ \t\n\r]*/y;
const WORD = /(?:null|true|false|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)(?![\w.])/y;
const NON_NUMBER = /NaN|[+-]?Infinity|[+-]INF/y;
const ESCAPES: Readonly<Record<string, string>> = {
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  '"': '"',
  '\\': '\\',
  '/': '/',
};

class Parser {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
  ) {}

  private take(sticky: RegExp): string | undefined {
    sticky.lastIndex = this.at;
    const match = sticky.exec(this.text)?.[0];
    this.at += match?.length ?? 0;
    return match;
  }

  private accept(char: string): boolean {
    this.take(SPACE);
    return this.text[this.at] === char && ++this.at > 0;
  }

  /** Like `value`, it gives undefined for text that is not JSON. */
  private string(): string | undefined {
    const quote = this.accept('"') ? '"' : this.dialect.singleQuotes && this.accept("'") && "'";
    if (!quote) return undefined;
    let [result, from] = ['', this.at];
    for (let char = this.text[this.at++]; char !== quote; char = this.text[this.at++]) {
      if (char === undefined || (char < ' ' && !this.dialect.rawControls)) return undefined;
      if (char !== '\\') continue;
      result += this.text.slice(from, this.at - 1);
      const code = this.take(/u[\da-fA-F]{4}|./y) ?? '';
      const meant =
        code.length > 1
          ? String.fromCharCode(+`0x${code.slice(1)}`)
          : code === "'" && this.dialect.singleQuotes
            ? code
            : ESCAPES[code];
      if (!meant) return undefined;
      [result, from] = [result + meant, this.at];
    }
    return (result + this.text.slice(from, this.at - 1)).replace(/\p{Cs}/gu, '?');
  }

  private list<T>(close: string, item: () => T | undefined): T[] | undefined {
    const items: T[] = [];
    if (this.accept(close)) return items;
    do {
      const next = item();
      if (!next) return undefined;
      items.push(next);
    } while (this.accept(','));
    return this.accept(close) ? items : undefined;
  }

  value(depth: number): Json | undefined {
    this.take(SPACE);
    if (depth < MAX_DEPTH && this.accept('[')) {
      const items = this.list(']', () => this.value(depth + 1));
      return items && { kind: 'array', items };
    }
    if (depth < MAX_DEPTH && this.accept('{')) {
      const members = this.list('}', () => {
        const key = this.string();
        const value = key !== undefined && this.accept(':') ? this.value(depth + 1) : undefined;
        return value && ([key as string, value] as const);
      });
      return members && { kind: 'object', members };
    }
    const word = this.take(WORD) ?? (this.dialect.nonNumbers ? this.take(NON_NUMBER) : undefined);
    if (word === 'null') return { kind: word, text: word };
    if (word)
      return { kind: /^[tf]/.test(word) ? 'boolean' : /^-?\d+$/.test(word) ? 'integer' : 'fraction', text: word };
    const text = this.string();
    return text === undefined ? undefined : { kind: 'string', text };
  }
}

/** The first value in the text. Spark never reads what follows it. */
export function parseJson(text: string, dialect: Dialect): Json | undefined {
  return new Parser(text, dialect).value(0);
}

export function quoted(text: string): string {
  return JSON.stringify(text).replace(/\\(?:u(....)|.)/g, (all, code) => (code ? `\\u${code.toUpperCase()}` : all));
}

export function numberJson(value: number, isFloat = false): string {
  return Number.isFinite(value) ? floatText(value, isFloat) : `"${value}"`;
}

/** With no spaces, and each fraction as a double. */
export function jsonText(json: Json): string {
  switch (json.kind) {
    case 'string':
      return quoted(json.text);
    case 'array':
      return `[${json.items.map(jsonText)}]`;
    case 'object':
      return `{${json.members.map(([key, value]) => `${quoted(key)}:${jsonText(value)}`)}}`;
    case 'fraction':
      return numberJson(Number(json.text.replace('INF', 'Infinity')));
    default:
      return json.text === '-0' ? '0' : json.text;
  }
}
