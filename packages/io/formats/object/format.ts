import { builtin } from '../../../core/plan/builtin.js';
import { wholeFile } from '../../input/splits.js';
import { type FileInput, type FileOutput, splitEach } from '../format.js';
import { checkOptions, READ, type ReadOptions, SAVE, type SaveOptions } from '../options.js';

export function objectInput(given?: number | ReadOptions): FileInput {
  return {
    options: checkOptions('objectFile', given, READ),
    reader: builtin('object.records'),
    // Even a file of no records has bytes, so one without any was cut short, and its reader must say so.
    partition: async (files, context) => [
      ...(await splitEach(() => true)(files, context)),
      ...files.filter(({ sizeBytes }) => sizeBytes === 0).map((file) => [wholeFile(file)]),
    ],
  };
}

export function objectOutput(given?: SaveOptions): FileOutput {
  return { ...checkOptions('saveAsObjectFile', given, SAVE), encoder: () => builtin('object.encoder') };
}
