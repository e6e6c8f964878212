// Entries that no query names.
import type { Call } from '../plan/tree.js';
import type { Value } from '../types/value.js';
import { shaped } from './declare.js';
import type { FunctionEntry, ScalarEntry, Typing } from './entry.js';

/** What makes a call of such an entry settles its type, so the rule is never asked. */
export function internal(name: string, body: Pick<ScalarEntry, 'sql' | 'evaluate' | 'seesNulls'>): FunctionEntry {
  const resolve = (): Typing => {
    throw new Error(`${name} has no type rule`);
  };
  return { kind: 'scalar', group: 'internal', name, signature: name, doc: '', resolve, ...body };
}

function field(struct: string, { options }: Call): string {
  return `struct_extract(${struct}, 'f${options?.at}')`;
}

export const internals: FunctionEntry[] = [
  internal('struct_field', {
    sql: ([struct], call) => field(struct, call),
    evaluate: shaped(
      ({ options }) =>
        (struct: Value[]) =>
          struct[options?.at as number],
    ),
  }),
  internal('struct_fields', {
    sql: ([array], call) => `list_transform(${array}, lambda each: ${field('each', call)})`,
    evaluate: shaped(
      ({ options }) =>
        (array: (Value[] | null)[]) =>
          array.map((struct) => struct?.[options?.at as number] ?? null),
    ),
  }),
  internal('let', { sql: ([value, body]) => `list_transform([${value}], ${body})[1]` }),
];
