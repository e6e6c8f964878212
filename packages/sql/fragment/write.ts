// Writes a plan as one query in DuckDB's SQL. Each node is a SELECT, and each column is named after its id, so an outer
// reference needs nothing special.
import { unsupported } from '../errors.js';
import { idsOf, isCall, keyPair, mayFail, operandsOf, usesOnly } from '../optimizer/predicates.js';
import { attribute } from '../plan/build.js';
import type { Aggregate, Attribute, Expr, Join, Plan, Recursion, Scan, Subquery, Window } from '../plan/tree.js';
import { contains, mapChildren, outerReferencesOf, outputOf } from '../plan/walk.js';
import { type DataType, VOID } from '../types/data-type.js';
import { duckStruct, duckType } from './duck-types.js';
import { columnOf, ExpressionWriter } from './expressions.js';
import { INPUT_MARK } from './fragment.js';

declare module '../../core/errors.js' {
  interface ErrorCodes {
    RECURSION_LEVEL_LIMIT_EXCEEDED: true;
    RECURSION_ROW_LIMIT_EXCEEDED: true;
  }
}

const JOINS = {
  inner: 'JOIN',
  left: 'LEFT JOIN',
  right: 'RIGHT JOIN',
  full: 'FULL JOIN',
  semi: 'SEMI JOIN',
  anti: 'ANTI JOIN',
};

/** SQL has no row of no columns. */
export function selectList(items: readonly string[]): string {
  return items.join(', ') || 'NULL::INTEGER AS nothing';
}

function columnsOf(plan: Plan): string[] {
  return outputOf(plan).map(columnOf);
}

function defining(output: readonly Attribute[], values: readonly string[]): string {
  return selectList(output.map((column, at) => `${values[at]} AS ${columnOf(column)}`));
}

/**
 * DuckDB tests the parts of an AND in any order, but `x <> 0 and 1 / x > 1` must not fail. So a CASE keeps the order up
 * to the last part that could. The others also stand alone, where DuckDB can skip row groups by them.
 */
function conjunction(parts: readonly Expr[], values: readonly string[]): string {
  const last = parts.findLastIndex(mayFail);
  if (last < 1) return values.join(' AND ') || 'true';
  const guards = values.slice(0, last).map((value) => `WHEN ${value} IS NOT TRUE THEN false`);
  const safe = values.filter((_, at) => !mayFail(parts[at]));
  return [...safe, `CASE ${guards.join(' ')} ELSE ${values[last]} END`].join(' AND ');
}

function isSorted(plan: Plan): boolean {
  const keepsOrder = plan.kind === 'project' || plan.kind === 'filter' || plan.kind === 'limit';
  return keepsOrder ? isSorted(plan.input) : plan.kind === 'sort';
}

function hasFloats(type: DataType): boolean {
  return /FLOAT|DOUBLE/.test(duckType(type));
}

/** Values that an inner SELECT computes for an outer one. */
class Lifted {
  private readonly names = new Map<string, string>();

  constructor(private readonly writer: ExpressionWriter) {}

  get items(): string[] {
    return [...this.names].map(([sql, name]) => `${sql} AS ${name}`);
  }

  readonly lift = (sql: string): string => {
    if (!this.names.has(sql)) this.names.set(sql, this.writer.fresh());
    return this.names.get(sql) as string;
  };
}

/** Columns for the mergeable parts of all the aggregates, or undefined if rows must meet before they are aggregated. */
export function partsOf(plan: Aggregate, timeZone: string): Attribute[] | undefined {
  const writer = new ExpressionWriter(timeZone);
  const parts: (Attribute | undefined)[] = [];
  for (const { expr } of plan.aggregates) {
    writer.aggregate(expr, (sql, { merge }) => {
      parts.push(merge && !expr.distinct ? { ...attribute(expr.name, VOID), heldAs: merge.as } : undefined);
      return sql;
    });
  }
  return parts.every((part) => part !== undefined) ? parts : undefined;
}

export class PlanWriter extends ExpressionWriter {
  /** The inputs that the text names, in order. */
  readonly scans: Scan[] = [];

  query(plan: Plan): string {
    switch (plan.kind) {
      case 'scan': {
        const input = `${INPUT_MARK}${this.scans.push(plan) - 1}${INPUT_MARK}`;
        return `SELECT ${defining(
          plan.output,
          plan.columns.map((at) => `p${at}`),
        )} FROM (${input})`;
      }
      case 'range': {
        const { start, end, step } = plan;
        return `SELECT ${defining(plan.output, ['range'])} FROM range(${start}, ${end}, ${step})`;
      }
      case 'values':
        return this.values(plan.rows, plan.output);
      case 'project': {
        const exprs = plan.items.map(({ expr }) => expr);
        const { from, values, order } = this.over(plan.input, exprs);
        return `SELECT ${defining(outputOf(plan), values)} FROM ${from}${order}`;
      }
      case 'filter': {
        const parts = operandsOf('and', plan.condition);
        const { from, values, order } = this.over(plan.input, parts);
        return `SELECT ${selectList(columnsOf(plan))} FROM ${from} WHERE ${conjunction(parts, values)}${order}`;
      }
      case 'join':
        return this.join(plan);
      case 'aggregate':
        return this.grouped(plan);
      case 'window':
        return this.windowed(plan);
      case 'expand': {
        const which = this.fresh();
        const cases = (at: number): string[] =>
          plan.projections.map((row, n) => `WHEN ${n} THEN ${this.expr(row[at])}`);
        const values = plan.output.map((_, at) => `CASE ${which} ${cases(at).join(' ')} END`);
        const repeated = `SELECT *, unnest(range(${plan.projections.length})) AS ${which} FROM ${this.from(plan.input)}`;
        return `SELECT ${defining(plan.output, values)} FROM (${repeated})`;
      }
      case 'generate': {
        const [list, row] = [this.fresh(), this.fresh()];
        const rows = plan.outer ? `CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END` : list;
        const { from, values } = this.over(plan.input, [plan.rows]);
        const fields = plan.generated.map((column, at) => `struct_extract(${row}, 'f${at}') AS ${columnOf(column)}`);
        const unnested = `SELECT *, unnest(${rows}) AS ${row} FROM (SELECT *, ${values[0]} AS ${list} FROM ${from})`;
        return `SELECT ${selectList([...columnsOf(plan.input), ...fields])} FROM (${unnested})`;
      }
      case 'sort':
        return `SELECT * FROM ${this.from(plan.input)} ORDER BY ${this.order(plan.keys)}`;
      case 'limit': {
        const input = plan.input.kind === 'sort' ? this.query(plan.input) : `SELECT * FROM ${this.from(plan.input)}`;
        // With LIMIT ALL, DuckDB gives a correlated subquery no rows.
        return `${input}${plan.count === undefined ? '' : ` LIMIT ${plan.count}`} OFFSET ${plan.offset}`;
      }
      case 'union':
        return plan.inputs.map((input) => this.renamed(input, plan.output)).join(' UNION ALL ');
      case 'setOperation': {
        const [left, right] = [plan.left, plan.right].map((side) => this.renamed(side, plan.output, true));
        return `${left} ${plan.operation} ${plan.all ? 'ALL ' : ''}${right}`;
      }
      case 'recursion':
        return this.recursive(plan);
      case 'previousRound':
        return `SELECT ${defining(
          plan.output,
          plan.output.map((_, at) => `p${at}`),
        )} FROM r${plan.id}`;
    }
  }

  private from(plan: Plan): string {
    return `(${this.query(plan)})`;
  }

  private renamed(plan: Plan, output: readonly Attribute[], areKeys = false): string {
    const values = outputOf(plan).map((column) =>
      areKeys ? this.key(columnOf(column), column.type) : columnOf(column),
    );
    return `SELECT ${defining(output, values)} FROM ${this.from(plan)}`;
  }

  /** Both engines group -0.0 with 0.0, but Spark always shows the group as 0.0. */
  private key(sql: string, type: DataType): string {
    if (!hasFloats(type) || type.kind === 'map') return sql;
    if (type.kind === 'array') {
      const element = this.fresh();
      return `list_transform(${sql}, lambda ${element}: ${this.key(element, type.element)})`;
    }
    if (type.kind !== 'struct') return `(${sql} + CAST(0 AS ${duckType(type)}))`;
    const fields = type.fields.map((field, at) => this.key(`struct_extract(${sql}, 'f${at}')`, field.type));
    return `CASE WHEN ${sql} IS NOT NULL THEN ${duckStruct(fields)} END`;
  }

  private values(rows: readonly (readonly Expr[])[], output: readonly Attribute[]): string {
    if (rows.length === 0)
      return `SELECT ${defining(
        output,
        output.map(({ type }) => `NULL::${duckType(type)}`),
      )} WHERE false`;
    const cells = rows.map((row) => row.map((cell) => this.expr(cell)));
    // VALUES cannot see an outer query's columns.
    if (
      rows.length === 1 ||
      rows.some((row) => row.some((cell) => contains(cell, ({ kind }) => kind === 'attribute')))
    ) {
      return cells.map((row) => `SELECT ${defining(output, row)}`).join(' UNION ALL ');
    }
    const names = output.map(columnOf).join(', ') || 'nothing';
    return `SELECT * FROM (VALUES ${cells.map((row) => `(${row.join(', ') || 0})`).join(', ')}) AS ${this.fresh()}(${names})`;
  }

  /** Expressions over a plan's rows. Their subqueries become columns first, since none may stand in a lambda. */
  private over(input: Plan, exprs: readonly Expr[]): { from: string; values: string[]; order: string } {
    let from = this.from(input);
    let order = '';
    // DuckDB runs these as joins, which keep no order.
    const isJoin = (part: Expr): boolean => part.kind === 'subquery' || (isCall(part, 'in') && part.args.length > 4);
    if (isSorted(input) && exprs.some((expr) => contains(expr, isJoin))) {
      const position = this.fresh();
      from = `(SELECT *, row_number() OVER () AS ${position} FROM ${from})`;
      order = ` ORDER BY ${position}`;
    }
    const lift = (expr: Expr): Expr => {
      const inner = mapChildren(expr, lift);
      if (inner.kind !== 'subquery') return inner;
      const column = attribute('subquery', inner.type);
      from = `(SELECT *, ${this.subquery(inner)} AS ${columnOf(column)} FROM ${from})`;
      return column;
    };
    const values = exprs.map((expr) => this.expr(lift(expr)));
    return { from, values, order };
  }

  private subquery({ form, plan, values }: Subquery): string {
    const columns = columnsOf(plan);
    if (form === 'exists') return `EXISTS ${this.from(plan)}`;
    const single = (): string => `(SELECT ${columns[0]} FROM ${this.from(plan)})`;
    if (form === 'scalar') return single();
    if (values.length === 1) return `(${this.expr(values[0])} IN ${single()})`;
    // DuckDB's IN of several columns takes nulls as equal.
    const equal = values.map((value, at) => `${this.expr(value)} = ${columns[at]}`).join(' AND ');
    const some = (test: string): string => `EXISTS (SELECT 1 FROM ${this.from(plan)} WHERE ${test})`;
    return `CASE WHEN ${some(equal)} THEN true WHEN ${some(`(${equal}) IS NULL`)} THEN NULL ELSE false END`;
  }

  private join(plan: Join): string {
    const { type, left, right, condition, lateral } = plan;
    const select = `SELECT ${selectList(columnsOf(plan))} FROM`;
    const hasSubquery = condition !== undefined && contains(condition, ({ kind }) => kind === 'subquery');
    // Nor can it flatten most joins that use an outer query's columns.
    const own = new Set([...idsOf(left), ...idsOf(right)]);
    const isCorrelated =
      type === 'semi' || type === 'anti'
        ? outerReferencesOf(plan).size > 0
        : type !== 'inner' && condition && !usesOnly(condition, own);
    if (!lateral && !hasSubquery && !isCorrelated) {
      const [leftIds, rightIds] = [idsOf(left), idsOf(right)];
      const parts = operandsOf('and', condition);
      const keys = parts.filter((part) => keyPair(part, leftIds, rightIds));
      const rest = parts.filter((part) => !keys.includes(part));
      const write = (exprs: Expr[]): string[] => exprs.map((expr) => this.expr(expr));
      const on = [...write(keys), conjunction(rest, write(rest))].join(' AND ');
      return `${select} ${this.from(left)} ${JOINS[type]} ${this.from(right)} ON ${on}`;
    }
    // DuckDB takes neither as the condition of an outer join, so it becomes a filter that sees the other side's row.
    if (type === 'full')
      throw unsupported("This subquery or outer query's column in the condition of a full outer join");
    const [kept, other] = type === 'right' ? [right, left] : [left, right];
    const matches = this.from(condition ? { kind: 'filter', input: other, condition } : other);
    if (type === 'semi' || type === 'anti') {
      return `${select} ${this.from(kept)} WHERE ${type === 'anti' ? 'NOT ' : ''}EXISTS ${matches}`;
    }
    return `${select} ${this.from(kept)} ${type === 'inner' ? '' : 'LEFT '}JOIN LATERAL ${matches} ON true`;
  }

  private grouped(plan: Aggregate): string {
    const { half } = plan;
    const lifted = new Lifted(this);
    const keys = plan.keys.map(({ expr }) => lifted.lift(this.key(this.expr(expr), expr.type)));
    const positions = lifted.items.map((_, at) => at + 1);
    const partials: string[] = [];
    let partCount = 0;
    const results = plan.aggregates.map(({ expr }) =>
      this.aggregate(expr, (sql, { merge }) => {
        if (!half || !merge) return lifted.lift(sql);
        if (half.which === 'final') return lifted.lift(merge.sql(columnOf(half.parts[partCount++])));
        partials.push(`CAST(${lifted.lift(sql)} AS ${merge.as})`);
        return sql;
      }),
    );
    // Without an aggregate in it, a SELECT with no keys would give a row for each row.
    if (keys.length === 0) lifted.lift('count(*)');
    const groupBy = keys.length > 0 ? ` GROUP BY ${positions.join(', ')}` : '';
    const values = [...keys, ...(half?.which === 'partial' ? partials : results)];
    const inner = `SELECT ${lifted.items.join(', ')} FROM ${this.from(plan.input)}${groupBy}`;
    return `SELECT ${defining(outputOf(plan), values)} FROM (${inner})`;
  }

  private windowed(plan: Window): string {
    const lifted = new Lifted(this);
    const values = [...columnsOf(plan.input), ...plan.items.map(({ expr }) => this.window(expr, lifted.lift))];
    const inner = `SELECT ${['*', ...lifted.items].join(', ')} FROM ${this.from(plan.input)}`;
    return `SELECT ${defining(outputOf(plan), values)} FROM (${inner})`;
  }

  private recursive({ id, anchor, step, output, maxRounds, maxRows }: Recursion): string {
    const names = output.map((_, at) => `p${at}`);
    const next = `(SELECT max(round) + 1 FROM r${id})`;
    const message = `'The recursion has not ended after ${maxRounds} rounds. Raise spark.sql.cteRecursionLevelLimit.'`;
    const checked = `CASE WHEN next < ${maxRounds} THEN next ELSE ${this.fail('RECURSION_LEVEL_LIMIT_EXCEEDED', message)} END`;
    const tooMany = `'The recursion has given more than ${maxRows} rows. Raise spark.sql.cteRecursionRowLimit.'`;
    const sum = 'max(earlier) + count(*)';
    const total = `(SELECT CASE WHEN ${sum} > ${maxRows} THEN ${this.fail('RECURSION_ROW_LIMIT_EXCEEDED', tooMany)} ELSE ${sum} END FROM r${id})`;
    const first = `SELECT ${[...columnsOf(anchor), 0, '0::BIGINT'].join(', ')} FROM ${this.from(anchor)}`;
    const rest = `SELECT ${[...columnsOf(step), checked, total].join(', ')} FROM (SELECT *, ${next} AS next FROM ${this.from(step)})`;
    const cte = `WITH RECURSIVE r${id}(${[...names, 'round', 'earlier'].join(', ')}) AS (${first} UNION ALL ${rest})`;
    return `SELECT * FROM (${cte} SELECT ${defining(output, names)} FROM r${id})`;
  }
}
