// Where views and tables are kept among a session's. There is one database, which lasts as long as the session.
import type { Bindings, Relation } from '../syntax/tree.js';

const DATABASE = ['spark_catalog', 'default'];

/** The full name, if it is of the one database. */
export function catalogName(name: readonly string[]): string[] | undefined {
  const full = [...DATABASE.slice(0, Math.max(0, 3 - name.length)), ...name];
  return full.length === 3 && DATABASE.every((part, at) => part === full[at].toLowerCase()) ? full : undefined;
}

export function keyOf(name: readonly string[], isTemporary: boolean): string | undefined {
  if (isTemporary) return name.length === 1 ? name[0].toLowerCase() : undefined;
  return catalogName(name)?.join('.').toLowerCase();
}

/** A temporary view hides a table of its name. */
export function findView(
  views: Bindings['views'],
  name: readonly string[],
  temporaries?: Bindings['temporaries'],
): { key: string; relation: Relation; isTemporary: boolean } | undefined {
  for (const isTemporary of [true, false]) {
    const key = keyOf(name, isTemporary);
    const relation = key === undefined ? undefined : views.get(key);
    if (key !== undefined && relation && (!isTemporary || !temporaries || temporaries.has(key)))
      return { key, relation, isTemporary };
  }
  return undefined;
}
