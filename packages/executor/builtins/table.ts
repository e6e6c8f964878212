import assert from 'node:assert';
import { pathToFileURL } from 'node:url';
import { entryPath } from '../../core/home.js';
import type { ModulesOf } from '../../core/plan/builtin.js';
import { formats } from '../../io/formats/table.js';
import * as compute from './compute.js';

/** The core's modules of task-side code. Each function that one exports is a factory, which `builtin` names. */
const modules = {
  // Every task needs it, so it is loaded with the thread.
  compute: async () => compute,
  records: () => import('./records.js'),
  partitions: () => import('./partitions.js'),
  zip: () => import('./zip.js'),
  fileBlocks: () => import('./file-blocks.js'),
  numbers: () => import('./numbers.js'),
  sampling: () => import('./sampling.js'),
  concurrent: () => import('./concurrent.js'),
  state: () => import('./state.js'),
  pipe: () => import('./pipe.js'),
  files: () => import('./files.js'),
  connector: () => import('./connector.js'),
  ...formats,
};

declare module '../../core/plan/builtin.js' {
  interface TaskModules extends ModulesOf<typeof modules> {}
}

type Factory = (...args: unknown[]) => unknown;

/** A module loads on first use. One that is not in the table is a library's, and an entry point of the build. */
function loadModule(name: string): Promise<Record<string, unknown>> {
  if (Object.hasOwn(modules, name)) return modules[name as keyof typeof modules]();
  return import(pathToFileURL(entryPath(`${name}-tasks`)).href);
}

/** A task asks for several, and `import` is slow even for a module that is loaded. */
const loaded = new Map<string, Factory>();

export function loadBuiltin(name: string): Factory | Promise<Factory> {
  return loaded.get(name) ?? load(name);
}

async function load(name: string): Promise<Factory> {
  const [module, member] = name.split('.');
  const factory = (await loadModule(module))[member];
  assert(typeof factory === 'function', `No builtin ${name}`);
  loaded.set(name, factory as Factory);
  return factory as Factory;
}
