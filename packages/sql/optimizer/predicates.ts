// What the rules ask of expressions.
import { findFunction } from '../functions/table.js';
import { literal, passed, predicate } from '../plan/build.js';
import type { Attribute, Call, Expr, Join, Named, Plan } from '../plan/tree.js';
import {
  childrenOf,
  contains,
  expressionsOf,
  inputsOf,
  mapExpressions,
  outputOf,
  referencesOf,
  transform,
} from '../plan/walk.js';
import { commonType } from '../types/coercion.js';
import { BOOLEAN, sameType } from '../types/data-type.js';

export function isCall(expr: Expr, ...names: string[]): expr is Call {
  return expr.kind === 'call' && names.includes(expr.name);
}

export function operandsOf(name: 'and' | 'or', expr: Expr | undefined): Expr[] {
  if (expr === undefined) return [];
  return isCall(expr, name) ? expr.args.flatMap((arg) => operandsOf(name, arg)) : [expr];
}

/** Balanced, so that a long list makes no deep tree. */
export function joinedBy(name: 'and' | 'or', operands: readonly Expr[]): Expr {
  if (operands.length <= 1) return operands[0] ?? literal(name === 'and', BOOLEAN);
  const half = operands.length >> 1;
  return predicate(name, joinedBy(name, operands.slice(0, half)), joinedBy(name, operands.slice(half)));
}

export function allOf(conditions: readonly Expr[]): Expr | undefined {
  return conditions.length > 0 ? joinedBy('and', conditions) : undefined;
}

export function filtered(input: Plan, conditions: readonly Expr[]): Plan {
  const condition = allOf(conditions);
  return condition ? { kind: 'filter', input, condition } : input;
}

/** Exactly these columns of `input`, in this order. */
export function keeping(input: Plan, columns: readonly Attribute[]): Plan {
  const output = outputOf(input);
  const isSame = output.length === columns.length && output.every(({ id }, at) => id === columns[at].id);
  return isSame ? input : { kind: 'project', input, items: columns.map(passed) };
}

export function idsOf(plan: Plan): Set<number> {
  return new Set(outputOf(plan).map(({ id }) => id));
}

export function usesOnly(expr: Expr, ids: { has(id: number): boolean }): boolean {
  return [...referencesOf(expr).keys()].every((id) => ids.has(id));
}

export function usesAny(expr: Expr, ids: { has(id: number): boolean }): boolean {
  return [...referencesOf(expr).keys()].some((id) => ids.has(id));
}

export function hasSubquery(expr: Expr): boolean {
  return contains(expr, ({ kind }) => kind === 'subquery');
}

export function isDeterministic(expr: Expr): boolean {
  return !contains(expr, (part) => {
    if (part.kind === 'subquery') return !isDeterministicPlan(part.plan);
    const entry = part.kind === 'call' ? findFunction(part.name) : undefined;
    return entry?.kind === 'scalar' && entry.nondeterministic === true;
  });
}

function isDeterministicPlan(plan: Plan): boolean {
  return expressionsOf(plan).every(isDeterministic) && inputsOf(plan).every(isDeterministicPlan);
}

/** It may be moved, repeated, and have its columns replaced. */
export function isPlain(expr: Expr): boolean {
  return !hasSubquery(expr) && isDeterministic(expr);
}

const NEVER_FAIL = new Set([
  ...['and', 'or', 'not', '=', '<=>', '<', '<=', '>', '>=', 'isnull', 'isnotnull', 'in', 'case', 'coalesce'],
  ...['startswith', 'endswith', 'contains', 'substring', 'length', 'upper', 'lower', 'year', 'month'],
]);

/** False only if it is known that no row can make it raise an error. */
export function mayFail(expr: Expr): boolean {
  return contains(expr, (part) => {
    if (part.kind !== 'call' || NEVER_FAIL.has(part.name)) return false;
    if (part.name === 'like') return part.args[1].kind !== 'literal';
    const from = part.name === 'cast' ? part.args[0].type : undefined;
    const wider = from && from.kind !== 'string' && commonType([from, part.type]);
    return !wider || !sameType(wider, part.type);
  });
}

export function nodeCount(expr: Expr): number {
  return childrenOf(expr).reduce((sum, child) => sum + nodeCount(child), 1);
}

export function definitionsOf(items: readonly Named[]): Map<number, Expr> {
  return new Map(items.map(({ attribute, expr }) => [attribute.id, expr]));
}

/** Not inside the plans of subqueries. */
export function substitute(expr: Expr, definitions: ReadonlyMap<number, Expr>): Expr {
  return transform(expr, (part) => (part.kind === 'attribute' ? (definitions.get(part.id) ?? part) : part));
}

/** Equal for plain expressions that are the same but for where they were written. */
export function fingerprint(expr: Expr): string {
  return JSON.stringify(expr, (key, value) => {
    if (key === 'place' || key === 'nullable') return undefined;
    if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
    return typeof value === 'bigint' ? String(value) : value;
  });
}

/** Rewrites the plans of the node's own subqueries. */
export function mapSubqueries(plan: Plan, f: (plan: Plan, form: string) => Plan): Plan {
  if (!expressionsOf(plan).some(hasSubquery)) return plan;
  return mapExpressions(plan, (expr) =>
    transform(expr, (part) => (part.kind === 'subquery' ? { ...part, plan: f(part.plan, part.form) } : part)),
  );
}

/** If `condition` is an equality between an expression of each side, those two. */
export function keyPair(
  condition: Expr,
  left: ReadonlySet<number>,
  right: ReadonlySet<number>,
): [Expr, Expr] | undefined {
  if (!isCall(condition, '=', '<=>') || !isPlain(condition)) return undefined;
  const isOf = (expr: Expr, side: ReadonlySet<number>): boolean => usesAny(expr, side) && usesOnly(expr, side);
  const [a, b] = condition.args;
  if (isOf(a, left) && isOf(b, right)) return [a, b];
  return isOf(b, left) && isOf(a, right) ? [b, a] : undefined;
}

export function keyPairsOf({ left, right, condition }: Join): [Expr, Expr][] {
  const [leftIds, rightIds] = [idsOf(left), idsOf(right)];
  return operandsOf('and', condition)
    .map((each) => keyPair(each, leftIds, rightIds))
    .filter((pair) => pair !== undefined);
}
