// Operators by precedence, and what they stand between.
import { sqlError, unsupported } from '../errors.js';
import { BOOLEAN } from '../types/data-type.js';
import { call, functionCall } from './calls.js';
import { namedExpression } from './clauses.js';
import { type Cursor, keys } from './cursor.js';
import { dataType } from './data-types.js';
import type { Token } from './lexer.js';
import { literal, stringLiteral } from './literals.js';
import type { Expression } from './tree.js';

/** From the loosest to the tightest. */
const LEVELS = ['= == <=> <> != < <= > >= !< !>', '|', '^', '&', '<< >> >>>', '+ - ||', '* / % DIV'];
const PRECEDENCE = new Map(LEVELS.flatMap((level, index) => level.split(' ').map((key) => [key, index] as const)));
const SPELLINGS: Record<string, string> = { '==': '=', '!<': '>=', '!>': '<=', '||': 'concat', DIV: 'div' };
const SHIFTS: Record<string, string> = { '<<': 'shiftleft', '>>': 'shiftright', '>>>': 'shiftrightunsigned' };
const PREFIXES: Record<string, string> = { '-': 'negative', '+': 'positive', '~': '~' };
const PREDICATES = keys('BETWEEN IN LIKE ILIKE RLIKE REGEXP');
/** Spark would take these for columns, and then fail further on with a message that helps less. */
const NEVER_COLUMNS = keys('FROM SELECT WHERE');

function at(c: Cursor, first: Token, node: Expression): Expression {
  return { ...node, place: c.since(first) };
}

/** A long chain stays shallow. */
function balanced(name: string, operands: readonly Expression[]): Expression {
  if (operands.length === 1) return operands[0] as Expression;
  const middle = Math.ceil(operands.length / 2);
  const halves = [operands.slice(0, middle), operands.slice(middle)].map((half) => balanced(name, half));
  return { ...call(name, ...halves), place: operands[0]?.place };
}

function chain(c: Cursor, word: string, operand: (c: Cursor) => Expression): Expression {
  const operands = [operand(c)];
  while (c.accept(word)) operands.push(operand(c));
  return balanced(word.toLowerCase(), operands);
}

export function expression(c: Cursor): Expression {
  return chain(c, 'OR', () => chain(c, 'AND', negation));
}

function negation(c: Cursor): Expression {
  const first = c.peek();
  if (c.acceptAny('NOT', '!'))
    return at(
      c,
      first,
      call(
        'not',
        c.nested(() => negation(c)),
      ),
    );
  const left = value(c);
  const isTest = c.accept('IS');
  if (!isTest && !PREDICATES.has(c.peek(c.at('NOT') ? 1 : 0).key)) return left;
  const isNegated = c.accept('NOT');
  return at(c, first, isTest ? test(c, left, isNegated) : predicate(c, left, isNegated));
}

function negatedIf(isNegated: boolean, node: Expression): Expression {
  return isNegated ? call('not', node) : node;
}

/** What follows IS and IS NOT. */
function test(c: Cursor, left: Expression, isNegated: boolean): Expression {
  if (c.acceptAny('NULL', 'UNKNOWN')) return call(isNegated ? 'isnotnull' : 'isnull', left);
  if (c.accept('DISTINCT', 'FROM')) return negatedIf(!isNegated, call('<=>', left, value(c)));
  const truth = c.acceptAny('TRUE', 'FALSE');
  if (!truth) throw c.unexpected('NULL, TRUE, FALSE, UNKNOWN or DISTINCT FROM');
  return negatedIf(isNegated, call('<=>', left, { kind: 'literal', value: truth === 'TRUE', type: BOOLEAN }));
}

function predicate(c: Cursor, left: Expression, isNegated: boolean): Expression {
  const first = c.next();
  const made = (node: Expression): Expression => negatedIf(isNegated, at(c, first, node));
  if (first.key === 'BETWEEN') {
    const low = value(c);
    c.expect('AND');
    return made(call('between', left, low, value(c)));
  }
  if (first.key === 'IN') return made(membership(c, left));
  if (first.key === 'RLIKE' || first.key === 'REGEXP') return made(call('rlike', left, value(c)));
  const name = first.key.toLowerCase();
  const quantifier = c.peek(1).key === '(' ? c.acceptAny('ALL', 'ANY', 'SOME') : undefined;
  if (quantifier) {
    const tests = c.bracketedList(() => made(call(name, left, c.expression())));
    if (tests.length > 0) return balanced(quantifier === 'ALL' ? 'and' : 'or', tests);
    throw sqlError('INVALID_SQL_SYNTAX.EMPTY_QUANTIFIED_PATTERN', 'Expected at least one pattern', c.since(first));
  }
  const pattern = value(c);
  if (!c.accept('ESCAPE')) return made(call(name, left, pattern));
  const mark = c.string();
  if (mark.length !== 1) throw sqlError('INVALID_ESC', 'ESCAPE takes one character', c.since(first));
  return made(call(name, left, pattern, stringLiteral(mark)));
}

function membership(c: Cursor, left: Expression): Expression {
  if (c.atSubquery()) {
    const values = left.kind === 'row' ? left.items : [left];
    return { kind: 'subquery', form: 'in', query: c.bracketed(() => c.query()), values };
  }
  if (c.at('(', ')')) throw sqlError('INVALID_SQL_SYNTAX.EMPTY_IN_PREDICATE', 'IN needs at least one value', c.here());
  return { kind: 'call', name: 'in', args: [left, ...c.bracketedList(() => c.expression())] };
}

function binary(operator: string, left: Expression, right: Expression): Expression {
  if (operator === '<>' || operator === '!=') return call('not', { ...call('=', left, right), place: left.place });
  const shift = SHIFTS[operator];
  if (shift) return { ...call(shift, left, right), label: ([a, b]) => `(${a} ${operator} ${b})` };
  return call(SPELLINGS[operator] ?? operator, left, right);
}

export function value(c: Cursor, loosest = 0): Expression {
  const first = c.peek();
  let left = unary(c);
  for (;;) {
    const level = PRECEDENCE.get(c.peek().key);
    if (level === undefined || level < loosest) return left;
    left = at(c, first, binary(c.next().key, left, value(c, level + 1)));
  }
}

function unary(c: Cursor): Expression {
  const first = c.peek();
  const prefix = first.key === '-' && c.peek(1).kind === 'number' ? undefined : c.acceptAny('-', '+', '~');
  if (prefix) {
    const operation = call(
      PREFIXES[prefix] as string,
      c.nested(() => unary(c)),
    );
    return at(c, first, prefix === '~' ? operation : { ...operation, label: ([operand]) => `(${prefix} ${operand})` });
  }
  let input = literal(c) ?? at(c, first, primary(c));
  for (;;) {
    if (c.accept('[')) {
      const key = c.value();
      c.expect(']');
      input = at(c, first, { kind: 'extract', input, key });
    } else if (c.accept('.')) input = at(c, first, { kind: 'extract', input, key: stringLiteral(c.identifier()) });
    else if (c.accept('::')) input = at(c, first, { kind: 'cast', input, type: dataType(c), isTry: false });
    else if (c.at('COLLATE') && c.atIdentifier(1)) throw unsupported('COLLATE', c.here());
    else if (c.at(':')) throw unsupported('A path into a VARIANT', c.here());
    else return input;
  }
}

function caseExpression(c: Cursor): Expression {
  const subject = c.at('WHEN') ? undefined : c.expression();
  const args: Expression[] = [];
  do {
    c.expect('WHEN');
    const when = c.expression();
    c.expect('THEN');
    args.push(subject ? { ...call('=', subject, when), place: when.place } : when, c.expression());
  } while (c.at('WHEN'));
  if (c.accept('ELSE')) args.push(c.expression());
  c.expect('END');
  return { kind: 'call', name: 'case', args };
}

function star(c: Cursor, qualifier: string[]): Expression {
  const hasExcept = c.at('EXCEPT', '(') && !c.atQuery(2) && c.accept('EXCEPT');
  const except = hasExcept ? c.bracketed(() => c.list(() => c.qualifiedName())) : undefined;
  return { kind: 'star', qualifier, except };
}

function lambda(c: Cursor): Expression {
  const parameters = c.at('(') ? c.names() : [c.identifier()];
  c.expect('->');
  return { kind: 'lambda', parameters, body: c.expression() };
}

function primary(c: Cursor): Expression {
  if (c.accept('*')) return star(c, []);
  if (c.accept('?')) return { kind: 'parameter', key: c.nextPositionalParameter() };
  if (c.accept(':')) return { kind: 'parameter', key: c.identifier() };
  if ((c.at('(') ? c.afterBrackets() : c.peek(1)).key === '->') return lambda(c);
  const isExists = c.at('EXISTS', '(') && c.atQuery(2) && c.accept('EXISTS');
  if (c.atSubquery()) {
    return { kind: 'subquery', form: isExists ? 'exists' : 'scalar', query: c.bracketed(() => c.query()), values: [] };
  }
  if (c.at('(')) {
    const items = c.bracketed(() => c.list(() => namedExpression(c)));
    const [only] = items;
    return only && items.length === 1 && only.kind !== 'alias' ? only : { kind: 'row', items };
  }
  if (![',', ')', '.', 'FROM', '='].includes(c.peek(1).key) && c.accept('CASE')) return caseExpression(c);
  if (!c.atIdentifier() || (NEVER_COLUMNS.has(c.peek().key) && ![',', ')', 'FROM'].includes(c.peek(1).key))) {
    throw c.unexpected('an expression');
  }
  let length = 1;
  while (c.peek(length).key === '.' && c.atIdentifier(length + 1)) length += 2;
  if (c.peek(length).key === '(') return functionCall(c);
  const parts = c.qualifiedName();
  return c.accept('.', '*') ? star(c, parts) : { kind: 'name', parts };
}
