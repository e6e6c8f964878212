import { postEvent } from '../../core/library/events.js';
import { RDD, type SparkContext } from '../../driver/entries/index.js';
import { save } from '../../driver/files/saving.js';
import { Plan } from '../../driver/plan/plan.js';
import type { RecordOptions, TextSaveOptions } from '../../io/formats/options.js';
import type { Copy } from '../copy.js';
import { repeatedRdd } from '../repeated.js';
import '../library.js';
import { pairsInput, pairsOutput } from '../pairs/format.js';

export { Copy, copiesMade } from '../copy.js';

declare module '../../core/plan/builtin.js' {
  interface TaskModules {
    tiny: typeof import('./tiny-tasks.js');
  }
}

export function repeat<K>(rdd: RDD<[K, string]>, hosts: readonly string[] = []): RDD<[K, Copy<string>]> {
  return new RDD(rdd.context, new Plan(rdd.context.app, [rdd.plan], ([parent]) => repeatedRdd(parent, hosts)));
}

export function pairsFile(sc: SparkContext, path: string, options?: RecordOptions): RDD<[string, string]> {
  return sc.readFiles(path, pairsInput(options));
}

export async function saveAsPairsFile(
  rdd: RDD<[string, string]>,
  path: string,
  options?: TextSaveOptions,
): Promise<void> {
  return save(rdd.plan, path, pairsOutput(options));
}

export async function countAs(label: string, rdd: RDD<unknown>): Promise<number> {
  const records = await rdd.count();
  postEvent(rdd.context.app.events, 'tiny.counted', { label, records });
  return records;
}
