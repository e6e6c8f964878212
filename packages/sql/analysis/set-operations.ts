import { sqlError, unsupported } from '../errors.js';
import { commonType } from '../functions/resolve.js';
import { attribute, literal, named } from '../plan/build.js';
import type { Attribute, Named, Plan } from '../plan/tree.js';
import { outputOf } from '../plan/walk.js';
import type { Relation, RelationOf } from '../syntax/tree.js';
import { type DataType, sameType, typeName } from '../types/data-type.js';
import { checkComparable, distinct } from './rows.js';
import {
  attributesOf,
  type Context,
  extended,
  originOf,
  planOf,
  quoted,
  type Scope,
  sameName,
  unqualified,
} from './scope.js';
import { castColumns } from './subqueries.js';

type Node = Omit<RelationOf<'setOperation'>, 'left' | 'right'>;

function fieldNames(type: DataType): string {
  if (type.kind === 'array') return fieldNames(type.element);
  if (type.kind === 'map') return fieldNames(type.key) + fieldNames(type.value);
  return type.kind === 'struct'
    ? `(${type.fields.map((field) => field.name.toLowerCase() + fieldNames(field.type))})`
    : '';
}

/** A union takes structs that differ only in the names of their fields. */
function withFieldNames(type: DataType, like: DataType): DataType {
  if (type.kind === 'array' && like.kind === 'array')
    return { ...type, element: withFieldNames(type.element, like.element) };
  if (type.kind === 'map' && like.kind === 'map')
    return { ...type, key: withFieldNames(type.key, like.key), value: withFieldNames(type.value, like.value) };
  if (type.kind !== 'struct' || like.kind !== 'struct' || type.fields.length !== like.fields.length) return type;
  const fields = like.fields.map((field, at) => ({
    ...type.fields[at],
    name: field.name,
    type: withFieldNames(type.fields[at].type, field.type),
  }));
  return { ...type, fields };
}

/** Both sides with the same columns in the same order. */
function alignedByName({ byName, place }: Node, left: Scope, right: Scope): [Scope, Scope] {
  const all = new Map<string, Attribute>();
  for (const side of [left, right]) {
    const names = new Set<string>();
    for (const column of attributesOf(side)) {
      const key = column.name.toLowerCase();
      if (names.has(key))
        throw sqlError('COLUMN_ALREADY_EXISTS', `Two columns are named ${quoted(column.name)}`, place);
      names.add(key);
      const { type } = all.get(key) ?? all.set(key, column).get(key) ?? column;
      if (fieldNames(type) !== fieldNames(column.type) && type.kind !== 'void' && column.type.kind !== 'void') {
        throw unsupported('unionByName of structs whose fields differ in name or order', place);
      }
    }
  }
  const aligned = (side: Scope): Scope => {
    const nulls: Named[] = [];
    const columns = [...all.values()].map(({ name, type }) => {
      const found = side.columns.find((column) => sameName(column.attribute.name, name));
      if (found) return found;
      if (!byName?.allowMissing) {
        const code = side === left ? 'NUM_COLUMNS_MISMATCH' : 'UNRESOLVED_COLUMN_AMONG_FIELD_NAMES';
        throw sqlError(code, `Only one side has the column ${quoted(name)}`, place, 'Pass true to fill it with nulls.');
      }
      return unqualified(nulls[nulls.push(named(literal(null, type), name)) - 1].attribute);
    });
    return { plan: extended(side.plan, nulls), columns };
  };
  const second = aligned(right);
  return [aligned(left), second];
}

/** A chain of unions becomes one node, and only its last DISTINCT is needed. */
function unionInputs(plan: Plan, all: boolean): readonly Plan[] {
  if (plan.kind === 'union') return plan.inputs;
  if (all || plan.kind !== 'aggregate' || plan.aggregates.length > 0 || plan.input.kind !== 'union') return [plan];
  const { inputs, output } = plan.input;
  const isDistinct = plan.keys.length === output.length && plan.keys.every(({ expr }, at) => expr === output[at]);
  return isDistinct ? inputs : [plan];
}

export function combine(node: Node, first: Scope, second: Scope, context: Context): Scope {
  const { operation, all, place } = node;
  const sides = node.byName ? alignedByName(node, first, second) : [first, second];
  const [a, b] = sides.map(attributesOf);
  const word = operation.toUpperCase();
  if (a.length !== b.length) {
    throw sqlError(
      'NUM_COLUMNS_MISMATCH',
      `${word} has ${a.length} columns on its left, and ${b.length} on its right`,
      place,
    );
  }
  const types = a.map(({ type }, at) => {
    const alike = withFieldNames(b[at].type, type);
    const common = commonType([type, operation === 'union' && sameType(alike, type) ? alike : b[at].type]);
    if (common) return common;
    const message = `Column ${at + 1} of ${word} is ${typeName(type)} on the left, and ${typeName(b[at].type)} on the right`;
    throw sqlError('INCOMPATIBLE_COLUMN_TYPE', message, place, 'Cast one of them.');
  });
  const [left, right] = sides.map((side) => castColumns(planOf(side), types, context));
  const output = outputOf(left).map(({ name, nullable }, at) => {
    const other = outputOf(right)[at].nullable;
    return attribute(
      name,
      types[at],
      { union: nullable || other, intersect: nullable && other, except: nullable }[operation],
    );
  });
  const columns = sides[0].columns.map((column, at) => ({
    ...column,
    origin: originOf(column),
    attribute: output[at],
  }));
  if (operation !== 'union') {
    checkComparable(output, place);
    return { plan: { kind: 'setOperation', operation, all, left, right, output }, columns };
  }
  const union: Scope = { plan: { kind: 'union', inputs: [...unionInputs(left, all), right], output }, columns };
  return all ? union : distinct({ place }, union, context);
}

/** It loops over a chain, which may be too long to recurse over. */
export function setOperation(node: RelationOf<'setOperation'>, context: Context): Scope {
  const chain: RelationOf<'setOperation'>[] = [];
  let first: Relation = node;
  for (; first.kind === 'setOperation'; first = first.left) chain.push(first);
  return chain.reduceRight(
    (left, link) => {
      const scope = combine(link, left, context.analyse(link.right, context), context);
      if (link !== node) context.seen.set(link, [...(context.seen.get(link) ?? []), scope]);
      return scope;
    },
    context.analyse(first, context),
  );
}
