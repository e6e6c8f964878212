// Guesses at sizes. They choose between plans that give the same rows, so a bad one only costs time.
import type { Expr, Join, Plan } from '../plan/tree.js';
import { inputsOf, outputOf } from '../plan/walk.js';
import { rangeLength, widthOf } from '../sources/local.js';
import type { Sized } from '../sources/source.js';
import { isCall, keyPairsOf } from './predicates.js';

/** Where a column's values come from, before any filter. */
interface Origin {
  readonly distinct: number;
  readonly tableRows: number;
}

const known = new WeakMap<Plan, number>();

export function estimateRows(plan: Plan): number {
  if (!known.has(plan)) known.set(plan, Math.min(Math.max(1, rowsOf(plan)), 1e30));
  return known.get(plan) as number;
}

export function estimateBytes(plan: Plan): number {
  return estimateRows(plan) * outputOf(plan).reduce((sum, { type }) => sum + widthOf(type), 1);
}

/** How many different values, before any filter. */
export function distinctOf(expr: Expr, plan: Plan): number {
  return originOf(expr, plan).distinct;
}

function rowsOf(plan: Plan): number {
  switch (plan.kind) {
    case 'scan':
      return (plan.table as Sized).rowCount;
    case 'values':
      return plan.rows.length;
    case 'range':
      return Number(rangeLength(plan));
    case 'filter':
      return estimateRows(plan.input) * selectivity(plan.condition);
    case 'join':
      return joinRows(plan);
    case 'aggregate': {
      const groups = plan.keys.reduce((product, { expr }) => product * originOf(expr, plan.input).distinct, 1);
      return Math.min(groups, estimateRows(plan.input));
    }
    case 'expand':
      return estimateRows(plan.input) * plan.projections.length;
    case 'generate':
      return estimateRows(plan.input) * 8;
    case 'limit':
      return Math.min(estimateRows(plan.input), plan.count ?? Infinity);
    case 'setOperation':
      return estimateRows(plan.left);
    default:
      return inputsOf(plan).reduce((sum, input) => sum + estimateRows(input), 0);
  }
}

function selectivity(condition: Expr): number {
  if (condition.kind !== 'call') return 0.5;
  const parts = (): number[] => condition.args.map(selectivity);
  if (condition.name === 'and') return parts().reduce((a, b) => a * b);
  if (condition.name === 'or') return parts().reduce((a, b) => a + b - a * b);
  if (condition.name === 'not') return 1 - parts()[0];
  if (condition.name === 'in') return Math.min(0.5, 0.05 * condition.args.length);
  if (condition.name === 'isnotnull') return 0.9;
  return isCall(condition, '=', '<=>', 'isnull', 'like') ? 0.1 : 0.4;
}

/** As if the keys of the smaller table were unique, and the other's referred to them. */
function joinRows(plan: Join): number {
  const [left, right] = [estimateRows(plan.left), estimateRows(plan.right)];
  if (plan.type === 'semi' || plan.type === 'anti') return left / 2;
  let keys = 1;
  let mostKeys = 1;
  for (const [a, b] of keyPairsOf(plan)) {
    const origins = [originOf(a, plan.left), originOf(b, plan.right)];
    keys *= Math.min(...origins.map(({ distinct }) => distinct));
    mostKeys = Math.max(mostKeys, Math.min(...origins.map(({ tableRows }) => tableRows)));
  }
  const matches = (left * right) / Math.max(1, Math.min(keys, mostKeys));
  const kept = { inner: 0, left, right, full: left + right }[plan.type];
  return Math.max(matches, kept);
}

function originOf(expr: Expr, plan: Plan): Origin {
  if (isCall(expr, 'cast')) return originOf(expr.args[0], plan);
  if (expr.kind === 'attribute') {
    const isIt = ({ id }: { id: number }): boolean => id === expr.id;
    if (plan.kind === 'scan' && plan.output.some(isIt)) {
      const source = plan.table as Sized;
      const atMost = source.distinctAtMost?.(plan.columns[plan.output.findIndex(isIt)]) ?? Infinity;
      return { distinct: Math.min(atMost, source.rowCount), tableRows: source.rowCount };
    }
    if (plan.kind === 'project' || plan.kind === 'aggregate') {
      const item = (plan.kind === 'project' ? plan.items : plan.keys).find(({ attribute }) => isIt(attribute));
      if (item) return originOf(item.expr, plan.input);
    }
    const input = inputsOf(plan).find((each) => outputOf(each).some(isIt));
    if (input) return originOf(expr, input);
  }
  return { distinct: estimateRows(plan), tableRows: estimateRows(plan) };
}
