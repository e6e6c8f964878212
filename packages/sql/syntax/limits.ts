// Each is checked as the query is read, so that one too large for the stack or the heap is refused at once.
import type { SparkError } from '../../core/errors.js';
import { type Place, sqlError } from '../errors.js';

export const LIMITS = {
  characters: 4_000_000,
  /** Brackets, CASEs and prefix operators inside each other, in text. */
  nesting: 128,
  /** A chain such as `a + b + c` has a level for each operator. Chains of AND and OR in text are balanced. */
  expressionDepth: 256,
  /** Clauses, joins, views and DataFrame calls on top of each other. A chain of set operations is one level. */
  relationDepth: 512,
  /** These two count a view or a CTE each time that it is used. */
  expressions: 1_000_000,
  relations: 20_000,
  groupingSets: 4096,
  columns: 20_000,
  /** Of a table from CREATE TABLE, which the driver holds. */
  tableRows: 10_000,
} as const;

const DESCRIPTIONS: Record<keyof typeof LIMITS, string> = {
  characters: 'characters',
  nesting: 'levels of nesting',
  expressionDepth: 'levels in an expression',
  relationDepth: 'steps on top of each other',
  expressions: 'expressions, counting each use of a view or a CTE',
  relations: 'steps, counting each use of a view or a CTE',
  groupingSets: 'grouping sets',
  columns: 'columns',
  tableRows: 'rows in a table of the session',
};

export function tooLarge(limit: keyof typeof LIMITS, place?: Place): SparkError {
  const message = `The query has more than ${LIMITS[limit]} ${DESCRIPTIONS[limit]}`;
  return sqlError('QUERY_TOO_COMPLEX', message, place, 'Split it, and pass long lists of values as a DataFrame.');
}
