// Families of types.
import { type DataType, decimalType, type IntegralKind, type TypeOf } from './data-type.js';

export const MAX_PRECISION = 38;
export const BITS: Readonly<Record<IntegralKind, number>> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };
const DIGITS = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };

export function isIntegral(type: DataType): type is TypeOf<IntegralKind> {
  return type.kind in BITS;
}

export function isFloating(type: DataType): type is TypeOf<'float' | 'double'> {
  return type.kind === 'float' || type.kind === 'double';
}

export function isNumeric(type: DataType): boolean {
  return isIntegral(type) || isFloating(type) || type.kind === 'decimal';
}

export function isTimestamp(type: DataType): boolean {
  return type.kind === 'timestamp' || type.kind === 'timestamp_ntz';
}

export function isDatetime(type: DataType): boolean {
  return type.kind === 'date' || isTimestamp(type);
}

export function isAnsiInterval(type: DataType): type is TypeOf<'yearMonthInterval' | 'dayTimeInterval'> {
  return type.kind === 'yearMonthInterval' || type.kind === 'dayTimeInterval';
}

export function isNested(type: DataType): type is TypeOf<'array' | 'map' | 'struct'> {
  return type.kind === 'array' || type.kind === 'map' || type.kind === 'struct';
}

export function isAtomic(type: DataType): boolean {
  return !isNested(type) && type.kind !== 'void' && type.kind !== 'calendarInterval';
}

/** Whether the type, or any type inside it, passes. */
export function hasType(type: DataType, test: (type: DataType) => boolean): boolean {
  if (test(type)) return true;
  if (type.kind === 'array') return hasType(type.element, test);
  if (type.kind === 'map') return hasType(type.key, test) || hasType(type.value, test);
  return type.kind === 'struct' && type.fields.some((field) => hasType(field.type, test));
}

export function isOrderable(type: DataType): boolean {
  return !hasType(type, ({ kind }) => kind === 'map' || kind === 'calendarInterval');
}

/** The decimal that Spark takes a number of this type for. */
export function asDecimal(type: DataType): TypeOf<'decimal'> {
  if (type.kind === 'decimal') return type;
  if (isIntegral(type)) return decimalType(DIGITS[type.kind], 0);
  return type.kind === 'float' ? decimalType(14, 7) : decimalType(30, 15);
}
