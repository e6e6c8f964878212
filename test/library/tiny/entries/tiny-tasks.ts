import { SparkError } from '../../core/errors.js';
import type { Compute } from '../../executor/task/compute.js';
import { copiesOf } from '../copy.js';
import { tiny } from '../library.js';

export { pairsEncoder, pairsReader } from '../pairs/tasks.js';

export function repeated(): Compute {
  return async function* (partition) {
    const count = tiny.setting(partition.task.settings, 'spark.tiny.copies');
    const mark = new TextDecoder().decode(partition.payload);
    for await (const batch of (await partition.input()).batches()) {
      yield (batch as [unknown, string | null][]).flatMap(([key, value]) => {
        if (value === null) throw new SparkError('TINY_NULL_RECORD', 'Cannot copy null', 'Filter it out.');
        return copiesOf(value + mark, count).map((copy) => [key, copy]);
      });
    }
  };
}
