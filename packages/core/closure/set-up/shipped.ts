// What the code that has been captured so far tells of the set-up that tasks need.
import type { Analysis } from '../analysis.js';
import type { Location, Scope } from '../inspector.js';
import { ownValue } from '../package-values/paths.js';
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
  /** The text of the app's functions. */
  sources: new Set<string>(),
  /** The names that they read as bare globals. */
  globals: new Set<string>(),
  /** The text of those that use the global object itself. */
  globalObjectUsers: new Set<string>(),
  /** The strings and symbols in those functions' variables, any of which may be a global's key. */
  globalKeys: new Set<string | symbol>(),
  /** By script, a function through which the file's variables can be read. */
  functions: new Map<string, WeakRef<object>>(),
  /** Set while set-up itself is captured, whose code is not the tasks' own. */
  paused: false,
};

export function noteShipped(f: object, { analysis, location, script, scopes }: Source): void {
  if (script.owner !== 'app' || shipped.paused) return;
  if (!shipped.functions.get(location.scriptId)?.deref()) shipped.functions.set(location.scriptId, new WeakRef(f));
  const { text } = analysis.parsed;
  if (!shipped.sources.has(text) && shipped.sources.size < MAX_SOURCES) noteSource(analysis, scopes);
  if (!shipped.globalObjectUsers.has(text)) return;
  for (const { name } of analysis.free) {
    const key = ownValue(scopes.find(({ object }) => Object.hasOwn(object, name))?.object ?? {}, name);
    const isKey = typeof key === 'string' || typeof key === 'symbol';
    if (isKey && shipped.globalKeys.size < MAX_SOURCES) shipped.globalKeys.add(key);
  }
}

function noteSource({ parsed: { text }, free }: Analysis, scopes: readonly Scope[]): void {
  shipped.sources.add(text);
  for (const { name } of free) {
    const scope = scopes.find(({ object }) => Object.hasOwn(object, name));
    if (!scope) shipped.globals.add(name);
    if (ownValue(scope?.object ?? globalThis, name) === globalThis) shipped.globalObjectUsers.add(text);
  }
}

export function hasWord(text: string, word: string): boolean {
  for (let at = word ? text.indexOf(word) : -1; at >= 0; at = text.indexOf(word, at + 1)) {
    if (!/[\w$]/.test(`${text[at - 1] ?? ''}${text[at + word.length] ?? ''}`)) return true;
  }
  return false;
}

export function tasksMention(word: string): boolean {
  return [...shipped.sources].some((text) => hasWord(text, word));
}
