import type { Reader } from '../../input/split-input.js';
import type { FileEncoder } from '../format.js';
import type { ParquetSchema } from './schema.js';
import type { ParquetCompression } from './writer.js';

export function rows(options: { columns?: readonly string[] }): Reader<Record<string, unknown>> {
  return async (input) => (await import('./reader.js')).readParquet(input, options.columns);
}

export async function encoder(output: {
  schema: ParquetSchema;
  compression: ParquetCompression;
}): Promise<FileEncoder> {
  return (await import('./writer.js')).parquetWriter(output.schema, output.compression);
}
