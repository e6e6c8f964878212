import type { SparkError } from '../../core/errors.js';
import { type Place, sqlError, unsupported } from '../errors.js';
import { type Token, tokenize } from './lexer.js';
import { LIMITS, tooLarge } from './limits.js';
import type { Expression, Relation } from './tree.js';

/** The rules that the grammar's files reach each other by. */
export interface Grammar {
  expression(cursor: Cursor): Expression;
  /** An expression without AND, OR, NOT or a predicate such as IN. */
  value(cursor: Cursor): Expression;
  query(cursor: Cursor): Relation;
}

export function keys(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}

const AFTER_QUERY = keys(') UNION INTERSECT EXCEPT MINUS ORDER SORT CLUSTER DISTRIBUTE LIMIT OFFSET');

/** A position among a text's tokens. It never goes back, so parsing takes linear time. */
export class Cursor {
  private readonly tokens: Token[];
  /** The position of the `)` for each `(`. */
  private readonly closers = new Map<number, number>();
  private position = 0;
  private depth = 0;
  private positionalParameters = 0;

  constructor(
    readonly text: string,
    private readonly grammar: Grammar,
  ) {
    this.tokens = tokenize(text);
    const open: number[] = [];
    for (const [index, { key, start, end }] of this.tokens.entries()) {
      if (key === '(' && open.push(index) > LIMITS.nesting) throw tooLarge('nesting', { text, start, end });
      if (key === ')') this.closers.set(open.pop() ?? -1, index);
    }
  }

  expression(): Expression {
    return this.nested(() => this.grammar.expression(this));
  }

  value(): Expression {
    return this.nested(() => this.grammar.value(this));
  }

  query(): Relation {
    return this.nested(() => this.grammar.query(this));
  }

  nested<T>(parse: () => T): T {
    if (++this.depth > LIMITS.nesting) throw tooLarge('nesting', this.here());
    const result = parse();
    this.depth--;
    return result;
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)] as Token;
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== 'end') this.position++;
    return token;
  }

  at(...sequence: string[]): boolean {
    return sequence.every((key, ahead) => this.peek(ahead).key === key);
  }

  accept(...sequence: string[]): boolean {
    if (!this.at(...sequence)) return false;
    this.position += sequence.length;
    return true;
  }

  acceptAny<K extends string>(...choices: K[]): K | undefined {
    return choices.find((key) => this.accept(key));
  }

  expect(...sequence: string[]): void {
    for (const key of sequence) if (!this.accept(key)) throw this.unexpected(key);
  }

  /** The `>` that closes a type, which the lexer may have joined to what follows, as in `array<array<int>>`. */
  expectClosingAngle(): void {
    const token = this.peek();
    if (token.key.length > 1 && token.key.startsWith('>')) {
      const rest = token.key.slice(1);
      this.tokens[this.position] = { ...token, key: rest, text: rest, start: token.start + 1 };
    } else this.expect('>');
  }

  expectEnd(): void {
    while (this.accept(';'));
    if (this.peek().kind !== 'end') throw this.unexpected('the end');
  }

  atIdentifier(ahead = 0): boolean {
    const { kind } = this.peek(ahead);
    return kind === 'word' || kind === 'quoted';
  }

  identifier(): string {
    if (!this.atIdentifier()) throw this.unexpected('a name');
    const { kind, text } = this.peek();
    if (kind === 'word' && /\W/.test(text)) {
      throw sqlError('INVALID_IDENTIFIER', `The name ${text} needs quotes`, this.here(), `Write \`${text}\`.`);
    }
    return this.next().text;
  }

  qualifiedName(): string[] {
    if (this.at('IDENTIFIER', '(')) throw unsupported('The IDENTIFIER clause', this.here());
    const parts = [this.identifier()];
    while (this.at('.') && this.atIdentifier(1) && this.accept('.')) parts.push(this.identifier());
    return parts;
  }

  /** Neighbouring strings are one. */
  string(): string {
    if (this.peek().kind !== 'string') throw this.unexpected('a string');
    let text = '';
    while (this.peek().kind === 'string') text += this.next().text;
    return text;
  }

  integer(): number {
    if (this.peek().kind !== 'number' || !/^\d+$/.test(this.peek().text)) throw this.unexpected('an integer');
    return Number(this.next().text);
  }

  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }

  bracketed<T>(inside: () => T): T {
    this.expect('(');
    const result = inside();
    this.expect(')');
    return result;
  }

  /** `(a, b)`, or `()`. */
  bracketedList<T>(item: () => T): T[] {
    return this.bracketed(() => (this.at(')') ? [] : this.list(item)));
  }

  names(): string[] {
    return this.bracketed(() => this.list(() => this.identifier()));
  }

  /** The token after the `)` that closes the `(` which is `ahead`. */
  afterBrackets(ahead = 0): Token {
    return this.peek((this.closers.get(this.position + ahead) ?? this.tokens.length) + 1 - this.position);
  }

  /** Tells `(SELECT 1) UNION …` from `(SELECT 1) + 1`. */
  atQuery(ahead = 0): boolean {
    const { key } = this.peek(ahead);
    if (key === '(') return AFTER_QUERY.has(this.afterBrackets(ahead).key) && this.atQuery(ahead + 1);
    if (key === 'VALUES' || key === 'TABLE') return ![')', ',', '.', '='].includes(this.peek(ahead + 1).key);
    return key === 'SELECT' || key === 'WITH' || key === 'FROM';
  }

  atSubquery(): boolean {
    return this.at('(') && this.atQuery(1);
  }

  nextPositionalParameter(): number {
    return this.positionalParameters++;
  }

  here(): Place {
    return { text: this.text, start: this.peek().start, end: this.peek().end };
  }

  /** From `first` to the last token that was taken. */
  since(first: Token): Place {
    return { text: this.text, start: first.start, end: this.tokens[this.position - 1]?.end ?? first.end };
  }

  /** Refuses syntax of Spark's that is not built, if it comes next. */
  refuse(what: string, ...sequence: string[]): void {
    if (this.at(...sequence)) throw unsupported(what, this.here());
  }

  unexpected(wanted: string): SparkError {
    const { kind, start, end } = this.peek();
    const found = kind === 'end' ? 'the end of the text' : `'${this.text.slice(start, Math.min(end, start + 40))}'`;
    return sqlError('PARSE_SYNTAX_ERROR', `Syntax error at ${found}: expected ${wanted}`, this.here());
  }
}
