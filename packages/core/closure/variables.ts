// Tells which uses of captured variables, in several functions, are uses of one variable.
import { readFileSync } from 'node:fs';
import { Refused } from '../codec/scalars.js';
import { warnOnce } from '../log/once.js';
import { remembered } from './cache.js';
import { inspectFunction, type Location, type Scope } from './inspector.js';
import { SCOPE_MARK, UNSET } from './names.js';
import type { Slot } from './nodes.js';
import { scriptOf } from './scripts.js';

export interface Binding {
  readonly slot: Slot;
  readonly name: string;
  /** As it was captured, and its node if it is an object. */
  readonly value: unknown;
  readonly node: number | undefined;
  readonly assigns: boolean;
}

/** One function's use of a captured variable. */
export interface Use extends Binding {
  readonly owner: object;
  readonly location: Location;
  readonly scope: Scope;
  /** How many scopes lie around this one. */
  readonly depth: number;
}

/** A use of `module.name`. */
export interface Member extends Binding {
  readonly module: Record<string, unknown>;
}

interface Bindings {
  readonly uses: readonly Use[];
  readonly members: readonly Member[];
}

export function valueIn(scope: Scope, name: string): unknown {
  try {
    return scope.object[name];
  } catch (error) {
    if (error instanceof ReferenceError) return UNSET;
    throw error;
  }
}

/** A file's top level, of which there is only one. A CommonJS file is a function without a name. */
function isTopLevel({ scope, depth }: Use): boolean {
  // tsx wraps the file once more, together with esbuild's helpers.
  if (Object.hasOwn(scope.object, '__defProp')) return true;
  return ['Module', 'Script', 'Global'].includes(scope.description) || (scope.description === 'Closure' && depth === 0);
}

const statedNames = new Map<string, string[][]>();

/** The file's import or export statements, with each name as `[name, alias]`. */
function namesIn({ location }: Use, keyword: 'import' | 'export'): string[][] {
  return remembered(statedNames, `${keyword} ${location.scriptId}`, () => {
    const statements = textOf(scriptOf(location.scriptId).file).matchAll(
      new RegExp(`\\b${keyword}\\s*(?:(?:let|var)\\s+([\\w$]+)|[\\w$\\s,]*\\{([^}]*)\\})`, 'g'),
    );
    const names = [...statements].flatMap(([, declared, list]) => (declared ?? list).split(','));
    return names.map((name) => name.trim().split(/\s+as\s+/)).map(([name, alias = name]) => [name, alias]);
  });
}

/** Empty for code without a file, as in the shell. */
export function textOf(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

/** An exported variable is live: the files that import it see what its own file assigns. */
function importersOf(writer: Use, { uses, members }: Bindings, scopeOf: ScopeOf): Binding[] {
  const value = valueIn(scopeOf(writer), writer.name);
  const isElsewhere = ({ scope, location }: Use): boolean =>
    scope.description === 'Module' && location.scriptId !== writer.location.scriptId;
  const exported = namesIn(writer, 'export').find(([name]) => name === writer.name)?.[1];
  if (exported === undefined) return [];
  const imports = (use: Use): boolean =>
    namesIn(use, 'import').some(([name, alias]) => name === exported && alias === use.name);
  return [
    ...uses.filter((use) => isElsewhere(use) && imports(use) && Object.is(valueIn(scopeOf(use), use.name), value)),
    ...members.filter(({ name, module }) => name === exported && Object.is(module[name], value)),
  ];
}

/** Gives the scopes of all uses as they are at one instant. */
type ScopeOf = (use: Use) => Scope;

/** V8 gives copies of scopes, with no identity, so it is undefined whether two that nothing tells apart are one. */
function isSameScope(a: Use, b: Use, scopeOf: ScopeOf): boolean | undefined {
  if (a.scope.description !== b.scope.description) return false;
  if (a.owner === b.owner || ['Script', 'Global'].includes(a.scope.description)) return true;
  if (a.location.scriptId !== b.location.scriptId || a.depth !== b.depth) return false;
  if (a.scope.description === 'Module') return true;
  const [left, right] = [scopeOf(a), scopeOf(b)];
  const names = Object.keys(left.object);
  if (names.length !== Object.keys(right.object).length) return false;
  const values = names.map((name) => valueIn(left, name));
  if (names.some((name, i) => !Object.hasOwn(right.object, name) || !Object.is(values[i], valueIn(right, name))))
    return false;
  // A function that was made in a scope, and is kept there, is different for each call of the function around it.
  return (
    isTopLevel(a) || names.includes(SCOPE_MARK) || values.includes(a.owner) || values.includes(b.owner) || undefined
  );
}

function isCopyOf({ location: a }: Use, { location: b }: Use): boolean {
  return a.lineNumber === b.lineNumber && a.columnNumber === b.columnNumber;
}

/** The bindings of each variable that some function assigns. `guess` decides where the scopes do not. */
function variablesOf(bindings: Bindings, scopeOf: ScopeOf, guess: (use: Use, group: Use[]) => boolean): Binding[][] {
  const assigned = new Set(bindings.uses.filter((use) => use.assigns).map((use) => use.name));
  const groups: Use[][] = [];
  for (const use of bindings.uses.filter(({ name }) => assigned.has(name))) {
    const isIn = (group: Use[]): boolean =>
      group[0].name === use.name &&
      (group.some(({ owner }) => owner === use.owner) || (isSameScope(group[0], use, scopeOf) ?? guess(use, group)));
    if (!groups.findLast(isIn)?.push(use)) groups.push([use]);
  }
  const variables: Binding[][] = groups
    .filter((group) => group.some((use) => use.assigns))
    .map((group) => [...group, ...importersOf(group[0], bindings, scopeOf)]);
  const taken = new Set(variables.flat());
  for (const member of bindings.members) {
    if (!member.assigns || taken.has(member)) continue;
    const group = bindings.members.filter(({ module, name }) => module === member.module && name === member.name);
    for (const other of group) taken.add(other);
    variables.push(group);
  }
  return variables.filter((group) => group.length > 1);
}

const stateHint = (name: string): string => `Keep that state in an object, such as \`const state = { ${name} }\`.`;

/** Groups the slots of one capture that stand for one variable, where a function assigns it and others must see that. */
export function sharedSlots(uses: readonly Use[], members: readonly Member[], lenient: boolean): Slot[][] {
  const guess = (use: Use, group: Use[]): boolean => {
    if (!group.some((other) => isCopyOf(use, other))) return true;
    if (lenient || ![use, ...group].some(({ assigns }) => assigns)) return false;
    const what = `several copies of a function that may or may not share the variable ${use.name}`;
    throw new Refused(what, stateHint(use.name));
  };
  return variablesOf({ uses, members }, ({ scope }) => scope, guess).map((group) => group.map(({ slot }) => slot));
}

/** The same for several captures, whose scopes must be looked at again, since they were copied at different times. */
export function variablesAcross(captures: readonly Bindings[]): Binding[][] {
  const uses = captures.flatMap((capture) => capture.uses);
  const scopes = new Map<object, Scope[]>();
  const scopeOf: ScopeOf = ({ owner, depth, scope }) => {
    if (!scopes.has(owner)) scopes.set(owner, inspectFunction(owner).scopes);
    return scopes.get(owner)?.at(-1 - depth) ?? scope;
  };
  const guess = (use: Use, group: Use[]): boolean => {
    if (group.some((other) => isCopyOf(use, other))) return false;
    if (captures.some(({ uses: own }) => own.includes(use) && group.some((other) => own.includes(other)))) return true;
    const message = `The functions of two operators use ${use.name}, and are taken to share that variable`;
    warnOnce('closure', `${message}: only under spark-submit can Sparklet be sure of it. ${stateHint(use.name)}`);
    return true;
  };
  return variablesOf({ uses, members: captures.flatMap((capture) => capture.members) }, scopeOf, guess);
}
