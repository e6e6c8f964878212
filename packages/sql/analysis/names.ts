// Finds the columns that names and stars stand for.
import { SparkError } from '../../core/errors.js';
import { type Place, sqlError, unsupported } from '../errors.js';
import { resolveExtract } from '../functions/resolve.js';
import { literal } from '../plan/build.js';
import type { ExpressionOf, Relation } from '../syntax/tree.js';
import { STRING } from '../types/data-type.js';
import {
  type Column,
  type Context,
  type NameNode,
  type Names,
  originOf,
  quoted,
  type Resolved,
  type Scope,
  sameName,
  uniqueById,
} from './scope.js';

const MAX_SUGGESTIONS = 5;
const MAX_COMPARED_LENGTH = 64;

/** The scopes that are sides of a join themselves. In a self-join, `df.col` prefers them. */
export const joinSides = new WeakSet<Scope>();

function endsWith(qualifier: readonly string[], written: readonly string[]): boolean {
  const skipped = qualifier.length - written.length;
  return skipped >= 0 && written.every((part, at) => sameName(part, qualifier[skipped + at]));
}

function fullName({ qualifier, attribute }: Column): string {
  return quoted(...qualifier, attribute.name);
}

const indexes = new WeakMap<readonly Column[], Map<string, Column[]>>();

function withName(columns: readonly Column[], name: string): Column[] {
  let index = indexes.get(columns);
  if (!index) {
    index = new Map();
    for (const column of columns) {
      const key = column.attribute.name.toLowerCase();
      (index.get(key) ?? index.set(key, []).get(key))?.push(column);
    }
    indexes.set(columns, index);
  }
  return index.get(name.toLowerCase()) ?? [];
}

/** The column, and how many of the parts name it. The longest qualifier wins. */
function match(columns: readonly Column[], { parts, place }: NameNode): [Column, number] | undefined {
  for (let at = Math.min(parts.length, 4) - 1; at >= 0; at--) {
    const written = parts.slice(0, at);
    const found = uniqueById(withName(columns, parts[at]).filter((column) => endsWith(column.qualifier, written)));
    if (found.length === 1) return [found[0], at + 1];
    if (found.length === 0) continue;
    const message = `${quoted(...parts)} could be any of ${found.map(fullName).join(', ')}`;
    throw sqlError('AMBIGUOUS_REFERENCE', message, place, 'Qualify it, or give the columns different names.');
  }
  return undefined;
}

export function columnValue(column: Column): Resolved {
  return { expr: column.attribute, label: column.attribute.name, column };
}

/** Such as `.b.c` after the column `a`. */
export function withFields(start: Resolved, fields: readonly string[], context: Context, place?: Place): Resolved {
  return fields.reduce<Resolved>((input, name) => {
    const expr = resolveExtract(input.expr, literal(name, STRING), { ...context.environment, place });
    const label = input.expr.type.kind === 'map' ? `${input.label}[${name}]` : `${input.label}.${name}`;
    return { expr, label, name };
  }, start);
}

/** What has become, in `scope`, of the columns that `pick` takes from the frame `of`. */
function traced(
  scope: Scope,
  of: Relation,
  pick: (frame: Scope) => readonly Column[],
  context: Context,
  place?: Place,
) {
  const available = [...scope.columns, ...(scope.hidden ?? [])];
  const candidates = (context.seen.get(of) ?? []).flatMap((frame) => {
    const columns = pick(frame).map(
      (one) =>
        available.find(({ attribute }) => attribute.id === one.attribute.id) ??
        available.find((column) => originOf(column) === originOf(one)),
    );
    return columns.every((column) => column !== undefined) ? [{ frame, columns }] : [];
  });
  const chosen = candidates.length > 1 ? candidates.filter(({ frame }) => joinSides.has(frame)) : candidates;
  if (candidates.length <= 1 || chosen.length === 1) return chosen.at(0)?.columns;
  const hint = "Name the sides with as('a') and as('b'), and write col('a.name').";
  throw sqlError('AMBIGUOUS_COLUMN_REFERENCE', "This column's frame is on both sides of a join", place, hint);
}

export function findIn(scope: Scope, name: NameNode, context: Context): Resolved | undefined {
  const { parts, of, place } = name;
  const direct = (within: Scope) => match(within.columns, name) ?? match(within.hidden ?? [], name);
  const found = direct((of && context.seen.get(of)?.[0]) ?? scope);
  if (!found) return undefined;
  const pick = (frame: Scope): Column[] => [(direct(frame) ?? found)[0]];
  const column = of ? traced(scope, of, pick, context, place)?.[0] : found[0];
  if (!column) return undefined;
  const attribute = { ...column.attribute, name: parts[found[1] - 1] };
  return withFields(columnValue({ ...column, attribute }), parts.slice(found[1]), context, place);
}

/** The first of `scopes` that has the name just once, and with the fields that follow it. */
export function findInFirst(scopes: readonly Scope[], name: NameNode, context: Context): Resolved | undefined {
  let failure: unknown;
  for (const scope of scopes) {
    try {
      const found = findIn(scope, name, context);
      if (found) return found;
    } catch (error) {
      if (
        !(
          error instanceof SparkError &&
          /^(AMBIGUOUS_REFERENCE|FIELD_NOT_FOUND|INVALID_EXTRACT_BASE_FIELD_TYPE)$/.test(error.code)
        )
      )
        throw error;
      failure ??= error;
    }
  }
  if (failure) throw failure;
  return undefined;
}

export function namesOf(scope: Scope, context: Context): Names {
  return { scope, find: (name) => findIn(scope, name, context) };
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] === b[j] ? 0 : 1)));
    row = next;
  }
  return row[b.length];
}

export function unresolved({ parts, of, place }: NameNode, { columns }: Scope): Error {
  const message = `There is no column ${quoted(...parts)}`;
  if (of && columns.some(({ attribute }) => sameName(attribute.name, parts[0]))) {
    const hint = 'It was replaced, or is of another frame. Use col(name) for the column that has the name now.';
    return sqlError('CANNOT_RESOLVE_DATAFRAME_COLUMN', `${message} of that frame here`, place, hint);
  }
  if (columns.length === 0) return sqlError('UNRESOLVED_COLUMN.WITHOUT_SUGGESTION', message, place);
  const short = (text: string): string => text.slice(0, MAX_COMPARED_LENGTH).toLowerCase();
  const nearest = columns
    .map((column) => ({ column, distance: editDistance(short(parts[parts.length - 1]), short(column.attribute.name)) }))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, MAX_SUGGESTIONS)
    .map(({ column }) => fullName(column));
  return sqlError('UNRESOLVED_COLUMN.WITH_SUGGESTION', message, place, `Did you mean one of ${nearest.join(', ')}?`);
}

export function fromOuter({ expr, label, name, column }: Resolved): Resolved {
  const inner = [...(column?.qualifier ?? []), label].join('.');
  return { expr, label: `outer(${inner})`, name: name ?? label };
}

function starColumns(star: ExpressionOf<'star'>, scope: Scope, context: Context): Resolved[] | undefined {
  const { qualifier, of, place } = star;
  const pick = ({ columns, hidden = [] }: Scope): readonly Column[] =>
    qualifier.length === 0
      ? columns
      : [...hidden, ...columns].filter((column) => endsWith(column.qualifier, qualifier));
  const columns = of ? traced(scope, of, pick, context, place) : pick(scope);
  if (columns?.length || qualifier.length === 0) return columns?.map(columnValue);
  const struct = findIn(scope, { parts: qualifier, of, place }, context);
  if (!struct) return undefined;
  const { type } = struct.expr;
  if (type.kind !== 'struct') throw sqlError('CANNOT_RESOLVE_STAR_EXPAND', `${struct.label} is not a struct`, place);
  return type.fields.map(({ name }) => withFields(struct, [name], context, place));
}

function without(all: readonly Resolved[], star: ExpressionOf<'star'>, names: Names): Resolved[] {
  const { except = [], place } = star;
  const columns = all.map(({ column, expr, name = '' }, id) => ({
    attribute: { ...expr, kind: 'attribute', id, name: column?.attribute.name ?? name } as const,
    qualifier: column?.qualifier ?? [],
  }));
  const dropped = new Set<number>();
  for (const parts of except) {
    const found = match(columns, { parts, place });
    if (!found) throw unresolved({ parts, place }, names.scope);
    if (found[1] < parts.length) throw unsupported("EXCEPT with a struct's field", place);
    const { id } = found[0].attribute;
    if (dropped.has(id)) throw sqlError('EXCEPT_OVERLAPPING_COLUMNS', `EXCEPT has ${quoted(...parts)} twice`, place);
    dropped.add(id);
  }
  return all.filter((_, at) => !dropped.has(at));
}

export function expandStar(star: ExpressionOf<'star'>, names: Names, context: Context): Resolved[] {
  const { outer } = context;
  const all =
    starColumns(star, names.scope, context) ?? (outer && starColumns(star, outer.scope, context)?.map(fromOuter));
  if (all) return star.except ? without(all, star, names) : all;
  const message = `There is no table or struct ${quoted(...star.qualifier)} here`;
  throw sqlError('CANNOT_RESOLVE_STAR_EXPAND', message, star.place);
}
