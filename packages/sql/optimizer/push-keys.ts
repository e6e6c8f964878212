// An aggregate that is joined by one of its keys need not compute the groups that nothing will match. If the other side's
// keys come from a small filtered table, the aggregate's input is first cut down to those.
import { named, predicate } from '../plan/build.js';
import type { Attribute, Expr, Join, Plan } from '../plan/tree.js';
import { expressionsOf, inputsOf, mapInputs, outerReferencesOf } from '../plan/walk.js';
import { distinctOf, estimateRows } from './estimate.js';
import { idsOf, isCall, isPlain, keyPair, mapSubqueries, operandsOf } from './predicates.js';

/** Of the aggregate's different keys. With more, the second scan would cost what it saves. */
const MAX_SHARE = 0.2;

interface Keys {
  readonly plan: Plan;
  readonly column: Attribute;
}

/** Not those of `<=>`, which matches nulls. */
function equalitiesOf({ left, right, condition }: Join): [Expr, Expr][] {
  const pairs = operandsOf('and', condition).map(
    (each) => isCall(each, '=') && keyPair(each, idsOf(left), idsOf(right)),
  );
  return pairs.filter((pair) => Array.isArray(pair));
}

function isFilteredScan(plan: Plan): boolean {
  return plan.kind === 'filter' && plan.input.kind === 'scan' && expressionsOf(plan).every(isPlain);
}

/** Filtered tables, each of which has every value that `column` takes in `plan`, but for null. */
function suppliersOf(column: Expr, plan: Plan): Keys[] {
  if (column.kind !== 'attribute' || !idsOf(plan).has(column.id)) return [];
  if (isFilteredScan(plan)) return [{ plan, column }];
  if (plan.kind === 'project') {
    return plan.items.flatMap(({ attribute, expr }) =>
      attribute.id === column.id ? suppliersOf(expr, plan.input) : [],
    );
  }
  if (plan.kind !== 'filter' && plan.kind !== 'join') return [];
  const pairs = plan.kind === 'join' && (plan.type === 'inner' || plan.type === 'semi') ? equalitiesOf(plan) : [];
  const equals = pairs.find((pair) => pair.some((key) => key.kind === 'attribute' && key.id === column.id)) ?? [column];
  return inputsOf(plan).flatMap((input) => equals.flatMap((key) => suppliersOf(key, input)));
}

/** `plan`, perhaps without some rows whose `key` is not among `keys`. */
function reduced(plan: Plan, key: Expr, keys: Keys): Plan {
  if (key.kind !== 'attribute' || !expressionsOf(plan).every(isPlain)) return plan;
  if (plan.kind === 'filter') return { ...plan, input: reduced(plan.input, key, keys) };
  if (plan.kind !== 'project' && plan.kind !== 'aggregate') return plan;
  const source = (plan.kind === 'project' ? plan.items : plan.keys).find(({ attribute }) => attribute.id === key.id);
  if (!source) return plan;
  if (plan.kind === 'project') return { ...plan, input: reduced(plan.input, source.expr, keys) };
  if (estimateRows(keys.plan) > MAX_SHARE * distinctOf(source.expr, plan.input)) return plan;
  const item = named(keys.column, keys.column.name);
  const right: Plan = { kind: 'project', input: keys.plan, items: [item] };
  const condition = predicate('=', source.expr, item.attribute);
  return { ...plan, input: { kind: 'join', type: 'semi', left: plan.input, right, condition } };
}

export function pushKeys(given: Plan): Plan {
  let plan = mapSubqueries(mapInputs(given, pushKeys), pushKeys);
  if (plan.kind !== 'join' || plan.lateral || outerReferencesOf(plan).size > 0) return plan;
  const join = plan;
  const cut = (side: 'left' | 'right', key: Expr, other: Plan, otherKey: Expr): void => {
    const [keys] = suppliersOf(otherKey, other).sort((a, b) => estimateRows(a.plan) - estimateRows(b.plan));
    if (keys) plan = { ...(plan as Join), [side]: reduced((plan as Join)[side], key, keys) };
  };
  for (const [leftKey, rightKey] of equalitiesOf(join)) {
    if (join.type !== 'right' && join.type !== 'full') cut('right', rightKey, join.left, leftKey);
    if (join.type === 'inner' || join.type === 'right') cut('left', leftKey, join.right, rightKey);
  }
  return plan;
}
