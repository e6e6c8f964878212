import type { Reader } from '../../input/split-input.js';
import type { FileEncoder } from '../format.js';
import { ObjectFileWriter, readObjectFile } from './file.js';

export function records(): Reader<unknown> {
  return readObjectFile;
}

export function encoder(): FileEncoder {
  return new ObjectFileWriter();
}
