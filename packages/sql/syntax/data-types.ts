import { sqlError, unsupported } from '../errors.js';
import type { DataType, DayTimeField, Field } from '../types/data-type.js';
import * as types from '../types/data-type.js';
import { type Cursor, keys } from './cursor.js';

const PLAIN = new Map<string, DataType>(
  Object.entries({
    VOID: types.VOID,
    BOOLEAN: types.BOOLEAN,
    TINYINT: types.TINYINT,
    BYTE: types.TINYINT,
    SMALLINT: types.SMALLINT,
    SHORT: types.SMALLINT,
    INT: types.INT,
    INTEGER: types.INT,
    BIGINT: types.BIGINT,
    LONG: types.BIGINT,
    FLOAT: types.FLOAT,
    REAL: types.FLOAT,
    DOUBLE: types.DOUBLE,
    STRING: types.STRING,
    BINARY: types.BINARY,
    DATE: types.DATE,
    TIMESTAMP: types.TIMESTAMP,
    TIMESTAMP_LTZ: types.TIMESTAMP,
    TIMESTAMP_NTZ: types.TIMESTAMP_NTZ,
  }),
);
const NOT_BUILT = keys('TIME VARIANT GEOMETRY GEOGRAPHY');
export const DAY_TIME_FIELDS: readonly DayTimeField[] = ['day', 'hour', 'minute', 'second'];

/** The type of the intervals from one unit to another, if there is one. */
export function intervalType(start: string, end: string): DataType | undefined {
  if (start === 'year' && (end === 'year' || end === 'month')) return { kind: 'yearMonthInterval', start, end };
  if (start === 'month' && end === 'month') return { kind: 'yearMonthInterval', start, end };
  const [from, to] = [start, end].map((unit) => DAY_TIME_FIELDS.find((field) => field === unit));
  if (!from || !to || DAY_TIME_FIELDS.indexOf(from) > DAY_TIME_FIELDS.indexOf(to)) return undefined;
  return { kind: 'dayTimeInterval', start: from, end: to };
}

function interval(c: Cursor): DataType {
  const start = c.acceptAny('YEAR', 'MONTH', 'DAY', 'HOUR', 'MINUTE', 'SECOND');
  if (!start) return types.CALENDAR_INTERVAL;
  const type = intervalType(start.toLowerCase(), (c.accept('TO') ? c.peek().key : start).toLowerCase());
  if (!type) throw c.unexpected(`a smaller unit than ${start}`);
  if ('end' in type && type.start !== type.end) c.next();
  return type;
}

function decimal(c: Cursor): DataType {
  const first = c.peek();
  const [precision = 10, scale = 0, extra] = c.at('(') ? c.bracketed(() => c.list(() => c.integer())) : [];
  if (precision > 38) {
    throw sqlError('DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION', 'A decimal has at most 38 digits', c.since(first));
  }
  if (precision === 0 || scale > precision || extra !== undefined) {
    throw sqlError('UNSUPPORTED_DATATYPE', 'A decimal needs a precision from 1, and a scale within it', c.since(first));
  }
  return types.decimalType(precision, scale);
}

function angled<T>(c: Cursor, inside: () => T): T {
  if (!c.accept('<')) throw sqlError('INCOMPLETE_TYPE_DEFINITION', 'This type needs its parts, in <…>', c.here());
  const result = c.nested(inside);
  c.expectClosingAngle();
  return result;
}

export function field(c: Cursor): Field {
  const name = c.identifier();
  c.accept(':');
  const type = dataType(c);
  const nullable = !c.accept('NOT', 'NULL');
  if (c.accept('COMMENT')) c.string();
  return { name, type, nullable };
}

export function dataType(c: Cursor): DataType {
  if (!c.atIdentifier()) throw c.unexpected('a type');
  const first = c.next();
  const name = first.text.toUpperCase();
  const plain = PLAIN.get(name);
  if (name === 'TIMESTAMP' && c.accept('WITHOUT', 'TIME', 'ZONE')) return types.TIMESTAMP_NTZ;
  if (name === 'TIMESTAMP') c.accept('WITH', 'LOCAL', 'TIME', 'ZONE');
  if (name.startsWith('TIMESTAMP')) c.refuse("A timestamp's precision", '(');
  c.refuse('COLLATE', 'COLLATE');
  if (plain) return plain;
  switch (name) {
    case 'DECIMAL':
    case 'DEC':
    case 'NUMERIC':
      return decimal(c);
    case 'CHAR':
    case 'CHARACTER':
    case 'VARCHAR':
      if (!c.at('(')) throw sqlError('DATATYPE_MISSING_SIZE', `${name} needs a length`, c.since(first));
      c.bracketed(() => c.integer());
      return types.STRING;
    case 'INTERVAL':
      return interval(c);
    case 'ARRAY':
      return types.arrayType(angled(c, () => dataType(c)));
    case 'MAP':
      return angled(c, () => {
        const key = dataType(c);
        c.expect(',');
        return types.mapType(key, dataType(c));
      });
    case 'STRUCT':
      return types.structType(c.accept('<>') ? [] : angled(c, () => (c.at('>') ? [] : c.list(() => field(c)))));
  }
  if (NOT_BUILT.has(name)) throw unsupported(`The type ${name}`, c.since(first));
  throw sqlError('UNSUPPORTED_DATATYPE', `There is no type ${name}`, c.since(first));
}
