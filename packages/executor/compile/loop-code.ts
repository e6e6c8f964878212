/** The variables that hold a record in generated code. A pair is built only if something needs it whole. */
export type RecordCode = { whole: string } | PairCode;

export interface PairCode {
  key: string;
  value: string;
}

/** How a sink keeps the records that it is given. */
export interface Holding {
  /** It merges them with a user's function, which may change the one that it kept. */
  merges?: boolean;
  /** For one that keeps only what the user's function put into its totals: some of those. */
  totals?: () => unknown[];
}

/** One link of a compiled loop: an operator, or the sink that ends it. */
export interface Step {
  /** Steps with equal signatures emit equal code, and call the same source. */
  readonly signature: string;
  /** Whether it takes its input apart into a key and a value. */
  readonly takesPair: boolean;
  /** What the code works with: a user's function, or the sink's state. */
  readonly operand: unknown;
  /** The user's call, if a function of theirs makes or changes the step's records. */
  readonly site?: string;
  /** That function changes no object. */
  readonly pure?: boolean;
  readonly holding?: Holding;
  /** Writes the step's code, in which the variable `operand` holds the operand, and gives its output. */
  emit(code: LoopCode, record: RecordCode, operand: string): RecordCode;
}

/** The body of a loop over records, as it is written. `continue` drops a record, and `return true` ends all. */
export class LoopCode {
  private readonly setup: string[] = [];
  private readonly body: string[] = [];
  private readonly closers: string[] = [];
  private readonly ending: string[] = [];
  private names = 0;
  /** The variable that holds `keys[i]`, if the input is a batch of pairs. */
  inputKey: string | undefined;

  name(): string {
    return `v${this.names++}`;
  }

  line(text: string): void {
    this.body.push(text);
  }

  /** Starts a block that holds all later lines. */
  open(opener: string, closer = '}'): void {
    this.body.push(opener);
    this.closers.unshift(closer);
  }

  before(text: string): void {
    this.setup.push(text);
  }

  after(text: string): void {
    this.ending.push(text);
  }

  constant(expression: string): string {
    const name = this.name();
    this.line(`const ${name} = ${expression};`);
    return name;
  }

  /** The result of a user's function, which must not be a promise. `known` holds a value that has passed already. */
  call(operator: string, expression: string, known?: string): string {
    const result = this.constant(expression);
    // `instanceof` walks the prototypes, which arrays are spared.
    const isPromise = `typeof ${result} === 'object' && !Array.isArray(${result}) && ${result} instanceof Promise`;
    this.line(
      `if (${known ? `${result} !== ${known} && ` : ''}${isPromise}) promised(${JSON.stringify(operator)}, ${result});`,
    );
    return result;
  }

  whole(record: RecordCode): string {
    return 'whole' in record ? record.whole : this.constant(`[${record.key}, ${record.value}]`);
  }

  pair(record: RecordCode): PairCode {
    if (!('whole' in record)) return record;
    const { whole } = record;
    this.line(`if (!Array.isArray(${whole}) || ${whole}.length !== 2) notPair(${whole});`);
    return { key: this.constant(`${whole}[0]`), value: this.constant(`${whole}[1]`) };
  }

  /** Opens a loop over what a user's function returned. One body serves arrays, by index, and other iterables. */
  eachOf(operator: string, expression: string): string {
    const items = this.constant(expression);
    const [iterator, index, item] = [this.name(), this.name(), this.name()];
    this.open(
      `let ${iterator} = Array.isArray(${items}) ? undefined : iteratorOf(${JSON.stringify(operator)}, ${items});
      try { for (let ${index} = 0; ; ${index}++) {
        let ${item};
        if (${iterator} === undefined) {
          if (${index} >= ${items}.length) break;
          ${item} = ${items}[${index}];
        } else {
          const next = ${iterator}.next();
          if (next.done) { ${iterator} = undefined; break; }
          ${item} = next.value;
        }`,
      `} } finally { if (${iterator} !== undefined) ${iterator}.return?.(); }`,
    );
    return item;
  }

  toString(): string {
    return [...this.setup, ...this.body, ...this.closers, ...this.ending].join('\n');
  }
}
