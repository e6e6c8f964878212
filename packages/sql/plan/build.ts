// Makers of resolved nodes that need no type rule.
import { BOOLEAN, type DataType } from '../types/data-type.js';
import type { Value } from '../types/value.js';
import type { Attribute, Call, Expr, Literal, Named, Plan } from './tree.js';

let lastId = 0;

export function newId(): number {
  return ++lastId;
}

export function attribute(name: string, type: DataType, nullable = true): Attribute {
  return { kind: 'attribute', id: newId(), name, type, nullable };
}

export function literal(value: Value, type: DataType): Literal {
  return { kind: 'literal', value, type, nullable: value === null };
}

/** Gives `expr` a new attribute. */
export function named<E extends Expr>(expr: E, name: string): Named<E> {
  return { attribute: attribute(name, expr.type, expr.nullable), expr };
}

export function passed(column: Attribute): Named<Attribute> {
  return { attribute: column, expr: column };
}

/**
 * The entries that the planner reads and writes. The operands of a comparison have one type, and `and` and `or`
 * take two.
 */
export type Predicate = 'and' | 'or' | 'not' | '=' | '<=>' | '<' | '<=' | '>' | '>=' | 'isnull' | 'isnotnull';

export function predicate(name: Predicate, ...args: Expr[]): Call {
  return { kind: 'call', name, args, type: BOOLEAN, nullable: true };
}

export const ONE_ROW: Plan = { kind: 'values', rows: [[]], output: [] };
