// Moves each condition as near to the scans as its meaning allows.
import type { Expr, Join, JoinType, Named, Plan } from '../plan/tree.js';
import { mapInputs, outputOf } from '../plan/walk.js';
import {
  allOf,
  definitionsOf,
  filtered,
  fingerprint,
  hasSubquery,
  idsOf,
  isCall,
  isDeterministic,
  isPlain,
  joinedBy,
  mapSubqueries,
  nodeCount,
  operandsOf,
  substitute,
  usesAny,
  usesOnly,
} from './predicates.js';

/** A chain of projections could double a condition at each step. */
const MAX_SUBSTITUTED_NODES = 200;
const NULL_IF_ANY_IS = ['=', '<', '<=', '>', '>=', '+', '-', '*', '/', 'cast', 'like', 'not'];

export function pushFilters(plan: Plan): Plan {
  return push(plan, []);
}

function partition<T>(items: readonly T[], test: (item: T) => boolean): [T[], T[]] {
  return [items.filter(test), items.filter((item) => !test(item))];
}

/** The parts that must all hold, with what every branch of an OR has in common taken out of it. */
function conditionsOf(condition: Expr | undefined): Expr[] {
  return operandsOf('and', condition).flatMap((each) => {
    if (each.kind === 'literal' && each.value === true) return [];
    if (!isCall(each, 'or') || !isPlain(each)) return [each];
    const branches = operandsOf('or', each).map(
      (or) => new Map(operandsOf('and', or).map((and) => [fingerprint(and), and])),
    );
    const common = new Map([...branches[0]].filter(([key]) => branches.every((branch) => branch.has(key))));
    if (common.size === 0) return [each];
    const rests = branches.map((branch) => [...branch].filter(([key]) => !common.has(key)).map(([, and]) => and));
    const rest = rests.some(({ length }) => length === 0)
      ? []
      : [
          joinedBy(
            'or',
            rests.map((ands) => joinedBy('and', ands)),
          ),
        ];
    return [...common.values(), ...rest];
  });
}

/** `plan`, filtered by `conditions`, which are deterministic and use only its columns. */
function push(given: Plan, conditions: readonly Expr[]): Plan {
  const plan = mapSubqueries(given, pushFilters);
  const below = (input: Plan, items: readonly Named[]): Plan => {
    const definitions = definitionsOf(items.filter(({ expr }) => isPlain(expr)));
    const fits = (each: Expr): boolean =>
      isPlain(each) &&
      usesOnly(each, definitions) &&
      nodeCount(substitute(each, definitions)) <= Math.max(MAX_SUBSTITUTED_NODES, nodeCount(each));
    const [pushed, kept] = partition(conditions, fits);
    const moved = pushed.map((each) => substitute(each, definitions));
    return filtered(
      mapInputs(plan, () => push(input, moved)),
      kept,
    );
  };
  const unchanged = (columns: readonly Expr[]): Named[] =>
    columns.flatMap((expr) => (expr.kind === 'attribute' ? [{ attribute: expr, expr }] : []));
  switch (plan.kind) {
    case 'filter': {
      if (!isDeterministic(plan.condition)) break;
      const own = idsOf(plan);
      const [local, correlated] = partition(conditionsOf(plan.condition), (each) => usesOnly(each, own));
      return filtered(push(plan.input, [...local, ...conditions]), correlated);
    }
    case 'project':
      if (plan.items.every(({ expr }) => isDeterministic(expr))) return below(plan.input, plan.items);
      break;
    case 'aggregate':
      // A float key is normalised, so a condition on it may tell its input from its output.
      if (plan.keys.length > 0)
        return below(
          plan.input,
          plan.keys.filter(({ expr }) => !/float|double/.test(expr.type.kind)),
        );
      break;
    case 'sort':
    case 'generate':
      return below(plan.input, unchanged(outputOf(plan.input)));
    case 'window': {
      const isShared = ({ attribute }: Named): boolean =>
        plan.items.every(({ expr }) =>
          expr.partitionBy.some((key) => key.kind === 'attribute' && key.id === attribute.id),
        );
      return below(plan.input, unchanged(outputOf(plan.input)).filter(isShared));
    }
    case 'union': {
      const [pushed, kept] = partition(conditions, isPlain);
      const inputs = plan.inputs.map((input) => {
        const definitions = new Map(plan.output.map(({ id }, at) => [id, outputOf(input)[at]]));
        return push(
          input,
          pushed.map((each) => substitute(each, definitions)),
        );
      });
      return filtered({ ...plan, inputs }, kept);
    }
    case 'join':
      if (!plan.lateral && (!plan.condition || isDeterministic(plan.condition))) return pushIntoJoin(plan, conditions);
      break;
  }
  return filtered(mapInputs(plan, pushFilters), conditions);
}

/** Whether `expr` is null or false on a row whose `ids` are all null. */
function rejectsNulls(expr: Expr, ids: ReadonlySet<number>): boolean {
  const isNull = (part: Expr): boolean =>
    part.kind === 'attribute' ? ids.has(part.id) : isCall(part, ...NULL_IF_ANY_IS) && part.args.some(isNull);
  return isCall(expr, 'isnotnull', 'in') ? isNull(expr.args[0]) : isNull(expr);
}

/** An outer join whose padded rows are all filtered out need not make them. */
function narrowed({ type, left, right }: Join, conditions: readonly Expr[]): JoinType {
  if (type !== 'left' && type !== 'right' && type !== 'full') return type;
  const rejects = (side: Plan): boolean => conditions.some((each) => rejectsNulls(each, idsOf(side)));
  const keepsLeft = type !== 'right' && !rejects(right);
  const keepsRight = type !== 'left' && !rejects(left);
  if (keepsLeft) return keepsRight ? 'full' : 'left';
  return keepsRight ? 'right' : 'inner';
}

/** What an OR over both sides demands of one: `(a and x) or (b and y)` needs `a or b`. */
function impliedFor(side: ReadonlySet<number>, conditions: readonly Expr[]): Expr[] {
  return conditions.flatMap((each) => {
    if (!isCall(each, 'or') || !isPlain(each)) return [];
    const isOwn = (and: Expr): boolean => usesAny(and, side) && usesOnly(and, side);
    const branches = operandsOf('or', each).map((or) => operandsOf('and', or).filter(isOwn));
    return branches.some(({ length }) => length === 0)
      ? []
      : [
          joinedBy(
            'or',
            branches.map((ands) => joinedBy('and', ands)),
          ),
        ];
  });
}

function pushIntoJoin(plan: Join, conditions: readonly Expr[]): Plan {
  const type = narrowed(plan, conditions);
  const [leftIds, rightIds] = [idsOf(plan.left), idsOf(plan.right)];
  let above = [...conditions];
  let on = conditionsOf(plan.condition);
  const into = (ids: ReadonlySet<number>, fromAbove: boolean, fromOn: boolean): Expr[] => {
    const isOwn = (each: Expr): boolean => usesOnly(each, ids);
    const [first, stillAbove] = partition(above, (each) => fromAbove && isOwn(each));
    const [second, stillOn] = partition(on, (each) => fromOn && isOwn(each));
    [above, on] = [stillAbove, stillOn];
    return [...second, ...first];
  };
  const toLeft = into(leftIds, type !== 'right' && type !== 'full', ['inner', 'right', 'semi'].includes(type));
  const toRight = into(rightIds, type === 'inner' || type === 'right', type !== 'right' && type !== 'full');
  if (type === 'inner') {
    const own = idsOf(plan);
    [on, above] = partition([...on, ...above], (each) => !hasSubquery(each) && usesOnly(each, own));
    toLeft.push(...impliedFor(leftIds, on));
    toRight.push(...impliedFor(rightIds, on));
  }
  const [left, right] = [push(plan.left, toLeft), push(plan.right, toRight)];
  return filtered({ ...plan, type, left, right, condition: allOf(on) }, above);
}
