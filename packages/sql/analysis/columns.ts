// The DataFrame calls that add, rename and drop columns.
import { sqlError } from '../errors.js';
import { named } from '../plan/build.js';
import type { Named } from '../plan/tree.js';
import type { Expression, RelationOf } from '../syntax/tree.js';
import { findIn } from './names.js';
import { type Column, type Context, extended, quoted, type Scope, sameName, unqualified } from './scope.js';
import { select } from './select.js';

export function withColumns(
  { columns: given, place }: RelationOf<'withColumns'>,
  input: Scope,
  context: Context,
): Scope {
  const twice = given.find(([name], at) => given.findIndex(([other]) => sameName(name, other)) < at);
  if (twice) throw sqlError('COLUMN_ALREADY_EXISTS', `Two new columns are named ${quoted(twice[0])}`, place);
  const items = given.map(
    ([name, node]): Expression => ({
      kind: 'alias',
      input: node.kind === 'alias' ? node.input : node,
      names: [name],
      place,
    }),
  );
  const all = select({ items: [{ kind: 'star', qualifier: [] }, ...items], place }, input, context);
  const [old, made] = [all.columns.slice(0, input.columns.length), all.columns.slice(input.columns.length)];
  const alike = (among: readonly Column[], { attribute }: Column) =>
    among.find((other) => sameName(other.attribute.name, attribute.name));
  return {
    ...all,
    columns: [...old.map((column) => alike(made, column) ?? column), ...made.filter((column) => !alike(old, column))],
  };
}

export function rename({ names }: RelationOf<'rename'>, input: Scope): Scope {
  const items: Named[] = [];
  const columns = input.columns.map((column) => {
    const name = names.reduce((now, [from, to]) => (sameName(now, from) ? to : now), column.attribute.name);
    if (name === column.attribute.name) return column;
    return unqualified(items[items.push(named(column.attribute, name)) - 1].attribute);
  });
  return { plan: extended(input.plan, items), columns, below: input };
}

export function drop(node: RelationOf<'drop'>, input: Scope, context: Context): Scope {
  const tests = node.columns.map((given): ((column: Column) => boolean) => {
    if (typeof given === 'string') return ({ attribute }) => sameName(attribute.name, given);
    const id = given.kind === 'name' ? findIn(input, given, context)?.column?.attribute.id : undefined;
    return ({ attribute }) => attribute.id === id;
  });
  return {
    plan: input.plan,
    columns: input.columns.filter((column) => !tests.some((test) => test(column))),
    below: input,
  };
}
