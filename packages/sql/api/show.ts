// Rows as the table that Spark's `show` prints.
import type { Field } from '../types/data-type.js';
import { valueText } from '../types/text.js';
import type { Value } from '../types/value.js';

const ESCAPES: Record<string, string> = {
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
  '\f': 'f',
  '\b': 'b',
  '\v': 'v',
  '\x07': 'a',
};
const DOUBLE_WIDTH =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6]/g;
const MIN_WIDTH = 3;

export interface Layout {
  readonly maxRows: number;
  /** Of a cell. With 0, cells are whole and aligned to the left. */
  readonly maxLength: number;
  readonly vertical: boolean;
  readonly timeZone: string;
}

function widthOf(text: string): number {
  return text.length + (text.match(DOUBLE_WIDTH)?.length ?? 0);
}

function widest(cells: readonly string[]): number {
  return cells.reduce((most, cell) => Math.max(most, widthOf(cell)), MIN_WIDTH);
}

function padded(text: string, width: number, toRight = false): string {
  const fill = ' '.repeat(width - widthOf(text));
  return toRight ? fill + text : text + fill;
}

function escaped(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => (control in ESCAPES ? `\\${ESCAPES[control]}` : control));
}

function cellOf(value: Value, { type }: Field, { maxLength, timeZone }: Layout): string {
  const text = value === null ? 'NULL' : escaped(valueText(value, type, timeZone, true));
  if (maxLength === 0 || text.length <= maxLength) return text;
  return maxLength < 4 ? text.slice(0, maxLength) : `${text.slice(0, maxLength - 3)}...`;
}

/** `rows` has one more than `maxRows`, if there are more. */
export function showText(fields: readonly Field[], rows: readonly (readonly Value[])[], layout: Layout): string {
  const { maxRows, maxLength, vertical } = layout;
  const names = fields.map(({ name }) => escaped(name));
  const cells = rows.slice(0, maxRows).map((row) => row.map((value, at) => cellOf(value, fields[at], layout)));
  const footer = rows.length > maxRows ? `only showing top ${maxRows} row${maxRows === 1 ? '' : 's'}` : '';
  if (vertical) {
    const [left, right] = [widest(names), widest(cells.flat())];
    const record = (row: string[], at: number): string =>
      `${`-RECORD ${at}`.padEnd(left + right + 5, '-')}\n${row.map((cell, n) => ` ${padded(names[n], left)} | ${padded(cell, right)} \n`).join('')}`;
    return cells.length === 0 ? '(0 rows)' : cells.map(record).join('') + footer;
  }
  const widths = names.map((name, at) => widest([name, ...cells.map((row) => row[at])]));
  const rule = `+${widths.map((width) => '-'.repeat(width)).join('+')}+\n`;
  const line = (row: string[]): string =>
    `|${row.map((cell, at) => padded(cell, widths[at], maxLength > 0)).join('|')}|\n`;
  return rule + line(names) + rule + cells.map(line).join('') + rule + footer;
}
