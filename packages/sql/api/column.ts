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
 * @example
 * await spark.range(3).filter(col('id').multiply(10).gt(5)).count(); // => 2
 */
export class Column<Uses extends string = Unknown, Name extends string = string, Copy extends string = string>
  extends ColumnNode
  implements Typed<Uses, Name, Copy>
{
  declare readonly known?: { uses: Uses; name: Name; copy: Copy };

  #call(name: string, ...others: readonly unknown[]): Column {
    return new Column(callNode(name, valueNode(this), ...others.map(valueNode)));
  }

  /** @example await spark.range(3).filter(col('id').eq(1)).count(); // => 1 */
  eq<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('=', other);
  }

  /** @example await spark.range(3).filter(col('id').equalTo(1)).count(); // => 1 */
  equalTo<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('=', other);
  }

  /**
   * True for two nulls, and never null.
   * @example
   * await spark.range(1).select(lit(null).eqNullSafe(null).as('x')).first(); // => { x: true }
   */
  eqNullSafe<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('<=>', other);
  }

  /** @example await spark.range(3).filter(col('id').gt(0)).count(); // => 2 */
  gt<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('>', other);
  }

  /** @example await spark.range(3).filter(col('id').gte(0)).count(); // => 3 */
  gte<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('>=', other);
  }

  /** @example await spark.range(3).filter(col('id').geq(0)).count(); // => 3 */
  geq<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('>=', other);
  }

  /** @example await spark.range(3).filter(col('id').lt(2)).count(); // => 2 */
  lt<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('<', other);
  }

  /** @example await spark.range(3).filter(col('id').lte(2)).count(); // => 3 */
  lte<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('<=', other);
  }

  /** @example await spark.range(3).filter(col('id').leq(2)).count(); // => 3 */
  leq<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('<=', other);
  }

  /** @example await spark.range(1).select(lit(7).plus(2).as('x')).first(); // => { x: 9 } */
  plus<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('+', other);
  }

  /** @example await spark.range(1).select(lit(7).minus(2).as('x')).first(); // => { x: 5 } */
  minus<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('-', other);
  }

  /** @example await spark.range(1).select(lit(7).multiply(2).as('x')).first(); // => { x: 14 } */
  multiply<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('*', other);
  }

  /** @example await spark.range(1).select(lit(7).divide(2).as('x')).first(); // => { x: 3.5 } */
  divide<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('/', other);
  }

  /** @example await spark.range(1).select(lit(7).mod(2).as('x')).first(); // => { x: 1 } */
  mod<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('%', other);
  }

  /** @example await spark.range(3).filter(col('id').gt(0).and(col('id').lt(2))).count(); // => 1 */
  and<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('and', other);
  }

  /** @example await spark.range(3).filter(col('id').eq(0).or(col('id').eq(2))).count(); // => 2 */
  or<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('or', other);
  }

  /** @example await spark.range(1).select(lit(6).bitwiseAND(3).as('x')).first(); // => { x: 2 } */
  bitwiseAND<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('&', other);
  }

  /** @example await spark.range(1).select(lit(6).bitwiseOR(3).as('x')).first(); // => { x: 7 } */
  bitwiseOR<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('|', other);
  }

  /** @example await spark.range(1).select(lit(6).bitwiseXOR(3).as('x')).first(); // => { x: 5 } */
  bitwiseXOR<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('^', other);
  }

  /** @example await spark.range(1).select(lit('Pear').like('p%').as('x')).first(); // => { x: false } */
  like<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('like', other);
  }

  /** @example await spark.range(1).select(lit('Pear').ilike('p%').as('x')).first(); // => { x: true } */
  ilike<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('ilike', other);
  }

  /**
   * With a regular expression in Java's syntax.
   * @example
   * await spark.range(1).select(lit('pear').rlike('e.r').as('x')).first(); // => { x: true }
   */
  rlike<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('rlike', other);
  }

  /** @example await spark.range(1).select(lit('pear').contains('ea').as('x')).first(); // => { x: true } */
  contains<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('contains', other);
  }

  /** @example await spark.range(1).select(lit('pear').startsWith('pe').as('x')).first(); // => { x: true } */
  startsWith<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('startswith', other);
  }

  /** @example await spark.range(1).select(lit('pear').endsWith('pe').as('x')).first(); // => { x: false } */
  endsWith<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('endswith', other);
  }

  /** @example await spark.range(3).filter(col('id').neq(1)).count(); // => 2 */
  neq<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('=', other).not();
  }

  /** @example await spark.range(3).filter(col('id').notEqual(1)).count(); // => 2 */
  notEqual<O extends Operand>(other: O): Column<Uses | UsesOf<O>> {
    return this.#call('=', other).not();
  }

  /** @example await spark.range(3).filter(col('id').eq(1).not()).count(); // => 2 */
  not(): Column<Uses> {
    return this.#call('not');
  }

  /** @example await spark.range(1).select(lit(7).negate().as('x')).first(); // => { x: -7 } */
  negate(): Column<Uses> {
    return this.#call('negative');
  }

  /** @example await spark.range(3).filter(col('id').isNull()).count(); // => 0 */
  isNull(): Column<Uses> {
    return this.#call('isnull');
  }

  /** @example await spark.range(3).filter(col('id').isNotNull()).count(); // => 3 */
  isNotNull(): Column<Uses> {
    return this.#call('isnotnull');
  }

  /** @example await spark.range(1).select(lit(NaN).isNaN().as('x')).first(); // => { x: true } */
  isNaN(): Column<Uses> {
    return this.#call('isnan');
  }

  /** @example await spark.sql('values (1), (null)').orderBy(col('col1').asc()).first(); // => { col1: null } */
  asc(): Column<Uses> {
    return new Column(this.node, { descending: false });
  }

  /**
   * @example
   * await spark.sql('values (1), (null)').orderBy(col('col1').asc_nulls_first()).first(); // => { col1: null }
   */
  asc_nulls_first(): Column<Uses> {
    return new Column(this.node, { descending: false, nullsFirst: true });
  }

  /** @example await spark.sql('values (1), (null)').orderBy(col('col1').asc_nulls_last()).first(); // => { col1: 1 } */
  asc_nulls_last(): Column<Uses> {
    return new Column(this.node, { descending: false, nullsFirst: false });
  }

  /** @example await spark.sql('values (1), (null)').orderBy(col('col1').desc()).first(); // => { col1: 1 } */
  desc(): Column<Uses> {
    return new Column(this.node, { descending: true });
  }

  /**
   * @example
   * await spark.sql('values (1), (null)').orderBy(col('col1').desc_nulls_first()).first(); // => { col1: null }
   */
  desc_nulls_first(): Column<Uses> {
    return new Column(this.node, { descending: true, nullsFirst: true });
  }

  /**
   * @example
   * await spark.sql('values (1), (null)').orderBy(col('col1').desc_nulls_last()).first(); // => { col1: 1 }
   */
  desc_nulls_last(): Column<Uses> {
    return new Column(this.node, { descending: true, nullsFirst: false });
  }

  /**
   * Both ends are included.
   * @example
   * await spark.range(9).filter(col('id').between(1, 3)).count(); // => 3
   */
  between<A extends Operand, B extends Operand>(low: A, high: B): Column<Uses | UsesOf<A | B>> {
    return this.gte(low).and(this.lte(high)) as Column;
  }

  /**
   * Takes the values one by one, or as one array.
   * @example
   * await spark.range(3).filter(col('id').isin(1, 2, 9)).count(); // => 2
   */
  isin(...values: Operand[]): Column<Uses> {
    const list = values.length === 1 && Array.isArray(values[0]) ? values[0] : values;
    if (list.length === 0) return new Column(valueNode(false));
    return new Column({ ...callNode('in'), args: [this, ...list].map(valueNode) });
  }

  /**
   * From `position`, where the first character is 1.
   * @example
   * await spark.range(1).select(lit('pear').substr(2, 2).as('x')).first(); // => { x: 'ea' }
   */
  substr(position: Operand, length: Operand): Column<Uses> {
    return this.#call('substr', position, length);
  }

  /**
   * An array's element, from 0, or a map's value.
   * @example
   * await spark.range(1).select(lit([5, 6]).getItem(1).as('x')).first(); // => { x: 6 }
   */
  getItem(key: Operand): Column<Uses> {
    return new Column({ kind: 'extract', input: valueNode(this), key: valueNode(key), place: here() });
  }

  /** @example await spark.range(1).select(expr('struct(5 as a)').getField('a').as('x')).first(); // => { x: 5 } */
  getField(name: string): Column<Uses> {
    return this.getItem(name);
  }

  /**
   * To a type such as `'decimal(10,2)'`. A value that does not fit is an error.
   * @example
   * await spark.range(1).select(lit('12').cast('int').as('x')).first(); // => { x: 12 }
   */
  cast(type: string | DataType): Column<Uses, Name> {
    return this.#cast(type, false);
  }

  /**
   * A value that does not fit gives null.
   * @example
   * await spark.range(1).select(lit('pear').try_cast('int').as('x')).first(); // => { x: null }
   */
  try_cast(type: string | DataType): Column<Uses, Name> {
    return this.#cast(type, true);
  }

  #cast(to: string | DataType, isTry: boolean): Column<Uses, Name> {
    const type = typeof to === 'string' ? parseDataType(to) : to;
    return new Column({ kind: 'cast', input: valueNode(this), type, isTry, place: here() });
  }

  /**
   * Several names are for the columns of a generator, such as `posexplode`.
   * @example
   * await spark.range(1).select(col('id').as('n')).columns(); // => ['n']
   */
  as<const N extends string>(name: N | readonly N[]): Column<Uses, N, Copy> {
    const names = [name].flat();
    if (names.length === 0 || names.some((each) => typeof each !== 'string'))
      throw invalid('An alias', name, 'a string');
    const node = valueNode(this);
    return new Column({ kind: 'alias', input: node.kind === 'alias' ? node.input : node, names, place: here() });
  }

  /** @example await spark.range(1).select(col('id').alias('n')).columns(); // => ['n'] */
  alias<const N extends string>(name: N): Column<Uses, N, Copy> {
    return this.as(name);
  }

  /**
   * Another branch, after `F.when`.
   * @example
   * await spark.range(1).select(F.when(lit(false), 1).when(lit(true), 2).as('x')).first(); // => { x: 2 }
   */
  when<C extends ColumnNode, O extends Operand>(condition: C, value: O): Column<Uses | UsesOf<C | O>> {
    return caseOf([...this.#branches('when'), valueNode(condition), valueNode(value)]);
  }

  /** @example await spark.range(1).select(F.when(lit(false), 1).otherwise(0).as('x')).first(); // => { x: 0 } */
  otherwise<O extends Operand>(value: O): Column<Uses | UsesOf<O>> {
    return new Column(callNode('case', ...this.#branches('otherwise'), valueNode(value)));
  }

  #branches(method: string): readonly Expression[] {
    if (this.node.kind === 'call' && openCases.has(this.node)) return this.node.args;
    throw invalid(`The column before ${method}()`, 'another column', 'one made by when(), with no otherwise() yet');
  }

  /** @example await spark.range(4).select(F.sum('id').over().as('total')).first(); // => { total: 6n } */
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

/**
 * A column by its name, which may be qualified (`sales.price`), nested (`address.city`) or `*`.
 * @example
 * await spark.range(1).select(col('id')).collect(); // => [{ id: 0n }]
 */
export function col<const N extends string>(name: N): Column<Checked<N>, N, N> {
  return new Column(nameNode(name));
}

/** @example await spark.range(1).select(lit('pear').as('x')).first(); // => { x: 'pear' } */
export function lit(value: Operand): Column<never> {
  return new Column(valueNode(value));
}

/**
 * A column from SQL, such as `price * 2 as twice`.
 * @example
 * await spark.range(1).select(expr('id + 1 as next')).first(); // => { next: 1n }
 */
export function expr(sql: string): Column<never> {
  return new Column(parseExpression(sql));
}
