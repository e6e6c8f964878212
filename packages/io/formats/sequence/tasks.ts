import type { Reader } from '../../input/split-input.js';
import type { FileEncoder } from '../format.js';
import { readSequenceFile } from './reader.js';
import { SequenceFileWriter, type SequenceOutput } from './writer.js';

export function pairs(): Reader<[unknown, unknown]> {
  return readSequenceFile;
}

export function encoder(output: SequenceOutput): FileEncoder {
  return new SequenceFileWriter(output);
}
