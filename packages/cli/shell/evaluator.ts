import { builtinModules, createRequire } from 'node:module';
import { resolve } from 'node:path';
import { runInNewContext } from 'node:vm';
import { useShellVariables } from '../../core/closure/set-up/outer-variables.js';
import { evaluateCommonJs } from '../../core/private-apis.js';
import { compileEntry } from './entry.js';

export type Variables = Record<string, unknown>;

/** Holds the value of the entry's last expression, if it ends with one. */
export type Outcome = [] | [unknown];

async function loadMembers(
  loading: Promise<Variables>,
  specifier: string,
  members: (string | null)[],
): Promise<unknown[]> {
  const namespace = await loading;
  return members.map((member) => {
    if (member === null) return namespace;
    if (member in namespace) return namespace[member];
    // Node does not find every export of a CommonJS module.
    if (member in Object(namespace.default)) return (namespace.default as Variables)[member];
    throw new SyntaxError(`${specifier} does not export ${member}. Import a type with \`import type\`.`);
  });
}

/**
 * Runs entries over one set of variables. They are no globals, so a function called `process` breaks
 * nothing, and a closure captures them as it does any others.
 */
export class Evaluator {
  readonly variables: Variables = Object.create(null);
  private entries = 0;

  constructor(initial: Variables) {
    const { variables } = this;
    const require = createRequire(resolve('shell'));
    for (const name of builtinModules.filter((each) => /^[a-z]\w*$/.test(each) && !(each in globalThis))) {
      const set = (value: unknown): void => {
        Object.defineProperty(variables, name, { value, writable: true, enumerable: true });
      };
      if (name !== 'module')
        Object.defineProperty(variables, name, { get: () => require(name), set, configurable: true });
    }
    Object.assign(variables, initial, { _: undefined });
    useShellVariables(variables);
  }

  /** Throws if `source` does not compile. The function that it gives runs it. */
  compile(source: string): () => Promise<Outcome> {
    const name = `shell-${this.entries + 1}`;
    const { code, names } = compileEntry(source, name);
    this.entries++;
    return () => {
      for (const declared of names) if (!(declared in this.variables)) this.variables[declared] = undefined;
      const entry = evaluateCommonJs(code, resolve(name)) as (...args: unknown[]) => Promise<Outcome>;
      // Only `vm` lets Ctrl-C end a loop that never yields.
      return runInNewContext('run()', { run: () => entry(this.variables, loadMembers) }, { breakOnSigint: true });
    };
  }
}
