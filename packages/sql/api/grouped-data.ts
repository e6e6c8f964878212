import { unsupported } from '../errors.js';
import type { Expression, Relation } from '../syntax/tree.js';
import type { Field } from '../types/data-type.js';
import type { Frame } from './frame.js';
import { type ColumnNode, callNode, columnNode, valueNode } from './nodes.js';
import type * as T from './row-types.js';
import { fieldNode, isNumeric } from './summaries.js';

const MAX_PIVOT_VALUES = 10_000;

/** `DataFrame` adds itself, since it imports this file. */
// biome-ignore lint/suspicious/noEmptyInterface: a type alias cannot be added to.
// biome-ignore lint/correctness/noUnusedVariables: what is added uses it.
export interface Frames<R> {}

type DataFrame<R = T.Row> = Frames<R>['frame'];
type ColumnOf<R> = ColumnNode & T.Typed<T.NameIn<R>>;
type Key<R> = keyof R & string;

/** The groups of a frame whose rows are `R`, by keys that are `K`. */
export class GroupedData<R = T.Row, K = T.Row> {
  /** @internal */
  constructor(
    private readonly frame: Frame,
    private readonly grouping: { kind: 'keys' | 'rollup' | 'cube'; keys: readonly Expression[] },
    private readonly wrap: (frame: Frame) => DataFrame<T.Unknown>,
    private readonly pivoted?: { column: Expression; values?: readonly Expression[] },
  ) {}

  /**
   * Gives the keys and then the aggregates.
   * @example
   * await spark.range(4).groupBy().agg(F.max('id').as('last')).first(); // => { last: 3n }
   */
  agg<const I extends readonly ColumnOf<R>[]>(...aggregates: I): DataFrame<T.Flat<K & T.Selected<R, I[number]>>> {
    return this.#aggregated(aggregates.map(columnNode));
  }

  /** @example await spark.range(4).groupBy().count().first(); // => { count: 4n } */
  count(): DataFrame<T.Flat<K & { count: bigint }>> {
    return this.#aggregated([{ kind: 'alias', input: callNode('count', valueNode(1)), names: ['count'] }]);
  }

  /**
   * Of these columns, or of every numeric one. The same goes for `avg`, `mean`, `min` and `max`.
   * @example
   * await spark.range(4).groupBy().sum().first(); // => { 'sum(id)': 6n }
   */
  sum(...columns: Key<R>[]): DataFrame {
    return this.#ofEach('sum', columns);
  }

  /** @example await spark.range(4).groupBy().avg('id').first(); // => { 'avg(id)': 1.5 } */
  avg(...columns: Key<R>[]): DataFrame {
    return this.#ofEach('avg', columns);
  }

  /** @example await spark.range(4).groupBy().mean('id').first(); // => { 'avg(id)': 1.5 } */
  mean(...columns: Key<R>[]): DataFrame {
    return this.avg(...columns);
  }

  /** @example await spark.range(4).groupBy().min('id').first(); // => { 'min(id)': 0n } */
  min(...columns: Key<R>[]): DataFrame {
    return this.#ofEach('min', columns);
  }

  /** @example await spark.range(4).groupBy().max('id').first(); // => { 'max(id)': 3n } */
  max(...columns: Key<R>[]): DataFrame {
    return this.#ofEach('max', columns);
  }

  /**
   * Gives each aggregate a column for each value. Without `values`, a job finds them when the frame is analysed.
   * @example
   * await spark.range(4).groupBy().pivot(col('id').mod(2), [0, 1]).sum('id').first(); // => { 0: 2n, 1: 4n }
   */
  pivot(column: T.NameIn<R> | ColumnOf<R>, values?: readonly unknown[]): GroupedData<R, K & T.Row> {
    if (this.grouping.kind !== 'keys' || this.pivoted) throw unsupported('A pivot after rollup, cube or another pivot');
    return new GroupedData(this.frame, this.grouping, this.wrap, {
      column: columnNode(column),
      values: values?.map(valueNode),
    });
  }

  #ofEach(name: string, columns: readonly string[]): DataFrame {
    if (columns.length > 0) return this.#aggregated(columns.map((column) => callNode(name, columnNode(column))));
    const calls = (fields: readonly Field[]): Expression[] =>
      fields.filter(isNumeric).map((field) => callNode(name, fieldNode(field)));
    return this.wrap(
      this.frame.deriveLater(async (fields) => this.#relation(calls(fields), await this.#pivotValues())),
    );
  }

  #aggregated(aggregates: readonly Expression[]): DataFrame<T.Unknown> {
    const { frame, pivoted } = this;
    if (!pivoted || pivoted.values) return this.wrap(frame.derive(this.#relation(aggregates, pivoted?.values)));
    return this.wrap(frame.deriveLater(async () => this.#relation(aggregates, await this.#pivotValues())));
  }

  #relation(aggregates: readonly Expression[], values: readonly Expression[] = []): Relation {
    const { relation: input } = this.frame;
    const { kind, keys } = this.grouping;
    if (this.pivoted) return { kind: 'pivot', input, groupBy: keys, column: this.pivoted.column, values, aggregates };
    // As in Spark, `lit(2)` is a position, unless it has a name.
    const ordinals = keys.some((key) => key.kind === 'literal');
    const unnamed = keys.map((key) => (key.kind === 'alias' ? key.input : key));
    return { kind: 'aggregate', input, grouping: { kind, keys: unnamed }, items: [...keys, ...aggregates], ordinals };
  }

  async #pivotValues(): Promise<readonly Expression[] | undefined> {
    const { frame, pivoted } = this;
    if (!pivoted || pivoted.values) return pivoted?.values;
    const items: Expression[] = [{ kind: 'alias', input: pivoted.column, names: ['value'] }];
    const distinct: Relation = { kind: 'distinct', input: { kind: 'project', input: frame.relation, items } };
    const sorted: Relation = {
      kind: 'sort',
      input: distinct,
      keys: [{ expr: fieldNode({ name: 'value' }), descending: false }],
    };
    const { fields, rows } = await frame
      .derive({ kind: 'limit', input: sorted, count: valueNode(MAX_PIVOT_VALUES + 1) })
      .runWithin();
    if (rows.length > MAX_PIVOT_VALUES) throw unsupported(`A pivot on more than ${MAX_PIVOT_VALUES} values`);
    return rows.map(([value]) => ({ kind: 'literal', value, type: fields[0].type }));
  }
}
