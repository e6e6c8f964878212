// Each expression of expressions.txt, with rows of the edge values in values.txt.
import { readFileSync } from 'node:fs';

export interface Case {
  readonly section: string;
  /** Its columns are `v0`, `v1` and so on. */
  readonly expression: string;
  readonly rows: readonly (readonly string[])[];
}

const linesOf = (name: string): string[] =>
  readFileSync(new URL(name, import.meta.url), 'utf8')
    .split('\n')
    .filter(Boolean);

const values = new Map(
  linesOf('values.txt')
    .slice(1)
    .map((line) => {
      const [, name, type, list] = /^(\w+) (\S+) (.*)/.exec(line) as RegExpExecArray;
      const sqlType = type.startsWith('interval') ? type.replaceAll('_', ' ') : type;
      return [name, [...list.split('| '), 'null'].map((value) => `cast(${value} as ${sqlType})`)];
    }),
);

/** Every combination, or `most` of them that are spread evenly. */
function combinations(lists: readonly string[][], most: number): string[][] {
  const total = lists.reduce((product, list) => product * list.length, 1);
  return Array.from({ length: Math.min(total, most) }, (_, row) => {
    let rest = total <= most ? row : (row * 1_000_003) % total;
    return lists.map((list) => {
      const value = list[rest % list.length];
      rest = Math.floor(rest / list.length);
      return value;
    });
  });
}

export function casesOf(mostRows: number): Case[] {
  let section = '';
  return linesOf('expressions.txt').flatMap((line) => {
    if (line.startsWith('# ')) section = line.slice(2);
    return (line.startsWith('# ') ? [] : line.split('; ')).flatMap((template) => {
      const lists: string[][] = [];
      const text = template.replace(/\{([a-z]+)\}/g, (_, name) => `v${lists.push(values.get(name) as string[]) - 1}`);
      const [mark, name] = /\{(\w+)!\}/.exec(text) ?? [];
      const expressions = mark
        ? (values.get(name) as string[]).map((value) => text.replace(mark, () => value))
        : [text];
      return expressions.map((expression) => ({ section, expression, rows: combinations(lists, mostRows) }));
    });
  });
}

export function tableOf(rows: Case['rows']): string {
  return `values ${rows.map((row, id) => `(${id}, ${row})`)} as edges(id, ${rows[0].map((_, at) => `v${at}`)})`;
}

export function onColumns(expression: string, rows: Case['rows']): string {
  return `select typeof(${expression}), cast(${expression} as string) from ${tableOf(rows)} order by id`;
}

export function withConstants(expression: string, row: readonly string[]): string {
  return expression.replace(/\bv(\d)\b/g, (_, at) => row[at]);
}
