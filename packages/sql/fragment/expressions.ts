// Writes expressions as DuckDB's SQL, through the function table.
import assert from 'node:assert';
import { createHash } from 'node:crypto';
import type { ErrorCode } from '../../core/errors.js';
import { type Place, unsupported } from '../errors.js';
import type { AggregatePart, CallShape, SqlWriter } from '../functions/entry.js';
import { findFunction } from '../functions/table.js';
import { mayFail } from '../optimizer/predicates.js';
import type { AggregateCall, Attribute, Call, Expr, FrameBound, SortKey, WindowCall } from '../plan/tree.js';
import type { DataType } from '../types/data-type.js';
import { duckLiteral, duckType } from './duck-types.js';
import { FAILURE_MARK, type Failure, type Fallback, INPUT_MARK, type Shortcut } from './fragment.js';

/** Shorter text is repeated, and DuckDB finds what is common. Longer text is bound to a lambda's parameter. */
const MAX_REPEATED_LENGTH = 400;
const VOLATILE = /\b(random|uuid\w*|gen_random_uuid|volatile_\w+)\(/;

export function columnOf({ id }: Attribute): string {
  return `c${id}`;
}

export function heldType(column: Attribute): string {
  return column.heldAs ?? duckType(column.type);
}

/** One for each fragment. It notes what the text needs beside itself. */
export class ExpressionWriter {
  readonly fallbacks = new Map<string, Fallback>();
  readonly failures: Failure[] = [];
  readonly shortcuts: Shortcut[] = [];
  private lastName = 0;

  constructor(private timeZone: string) {}

  /** A name that nothing else in the fragment has. */
  fresh(): string {
    return `v${++this.lastName}`;
  }

  /** Safe as an operand, and of exactly the expression's type. */
  expr(expr: Expr): string {
    switch (expr.kind) {
      case 'attribute':
        return columnOf(expr);
      case 'literal':
        return duckLiteral(expr.value, expr.type);
      case 'lambda':
        return `lambda ${expr.parameters.map(columnOf).join(', ')}: ${this.expr(expr.body)}`;
      case 'call':
        return typed(this.call(expr), expr.type);
      default:
        return assert.fail(`A ${expr.kind} was left inside an expression`);
    }
  }

  order(keys: readonly SortKey[]): string {
    const each = ({ expr, descending, nullsFirst }: SortKey): string => {
      const key = this.nullsFirstWithin(this.expr(expr), expr.type);
      // DuckDB rebuilds a column from its sort key, in which -0.0 has become 0.0.
      const copy =
        expr.type.kind === 'float' || expr.type.kind === 'double' ? `${key} + ${duckLiteral(0, expr.type)}` : key;
      return `${copy} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
    };
    return keys.map(each).join(', ');
  }

  fail(code: ErrorCode, message: string, place?: Place): string {
    let index = this.failures.findIndex((failure) => failure.code === code && failure.place === place);
    if (index < 0) index = this.failures.push({ code, place }) - 1;
    return `error(concat('${FAILURE_MARK}${index}:', ${message}))`;
  }

  /** The aggregate as an expression over what `part` gives for each of its parts. */
  aggregate(given: AggregateCall, part: (sql: string, part: AggregatePart) => string): string {
    const call = guarded(given);
    const entry = findFunction(call.name);
    assert(entry?.kind === 'aggregate', `${call.name} is not an aggregate`);
    const filter = call.filter && this.expr(call.filter);
    const write = (one: AggregatePart): string => {
      const order = one.orderBy ? ` ORDER BY ${one.orderBy}` : '';
      const filters = [filter, one.filter && `(${one.filter})`].filter(Boolean).join(' AND ');
      const args = `${call.distinct ? 'DISTINCT ' : ''}${one.args.join(', ')}${order}`;
      return part(`${one.name}(${args})${filters && ` FILTER (WHERE ${filters})`}`, one);
    };
    return typed(entry.sql(this.args(call), call, this.writerAt(call.place), write), call.type);
  }

  /** `lift` gives a column for a piece of text with OVER in it, which may not stand inside a lambda. */
  window({ call, partitionBy, orderBy, frame }: WindowCall, lift: (sql: string) => string): string {
    const clauses = [
      partitionBy.length > 0 && `PARTITION BY ${partitionBy.map((key) => this.expr(key)).join(', ')}`,
      orderBy.length > 0 && `ORDER BY ${this.order(orderBy)}`,
      frame &&
        `${frame.unit} BETWEEN ${this.bound(frame.from, orderBy, frame.unit)} AND ${this.bound(frame.to, orderBy, frame.unit)}`,
    ];
    const over = `OVER (${clauses.filter(Boolean).join(' ')})`;
    if (call.kind === 'aggregate')
      return this.aggregate(call, (sql, { inWindow = sql }) => lift(`${inWindow} ${over}`));
    const entry = findFunction(call.name);
    assert(entry?.kind === 'window', `${call.name} is not a window function`);
    return lift(typed(entry.sql(this.args(call), call, this.writerAt(call.place), over), call.type));
  }

  /** Spark puts a null inside an array or a struct before every value, and DuckDB after. */
  private nullsFirstWithin(sql: string, type: DataType): string {
    const marked = (part: string, of: DataType): string => `${part} IS NOT NULL, ${this.nullsFirstWithin(part, of)}`;
    if (type.kind === 'array') {
      const element = this.fresh();
      return `list_transform(${sql}, lambda ${element}: row(${marked(element, type.element)}))`;
    }
    if (type.kind !== 'struct' || type.fields.length === 0) return sql;
    const fields = type.fields.map((field, at) => marked(`struct_extract(${sql}, 'f${at}')`, field.type));
    return `CASE WHEN ${sql} IS NOT NULL THEN row(${fields.join(', ')}) END`;
  }

  private bound(bound: FrameBound, orderBy: readonly SortKey[], unit: string): string {
    if (!('offset' in bound)) return bound.kind.replace(/[A-Z]/, ' $&');
    const { value, type } = bound.offset;
    const number = value as number | bigint;
    // DuckDB takes no negative offset.
    const side = number < 0 === (bound.kind === 'preceding') ? 'FOLLOWING' : 'PRECEDING';
    const offset = duckLiteral(number < 0 ? -number : number, type);
    const key = unit === 'range' ? orderBy[0].expr.type.kind : '';
    if (!/^(date|timestamp)/.test(key) || type.kind === 'int') return `${offset} ${side}`;
    // Days and months follow the session's zone, and the engine holds timestamps in UTC.
    if (type.kind === 'calendarInterval' || (key === 'timestamp' && !/^(UTC|Z|GMT|Etc\/UTC)$/.test(this.timeZone))) {
      const isShort = type.kind === 'dayTimeInterval' && number < 86_400_000_000n && number > -86_400_000_000n;
      if (!isShort) throw unsupported('A RANGE frame of days or months over timestamps, in a zone other than UTC,');
    }
    return `${type.kind === 'yearMonthInterval' ? 'to_months' : 'to_microseconds'}(${offset}) ${side}`;
  }

  private args(call: Call | AggregateCall): string[] {
    return call.args.map((arg) => this.expr(arg));
  }

  private call(call: Call): string {
    const entry = findFunction(call.name);
    assert(entry?.kind === 'scalar' || entry?.kind === 'higherOrder', `${call.name} is not a scalar function`);
    const args = this.args(call);
    const { type, options } = call;
    const { timeZone } = this;
    this.timeZone = call.timeZone ?? timeZone;
    const sql =
      entry.sql?.(args, call, this.writerAt(call.place)) ??
      this.fallback(call.name, args, { argTypes: call.args.map((arg) => arg.type), type, options });
    this.timeZone = timeZone;
    return sql;
  }

  private fallback(name: string, args: readonly string[], shape: CallShape): string {
    const entry = findFunction(name);
    assert(entry?.kind === 'scalar' && entry.evaluate, `${name} has no fallback`);
    const { timeZone } = this;
    const hash = createHash('sha256')
      .update(JSON.stringify([name, shape, timeZone]))
      .digest('hex');
    const id = `${entry.nondeterministic ? 'volatile' : 'fallback'}_${hash.slice(0, 24)}`;
    this.fallbacks.set(id, { id, name, shape, timeZone });
    return `${id}(${args.join(', ')})`;
  }

  private writerAt(place: Place | undefined): SqlWriter {
    return {
      timeZone: this.timeZone,
      type: duckType,
      literal: duckLiteral,
      expr: (expr) => this.expr(expr),
      sortKey: (sql, type) => this.nullsFirstWithin(sql, type),
      order: (keys) => this.order(keys),
      shortcut: (fast, safe) => {
        let index = this.shortcuts.findIndex((shortcut) => shortcut.safe === safe);
        if (index < 0) index = this.shortcuts.push({ fast, safe }) - 1;
        return `${INPUT_MARK}${-1 - index}${INPUT_MARK}`;
      },
      fresh: () => this.fresh(),
      fail: (code, message) => this.fail(code, message, place),
      fallback: (name, args, shape) => this.fallback(name, args, shape),
      share: (sql, body) => {
        if (sql.length <= MAX_REPEATED_LENGTH && !VOLATILE.test(sql)) return body(/^\w+$/.test(sql) ? sql : `(${sql})`);
        const name = this.fresh();
        return `list_transform([${sql}], lambda ${name}: ${body(name)})[1]`;
      },
    };
  }
}

/** DuckDB computes an aggregate's arguments even for the rows that its FILTER leaves out. */
function guarded(call: AggregateCall): AggregateCall {
  const { filter } = call;
  if (!filter) return call;
  const guard = (arg: Expr): Call => ({
    kind: 'call',
    name: 'case',
    args: [filter, arg],
    type: arg.type,
    nullable: true,
  });
  return { ...call, args: call.args.map((arg) => (mayFail(arg) ? guard(arg) : arg)) };
}

/** DuckDB drops a cast to the type that a value has. It looks for join keys before that, so predicates get none. */
function typed(sql: string, type: DataType): string {
  return type.kind === 'boolean' ? `(${sql})` : `CAST(${sql} AS ${duckType(type)})`;
}
