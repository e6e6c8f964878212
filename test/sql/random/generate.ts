// Seeded, typed queries whose answers are fixed by SQL's rules: no order of rows or of evaluation shows in them.
import { Random } from '../../support/random.js';

const VALUES = {
  int: ['0', '1', '1', '2', '3', '-1', '2147483647', '-2147483648'],
  bigint: ['0', '1', '2', '2', '5', '9007199254740993', '-4000000000'],
  double: ['0.0', "'-0.0'", '1', '2.5', '-0.25', "'NaN'", "'Infinity'"],
  'decimal(12,2)': ['0', '1', '1.05', '-2.5', '9999999999.99', '0.01'],
  string: ["''", "'a'", "'a'", "'A'", "'ab%'", "'é'", "'日本'", "'😀'", "' 1'"],
  date: ["'1970-01-01'", "'2024-02-29'", "'2024-03-01'", "'1582-10-10'", "'9000-12-31'"],
  boolean: ['true', 'false'],
  timestamp: ["'1969-12-31 23:59:59.999999'", "'2024-02-29 00:00:00'", "'2024-02-29 12:30:00.5'", "'0001-01-01'"],
  'array<int>': ['array()', 'array(1)', 'array(1)', 'array(1, 2)', 'array(1, null)', 'array(null)', 'array(2, 0)'],
  'struct<a:int,b:string>': [
    "struct(1, 'a')",
    "struct(1, 'a')",
    'struct(1, null)',
    "struct(null, 'é')",
    'struct(null, null)',
  ],
};

type Type = keyof typeof VALUES;
type Column = { name: string; type: Type };
type Relation = { sql: string; columns: Column[] };

const TYPES = Object.keys(VALUES) as Type[];
const TABLE_ROWS = [0, 2, 7, 12, 17];
const JOINS = ['inner', 'inner', 'left', 'left', 'right', 'full', 'left semi', 'left anti'];

function literal(random: Random, type: Type): string {
  return `cast(${random.next() < 0.15 ? 'null' : random.pick(VALUES[type])} as ${type})`;
}

/** The views `t0` and so on, each with a column of every type. */
export function tables(): string[] {
  const random = new Random(1);
  return TABLE_ROWS.map((count, at) => {
    const rows = Array.from({ length: count || 1 }, () => `(${TYPES.map((type) => literal(random, type)).join(', ')})`);
    return `create temporary view t${at} as select * from values ${rows.join(', ')} as t(${TYPES.map((_, n) => `c${n}`)}) where ${count > 0}`;
  });
}

class Generator {
  private names = 0;

  constructor(private readonly random: Random) {}

  relation(depth: number): Relation {
    if (depth === 0) return this.table();
    const ways = [
      this.projected,
      this.filtered,
      this.withSubquery,
      this.withSubquery,
      this.joined,
      this.joined,
      this.joined,
    ];
    ways.push(this.grouped, this.grouped, this.windowed, this.combined, this.limited, this.lateral, this.exploded);
    ways.push(this.framed, this.usedTwice);
    return this.random.pick(ways).call(this, this.relation(depth - 1), depth - 1);
  }

  private some<T>(most: number, make: () => T): T[] {
    return Array.from({ length: 1 + Math.floor(this.random.next() * most) }, make);
  }

  private either(...ways: (() => string)[]): string {
    return this.random.pick(ways)();
  }

  private select(items: (readonly [string, Type])[], rest: string): Relation {
    const columns = items.map(([, type]) => ({ name: `v${this.names++}`, type }));
    return {
      sql: `select ${items.map(([sql], at) => `${sql} as ${columns[at].name}`).join(', ')} from ${rest}`,
      columns,
    };
  }

  private all({ columns }: Relation): [string, Type][] {
    return columns.map(({ name, type }) => [name, type]);
  }

  private table(): Relation {
    const table = this.random.pick([0, 1, 2, 2, 3, 3, 3, 4, 4, 4]);
    return this.select(
      TYPES.map((type, at) => [`c${at}`, type]),
      `t${table}`,
    );
  }

  private value(type: Type, columns: Column[], depth = 1): string {
    const own = columns.filter((column) => column.type === type);
    if (depth === 0 || this.random.next() < 0.5) {
      return own.length > 0 && this.random.next() < 0.9 ? this.random.pick(own).name : literal(this.random, type);
    }
    const of = (other: Type): string => this.value(other, columns, depth - 1);
    const byType: Record<Type, (() => string)[]> = {
      int: [
        () => `try_add(${of('int')}, ${of('int')})`,
        () => `${of('int')} % 3`,
        () => `length(${of('string')})`,
        () => `year(${of('date')})`,
        () => `${of('struct<a:int,b:string>')}.a`,
      ],
      bigint: [() => `try_multiply(${of('bigint')}, ${of('int')})`, () => `cast(${of('int')} as bigint)`],
      double: [() => `${of('double')} * ${of('int')}`, () => `abs(${of('double')})`],
      'decimal(12,2)': [
        () => `try_cast(${of(type)} * ${of(type)} as ${type})`,
        () => `try_cast(try_divide(${of(type)}, ${of('int')}) as ${type})`,
      ],
      string: [
        () => `${of(type)} || ${of(type)}`,
        () => `upper(${of(type)})`,
        () => `substr(${of(type)}, 2)`,
        () => `cast(${of('decimal(12,2)')} as string)`,
      ],
      date: [() => `date_add(${of('date')}, 1)`],
      boolean: [() => this.condition(columns, depth - 1)],
      timestamp: [() => `cast(${of('date')} as timestamp)`],
      'array<int>': [() => `array(${of('int')}, ${of('int')})`],
      'struct<a:int,b:string>': [() => `named_struct('a', ${of('int')}, 'b', ${of('string')})`],
    };
    const general = [
      () => `coalesce(${of(type)}, ${of(type)})`,
      () => `case when ${this.condition(columns, 0)} then ${of(type)} end`,
    ];
    return `(${this.either(...byType[type], ...general)})`;
  }

  private item(columns: Column[], depth = 1): [string, Type] {
    const { type } = this.random.pick(columns);
    return [this.value(type, columns, depth), type];
  }

  private condition(columns: Column[], depth = 1): string {
    const [value, type] = this.item(columns, depth);
    const part = (): string => this.condition(columns, depth - 1);
    if (depth > 0 && this.random.next() < 0.4) {
      const shared = part();
      return `(${this.either(
        () => `${shared} and ${part()}`,
        () => `${shared} or ${part()}`,
        () => `not ${shared}`,
        () => `${shared} and ${part()} or ${part()} and ${shared}`,
      )})`;
    }
    return `(${this.either(
      () => `${value} ${this.random.pick(['<', '<=', '>', '>=', '<>', '=', '<=>'])} ${literal(this.random, type)}`,
      () => `${value} >= ${this.value(type, columns, 0)}`,
      () => `${value} is ${this.random.pick(['', 'not ', 'not '])}null`,
      () => `${value} in (${this.some(3, () => literal(this.random, type))})`,
    )})`;
  }

  private link(left: Column[], right: Column[], operators = ['=', '=', '=', '=', '<=>', '<']): string {
    const { name, type } = this.random.pick(left);
    return `${name} ${this.random.pick(operators)} ${this.value(type, right, 0)}`;
  }

  private aggregate(columns: Column[], mayBeDistinct: boolean): [string, Type] {
    const [value, type] = this.item(columns, 0);
    const distinct = mayBeDistinct && this.random.next() < 0.2 ? 'distinct ' : '';
    return this.random.pick<[string, Type]>([
      ['count(*)', 'bigint'],
      [`count(${distinct}${value})`, 'bigint'],
      [`${this.random.pick(['min', 'max'])}(${value})`, type],
      [`sum(${distinct}${this.value('int', columns)})`, 'bigint'],
      [`cast(avg(${distinct}${this.value('decimal(12,2)', columns, 0)}) as string)`, 'string'],
    ]);
  }

  private projected(input: Relation): Relation {
    return this.select(
      this.some(5, () => this.item(input.columns, 2)),
      `(${input.sql})`,
    );
  }

  private filtered(input: Relation): Relation {
    return this.select(this.all(input), `(${input.sql}) where ${this.condition(input.columns, 2)}`);
  }

  private withSubquery(input: Relation, depth: number): Relation {
    const inner = this.relation(Math.min(depth, 1));
    const links = this.random.next() < 0.25 ? ['true'] : this.some(2, () => this.link(inner.columns, input.columns));
    const rest = `from (${inner.sql}) where ${links.join(' and ')}`;
    const [aggregate, type] = this.aggregate(inner.columns, true);
    const scalar = `(select ${aggregate} ${rest})`;
    if (this.random.next() < 0.25) return this.select([...this.all(input), [scalar, type]], `(${input.sql})`);
    const not = this.random.pick(['', 'not ']);
    const [value, of] = this.item(input.columns, 0);
    const test = this.either(
      () => `${not}exists (select 1 ${rest})`,
      () => `${not}exists (select 1 ${rest}) or ${this.condition(input.columns)}`,
      () => `${value} ${not}in (select ${this.value(of, inner.columns, 0)} ${rest})`,
      () => `${this.value(type, input.columns, 0)} ${this.random.pick(['<=', '>=', '<=>'])} ${scalar}`,
    );
    return this.select(this.all(input), `(${input.sql}) where ${test}`);
  }

  private joined(left: Relation, depth: number): Relation {
    const right = this.relation(Math.min(depth, 1));
    const how = this.random.pick(JOINS);
    const both = [...left.columns, ...right.columns];
    const on = this.some(2, () => this.link(left.columns, right.columns));
    if (this.random.next() < 0.3) on.push(this.condition(both));
    const seen = /semi|anti/.test(how) ? left.columns : both;
    const where = this.random.next() < 0.3 ? ` where ${this.condition(seen)}` : '';
    const items = seen
      .filter((_, at) => at === 0 || this.random.next() < 0.6)
      .map(({ name, type }) => [name, type] as const);
    return this.select(items, `(${left.sql}) ${how} join (${right.sql}) on ${on.join(' and ')}${where}`);
  }

  private grouped(input: Relation): Relation {
    const keys = this.random.next() < 0.2 ? [] : [...new Set(this.some(2, () => this.random.pick(input.columns)))];
    const how = this.random.pick(['', '', '', ' with rollup', ' with cube']);
    const groupBy = keys.length > 0 ? ` group by ${keys.map(({ name }) => name)}${how}` : '';
    const aggregates = this.some(3, () => this.aggregate(input.columns, true));
    return this.select([...this.all({ ...input, columns: keys }), ...aggregates], `(${input.sql})${groupBy}`);
  }

  private order(columns: Column[]): string {
    return columns
      .map(({ name }) => name + this.random.pick(['', ' desc', ' nulls last', ' desc nulls first']))
      .join(', ');
  }

  private windowed(input: Relation): Relation {
    const item = (): [string, Type] => {
      const by = this.random.next() < 0.8 ? `partition by ${this.random.pick(input.columns).name} ` : '';
      const [call, type] = this.random.pick<[string, Type]>([
        ['rank()', 'int'],
        ['dense_rank()', 'int'],
        ['count(*)', 'bigint'],
        [`sum(${this.value('int', input.columns)})`, 'bigint'],
      ]);
      return [`${call} over (${by}order by ${this.order([this.random.pick(input.columns)])})`, type];
    };
    return this.select([...this.all(input), ...this.some(2, item)], `(${input.sql})`);
  }

  /** Sorted by every column, so that rows which tie are alike. */
  private framed(input: Relation): Relation {
    const { columns } = input;
    const by = this.random.next() < 0.7 ? `partition by ${this.random.pick(columns).name} ` : '';
    const frame = `between ${this.random.pick(['unbounded preceding', '2 preceding', 'current row'])} and ${this.random.pick(['current row', '1 following', 'unbounded following'])}`;
    const sorted = `${by}order by ${this.order(columns)}`;
    const [aggregate, of] = this.aggregate(columns, false).map((part) =>
      part.replace(/^cast\(avg(.*) as string\)$/, 'count$1'),
    );
    const [value, type] = this.item(columns, 0);
    const counted = aggregate.startsWith('count') ? 'bigint' : (of as Type);
    const item = this.random.pick<[string, Type]>([
      [`row_number() over (${sorted})`, 'int'],
      [`${this.random.pick(['lag', 'lead'])}(${value}) over (${sorted})`, type],
      [`${aggregate} over (${sorted} rows ${frame})`, counted],
      [
        `${aggregate} over (${by}order by ${this.order([{ name: `${this.value('int', columns, 0)} % 5`, type: 'int' }])} range ${frame})`,
        counted,
      ],
    ]);
    return this.select([...this.all(input), item], `(${input.sql})`);
  }

  private usedTwice(input: Relation): Relation {
    const { name } = this.random.pick(input.columns);
    const [cte, count] = [`w${this.names++}`, `v${this.names++}`];
    const counts = `select ${name}, count(*) as ${count} from ${cte} group by ${name} having count(*) < 4`;
    const how = this.random.pick(['inner', 'left', 'right', 'full']);
    return this.select(
      [...this.all(input), [count, 'bigint']],
      `(with ${cte} as (${input.sql}) select * from ${cte} ${how} join (${counts}) using (${name}))`,
    );
  }

  private combined(input: Relation, depth: number): Relation {
    const other = this.relation(Math.min(depth, 1));
    const left = this.select(
      this.some(2, () => this.item(input.columns, 0)),
      `(${input.sql})`,
    );
    const right = this.select(
      left.columns.map(({ type }) => [this.value(type, other.columns, 0), type]),
      `(${other.sql})`,
    );
    const operation = this.random.pick(['union', 'intersect', 'except']) + this.random.pick(['', ' all']);
    return this.select(this.all(left), `(${left.sql} ${operation} ${right.sql})`);
  }

  private limited(input: Relation): Relation {
    const sorted = `${input.sql.replace(/^/, 'select * from (')}) order by ${this.order(input.columns)}`;
    return this.select(
      this.all(input),
      `(${sorted} limit ${this.random.pick([0, 3, 5, 8])} offset ${this.random.pick([0, 0, 2])})`,
    );
  }

  private lateral(input: Relation): Relation {
    const inner = this.table();
    const right = this.select(
      this.some(2, () => this.item(inner.columns)),
      `(${inner.sql}) where ${this.link(inner.columns, input.columns)}`,
    );
    const how = this.random.pick(['inner', 'left']);
    return this.select([...this.all(input), ...this.all(right)], `(${input.sql}) ${how} join lateral (${right.sql})`);
  }

  private exploded(input: Relation): Relation {
    const [first, type] = this.item(input.columns);
    const array = `case when ${this.condition(input.columns)} then array(${first}, ${this.value(type, input.columns)}) end`;
    const name = `v${this.names++}`;
    return this.select(
      [...this.all(input), [name, type]],
      `(${input.sql}) lateral view ${this.random.pick(['', 'outer '])}explode(${array}) e as ${name}`,
    );
  }
}

export function queryOf(seed: number): string {
  return new Generator(new Random(seed)).relation(1 + (seed % 3)).sql;
}
