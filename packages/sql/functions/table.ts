import type { FunctionEntry } from './entry.js';

export const functionTable: readonly FunctionEntry[] = [];

const byName = new Map(
  functionTable.flatMap((entry) => [entry.name, ...(entry.aliases ?? [])].map((name) => [name, entry] as const)),
);

/** By its name or an alias, in lower case. */
export function findFunction(name: string): FunctionEntry | undefined {
  return byName.get(name);
}
