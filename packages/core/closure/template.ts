import { createHash } from 'node:crypto';
import { compileFunction } from 'node:vm';
import type { Analysis } from './analysis.js';
import { remembered } from './cache.js';
import type { Location } from './inspector.js';
import { layOut } from './layout.js';
import { Injected, privateKey, privateKeyName } from './names.js';
import { scriptOf } from './scripts.js';
import { textBuiltins } from './text-builtins.js';

/** The code of a shipped function, apart from the values that it captures. */
export interface Template {
  /** A hash of the rest. */
  readonly id: string;
  /** The body of a `Factory`. The user's code begins on its second line. */
  readonly body: string;
  readonly file: string;
  readonly line: number;
}

/** What the generated code calls. */
export interface Runtime {
  /** Set while the engine constructs an instance only to give it its private members. */
  reviving: boolean;
  assigned(slot: number, value: unknown): void;
  privateKey(name: string): symbol;
  readonly builtins: typeof textBuiltins;
}

/** One function's variables, which are plain context slots to V8. */
export interface Environment {
  readonly runtime: Runtime;
  set(slot: number, value: unknown): void;
  evaluate(): object;
}

type Factory = (runtime: Runtime) => Omit<Environment, 'runtime'>;

function generate(analysis: Analysis, slots: string[], location: Location, strict: boolean): Template {
  const assigned = analysis.free.filter(({ name, assignments }) => assignments.length > 0 && slots.includes(name));
  const edits = [...analysis.edits, ...assigned.flatMap((variable) => variable.assignments)];
  const { code, file, line } = layOut(analysis.parsed, edits, analysis.anchor, scriptOf(location.scriptId), location);
  const value = Injected.args;
  const accessors = assigned.map(({ name }) => {
    const tell = `${Injected.runtime}.assigned(${slots.indexOf(name)}, ${value})`;
    return `get ${name}() { return ${name}; }, set ${name}(${value}) { ${name} = ${value}; ${tell}; }`;
  });
  const privateNames = new Set([...analysis.outerPrivateNames, ...(analysis.shape?.privateNames ?? [])]);
  const setters = slots.map((name, slot) => `case ${slot}: ${name} = ${value}[1]; break;`);
  const standIns = analysis.free.filter(
    (free) => free.onlyConverts && !free.assignsMember && !slots.includes(free.name),
  );
  const builtins = [...analysis.builtins, ...standIns.map(({ name }) => name)];
  const [open, close] = analysis.isMethod ? ['{', '}.method'] : ['', ''];
  const header = [
    strict ? "'use strict';" : '',
    ...builtins.map((name) => `const ${name} = ${Injected.runtime}.builtins.${name};`),
    slots.length > 0 ? `var ${slots.join(', ')};` : '',
    accessors.length > 0 ? `const ${Injected.shared} = { ${accessors.join(', ')} };` : '',
    ...[...privateNames].map((name) => `const ${privateKeyName(name)} = ${Injected.runtime}.privateKey('${name}');`),
    `return { set(...${value}) { switch (${value}[0]) { ${setters.join(' ')} } }, evaluate: () => (${open}`,
  ];
  const body = `${header.join('')}\n${code}\n${close}) };`;
  return {
    id: createHash('sha256').update(`${file}:${line}:${body}`).digest('base64url').slice(0, 22),
    body,
    file,
    line,
  };
}

const templates = new Map<string, Template>();

export function templateOf(analysis: Analysis, slots: string[], location: Location, strict: boolean): Template {
  // A class and its first method, or two nested arrows, may start at one place. Their lengths differ.
  const key = [location.scriptId, location.lineNumber, location.columnNumber, analysis.parsed.end, ...slots].join();
  return remembered(templates, key, () => generate(analysis, slots, location, strict));
}

const factories = new Map<string, Factory>();

/** Functions from one factory share V8's feedback and optimised code, across tasks and jobs. */
export function newEnvironment({ id, body, file, line }: Template): Environment {
  const factory = remembered(
    factories,
    id,
    () => compileFunction(body, [Injected.runtime], { filename: file, lineOffset: line - 2 }) as Factory,
  );
  const runtime: Runtime = { reviving: false, assigned: () => {}, privateKey, builtins: textBuiltins };
  return { runtime, ...factory(runtime) };
}
