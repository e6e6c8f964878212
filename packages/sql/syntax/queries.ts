import { sqlError } from '../errors.js';
import { namedExpression, ordering, windowClause } from './clauses.js';
import type { Cursor } from './cursor.js';
import { from, inlineTable, lateralViews } from './from.js';
import { grouping } from './grouping.js';
import type { Cte, Expression, Relation, WindowSpec } from './tree.js';

interface Hint {
  readonly name: string;
  readonly args: readonly Expression[];
}

function hints(c: Cursor): Hint[] {
  const found: Hint[] = [];
  while (c.accept('/*+')) {
    do {
      found.push({ name: c.identifier(), args: c.at('(') ? c.bracketedList(() => c.expression()) : [] });
      c.accept(',');
    } while (!c.accept('*/'));
  }
  return found;
}

function withWindows(input: Relation, windows: Map<string, WindowSpec> | undefined): Relation {
  return windows ? { kind: 'windows', input, windows } : input;
}

/** `source` is the FROM clause, if that came first. */
function select(c: Cursor, source?: Relation): Relation {
  const first = c.next();
  const hinted = hints(c);
  if (c.at('TRANSFORM', '(') && ['USING', 'ROW'].includes(c.afterBrackets(1).key)) c.refuse('TRANSFORM with a script');
  const isDistinct = ![',', 'FROM'].includes(c.peek(1).key) && c.acceptAny('DISTINCT', 'ALL') === 'DISTINCT';
  const items = c.list(() => namedExpression(c));

  const place = c.since(first);
  let input = lateralViews(c, source ?? (c.accept('FROM') ? from(c) : { kind: 'oneRow' }));
  if (c.accept('WHERE')) input = { kind: 'filter', input, condition: c.expression() };
  const keys = c.accept('GROUP', 'BY') ? grouping(c) : undefined;
  const having = c.accept('HAVING') ? c.expression() : undefined;
  input =
    keys || having
      ? { kind: 'aggregate', input, grouping: keys ?? { kind: 'keys', keys: [] }, items, having, ordinals: true, place }
      : { kind: 'project', input, items, place };
  if (isDistinct) input = { kind: 'distinct', input, place };
  input = withWindows(input, windowClause(c));
  c.refuse('QUALIFY', 'QUALIFY');
  return hinted.reduceRight<Relation>((inner, hint) => ({ kind: 'hint', input: inner, ...hint }), input);
}

function primary(c: Cursor): Relation {
  const first = c.peek();
  if (c.at('SELECT')) return select(c);
  if (c.at('VALUES')) return inlineTable(c);
  if (c.at('(')) return c.bracketed(() => c.query());
  if (c.accept('TABLE')) return { kind: 'table', name: c.qualifiedName(), place: c.since(first) };
  for (const word of ['MAP', 'REDUCE', 'INSERT', 'MERGE', 'UPDATE', 'DELETE']) c.refuse(`${word} in a query`, word);
  if (!c.accept('FROM')) throw c.unexpected('a query');
  const source = from(c);
  return c.at('SELECT') ? select(c, source) : source;
}

function setOperations(c: Cursor, words: string[], operand: (c: Cursor) => Relation): Relation {
  for (let left = operand(c); ; ) {
    const place = c.here();
    const word = c.acceptAny(...words);
    if (!word) return left;
    const operation = word === 'UNION' ? 'union' : word === 'INTERSECT' ? 'intersect' : 'except';
    const all = c.acceptAny('ALL', 'DISTINCT') === 'ALL';
    left = { kind: 'setOperation', operation, all, left, right: operand(c), place };
  }
}

/** Rows have no promised partitions, so one order for all serves SORT BY and CLUSTER BY too. */
function organised(c: Cursor, body: Relation): Relation {
  let input = body;
  const first = c.peek();
  if (c.accept('DISTRIBUTE', 'BY'))
    input = { kind: 'hint', input, name: 'repartition', args: c.list(() => c.expression()) };
  if (c.accept('ORDER', 'BY') || c.accept('SORT', 'BY') || c.accept('CLUSTER', 'BY')) {
    input = { kind: 'sort', input, keys: c.list(() => ordering(c)), ordinals: true, place: c.since(first) };
    if (body.kind === 'windows') input = withWindows(input, new Map(body.windows));
  }
  input = withWindows(input, windowClause(c));
  const count = c.accept('LIMIT') && !c.accept('ALL') ? c.expression() : undefined;
  const offset = c.accept('OFFSET') ? c.expression() : undefined;
  c.refuse('The pipe operator', '|>');
  return count || offset ? { kind: 'limit', input, count, offset } : input;
}

function cte(c: Cursor): Cte {
  const place = c.here();
  const name = c.identifier();
  const columns = c.at('(') && !c.atSubquery() ? c.names() : undefined;
  const maxRounds = c.accept('MAX', 'RECURSION', 'LEVEL') ? c.integer() : undefined;
  c.accept('AS');
  return { name, columns, maxRounds, query: c.bracketed(() => c.query()), place };
}

function body(c: Cursor): Relation {
  const intersections = (): Relation => setOperations(c, ['INTERSECT'], primary);
  return organised(c, setOperations(c, ['UNION', 'EXCEPT', 'MINUS'], intersections));
}

export function query(c: Cursor): Relation {
  if (!c.accept('WITH')) return body(c);
  const recursive = c.peek(1).key !== 'AS' && c.accept('RECURSIVE');
  const ctes = c.list(() => cte(c));
  const names = new Set<string>();
  for (const { name, maxRounds, place } of ctes) {
    if (maxRounds !== undefined && !recursive)
      throw sqlError('PARSE_SYNTAX_ERROR', 'MAX RECURSION LEVEL needs WITH RECURSIVE', place);
    if (names.has(name.toLowerCase())) throw sqlError('DUPLICATED_CTE_NAMES', `Two CTEs are named ${name}`, place);
    names.add(name.toLowerCase());
  }
  return { kind: 'with', recursive, ctes, input: body(c) };
}
