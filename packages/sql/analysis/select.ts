// Select lists, with GROUP BY and HAVING.

import { SparkError } from '../../core/errors.js';
import { type Place, sqlError, unsupported } from '../errors.js';
import { resolveCast } from '../functions/resolve.js';
import { attribute, named, passed } from '../plan/build.js';
import type { Attribute, Expr, Named } from '../plan/tree.js';
import { childrenOf, contains, referencesOf } from '../plan/walk.js';
import { setsOf } from '../syntax/grouping.js';
import { LIMITS, tooLarge } from '../syntax/limits.js';
import type { Expression, Grouping, RelationOf } from '../syntax/tree.js';
import { BOOLEAN } from '../types/data-type.js';
import { aggregated, type Groups } from './aggregate.js';
import { checkPerRow, hasAggregate, hasMap, hasWindow } from './checks.js';
import { misplacedReference } from './correlation.js';
import { Numbering } from './equality.js';
import { Expressions, isGenerator } from './expressions.js';
import { generatorOf } from './generators.js';
import { type Generator, layered } from './layers.js';
import { findIn, findInFirst, namesOf, withFields } from './names.js';
import {
  type Column,
  type Context,
  idsOf,
  type NameNode,
  type Names,
  originOf,
  quoted,
  type Resolved,
  type Scope,
  sameName,
} from './scope.js';

type Item = Named & Column;
type Select = Pick<RelationOf<'aggregate'>, 'items' | 'having' | 'ordinals' | 'place'> & {
  readonly grouping?: Grouping;
};

export function itemOf({ expr, label, name, column }: Resolved): Item {
  return column ? { ...column, expr } : { ...named(expr, name ?? label), qualifier: [] };
}

/** The position that a key such as the 2 of `ORDER BY 2` names, from 1. */
export function ordinalOf(node: Expression): number | undefined {
  return node.kind === 'literal' && node.type.kind === 'int' && node.value !== null
    ? (node.value as number)
    : undefined;
}

function selectList(
  nodes: readonly Expression[],
  input: Scope,
  context: Context,
): { items: Item[]; generators: Generator[] } {
  if (nodes.length > LIMITS.columns) throw tooLarge('columns');
  const items: Item[] = [];
  const generators: Generator[] = [];
  const aliases: Attribute[] = [];
  // An item that uses another is computed a step after it.
  const steps = new Map<number, number>();
  let step = 0;
  const findAlias = ({ parts, of, place }: NameNode): Resolved | undefined => {
    const found = of ? [] : aliases.filter(({ name }) => sameName(name, parts[0]));
    if (found.length > 1)
      throw sqlError('AMBIGUOUS_LATERAL_COLUMN_ALIAS', `Several items are named ${quoted(parts[0])}`, place);
    if (found.length === 0) return undefined;
    step = Math.max(step, (steps.get(found[0].id) ?? 0) + 1);
    if (step > LIMITS.nesting) throw tooLarge('nesting', place);
    const isGenerated = generators.some(({ generated }) => generated.includes(found[0]));
    const label = isGenerated ? parts[0] : `lateralAliasReference(${parts[0]})`;
    return withFields({ expr: found[0], label, name: parts[0] }, parts.slice(1), context, place);
  };
  const expressions = new Expressions({ ...namesOf(input, context), findAlias }, context);
  for (const node of nodes) {
    const inner = node.kind === 'alias' ? node.input : node;
    if (isGenerator(inner)) {
      const generator = generatorOf(inner, expressions, node.kind === 'alias' ? node.names : undefined);
      generators.push(generator);
      if (node.kind === 'alias') aliases.push(...generator.generated);
      for (const column of generator.generated) items.push({ ...passed(column), qualifier: [] });
    } else {
      for (const resolved of expressions.expand(node)) items.push(itemOf(resolved));
      if (node.kind === 'alias') aliases.push(items[items.length - 1].attribute);
    }
    if (step > 0) steps.set(items[items.length - 1].attribute.id, step);
    step = 0;
  }
  return { items, generators };
}

function setsIn(grouping: Grouping, place?: Place): readonly (readonly Expression[])[] | undefined {
  if (grouping.kind === 'sets') return grouping.sets;
  if (grouping.kind === 'rollup' || grouping.kind === 'cube')
    return setsOf(
      grouping.kind,
      grouping.keys.map((key) => [key]),
      place,
    );
  if (grouping.kind !== 'product') return undefined;
  if (grouping.parts.reduce((count, part) => count * part.length, 1) > LIMITS.groupingSets)
    throw tooLarge('groupingSets', place);
  return grouping.parts.reduce((sofar, part) => sofar.flatMap((set) => part.map((more) => [...set, ...more])));
}

function hasBareColumn(expr: Expr, ids: ReadonlySet<number>): boolean {
  if (expr.kind === 'attribute') return ids.has(expr.id);
  return expr.kind !== 'aggregate' && childrenOf(expr).some((child) => hasBareColumn(child, ids));
}

function groupsOf(node: Select, items: readonly Item[], input: Scope, context: Context): Groups {
  const { grouping = { kind: 'keys', keys: [] }, place } = node;
  const inputIds = new Set([...input.columns, ...(input.hidden ?? [])].map((column) => column.attribute.id));
  const made = new Set(items.map((item) => item.attribute.id).filter((id) => !inputIds.has(id)));
  const checked = (expr: Expr, at = place): Expr => {
    if (hasAggregate(expr)) throw sqlError('GROUP_BY_AGGREGATE', 'GROUP BY cannot hold an aggregate', at);
    if ([...referencesOf(expr).keys()].some((id) => made.has(id))) {
      const message = 'GROUP BY cannot hold an item that uses another, or a generator';
      throw sqlError('UNSUPPORTED_FEATURE.LATERAL_COLUMN_ALIAS_IN_GROUP_BY', message, at);
    }
    return checkPerRow(expr, 'GROUP BY', at);
  };
  if (grouping.kind === 'all') {
    const column =
      findIn(input, { parts: ['all'], place }, context) ??
      items.find(({ attribute }) => sameName(attribute.name, 'all'));
    const keys = column ? [column] : items.filter(({ expr }) => !hasAggregate(expr));
    if (keys.length === 0 && items.some(({ expr }) => hasBareColumn(expr, inputIds))) {
      throw sqlError(
        'UNRESOLVED_ALL_IN_GROUP_BY',
        'GROUP BY ALL finds no item without an aggregate',
        place,
        'List the keys.',
      );
    }
    return { keys: keys.map(({ expr }) => checked(expr)), place, environment: context.environment };
  }
  const findAlias = ({ parts }: NameNode): Resolved | undefined => {
    const item = parts.length === 1 ? items.find((one) => sameName(one.attribute.name, parts[0])) : undefined;
    return item && { expr: item.expr, label: parts[0] };
  };
  const expressions = new Expressions({ ...namesOf(input, context), findAlias }, context);
  const keys = new Map<Expression, Expr>();
  const keyOf = (key: Expression): Expr => {
    const position = node.ordinals ? ordinalOf(key) : undefined;
    // A frame's key is its item too, and a random one must be drawn once.
    const at =
      node.items.length === items.length
        ? node.items.findIndex((item) => (item.kind === 'alias' ? item.input : item) === key)
        : -1;
    if (position === undefined) return checked(items[at]?.expr ?? expressions.expr(key), key.place);
    if (node.items.some(({ kind }) => kind === 'star'))
      throw sqlError('STAR_GROUP_BY_POS', 'GROUP BY a position cannot go with a star', key.place);
    const expr = items[position - 1]?.expr;
    if (!expr) throw sqlError('GROUP_BY_POS_OUT_OF_RANGE', `The select list has no item ${position}`, key.place);
    if (hasAggregate(expr)) throw sqlError('GROUP_BY_POS_AGGREGATE', `Item ${position} is an aggregate`, key.place);
    return checked(expr, key.place);
  };
  const once = (key: Expression): Expr => keys.get(key) ?? (keys.set(key, keyOf(key)).get(key) as Expr);
  for (const key of ('keys' in grouping && grouping.keys) || []) once(key);
  if (grouping.kind === 'product') for (const key of grouping.parts.flat(2)) once(key);
  const listed = keys.size;
  const sets = setsIn(grouping, place)?.map((set) => set.map(once));
  return { keys: [...keys.values()].slice(0, listed || undefined), sets, place, environment: context.environment };
}

/** A name is the input's if it is a key or inside an aggregate, and else an item's. */
function havingOf(
  node: Expression,
  groups: Groups,
  adopted: Named[],
  input: Scope,
  output: Scope,
  context: Context,
): Expr {
  const isKey = (part: Expr): boolean =>
    groups.keys.some((key) => key.kind === 'attribute' && part.kind === 'attribute' && key.id === part.id);
  const find: Names['find'] = (name, isInAggregate) => {
    if (isInAggregate) return findIn(input, name, context);
    const first = findInFirst([input, output], name, context);
    return first && contains(first.expr, isKey) ? first : findInFirst([output, input], name, context);
  };
  const adopt = (aggregate: Expr): Attribute => adopted[adopted.push(named(aggregate, 'aggregate')) - 1].attribute;
  const numbers = new Numbering();
  const keyNumbers = new Set(groups.keys.map((key) => numbers.of(key)));
  const findKey = (part: Expression): Resolved | undefined => {
    try {
      const resolved =
        part.kind === 'subquery' ? undefined : new Expressions(namesOf(input, context), context).resolve(part);
      return resolved && keyNumbers.has(numbers.of(resolved.expr)) ? resolved : undefined;
    } catch (error) {
      if (error instanceof SparkError && error.code !== 'QUERY_TOO_COMPLEX') return undefined;
      throw error;
    }
  };
  // As in `SELECT a + 1 AS a … GROUP BY a + 1 HAVING a + 1 > 3`.
  const isShadowed = groups.keys.some(
    (key) =>
      key.kind !== 'attribute' &&
      [...referencesOf(key).values()].some(({ name }) =>
        output.columns.some((column) => sameName(column.attribute.name, name)),
      ),
  );
  const names = { scope: output, isOverGroups: true, find, adopt, findKey: isShadowed ? findKey : undefined };
  const condition = new Expressions(names, context).expr(node);
  if (hasWindow(condition)) checkPerRow(condition, 'HAVING', node.place);
  return resolveCast(condition, BOOLEAN, { ...context.environment, place: node.place });
}

export function select(node: Select, input: Scope, context: Context): Scope {
  const { items: written, generators } = selectList(node.items, input, context);
  const exprs = [...written.map(({ expr }) => expr), ...generators.map(({ rows }) => rows)];
  const columnsOf = (some: readonly Item[]): Column[] => some.map(({ expr: _, ...column }) => column);
  if (!node.grouping && !exprs.some(hasAggregate)) {
    return { plan: layered(input.plan, { items: written, generators }), columns: columnsOf(written), below: input };
  }
  if (generators.length > 0 && exprs.some(hasWindow))
    throw unsupported('A generator beside both an aggregate and a window function', node.place);
  if (context.outer) {
    const own = new Set([...idsOf(input.plan), ...written.map((item) => item.attribute.id)]);
    if (exprs.some((expr) => [...referencesOf(expr).keys()].some((id) => !own.has(id))))
      throw misplacedReference(node.place);
  }
  const adopted: Named[] = [];
  const groups = { ...groupsOf(node, written, input, context), adopted };
  // A set may make a key null, and a map's entries are sorted, so such a column is a new one.
  const items = written.map((item): Item => {
    if (!groups.sets && !hasMap(item.attribute.type)) return item;
    const { name, type } = item.attribute;
    if (hasAggregate(item.expr) || generators.some(({ generated }) => generated.includes(item.attribute))) return item;
    const isPassed = item.expr.kind === 'attribute' && item.expr.id === item.attribute.id;
    return {
      ...item,
      origin: originOf(item),
      attribute: isPassed ? attribute(name, type) : { ...item.attribute, nullable: true },
    };
  });
  const columns = columnsOf(items);
  const having = node.having && havingOf(node.having, groups, adopted, input, { plan: input.plan, columns }, context);
  const extend = (more: readonly Named[]) => aggregated(input.plan, groups, { items, generators, having }, more);
  return { plan: extend([]), columns, grouped: { input, extend } };
}
