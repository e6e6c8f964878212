import { builtin } from '../../core/plan/builtin.js';
import { wholeFile } from '../../io/input/splits.js';
import type { App } from '../context/app.js';
import type { Plan } from '../plan/plan.js';
import { checkOptions, type Paths, READ, type ReadOptions, SAVE, type SaveOptions } from './options.js';
import { filePlan, splitEach } from './reading.js';
import { save } from './saving.js';

export function objectFile<T>(app: App, paths: Paths, given?: number | ReadOptions): Plan<T> {
  const options = checkOptions('objectFile', given, READ);
  const split = splitEach(app, options, () => true);
  return filePlan(app, paths, options, {
    reader: builtin('objects.records'),
    // Even a file of no records has bytes, so one without any was cut short, and its reader must say so.
    partition: async (files, context) => [
      ...(await split(files, context)),
      ...files.filter(({ sizeBytes }) => sizeBytes === 0).map((file) => [wholeFile(file)]),
    ],
  });
}

export async function saveAsObjectFile(plan: Plan, path: string, given?: SaveOptions): Promise<void> {
  const options = checkOptions('saveAsObjectFile', given, SAVE);
  return save(plan, path, options, () => ({ encoder: builtin('objects.encoder') }));
}
