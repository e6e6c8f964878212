import { unsupported } from '../errors.js';
import type { Plan } from '../plan/tree.js';
import type { Relation } from '../syntax/tree.js';
import type { AnalysisContext } from './context.js';

/** Resolves names and types. The plan's output has the names that the user sees. It does no I/O. */
export function analyse(relation: Relation, _context: AnalysisContext): Plan {
  throw unsupported(`The relation ${relation.kind}`, relation.place);
}
