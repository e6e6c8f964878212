// More of what entries are written with: default arguments, try_ forms, and pieces of translations.
import { SparkError } from '../../core/errors.js';
import { literal } from '../plan/build.js';
import type { Call, Expr } from '../plan/tree.js';
import { BOOLEAN, type DataType, INT, STRING } from '../types/data-type.js';
import type { Value } from '../types/value.js';
import { anyNullable, checkCount, failure, shareAll } from './declare.js';
import type { Resolver, ScalarEntry, SqlWriter, Typing } from './entry.js';

declare module '../../core/errors.js' {
  interface ErrorCodes {
    'COLLECTION_SIZE_LIMIT_EXCEEDED.FUNCTION': true;
  }
}

type Evaluate = NonNullable<ScalarEntry['evaluate']>;
type Rule = (args: readonly Expr[], resolver: Resolver) => Typing | Expr;

export const MAX_INT = 2 ** 31 - 1;
/** For one array or string that a function makes from a count. */
export const MAX_ELEMENTS = 100_000_000;

export function checkSize(size: number, limit = MAX_ELEMENTS): void {
  if (size <= limit) return;
  const message = `A value of ${size} elements is over the limit of ${limit}`;
  throw failure('COLLECTION_SIZE_LIMIT_EXCEEDED.FUNCTION', message, 'Make a smaller one.');
}

export function literalOf(value: string | number | boolean | null): Expr {
  return literal(value, typeof value === 'number' ? INT : typeof value === 'boolean' ? BOOLEAN : STRING);
}

/** The rule and label of a function whose arguments after the first `required` have defaults. */
export function withDefaults(
  required: number,
  defaults: readonly (string | number | boolean | null)[],
  rule: Rule,
  shownAs?: string,
): Required<Pick<ScalarEntry, 'resolve' | 'label'>> {
  const missing = (given: readonly unknown[]) => defaults.slice(given.length - required);
  return {
    resolve: (args, resolver) => {
      checkCount(args, resolver, required, required + defaults.length);
      return rule([...args, ...missing(args).map(literalOf)], resolver);
    },
    label: (args, name) => `${shownAs ?? name}(${[...args, ...missing(args).map((v) => v ?? 'NULL')].join(', ')})`,
  };
}

/** A call of an entry whose arguments need no more checks. */
export function callOf(name: string, typing: Typing, resolver: Resolver): Call {
  return { kind: 'call', name, nullable: anyNullable(typing.args), place: resolver.place, ...typing };
}

export function typedAs(args: readonly Expr[], type: DataType, nullable = anyNullable(args)): Typing {
  return { args, type, nullable };
}

/** The try_ form: null in place of an error that a value causes. */
export function orNull(evaluate: Evaluate): Evaluate {
  return (shape, timeZone) => {
    const each = evaluate(shape, timeZone);
    return (...args) => {
      try {
        return each(...args);
      } catch (error) {
        if (error instanceof SparkError && !/^(UNSUPPORTED|INCONSISTENT|INVALID_DATETIME_PAT)/.test(error.code))
          return null;
        throw error;
      }
    };
  };
}

/** For a pattern that is an argument, and seldom differs from the row before. */
export function keepingLast<T>(make: (key: string) => T): (key: string) => T {
  let last: readonly [string, T] | undefined;
  return (key) => {
    if (last?.[0] !== key) last = [key, make(key)];
    return last[1];
  };
}

/** Undefined unless the argument is a constant, and not null. */
export function knownArg<T extends Value>(call: Call, at: number): T | undefined {
  const arg = call.args[at];
  return arg?.kind === 'literal' ? ((arg.value ?? undefined) as T | undefined) : undefined;
}

/** A translation that may use each argument many times. */
export function sharing(
  body: (args: readonly string[], call: Call, writer: SqlWriter) => string,
): (args: readonly string[], call: Call, writer: SqlWriter) => string {
  return (args, call, writer) => shareAll(args, writer, (...values) => body(values, call, writer));
}

/** DuckDB's `fast` where `condition` holds, and the entry's fallback for the other rows. */
export function fastWhen(
  write: (args: readonly string[], writer: SqlWriter) => readonly [condition: string, fast: string],
): (args: readonly string[], call: Call, writer: SqlWriter) => string {
  return sharing((args, { name, args: exprs, type, options }, writer) => {
    const [condition, fast] = write(args, writer);
    const slow = writer.fallback(name, args, { argTypes: exprs.map((arg) => arg.type), type, options });
    return `CASE WHEN ${condition} THEN ${fast} ELSE ${slow} END`;
  });
}

/** Spark's name for an aliased function's column is sometimes that of another alias. */
export function shownAs(name: string): (args: readonly string[]) => string {
  return (args) => `${name}(${args.join(', ')})`;
}
