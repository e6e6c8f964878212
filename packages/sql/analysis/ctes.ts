// WITH. A CTE is analysed again for each use, so that each has ids of its own.

import { type Place, sqlError, unsupported } from '../errors.js';
import { commonType } from '../functions/resolve.js';
import { attribute, newId } from '../plan/build.js';
import type { Expr, Plan } from '../plan/tree.js';
import { inputsOf } from '../plan/walk.js';
import type { Cte, Relation, RelationOf } from '../syntax/tree.js';
import { sameType, typeName } from '../types/data-type.js';
import { isRandomCall, planHas } from './checks.js';
import { optionalSides } from './correlation.js';
import { attributesOf, type Context, planOf, qualified, renamed, type Scope, scopeOf } from './scope.js';
import { combine } from './set-operations.js';
import { castColumns } from './subqueries.js';

function defining(context: Context, name: string, use: (place?: Place) => Scope): Context {
  return { ...context, ctes: new Map(context.ctes).set(name.toLowerCase(), (place) => qualified(use(place), [name])) };
}

function withColumnNames(scope: Scope, { columns, place }: Cte): Scope {
  return columns ? renamed(scope, columns, place) : scope;
}

function readsRound(plan: Plan, id: number): boolean {
  return plan.kind === 'previousRound' ? plan.id === id : inputsOf(plan).some((input) => readsRound(input, id));
}

/** The round before may be read only where each of its rows counts by itself. */
function checkStep(plan: Plan, id: number, { name, place }: Cte): void {
  const inSubquery = (part: Expr): boolean => part.kind === 'subquery' && readsRound(part.plan, id);
  if (planHas(plan, inSubquery)) throw unsupported(`A use of ${name} in a subquery of its own`, place);
  const visit = (node: Plan): void => {
    const closed = /aggregate|window|sort|limit|setOperation/.test(node.kind) ? inputsOf(node) : optionalSides(node);
    if (closed.some((input) => readsRound(input, id))) {
      const isSparks = node.kind === 'aggregate' ? node.aggregates.length > 0 : /join|window|sort/.test(node.kind);
      if (!isSparks) throw unsupported(`A use of ${name} under its own DISTINCT, LIMIT, INTERSECT or EXCEPT`, place);
      const message = `${name} cannot use itself under an aggregate, a window, a sort, or the optional side of a join`;
      throw sqlError('INVALID_RECURSIVE_REFERENCE.PLACE', message, place);
    }
    for (const input of inputsOf(node)) visit(input);
  };
  visit(plan);
}

function recursive(cte: Cte, query: Relation, around: Context): Scope {
  const context = defining(around, cte.name, (place) => {
    const message = `${cte.name} may use itself only on the right of its UNION ALL`;
    throw sqlError('INVALID_RECURSIVE_CTE', message, place);
  });
  if (query.kind === 'with') return withCtes(query, context, (inner) => recursive(cte, query.input, inner));
  if (query.kind !== 'setOperation' || query.operation !== 'union')
    return withColumnNames(context.analyse(query, context), cte);
  const anchor = withColumnNames(context.analyse(query.left, context), cte);
  const fresh = () => attributesOf(anchor).map(({ name, type }) => attribute(name, type));
  const id = newId();
  let uses = 0;
  const previous = (): Scope => {
    uses++;
    return scopeOf({ kind: 'previousRound', id, output: fresh() });
  };
  const step = context.analyse(query.right, defining(context, cte.name, previous));
  const union = combine(query, anchor, step, context);
  if (uses === 0) return union;
  if (!query.all)
    throw sqlError('UNION_NOT_SUPPORTED_IN_RECURSIVE_CTE', 'A recursive CTE needs UNION ALL', query.place);
  checkStep(step.plan, id, cte);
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

export function withCtes(node: RelationOf<'with'>, around: Context, body?: (inner: Context) => Scope): Scope {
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
  return body ? body(inner) : inner.analyse(node.input, inner);
}
