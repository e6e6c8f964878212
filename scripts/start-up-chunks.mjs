// A bundler makes a chunk for each distinct set of entry points that reach some code, and every lazy import is an
// entry point. Left alone, that cuts what a small job loads into over a hundred files.
import { join, relative, sep } from 'node:path';

/**
 * Names the chunk of each start-up file, after its package and the processes that load it. `roots` gives, for each
 * kind of process or thread, the source files that it always loads.
 */
export function startUpChunks(packagesFolder, roots) {
  let loaded;
  return (file, context) => {
    loaded ??= Object.entries(roots).map(([kind, files]) => {
      const reached = new Set(files.map((root) => join(packagesFolder, root)));
      for (const id of reached) for (const next of context.getModuleInfo(id)?.importedIds ?? []) reached.add(next);
      return { kind, reached };
    });
    const [name, folder] = relative(packagesFolder, file).split(sep);
    const kinds = loaded.filter(({ reached }) => reached.has(file)).map(({ kind }) => kind);
    // An entry's own file may start a process when it is imported.
    if (kinds.length === 0 || folder === 'entries') return null;
    // By package too, so that what a task thread loads later never brings the driver with it.
    return [name, ...kinds].join('-');
  };
}
