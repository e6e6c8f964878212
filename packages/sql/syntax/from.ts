// The FROM clause.
import { sqlError, unsupported } from '../errors.js';
import type { JoinType } from '../plan/tree.js';
import { functionCall } from './calls.js';
import { namedExpression, optionalAlias } from './clauses.js';
import { type Cursor, keys } from './cursor.js';
import type { Expression, Relation, RelationOf } from './tree.js';

const JOIN_WORDS = keys('JOIN NATURAL INNER CROSS LEFT RIGHT FULL SEMI ANTI');
/** Spark's name for a subquery that has none. It shows in the names of some columns. */
const UNNAMED = '__auto_generated_subquery_name';

function aliased(c: Cursor, input: Relation, otherwise?: string): Relation {
  c.refuse('TABLESAMPLE', 'TABLESAMPLE');
  const first = c.peek();
  const name = optionalAlias(c);
  if (name === undefined) return otherwise ? { kind: 'alias', input, name: otherwise } : input;
  return { kind: 'alias', input, name, columns: c.at('(') ? c.names() : undefined, place: c.since(first) };
}

export function inlineTable(c: Cursor): Relation {
  const first = c.next();
  const rows = c
    .list(() => c.expression())
    .map((row) => (row.kind === 'row' ? row.items : row.kind === 'call' && row.name === 'struct' ? row.args : [row]));
  return aliased(c, { kind: 'values', rows, place: c.since(first) });
}

function primary(c: Cursor): Relation {
  const first = c.peek();
  if (c.atSubquery())
    return aliased(
      c,
      c.bracketed(() => c.query()),
      UNNAMED,
    );
  if (c.at('('))
    return aliased(
      c,
      c.bracketed(() => joined(c, primary(c))),
    );
  if (c.at('VALUES') && c.atQuery() && c.peek(1).kind !== 'end') return inlineTable(c);
  c.refuse('UNNEST', 'UNNEST', '(');
  const name = c.qualifiedName();
  if (!c.at('(')) {
    for (const word of ['VERSION', 'TIMESTAMP']) c.refuse('Time travel', word, 'AS', 'OF');
    return aliased(c, { kind: 'table', name, place: c.since(first) });
  }
  const args = c.bracketedList(() => {
    if (c.peek(1).key === '=>' || c.at('TABLE')) throw unsupported('A named or TABLE argument', c.here());
    return c.expression();
  });
  return aliased(c, { kind: 'tableFunction', name: name.join('.').toLowerCase(), args, place: c.since(first) });
}

function joinType(c: Cursor): JoinType {
  const side = c.acceptAny('INNER', 'CROSS', 'LEFT', 'RIGHT', 'FULL');
  const filtering = side === undefined || side === 'LEFT' ? c.acceptAny('SEMI', 'ANTI') : undefined;
  if (filtering) return filtering === 'SEMI' ? 'semi' : 'anti';
  if (side === undefined || side === 'INNER' || side === 'CROSS') return 'inner';
  c.accept('OUTER');
  return side === 'LEFT' ? 'left' : side === 'RIGHT' ? 'right' : 'full';
}

function join(c: Cursor, left: Relation): Relation {
  const first = c.peek();
  const isNatural = c.accept('NATURAL');
  const isCross = c.at('CROSS');
  const type = joinType(c);
  c.refuse('ASOF JOIN', 'ASOF');
  c.expect('JOIN');
  const place = c.since(first);
  const lateral = c.accept('LATERAL');
  const node = { kind: 'join', type, left, right: primary(c), lateral, place } as const;
  for (const word of ['APPROX', 'EXACT']) c.refuse('NEAREST BY', word, 'NEAREST');
  c.refuse('NEAREST BY', 'NEAREST');
  if (isNatural && (lateral || isCross || type === 'semi' || type === 'anti')) {
    throw sqlError('INCOMPATIBLE_JOIN_TYPES', 'A join of this kind cannot be NATURAL', place);
  }
  if (isNatural) return { ...node, using: 'natural' };
  if (c.accept('ON')) return { ...node, condition: c.expression() };
  if (!c.accept('USING')) return node;
  if (lateral) throw sqlError('UNSUPPORTED_FEATURE.LATERAL_JOIN_USING', 'A lateral join cannot have USING', place);
  return { ...node, using: c.names() };
}

function name(c: Cursor): Expression {
  const first = c.peek();
  return { kind: 'name', parts: c.qualifiedName(), place: c.since(first) };
}

function oneOrMore<T>(c: Cursor, item: () => T): T[] {
  return c.at('(') ? c.bracketed(() => c.list(item)) : [item()];
}

function pivot(c: Cursor, input: Relation): Relation {
  const first = c.next();
  c.expect('(');
  const aggregates = c.list(() => namedExpression(c));
  c.expect('FOR');
  const items = oneOrMore(c, () => name(c));
  c.expect('IN');
  const values = c.bracketed(() => c.list(() => namedExpression(c)));
  c.expect(')');
  const column: Expression = items.length === 1 && items[0] ? items[0] : { kind: 'row', items };
  return aliased(c, { kind: 'pivot', input, column, values, aggregates, place: c.since(first) });
}

function unpivot(c: Cursor, input: Relation): Relation {
  const first = c.next();
  const includeNulls = c.accept('INCLUDE', 'NULLS');
  if (!includeNulls) c.accept('EXCLUDE', 'NULLS');
  c.expect('(');
  const values = oneOrMore(c, () => c.identifier());
  c.expect('FOR');
  const nameColumn = c.identifier();
  c.expect('IN');
  const groups = c.bracketed(() => c.list(() => ({ columns: oneOrMore(c, () => name(c)), label: optionalAlias(c) })));
  c.expect(')');
  return aliased(c, { kind: 'unpivot', input, groups, name: nameColumn, values, includeNulls, place: c.since(first) });
}

function joined(c: Cursor, first: Relation): Relation {
  for (let left = first; ; ) {
    c.refuse('ASOF JOIN', 'ASOF');
    if (JOIN_WORDS.has(c.peek().key)) left = join(c, left);
    else if (c.at('PIVOT')) left = pivot(c, left);
    else if (c.at('UNPIVOT')) left = unpivot(c, left);
    else return left;
  }
}

export function lateralViews(c: Cursor, source: Relation): Relation {
  let input = source;
  while (c.accept('LATERAL', 'VIEW')) {
    const outer = c.accept('OUTER');
    const generator = functionCall(c);
    if (generator.kind !== 'call') throw sqlError('PARSE_SYNTAX_ERROR', 'Expected a generator', generator.place);
    const view: RelationOf<'lateralView'> = { kind: 'lateralView', input, generator, outer, place: generator.place };
    const table = c.at('AS') ? undefined : c.identifier();
    const column = optionalAlias(c);
    const columns = column === undefined ? undefined : [column, ...(c.accept(',') ? c.list(() => c.identifier()) : [])];
    input = { ...view, name: table, columns };
  }
  return input;
}

/** A comma is a join like any other, so `a, b JOIN c` is `(a, b) JOIN c`. */
export function from(c: Cursor): Relation {
  c.accept('LATERAL');
  let left = joined(c, primary(c));
  while (c.accept(',')) {
    const lateral = c.accept('LATERAL');
    left = joined(c, { kind: 'join', type: 'inner', left, right: primary(c), lateral, place: c.here() });
  }
  return lateralViews(c, left);
}
