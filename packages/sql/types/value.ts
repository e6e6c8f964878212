/**
 * A value inside the library: in a literal, in a TypeScript function of the table, and in a result before it becomes
 * a row. It means nothing without its type.
 *
 * | Type | Held as |
 * | --- | --- |
 * | tinyint, smallint, int, float, double | `number` |
 * | bigint | `bigint` |
 * | decimal | `bigint`, unscaled |
 * | date | `number` of days since 1970 |
 * | timestamp, timestamp_ntz | `bigint` of microseconds since 1970, in UTC and on the wall clock |
 * | year-month and day-time intervals | `number` of months, and `bigint` of microseconds |
 * | calendar interval | `[months, days, microseconds]` |
 * | array, struct | An array of the elements, or of the fields by position |
 * | map | An array of `[key, value]` |
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[];
