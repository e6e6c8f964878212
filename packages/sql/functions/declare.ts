// What the entries of the function table are written with.
import type { ErrorCode, SparkError } from '../../core/errors.js';
import { sqlError } from '../errors.js';
import type { Expr } from '../plan/tree.js';
import { isOrderable } from '../types/classes.js';
import { accepts, commonType, implicitType, isChoice, type Wanted } from '../types/coercion.js';
import { type DataType, typeName } from '../types/data-type.js';
import type { Value } from '../types/value.js';
import type { CallShape, FunctionEntry, Resolver, ScalarEntry, SqlWriter, Typing } from './entry.js';

type Ungrouped<E> = E extends unknown ? Omit<E, 'group'> : never;
export type Declared =
  Ungrouped<Exclude<FunctionEntry, ScalarEntry>> | (Omit<ScalarEntry, 'group' | 'kind'> & { kind?: 'scalar' });

/** The entries of one section of the reference page. One with no `kind` is scalar. */
export function group(name: string, entries: readonly Declared[]): FunctionEntry[] {
  return entries.map((entry) => ({ kind: 'scalar', group: name, ...entry }) as FunctionEntry);
}

/** An error of analysis, such as `mismatch(resolver, 'NON_FOLDABLE_INPUT', 'the scale must be a constant')`. */
export function mismatch(resolver: Resolver, subclass: Uppercase<string>, problem: string): SparkError {
  const message = `Cannot resolve ${resolver.name}: ${problem}`;
  return sqlError(`DATATYPE_MISMATCH.${subclass}`, message, resolver.place, 'Change the argument, or cast it.');
}

/** An error that a value causes, for `evaluate` to throw. */
export function failure(code: ErrorCode, message: string, hint?: string): SparkError {
  return sqlError(code, message, undefined, hint ?? 'Correct the data, or use a try_ function to get null instead.');
}

export function checkCount(args: readonly unknown[], resolver: Resolver, min: number, max = min): void {
  if (args.length >= min && args.length <= max) return;
  const wanted = min === max ? min : max === Infinity ? `${min} or more` : `${min} to ${max}`;
  const message = `${resolver.name} takes ${wanted} argument${wanted === 1 ? '' : 's'}, but was given ${args.length}`;
  throw sqlError('WRONG_NUM_ARGS.WITHOUT_SUGGESTION', message, resolver.place, 'See docs/sql-functions.md.');
}

function wantedName(wanted: Wanted): string {
  if (isChoice(wanted)) return wanted.map(wantedName).join(' or ');
  return typeof wanted === 'string' ? wanted : typeName(wanted);
}

export function wrongType(resolver: Resolver, at: number, type: DataType, wanted: Wanted): SparkError {
  const problem = `argument ${at + 1} must be ${wantedName(wanted)}, but is ${typeName(type)}`;
  return mismatch(resolver, 'UNEXPECTED_INPUT_TYPE', problem);
}

export interface Parameters {
  /** How many must be given. Left out, all. */
  readonly min?: number;
  /** The last may repeat. */
  readonly variadic?: boolean;
  /** Only an untyped NULL is cast, as for Spark's `ExpectsInputTypes`. */
  readonly strict?: boolean;
}

/** Checks the count, and gives the arguments with Spark's implicit casts. */
export function coerce(
  args: readonly Expr[],
  resolver: Resolver,
  wanted: readonly Wanted[],
  how: Parameters = {},
): Expr[] {
  checkCount(args, resolver, how.min ?? wanted.length, how.variadic ? Infinity : wanted.length);
  return args.map((arg, at) => {
    const each = wanted[Math.min(at, wanted.length - 1)];
    const mayCast = !how.strict || arg.type.kind === 'void' || accepts(each, arg.type);
    const type = mayCast && implicitType(arg.type, each);
    if (!type) throw wrongType(resolver, at, arg.type, each);
    return resolver.cast(arg, type);
  });
}

export function anyNullable(args: readonly Expr[]): boolean {
  return args.some((arg) => arg.nullable);
}

/** A whole type rule. Unless `nullable` says otherwise, the result may be null if an argument may. */
export function takes(
  wanted: readonly Wanted[],
  result: DataType | ((...argTypes: DataType[]) => DataType),
  how: Parameters & { readonly nullable?: boolean } = {},
): (args: readonly Expr[], resolver: Resolver) => Typing {
  return (given, resolver) => {
    const args = coerce(given, resolver, wanted, how);
    const type = typeof result === 'function' ? result(...args.map((arg) => arg.type)) : result;
    return { args, type, nullable: how.nullable ?? anyNullable(args) };
  };
}

/** Casts all to their common type. Without `strings`, a string widens to nothing else. */
export function unify(args: readonly Expr[], resolver: Resolver, strings = true): { args: Expr[]; type: DataType } {
  const types = args.map((arg) => arg.type);
  const type = commonType(types, strings);
  if (!type) throw mismatch(resolver, 'DATA_DIFF_TYPES', `${types.map(typeName).join(', ')} have no common type`);
  return { args: args.map((arg) => resolver.cast(arg, type)), type };
}

export function checkOrderable(type: DataType, resolver: Resolver): void {
  if (!isOrderable(type)) throw mismatch(resolver, 'INVALID_ORDERING_TYPE', `${typeName(type)} has no order`);
}

/** The value of an argument that must need no row. `what` is such as `the scale`. */
export function constant(arg: Expr, resolver: Resolver, what: string): Value {
  const folded = resolver.fold(arg);
  if (!folded) throw mismatch(resolver, 'NON_FOLDABLE_INPUT', `${what} must be a constant`);
  return folded.value;
}

/** An `evaluate` that needs nothing of its call, as in `plain((text: string) => text.length)`. */
export function plain<A extends Value[]>(f: (...args: A) => Value): NonNullable<ScalarEntry['evaluate']> {
  return () => f as (...args: Value[]) => Value;
}

/** An `evaluate` whose function declares its arguments' own types. */
export function shaped<A extends Value[]>(
  make: (shape: CallShape, timeZone: string) => (...args: A) => Value,
): NonNullable<ScalarEntry['evaluate']> {
  return make as NonNullable<ScalarEntry['evaluate']>;
}

/** A translation to DuckDB's function of the same arguments. */
export function native(name: string): (args: readonly string[]) => string {
  return (args) => `${name}(${args.join(', ')})`;
}

/** A label such as `(a + b)`. */
export function infix(operator: string): (args: readonly string[]) => string {
  return (args) => `(${args.join(` ${operator} `)})`;
}

/** `writer.share` for several values. One that `body` uses only once is written in place. */
export function shareAll(args: readonly string[], writer: SqlWriter, body: (...values: string[]) => string): string {
  const marks = args.map((_, at) => `\0${at}\0`);
  const template = body(...marks);
  const fill = (values: readonly string[]): string => {
    const at = values.length;
    if (at === args.length) return template.replace(/\0(\d+)\0/g, (_, index) => values[Number(index)]);
    const isRepeated = template.split(marks[at]).length > 2;
    return isRepeated ? writer.share(args[at], (value) => fill([...values, value])) : fill([...values, args[at]]);
  };
  return fill([]);
}
