// Casts in DuckDB's SQL. It does those values that it does as Spark would, and leaves the rest to the fallback.
import { asDecimal, BITS, isDatetime, isFloating, isIntegral, isNumeric } from '../../types/classes.js';
import { type DataType, DOUBLE } from '../../types/data-type.js';
import { zoneOf } from '../../types/datetime-zones.js';
import { type Decimal, wholeDigits } from '../../types/decimal.js';
import type { SqlWriter } from '../entry.js';
import { goesByDouble, sameShape } from './rules.js';

const NUMBER = String.raw`-?\d{1,18}(\.\d{1,18})?`;
const DAY = String.raw`[1-9]\d{3}-\d\d-\d\d`;
const TIME = String.raw`${DAY}( ([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?)?`;

function plainForm(to: DataType, timeZone: string): string | undefined {
  if (isNumeric(to)) return isIntegral(to) ? String.raw`-?\d{1,18}` : NUMBER;
  if (to.kind === 'date') return DAY;
  return to.kind === 'timestamp_ntz' || (to.kind === 'timestamp' && zoneOf(timeZone).fixed === 0) ? TIME : undefined;
}

/** Where DuckDB writes a double with Java's digits, and no exponent. */
export function hasPlainDigits(double: string): string {
  return `(abs(${double}) >= 1e-4 AND abs(${double}) < 1e15 OR ${double} = 0)`;
}

/** DuckDB rounds twice when a decimal has more digits than the result holds exactly. Its parser does not. */
export function decimalToFloating(sql: string, from: Decimal, to: DataType, writer: SqlWriter): string {
  const [digits, maxScale] = to.kind === 'float' ? [7, 7] : [15, 15];
  const cast = (value: string): string => `CAST(${value} AS ${writer.type(to)})`;
  const parsed = (value: string): string => cast(`CAST(${value} AS VARCHAR)`);
  if (from.precision <= digits) return cast(sql);
  if (from.scale > maxScale) return parsed(sql);
  const limit = writer.literal(10n ** BigInt(digits), from);
  return writer.share(sql, (x) => `CASE WHEN abs(${x}) < ${limit} THEN ${cast(x)} ELSE ${parsed(x)} END`);
}

/** Always of the type `to`. */
export function castSql(sql: string, from: DataType, to: DataType, writer: SqlWriter, isTry = false): string {
  const type = writer.type(to);
  const cast = (value: string): string => `CAST(${value} AS ${type})`;
  const slow = (value: string): string =>
    writer.fallback(isTry ? 'try_cast' : 'cast', [value], { argTypes: [from], type: to });
  /** `fast` gives null for what it leaves. */
  const either = (fast: (x: string) => string): string => writer.share(sql, (x) => `coalesce(${fast(x)}, ${slow(x)})`);
  const when = (test: string, value: string): string => `CASE WHEN ${test} THEN TRY_CAST(${value} AS ${type}) END`;

  if (from.kind === 'void') return writer.share(sql, (x) => `CASE WHEN ${x} IS NULL THEN ${cast('NULL')} END`);
  if (sameShape(from, to)) return sql;
  if (from.kind === 'string') {
    if (to.kind === 'binary') return `encode(${sql})`;
    const form = plainForm(to, writer.timeZone);
    return form ? either((x) => when(`regexp_full_match(${x}, '${form}')`, x)) : slow(sql);
  }
  if (to.kind === 'string') {
    if (isIntegral(from) || from.kind === 'boolean' || (from.kind === 'decimal' && wholeDigits(from) > 0))
      return cast(sql);
    if (from.kind === 'date') return either((x) => when(`${x} BETWEEN DATE '0001-01-01' AND DATE '9999-12-31'`, x));
    return from.kind === 'double' ? either((x) => when(`abs(${x}) >= 1e-3 AND abs(${x}) < 1e7`, x)) : slow(sql);
  }
  if (isDatetime(from) && isDatetime(to)) {
    const offset = [from.kind, to.kind].includes('timestamp') ? zoneOf(writer.timeZone).fixed : 0;
    if (offset === undefined) return slow(sql);
    const shift = offset === 0 ? '' : ` + to_seconds(${from.kind === 'timestamp' ? offset : -offset})`;
    return cast(`${isTry ? 'TRY_' : ''}CAST(${sql} AS TIMESTAMP)${shift}`);
  }
  if (isNumeric(from) && to.kind === 'boolean') return `(${sql} <> 0)`;
  if (from.kind === 'boolean' && to.kind !== 'decimal') return cast(sql);
  if (!isNumeric(from) || !isNumeric(to)) return slow(sql);

  if (isFloating(to)) {
    if (from.kind === 'decimal') return decimalToFloating(sql, from, to, writer);
    return from.kind === 'double' ? either((x) => when(`abs(${x}) < 1e38`, x)) : cast(sql);
  }
  if (isFloating(from)) {
    if (isIntegral(to)) return either((x) => `TRY_CAST(trunc(${x}) AS ${type})`);
    if (from.kind === 'float') return castSql(`CAST(${sql} AS DOUBLE)`, DOUBLE, to, writer, isTry);
    return either((x) =>
      when(`${hasPlainDigits(x)} AND abs(${x}) < 1e${wholeDigits(to as Decimal)} - 1`, `CAST(${x} AS VARCHAR)`),
    );
  }
  if (goesByDouble(from, to)) return castSql(castSql(sql, from, DOUBLE, writer), DOUBLE, to, writer, isTry);
  if (isIntegral(to)) {
    if (!isIntegral(from)) return either((x) => `TRY_CAST(trunc(${x}) AS ${type})`);
    return isTry && BITS[to.kind] < BITS[from.kind] ? `TRY_CAST(${sql} AS ${type})` : cast(sql);
  }
  const [source, target] = [asDecimal(from), to as Decimal];
  const spare = wholeDigits(target) - wholeDigits(source) + (from.kind === 'bigint' ? 1 : 0);
  if (spare >= (target.scale < source.scale ? 1 : 0)) return cast(sql);
  if (wholeDigits(target) === 0) return slow(sql);
  // Near the limit, rounding may carry into a digit that DuckDB does not check.
  const limit = '9'.repeat(wholeDigits(target));
  const bound = from.kind === 'decimal' ? writer.literal(BigInt(limit) * 10n ** BigInt(from.scale), from) : limit;
  return writer.share(sql, (x) => `CASE WHEN ${x} BETWEEN -${bound} AND ${bound} THEN ${cast(x)} ELSE ${slow(x)} END`);
}
