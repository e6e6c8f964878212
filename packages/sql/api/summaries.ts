// Relations that depend on a frame's columns: `describe`, and those of `na`.
import { invalid } from '../../core/arguments.js';
import { sqlError } from '../errors.js';
import type { Expression, Relation } from '../syntax/tree.js';
import { type Field, INT, STRING } from '../types/data-type.js';
import { callNode, valueNode } from './nodes.js';

declare module '../../core/errors.js' {
  interface ErrorCodes {
    'UNRESOLVED_COLUMN.WITH_SUGGESTION': true;
  }
}

const NUMERIC = /^(tinyint|smallint|int|bigint|float|double|decimal)$/;
const STATISTICS = { count: 'count', mean: 'avg', stddev: 'stddev', min: 'min', max: 'max' };

export function isNumeric({ type }: Field): boolean {
  return NUMERIC.test(type.kind);
}

export function fieldNode({ name }: Pick<Field, 'name'>): Expression {
  return { kind: 'name', parts: [name] };
}

function aliased(input: Expression, name: string): Expression {
  return { kind: 'alias', input, names: [name] };
}

function cast(input: Expression, type: Field['type'], isTry = false): Expression {
  return { kind: 'cast', input, type, isTry };
}

function chosen(fields: readonly Field[], names: readonly string[] | undefined): readonly Field[] {
  const find = (name: string): Field => {
    const field = fields.find((each) => each.name.toLowerCase() === name.toLowerCase());
    if (field) return field;
    throw sqlError(
      'UNRESOLVED_COLUMN.WITH_SUGGESTION',
      `There is no column ${name} among ${fields.map((each) => each.name).join(', ')}`,
    );
  };
  return names?.map(find) ?? fields;
}

export function described(input: Relation, fields: readonly Field[], names: readonly string[]): Relation {
  const columns = chosen(fields, names.length > 0 ? names : undefined).filter(
    (field) => isNumeric(field) || field.type.kind === 'string',
  );
  const statistic = (field: Field, name: string): Expression => {
    const isOfText = field.type.kind === 'string' && (name === 'avg' || name === 'stddev');
    return cast(callNode(name, isOfText ? cast(fieldNode(field), { kind: 'double' }, true) : fieldNode(field)), STRING);
  };
  const rows = Object.entries(STATISTICS).map(([label, name]) =>
    callNode(
      'struct',
      ...[valueNode(label), ...columns.map((field) => statistic(field, name))].map((cell, at) =>
        aliased(cell, `c${at}`),
      ),
    ),
  );
  const items = [aliased(callNode('array', ...rows), 'rows')];
  const one: Relation = { kind: 'aggregate', input, grouping: { kind: 'keys', keys: [] }, items };
  const five: Relation = { kind: 'project', input: one, items: [callNode('inline', fieldNode({ name: 'rows' }))] };
  return { kind: 'alias', input: five, columns: ['summary', ...columns.map(({ name }) => name)] };
}

/** Null in place of NaN. */
function present(field: Field): Expression {
  if (field.type.kind !== 'float' && field.type.kind !== 'double') return fieldNode(field);
  return callNode('nanvl', fieldNode(field), cast(valueNode(null), field.type));
}

/** Balanced, so that a wide frame makes no deep tree. */
function sumOf(terms: readonly Expression[]): Expression {
  if (terms.length <= 1) return terms[0] ?? valueNode(0);
  return callNode('+', sumOf(terms.slice(0, terms.length >> 1)), sumOf(terms.slice(terms.length >> 1)));
}

export function withoutMissing(
  input: Relation,
  fields: readonly Field[],
  how: 'any' | 'all' | number,
  names?: readonly string[],
): Relation {
  const columns = chosen(fields, names);
  const least = how === 'any' ? columns.length : how === 'all' ? 1 : how;
  if (!Number.isInteger(least))
    throw invalid('How to drop rows', how, "'any', 'all' or the least number of values to keep a row");
  const counts = columns.map((field) => cast(callNode('isnotnull', present(field)), INT));
  return { kind: 'filter', input, condition: callNode('>=', sumOf(counts), valueNode(least)) };
}

export type Filler = number | bigint | string | boolean;

export function filled(
  input: Relation,
  fields: readonly Field[],
  value: Filler | Record<string, Filler | undefined>,
  names?: readonly string[],
): Relation {
  const fits = (field: Field): boolean =>
    isNumeric(field) ? /number|bigint/.test(typeof value) : typeof value === field.type.kind;
  const pairs =
    typeof value === 'object'
      ? Object.entries(value).map(([name, filler]) => [chosen(fields, [name])[0], filler] as const)
      : chosen(fields, names)
          .filter(fits)
          .map((field) => [field, value] as const);
  const columns = pairs.map(
    ([field, filler]) =>
      [field.name, callNode('coalesce', present(field), cast(valueNode(filler), field.type))] as const,
  );
  return { kind: 'withColumns', input, columns };
}
