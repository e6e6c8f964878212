// Spark's ANSI rules for the casts that nobody wrote.
import {
  asDecimal,
  isAnsiInterval,
  isAtomic,
  isDatetime,
  isFloating,
  isIntegral,
  isNumeric,
  isTimestamp,
  MAX_PRECISION,
} from './classes.js';
import {
  arrayType,
  BIGINT,
  type DataType,
  DOUBLE,
  decimalType,
  type Field,
  INT,
  mapType,
  sameType,
  structType,
  TIMESTAMP,
  VOID,
} from './data-type.js';

/** Each family's test, and the type that a null or a string becomes to join it. */
const FAMILIES = {
  any: [() => true, VOID],
  numeric: [isNumeric, DOUBLE],
  integral: [isIntegral, INT],
  decimal: [({ kind }) => kind === 'decimal', decimalType(38, 18)],
  anyTimestamp: [isTimestamp, TIMESTAMP],
  yearMonthInterval: [
    ({ kind }) => kind === 'yearMonthInterval',
    { kind: 'yearMonthInterval', start: 'year', end: 'month' },
  ],
  dayTimeInterval: [({ kind }) => kind === 'dayTimeInterval', { kind: 'dayTimeInterval', start: 'day', end: 'second' }],
  array: [({ kind }) => kind === 'array', arrayType(VOID)],
  map: [({ kind }) => kind === 'map', mapType(VOID, VOID)],
  struct: [({ kind }) => kind === 'struct', structType([])],
} satisfies Record<string, [(type: DataType) => boolean, DataType]>;

/** What a parameter takes: a type, a family, or the first of several that fits. */
export type Wanted = DataType | keyof typeof FAMILIES | readonly Wanted[];

export function isChoice(wanted: Wanted): wanted is readonly Wanted[] {
  return Array.isArray(wanted);
}

/** With no cast. */
export function accepts(wanted: Wanted, type: DataType): boolean {
  if (isChoice(wanted)) return wanted.some((each) => accepts(each, type));
  return typeof wanted === 'string' ? FAMILIES[wanted][0](type) : sameType(wanted, type);
}

function isAssignable(from: DataType, to: DataType): boolean {
  if (sameType(from, to) || from.kind === 'void') return true;
  if (to.kind === 'string') return isAtomic(from) || from.kind === 'calendarInterval';
  if (from.kind === 'array' && to.kind === 'array') return isAssignable(from.element, to.element);
  if (from.kind === 'map' && to.kind === 'map') {
    return isAssignable(from.key, to.key) && isAssignable(from.value, to.value);
  }
  return (isNumeric(from) && isNumeric(to)) || (isDatetime(from) && isDatetime(to));
}

/** The type that an argument is cast to, if it may be. */
export function implicitType(type: DataType, wanted: Wanted): DataType | undefined {
  if (accepts(wanted, type)) return type;
  if (isChoice(wanted)) return wanted.map((each) => implicitType(type, each)).find(Boolean);
  if (wanted === 'decimal' && isNumeric(type)) return asDecimal(type);
  if (wanted === 'integral' && type.kind !== 'void') return undefined;
  const target = typeof wanted === 'string' ? FAMILIES[wanted][1] : wanted;
  if (type.kind === 'string')
    return isAtomic(target) && !(isAnsiInterval(target) && wanted !== target) ? target : undefined;
  return isAssignable(type, target) ? target : undefined;
}

const WIDENING = ['tinyint', 'smallint', 'int', 'bigint', 'date', 'timestamp_ntz', 'timestamp'];
const FIELDS = ['year', 'month', 'day', 'hour', 'minute', 'second'];

function widerNumber(a: DataType, b: DataType): DataType {
  if (isFloating(a) || isFloating(b)) return DOUBLE;
  const [x, y] = [asDecimal(a), asDecimal(b)];
  const whole = Math.max(x.precision - x.scale, y.precision - y.scale);
  const scale = Math.min(Math.max(x.scale, y.scale), MAX_PRECISION - whole);
  return decimalType(whole + scale, scale);
}

function widerThanString(other: DataType): DataType | undefined {
  if (isNumeric(other)) return isIntegral(other) ? BIGINT : DOUBLE;
  return isAtomic(other) && !isAnsiInterval(other) ? other : undefined;
}

/** Spark takes it that such a cast may give null, though in ANSI mode it fails. */
export function castMayGiveNull(from: DataType, to: DataType): boolean {
  if (from.kind === 'void' || sameType(from, to) || to.kind === 'string') return false;
  if (from.kind === 'string') return to.kind !== 'binary';
  if (to.kind === 'date') return from.kind !== 'timestamp';
  if (from.kind === 'date') return to.kind !== 'timestamp';
  if (to.kind === 'decimal') {
    if (from.kind === 'boolean') return to.precision === to.scale;
    if (from.kind !== 'decimal' && !isIntegral(from)) return true;
    const { precision, scale } = asDecimal(from);
    return to.precision - to.scale < precision - scale + (to.scale < scale ? 1 : 0);
  }
  if (isFloating(from) && to.kind === 'timestamp') return true;
  return isIntegral(to) && (isFloating(from) || from.kind === 'decimal');
}

function widerNested(a: DataType, b: DataType, strings: boolean): DataType | undefined {
  const part = (x: DataType, y: DataType, isNullable: boolean): Omit<Field, 'name'> | undefined => {
    const type = widerType(x, y, strings);
    return type && { type, nullable: isNullable || castMayGiveNull(x, type) || castMayGiveNull(y, type) };
  };
  if (a.kind === 'array' && b.kind === 'array') {
    const element = part(a.element, b.element, a.containsNull || b.containsNull);
    return element && arrayType(element.type, element.nullable);
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const key = part(a.key, b.key, false);
    const value = part(a.value, b.value, a.valueContainsNull || b.valueContainsNull);
    return key && !key.nullable && value ? mapType(key.type, value.type, value.nullable) : undefined;
  }
  if (a.kind !== 'struct' || b.kind !== 'struct' || a.fields.length !== b.fields.length) return undefined;
  const fields: Field[] = [];
  for (const [at, { name, type, nullable }] of a.fields.entries()) {
    const other = b.fields[at];
    const field = name.toLowerCase() === other.name.toLowerCase() && part(type, other.type, nullable || other.nullable);
    if (!field) return undefined;
    fields.push({ name, ...field });
  }
  return structType(fields);
}

/** Without `strings`, a string widens to nothing else. */
export function widerType(a: DataType, b: DataType, strings = true): DataType | undefined {
  if (a.kind === 'void' || b.kind === 'void') return a.kind === 'void' ? b : a;
  if (isAtomic(a) ? sameType(a, b) : a.kind === 'calendarInterval' && b.kind === a.kind) return a;
  if ((isIntegral(a) && isIntegral(b)) || (isDatetime(a) && isDatetime(b))) {
    return WIDENING.indexOf(a.kind) > WIDENING.indexOf(b.kind) ? a : b;
  }
  if (isNumeric(a) && isNumeric(b)) return widerNumber(a, b);
  if (isAnsiInterval(a) && isAnsiInterval(b) && a.kind === b.kind) {
    const used = FIELDS.filter((field) => [a.start, a.end, b.start, b.end].includes(field as 'day'));
    return { kind: a.kind, start: used[0], end: used.at(-1) } as DataType;
  }
  if (a.kind !== 'string' && b.kind !== 'string') return widerNested(a, b, strings);
  return strings ? widerThanString(a.kind === 'string' ? b : a) : undefined;
}

/** The type that all of these widen to, as in a UNION, VALUES or IN. */
export function commonType(types: readonly DataType[], strings = true): DataType | undefined {
  return types.reduce<DataType | undefined>((wide, type) => wide && widerType(wide, type, strings), VOID);
}
