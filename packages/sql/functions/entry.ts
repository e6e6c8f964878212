// The shape of an entry in the function table. The analyser calls its type rule, the fragment writer its
// translation, and the engine its fallback. The `functions` export and the reference page come from the rest.
import type { ErrorCode } from '../../core/errors.js';
import type { Place } from '../errors.js';
import type { AggregateCall, Call, Expr, Invocation, Literal, SortKey } from '../plan/tree.js';
import type { DataType } from '../types/data-type.js';
import type { Value } from '../types/value.js';

/** What is fixed for the whole of one query. */
export interface Environment {
  readonly timeZone: string;
  readonly nowMicros: bigint;
}

/** What a type rule may use. */
export interface Resolver extends Environment {
  /** As the call was written, in lower case. It may be an alias. */
  readonly name: string;
  readonly place?: Place;
  readonly ignoreNulls?: boolean;
  readonly distinct?: boolean;
  /** `WITHIN GROUP (ORDER BY …)`. */
  readonly order?: readonly SortKey[];
  /** Another function of the table, with its own type rule. */
  call(name: string, ...args: Expr[]): Expr;
  /** `expr` itself, if it has the type. */
  cast(expr: Expr, type: DataType): Expr;
  /** The value of an expression that needs no row. */
  fold(expr: Expr): Literal | undefined;
  /** For an answer that repeats `value`: if that is random or large, it is computed once. */
  once(value: Expr, use: (value: Expr) => Expr): Expr;
}

/** A lambda as written. Only the function that takes it knows its parameters' types. */
export interface UnboundLambda {
  readonly kind: 'unboundLambda';
  readonly arity: number;
  bind(parameters: readonly { type: DataType; nullable: boolean }[]): Extract<Expr, { kind: 'lambda' }>;
}

/** A type rule's answer: the arguments with their casts, and the result. Left out, `nullable` is true. */
export type Typing = Pick<AggregateCall, 'args' | 'type' | 'options' | 'order'> & { readonly nullable?: boolean };

/** What a translation may use. All strings but `code` are DuckDB's SQL. */
export interface SqlWriter {
  readonly timeZone: string;
  type(type: DataType): string;
  literal(value: Value, type: DataType): string;
  /** Any expression, such as one that the translation has made. */
  expr(expr: Expr): string;
  /** A value that DuckDB orders as Spark orders `sql`. They differ on nulls inside arrays and structs. */
  sortKey(sql: string, type: DataType): string;
  order(keys: readonly SortKey[]): string;
  /** A name for a lambda's parameter, which nothing else has. */
  fresh(): string;
  /** For a translation that uses `sql` more than once: it is computed once, and the text does not double. */
  share(sql: string, body: (value: string) => string): string;
  /** `fast` gives what `safe` does, or overflows. Then the task's statement runs again with `safe`. */
  shortcut(fast: string, safe: string): string;
  /** Fails the query at this call's place, if it is reached. It fits any type. */
  fail(code: ErrorCode, message: string): string;
  /** A call of the scalar entry `name`'s fallback. */
  fallback(name: string, args: readonly string[], shape: CallShape): string;
}

/** All that a fallback knows of its call. It crosses to the executors as JSON. */
export interface CallShape {
  readonly argTypes: readonly DataType[];
  readonly type: DataType;
  readonly options?: Invocation['options'];
}

/** One of DuckDB's aggregates, as a part of one of Spark's. */
export interface AggregatePart {
  readonly name: string;
  /** DISTINCT applies to these, so they must differ exactly when the call's arguments do. */
  readonly args: readonly string[];
  /** Such as `x DESC`. */
  readonly orderBy?: string;
  /** Leaves out more rows than the call's own FILTER. */
  readonly filter?: string;
  /** What stands before OVER, filters included, if it is not the same call. */
  readonly inWindow?: string;
  /**
   * How the parts of several tasks combine. They travel as the DuckDB type `as`, which Parquet must hold exactly:
   * not HUGEINT. If any part lacks this, rows are exchanged before they are aggregated.
   */
  readonly merge?: { readonly as: string; sql(column: string): string };
}

interface Described {
  /** In lower case. */
  readonly name: string;
  readonly aliases?: readonly string[];
  /** Its section of the reference page. One that is `internal` cannot be called by name, and is not listed. */
  readonly group: string;
  /** Such as `substring(str, pos[, len])`. */
  readonly signature: string;
  readonly doc: string;
  /** A query of one value, and that value as `spark-sql` prints it. A test runs it. */
  readonly example?: readonly [query: string, result: string];
  readonly clauses?: readonly ('IGNORE NULLS' | 'WITHIN GROUP')[];
  /** The name of a column that has no alias, if it is not `name(a, b)`. */
  label?(args: readonly string[], name: string, types: readonly DataType[]): string;
  /** The type rule. It throws Spark's error for bad arguments, and may answer with another expression altogether. */
  resolve(args: readonly Expr[], resolver: Resolver): Typing | Expr;
}

export interface ScalarEntry extends Described {
  readonly kind: 'scalar';
  /** The planner neither moves nor repeats a call of it. */
  readonly nondeterministic?: boolean;
  /** The translation, whose result the writer casts to the call's type. With none, or undefined, `evaluate` runs. */
  sql?(args: readonly string[], call: Call, writer: SqlWriter): string | undefined;
  /** The fallback, which also folds constants. Made once for a call, and then called for each row. */
  evaluate?(shape: CallShape, timeZone: string): (...args: Value[]) => Value;
  /** `evaluate` is called with nulls too. Otherwise a null argument gives null. */
  readonly seesNulls?: boolean;
}

/** Takes lambdas, whose text among `args` is DuckDB's `lambda x, y: body`. Its calls are of kind `call`. */
export interface HigherOrderEntry extends Omit<Described, 'resolve'> {
  readonly kind: 'higherOrder';
  resolve(args: readonly (Expr | UnboundLambda)[], resolver: Resolver): Typing | Expr;
  sql(args: readonly string[], call: Call, writer: SqlWriter): string;
}

export interface AggregateEntry extends Described {
  readonly kind: 'aggregate';
  /**
   * An expression over `part(…)`s. The one translation serves a whole aggregate, its two halves around an exchange,
   * and a window: `part` adds DISTINCT, FILTER and OVER. Nothing outside a part may use `args`, but for literals.
   */
  sql(args: readonly string[], call: AggregateCall, writer: SqlWriter, part: (part: AggregatePart) => string): string;
}

/** Only with OVER, such as `rank`. */
export interface WindowEntry extends Described {
  readonly kind: 'window';
  /** `over` is the whole clause, `OVER (…)`. */
  sql(args: readonly string[], call: Call, writer: SqlWriter, over: string): string;
}

/** Such as `explode`. Its type rule answers with an array of structs, whose fields are the columns that it gives. */
export interface GeneratorEntry extends Described {
  readonly kind: 'generator';
  readonly outer?: boolean;
}

export type FunctionEntry = ScalarEntry | HigherOrderEntry | AggregateEntry | WindowEntry | GeneratorEntry;
