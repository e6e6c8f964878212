// The names that Spark gives to columns without an alias.
import { findFunction } from '../functions/table.js';
import type { Literal, SortKey } from '../plan/tree.js';
import type { ExpressionOf } from '../syntax/tree.js';
import { type DataType, typeName } from '../types/data-type.js';
import { valueText } from '../types/text.js';

/** Such as `ARRAY<INT>`. */
export function typeLabel(type: DataType): string {
  if (type.kind === 'array') return `ARRAY<${typeLabel(type.element)}>`;
  if (type.kind === 'map') return `MAP<${typeLabel(type.key)}, ${typeLabel(type.value)}>`;
  if (type.kind !== 'struct') return typeName(type).toUpperCase();
  return `STRUCT<${type.fields.map((field) => `${field.name}: ${typeLabel(field.type)}`).join(', ')}>`;
}

/** As Java's BigDecimal, which writes an exponent below a millionth. */
function decimalLabel(unscaled: bigint, scale: number, plain: string): string {
  const digits = String(unscaled).replace('-', '');
  const exponent = digits.length - 1 - scale;
  if (exponent >= -6) return plain;
  return `${unscaled < 0n ? '-' : ''}${digits[0]}${digits.length > 1 ? '.' : ''}${digits.slice(1)}E${exponent}`;
}

export function literalLabel({ value, type }: Literal, timeZone: string): string {
  if (value === null) return 'NULL';
  if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString('hex').toUpperCase()}'`;
  const text = valueText(value, type, timeZone);
  if (type.kind === 'decimal') return decimalLabel(value as bigint, type.scale, text);
  return /^(date|timestamp|calendarInterval)/.test(type.kind) ? `${typeLabel(type)} '${text}'` : text;
}

export function callLabel(call: ExpressionOf<'call'>, args: readonly string[], types: readonly DataType[]): string {
  const name = call.name.toLowerCase();
  const shown = call.distinct ? [`DISTINCT ${args[0]}`, ...args.slice(1)] : args;
  return call.label?.(shown) ?? findFunction(name)?.label?.(shown, name, types) ?? `${name}(${shown.join(', ')})`;
}

export function keyLabel(label: string, { descending, nullsFirst }: SortKey): string {
  return `${label} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
}

/** Spark shows the whole key only for `listagg`, and turns that of `mode` around. */
export function withinGroupLabel(name: string, keys: readonly { key: SortKey; label: string }[]): string {
  const shown = keys.map(({ key, label }) => {
    if (name !== 'mode' && !name.startsWith('percentile')) return keyLabel(label, key);
    return key.descending === (name === 'mode') ? label : `${label} DESC`;
  });
  return `WITHIN GROUP (ORDER BY ${shown.join(', ')})`;
}

export function nullsLabel(name: string, ignoreNulls: boolean | undefined): string | undefined {
  if (name === 'nth_value' && ignoreNulls) return 'ignore nulls';
  return ignoreNulls === false && /^(collect_|array_agg)/.test(name) ? 'RESPECT NULLS' : undefined;
}
