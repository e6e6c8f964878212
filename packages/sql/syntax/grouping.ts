import { type Place, sqlError } from '../errors.js';
import { type Cursor, keys } from './cursor.js';
import { LIMITS, tooLarge } from './limits.js';
import type { Expression, Grouping } from './tree.js';

type Sets = (readonly Expression[])[];

const AFTER_ALL = keys(
  ') ; HAVING WINDOW QUALIFY ORDER SORT CLUSTER DISTRIBUTE LIMIT OFFSET UNION INTERSECT EXCEPT MINUS',
);

/** The sets of a ROLLUP or a CUBE, each of whose elements is some keys. */
export function setsOf(kind: 'rollup' | 'cube', elements: Sets, place?: Place): Sets {
  if ((kind === 'cube' ? 2 ** elements.length : elements.length) > LIMITS.groupingSets) {
    throw tooLarge('groupingSets', place);
  }
  if (kind === 'rollup')
    return [...elements.map((_, dropped) => elements.slice(0, elements.length - dropped).flat()), []];
  return elements.reduceRight<Sets>(
    (rest, element) => rest.map((set) => [...element, ...set]).concat(rest as Expression[][]),
    [[]],
  );
}

function set(c: Cursor): readonly Expression[] {
  if (c.accept('(', ')')) return [];
  const key = c.expression();
  return key.kind === 'row' ? key.items : [key];
}

/** ROLLUP, CUBE or GROUPING SETS, if one comes next. */
function analytics(c: Cursor): Sets | undefined {
  const first = c.peek();
  if (c.accept('GROUPING', 'SETS')) return c.bracketed(() => c.list(() => analytics(c) ?? [set(c)])).flat();
  const word = c.peek(1).key === '(' ? c.acceptAny('ROLLUP', 'CUBE') : undefined;
  if (!word) return undefined;
  const elements = c.bracketed(() => c.list(() => set(c)));
  if (elements.some((element) => element.length === 0)) {
    throw sqlError('PARSE_SYNTAX_ERROR', `${word} cannot hold an empty set`, c.since(first));
  }
  return setsOf(word === 'CUBE' ? 'cube' : 'rollup', elements, c.since(first));
}

/** What follows GROUP BY. */
export function grouping(c: Cursor): Grouping {
  if ((c.peek(1).kind === 'end' || AFTER_ALL.has(c.peek(1).key)) && c.accept('ALL')) return { kind: 'all' };
  const plain: Expression[] = [];
  const parts = c.list((): Sets => {
    const sets = analytics(c);
    if (sets) return sets;
    const key = c.expression();
    plain.push(key);
    return [[key]];
  });
  if (plain.length < parts.length) return { kind: 'product', parts };
  if (c.accept('WITH', 'ROLLUP')) return { kind: 'rollup', keys: plain };
  if (c.accept('WITH', 'CUBE')) return { kind: 'cube', keys: plain };
  const sets = c.at('GROUPING', 'SETS') ? analytics(c) : undefined;
  return sets ? { kind: 'sets', sets, keys: plain } : { kind: 'keys', keys: plain };
}
