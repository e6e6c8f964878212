import { literal } from '../plan/build.js';
import type { Expr } from '../plan/tree.js';
import { isNested } from '../types/classes.js';
import { compareValues } from '../types/compare.js';
import { BOOLEAN, DOUBLE, FLOAT, INT, STRING, VOID } from '../types/data-type.js';
import type { Value } from '../types/value.js';
import {
  anyNullable,
  checkCount,
  checkOrderable,
  coerce,
  type Declared,
  group,
  native,
  plain,
  shareAll,
  takes,
  unify,
  wrongType,
} from './declare.js';
import type { FunctionEntry, Resolver, Typing } from './entry.js';

const NULL = literal(null, VOID);
const ZERO = literal(0, INT);

function isCondition(at: number, all: readonly unknown[]): boolean {
  return at % 2 === 0 && at < all.length - 1;
}

function branches(given: readonly Expr[], resolver: Resolver): Typing {
  checkCount(given, resolver, 2, Infinity);
  const { args: results, type } = unify(
    given.filter((_, at) => !isCondition(at, given)),
    resolver,
  );
  const args = given.map((arg, at) => {
    if (!isCondition(at, given)) return results[at >> 1];
    if (arg.type.kind === 'boolean') return arg;
    throw wrongType(resolver, at, arg.type, BOOLEAN);
  });
  return { args, type, nullable: given.length % 2 === 0 || anyNullable(results) };
}

/** Unlike CASE, these take an untyped NULL. */
function truth(condition: Expr, resolver: Resolver): Expr {
  return condition.type.kind === 'void' ? resolver.cast(condition, BOOLEAN) : condition;
}

function caseText(args: readonly string[]): string {
  const word = (at: number): string => (isCondition(at, args) ? 'WHEN' : at % 2 === 1 ? 'THEN' : 'ELSE');
  return `CASE ${args.map((arg, at) => `${word(at)} ${arg}`).join(' ')} END`;
}

/** A function that is another expression. */
function rewritten(
  signature: string,
  doc: string,
  example: [string, string],
  make: (resolver: Resolver, ...args: Expr[]) => Expr,
) {
  return {
    name: signature.split('(')[0],
    signature,
    doc,
    example,
    resolve(args: readonly Expr[], resolver: Resolver): Expr {
      checkCount(args, resolver, signature.split(',').length);
      return make(resolver, ...args);
    },
  };
}

function extreme(name: string, sign: number, result: string): Declared {
  return {
    name,
    signature: `${name}(a, b, ...)`,
    doc: `The ${name} of those that are not null.`,
    example: [`SELECT ${name}(2, NULL, 7.5)`, result],
    resolve(given, resolver) {
      checkCount(given, resolver, 2, Infinity);
      const { args, type } = unify(given, resolver, false);
      checkOrderable(type, resolver);
      return { args, type, nullable: args.every((arg) => arg.nullable) };
    },
    // Among floats, DuckDB turns -0.0 into 0.0.
    sql: (args, { type }) =>
      isNested(type)
        ? undefined
        : native(name)(type.kind === 'float' ? args.map((arg) => `CAST(${arg} AS DOUBLE)`) : args),
    seesNulls: true,
    evaluate: plain((...values: Value[]) =>
      values.reduce((best, value) =>
        value !== null && (best === null || sign * compareValues(value, best) > 0) ? value : best,
      ),
    ),
  };
}

export const conditionals: FunctionEntry[] = group('Conditionals', [
  {
    name: 'case',
    aliases: ['when'],
    signature: 'CASE [expr] WHEN a THEN b ... [ELSE c] END',
    doc: 'The result of the first condition that is true. The other results are not computed.',
    example: ["SELECT CASE WHEN 1 > 2 THEN 'a' WHEN 2 > 1 THEN 'b' END", 'b'],
    label: caseText,
    resolve: branches,
    sql: caseText,
    seesNulls: true,
    evaluate: plain((...args: Value[]) => {
      const at = args.findIndex((arg, index) => arg === true && isCondition(index, args));
      return at >= 0 ? args[at + 1] : args.length % 2 === 1 ? args[args.length - 1] : null;
    }),
  },
  {
    ...rewritten(
      'if(condition, a, b)',
      '`a` if the condition is true, and otherwise `b`.',
      ["SELECT if(1 > 2, 'a', 'b')", 'b'],
      (r, condition, a, b) => r.call('case', truth(condition, r), a, b),
    ),
    label: (args) => `(IF(${args.join(', ')}))`,
  },
  {
    name: 'coalesce',
    signature: 'coalesce(a, ...)',
    doc: 'The first that is not null.',
    example: ['SELECT coalesce(NULL, 2, 3.5)', '2.0'],
    resolve(given, resolver) {
      checkCount(given, resolver, 1, Infinity);
      const unified = unify(given, resolver);
      return { ...unified, nullable: unified.args.every((arg) => arg.nullable) };
    },
    sql: native('coalesce'),
    seesNulls: true,
    evaluate: plain((...args: Value[]) => args.find((arg) => arg !== null) ?? null),
  },
  {
    ...rewritten('nvl(a, b)', '`b` if `a` is null.', ['SELECT nvl(NULL, 2)', '2'], (r, a, b) =>
      r.call('coalesce', a, b),
    ),
    aliases: ['ifnull'],
  },
  rewritten('nvl2(a, b, c)', '`b` unless `a` is null, and then `c`.', ['SELECT nvl2(0, 1, 2)', '1'], (r, a, b, c) =>
    r.call('case', r.call('isnotnull', a), b, c),
  ),
  rewritten(
    'nullif(a, b)',
    'Null if they are equal, and otherwise `a`.',
    ['SELECT nullif(2, 2.0)', 'NULL'],
    (r, a, b) => r.once(a, (x) => r.call('case', r.call('=', x, b), NULL, x)),
  ),
  rewritten('nullifzero(x)', 'Null in place of zero.', ['SELECT nullifzero(0)', 'NULL'], (r, x) =>
    r.call('nullif', x, ZERO),
  ),
  rewritten('zeroifnull(x)', 'Zero in place of null.', ['SELECT zeroifnull(NULL)', '0'], (r, x) =>
    r.call('coalesce', x, ZERO),
  ),
  {
    name: 'nanvl',
    signature: 'nanvl(a, b)',
    doc: '`b` if `a` is NaN.',
    example: ["SELECT nanvl(double('NaN'), 1)", '1.0'],
    resolve(given, resolver) {
      const args = coerce(given, resolver, [
        [DOUBLE, FLOAT],
        [DOUBLE, FLOAT],
      ]);
      if (given[1].type.kind === 'void') args[1] = resolver.cast(given[1], args[0].type);
      return { ...unify(args, resolver), nullable: anyNullable(args) };
    },
    sql: (args, _, writer) => shareAll(args, writer, (a, b) => `CASE WHEN isnan(${a}) THEN ${b} ELSE ${a} END`),
    seesNulls: true,
    evaluate: plain((a, b) => (Number.isNaN(a) ? b : a)),
  },
  extreme('greatest', 1, '7.5'),
  extreme('least', -1, '2.0'),
  {
    name: 'raise_error',
    signature: 'raise_error(message)',
    doc: 'Fails the query with `USER_RAISED_EXCEPTION`.',
    example: ["SELECT if(1 > 2, raise_error('too large'), 'fine')", 'fine'],
    label: ([message]) => `raise_error(USER_RAISED_EXCEPTION, map(errorMessage, ${message}))`,
    resolve: takes([STRING], VOID, { nullable: true }),
    sql: ([message], _, writer) => writer.fail('USER_RAISED_EXCEPTION', `coalesce(${message}, 'null')`),
  },
  {
    name: 'assert_true',
    signature: 'assert_true(condition[, message])',
    doc: 'Null if the condition is true. Otherwise it fails the query.',
    example: ['SELECT assert_true(1 < 2)', 'NULL'],
    label: ([condition, message = `'${condition}' is not true!`]) => `assert_true(${condition}, ${message})`,
    resolve(args, resolver) {
      checkCount(args, resolver, 1, 2);
      const [condition, message = literal('The condition of assert_true is not true', STRING)] = args;
      return resolver.call('case', truth(condition, resolver), NULL, resolver.call('raise_error', message));
    },
  },
]);
