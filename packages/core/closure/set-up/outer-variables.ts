// The variables that the app's code uses and does not declare.
import { isAppGlobal } from '../references.js';

let ofShell: object = Object.create(null);

export function useShellVariables(variables: object): void {
  ofShell = variables;
}

/** The object that has the variable, unless it is one that every thread has. */
export function holderOf(name: string): object | undefined {
  if (Object.prototype.propertyIsEnumerable.call(ofShell, name)) return ofShell;
  return isAppGlobal(name) ? globalThis : undefined;
}
