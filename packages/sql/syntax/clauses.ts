// Small parts that both expressions and queries are made of.
import { sqlError } from '../errors.js';
import { type Cursor, keys } from './cursor.js';
import type { Bound, Expression, Ordering, WindowSpec } from './tree.js';

/** Spark reserves almost no word, so these are aliases too where no clause could start with them. */
const CLAUSE_WORDS =
  keys(`FROM WHERE GROUP HAVING WINDOW QUALIFY ORDER SORT CLUSTER DISTRIBUTE LIMIT OFFSET PIVOT UNPIVOT
  TABLESAMPLE FOR SELECT AS ASOF`);
const NEVER_BARE_ALIASES =
  keys(`ANTI CROSS EXCEPT FULL INNER INTERSECT JOIN LATERAL LEFT MINUS NATURAL ON RIGHT SEMI UNION
  USING`);

/** `AS name`, or a bare name. */
export function optionalAlias(c: Cursor): string | undefined {
  if (c.accept('AS')) return c.identifier();
  if (!c.atIdentifier()) return undefined;
  const { key } = c.peek();
  const after = c.peek(1);
  const isLast = after.key === ',' || (after.key === 'FROM' && key !== 'FROM');
  return isLast || !(CLAUSE_WORDS.has(key) || NEVER_BARE_ALIASES.has(key)) ? c.identifier() : undefined;
}

export function namedExpression(c: Cursor): Expression {
  const first = c.peek();
  const input = c.expression();
  if (c.at('AS', '(') && c.accept('AS')) return { kind: 'alias', input, names: c.names(), place: c.since(first) };
  const name = optionalAlias(c);
  return name === undefined ? input : { kind: 'alias', input, names: [name], place: c.since(first) };
}

export function ordering(c: Cursor): Ordering {
  const expr = c.expression();
  const descending = c.acceptAny('ASC', 'DESC') === 'DESC';
  if (!c.accept('NULLS')) return { expr, descending };
  const nullsFirst = c.accept('FIRST');
  if (!nullsFirst) c.expect('LAST');
  return { expr, descending, nullsFirst };
}

function bound(c: Cursor): Bound {
  if (c.accept('UNBOUNDED', 'PRECEDING')) return { kind: 'unboundedPreceding' };
  if (c.accept('UNBOUNDED', 'FOLLOWING')) return { kind: 'unboundedFollowing' };
  if (c.accept('CURRENT', 'ROW')) return { kind: 'currentRow' };
  const offset = c.value();
  if (c.accept('PRECEDING')) return { kind: 'preceding', offset };
  c.expect('FOLLOWING');
  return { kind: 'following', offset };
}

function frame(c: Cursor): WindowSpec['frame'] {
  const word = c.acceptAny('ROWS', 'RANGE');
  if (!word) return undefined;
  const unit = word === 'ROWS' ? 'rows' : 'range';
  if (!c.accept('BETWEEN')) return { unit, from: bound(c), to: { kind: 'currentRow' } };
  const from = bound(c);
  c.expect('AND');
  return { unit, from, to: bound(c) };
}

/** A window, or the name of one. */
export function windowSpec(c: Cursor): WindowSpec | string {
  if (!c.at('(')) return c.identifier();
  return c.bracketed(() => {
    if (c.atIdentifier() && c.peek(1).key === ')') return c.identifier();
    const isPartitioned = c.accept('PARTITION', 'BY') || c.accept('DISTRIBUTE', 'BY') || c.accept('CLUSTER', 'BY');
    const partitionBy = isPartitioned ? c.list(() => c.expression()) : [];
    const orderBy = c.accept('ORDER', 'BY') || c.accept('SORT', 'BY') ? c.list(() => ordering(c)) : [];
    return { partitionBy, orderBy, frame: frame(c) };
  });
}

export function windowClause(c: Cursor): Map<string, WindowSpec> | undefined {
  const first = c.peek();
  if (!c.accept('WINDOW')) return undefined;
  const written = new Map<string, WindowSpec | string>();
  c.list(() => {
    const name = c.identifier().toLowerCase();
    if (written.has(name)) {
      throw sqlError(
        'INVALID_SQL_SYNTAX.REPETITIVE_WINDOW_DEFINITION',
        `Two windows are named ${name}`,
        c.since(first),
      );
    }
    c.expect('AS');
    written.set(name, windowSpec(c));
  });
  const windows = new Map<string, WindowSpec>();
  for (const [name, spec] of written) {
    const target = typeof spec === 'string' ? written.get(spec.toLowerCase()) : spec;
    if (typeof target !== 'object') {
      throw sqlError('INVALID_SQL_SYNTAX.UNRESOLVED_WINDOW_REFERENCE', `No window ${spec} is defined`, c.since(first));
    }
    windows.set(name, target);
  }
  return windows;
}
