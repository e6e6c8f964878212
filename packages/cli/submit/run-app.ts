import { basename } from 'node:path';
import { SparkError } from '../../core/errors.js';
import { liftHeapFlag } from '../../core/private-apis.js';
import { submitAssignments } from '../../core/settings/defaults.js';
import { assignmentsOf } from '../../core/settings/layers.js';
import type { Settings } from '../../core/settings/settings.js';
import { reportUncaughtErrors } from '../failure.js';
import { loadApp } from '../loader/load-app.js';
import type { App } from './app.js';

type Exports = Record<string, unknown>;

/** `a.b.Name` means the export `Name`: its `main` method if it has one, or else the function itself. */
async function callMain(exports: Exports, mainClass: string, { file, args }: App): Promise<void> {
  const name = mainClass.slice(mainClass.lastIndexOf('.') + 1);
  const fallback = exports.default as Exports | undefined;
  const target = (exports[name] ?? fallback?.[name] ?? (fallback?.name === name ? fallback : undefined)) as
    | Exports
    | undefined;
  if (typeof target?.main === 'function') await target.main(args);
  else if (typeof target === 'function' && !/^class\b/.test(String(target))) await (target as CallableFunction)(args);
  else {
    const names = Object.keys(exports);
    throw new SparkError(
      'MAIN_CLASS_NOT_FOUND',
      target ? `${name} in ${basename(file)} has no static main method` : `${basename(file)} does not export ${name}`,
      names.length > 0
        ? `--class names an exported function, or a class with a static main. The exports are: ${names.join(', ')}.`
        : 'It exports nothing. Leave out --class to run it as a script.',
    );
  }
}

/** This thread's heap is sized by now. Left in force, the flag would override the limits of task threads. */
function forgetHeapFlag(): void {
  const others = process.execArgv.filter((option) => !option.startsWith('--max-old-space-size'));
  if (others.length === process.execArgv.length) return;
  liftHeapFlag();
  process.execArgv = others;
}

/** Makes this process the app's driver. */
export async function runApp(app: App, settings: Settings): Promise<void> {
  forgetHeapFlag();
  submitAssignments(assignmentsOf(settings));
  process.argv = [process.execPath, app.file, ...app.args];
  reportUncaughtErrors();
  try {
    const exports = await loadApp(app.file, app.tsconfig);
    if (app.mainClass !== undefined) await callMain(exports, app.mainClass, app);
  } catch (error) {
    // As under plain node, so that the app's own handler sees it, or the one that cleans up after Ctrl-C.
    process.nextTick(() => {
      throw error;
    });
  }
}
