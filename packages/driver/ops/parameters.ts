// Functions that expect arguments which array methods pass, and operators do not.

import type { AnyNode } from 'acorn';
import { originOf } from '../../core/closure/functions.js';
import { sourceOf } from '../../core/closure/hidden-state.js';
import { type Parameter, parametersOf, type Use } from '../../core/closure/parameters.js';
import { asWritten } from '../../core/closure/written-names.js';
import { SparkError } from '../../core/errors.js';
import { warnOnce } from '../../core/log/once.js';
import { currentCallSite } from '../lineage/call-site.js';

type Callable = (...args: never[]) => unknown;

const NUMBER_THEM = 'To number the records, use zipWithIndex().';
const RECORD = { count: 1, gets: 'only the record, with no index', hint: NUMBER_THEM };
const VALUE = { count: 1, gets: 'only the value, with no key or index', hint: 'To see the key, use map on the pairs.' };
const ROWS = {
  count: 1,
  gets: 'only the rows, with no index',
  hint: 'Use mapPartitionsWithIndex, or TaskContext.get().partitionId.',
};
const MERGE = { count: 2, gets: 'only two values, with no index or key', hint: NUMBER_THEM };

function argumentsOf(method: string): typeof RECORD | undefined {
  if (/^(map|flatMap|filter|keyBy|groupBy|sortBy|mapAsync|foreach)$/.test(method)) return RECORD;
  if (/^(mapValues|flatMapValues)$/.test(method)) return VALUE;
  if (/^(mapPartitions|foreachPartition)$/.test(method)) return ROWS;
  return /reduce|fold|aggregate|combine/i.test(method) ? MERGE : undefined;
}

const INDEX_NAME = /^_?([ij]|ix|idx|index|pos|position|rank|(line|row)(No|Num|Number)|\w+(Index|Idx))$/;
const PAIRED_NAMES = /^(a b|b a|x y|l r|p q|left right|lhs rhs|first second|(\w+)(1|A|Left) \2(2|B|Right))$/;

function isAbsence(node: AnyNode): boolean {
  if (node.type === 'Identifier') return node.name === 'undefined';
  return node.type === 'Literal' ? node.raw === 'null' : node.type === 'UnaryExpression' && node.operator === 'void';
}

/** Whether the use shows that the function can do without the argument. */
function allowsAbsence({ node, parent }: Use): boolean {
  switch (parent.type) {
    case 'AssignmentExpression':
      return parent.left === node;
    case 'LogicalExpression':
      return parent.left === node && parent.operator !== '&&';
    case 'BinaryExpression':
      return isAbsence(parent.left) || isAbsence(parent.right);
    case 'UnaryExpression':
      return parent.operator === 'typeof';
    case 'MemberExpression':
      return parent.optional && parent.object === node;
    case 'CallExpression':
      return parent.optional && parent.callee === node;
    default:
      return false;
  }
}

/** A flag or an object of options is used so, as in `if (verbose)` and `{ ...options }`. */
function suitsAnOption({ node, parent }: Use): boolean {
  if (parent.type === 'UnaryExpression') return parent.operator === '!';
  if (parent.type === 'LogicalExpression') return parent.left === node;
  return parent.type === 'SpreadElement' || ('test' in parent && parent.test === node);
}

function isPassedOn({ node, parent }: Use): boolean {
  return 'arguments' in parent && (parent.arguments as AnyNode[]).includes(node);
}

/**
 * A function with a name has other callers, for whom the parameter may be an option that it merely hands on. One
 * that is written in the call has none.
 */
function isNeeded(f: Callable, { name, uses }: Parameter): boolean {
  if (uses.some(allowsAbsence)) return false;
  const isInline = f.name === '';
  if (INDEX_NAME.test(name)) return uses.some((use) => isInline || !isPassedOn(use));
  return isInline && !uses.some(suitsAnOption) && !uses.every(isPassedOn);
}

function writtenParameters(f: Callable): Parameter[] {
  const parameters = parametersOf(sourceOf(f));
  const origin = parameters.some(({ name }) => /\d$/.test(name)) ? originOf(f) : undefined;
  return origin?.kind === 'source'
    ? parameters.map(({ name, uses }) => ({ name: asWritten(name, origin), uses }))
    : parameters;
}

export function warnOfMissingArguments(f: Callable, method: string): void {
  const given = f.length > 1 ? argumentsOf(method) : undefined;
  if (!given || f.length <= given.count) return;
  const missing = writtenParameters(f)
    .slice(given.count, f.length)
    .find((parameter) => isNeeded(f, parameter));
  if (!missing) return;
  const message = `The function passed to ${currentCallSite().short} gets ${given.gets}, so ${missing.name} is undefined`;
  warnOnce('closure', `${message}. ${given.hint}`);
}

function isComparator(f: Callable): boolean {
  if (f.length < 2) return false;
  const [first, second] = writtenParameters(f);
  // Of native functions, only the comparator of an Intl.Collator has no name.
  if (!second) return /^$|compare/i.test(f.name);
  if (second.uses.length === 0 || INDEX_NAME.test(second.name)) return false;
  // A comparator that allows for a missing value does so on both sides.
  if (second.uses.some(allowsAbsence) && !first.uses.some(allowsAbsence)) return false;
  if (second.name === '' || PAIRED_NAMES.test(`${first.name} ${second.name}`) || /^(compare|cmp)/i.test(f.name)) {
    return true;
  }
  if (isNeeded(f, second)) return true;
  const isOptional = second.uses.some((use) => allowsAbsence(use) || suitsAnOption(use));
  return !isOptional && second.uses.some((use) => first.uses.some((other) => areAlike(use, other)));
}

/** As in `a - b`, or in `a.age` and `b.age`. */
function areAlike({ parent: one }: Use, { parent: other }: Use): boolean {
  if (one === other) return one.type === 'BinaryExpression' && /^[-<>]/.test(one.operator);
  const fieldOf = (node: AnyNode): unknown =>
    node.type === 'MemberExpression' && (Reflect.get(node.property, 'name') ?? Reflect.get(node.property, 'raw'));
  return Boolean(fieldOf(one)) && fieldOf(one) === fieldOf(other);
}

export function refuseComparator(f: Callable, method: string): void {
  if (typeof f !== 'function' || !isComparator(f)) return;
  throw new SparkError(
    'INVALID_ARGUMENT',
    `The function of ${method} compares two records, but must give the key of one`,
    `Give a key, as in ${method}((person) => person.age), or an array of keys. top and takeOrdered take a comparator.`,
  );
}
