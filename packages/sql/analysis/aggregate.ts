// Lifts the keys and aggregates of a select list into an `aggregate` node.

import { type Place, sqlError } from '../errors.js';
import type { Environment } from '../functions/entry.js';
import { attribute, literal, named, passed } from '../plan/build.js';
import type { AggregateCall, Attribute, Expr, Named, Plan } from '../plan/tree.js';
import { mapChildren, mapExpressions, mapInputs, outerReferencesOf, outputOf, transform } from '../plan/walk.js';
import { INT } from '../types/data-type.js';
import { isConstant } from './checks.js';
import { Numbering } from './equality.js';
import { layered, type SelectList, withoutSubqueries } from './layers.js';
import { extended, idsOf, quoted } from './scope.js';
import { withSortedMaps } from './sorted-maps.js';

export interface Groups {
  readonly keys: readonly Expr[];
  /** Each is some of `keys`. */
  readonly sets?: readonly (readonly Expr[])[];
  /** Aggregates over these groups that stand in subqueries, as attributes. */
  readonly adopted?: readonly Named[];
  readonly place?: Place;
  readonly environment: Environment;
}

const MAX_KEYS_OF_SETS = 64;

function substituted(plan: Plan, values: ReadonlyMap<number, Expr>): Plan {
  const replace = (part: Expr): Expr => {
    if (part.kind === 'subquery') return { ...part, plan: substituted(part.plan, values) };
    return (part.kind === 'attribute' && values.get(part.id)) || part;
  };
  return mapExpressions(
    mapInputs(plan, (input) => substituted(input, values)),
    (expr) => transform(expr, replace),
  );
}

class Lifter {
  readonly aggregates = new Map<number, Named<AggregateCall>>();
  readonly keys = new Map<number, Named>();
  /** Calls of `grouping` and `grouping_id`, with their values in each set. */
  readonly marks = new Map<number, { attribute: Attribute; values: Expr[] }>();
  /** By id, the items that are keys. An aggregate in ORDER BY sees such an item as its set has left it. */
  readonly keyItems = new Map<number, { number: number; key: Attribute }>();
  readonly sets: readonly Set<number>[] | undefined;
  /** Spark says of an ungrouped column in HAVING or ORDER BY that there is none. */
  isPastItems = false;
  private readonly numbers = new Numbering();
  private readonly inputIds: Set<number>;

  constructor(
    input: Plan,
    private readonly groups: Groups,
  ) {
    this.inputIds = idsOf(input);
    this.sets = groups.sets?.map((set) => new Set(set.map((key) => this.numbers.of(key))));
    for (const expr of groups.keys) {
      const sorted = withSortedMaps(expr, groups.environment);
      const name = expr.kind === 'attribute' ? expr.name : 'key';
      const isKept = sorted === expr && expr.kind === 'attribute' && this.inputIds.has(expr.id) && !this.sets;
      const key = isKept
        ? passed(expr)
        : { attribute: attribute(name, expr.type, expr.nullable || !!this.sets), expr: sorted };
      this.keys.set(this.numbers.of(expr), key);
    }
  }

  /** A constant that is a key too matters only as a whole item, which a grouping set can make null. */
  item({ attribute: { id }, expr }: Named): Expr {
    const number = this.numbers.of(expr);
    const key = this.keys.get(number);
    if (key) this.keyItems.set(id, { number, key: key.attribute });
    return key?.attribute ?? this.lift(expr);
  }

  readonly lift = (expr: Expr): Expr => {
    const number = this.numbers.of(expr);
    const key = this.keys.get(number);
    if (key && !isConstant(expr)) return key.attribute;
    if (expr.kind === 'aggregate') {
      if (expr.name === 'grouping' || expr.name === 'grouping_id') return this.mark(expr, number);
      const lifted = this.aggregates.get(number) ?? named(expr, expr.name);
      this.aggregates.set(number, lifted);
      return lifted.attribute;
    }
    if (expr.kind === 'attribute') {
      if (this.inputIds.has(expr.id)) throw this.ungrouped(expr);
      const adopted = this.groups.adopted?.find((one) => one.attribute.id === expr.id);
      return adopted ? this.lift(adopted.expr) : expr;
    }
    const inner = mapChildren(expr, this.lift);
    if (inner.kind !== 'subquery') return inner;
    const values = new Map([...outerReferencesOf(inner.plan)].map(([id, column]) => [id, this.lift(column)]));
    return values.size === 0 ? inner : { ...inner, plan: substituted(inner.plan, values) };
  };

  private ungrouped({ name }: Attribute): Error {
    const message = `The column ${quoted(name)} is neither a key of GROUP BY nor inside an aggregate`;
    const hint = `Add it to GROUP BY, or write any_value(${name}).`;
    const code = this.keys.size > 0 ? 'MISSING_AGGREGATION' : 'MISSING_GROUP_BY';
    return sqlError(this.isPastItems ? 'UNRESOLVED_COLUMN.WITH_SUGGESTION' : code, message, this.groups.place, hint);
  }

  private mark({ name, args, type, place }: AggregateCall, number: number): Attribute {
    if (!this.sets)
      throw sqlError('UNSUPPORTED_GROUPING_EXPRESSION', `${name} needs GROUPING SETS, ROLLUP or CUBE`, place);
    const all = [...this.keys.keys()];
    const numberOf = (arg: Expr): number =>
      (arg.kind === 'attribute' ? this.keyItems.get(arg.id)?.number : undefined) ?? this.numbers.of(arg);
    const asked = args.length > 0 ? args.map(numberOf) : all;
    if (name === 'grouping' && !all.includes(asked[0])) {
      throw sqlError('GROUPING_COLUMN_MISMATCH', 'grouping takes a key of GROUP BY', place);
    }
    if (name === 'grouping_id' && asked.join() !== all.join()) {
      throw sqlError('GROUPING_ID_COLUMN_MISMATCH', 'grouping_id takes all the keys in order, or none', place);
    }
    const values = this.sets.map((set) => {
      const bits = asked.reduce((sofar, key) => sofar * 2n + (set.has(key) ? 0n : 1n), 0n);
      return literal(name === 'grouping' ? Number(bits) : BigInt.asIntN(64, bits), type);
    });
    const mark = this.marks.get(number) ?? { attribute: attribute(name, type, false), values };
    this.marks.set(number, mark);
    return mark.attribute;
  }
}

/** Each row is repeated for each set, with nulls for the keys that the set lacks. */
function overSets(input: Plan, lifter: Lifter, sets: readonly Set<number>[], place?: Place): Plan {
  if (lifter.keys.size > MAX_KEYS_OF_SETS) {
    throw sqlError('GROUPING_SIZE_LIMIT_EXCEEDED', `Grouping sets can have at most ${MAX_KEYS_OF_SETS} keys`, place);
  }
  const keys = [...lifter.keys].map(([number, key]) => ({ number, key, value: named(key.expr, key.attribute.name) }));
  const marks = [...lifter.marks.values()];
  const copies = outputOf(input).map((column) => named(column, column.name));
  const projections = sets.map((set, at) => [
    ...outputOf(input),
    ...keys.map(({ number, value }) => (set.has(number) ? value.attribute : literal(null, value.expr.type))),
    ...marks.map(({ values }) => values[at]),
    literal(at, INT),
  ]);
  const made = [
    ...keys.map(({ key }) => key.attribute),
    ...marks.map((mark) => mark.attribute),
    attribute('set', INT, false),
  ];
  const output = [...copies.map((copy) => copy.attribute), ...made];
  const expand: Plan = {
    kind: 'expand',
    input: extended(
      input,
      keys.map(({ value }) => value),
    ),
    projections,
    output,
  };
  const copyOf = new Map<number, Expr>(copies.map((copy) => [copy.expr.id, copy.attribute]));
  for (const [id, { key }] of lifter.keyItems) copyOf.set(id, key);
  const over: Plan = {
    kind: 'aggregate',
    input: { kind: 'values', rows: [], output },
    keys: made.map(passed),
    aggregates: [...lifter.aggregates.values()],
  };
  return withoutSubqueries({ ...(substituted(over, copyOf) as typeof over), input: expand });
}

export function aggregated(input: Plan, groups: Groups, list: SelectList, more: readonly Named[] = []): Plan {
  const lifter = new Lifter(input, groups);
  const lifted = (item: Named): Named => ({ attribute: item.attribute, expr: lifter.item(item) });
  const items = list.items.map(lifted);
  const generators = list.generators.map((generator) => ({ ...generator, rows: lifter.lift(generator.rows) }));
  lifter.isPastItems = true;
  for (const item of more) items.push(lifted(item));
  const having = list.having && lifter.lift(list.having);
  const [keys, aggregates] = [[...lifter.keys.values()], [...lifter.aggregates.values()]];
  // The one empty set gives a row even for no rows. Beside other sets, in Spark, it does not.
  const { sets } = lifter;
  const marks = [...lifter.marks.values()].map((mark) => ({ attribute: mark.attribute, expr: mark.values[0] }));
  const plan =
    sets && (keys.length > 0 || sets.length > 1)
      ? overSets(input, lifter, sets, groups.place)
      : extended(withoutSubqueries({ kind: 'aggregate', input, keys, aggregates }), marks);
  return layered(plan, { items, generators, having });
}
