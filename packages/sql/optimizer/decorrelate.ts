// Turns the usual subqueries into joins, which can be exchanged by key. One that is left still runs: each task gets the
// whole of the subquery's tables.
import type { Environment } from '../functions/entry.js';
import { resolveCall } from '../functions/resolve.js';
import { literal, named, passed, predicate } from '../plan/build.js';
import type { Expr, Filter, Named, Plan, Subquery } from '../plan/tree.js';
import { mapInputs, outerReferencesOf, outputOf, referencesOf, transform } from '../plan/walk.js';
import {
  allOf,
  definitionsOf,
  filtered,
  hasSubquery,
  idsOf,
  isCall,
  isDeterministic,
  isPlain,
  keeping,
  keyPair,
  mapSubqueries,
  operandsOf,
  substitute,
  usesOnly,
} from './predicates.js';

const NULL_OVER_NO_ROWS = new Set(['sum', 'avg', 'min', 'max']);

function isCorrelated(plan: Plan): boolean {
  return outerReferencesOf(plan).size > 0;
}

export function decorrelate(plan: Plan, environment: Environment): Plan {
  const visit = (node: Plan): Plan => {
    const rewritten = isCorrelated(node) ? node : joinSubqueries(node, environment);
    return mapSubqueries(mapInputs(rewritten, visit), visit);
  };
  return visit(plan);
}

function joinSubqueries(plan: Plan, environment: Environment): Plan {
  if (plan.kind === 'filter' && hasSubquery(plan.condition) && isDeterministic(plan.condition)) {
    return joinConditions(plan, environment);
  }
  if (plan.kind !== 'project' || !plan.items.some(({ expr }) => hasSubquery(expr))) return plan;
  const { input, exprs } = joinScalars(
    plan.input,
    plan.items.map(({ expr }) => expr),
    environment,
  );
  return { ...plan, input, items: plan.items.map((item, at) => ({ ...item, expr: exprs[at] })) };
}

function joinConditions(plan: Filter, environment: Environment): Plan {
  const conditions = operandsOf('and', plan.condition);
  let joined = filtered(
    plan.input,
    conditions.filter((condition) => !hasSubquery(condition)),
  );
  const left: Expr[] = [];
  for (const condition of conditions.filter(hasSubquery)) {
    const join = existenceJoin(joined, condition);
    if (join) joined = join;
    else left.push(condition);
  }
  const { input, exprs } = joinScalars(joined, left, environment);
  if (input === joined && left.length === conditions.filter(hasSubquery).length) return plan;
  return keeping(filtered(input, exprs), outputOf(plan));
}

/** EXISTS, NOT EXISTS and IN. NOT IN is no anti join, since one null on the right fails every row. */
function existenceJoin(left: Plan, condition: Expr): Plan | undefined {
  const isNegated = isCall(condition, 'not');
  const subquery = isNegated ? condition.args[0] : condition;
  if (subquery.kind !== 'subquery' || subquery.values.some(hasSubquery)) return undefined;
  const fits = subquery.form === 'in' ? !isNegated : subquery.form === 'exists' && isCorrelated(subquery.plan);
  const pulled = fits ? pullUp(subquery.plan) : undefined;
  if (!pulled) return undefined;
  const equalities = subquery.values.map((value, at) => predicate('=', value, outputOf(subquery.plan)[at]));
  const type = isNegated ? 'anti' : 'semi';
  return { kind: 'join', type, left, right: pulled.plan, condition: allOf([...equalities, ...pulled.conditions]) };
}

function joinScalars(start: Plan, given: readonly Expr[], environment: Environment): { input: Plan; exprs: Expr[] } {
  let input = start;
  // A pivot or a type rule may have repeated a subquery, and a second join would define its ids again.
  const values = new Map<number, Expr>();
  const replace = (part: Expr): Expr => {
    if (part.kind !== 'subquery' || part.form !== 'scalar') return part;
    const [{ id }] = outputOf(part.plan);
    const grouped = !values.has(id) && groupedByKeys(part, start, environment);
    if (!grouped) return values.get(id) ?? part;
    values.set(id, grouped.value);
    input = { kind: 'join', type: 'left', left: input, right: grouped.plan, condition: grouped.condition };
    return grouped.value;
  };
  const exprs = given.map((expr) => transform(expr, replace));
  return { input, exprs };
}

/** An aggregate over the rows that equal the outer row in some keys is a row of the aggregate by those keys. */
function groupedByKeys(
  subquery: Subquery,
  outer: Plan,
  environment: Environment,
): { plan: Plan; condition?: Expr; value: Expr } | undefined {
  let plan = subquery.plan;
  let value: Expr = outputOf(plan)[0];
  for (; plan.kind === 'project' && plan.items.every(({ expr }) => isPlain(expr)); plan = plan.input) {
    value = substitute(value, definitionsOf(plan.items));
  }
  if (plan.kind !== 'aggregate' || plan.keys.length > 0 || !isCorrelated(plan.input)) return undefined;
  const pulled = pullUp(plan.input);
  if (!pulled) return undefined;
  const inner = idsOf(pulled.plan);
  const keys: Named[] = [];
  const equalities: Expr[] = [];
  for (const condition of pulled.conditions) {
    const pair = keyPair(condition, idsOf(outer), inner);
    if (!pair || condition.kind !== 'call') return undefined;
    keys.push(named(pair[1], 'key'));
    equalities.push({ ...condition, args: [pair[0], keys[keys.length - 1].attribute] });
  }
  // An outer row without a match gets nulls from the join, where the subquery would have aggregated no rows.
  const overNoRows = new Map<number, Expr>();
  for (const { attribute, expr } of plan.aggregates) {
    if (!usesOnly(expr, inner) || !(NULL_OVER_NO_ROWS.has(expr.name) || expr.name === 'count')) return undefined;
    if (expr.name !== 'count') continue;
    const args = [{ ...attribute, nullable: true }, literal(0n, attribute.type)];
    overNoRows.set(attribute.id, resolveCall('coalesce', args, environment));
  }
  return {
    plan: { ...plan, input: pulled.plan, keys },
    condition: allOf(equalities),
    value: substitute(value, overNoRows),
  };
}

/** The same rows as an uncorrelated plan and conditions over it. The plan may give more columns. */
function pullUp(plan: Plan): { plan: Plan; conditions: Expr[] } | undefined {
  if (!isCorrelated(plan)) return { plan, conditions: [] };
  if (plan.kind === 'sort') return pullUp(plan.input);
  const isInner = plan.kind === 'join' && plan.type === 'inner' && !plan.lateral;
  if (isInner && plan.condition) {
    return pullUp({ kind: 'filter', input: { ...plan, condition: undefined }, condition: plan.condition });
  }
  if (isInner) {
    const [left, right] = [pullUp(plan.left), pullUp(plan.right)];
    if (!left || !right) return undefined;
    return {
      plan: { ...plan, left: left.plan, right: right.plan },
      conditions: [...left.conditions, ...right.conditions],
    };
  }
  if (plan.kind !== 'filter' && plan.kind !== 'project') return undefined;
  const below = pullUp(plan.input);
  if (!below) return undefined;
  const own = idsOf(below.plan);
  if (plan.kind === 'filter') {
    const conditions = operandsOf('and', plan.condition);
    const correlated = conditions.filter((condition) => !usesOnly(condition, own));
    if (!correlated.every(isPlain) || !isDeterministic(plan.condition)) return undefined;
    const local = conditions.filter((condition) => !correlated.includes(condition));
    return { plan: filtered(below.plan, local), conditions: [...below.conditions, ...correlated] };
  }
  if (!plan.items.every(({ expr }) => usesOnly(expr, own) && isDeterministic(expr))) return undefined;
  const given = idsOf(plan);
  const used = new Map(below.conditions.flatMap((condition) => [...referencesOf(condition)]));
  const extra = [...used.values()].filter(({ id }) => own.has(id) && !given.has(id));
  return {
    plan: { ...plan, input: below.plan, items: [...plan.items, ...extra.map(passed)] },
    conditions: below.conditions,
  };
}
