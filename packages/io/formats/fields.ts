import { inspect } from 'node:util';

/** Whether the value is a bag of named fields, as a row of a table is. */
export function hasFields(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return !(Symbol.iterator in value || value instanceof Date || value instanceof RegExp || value instanceof Promise);
}

/** An error's name and message are not enumerable, and a row must not lose them. */
export function fieldNames(row: object): string[] {
  return row instanceof Error ? [...new Set(['name', 'message', ...Object.keys(row)])] : Object.keys(row);
}

/** Undefined for what the row only inherits, such as `constructor`. */
export function fieldOf(row: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(row, name) || !(name in Object.prototype) ? row[name] : undefined;
}

/** A field that has a value, but no place among `names`. */
export function strayField(row: Record<string, unknown>, names: ReadonlySet<string>): string | undefined {
  for (const name in row) if (!names.has(name) && row[name] !== undefined) return name;
  return undefined;
}

/** A value as short text, for a message. */
export function brief(value: unknown): string {
  return inspect(value, { depth: 1, maxArrayLength: 5, maxStringLength: 40, breakLength: Infinity }).slice(0, 200);
}

export function isInt32(value: unknown): boolean {
  return typeof value === 'number' && (value | 0) === value;
}

export function isInt64(value: unknown): boolean {
  return typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);
}
