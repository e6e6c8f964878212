import { builtin } from '../../core/plan/builtin.js';
import { WRITABLES, type WritableType } from '../../io/formats/sequence/writables.js';
import type { App } from '../context/app.js';
import type { Plan } from '../plan/plan.js';
import type { RecordOptions } from './binary.js';
import { BAD_RECORDS, checkOptions, oneOf, type Paths, READ, SAVE, type SaveOptions } from './options.js';
import { filePlan, splitEach } from './reading.js';
import { save } from './saving.js';

export interface SequenceSaveOptions extends SaveOptions {
  /** By default the first key's type decides, and a number is a `double`. */
  keyType?: WritableType;
  valueType?: WritableType;
  compression?: 'none' | 'deflate' | 'gzip';
  /** Whether values are compressed one by one, or, by default, records in blocks. */
  compressionType?: 'record' | 'block';
}

const TYPES = Object.keys(WRITABLES) as WritableType[];

export function sequenceFile<K, V>(app: App, paths: Paths, given?: number | RecordOptions): Plan<[K, V]> {
  const options = checkOptions('sequenceFile', given, { ...READ, ...BAD_RECORDS });
  return filePlan(app, paths, options, {
    reader: builtin('sequence.pairs'),
    partition: splitEach(app, options, () => true),
  });
}

/** A value of no known type is left for the writer to refuse. */
function typeOf(value: unknown): WritableType {
  return TYPES.find((type) => WRITABLES[type].holds(value)) ?? 'text';
}

export async function saveAsSequenceFile(plan: Plan, path: string, given?: SequenceSaveOptions): Promise<void> {
  const options = checkOptions('saveAsSequenceFile', given, {
    ...SAVE,
    keyType: oneOf(...TYPES),
    valueType: oneOf(...TYPES),
    compression: oneOf('none', 'deflate', 'gzip'),
    compressionType: oneOf('record', 'block'),
  });
  const { keyType, valueType, compression, compressionType = 'block' } = options;
  return save(plan, path, options, async (firstRecords) => {
    const [first] = (keyType && valueType ? [] : await firstRecords()) as (unknown[] | undefined)[];
    const encoder = builtin('sequence.encoder', {
      keyType: keyType ?? typeOf(first?.[0]),
      valueType: valueType ?? typeOf(first?.[1]),
      compression: compression === 'none' ? undefined : compression,
      compressionType,
    });
    return { encoder };
  });
}
