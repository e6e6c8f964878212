// Stacks the nodes that compute a select list: each generator, window and reused alias gets its own.
import { named, passed } from '../plan/build.js';
import type { Attribute, Expr, Generate, Named, Plan, WindowCall } from '../plan/tree.js';
import { childrenOf, mapChildren, mapExpressions, outerReferencesOf, referencesOf } from '../plan/walk.js';
import { hasWindow, isConnective } from './checks.js';
import { extended, idsOf, uniqueById } from './scope.js';

export type Generator = Omit<Generate, 'input'>;

export interface SelectList {
  /** One may refer to another's attribute, or to a generator's. */
  readonly items: readonly Named[];
  readonly generators: readonly Generator[];
  /** It applies before windows do, and may refer to the items. */
  readonly having?: Expr;
}

/** Only a projection, a filter or a join may hold a subquery, so those of `node` move into a projection under it. */
export function withoutSubqueries(node: Extract<Plan, { input: Plan }>): Plan {
  const lifted: Named[] = [];
  // Nor may a window hold an outer query's column.
  const outer = node.kind === 'window' ? outerReferencesOf(node) : undefined;
  // What IN gives for null depends on the NOTs around it.
  const goesWhole = (expr: Expr): boolean =>
    expr.kind === 'subquery' || (isConnective(expr) && childrenOf(expr).some(goesWhole));
  const lift = (expr: Expr): Expr => {
    if (!goesWhole(expr) && !(expr.kind === 'attribute' && outer?.has(expr.id))) return mapChildren(expr, lift);
    lifted.push(named(expr, 'subquery'));
    return lifted[lifted.length - 1].attribute;
  };
  const rewritten = mapExpressions(node, lift) as typeof node;
  return lifted.length === 0 ? node : { ...rewritten, input: extended(node.input, lifted) };
}

function liftWindows(input: Plan, exprs: readonly Expr[]): { plan: Plan; exprs: readonly Expr[] } {
  if (!exprs.some(hasWindow)) return { plan: input, exprs };
  const items: Named<WindowCall>[] = [];
  const lift = (expr: Expr): Expr => {
    if (expr.kind !== 'window' || childrenOf(expr).some(hasWindow)) return mapChildren(expr, lift);
    items.push(named(expr, expr.call.name));
    return items[items.length - 1].attribute;
  };
  const rest = exprs.map(lift);
  return liftWindows(withoutSubqueries({ kind: 'window', input, items }), rest);
}

export function layered(input: Plan, { items, generators, having }: SelectList): Plan {
  let plan = input;
  const isNew = ({ attribute, expr }: Named): boolean => expr.kind !== 'attribute' || expr.id !== attribute.id;
  const waiting = new Map(items.filter(isNew).map((item) => [item.attribute.id, item]));
  const usedBy = (exprs: readonly Expr[]): Named[] => {
    const used = new Map<number, Attribute>();
    for (const expr of exprs) referencesOf(expr, used);
    return [...used.keys()].flatMap((id) => waiting.get(id) ?? []);
  };
  const prepared = (exprs: readonly Expr[]): readonly Expr[] => {
    for (let used = usedBy(exprs); used.length > 0; used = usedBy(exprs)) {
      // Those that need no other come first.
      for (let deeper = used; deeper.length > 0; deeper = usedBy(deeper.map(({ expr }) => expr))) used = deeper;
      const ready = computed(used);
      plan = extended(plan, ready);
    }
    const lifted = liftWindows(plan, exprs);
    plan = lifted.plan;
    return lifted.exprs;
  };
  const computed = (some: readonly Named[]): Named[] => {
    const exprs = prepared(some.map(({ expr }) => expr));
    for (const { attribute } of some) waiting.delete(attribute.id);
    return some.map(({ attribute }, at) => ({ attribute, expr: exprs[at] }));
  };
  if (having) {
    const [condition] = prepared([having]);
    plan = { kind: 'filter', input: plan, condition };
  }
  for (const generator of generators) {
    const [rows] = prepared([generator.rows]);
    plan = { ...generator, input: plan, rows };
  }
  const reused = usedBy(items.filter(isNew).map(({ expr }) => expr));
  prepared(reused.map(({ attribute }) => attribute));
  const done = idsOf(plan);
  const last = computed(uniqueById(items).map((item) => (done.has(item.attribute.id) ? passed(item.attribute) : item)));
  return { kind: 'project', input: plan, items: last };
}
