// Spark's types, as plain data. CHAR and VARCHAR are strings by the time they are here.

export type IntegralKind = 'tinyint' | 'smallint' | 'int' | 'bigint';
export type YearMonthField = 'year' | 'month';
export type DayTimeField = 'day' | 'hour' | 'minute' | 'second';

type PlainKind =
  | IntegralKind
  | ('void' | 'boolean' | 'float' | 'double' | 'string' | 'binary')
  | ('date' | 'timestamp' | 'timestamp_ntz' | 'calendarInterval');

export interface Field {
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
}

export type DataType =
  | { [K in PlainKind]: { readonly kind: K } }[PlainKind]
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'yearMonthInterval'; readonly start: YearMonthField; readonly end: YearMonthField }
  | { readonly kind: 'dayTimeInterval'; readonly start: DayTimeField; readonly end: DayTimeField }
  | { readonly kind: 'array'; readonly element: DataType; readonly containsNull: boolean }
  | { readonly kind: 'map'; readonly key: DataType; readonly value: DataType; readonly valueContainsNull: boolean }
  | { readonly kind: 'struct'; readonly fields: readonly Field[] };

export type TypeOf<K extends DataType['kind']> = Extract<DataType, { kind: K }>;

export const VOID: DataType = { kind: 'void' };
export const BOOLEAN: DataType = { kind: 'boolean' };
export const TINYINT: DataType = { kind: 'tinyint' };
export const SMALLINT: DataType = { kind: 'smallint' };
export const INT: DataType = { kind: 'int' };
export const BIGINT: DataType = { kind: 'bigint' };
export const FLOAT: DataType = { kind: 'float' };
export const DOUBLE: DataType = { kind: 'double' };
export const STRING: DataType = { kind: 'string' };
export const BINARY: DataType = { kind: 'binary' };
export const DATE: DataType = { kind: 'date' };
export const TIMESTAMP: DataType = { kind: 'timestamp' };
export const TIMESTAMP_NTZ: DataType = { kind: 'timestamp_ntz' };
export const CALENDAR_INTERVAL: DataType = { kind: 'calendarInterval' };

export function decimalType(precision: number, scale: number): TypeOf<'decimal'> {
  return { kind: 'decimal', precision, scale };
}

export function arrayType(element: DataType, containsNull = true): TypeOf<'array'> {
  return { kind: 'array', element, containsNull };
}

export function mapType(key: DataType, value: DataType, valueContainsNull = true): TypeOf<'map'> {
  return { kind: 'map', key, value, valueContainsNull };
}

export function structType(fields: readonly Field[]): TypeOf<'struct'> {
  return { kind: 'struct', fields };
}

/** As Spark's `simpleString`, such as `array<decimal(10,2)>`. */
export function typeName(type: DataType): string {
  switch (type.kind) {
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'calendarInterval':
      return 'interval';
    case 'yearMonthInterval':
    case 'dayTimeInterval':
      return type.start === type.end ? `interval ${type.start}` : `interval ${type.start} to ${type.end}`;
    case 'array':
      return `array<${typeName(type.element)}>`;
    case 'map':
      return `map<${typeName(type.key)},${typeName(type.value)}>`;
    case 'struct':
      return `struct<${type.fields.map((field) => `${field.name}:${typeName(field.type)}`).join(',')}>`;
    default:
      return type.kind;
  }
}

/** Whatever may be null in them. */
export function sameType(a: DataType, b: DataType): boolean {
  return a === b || typeName(a) === typeName(b);
}
