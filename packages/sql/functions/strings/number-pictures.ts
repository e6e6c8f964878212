// The formats of `to_number` and `to_char`, such as `$9,990.00MI`.
import { decimalText, magnitude } from '../../types/decimal.js';

export interface Picture {
  /** `S`, `MI` and `$` before the digits, and those or `PR` after them. */
  readonly before: readonly string[];
  readonly after: readonly string[];
  /** Of `0`, `9` and commas. */
  readonly whole: string;
  readonly hasPoint: boolean;
  readonly precision: number;
  readonly scale: number;
}

const PICTURE = /^(S|MI)?(\$)?([09]+(?:,[09]+)*)?(?:(\.)([09]*))?(\$)?(PR|MI|S)?$/;

export function pictureOf(format: string): Picture | undefined {
  const plain = format.toUpperCase().replaceAll('G', ',').replaceAll('D', '.');
  const [, sign, dollar, whole = '', point, fraction = '', lateDollar, lateSign] = PICTURE.exec(plain) ?? [];
  const precision = whole.replaceAll(',', '').length + fraction.length;
  if (precision === 0 || lateDollar || (sign && sign === lateSign)) return undefined;
  const [before, after] = [[sign, dollar], [lateSign]].map((marks) => marks.filter(Boolean));
  return { before, after, whole, hasPoint: point !== undefined, precision, scale: fraction.length };
}

/** The unscaled value, or undefined if the text does not fit. */
export function readNumber(text: string, { before, after, whole, hasPoint, scale }: Picture): bigint | undefined {
  const marks = (list: readonly string[]): string =>
    list.map((mark) => ({ S: '[+-]?', MI: '-?', $: '\\$', PR: '>?' })[mark]).join('');
  const open = after.includes('PR') ? '<?' : '';
  const pattern = `^${open}${marks(before)}(${whole && '[\\d,\\s]*'})${hasPoint ? '(?:\\.([\\d\\s]*))?' : ''}${marks(after)}$`;
  const match = new RegExp(pattern).exec(text);
  if (!match || text.includes('<') !== text.includes('>')) return undefined;
  const [groups, fraction] = [match[1].replace(/\s/g, '').split(',').reverse(), (match[2] ?? '').replace(/\s/g, '')];
  const wanted = whole.split(',').reverse();
  // A group that starts with 0 must be full, and one that starts with 9 may be short.
  const fits = wanted.every((group, at) => {
    const { length } = groups[at] ?? '';
    return group.startsWith('0') ? length === group.length : length <= group.length;
  });
  if (!fits || groups.length > wanted.length || fraction.length > scale || !/\d/.test(text)) return undefined;
  const size = BigInt(groups.reverse().join('') + fraction.padEnd(scale, '0'));
  return (text.match(/[-<]/g)?.length ?? 0) % 2 ? -size : size;
}

/** Digits that do not fit become `#`. */
export function writeNumber(
  unscaled: bigint,
  ofScale: number,
  { before, after, whole, hasPoint, precision, scale }: Picture,
): string {
  const [left, right = ''] = decimalText(magnitude(unscaled), ofScale).split('.');
  const [digits, fraction] = [left.replace(/^0/, ''), right.replace(/0+$/, '')];
  const width = precision - scale;
  const overflows = digits.length > width || fraction.length > scale;
  const cells = [...(overflows ? '#'.repeat(width) : (digits || (width > 0 && hasPoint ? '0' : '')).padStart(width))];
  let body = '';
  for (const group of whole.split(',').filter(Boolean)) {
    const part = cells.splice(0, group.length).join('');
    body += (body && (/\d$/.test(body) ? ',' : ' ')) + (group.startsWith('0') ? part.replaceAll(' ', '0') : part);
  }
  if (hasPoint) body += `.${overflows ? '#'.repeat(scale) : fraction.padEnd(scale, '0')}`;
  const isNegative = unscaled < 0n;
  const textOf = (mark: string): string =>
    ({ S: isNegative ? '-' : '+', MI: isNegative ? '-' : ' ', PR: isNegative ? '>' : '  ' })[mark] ?? mark;
  const start = (isNegative && after.includes('PR') ? '<' : '') + before.map(textOf).join('');
  // A sign stands next to the digits, and so does a 0 where there is room before the point.
  const front = (start + body)
    .replace(/^([<+-]+)( +)/, '$2$1')
    .replace(' .', '0.')
    .replace(/\.$/, ' ');
  const end = after.map(textOf).join('');
  return end.trim() ? front.replace(/ *$/, `${end}$&`) : front + end;
}
