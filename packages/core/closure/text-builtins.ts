// V8 leaves compiled code to split a string or to read a number, which costs more than the work itself.
// These give the same results without leaving it, and leave every uncommon case to the real built-in.
import { registerEngineValue } from './engine-values.js';

type Convert = (text: string) => number;

const builtInSplit = String.prototype.split;

/** V8 boxes the result of a function that names the global `NaN` on a path not yet run. The pattern keeps the bundler from inlining it. */
const [NO_NUMBER] = [Number.NaN];
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
/** Up to here the digits and the power of ten are exact doubles, so their quotient is rounded once, correctly. */
const MAX_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: MAX_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** Where the last number that was read ends. */
let stop = 0;

/** The value of a short plain decimal such as `-12.5` at `start`, and NaN if there is none. */
function leadingDecimal(text: string, start: number): number {
  const { length } = text;
  if (start === length) return NO_NUMBER;
  // Arithmetic, since a branch on the signs of real data is mispredicted half of the time.
  const negative = ((text.charCodeAt(start) ^ MINUS) - 1) >>> 31;
  let at = start + negative;
  let value = 0;
  let point = -1;
  for (; at < length; at++) {
    const code = text.charCodeAt(at);
    if ((code - ZERO) >>> 0 <= 9) value = value * 10 + (code - ZERO);
    else if (code === POINT && point < 0) point = at;
    else break;
  }
  stop = at;
  const digits = at - start - negative - (point < 0 ? 0 : 1);
  if (digits === 0 || digits > MAX_DIGITS) return NO_NUMBER;
  if (point >= 0) value /= POWERS_OF_TEN[at - 1 - point];
  return value * (1 - 2 * negative);
}

function plainDecimal(text: unknown): number {
  if (typeof text !== 'string' || text.length > MAX_DIGITS + 2) return NO_NUMBER;
  const value = leadingDecimal(text, 0);
  return stop === text.length ? value : NO_NUMBER;
}

// Arrows, which have no `prototype` to hide the built-in's.
const toNumber = (value: unknown): number => {
  const plain = plainDecimal(value);
  return Number.isNaN(plain) ? Number(value) : plain;
};

const toFloat = (value: unknown): number => {
  const plain = plainDecimal(value);
  return Number.isNaN(plain) ? Number.parseFloat(value as string) : plain;
};

Object.defineProperty(toFloat, 'name', { value: 'parseFloat' });
Object.defineProperties(Object.setPrototypeOf(toNumber, Number), {
  name: { value: 'Number' },
  parseFloat: { value: toFloat },
});

const MAX_FIELDS = 1024;
const fieldEnds = new Int32Array(MAX_FIELDS);
const fieldValues = new Float64Array(MAX_FIELDS);

/** `text.split(separator)` for a separator of one character, or undefined. */
function split(text: string, separator: string): string[] | undefined {
  if (text.split !== builtInSplit) return undefined;
  let count = 0;
  for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + 1)) {
    if (count === MAX_FIELDS - 1) return undefined;
    fieldEnds[count++] = at;
  }
  fieldEnds[count++] = text.length;
  const fields = new Array<string>(count);
  for (let i = 0, start = 0; i < count; start = fieldEnds[i++] + 1) fields[i] = text.substring(start, fieldEnds[i]);
  return fields;
}

function isBuiltInReader(convert: Convert): boolean {
  return convert === Number || convert === Number.parseFloat;
}

/** Apart, since V8 inlines a parsing function into its loop only while all that it has inlined itself is short. */
function otherField(text: string, start: number, separator: string, convert: Convert): number {
  const found = text.indexOf(separator, start);
  const end = found < 0 ? text.length : found;
  const value = convert(text.substring(start, end));
  stop = end;
  return value;
}

/** `text.split(separator).map(convert)` without making a string of each field. The separator is no part of a number. */
function splitNumbers(text: string, separator: string, convert: Convert): number[] | undefined {
  const code = separator.charCodeAt(0);
  if (text.split !== builtInSplit) return undefined;
  if (convert !== toNumber && convert !== toFloat && !isBuiltInReader(convert)) return undefined;
  const { length } = text;
  let count = 0;
  for (let start = 0; start <= length; count++) {
    if (count === MAX_FIELDS) return undefined;
    let value = leadingDecimal(text, start);
    if (Number.isNaN(value) || (stop < length && text.charCodeAt(stop) !== code)) {
      value = otherField(text, start, separator, convert);
    }
    fieldValues[count] = value;
    start = stop + 1;
  }
  const numbers = new Array<number>(count);
  for (let i = 0; i < count; i++) numbers[i] = fieldValues[i];
  return numbers;
}

/** By the names under which shipped code sees them. */
export const textBuiltins = { Number: toNumber, parseFloat: toFloat, $split: split, $splitNumbers: splitNumbers };

for (const [name, builtin] of Object.entries(textBuiltins)) registerEngineValue(`text.${name}`, builtin);
