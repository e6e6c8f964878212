// Tells when two expressions are the same, as GROUP BY must.
import { literal, newId } from '../plan/build.js';
import type { Expr, SortKey } from '../plan/tree.js';
import { childrenOf, referencesOf, transform } from '../plan/walk.js';
import { typeName, VOID } from '../types/data-type.js';
import { isRandomCall } from './checks.js';

const COMMUTATIVE = new Set(['+', '*', 'and', 'or', '=', '<=>', '&', '|', '^']);

function directions(keys: readonly SortKey[] = []): unknown {
  return keys.map(({ descending, nullsFirst }) => [descending, nullsFirst]);
}

function exact(_key: string, value: unknown): unknown {
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
  return typeof value === 'bigint' ? String(value) : value;
}

/** Gives equal expressions one number. */
export class Numbering {
  private readonly byExpr = new Map<Expr, number>();
  private readonly byText = new Map<string, number>();

  of(expr: Expr): number {
    let number = this.byExpr.get(expr);
    if (number !== undefined) return number;
    const text = JSON.stringify([expr.kind, this.describe(expr)], exact);
    number = this.byText.get(text) ?? this.byText.size;
    this.byText.set(text, number);
    this.byExpr.set(expr, number);
    return number;
  }

  private describe(expr: Expr): unknown {
    if (expr.kind === 'attribute') return expr.id;
    if (expr.kind === 'literal') return [expr.value, typeName(expr.type)];
    if (expr.kind === 'lambda') {
      const ids = new Set(expr.parameters.map(({ id }) => id));
      const byName = (part: Expr): Expr =>
        part.kind === 'attribute' && ids.has(part.id) ? literal(part.name, VOID) : part;
      return [expr.parameters.map(({ name }) => name), this.of(transform(expr.body, byName))];
    }
    if (expr.kind === 'window' || isRandomCall(expr)) return newId();
    const children = childrenOf(expr).map((child) => this.of(child));
    if (expr.kind === 'subquery') {
      const { place } = expr;
      const text = place && 'text' in place ? place.text.slice(place.start, place.end) : '?';
      return text.includes('?') ? newId() : [text, expr.form, children, [...referencesOf(expr).keys()]];
    }
    if (COMMUTATIVE.has(expr.name)) children.sort((a, b) => a - b);
    const modifiers = expr.kind === 'aggregate' && [expr.distinct, expr.args.length, directions(expr.order)];
    return [expr.name, typeName(expr.type), expr.options, children, modifiers];
  }
}
