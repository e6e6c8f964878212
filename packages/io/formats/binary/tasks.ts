import { SparkError } from '../../../core/errors.js';
import { GiB } from '../../../core/units.js';
import { ByteQueue } from '../../byte-queue.js';
import { through } from '../../flow.js';
import { qualifiedPath } from '../../fs/paths.js';
import type { Reader } from '../../input/split-input.js';

const MAX_FILE_BYTES = 2 * GiB - 1;

/** The stored bytes, compressed or not. */
export function wholeFiles(): Reader<[string, Buffer]> {
  return (input) => {
    const { path, sizeBytes } = input.split;
    if (sizeBytes > MAX_FILE_BYTES) {
      throw new SparkError('RECORD_TOO_LARGE', `${path} is too large for one record`, 'Read it with binaryRecords.');
    }
    const bytes = Buffer.allocUnsafeSlow(sizeBytes);
    let filled = 0;
    return through(input.read(0, sizeBytes), {
      push: (chunk) => {
        filled += chunk.copy(bytes, filled);
        return [];
      },
      end: (): [string, Buffer][][] => [[[qualifiedPath(path), bytes]]],
    });
  };
}

/** A split owns the records that start in it. */
export function fixedRecords(recordBytes: number): Reader<Buffer> {
  return (input) => {
    const { start, end, sizeBytes } = input.split;
    const align = (offset: number): number => Math.min(sizeBytes, Math.ceil(offset / recordBytes) * recordBytes);
    const queue = new ByteQueue();
    let position = align(start);
    const whole = start === 0 && end === sizeBytes;
    return through(whole ? input.contents() : input.read(position, align(end)), {
      push: (chunk) => {
        queue.append(chunk);
        const count = Math.floor(queue.length / recordBytes);
        if (count === 0) return [];
        const bytes = queue.take(count * recordBytes);
        position += bytes.length;
        const records: Buffer[] = [];
        for (let at = 0; at < bytes.length; at += recordBytes) records.push(bytes.subarray(at, at + recordBytes));
        return [records];
      },
      end: () => {
        if (queue.length === 0) return [];
        const problem = `it has only ${queue.length} of ${recordBytes} bytes`;
        input.badRecord(() => `byte ${position}`, problem, 'Check the record length.');
        return [];
      },
    });
  };
}
