// What the app, or a polyfill, has added to the global object and to JavaScript's own classes.
import { isNative } from '../../codec/kinds.js';
import { analysisOf } from '../analysis.js';
import { sourceOf } from '../hidden-state.js';
import { inspectFunction } from '../inspector.js';
import { scriptOfFunction } from '../package-values/internals.js';
import { isObject, ownValue, variablesIn } from '../package-values/paths.js';
import { isAppGlobal, nameValue } from '../references.js';
import { packageFolderOf } from '../scripts.js';
import { BUILT_INS } from './built-ins.js';
import { type Finding, placeOfFunction, tryCapture, warnOfLoss } from './findings.js';
import { hasWord, shipped, tasksMention } from './shipped.js';

/** A global, or a member of a built-in, that a package has put there. */
export interface Polyfill {
  readonly path: readonly string[];
  readonly folder: string;
}

export interface Patches {
  readonly findings: Finding[];
  readonly polyfills: Polyfill[];
}

function definition(owner: readonly string[], key: string, what: string, bytes: Uint8Array): Finding {
  return { kind: 'define', key, owner, what, bytes, name: [...owner, key].join('.') };
}

/** A patch usually keeps the method that it replaces, which a thread has in that very place. */
function nameOriginal(patch: object, path: string[]): void {
  for (const value of variablesIn(inspectFunction(patch).scopes).values()) {
    if (typeof value === 'function' && isNative(value) && value.name === path.at(-1))
      nameValue(value, { module: 'global', path });
  }
}

function addPatch(
  { findings, polyfills }: Patches,
  owner: readonly string[],
  key: string,
  descriptor: PropertyDescriptor,
): void {
  const code: unknown = descriptor.get ?? descriptor.set ?? descriptor.value;
  const path = [...owner, key];
  let what = path.join('.');
  let reason: string | undefined;
  if (typeof code === 'function') {
    const script = scriptOfFunction(code);
    if (script?.owner === 'package') polyfills.push({ path, folder: packageFolderOf(script.file) as string });
    if (script?.owner !== 'app') return;
    what += placeOfFunction(code);
    nameOriginal(code, path);
    // Every thread would draw the same numbers from a seeded Math.random.
    const assigned = analysisOf(sourceOf(code)).free.find(({ assignments }) => assignments.length > 0);
    if (assigned) reason = `it changes ${assigned.name}, of which each thread would get a copy`;
  }
  const bytes = reason ?? tryCapture(descriptor, true);
  if (typeof bytes !== 'string') findings.push(definition(owner, key, what, bytes));
  else if (tasksMention(key) && !tasksAssign(key)) warnOfLoss(what, bytes, `${path.join('.')} = …`);
}

const builtInCode = new WeakSet<object>();

function isBuiltIn({ get, set, value, enumerable }: PropertyDescriptor): boolean {
  const code: unknown = get ?? set ?? value;
  if (typeof code !== 'function') return !enumerable;
  if (!builtInCode.has(code) && isNative(code)) builtInCode.add(code);
  return builtInCode.has(code);
}

const packagesOfGlobals = new WeakMap<object, string | undefined>();

function packageOfGlobal(value: object): string | undefined {
  if (!packagesOfGlobals.has(value)) {
    const members =
      typeof value === 'function' ? [value] : Object.getOwnPropertyNames(value).map((key) => ownValue(value, key));
    const code = members.find((member) => typeof member === 'function');
    const script = code && scriptOfFunction(code);
    packagesOfGlobals.set(value, script?.owner === 'package' ? packageFolderOf(script.file) : undefined);
  }
  return packagesOfGlobals.get(value);
}

/** Node's own, which it writes in JavaScript, and which tasks use too often to be looked into each time. */
const NODE_GLOBALS = new Set(['globalThis', 'global', 'console', 'process', 'Buffer', 'URL', 'setTimeout']);

export function findPatches(): Patches {
  const patches: Patches = { findings: [], polyfills: [] };
  for (const [path, owner] of BUILT_INS) {
    for (const key of Object.getOwnPropertyNames(owner)) {
      const descriptor = Object.getOwnPropertyDescriptor(owner, key) as PropertyDescriptor;
      if (!isBuiltIn(descriptor)) addPatch(patches, path, key, descriptor);
    }
  }
  // Records may hold Temporal's values where no function names it.
  for (const name of new Set([...shipped.globals, 'Temporal'])) {
    const value = NODE_GLOBALS.has(name) || isAppGlobal(name) ? undefined : ownValue(globalThis, name);
    const folder = isObject(value) && packageOfGlobal(value);
    if (folder) patches.polyfills.push({ path: [name], folder });
  }
  return patches;
}

function tasksAssign(key: string): boolean {
  const assignment = /\.([\w$]+)\s*(?:\?\?|\|\|)?=(?!=)/g;
  return [...shipped.sources].some((text) => [...text.matchAll(assignment)].some(([, name]) => name === key));
}

function isPlainData(value: unknown): boolean {
  return !isObject(value) || Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
}

const ASSIGNS_BY_KEY = /\[[\w$]+\]\s*(?:\?\?|\|\|)?=(?!=)/;

/** The app's globals that tasks read as members of the global object. A bare name travels with its function. */
export function findGlobals(): Finding[] {
  const users = [...shipped.globalObjectUsers];
  if (users.length === 0) return [];
  const readsAny = users.some((text) => /\bglobal(This)?\)?\[[^'"`]/.test(text));
  const symbols = Object.getOwnPropertySymbols(globalThis).filter((symbol) => Symbol.keyFor(symbol) !== undefined);
  return [...Object.keys(globalThis).filter(isAppGlobal), ...symbols].flatMap((key): Finding[] => {
    const isSymbol = typeof key === 'symbol';
    const name = isSymbol ? (Symbol.keyFor(key) as string) : key;
    const descriptor = Object.getOwnPropertyDescriptor(globalThis, key) as PropertyDescriptor;
    const isNamed = shipped.globalKeys.has(key) || users.some((text) => hasWord(text, name));
    if (!isNamed && (!readsAny || isSymbol || name.startsWith('__'))) return [];
    // Code that fills a global itself, as with a client that it makes on first use, must find it empty.
    const isFilled =
      tasksAssign(name) || (shipped.globalKeys.has(key) && users.some((text) => ASSIGNS_BY_KEY.test(text)));
    const isNeeded = isNamed && !isFilled;
    if (!isNeeded && !isPlainData(descriptor.value)) return [];
    const what = isSymbol ? `globalThis[Symbol.for('${name}')]` : `globalThis.${name}`;
    const bytes = tryCapture(descriptor, true);
    if (typeof bytes !== 'string') return [{ kind: 'define', owner: [], key: name, isSymbol, what, bytes, name: what }];
    if (isNeeded) warnOfLoss(what, bytes, `${what} = …`);
    return [];
  });
}
