import { builtin } from '../../../core/plan/builtin.js';
import { type FileInput, type FileOutput, splitEach } from '../format.js';
import { BAD_RECORDS, checkOptions, oneOf, READ, type RecordOptions, SAVE, type SaveOptions } from '../options.js';
import { WRITABLES, type WritableType } from './writables.js';

export interface SequenceSaveOptions extends SaveOptions {
  /** By default the first key's type decides, and a number is a `double`. */
  keyType?: WritableType;
  valueType?: WritableType;
  compression?: 'none' | 'deflate' | 'gzip';
  /** Whether values are compressed one by one, or, by default, records in blocks. */
  compressionType?: 'record' | 'block';
}

const TYPES = Object.keys(WRITABLES) as WritableType[];

export function sequenceInput(given?: number | RecordOptions): FileInput<[unknown, unknown]> {
  const options = checkOptions('sequenceFile', given, { ...READ, ...BAD_RECORDS });
  return { options, reader: builtin('sequence.pairs'), partition: splitEach(() => true) };
}

/** A value of no known type is left for the writer to refuse. */
function typeOf(value: unknown): WritableType {
  return TYPES.find((type) => WRITABLES[type].holds(value)) ?? 'text';
}

export function sequenceOutput(given?: SequenceSaveOptions): FileOutput {
  const options = checkOptions('saveAsSequenceFile', given, {
    ...SAVE,
    keyType: oneOf(...TYPES),
    valueType: oneOf(...TYPES),
    compression: oneOf('none', 'deflate', 'gzip'),
    compressionType: oneOf('record', 'block'),
  });
  const { keyType, valueType, compression, compressionType = 'block' } = options;
  return {
    overwrite: options.overwrite,
    encoder: async (firstRecords) => {
      const [first] = (keyType && valueType ? [] : await firstRecords()) as (unknown[] | undefined)[];
      return builtin('sequence.encoder', {
        keyType: keyType ?? typeOf(first?.[0]),
        valueType: valueType ?? typeOf(first?.[1]),
        compression: compression === 'none' ? undefined : compression,
        compressionType,
      });
    },
  };
}
