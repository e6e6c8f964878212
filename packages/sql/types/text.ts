import type { DataType } from './data-type.js';
import { dateText, timestampText } from './datetime.js';
import { decimalText } from './decimal.js';
import { floatText } from './float-text.js';
import { type CalendarInterval, calendarIntervalText, intervalText } from './interval.js';
import type { Value } from './value.js';

/** As CAST to string gives it. `forShow` is `show`'s form, with NULL inside nested values and binary as `[0A FF]`. */
export function valueText(value: Value, type: DataType, timeZone: string, forShow = false): string {
  if (value === null) return forShow ? 'NULL' : 'null';
  const inner = (part: Value, of: DataType): string => valueText(part, of, timeZone, forShow);
  const parts = value as readonly Value[];
  switch (type.kind) {
    case 'float':
    case 'double':
      return floatText(value as number, type.kind === 'float');
    case 'decimal':
      return decimalText(value as bigint, type.scale);
    case 'binary': {
      const bytes = Buffer.from(value as Uint8Array);
      return forShow ? `[${bytes.toString('hex').toUpperCase().replace(/..\B/g, '$& ')}]` : bytes.toString();
    }
    case 'date':
      return dateText(value as number);
    case 'timestamp':
    case 'timestamp_ntz':
      return timestampText(value as bigint, type.kind === 'timestamp' ? timeZone : undefined);
    case 'yearMonthInterval':
    case 'dayTimeInterval':
      return intervalText(value as number | bigint, type);
    case 'calendarInterval':
      return calendarIntervalText(value as CalendarInterval);
    case 'array':
      return `[${parts.map((element) => inner(element, type.element)).join(', ')}]`;
    case 'map':
      return `{${(parts as Value[][]).map(([key, held]) => `${inner(key, type.key)} -> ${inner(held, type.value)}`).join(', ')}}`;
    case 'struct':
      return `{${type.fields.map((field, at) => inner(parts[at], field.type)).join(', ')}}`;
    default:
      return String(value);
  }
}
