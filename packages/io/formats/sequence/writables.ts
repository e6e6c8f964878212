import { isInt32, isInt64 } from '../fields.js';
import type { DataInput, DataOutput } from './java-data.js';

/** The Hadoop Writables that can be saved. */
export type WritableType = 'text' | 'int' | 'long' | 'float' | 'double' | 'boolean' | 'bytes' | 'null';

export const PACKAGE = 'org.apache.hadoop.io.';

/** By class name. A 64-bit integer is always a bigint, so that a column's type does not depend on its values. */
export const READERS = new Map<string, (input: DataInput) => unknown>([
  ['Text', (input) => input.text()],
  ['IntWritable', (input) => input.int()],
  ['LongWritable', (input) => input.bytes.readBigInt64BE(input.skip(8))],
  ['FloatWritable', (input) => input.bytes.readFloatBE(input.skip(4))],
  ['DoubleWritable', (input) => input.bytes.readDoubleBE(input.skip(8))],
  ['ShortWritable', (input) => input.bytes.readInt16BE(input.skip(2))],
  ['ByteWritable', (input) => input.byte()],
  ['VIntWritable', (input) => input.varInt()],
  ['VLongWritable', (input) => input.varLong()],
  ['BooleanWritable', (input) => input.byte() !== 0],
  ['BytesWritable', (input) => Buffer.from(input.slice(input.int()))],
  ['NullWritable', () => null],
]);

export interface Writable {
  className: string;
  holds(value: unknown): boolean;
  write(output: DataOutput, value: never): void;
}

/** A value that is given no type gets the first here that holds it. */
export const WRITABLES: Record<WritableType, Writable> = {
  text: {
    className: 'Text',
    holds: (value) => typeof value === 'string',
    write: (output, value: string) => output.text(value),
  },
  double: {
    className: 'DoubleWritable',
    holds: (value) => typeof value === 'number',
    write: (output, value: number) => output.double(value),
  },
  float: {
    className: 'FloatWritable',
    holds: (value) => typeof value === 'number',
    write: (output, value: number) => output.float(value),
  },
  int: { className: 'IntWritable', holds: isInt32, write: (output, value: number) => output.int(value) },
  long: { className: 'LongWritable', holds: isInt64, write: (output, value: bigint) => output.long(BigInt(value)) },
  boolean: {
    className: 'BooleanWritable',
    holds: (value) => typeof value === 'boolean',
    write: (output, value: boolean) => output.byte(Number(value)),
  },
  bytes: {
    className: 'BytesWritable',
    holds: (value) => value instanceof Uint8Array,
    write: (output, value: Uint8Array) => {
      output.int(value.length);
      output.raw(value);
    },
  },
  null: { className: 'NullWritable', holds: (value) => value === null || value === undefined, write: () => undefined },
};
