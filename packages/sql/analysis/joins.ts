import { sqlError, unsupported } from '../errors.js';
import { resolveCall } from '../functions/resolve.js';
import { named, ONE_ROW, predicate } from '../plan/build.js';
import type { Expr, Join, Named, Plan } from '../plan/tree.js';
import { mapChildren, outerReferencesOf, referencesOf } from '../plan/walk.js';
import type { RelationOf } from '../syntax/tree.js';
import { checkBoolean, checkPerRow, isConnective, isRandom, isRandomCall, planHas } from './checks.js';
import { checkCorrelation, checkSubqueriesOfJoin, subqueryError } from './correlation.js';
import { Expressions } from './expressions.js';
import { findIn, joinSides, namesOf } from './names.js';
import {
  attributesOf,
  type Column,
  type Context,
  extended,
  idsOf,
  quoted,
  type Scope,
  sameName,
  unqualified,
} from './scope.js';

/** The plans that a hint asks to broadcast. */
export const hinted = new WeakSet<Plan>();

function isHinted(plan: Plan): boolean {
  return hinted.has(plan) || ('input' in plan && isHinted(plan.input));
}

function isOneRow(plan: Plan): boolean {
  if (plan.kind === 'values') return plan.rows.length <= 1;
  if ((plan.kind === 'aggregate' && plan.keys.length === 0) || (plan.kind === 'limit' && plan.count === 1)) return true;
  return plan.kind !== 'generate' && plan.kind !== 'expand' && 'input' in plan && isOneRow(plan.input);
}

function isBareGenerator(plan: Plan): boolean {
  return plan.kind === 'project'
    ? isBareGenerator(plan.input)
    : plan.kind === 'generate' && !plan.outer && plan.input === ONE_ROW;
}

/** Moves the subqueries of a full join's condition to the sides that they use, since DuckDB has no place for them. */
function withSubqueriesBelow(plan: Join, condition: Expr): Join {
  const lifted: Named[][] = [[], []];
  const sides = [plan.left, plan.right].map(idsOf);
  const lift = (expr: Expr, isTop: boolean): Expr => {
    const inner = expr.kind === 'call' && expr.name === 'not' ? expr.args[0] : expr;
    // Elsewhere it would matter that IN gives null.
    if (inner.kind !== 'subquery' || (inner.form === 'in' && !isTop)) {
      return mapChildren(expr, (child) => lift(child, isTop && isConnective(expr) && expr.name !== 'not'));
    }
    const items = lifted[sides.findIndex((ids) => [...referencesOf(expr).keys()].every((id) => ids.has(id)))];
    return items ? items[items.push(named(expr, 'subquery')) - 1].attribute : expr;
  };
  const rest = lift(condition, true);
  return { ...plan, left: extended(plan.left, lifted[0]), right: extended(plan.right, lifted[1]), condition: rest };
}

function padded(scope: Scope, mayLack: boolean): Required<Pick<Scope, 'columns' | 'hidden'>> {
  const pad = (columns: readonly Column[] = []): readonly Column[] =>
    mayLack ? columns.map((column) => ({ ...column, attribute: { ...column.attribute, nullable: true } })) : columns;
  return { columns: pad(scope.columns), hidden: pad(scope.hidden) };
}

function joined(plan: Join, left: Scope, right: Scope): Scope {
  const { type } = plan;
  if (type === 'semi' || type === 'anti') return { plan, columns: left.columns, hidden: left.hidden };
  const [a, b] = [padded(left, type === 'right' || type === 'full'), padded(right, type === 'left' || type === 'full')];
  return { plan, columns: [...a.columns, ...b.columns], hidden: [...a.hidden, ...b.hidden] };
}

/** Each pair of keys becomes one column, and those come first. */
function usingJoin(
  { using, place }: RelationOf<'join'>,
  bare: Join,
  left: Scope,
  right: Scope,
  context: Context,
): Scope {
  const at = { ...context.environment, place };
  const unmatched = attributesOf(right);
  const isShared = (name: string): boolean => {
    const at = unmatched.findIndex((other) => sameName(other.name, name));
    return at >= 0 && unmatched.splice(at, 1).length > 0;
  };
  const names =
    using === 'natural'
      ? attributesOf(left)
          .map(({ name }) => name)
          .filter(isShared)
      : (using ?? []);
  const keyOf = (name: string, side: Scope): Column => {
    // USING fails on a name that is there twice, and NATURAL takes the first.
    if (using !== 'natural') findIn({ ...side, hidden: [] }, { parts: [name], place }, context);
    const found = side.columns.find(({ attribute }) => sameName(attribute.name, name));
    if (found) return found;
    const message = `The ${side === left ? 'left' : 'right'} side of the join has no column ${quoted(name)}`;
    throw sqlError('UNRESOLVED_USING_COLUMN_FOR_JOIN', message, place);
  };
  const pairs = names.map((name) => [keyOf(name, left), keyOf(name, right)]);
  const tests = pairs.map(([a, b]) => resolveCall('=', [a.attribute, b.attribute], at));
  const condition = tests.length > 0 ? tests.reduce((a, b) => predicate('and', a, b)) : undefined;
  const whole = joined({ ...bare, condition }, left, right);
  const now = ({ attribute }: Column): Column[] =>
    whole.columns.filter((column) => column.attribute.id === attribute.id).slice(0, 1);
  const [leftKeys, rightKeys] = [0, 1].map((side) => pairs.flatMap((pair) => now(pair[side])));
  const merged =
    bare.type !== 'full'
      ? []
      : leftKeys.map(({ attribute }, n) =>
          named(resolveCall('coalesce', [attribute, rightKeys[n].attribute], at), attribute.name),
        );
  const keys =
    bare.type === 'full'
      ? merged.map(({ attribute }) => unqualified(attribute))
      : bare.type === 'right'
        ? rightKeys
        : leftKeys;
  const keyIds = new Set(pairs.flat().map(({ attribute }) => attribute.id));
  return {
    plan: extended(whole.plan, merged),
    columns: [...keys, ...whole.columns.filter(({ attribute }) => !keyIds.has(attribute.id))],
    hidden: [...[...leftKeys, ...rightKeys].filter((key) => !keys.includes(key)), ...(whole.hidden ?? [])],
  };
}

export function join(node: RelationOf<'join'>, context: Context): Scope {
  const { type, place } = node;
  if (node.lateral && type !== 'inner' && type !== 'left') {
    throw sqlError('INVALID_LATERAL_JOIN_TYPE', 'A lateral join must be inner, cross or left', place);
  }
  const left = context.analyse(node.left, context);
  const right = context.analyse(node.right, node.lateral ? { ...context, outer: namesOf(left, context) } : context);
  joinSides.add(left).add(right);
  const lateral = node.lateral && [...idsOf(left.plan)].some((id) => outerReferencesOf(right.plan).has(id));
  if (lateral && type === 'left' && !node.condition && isBareGenerator(right.plan)) {
    // Spark drops the rows that have no match here, against the meaning of LEFT.
    throw unsupported(
      'A left lateral join of a generator, with no condition,',
      place,
      'Add ON true, or write an inner join.',
    );
  }
  if (lateral) checkCorrelation(right.plan, place);
  if (node.lateral && !isOneRow(left.plan) && planHas(right.plan, isRandomCall)) {
    throw subqueryError('NON_DETERMINISTIC_LATERAL_SUBQUERIES', 'A lateral subquery cannot hold a random value', place);
  }
  const broadcast = isHinted(right.plan) ? 'right' : isHinted(left.plan) ? 'left' : undefined;
  const bare: Join = { kind: 'join', type, left: left.plan, right: right.plan, lateral, broadcast };
  if (node.using) return usingJoin(node, bare, left, right, context);
  let condition: Expr | undefined;
  if (node.condition) {
    const at = node.condition.place;
    const names = namesOf(joined({ ...bare, type: 'inner' }, left, right), context);
    condition = checkPerRow(new Expressions(names, context).expr(node.condition), 'ON', at);
    checkBoolean(condition, 'JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE', at);
    checkSubqueriesOfJoin(bare, condition, at);
    if (isRandom(condition))
      throw sqlError('INVALID_NON_DETERMINISTIC_EXPRESSIONS', 'ON cannot hold a random value', at);
  }
  return joined(
    condition && type === 'full' ? withSubqueriesBelow(bare, condition) : { ...bare, condition },
    left,
    right,
  );
}
