// What the code that has been captured so far tells of the set-up that tasks need.
import type { Analysis } from '../analysis.js';
import type { Location, Scope } from '../inspector.js';
import type { Script } from '../scripts.js';

interface Source {
  readonly analysis: Analysis;
  readonly location: Location;
  readonly script: Script;
  readonly scopes: readonly Scope[];
}

/** Code that is made at run time could have no end. */
const MAX_SOURCES = 4096;

export const shipped = {
  /** Rises whenever one of the others gains something. */
  version: 0,
  /** The text of the app's functions. */
  sources: new Set<string>(),
  /** The names that code reads as globals, bare or as members of `globalThis`. */
  globals: new Set<string>(),
  /** Those that it reads as members, which do not travel with the function. */
  globalMembers: new Set<string>(),
  /** By script, the latest function of the app's, through which the file's variables can be read. */
  functions: new Map<string, WeakRef<object>>(),
};

const seen = new WeakSet<Analysis>();

export function noteShipped(f: object, { analysis, location, script, scopes }: Source): void {
  if (script.owner !== 'app') return;
  if (!shipped.functions.get(location.scriptId)?.deref()) shipped.functions.set(location.scriptId, new WeakRef(f));
  if (seen.has(analysis) || shipped.sources.size === MAX_SOURCES) return;
  seen.add(analysis);
  const { text } = analysis.parsed;
  shipped.version++;
  shipped.sources.add(text);
  for (const { name } of analysis.free) {
    if (scopes.some((scope) => Object.hasOwn(scope.object, name))) continue;
    shipped.globals.add(name);
  }
}
