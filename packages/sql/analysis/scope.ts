// What a relation offers to the names above it.
import { type Place, sqlError } from '../errors.js';
import { named, passed } from '../plan/build.js';
import type { Attribute, Expr, Named, Plan } from '../plan/tree.js';
import { outputOf } from '../plan/walk.js';
import type { Expression, Relation, WindowSpec } from '../syntax/tree.js';
import type { AnalysisContext } from './context.js';

export interface Column {
  readonly attribute: Attribute;
  /** Such as the alias of its table. */
  readonly qualifier: readonly string[];
  /** The id that `df.col` knows it by, if a union or a grouping has given it another since. */
  readonly origin?: number;
}

export interface Scope {
  /** Its output holds the columns and the hidden ones, in any order, and perhaps more. */
  readonly plan: Plan;
  /** One attribute may stand here twice. */
  readonly columns: readonly Column[];
  /** The keys that USING has merged away, which a qualified name still reaches. */
  readonly hidden?: readonly Column[];
  /** Where a sort or a filter looks for a column that was not selected. */
  readonly below?: Scope;
  /** After GROUP BY: the rows that were grouped, and the same plan with more expressions over its groups. */
  readonly grouped?: { readonly input: Scope; extend(more: readonly Named[]): Plan };
}

/** Where in a query a relation stands. */
export interface Context extends AnalysisContext {
  readonly ctes: ReadonlyMap<string, (place?: Place) => Scope>;
  readonly windows: ReadonlyMap<string, WindowSpec>;
  /** The names of the query around a subquery. As in Spark, those further out cannot be reached. */
  readonly outer?: Names;
  /** The tables that a hint around here asks to broadcast. */
  readonly broadcast: readonly string[];
  /** The views that are being expanded. */
  readonly inViews: readonly Relation[];
  readonly depth: number;
  /** Shared by the whole of one analysis. */
  readonly totals: { relations: number; expressions: number; hasIn?: boolean };
  readonly seen: Map<Relation, Scope[]>;
  analyse(relation: Relation, context: Context): Scope;
}

export interface Resolved {
  readonly expr: Expr;
  /** As it reads inside the name of a column. */
  readonly label: string;
  /** The name of its own column, if that is not the label. */
  readonly name?: string;
  /** If it is just a column of the input. */
  readonly column?: Column;
}

export interface NameNode {
  readonly parts: readonly string[];
  readonly of?: Relation;
  readonly place?: Place;
}

/** What the names in one clause mean. */
export interface Names {
  /** For stars, and for suggestions. */
  readonly scope: Scope;
  /** In HAVING, and in a sort of groups, where no star may stand. */
  readonly isOverGroups?: boolean;
  find(name: NameNode, isInAggregate: boolean): Resolved | undefined;
  /** Aliases earlier in the select list. */
  findAlias?(name: NameNode): Resolved | undefined;
  /** The key of GROUP BY that a whole expression is, if its names could mean something else. */
  findKey?(node: Expression): Resolved | undefined;
  /** Takes an aggregate from a subquery, which is over this query's rows. */
  adopt?(aggregate: Expr): Attribute;
}

export function sameName(a: string, b: string): boolean {
  return a === b || a.toLowerCase() === b.toLowerCase();
}

export function quoted(...parts: readonly string[]): string {
  return parts.map((part) => `\`${part}\``).join('.');
}

export function unqualified(attribute: Attribute): Column {
  return { attribute, qualifier: [] };
}

export function originOf(column: Column): number {
  return column.origin ?? column.attribute.id;
}

export function scopeOf(plan: Plan): Scope {
  return { plan, columns: outputOf(plan).map(unqualified) };
}

export function attributesOf({ columns }: Pick<Scope, 'columns'>): Attribute[] {
  return columns.map(({ attribute }) => attribute);
}

export function idsOf(plan: Plan): Set<number> {
  return new Set(outputOf(plan).map(({ id }) => id));
}

export function uniqueById<T extends { readonly attribute: Attribute }>(items: readonly T[]): T[] {
  const ids = new Set<number>();
  return items.filter(({ attribute }) => !ids.has(attribute.id) && ids.add(attribute.id));
}

/** The plan that gives just the scope's columns, each with an id of its own. */
export function planOf(scope: Scope): Plan {
  const wanted = attributesOf(scope);
  const given = outputOf(scope.plan);
  const isSame = ({ id, name }: Attribute, at: number): boolean => given[at].id === id && given[at].name === name;
  if (wanted.length === given.length && wanted.every(isSame)) return scope.plan;
  const ids = new Set<number>();
  const items = wanted.map((one) => (!ids.has(one.id) && ids.add(one.id) ? passed(one) : named(one, one.name)));
  return { kind: 'project', input: scope.plan, items };
}

/** The input's columns, and then `items`. */
export function extended(input: Plan, items: readonly Named[]): Plan {
  return items.length === 0 ? input : { kind: 'project', input, items: [...outputOf(input).map(passed), ...items] };
}

/** Gives the columns new names and new ids, so a `df.col` from before no longer finds them. */
export function renamed(scope: Scope, names: readonly string[], place?: Place): Scope {
  if (names.length !== scope.columns.length) {
    const message = `There are ${scope.columns.length} columns, and ${names.length} names for them`;
    throw sqlError('ASSIGNMENT_ARITY_MISMATCH', message, place);
  }
  const items = attributesOf(scope).map((column, at) => named(column, names[at]));
  return scopeOf({ kind: 'project', input: scope.plan, items });
}

export function qualified({ plan, columns }: Scope, qualifier: readonly string[]): Scope {
  return { plan, columns: columns.map((column) => ({ ...column, qualifier })) };
}
