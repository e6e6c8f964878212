// Reading and rewriting trees. Only this file knows where each kind of node keeps its children.
import type { Attribute, Expr, Named, Plan, SortKey, WindowCall } from './tree.js';

type Rewrite<T> = (node: T) => T;

const outputs = new WeakMap<Plan, readonly Attribute[]>();

export function outputOf(plan: Plan): readonly Attribute[] {
  if ('output' in plan) return plan.output;
  let output = outputs.get(plan);
  if (output === undefined) {
    output = deriveOutput(plan);
    outputs.set(plan, output);
  }
  return output;
}

function deriveOutput(plan: Exclude<Plan, { output: unknown }>): readonly Attribute[] {
  const defined = (items: readonly Named[]): Attribute[] => items.map((item) => item.attribute);
  const side = (input: Plan, isPadded: boolean): readonly Attribute[] =>
    isPadded ? outputOf(input).map((column) => ({ ...column, nullable: true })) : outputOf(input);
  switch (plan.kind) {
    case 'project':
      return defined(plan.items);
    case 'aggregate':
      return [...defined(plan.keys), ...(plan.half?.which === 'partial' ? plan.half.parts : defined(plan.aggregates))];
    case 'window':
      return [...outputOf(plan.input), ...defined(plan.items)];
    case 'generate':
      return [...outputOf(plan.input), ...plan.generated];
    case 'join': {
      const { type, left, right } = plan;
      if (type === 'semi' || type === 'anti') return outputOf(left);
      return [...side(left, type === 'right' || type === 'full'), ...side(right, type === 'left' || type === 'full')];
    }
    default:
      return outputOf(plan.input);
  }
}

/** Not the plans of its subqueries. */
export function mapInputs(plan: Plan, f: Rewrite<Plan>): Plan {
  if ('input' in plan) return { ...plan, input: f(plan.input) };
  if ('left' in plan) return { ...plan, left: f(plan.left), right: f(plan.right) };
  if (plan.kind === 'union') return { ...plan, inputs: plan.inputs.map((input) => f(input)) };
  if (plan.kind === 'recursion') return { ...plan, anchor: f(plan.anchor), step: f(plan.step) };
  return plan;
}

function mapKeys(keys: readonly SortKey[], f: Rewrite<Expr>): SortKey[] {
  return keys.map((key) => ({ ...key, expr: f(key.expr) }));
}

/** The node's own expressions. `f` must keep an aggregate an aggregate, and a window a window. */
export function mapExpressions(plan: Plan, f: Rewrite<Expr>): Plan {
  const items = <E extends Expr>(list: readonly Named<E>[]): Named<E>[] =>
    list.map(({ attribute, expr }) => ({ attribute, expr: f(expr) as E }));
  const table = (rows: readonly (readonly Expr[])[]): Expr[][] => rows.map((row) => row.map((cell) => f(cell)));
  switch (plan.kind) {
    case 'values':
      return { ...plan, rows: table(plan.rows) };
    case 'expand':
      return { ...plan, projections: table(plan.projections) };
    case 'project':
      return { ...plan, items: items(plan.items) };
    case 'window':
      return { ...plan, items: items(plan.items) };
    case 'aggregate':
      return { ...plan, keys: items(plan.keys), aggregates: items(plan.aggregates) };
    case 'filter':
      return { ...plan, condition: f(plan.condition) };
    case 'join':
      return plan.condition ? { ...plan, condition: f(plan.condition) } : plan;
    case 'generate':
      return { ...plan, rows: f(plan.rows) };
    case 'sort':
      return { ...plan, keys: mapKeys(plan.keys, f) };
    default:
      return plan;
  }
}

/** The children of a window are those of its call, so a windowed aggregate is never met as an aggregate. */
export function mapChildren(expr: Expr, f: Rewrite<Expr>): Expr {
  const each = (list: readonly Expr[]): Expr[] => list.map((child) => f(child));
  switch (expr.kind) {
    case 'attribute':
    case 'literal':
      return expr;
    case 'call':
      return { ...expr, args: each(expr.args) };
    case 'lambda':
      return { ...expr, body: f(expr.body) };
    case 'aggregate': {
      const { args, filter, order } = expr;
      return { ...expr, args: each(args), filter: filter && f(filter), order: order && mapKeys(order, f) };
    }
    case 'window': {
      const call = mapChildren(expr.call, f) as WindowCall['call'];
      return { ...expr, call, partitionBy: each(expr.partitionBy), orderBy: mapKeys(expr.orderBy, f) };
    }
    case 'subquery':
      return { ...expr, values: each(expr.values) };
  }
}

function visited<N, C>(node: N, map: (node: N, f: Rewrite<C>) => N): C[] {
  const found: C[] = [];
  map(node, (child) => {
    found.push(child);
    return child;
  });
  return found;
}

export function inputsOf(plan: Plan): Plan[] {
  return visited(plan, mapInputs);
}

export function expressionsOf(plan: Plan): Expr[] {
  return visited(plan, mapExpressions);
}

export function childrenOf(expr: Expr): Expr[] {
  return visited(expr, mapChildren);
}

/** Children first. It does not enter the plans of subqueries. */
export function transform(expr: Expr, f: Rewrite<Expr>): Expr {
  return f(mapChildren(expr, (child) => transform(child, f)));
}

/** It does not enter the plans of subqueries. */
export function contains(expr: Expr, test: (part: Expr) => boolean): boolean {
  return test(expr) || childrenOf(expr).some((child) => contains(child, test));
}

/** The columns that `expr` needs from around it, by id. Those of its subqueries count. */
export function referencesOf(expr: Expr, found = new Map<number, Attribute>()): Map<number, Attribute> {
  if (expr.kind === 'attribute') found.set(expr.id, expr);
  for (const child of childrenOf(expr)) referencesOf(child, found);
  if (expr.kind === 'lambda') for (const { id } of expr.parameters) found.delete(id);
  if (expr.kind === 'subquery') for (const [id, column] of outerReferencesOf(expr.plan)) found.set(id, column);
  return found;
}

const outerReferences = new WeakMap<Plan, ReadonlyMap<number, Attribute>>();

/** The columns that `plan` uses and does not define, by id. */
export function outerReferencesOf(plan: Plan): ReadonlyMap<number, Attribute> {
  const known = outerReferences.get(plan);
  if (known) return known;
  const inputs = inputsOf(plan);
  const found = new Map(inputs.flatMap((input) => [...outerReferencesOf(input)]));
  for (const expr of expressionsOf(plan)) referencesOf(expr, found);
  for (const input of inputs) for (const { id } of outputOf(input)) found.delete(id);
  outerReferences.set(plan, found);
  return found;
}
