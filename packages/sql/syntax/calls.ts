// Calls of functions, with those that have a syntax of their own.
import { sqlError, unsupported } from '../errors.js';
import { namedExpression, ordering, windowSpec } from './clauses.js';
import { type Cursor, keys } from './cursor.js';
import { dataType } from './data-types.js';
import { intLiteral, stringLiteral } from './literals.js';
import type { Expression, ExpressionOf } from './tree.js';

type Call = ExpressionOf<'call'>;

const UNITS = keys('YEAR QUARTER MONTH WEEK DAY DAYOFYEAR HOUR MINUTE SECOND MILLISECOND MICROSECOND');
const WITH_UNIT = new Map([
  ...['timestampadd', 'dateadd', 'date_add'].map((name) => [name, 'timestampadd'] as const),
  ...['timestampdiff', 'datediff', 'date_diff', 'timediff'].map((name) => [name, 'timestampdiff'] as const),
]);
/** The words that may stand for the commas between arguments. */
const SEPARATORS = new Map([
  ['substring', ['FROM', 'FOR']],

  ['overlay', ['PLACING', 'FROM', 'FOR']],
]);
const TRIMS = { BOTH: 'trim', LEADING: 'ltrim', TRAILING: 'rtrim' };

export function call(name: string, ...args: Expression[]): Call {
  return { kind: 'call', name, args };
}

function argument(c: Cursor): Expression {
  if (c.peek(1).key === '=>') c.refuse('A named argument', c.peek().key);
  return c.expression();
}

function trim(c: Cursor): Call {
  const side = [')', ','].includes(c.peek(1).key) ? undefined : c.acceptAny('BOTH', 'LEADING', 'TRAILING');
  const name = TRIMS[side ?? 'BOTH'];
  if (c.accept('FROM')) return call(name, c.value());
  const args = c.list(() => c.expression());
  if (!side && !c.at('FROM')) return call(name, ...args);
  c.expect('FROM');
  return call(name, ...args, c.value());
}

/** `date_add` has a unit only when it has three arguments. */
function withUnit(c: Cursor, name: string, unitName: string): Call {
  const first = c.peek();
  const args = c.list(() => argument(c));
  const [unit, ...rest] = args;
  if (args.length !== 3) return call(name, ...args);
  if (unit?.kind !== 'name' || unit.parts.length > 1 || !UNITS.has(first.key)) {
    const hint = `Write one of ${[...UNITS].join(', ')}, without quotes.`;
    throw sqlError('INVALID_PARAMETER_VALUE.DATETIME_UNIT', `${name} takes a unit first`, unit?.place, hint);
  }
  const label = ([, ...names]: readonly string[]): string => `${unitName}(${[first.text, ...names].join(', ')})`;
  return { ...call(unitName, stringLiteral(first.key), ...rest), label };
}

function plainCall(c: Cursor, written: string): Call {
  const isQuantified = ![')', ','].includes(c.peek(1).key);
  const distinct = isQuantified && c.acceptAny('DISTINCT', 'ALL') === 'DISTINCT';
  const args = c.list(() => (written === 'struct' ? namedExpression(c) : argument(c)));
  const name = written === 'substr' && c.at('FROM') ? 'substring' : written;
  for (const word of SEPARATORS.get(name) ?? []) if (c.accept(word)) args.push(c.value());
  const [only] = args;
  const countsRows = name === 'count' && args.length === 1 && only?.kind === 'star' && only.qualifier.length === 0;
  const ignoreNulls = c.accept('IGNORE', 'NULLS') || undefined;
  return { kind: 'call', name, args: countsRows && !distinct ? [intLiteral(1)] : args, distinct, ignoreNulls };
}

function insideBrackets(c: Cursor, name: string): Expression {
  if (c.at(')')) return call(name);
  if (name === 'cast' || name === 'try_cast') {
    const input = c.expression();
    c.expect('AS');
    return { kind: 'cast', input, type: dataType(c), isTry: name === 'try_cast' };
  }
  if (name === 'extract' && c.peek(1).key === 'FROM') {
    const field = stringLiteral(c.next().text);
    c.next();
    return { ...call(name, field, c.value()), label: ([unit, source]) => `extract(${unit} FROM ${source})` };
  }
  if (name === 'position') {
    const args = c.list(() => c.value());
    return c.accept('IN') ? call('locate', ...args, c.value()) : call(name, ...args);
  }
  if (name === 'trim') return trim(c);
  const unitName = WITH_UNIT.get(name);
  return unitName ? withUnit(c, name, unitName) : plainCall(c, name);
}

function withModifiers(c: Cursor, bare: Call): Call {
  let result = bare;
  if (c.accept('WITHIN', 'GROUP', '(', 'ORDER', 'BY')) {
    result = { ...result, withinGroup: c.list(() => ordering(c)) };
    c.expect(')');
  }
  if (c.accept('FILTER', '(', 'WHERE')) {
    result = { ...result, filter: c.expression() };
    c.expect(')');
  }
  if (c.accept('IGNORE', 'NULLS')) return { ...result, ignoreNulls: true };
  return c.accept('RESPECT', 'NULLS') ? { ...result, ignoreNulls: false } : result;
}

export function functionCall(c: Cursor): Expression {
  const first = c.peek();
  const name = c.qualifiedName().join('.').toLowerCase();
  // These make a column of their name, whose absence would be reported first.
  if (name === 'window' || name === 'session_window') throw unsupported(`The function ${name}`, c.since(first));
  const bare = c.bracketed(() => insideBrackets(c, name));
  const input = { ...(bare.kind === 'call' ? withModifiers(c, bare) : bare), place: c.since(first) };
  const isWindowed = c.at('OVER') && (c.peek(1).key === '(' || (c.atIdentifier(1) && c.peek(1).key !== 'FROM'));
  if (!isWindowed) return input;
  c.next();
  return { kind: 'over', input, window: windowSpec(c), place: c.since(first) };
}
