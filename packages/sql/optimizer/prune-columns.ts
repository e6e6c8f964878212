// Drops every column that nothing above uses, so that scans skip it and exchanges do not carry it.
import type { Attribute, Expr, Named, Plan, Project } from '../plan/tree.js';
import { contains, expressionsOf, mapInputs, outerReferencesOf, outputOf, referencesOf } from '../plan/walk.js';
import { definitionsOf, hasSubquery, idsOf, isPlain, keeping, mapSubqueries, substitute } from './predicates.js';

type Ids = ReadonlySet<number>;

export function pruneColumns(plan: Plan): Plan {
  return prune(plan, idsOf(plan));
}

/** Gives exactly those of the plan's columns that are `needed`, in their order. */
function prune(plan: Plan, needed: Ids): Plan {
  const own = mapSubqueries(trimmed(plan, needed), (inner, form) =>
    form === 'exists' ? prune(inner, new Set()) : pruneColumns(inner),
  );
  const pruned = withPrunedInputs(own, needed);
  return merged(
    keeping(
      merged(pruned),
      outputOf(pruned).filter(({ id }) => needed.has(id)),
    ),
  );
}

/** The node without what it computes in vain. */
function trimmed(plan: Plan, needed: Ids): Plan {
  const items = <N extends Named>(all: readonly N[]): N[] => all.filter(({ attribute }) => needed.has(attribute.id));
  const cells = <T>(row: readonly T[]): T[] => row.filter((_, at) => needed.has(outputOf(plan)[at].id));
  switch (plan.kind) {
    case 'scan':
      return { ...plan, columns: cells(plan.columns), output: cells(plan.output) };
    case 'values':
      return { ...plan, rows: plan.rows.map(cells), output: cells(plan.output) };
    case 'expand':
      return { ...plan, projections: plan.projections.map(cells), output: cells(plan.output) };
    case 'union': {
      const inputs = plan.inputs.map((input) => keeping(input, cells<Attribute>(outputOf(input))));
      return { ...plan, inputs, output: cells(plan.output) };
    }
    case 'project':
      return { ...plan, items: items(plan.items) };
    case 'window':
      return items(plan.items).length > 0 ? { ...plan, items: items(plan.items) } : trimmed(plan.input, needed);
    case 'aggregate':
      return { ...plan, aggregates: items(plan.aggregates) };
    default:
      return plan;
  }
}

function withPrunedInputs(plan: Plan, needed: Ids): Plan {
  // These take their inputs' columns by position.
  if (plan.kind === 'union' || plan.kind === 'setOperation' || plan.kind === 'recursion')
    return mapInputs(plan, pruneColumns);
  const used = new Map<number, Attribute>(plan.kind === 'join' && plan.lateral ? outerReferencesOf(plan.right) : []);
  for (const expr of expressionsOf(plan)) referencesOf(expr, used);
  const below = new Set([...needed, ...used.keys()]);
  return mapInputs(plan, (input) => prune(input, below));
}

/** Two projections as one, where that computes nothing twice and nests no deeper. Every SELECT costs DuckDB time. */
function merged(plan: Plan): Plan {
  if (plan.kind !== 'project' || plan.input.kind !== 'project') return plan;
  const inner: Project = plan.input;
  if (plan.items.some(({ expr }) => hasSubquery(expr))) return plan;
  const definitions = definitionsOf(inner.items);
  const uses = (id: number): Expr[] =>
    plan.items
      .map(({ expr }) => expr)
      .filter((expr) => contains(expr, (part) => part.kind === 'attribute' && part.id === id));
  for (const { attribute, expr } of inner.items) {
    if (expr.kind === 'attribute') continue;
    const [first, second] = uses(attribute.id);
    if (second || !isPlain(expr) || (first && first.kind !== 'attribute')) return plan;
  }
  return { ...inner, items: plan.items.map((item) => ({ ...item, expr: substitute(item.expr, definitions) })) };
}
