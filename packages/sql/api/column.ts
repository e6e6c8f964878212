import { invalid } from '../../core/arguments.js';
import { parseDataType, parseExpression } from '../syntax/parser.js';
import type { Expression } from '../syntax/tree.js';
import type { DataType } from '../types/data-type.js';
import { ColumnNode, callNode, here, nameNode, valueNode } from './nodes.js';
import type { Checked, Typed, Unknown, UsesOf } from './row-types.js';
import { WindowSpec } from './window.js';

/** What may stand for a literal. A whole number is an int or a bigint, and another a double. */
export type Plain =
  null | boolean | number | bigint | string | Date | Uint8Array | readonly Plain[] | Map<Plain, Plain>;
export type Operand = ColumnNode | Plain;

/** The calls of CASE that `when` may go on with. */
const openCases = new WeakSet<Expression>();

export function caseOf<Uses extends string>(args: Expression[]): Column<Uses> {
  const node = callNode('case', ...args);
  openCases.add(node);
  return new Column(node);
}

/**
 * An expression over a frame's columns. A plain value as an argument is a literal.
 *
 * @example col('price').multiply(col('quantity')).gt(100)
 */
export class Column<Uses extends string = Unknown, Name extends string = string, Copy extends string = string>
  extends ColumnNode
  implements Typed<Uses, Name, Copy>
{
  declare readonly known?: { uses: Uses; name: Name; copy: Copy };
  declare readonly isColumn: true;

  #call(name: string, ...others: readonly unknown[]): Column {
    return new Column(callNode(name, valueNode(this), ...others.map(valueNode)));
  }

  eq<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('=', other);
  }

  equalTo<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('=', other);
  }

  /** True for two nulls, and never null. */
  eqNullSafe<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('<=>', other);
  }

  gt<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('>', other);
  }

  gte<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('>=', other);
  }

  geq<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('>=', other);
  }

  lt<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('<', other);
  }

  lte<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('<=', other);
  }

  leq<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('<=', other);
  }

  plus<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('+', other);
  }

  minus<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('-', other);
  }

  multiply<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('*', other);
  }

  divide<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('/', other);
  }

  mod<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('%', other);
  }

  and<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('and', other);
  }

  or<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('or', other);
  }

  bitwiseAND<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('&', other);
  }

  bitwiseOR<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('|', other);
  }

  bitwiseXOR<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('^', other);
  }

  like<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('like', other);
  }

  ilike<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('ilike', other);
  }

  /** With a regular expression in Java's syntax. */
  rlike<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('rlike', other);
  }

  contains<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('contains', other);
  }

  startsWith<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('startswith', other);
  }

  endsWith<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('endswith', other);
  }

  neq<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('=', other).not();
  }

  notEqual<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('=', other).not();
  }

  not(): Column<Uses> {
    return this.#call('not');
  }

  negate(): Column<Uses> {
    return this.#call('negative');
  }

  isNull(): Column<Uses> {
    return this.#call('isnull');
  }

  isNotNull(): Column<Uses> {
    return this.#call('isnotnull');
  }

  isNaN(): Column<Uses> {
    return this.#call('isnan');
  }

  asc(): Column<Uses> {
    return new Column(this.node, { descending: false });
  }

  asc_nulls_first(): Column<Uses> {
    return new Column(this.node, { descending: false, nullsFirst: true });
  }

  asc_nulls_last(): Column<Uses> {
    return new Column(this.node, { descending: false, nullsFirst: false });
  }

  desc(): Column<Uses> {
    return new Column(this.node, { descending: true });
  }

  desc_nulls_first(): Column<Uses> {
    return new Column(this.node, { descending: true, nullsFirst: true });
  }

  desc_nulls_last(): Column<Uses> {
    return new Column(this.node, { descending: true, nullsFirst: false });
  }

  /** Both ends are included. */
  between<A extends Operand, B extends Operand>(low: A, high: B): Column<Uses | UsesOf<A | B>> {
    return this.gte(low).and(this.lte(high)) as Column;
  }

  /** Takes the values one by one, or as one array. */
  isin(...values: Operand[]): Column<Uses> {
    const list = values.length === 1 && Array.isArray(values[0]) ? values[0] : values;
    if (list.length === 0) return new Column(valueNode(false));
    return new Column({ ...callNode('in'), args: [this, ...list].map(valueNode) });
  }

  /** From `position`, where the first character is 1. */
  substr(position: Operand, length: Operand): Column<Uses> {
    return this.#call('substr', position, length);
  }

  /** An array's element, from 0, or a map's value. */
  getItem(key: Operand): Column<Uses> {
    return new Column({ kind: 'extract', input: valueNode(this), key: valueNode(key), place: here() });
  }

  getField(name: string): Column<Uses> {
    return this.getItem(name);
  }

  /** To a type such as `'decimal(10,2)'`. A value that does not fit is an error. */
  cast(type: string | DataType): Column<Uses, Name> {
    return this.#cast(type, false);
  }

  /** A value that does not fit gives null. */
  try_cast(type: string | DataType): Column<Uses, Name> {
    return this.#cast(type, true);
  }

  #cast(to: string | DataType, isTry: boolean): Column<Uses, Name> {
    const type = typeof to === 'string' ? parseDataType(to) : to;
    return new Column({ kind: 'cast', input: valueNode(this), type, isTry, place: here() });
  }

  /** Several names are for the columns of a generator, such as `posexplode`. */
  as<const N extends string>(name: N | readonly N[]): Column<Uses, N, Copy> {
    const names = [name].flat();
    if (names.length === 0 || names.some((each) => typeof each !== 'string'))
      throw invalid('An alias', name, 'a string');
    const node = valueNode(this);
    return new Column({ kind: 'alias', input: node.kind === 'alias' ? node.input : node, names, place: here() });
  }

  alias<const N extends string>(name: N): Column<Uses, N, Copy> {
    return this.as(name);
  }

  /** Another branch, after `F.when`. */
  when<C extends ColumnNode, O extends Operand>(condition: C, value: O): Column<Uses | UsesOf<C | O>> {
    return caseOf([...this.#branches('when'), valueNode(condition), valueNode(value)]);
  }

  otherwise<O extends Operand>(value: O): Column<Uses | UsesOf<O>> {
    return new Column(callNode('case', ...this.#branches('otherwise'), valueNode(value)));
  }

  #branches(method: string): readonly Expression[] {
    if (this.node.kind === 'call' && openCases.has(this.node)) return this.node.args;
    throw invalid(`The column before ${method}()`, 'another column', 'one made by when(), with no otherwise() yet');
  }

  over(window: WindowSpec = new WindowSpec()): Column<Uses> {
    if (!(window instanceof WindowSpec)) throw invalid('A window', window, 'one made from Window');
    return new Column({ kind: 'over', input: valueNode(this), window: window.spec, place: here() });
  }

  /** JavaScript's own `>` and `+` would otherwise compare or join meaningless text. */
  [Symbol.toPrimitive](): never {
    throw invalid(
      'An operand of a JavaScript operator',
      'a Column',
      'a plain value. Columns have gt(), plus() and so on',
    );
  }
}

/** A column by its name, which may be qualified (`sales.price`), nested (`address.city`) or `*`. */
export function col<const N extends string>(name: N): Column<Checked<N>, N, N> {
  return new Column(nameNode(name));
}

export function lit(value: Operand): Column<never> {
  return new Column(valueNode(value));
}

/** A column from SQL, such as `price * 2 as twice`. */
export function expr(sql: string): Column<never> {
  return new Column(parseExpression(sql));
}
