import type { Call, Expr } from '../plan/tree.js';
import { isNested } from '../types/classes.js';
import { compareValues } from '../types/compare.js';
import { BOOLEAN, type DataType, DOUBLE, FLOAT } from '../types/data-type.js';
import type { Value } from '../types/value.js';
import { sameShape } from './casts/rules.js';
import {
  anyNullable,
  checkCount,
  checkOrderable,
  type Declared,
  group,
  infix,
  plain,
  takes,
  unify,
} from './declare.js';
import type { FunctionEntry, Resolver, SqlWriter, Typing } from './entry.js';
import { operands, wrongOperands } from './operands.js';

const MAY_FAIL = /\b(error|fallback_\w+)\(/;

function compared(given: readonly Expr[], resolver: Resolver): Typing {
  const args = operands(given, resolver);
  checkOrderable(args[0].type, resolver);
  return { args, type: BOOLEAN, nullable: anyNullable(args) };
}

function comparison(name: string, holds: (order: number) => boolean, doc: string, example: [string, string]): Declared {
  const key = (sql: string, type: DataType, writer: SqlWriter): string =>
    name === '=' ? sql : writer.sortKey(sql, type);
  return {
    name,
    aliases: name === '=' ? ['=='] : undefined,
    signature: `a ${name} b`,
    doc,
    example,
    label: infix(name),
    resolve: compared,
    sql: (args, call, writer) => args.map((arg) => key(arg, call.args[0].type, writer)).join(` ${name} `),
    evaluate: plain((a, b) => holds(compareValues(a, b))),
  };
}

/** DuckDB may compute both sides for every row, where Spark stops if the first decides. */
function connectiveSql([a, b]: readonly string[], { name }: Call, writer: SqlWriter): string {
  const word = name.toUpperCase();
  if (!MAY_FAIL.test(b)) return `${a} ${word} ${b}`;
  const decisive = name === 'or';
  return writer.share(a, (x) => `CASE WHEN ${x} = ${decisive} THEN ${decisive} ELSE ${x} ${word} ${b} END`);
}

function connective(name: 'and' | 'or', example: [string, string]): Declared {
  const decisive = name === 'or';
  return {
    name,
    signature: `a ${name.toUpperCase()} b`,
    doc: `It is ${decisive} if either is, and otherwise null if either is.`,
    example,
    label: infix(name.toUpperCase()),
    resolve(given, resolver) {
      const pair = operands(given, resolver);
      if (!['boolean', 'void'].includes(pair[0].type.kind)) throw wrongOperands(resolver, pair[0].type, 'booleans');
      return { args: pair.map((arg) => resolver.cast(arg, BOOLEAN)), type: BOOLEAN, nullable: anyNullable(pair) };
    },
    sql: connectiveSql,
    seesNulls: true,
    evaluate: plain((a, b) => (a === decisive || b === decisive ? decisive : a === null ? null : b)),
  };
}

function nullTest(name: string, words: string, result: string): Declared {
  return {
    name,
    signature: `${name}(expr)`,
    doc: `Also written \`expr ${words}\`.`,
    example: [`SELECT ${name}(1)`, result],
    label: ([value]) => `(${value} ${words})`,
    resolve: takes(['any'], BOOLEAN, { nullable: false }),
    sql: ([value]) => `${value} ${words}`,
    seesNulls: true,
    evaluate: plain((value) => (value === null) === (name === 'isnull')),
  };
}

function isAmong(value: Value, ...list: Value[]): Value {
  if (value === null) return null;
  return list.some((each) => compareValues(value, each) === 0) || (list.includes(null) ? null : false);
}

export const predicates: FunctionEntry[] = group('Predicates', [
  comparison(
    '=',
    (order) => order === 0,
    'NaN equals itself, and so do nulls inside arrays and structs. `<>` and `!=` deny it.',
    ["SELECT 1 = '1'", 'true'],
  ),
  comparison('<', (order) => order < 0, 'Strings compare by their bytes in UTF-8.', ["SELECT 'Z' < 'a'", 'true']),
  comparison('<=', (order) => order <= 0, 'Less or equal.', ['SELECT 2.5 <= 1.5', 'false']),
  comparison('>', (order) => order > 0, 'NaN is greater than every other number.', [
    "SELECT double('NaN') > 1e308",
    'true',
  ]),
  comparison('>=', (order) => order >= 0, 'Greater or equal.', ['SELECT 2 >= 2L', 'true']),
  {
    name: '<=>',
    aliases: ['equal_null'],
    signature: 'a <=> b',
    doc: 'As `=`, but true for two nulls and false for one. Also written `a IS NOT DISTINCT FROM b`.',
    example: ['SELECT 1 <=> NULL', 'false'],
    label: (args, name) => (name === '<=>' ? infix(name)(args) : `${name}(${args.join(', ')})`),
    resolve: (args, resolver) => ({ ...compared(args, resolver), nullable: false }),
    sql: ([a, b]) => `${a} IS NOT DISTINCT FROM ${b}`,
    seesNulls: true,
    evaluate: plain((a, b) => compareValues(a, b) === 0),
  },
  connective('and', ['SELECT false AND NULL', 'false']),
  connective('or', ['SELECT false OR NULL', 'NULL']),
  {
    name: 'not',
    aliases: ['!'],
    signature: 'NOT a',
    doc: 'Null stays null.',
    example: ['SELECT NOT true', 'false'],
    label: ([a]) => `(NOT ${a})`,
    resolve: takes([BOOLEAN], BOOLEAN),
    sql: ([a]) => `NOT ${a}`,
    evaluate: plain((a) => !a),
  },
  nullTest('isnull', 'IS NULL', 'false'),
  nullTest('isnotnull', 'IS NOT NULL', 'true'),
  {
    name: 'isnan',
    signature: 'isnan(x)',
    doc: 'False for null.',
    example: ["SELECT isnan(double('NaN'))", 'true'],
    resolve: takes([[DOUBLE, FLOAT]], BOOLEAN, { nullable: false }),
    sql: ([x]) => `coalesce(isnan(${x}), false)`,
    seesNulls: true,
    evaluate: plain(Number.isNaN),
  },
  {
    name: 'in',
    signature: 'a IN (b, ...)',
    doc: 'Null if `a` is, or if nothing matches and the list has a null.',
    example: ['SELECT 3 IN (1, 2, NULL)', 'NULL'],
    label: ([value, ...list]) => `(${value} IN (${list.join(', ')}))`,
    resolve(given, resolver) {
      checkCount(given, resolver, 2, Infinity);
      const isAlike = given.every(({ type }) => sameShape(type, given[0].type));
      const args = isAlike ? given : unify(given, resolver).args;
      checkOrderable(args[0].type, resolver);
      return { args, type: BOOLEAN, nullable: anyNullable(args) };
    },
    sql([value, ...list], call, writer) {
      if (!isNested(call.args[0].type)) return `${value} IN (${list.join(', ')})`;
      return writer.share(value, (x) => list.map((each) => `${x} = ${each}`).join(' OR '));
    },
    seesNulls: true,
    evaluate: plain(isAmong),
  },
  {
    name: 'between',
    signature: 'a BETWEEN low AND high',
    doc: 'Both ends are included.',
    example: ['SELECT 2 BETWEEN 1 AND 2.0', 'true'],
    resolve(args, resolver) {
      checkCount(args, resolver, 3);
      const [value, low, high] = args;
      const within = (x: Expr): Expr => resolver.call('and', resolver.call('>=', x, low), resolver.call('<=', x, high));
      return resolver.once(value, within);
    },
  },
]);
