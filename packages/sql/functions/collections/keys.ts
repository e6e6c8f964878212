// Which values are the same, as elements of a set or keys of a map.
import { isFloating, isNested } from '../../types/classes.js';
import type { DataType } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { failure } from '../declare.js';

export type Entry = readonly [key: Value, value: Value];

/** Equal for `Set` and `Map` exactly when the values, which are of one type, are equal for Spark. */
export function keyOf(value: Value): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString('latin1');
  return JSON.stringify(value.map((part) => (part === null ? null : String(keyOf(part)))));
}

/** A key of -0 becomes 0, as in Spark. */
export function checkedMap(entries: readonly Entry[]): readonly Entry[] {
  const seen = new Set<unknown>();
  for (const [key] of entries) {
    if (key === null) throw failure('NULL_MAP_KEY', 'A key of a map is null', 'Leave out the null keys.');
    const known = keyOf(key);
    if (seen.has(known))
      throw failure('DUPLICATED_MAP_KEY', `The map has the key ${known} twice`, 'Give each key once.');
    seen.add(known);
  }
  return entries.map(([key, value]) => [key === 0 ? 0 : key, value]);
}

/** Whether DuckDB's list functions compare values of this type as Spark does. */
export function comparesAlike(type: DataType): boolean {
  return !isNested(type) && !isFloating(type);
}
