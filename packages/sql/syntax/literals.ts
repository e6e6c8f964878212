import { type Place, sqlError, unsupported } from '../errors.js';
import type { DataType } from '../types/data-type.js';
import * as types from '../types/data-type.js';
import type { Value } from '../types/value.js';
import type { Cursor } from './cursor.js';
import { intervalLiteral } from './intervals.js';
import type { Expression } from './tree.js';

type Typed = readonly [Value, DataType];

const INTEGRALS: Record<string, readonly (readonly [bits: number, DataType])[]> = {
  Y: [[8, types.TINYINT]],
  S: [[16, types.SMALLINT]],
  L: [[64, types.BIGINT]],
  '': [
    [32, types.INT],
    [64, types.BIGINT],
  ],
};
const DATETIMES = new Map([
  ['DATE', types.DATE],
  ['TIMESTAMP', types.TIMESTAMP],
  ['TIMESTAMP_LTZ', types.TIMESTAMP],
  ['TIMESTAMP_NTZ', types.TIMESTAMP_NTZ],
]);
const CONSTANTS = new Map<string, Typed>([
  ['NULL', [null, types.VOID]],
  ['TRUE', [true, types.BOOLEAN]],
  ['FALSE', [false, types.BOOLEAN]],
]);

export function stringLiteral(value: string): Expression {
  return { kind: 'literal', value, type: types.STRING };
}

export function intLiteral(value: number): Expression {
  return { kind: 'literal', value, type: types.INT };
}

function decimal(text: string, place: Place): Typed {
  const [mantissa = '', exponent = '0'] = text.split('E');
  const [whole = '', fraction = ''] = mantissa.split('.');
  const scale = fraction.length - Number(exponent);
  const digits = (whole + fraction).replace(/^-?0*/, '') || '0';
  const precision = Math.max(digits.length - Math.min(scale, 0), scale);
  if (precision > 38)
    throw sqlError('DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION', 'A decimal has at most 38 digits', place);
  const size = BigInt(digits) * 10n ** BigInt(Math.max(-scale, 0));
  return [text.startsWith('-') ? -size : size, types.decimalType(precision, Math.max(scale, 0))];
}

function number(written: string, place: Place): Typed {
  const text = written.replace(/(BD|[DFLSY])$/, '');
  const suffix = written.slice(text.length);
  const outOfRange = (): Error => sqlError('INVALID_NUMERIC_LITERAL_RANGE', 'The number does not fit its type', place);
  if (suffix === 'D' || suffix === 'F' || (suffix === '' && text.includes('E'))) {
    const value = suffix === 'F' ? Math.fround(Number(text)) : Number(text);
    if (!Number.isFinite(value)) throw outOfRange();
    return [value, suffix === 'F' ? types.FLOAT : types.DOUBLE];
  }
  if (suffix === 'BD' || text.includes('.') || text.length > 100) return decimal(text, place);
  const value = BigInt(text);
  const [bits, type] = INTEGRALS[suffix]?.find(([size]) => BigInt.asIntN(size, value) === value) ?? [];
  if (type) return [bits === 64 ? value : Number(value), type];
  if (suffix) throw outOfRange();
  return decimal(text, place);
}

/** Such as `DATE '2020-01-01'` and `X'00'`. */
function typedLiteral(c: Cursor): Expression {
  const first = c.next();
  const text = c.string();
  const place = c.since(first);
  if (first.key === 'TIME') throw unsupported('The type TIME', place);
  const type = DATETIMES.get(first.key);
  if (type) return { kind: 'typedLiteral', text, type, place };
  if (!/^[\da-f]*$/i.test(text)) throw sqlError('INVALID_TYPED_LITERAL', `'${text}' is not hexadecimal`, place);
  const value = Uint8Array.from(Buffer.from(text.length % 2 === 0 ? text : `0${text}`, 'hex'));
  return { kind: 'literal', value, type: types.BINARY, place };
}

/** The literal that comes next, if one does. A minus sign belongs to its number, so -2147483648 is an int. */
export function literal(c: Cursor): Expression | undefined {
  const first = c.peek();
  const made = ([value, type]: Typed): Expression => ({ kind: 'literal', value, type, place: c.since(first) });
  if (first.kind === 'string') return made([c.string(), types.STRING]);
  if (first.kind === 'number' || (first.key === '-' && c.peek(1).kind === 'number')) {
    const sign = c.accept('-') ? '-' : '';
    return made(number(sign + c.next().text.toUpperCase(), c.since(first)));
  }
  const constant = CONSTANTS.get(first.key);
  if (constant && c.accept(first.key)) return made(constant);
  if (first.key === 'INTERVAL') return intervalLiteral(c);
  const isTyped = c.peek(1).kind === 'string' && (DATETIMES.has(first.key) || ['X', 'TIME'].includes(first.key));
  return isTyped ? typedLiteral(c) : undefined;
}
