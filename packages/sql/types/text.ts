import { unsupported } from '../errors.js';
import type { DataType } from './data-type.js';
import type { Value } from './value.js';

/** As CAST to string gives it. `forShow` is `show`'s form, with NULL inside nested values and binary as `[0A FF]`. */
export function valueText(value: Value, type: DataType, _timeZone: string, _forShow = false): string {
  if (/^(string|boolean|.*int)$/.test(type.kind)) return String(value);
  throw unsupported(`Showing a ${type.kind}`);
}
