// V8 leaves compiled code to split a string or to read a number, which costs more than the work itself.
// These give the same results without leaving it, and hand every uncommon case to the real built-in.
import { registerEngineValue } from './engine-values.js';

type Convert = (text: string) => number;

const builtInSplit = String.prototype.split;
const builtInMap = Array.prototype.map;

const [MINUS, POINT, ZERO] = [45, 46, 48];
/** Up to here the digits and the power of ten are exact doubles, so their quotient is rounded once, correctly. */
const MAX_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: MAX_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** The value of a short plain decimal such as `-12.5`, and NaN for all other text. */
function plainDecimal(text: string, start: number, end: number): number {
  if (start === end || end - start > MAX_DIGITS + 2) return Number.NaN;
  // Arithmetic, since a branch on the signs of real data is mispredicted half of the time.
  const negative = ((text.charCodeAt(start) ^ MINUS) - 1) >>> 31;
  const first = start + negative;
  let value = 0;
  let point = -1;
  for (let at = first; at < end; at++) {
    const code = text.charCodeAt(at);
    if ((code - ZERO) >>> 0 <= 9) value = value * 10 + (code - ZERO);
    else if (code === POINT && point < 0) point = at;
    else return Number.NaN;
  }
  const digits = end - first - (point < 0 ? 0 : 1);
  if (digits === 0 || digits > MAX_DIGITS) return Number.NaN;
  if (point >= 0) value /= POWERS_OF_TEN[end - 1 - point];
  return value * (1 - 2 * negative);
}

function toNumber(value: unknown): number {
  const plain = typeof value === 'string' ? plainDecimal(value, 0, value.length) : Number.NaN;
  return Number.isNaN(plain) ? Number(value) : plain;
}

function toFloat(value: unknown): number {
  const plain = typeof value === 'string' ? plainDecimal(value, 0, value.length) : Number.NaN;
  return Number.isNaN(plain) ? Number.parseFloat(value as string) : plain;
}

const fieldEnds = new Int32Array(1024);

/** Fills `fieldEnds` and counts the fields. Gives 0 if the built-in has to do the splitting. */
function findFields(text: string, separator: string): number {
  if (typeof text !== 'string' || text.split !== builtInSplit) return 0;
  let count = 0;
  for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + 1)) {
    if (count === fieldEnds.length - 1) return 0;
    fieldEnds[count++] = at;
  }
  fieldEnds[count] = text.length;
  return count + 1;
}

/** `text.split(separator)`, for a separator of one character. */
function split(text: string, separator: string): string[] {
  const count = findFields(text, separator);
  if (count === 0) return text.split(separator);
  const fields = new Array<string>(count);
  for (let i = 0, start = 0; i < count; start = fieldEnds[i++] + 1) fields[i] = text.substring(start, fieldEnds[i]);
  return fields;
}

function readsNumbers(convert: Convert): boolean {
  return convert === Number || convert === Number.parseFloat;
}

/** `items.map(convert)`. */
function mapNumbers(items: string[], convert: Convert): number[] {
  if (!Array.isArray(items) || items.map !== builtInMap || !readsNumbers(convert)) return items.map(convert);
  return items.map(convert === Number ? toNumber : toFloat);
}

/** `text.split(separator).map(convert)`, without making a string of each field. */
function splitNumbers(text: string, separator: string, convert: Convert): number[] {
  const count = readsNumbers(convert) ? findFields(text, separator) : 0;
  if (count === 0) return text.split(separator).map(convert);
  const numbers = new Array<number>(count);
  for (let i = 0, start = 0; i < count; start = fieldEnds[i++] + 1) {
    const plain = plainDecimal(text, start, fieldEnds[i]);
    numbers[i] = Number.isNaN(plain) ? convert(text.substring(start, fieldEnds[i])) : plain;
  }
  return numbers;
}

/** By the names that shipped code calls them. These are short, so that the code after them keeps its columns. */
export const textBuiltins = {
  $num$: toNumber,
  $flt$: toFloat,
  $spl$: split,
  $mn$: mapNumbers,
  $spn$: splitNumbers,
} as const;

for (const [name, builtin] of Object.entries(textBuiltins)) registerEngineValue(name, builtin);
