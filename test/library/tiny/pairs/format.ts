// A format: lines of `key=value`.
import { builtin } from '../../core/plan/builtin.js';
import { type FileInput, type FileOutput, splitEach } from '../../io/formats/format.js';
import {
  BAD_RECORDS,
  checkOptions,
  READ,
  type RecordOptions,
  TEXT_SAVE,
  type TextSaveOptions,
} from '../../io/formats/options.js';

export function pairsInput(given?: number | RecordOptions): FileInput<[string, string]> {
  const options = checkOptions('pairsFile', given, { ...READ, ...BAD_RECORDS });
  return { options, reader: builtin('tiny.pairsReader'), partition: splitEach() };
}

export function pairsOutput(given?: TextSaveOptions): FileOutput {
  const options = checkOptions('saveAsPairsFile', given, TEXT_SAVE);
  return { ...options, extension: '.pairs', encoder: () => builtin('tiny.pairsEncoder') };
}
