// The resolved plan: what the analyser gives and the planner takes. Every name is an id, every type is Spark's, and
// every cast is written out. Trees are immutable. Expressions and plans hold each other, so they share this file.
import type { Place } from '../errors.js';
import type { DataType, Field } from '../types/data-type.js';
import type { Value } from '../types/value.js';

interface Typed {
  readonly type: DataType;
  /** For the schema that users see. No rewrite relies on it. */
  readonly nullable: boolean;
}

/**
 * A column, or a lambda's parameter. One place in a plan defines each id, so two uses of a view have different ids.
 * In a subquery or the right side of a lateral join, an id that is defined outside is an outer reference.
 */
export interface Attribute extends Typed {
  readonly kind: 'attribute';
  readonly id: number;
  readonly name: string;
  /** Only for a part of an aggregate on its way between stages: its DuckDB type, which may be none of Spark's. */
  readonly heldAs?: string;
}

export interface Literal extends Typed {
  readonly kind: 'literal';
  readonly value: Value;
}

/** A use of an entry of the function table. */
export interface Invocation extends Typed {
  /** The entry's own name, never an alias. */
  readonly name: string;
  readonly args: readonly Expr[];
  /** What the type rule settled for the translation, such as a field's position. JSON, and no expressions. */
  readonly options?: Readonly<Record<string, string | number | boolean>>;
  readonly place?: Place;
}

/** Any scalar function. Operators, casts, CASE and field access are entries too. */
export interface Call extends Invocation {
  readonly kind: 'call';
  /** Left out, it is the query's. */
  readonly timeZone?: string;
}

/** Only an argument of a call. Its type is its body's. */
export interface Lambda extends Typed {
  readonly kind: 'lambda';
  readonly parameters: readonly Attribute[];
  readonly body: Expr;
}

export interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** The analyser lifts each into an `aggregate` node, or a `window` expression. */
export interface AggregateCall extends Invocation {
  readonly kind: 'aggregate';
  readonly distinct: boolean;
  readonly filter?: Expr;
  /** `WITHIN GROUP (ORDER BY …)`. */
  readonly order?: readonly SortKey[];
}

/** An offset is a literal: an int for ROWS, and for RANGE of a type that can be added to the one sort key. */
export type FrameBound =
  | { readonly kind: 'unboundedPreceding' | 'currentRow' | 'unboundedFollowing' }
  | { readonly kind: 'preceding' | 'following'; readonly offset: Literal };

export interface Frame {
  readonly unit: 'rows' | 'range';
  readonly from: FrameBound;
  readonly to: FrameBound;
}

/** The analyser lifts each into a `window` node. */
export interface WindowCall extends Typed {
  readonly kind: 'window';
  /** An aggregate, or a call of a `window` entry such as `rank`. */
  readonly call: AggregateCall | Call;
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  /** Left out, it is SQL's default. */
  readonly frame?: Frame;
}

/** May stand in any expression of a `project`, `filter` or `join`. */
export interface Subquery extends Typed {
  readonly kind: 'subquery';
  readonly form: 'scalar' | 'exists' | 'in';
  readonly plan: Plan;
  /** The left side of IN: one for each column of the plan, and of its type. Otherwise empty. */
  readonly values: readonly Expr[];
  readonly place?: Place;
}

export type Expr = Attribute | Literal | Call | Lambda | AggregateCall | WindowCall | Subquery;

/** Defines `attribute`, unless `expr` is that same attribute, which passes it on (under a new name, perhaps). */
export interface Named<E extends Expr = Expr> {
  readonly attribute: Attribute;
  readonly expr: E;
}

/** Stored rows. `sources/` has the kinds, and the analyser needs only this much of them. */
export interface Table {
  readonly name: string;
  readonly fields: readonly Field[];
}

export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti';

/** `columns[i]` is the position in the table of `output[i]`. */
export interface Scan {
  readonly kind: 'scan';
  readonly table: Table;
  readonly columns: readonly number[];
  readonly output: readonly Attribute[];
}

/** Expressions of the output's types. A SELECT without FROM reads one row of no columns. */
export interface Values {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expr[])[];
  readonly output: readonly Attribute[];
}

export interface Range {
  readonly kind: 'range';
  readonly start: bigint;
  readonly end: bigint;
  readonly step: bigint;
  readonly numPartitions?: number;
  readonly output: readonly Attribute[];
}

/** Keeps its input's order, as `filter` and `limit` do. An item cannot refer to another. */
export interface Project {
  readonly kind: 'project';
  readonly input: Plan;
  readonly items: readonly Named[];
}

export interface Filter {
  readonly kind: 'filter';
  readonly input: Plan;
  readonly condition: Expr;
}

/** Gives the left's columns and then, unless it is semi or anti, the right's. A cross join is inner with no condition. */
export interface Join {
  readonly kind: 'join';
  readonly type: JoinType;
  readonly left: Plan;
  readonly right: Plan;
  readonly condition?: Expr;
  /** The right side may refer to the left's columns. Inner and left joins only. */
  readonly lateral?: boolean;
  /** The side that a hint asks to broadcast. */
  readonly broadcast?: 'left' | 'right';
}

/** Gives the keys and then the aggregates. DISTINCT is one without aggregates. With no keys it gives one row. */
export interface Aggregate {
  readonly kind: 'aggregate';
  readonly input: Plan;
  readonly keys: readonly Named[];
  readonly aggregates: readonly Named<AggregateCall>[];
  /** Set by the stage planner. The first half gives `parts` in place of the aggregates, and the second merges them. */
  readonly half?: { readonly which: 'partial' | 'final'; readonly parts: readonly Attribute[] };
}

/** Gives a row for each projection of each input row. Grouping sets and UNPIVOT are made of it. */
export interface Expand {
  readonly kind: 'expand';
  readonly input: Plan;
  readonly projections: readonly (readonly Expr[])[];
  readonly output: readonly Attribute[];
}

/** Gives the input's columns and then the items, whose windows may differ. */
export interface Window {
  readonly kind: 'window';
  readonly input: Plan;
  readonly items: readonly Named<WindowCall>[];
}

/** Gives the input's columns and then `generated`. `rows` is an array of structs, with a field for each of those. */
export interface Generate {
  readonly kind: 'generate';
  readonly input: Plan;
  readonly rows: Expr;
  /** A null or empty array gives one row of nulls. */
  readonly outer: boolean;
  readonly generated: readonly Attribute[];
}

export interface Sort {
  readonly kind: 'sort';
  readonly input: Plan;
  readonly keys: readonly SortKey[];
}

export interface Limit {
  readonly kind: 'limit';
  readonly input: Plan;
  readonly count?: number;
  readonly offset: number;
}

/** UNION ALL. The inputs' columns have the output's types, by position. UNION is an `aggregate` over it. */
export interface Union {
  readonly kind: 'union';
  readonly inputs: readonly Plan[];
  readonly output: readonly Attribute[];
}

/** Both sides' columns have the output's types, by position. */
export interface SetOperation {
  readonly kind: 'setOperation';
  readonly operation: 'intersect' | 'except';
  readonly all: boolean;
  readonly left: Plan;
  readonly right: Plan;
  readonly output: readonly Attribute[];
}

/** A recursive CTE: `anchor`, and `step` over the rows of the round before until it gives none. */
export interface Recursion {
  readonly kind: 'recursion';
  /** From `newId`. The `previousRound` nodes in `step` have the same. */
  readonly id: number;
  readonly anchor: Plan;
  readonly step: Plan;
  readonly maxRounds?: number;
  /** Set by the stage planner. */
  readonly maxRows?: number;
  readonly output: readonly Attribute[];
}

export interface PreviousRound {
  readonly kind: 'previousRound';
  readonly id: number;
  readonly output: readonly Attribute[];
}

export type Plan =
  | (Scan | Values | Range | PreviousRound)
  | (Project | Filter | Aggregate | Expand | Window | Generate | Sort | Limit)
  | (Join | Union | SetOperation | Recursion);
