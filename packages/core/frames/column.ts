/** Decoded values, of which the strings and rows are still to be made. */
export type Column =
  | { kind: 'numbers'; values: readonly number[]; integers: boolean }
  | { kind: 'text'; text: string; wide: boolean; lengths: readonly number[] }
  | RowsColumn
  | { kind: 'values'; values: readonly unknown[] };

/** Tuples or objects of one shape. `literal` is the code of row `i`, from the arrays `c0`, `c1` and so on. */
export interface RowsColumn {
  kind: 'rows';
  literal: string;
  columns: Column[];
}

export function valuesOf(column: Column): readonly unknown[] {
  if (column.kind === 'rows') return buildRows(column.literal, column.columns.map(valuesOf));
  if (column.kind !== 'text') return column.values;
  const { text, lengths } = column;
  const values = new Array<string>(lengths.length);
  for (let i = 0, start = 0; i < lengths.length; start += lengths[i++]) {
    values[i] = text.substring(start, start + lengths[i]);
  }
  return values;
}

export function columnOf(values: readonly unknown[]): Column {
  let integers = true;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'number') return { kind: 'values', values };
    integers &&= Object.is(value | 0, value);
  }
  return { kind: 'numbers', values: values as number[], integers };
}

type RowBuilder = (count: number, ...columns: (readonly unknown[])[]) => unknown[];

const MAX_BUILDERS = 512;
const builders = new Map<string, RowBuilder>();

/** Runs a literal for each shape and mix of types, so that V8 lays the rows out as it would the user's own. */
export function buildRows(literal: string, columns: (readonly unknown[])[]): unknown[] {
  const types = columns.map((column) => typeof column[0]).join();
  let builder = builders.get(literal + types);
  if (!builder) {
    if (builders.size === MAX_BUILDERS) builders.clear();
    const body = `// ${types}
      const rows = new Array(count);
      for (let i = 0; i < count; i++) rows[i] = ${literal};
      return rows;`;
    builder = new Function('count', ...columns.map((_, i) => `c${i}`), body) as RowBuilder;
    builders.set(literal + types, builder);
  }
  return builder(columns[0].length, ...columns);
}
