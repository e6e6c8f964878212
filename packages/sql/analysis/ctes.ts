// WITH. A CTE is analysed again for each use, so that each has ids of its own.
import { type Place, sqlError, unsupported } from '../errors.js';
import { commonType } from '../functions/resolve.js';
import { attribute, newId } from '../plan/build.js';
import type { Plan } from '../plan/tree.js';
import { inputsOf } from '../plan/walk.js';
import type { Cte, Relation, RelationOf } from '../syntax/tree.js';
import { sameType, typeName } from '../types/data-type.js';
import { isRandomCall, planHas } from './checks.js';
import { attributesOf, type Context, planOf, qualified, renamed, type Scope, scopeOf } from './scope.js';
import { combine } from './set-operations.js';
import { castColumns } from './subqueries.js';

function defining(context: Context, name: string, use: (place?: Place) => Scope): Context {
  return { ...context, ctes: new Map(context.ctes).set(name.toLowerCase(), (place) => qualified(use(place), [name])) };
}

function withColumnNames(scope: Scope, { columns, place }: Cte): Scope {
  return columns ? renamed(scope, columns, place) : scope;
}

/** Whether `plan` reads the round before, and only where more rows in cannot mean fewer rows out. */
function readsPlainly(plan: Plan, id: number): boolean {
  if (plan.kind === 'previousRound') return plan.id === id;
  if (plan.kind === 'aggregate' && plan.aggregates.length > 0) return false;
  if (plan.kind === 'setOperation' && plan.operation === 'except') return readsPlainly(plan.left, id);
  if (plan.kind !== 'join' || plan.type === 'inner') return inputsOf(plan).some((input) => readsPlainly(input, id));
  return plan.type !== 'full' && readsPlainly(plan.type === 'right' ? plan.right : plan.left, id);
}

function recursive(cte: Cte, query: Relation, around: Context): Scope {
  const context = defining(around, cte.name, (place) => {
    const message = `${cte.name} may use itself only on the right of its UNION ALL`;
    throw sqlError('INVALID_RECURSIVE_CTE', message, place);
  });
  if (query.kind !== 'setOperation' || query.operation !== 'union')
    return withColumnNames(context.analyse(query, context), cte);
  const anchor = withColumnNames(context.analyse(query.left, context), cte);
  const fresh = () => attributesOf(anchor).map(({ name, type }) => attribute(name, type));
  const id = newId();
  let uses = 0;
  const previous = (place?: Place): Scope => {
    if (++uses > 1) throw sqlError('INVALID_RECURSIVE_REFERENCE.NUMBER', `${cte.name} may use itself only once`, place);
    return scopeOf({ kind: 'previousRound', id, output: fresh() });
  };
  const step = context.analyse(query.right, defining(context, cte.name, previous));
  const union = combine(query, anchor, step, context);
  if (uses === 0) return union;
  if (!query.all)
    throw sqlError('UNION_NOT_SUPPORTED_IN_RECURSIVE_CTE', 'A recursive CTE needs UNION ALL', query.place);
  if (!readsPlainly(step.plan, id)) {
    const message = `${cte.name} cannot use itself in a subquery, an aggregate, or the side of a join that may lack a match`;
    throw sqlError('INVALID_RECURSIVE_REFERENCE.PLACE', message, cte.place);
  }
  const output = fresh();
  for (const [at, { type }] of attributesOf(step).entries()) {
    if (sameType(commonType([type, output[at].type]) ?? type, output[at].type)) continue;
    const message = `Column ${at + 1} of ${cte.name} starts as ${typeName(output[at].type)}, and goes on as ${typeName(type)}`;
    throw sqlError('CANNOT_MERGE_INCOMPATIBLE_DATA_TYPE', message, cte.place, 'Cast the first to the wider type.');
  }
  const next = castColumns(
    planOf(step),
    output.map(({ type }) => type),
    context,
  );
  return scopeOf({ kind: 'recursion', id, anchor: planOf(anchor), step: next, maxRounds: cte.maxRounds, output });
}

export function withCtes(node: RelationOf<'with'>, around: Context): Scope {
  const inner = node.ctes.reduce((context, cte) => {
    const make = (): Scope =>
      node.recursive ? recursive(cte, cte.query, context) : withColumnNames(context.analyse(cte.query, context), cte);
    // One that nothing uses must be valid too.
    const first = make();
    let uses = 0;
    return defining(context, cte.name, (place) => {
      if (++uses === 1) return first;
      if (uses > 2 || !planHas(first.plan, isRandomCall)) return make();
      throw unsupported('A second use of a CTE with random values', place, 'Make it a cached DataFrame.');
    });
  }, around);
  return inner.analyse(node.input, inner);
}
