/** The variables that the engine adds to a shipped function's surroundings. */
export const Injected = {
  runtime: '__sparklet',
  /** Assignments to captured variables go through this object's setters. */
  shared: '__sparkletShared',
  this: '__sparkletSelf',
  parent: '__sparkletParent',
  args: '__sparkletArgs',
  import: '__sparkletImport',
  argv: '__sparkletArgv',
  importMeta: '__sparkletMeta',
  methodKey: (index: number): string => `__sparkletKey${index}`,
} as const;

/** The loader declares this function around each arrow that uses `this`, which it returns. */
export const THIS_GETTER = '__sparkletThis';

/** The loader declares this function in each scope with a variable that closures assign, to tell its calls apart. */
export const SCOPE_MARK = '__sparkletScope';

/** The variable that holds `privateKey(name)`. */
export function privateKeyName(name: string): string {
  return `__sparkletPrivate_${name.slice(1)}`;
}

/** The key of the accessor that a shipped class has for its member `#name`. */
export function privateKey(name: string): symbol {
  return Symbol.for(`sparklet ${name}`);
}

/** Stands for the value of a variable whose declaration has not run yet. */
export const UNSET: unique symbol = Symbol.for('sparklet unset');

/** The parameter through which an entry of the shell gets the shell's variables. */
export const SHELL_VARIABLES = '__sparkletVariables';
