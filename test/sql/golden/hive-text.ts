// Values as the golden files and the `spark-sql` shell print them.
import type { DataType } from '../../../packages/sql/types/data-type.js';
import { FIELD_SIZES } from '../../../packages/sql/types/interval.js';
import { valueText } from '../../../packages/sql/types/text.js';
import type { Value } from '../../../packages/sql/types/value.js';

function dayTime(micros: bigint): string {
  const size = micros < 0n ? -micros : micros;
  const part = (unit: bigint, count: bigint): string => String((size / unit) % count).padStart(2, '0');
  const clock = `${part(3_600_000_000n, 24n)}:${part(60_000_000n, 60n)}:${part(1_000_000n, 60n)}`;
  return `${micros < 0n ? '-' : ''}${size / 86_400_000_000n} ${clock}.${String(size % 1_000_000n).padStart(6, '0')}000`;
}

export function hiveText(value: Value, type: DataType, timeZone: string, isNested = false): string {
  if (value === null) return isNested ? 'null' : 'NULL';
  const inner = (part: Value, of: DataType): string => hiveText(part, of, timeZone, true);
  const parts = value as readonly Value[];
  switch (type.kind) {
    case 'string':
      return isNested ? `"${value}"` : (value as string);
    case 'binary':
      return Buffer.from(value as Uint8Array).toString();
    case 'array':
      return `[${parts.map((part) => inner(part, type.element))}]`;
    case 'map':
      return `{${(parts as Value[][]).map(([key, one]) => `${inner(key, type.key)}:${inner(one, type.value)}`).sort()}}`;
    case 'struct':
      return `{${type.fields.map((field, at) => `"${field.name}":${inner(parts[at], field.type)}`)}}`;
    case 'yearMonthInterval': {
      const months = Math.abs(value as number);
      return `${(value as number) < 0 ? '-' : ''}${Math.floor(months / 12)}-${months % 12}`;
    }
    case 'dayTimeInterval':
      return dayTime((value as bigint) - (type.end === 'second' ? 0n : (value as bigint) % FIELD_SIZES[type.end]));
    default:
      return valueText(value, type, timeZone);
  }
}
