// The unresolved tree, which the parser and DataFrame calls both build. Names are text, and only literals have types.
import type { Place } from '../errors.js';
import type { JoinType, Plan, Table } from '../plan/tree.js';
import type { DataType, Field } from '../types/data-type.js';
import type { Value } from '../types/value.js';

export interface Ordering {
  readonly expr: Expression;
  readonly descending: boolean;
  /** Left out, nulls are the least. */
  readonly nullsFirst?: boolean;
}

export type Bound =
  | { readonly kind: 'unboundedPreceding' | 'currentRow' | 'unboundedFollowing' }
  | { readonly kind: 'preceding' | 'following'; readonly offset: Expression };

export interface WindowSpec {
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly Ordering[];
  readonly frame?: { readonly unit: 'rows' | 'range'; readonly from: Bound; readonly to: Bound };
}

export type Expression = { readonly place?: Place } & (
  | { readonly kind: 'literal'; readonly value: Value; readonly type: DataType }
  /** Such as `DATE '2020-01-01'`. Its value may hang on the session's zone. */
  | { readonly kind: 'typedLiteral'; readonly text: string; readonly type: DataType }
  /** `(a, b)`: a struct, or the left side of IN. */
  | { readonly kind: 'row'; readonly items: readonly Expression[] }
  /** Such as `t.a.b`. With `of`, as in `df.col('a')`, it is a column of that very node, somewhere below. */
  | { readonly kind: 'name'; readonly parts: readonly string[]; readonly of?: Relation }
  | {
      readonly kind: 'star';
      readonly qualifier: readonly string[];
      readonly of?: Relation;
      readonly except?: readonly (readonly string[])[];
    }
  /** A name, or a position from 0. */
  | { readonly kind: 'parameter'; readonly key: string | number }
  /** Functions and operators alike, by a name in the function table: `+`, `and`, `like`, `in`, `case`. */
  | {
      readonly kind: 'call';
      readonly name: string;
      readonly args: readonly Expression[];
      readonly distinct?: boolean;
      readonly filter?: Expression;
      readonly ignoreNulls?: boolean;
      readonly withinGroup?: readonly Ordering[];
      /** The name of its column, if the call stands for other syntax. It gets the names of `args`. */
      label?(args: readonly string[]): string;
    }
  | { readonly kind: 'cast'; readonly input: Expression; readonly type: DataType; readonly isTry: boolean }
  /** `input[key]` and `input.key`: a field, an element or a map's value. */
  | { readonly kind: 'extract'; readonly input: Expression; readonly key: Expression }
  /** Several names are for a generator's columns. */
  | { readonly kind: 'alias'; readonly input: Expression; readonly names: readonly string[] }
  | { readonly kind: 'lambda'; readonly parameters: readonly string[]; readonly body: Expression }
  | { readonly kind: 'over'; readonly input: Expression; readonly window: WindowSpec | string }
  | {
      readonly kind: 'subquery';
      readonly form: 'scalar' | 'exists' | 'in';
      readonly query: Relation;
      readonly values: readonly Expression[];
    }
);

export type ExpressionOf<K extends Expression['kind']> = Extract<Expression, { kind: K }>;

export type Grouping =
  | { readonly kind: 'keys' | 'rollup' | 'cube'; readonly keys: readonly Expression[] }
  /** `keys` are those of `GROUP BY a, b GROUPING SETS (…)`. */
  | { readonly kind: 'sets'; readonly sets: readonly (readonly Expression[])[]; readonly keys?: readonly Expression[] }
  /** Every way to take one set from each part, as in `GROUP BY a, ROLLUP(b, c)`. */
  | { readonly kind: 'product'; readonly parts: readonly (readonly (readonly Expression[])[])[] }
  | { readonly kind: 'all' };

export interface Cte {
  readonly name: string;
  readonly columns?: readonly string[];
  readonly query: Relation;
  readonly maxRounds?: number;
  readonly place?: Place;
}

/** What the names and parameters in a statement mean. */
export interface Bindings {
  /** Temporary views, by their names in lower case. The catalog's views and tables are here under their full names. */
  readonly views: ReadonlyMap<string, Relation>;
  readonly parameters?: ReadonlyMap<string | number, Expression>;
  /** Inside a view: the temporary views that its text can mean. A later one does not hide its table. */
  readonly temporaries?: ReadonlySet<string>;
}

interface Unary {
  readonly input: Relation;
}

/** `timeZone` is the session's when a frame or a view was made. Left out, it is that of the relation above. */
export type Relation = { readonly place?: Place; readonly timeZone?: string } & (
  | { readonly kind: 'oneRow' }
  /** A view or a CTE. */
  | { readonly kind: 'table'; readonly name: readonly string[] }
  /** Files, or rows from the app. The session opens them before it calls the analyser. */
  | { readonly kind: 'source'; table(): Table }
  /** `spark.sql(…)` inside a frame: `input` sees the views as they were at that call. */
  | (Unary & { readonly kind: 'bound'; bindings(): Bindings })
  /** `df.cache()`: the scope of `input`, over a plan with the same output. */
  | (Unary & { readonly kind: 'cached'; replace(plan: Plan): Plan })
  | { readonly kind: 'values'; readonly rows: readonly (readonly Expression[])[] }
  /** `range`, or a generator. */
  | { readonly kind: 'tableFunction'; readonly name: string; readonly args: readonly Expression[] }
  /** With no `name` it only renames, as `toDF` does. */
  | (Unary & { readonly kind: 'alias'; readonly name?: string; readonly columns?: readonly string[] })
  /** An aggregate, if an item has one. */
  | (Unary & { readonly kind: 'project'; readonly items: readonly Expression[] })
  | (Unary & { readonly kind: 'filter'; readonly condition: Expression })
  /** `items` is the whole output, keys included. */
  | (Unary & {
      readonly kind: 'aggregate';
      readonly grouping: Grouping;
      readonly items: readonly Expression[];
      readonly having?: Expression;
      readonly ordinals?: boolean;
    })
  | {
      readonly kind: 'join';
      readonly type: JoinType;
      readonly left: Relation;
      readonly right: Relation;
      readonly condition?: Expression;
      readonly using?: readonly string[] | 'natural';
      readonly lateral?: boolean;
    }
  | {
      readonly kind: 'setOperation';
      readonly operation: 'union' | 'intersect' | 'except';
      readonly all: boolean;
      readonly left: Relation;
      readonly right: Relation;
      readonly byName?: { readonly allowMissing: boolean };
    }
  /** With `on`, one row for each value of those columns, as `dropDuplicates` gives. */
  | (Unary & { readonly kind: 'distinct'; readonly on?: readonly string[] })
  /** With `ordinals`, as in text, an integer is a column's position and ALL is every column. */
  | (Unary & { readonly kind: 'sort'; readonly keys: readonly Ordering[]; readonly ordinals?: boolean })
  | (Unary & { readonly kind: 'limit'; readonly count?: Expression; readonly offset?: Expression })
  | (Unary & { readonly kind: 'hint'; readonly name: string; readonly args: readonly Expression[] })
  /** Without `groupBy`, the keys are the columns that the rest does not use. */
  | (Unary & {
      readonly kind: 'pivot';
      readonly groupBy?: readonly Expression[];
      readonly column: Expression;
      readonly values: readonly Expression[];
      readonly aggregates: readonly Expression[];
    })
  /** Each of `groups` gives a row: its label in the column `name`, and its columns in the columns `values`. */
  | (Unary & {
      readonly kind: 'unpivot';
      /** Left out, they are the columns that no group uses. */
      readonly ids?: readonly Expression[];
      readonly groups: readonly { readonly columns: readonly Expression[]; readonly label?: string }[];
      readonly name: string;
      readonly values: readonly string[];
      readonly includeNulls: boolean;
    })
  | (Unary & {
      readonly kind: 'lateralView';
      readonly generator: ExpressionOf<'call'>;
      readonly outer: boolean;
      readonly name?: string;
      readonly columns?: readonly string[];
    })
  | (Unary & { readonly kind: 'with'; readonly recursive: boolean; readonly ctes: readonly Cte[] })
  /** A WINDOW clause, by names in lower case. */
  | (Unary & { readonly kind: 'windows'; readonly windows: ReadonlyMap<string, WindowSpec> })
  /** What CREATE VIEW keeps. Names in `input` mean what they do when the view is used. */
  | (Unary & {
      readonly kind: 'view';
      readonly name: string;
      readonly fields: readonly Field[];
      readonly columns?: readonly string[];

      readonly temporaries: Bindings['temporaries'];
      readonly parameters?: Bindings['parameters'];
    })
  /** What CREATE TABLE and INSERT keep: rows of constants. */
  | { readonly kind: 'constants'; readonly fields: readonly Field[]; readonly rows: readonly (readonly Value[])[] }
  /** Each replaces the columns of its name, or else is added at the end. */
  | (Unary & { readonly kind: 'withColumns'; readonly columns: readonly (readonly [string, Expression])[] })
  /** These two pass over a name that no column has. */
  | (Unary & { readonly kind: 'rename'; readonly names: readonly (readonly [from: string, to: string])[] })
  | (Unary & { readonly kind: 'drop'; readonly columns: readonly (string | Expression)[] })
);

export type RelationOf<K extends Relation['kind']> = Extract<Relation, { kind: K }>;

export type Command = { readonly place?: Place } & (
  | {
      readonly kind: 'createView';
      readonly name: readonly string[];
      readonly temporary: boolean;
      readonly query: Relation;
      readonly ifExists: 'fail' | 'replace' | 'keep';
      readonly columns?: readonly string[];
    }
  | {
      readonly kind: 'createTable';
      readonly name: readonly string[];
      readonly fields: readonly Field[];
      readonly ifExists: 'fail' | 'keep';
    }
  | {
      readonly kind: 'insert';
      readonly name: readonly string[];
      readonly columns?: readonly string[];
      readonly query: Relation;
      readonly overwrite: boolean;
    }
  | {
      readonly kind: 'drop';
      readonly what: 'view' | 'table';
      readonly name: readonly string[];
      readonly ifExists: boolean;
    }
  | { readonly kind: 'set'; readonly key?: string; readonly value?: string }
  | { readonly kind: 'reset'; readonly key?: string }
);

export type Statement =
  | { readonly kind: 'query'; readonly query: Relation }
  | { readonly kind: 'explain'; readonly query: Relation; readonly extended: boolean }
  | { readonly kind: 'command'; readonly command: Command };
