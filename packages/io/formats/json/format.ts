import { builtin } from '../../../core/plan/builtin.js';
import { type FileInput, type FileOutput, splitEach } from '../format.js';
import {
  BAD_RECORDS,
  type BadRecordOptions,
  checkOptions,
  TEXT,
  TEXT_SAVE,
  type TextOptions,
  type TextSaveOptions,
} from '../options.js';

export interface JsonOptions extends TextOptions, BadRecordOptions {}

export function jsonInput(given?: number | JsonOptions): FileInput {
  const options = checkOptions('jsonFile', given, { ...TEXT, ...BAD_RECORDS });
  return { options, reader: builtin('json.records', options.encoding), partition: splitEach() };
}

export function jsonOutput(given?: TextSaveOptions): FileOutput {
  const options = checkOptions('saveAsJsonFile', given, TEXT_SAVE);
  return { ...options, extension: '.json', encoder: () => builtin('json.encoder') };
}
