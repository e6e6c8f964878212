// A plan as text, for EXPLAIN.
import { typeName } from '../types/data-type.js';
import { valueText } from '../types/text.js';
import type { Expr, Named, Plan, SortKey } from './tree.js';
import { childrenOf, expressionsOf, inputsOf, outputOf } from './walk.js';

const INFIX = /^([^a-z]+|and|or|like|div)$/;

export function describeExpr(expr: Expr): string {
  switch (expr.kind) {
    case 'attribute':
      return `${expr.name}#${expr.id}`;
    case 'literal':
      return expr.value === null ? 'null' : valueText(expr.value, expr.type, 'UTC');
    case 'lambda':
      return `(${list(expr.parameters)}) -> ${describeExpr(expr.body)}`;
    case 'aggregate':
      return `${expr.name}(${expr.distinct ? 'distinct ' : ''}${list(expr.args)})${expr.filter ? ` filter ${describeExpr(expr.filter)}` : ''}`;
    case 'window':
      return `${describeExpr(expr.call)} over (by [${list(expr.partitionBy)}] order [${order(expr.orderBy)}])`;
    case 'subquery':
      return `${expr.form} subquery(${list(expr.values)})`;
    case 'call':
      if (expr.name === 'cast') return `cast(${list(expr.args)} as ${typeName(expr.type)})`;
      if (expr.args.length === 2 && INFIX.test(expr.name))
        return `(${expr.args.map(describeExpr).join(` ${expr.name} `)})`;
      return `${expr.name}(${list(expr.args)})`;
  }
}

function list(exprs: readonly Expr[]): string {
  return exprs.map(describeExpr).join(', ');
}

function order(keys: readonly SortKey[]): string {
  return keys.map(({ expr, descending }) => `${describeExpr(expr)}${descending ? ' desc' : ''}`).join(', ');
}

function items(all: readonly Named[]): string {
  const each = ({ attribute, expr }: Named): string =>
    expr.kind === 'attribute' && expr.id === attribute.id
      ? describeExpr(expr)
      : `${describeExpr(expr)} as ${describeExpr(attribute)}`;
  return `[${all.map(each).join(', ')}]`;
}

function describeNode(plan: Plan): string {
  const columns = `[${list(outputOf(plan))}]`;
  switch (plan.kind) {
    case 'scan':
      return `Scan ${plan.table.name} ${columns}`;
    case 'project':
      return `Project ${items(plan.items)}`;
    case 'window':
      return `Window ${items(plan.items)}`;
    case 'filter':
      return `Filter ${describeExpr(plan.condition)}`;
    case 'join':
      return `Join ${plan.type}${plan.lateral ? ' lateral' : ''}${plan.condition ? ` ${describeExpr(plan.condition)}` : ''}`;
    case 'aggregate':
      return `Aggregate ${plan.half ? `${plan.half.which} ` : ''}${items(plan.keys)} ${items(plan.aggregates)}`;
    case 'generate':
      return `Generate ${describeExpr(plan.rows)} [${list(plan.generated)}]`;
    case 'sort':
      return `Sort [${order(plan.keys)}]`;
    case 'limit':
      return `Limit ${plan.count ?? 'all'}${plan.offset > 0 ? ` offset ${plan.offset}` : ''}`;
    case 'setOperation':
      return `${plan.operation === 'except' ? 'Except' : 'Intersect'}${plan.all ? ' all' : ''} ${columns}`;
    default:
      return `${plan.kind[0].toUpperCase()}${plan.kind.slice(1)} ${columns}`;
  }
}

function subqueriesOf(expr: Expr): Plan[] {
  return [...childrenOf(expr).flatMap(subqueriesOf), ...(expr.kind === 'subquery' ? [expr.plan] : [])];
}

/** A line for each node, with its inputs and then its subqueries below it. */
export function describePlan(plan: Plan, indent = ''): string {
  const below = [...inputsOf(plan), ...expressionsOf(plan).flatMap(subqueriesOf)];
  return `${indent}${describeNode(plan)}\n${below.map((each) => describePlan(each, `${indent}  `)).join('')}`;
}
