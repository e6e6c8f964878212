// Orders each run of inner joins, by always making the smallest result that a key allows. DuckDB may reorder those
// that end up in one fragment, but cannot undo an exchange.
import type { Expr, Join, Plan } from '../plan/tree.js';
import { mapInputs, outerReferencesOf, outputOf } from '../plan/walk.js';
import { estimateRows } from './estimate.js';
import {
  allOf,
  filtered,
  idsOf,
  isPlain,
  keeping,
  keyPairsOf,
  mapSubqueries,
  operandsOf,
  usesAny,
  usesOnly,
} from './predicates.js';

/** The search is cubic. Longer runs keep the order in which they were written. */
const MAX_TABLES = 24;

function isMovable(plan: Plan): plan is Join {
  if (plan.kind !== 'join' || plan.lateral || plan.broadcast || outerReferencesOf(plan).size > 0) return false;
  return !plan.condition || isPlain(plan.condition);
}

function gather(plan: Plan, tables: Plan[], conditions: Expr[]): void {
  if (isMovable(plan) && plan.type === 'inner') {
    conditions.push(...operandsOf('and', plan.condition));
    gather(plan.left, tables, conditions);
    gather(plan.right, tables, conditions);
  } else {
    tables.push(plan);
  }
}

/** A semi join is a filter. It goes down to its table, unless its right side is large and the joins would spare it rows. */
function sunk(plan: Plan): Plan {
  if (!isMovable(plan) || plan.type !== 'semi' || !plan.condition) return plan;
  const { left: inner, right, condition } = plan;
  if (!isMovable(inner) || inner.type !== 'inner') return plan;
  for (const [side, other] of [['left', 'right'] as const, ['right', 'left'] as const]) {
    const rows = estimateRows(inner[side]);
    if (usesAny(condition, idsOf(inner[other])) || (estimateRows(right) > rows && estimateRows(inner) < rows)) continue;
    return { ...inner, [side]: sunk({ ...plan, left: inner[side] }) };
  }
  return plan;
}

export function orderJoins(given: Plan): Plan {
  const plan = sunk(given);
  let tables: Plan[] = [];
  let conditions: Expr[] = [];
  gather(plan, tables, conditions);
  if (tables.length < 3 || tables.length > MAX_TABLES) return mapSubqueries(mapInputs(plan, orderJoins), orderJoins);
  tables = tables.map(orderJoins);
  while (tables.length > 1) {
    const candidates = tables.flatMap((a, at) => tables.slice(at + 1).map((b) => joinOf(a, b, conditions)));
    const keyed = candidates.filter((join) => keyPairsOf(join).length > 0);
    const best = (keyed.length > 0 ? keyed : candidates).reduce((a, b) => (estimateRows(b) < estimateRows(a) ? b : a));
    const ids = idsOf(best);
    tables = [best, ...tables.filter((table) => table !== best.left && table !== best.right)];
    conditions = conditions.filter((condition) => !usesOnly(condition, ids));
  }
  return keeping(filtered(tables[0], conditions), outputOf(plan));
}

function joinOf(a: Plan, b: Plan, conditions: readonly Expr[]): Join {
  const [left, right] = estimateRows(a) < estimateRows(b) ? [b, a] : [a, b];
  const ids = new Set([...idsOf(a), ...idsOf(b)]);
  return {
    kind: 'join',
    type: 'inner',
    left,
    right,
    condition: allOf(conditions.filter((each) => usesOnly(each, ids))),
  };
}
