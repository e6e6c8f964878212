import { createHash } from 'node:crypto';
import { compileFunction } from 'node:vm';
import { SparkError } from '../errors.js';
import type { Analysis } from './analysis.js';
import { remembered } from './cache.js';
import type { Location } from './inspector.js';
import { layOut } from './layout.js';
import { Injected, privateKey, privateKeyName, UNSET } from './names.js';
import { scriptOf } from './scripts.js';
import { textBuiltins } from './text-builtins.js';
import { asWritten } from './written-names.js';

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
  declared(name: string, value: unknown): unknown;
  readonly builtins: typeof textBuiltins;
}

/** One function's variables, which are plain context slots to V8. */
export interface Environment {
  readonly runtime: Runtime;
  set(slot: number, value: unknown): void;
  evaluate(): object;
}

type Factory = (runtime: Runtime) => Omit<Environment, 'runtime'>;

function generate(analysis: Analysis, slots: string[], late: string[], location: Location, strict: boolean): Template {
  const routed = analysis.free.filter(
    ({ name, assignments }) => late.includes(name) || (assignments.length > 0 && slots.includes(name)),
  );
  const edits = [
    ...analysis.edits,
    ...routed.flatMap(({ name, assignments, reads }) =>
      late.includes(name) ? [...assignments, ...reads] : assignments,
    ),
  ];
  const { code, file, line } = layOut(analysis.parsed, edits, analysis.anchor, scriptOf(location.scriptId), location);
  const value = Injected.args;
  const accessors = routed.map(({ name }) => {
    const tell = `${Injected.runtime}.assigned(${slots.indexOf(name)}, ${value})`;
    const read = late.includes(name)
      ? `${Injected.runtime}.declared('${asWritten(name, { analysis, location })}', ${name})`
      : name;
    return `get ${name}() { return ${read}; }, set ${name}(${value}) { ${name} = ${value}; ${tell}; }`;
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

/** Each use of a variable in `late` checks that it has a value. */
export function templateOf(
  analysis: Analysis,
  slots: string[],
  late: string[],
  location: Location,
  strict: boolean,
): Template {
  // A class and its first method, or two nested arrows, may start at one place. Their lengths differ.
  const key = [
    location.scriptId,
    location.lineNumber,
    location.columnNumber,
    analysis.parsed.end,
    ...slots,
    '',
    ...late,
  ].join();
  return remembered(templates, key, () => generate(analysis, slots, late, location, strict));
}

function declared(name: string, value: unknown): unknown {
  if (value !== UNSET) return value;
  throw new SparkError(
    'NOT_SERIALIZABLE',
    `A function uses ${name}, which had not been declared yet when the function was passed to its operator`,
    `Move the declaration of ${name} above that call. A function takes its variables as they are at the call.`,
  );
}

const factories = new Map<string, Factory>();

/** Functions from one factory share V8's feedback and optimised code, across tasks and jobs. */
export function newEnvironment({ id, body, file, line }: Template): Environment {
  const factory = remembered(
    factories,
    id,
    () => compileFunction(body, [Injected.runtime], { filename: file, lineOffset: line - 2 }) as Factory,
  );
  const runtime: Runtime = { reviving: false, assigned: () => {}, privateKey, declared, builtins: textBuiltins };
  return { runtime, ...factory(runtime) };
}
