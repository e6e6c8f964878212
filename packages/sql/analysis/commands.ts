// Commands: views, the session's own small tables, and settings.

import { type Place, sqlError, unsupported } from '../errors.js';
import { outputOf } from '../plan/walk.js';
import { LIMITS, tooLarge } from '../syntax/limits.js';
import type { Command, Expression, Relation } from '../syntax/tree.js';
import { isDatetime, isNumeric } from '../types/classes.js';
import { type DataType, type Field, INT, STRING, sameType, typeName } from '../types/data-type.js';
import type { Value } from '../types/value.js';
import { analyse } from './analyse.js';
import { findView, keyOf } from './catalog.js';
import type { AnalysisContext, SessionState } from './context.js';
import { quoted, sameName } from './scope.js';

type CommandOf<K extends Command['kind']> = Extract<Command, { kind: K }>;

const NOTHING: Relation = { kind: 'constants', fields: [], rows: [] };

/** A table's rows would be lost at exit, so only the tests, whose golden files need tables, turn them on. */
function checkTablesAreOn({ conf }: SessionState, what: string, place?: Place): void {
  if (conf.get('spark.sql.testing.tablesInMemory') === 'true') return;
  throw unsupported(what, place, 'Make a temporary view of a query, of VALUES or of a DataFrame.');
}

function checkUnique(names: readonly string[], place?: Place): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name.toLowerCase()))
      throw sqlError('COLUMN_ALREADY_EXISTS', `Two columns are named ${quoted(name)}`, place);
    seen.add(name.toLowerCase());
  }
}

function newKey({ name, place }: CommandOf<'createView' | 'createTable'>, isTemporary: boolean): string {
  const key = keyOf(name, isTemporary);
  if (key !== undefined) return key;
  if (isTemporary) throw sqlError('TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS', "A temporary view's name has one part", place);
  throw unsupported('A database other than default', place);
}

function viewOf(command: CommandOf<'createView'>, context: AnalysisContext): Relation {
  const { query, columns, place } = command;
  const temporaries = new Set(command.temporary ? context.views.keys() : []);
  const fields = outputOf(analyse(query, { ...context, temporaries }));
  // A DataFrame keeps the views that it was made over. Text is read again at each use.
  if (!place || 'site' in place) return query;
  if (columns && columns.length !== fields.length) {
    const kind = columns.length > fields.length ? 'NOT_ENOUGH_DATA_COLUMNS' : 'TOO_MANY_DATA_COLUMNS';
    const message = `The view has ${columns.length} names for ${fields.length} columns`;
    throw sqlError(`CREATE_VIEW_COLUMN_ARITY_MISMATCH.${kind}`, message, place);
  }
  checkUnique(columns ?? fields.map(({ name }) => name), place);
  const { parameters, environment } = context;
  return {
    kind: 'view',
    input: query,
    name: quoted(...command.name),
    fields,
    columns,
    parameters,
    temporaries,
    timeZone: environment.timeZone,
  };
}

function create(
  command: CommandOf<'createView' | 'createTable'>,
  session: SessionState,
  context: AnalysisContext,
): void {
  const { name, ifExists, place } = command;
  if (command.kind === 'createTable') checkTablesAreOn(session, 'CREATE TABLE', place);
  const isTemporary = command.kind === 'createView' && command.temporary;
  const key = newKey(command, isTemporary);
  const existing = session.views.get(key);
  if (existing && ifExists === 'keep') return;
  if (existing && (ifExists === 'fail' || (!isTemporary && existing.kind === 'constants'))) {
    const code = isTemporary ? 'TEMP_TABLE_OR_VIEW_ALREADY_EXISTS' : 'TABLE_OR_VIEW_ALREADY_EXISTS';
    throw sqlError(code, `${quoted(...name)} exists already`, place, 'Drop it first, or replace it.');
  }
  if (command.kind === 'createTable') {
    checkUnique(
      command.fields.map((field) => field.name),
      place,
    );
    const fields = command.fields.map((field) => ({ ...field, nullable: true }));
    session.views = new Map(session.views).set(key, { kind: 'constants', fields, rows: [] });
    return;
  }
  const view = viewOf(command, context);
  const views = new Map(session.views).set(key, view);
  // It may now use itself, through the view that it replaces.
  if (existing) analyse(view, { ...context, views });
  session.views = views;
}

function drop({ what, name, ifExists, place }: CommandOf<'drop'>, session: SessionState): void {
  const found = findView(session.views, name);
  if (!found && ifExists) return;
  if (!found) throw sqlError('TABLE_OR_VIEW_NOT_FOUND', `There is no ${what} ${quoted(...name)}`, place);
  if (!found.isTemporary && (found.relation.kind === 'constants') !== (what === 'table')) {
    throw sqlError('WRONG_COMMAND_FOR_OBJECT_TYPE', `${quoted(...name)} is not a ${what}`, place);
  }
  session.views = new Map([...session.views].filter(([key]) => key !== found.key));
}

function set({ key, value }: CommandOf<'set'>, { conf }: SessionState): Relation {
  if (key !== undefined && value !== undefined) conf.set(key, value);
  // `getAll` masks secrets.
  const all = conf.getAll();
  const rows =
    key === undefined
      ? Object.entries(all).sort()
      : [[key, (Object.hasOwn(all, key) ? all[key] : conf.get(key)) ?? '<undefined>']];
  return { kind: 'constants', fields: ['key', 'value'].map((name) => ({ name, type: STRING, nullable: false })), rows };
}

/** Carries out a command, and gives the rows that it answers with. */
export function runCommand(
  command: Exclude<Command, { kind: 'insert' }>,
  session: SessionState,
  context: AnalysisContext,
): Relation {
  if (command.kind === 'set') return set(command, session);
  if (command.kind === 'drop') drop(command, session);
  else if (command.kind !== 'reset') create(command, session, context);
  else for (const key of command.key ? [command.key] : Object.keys(session.conf.getAll())) session.conf.unset(key);
  return NOTHING;
}

/** The casts that INSERT makes by itself. */
function canStore(from: DataType, to: DataType): boolean {
  if (from.kind === 'void' || sameType(from, to)) return true;
  if (from.kind === 'array' && to.kind === 'array') return canStore(from.element, to.element);
  if (from.kind === 'map' && to.kind === 'map') return canStore(from.key, to.key) && canStore(from.value, to.value);
  if (from.kind === 'struct' && to.kind === 'struct') {
    return (
      from.fields.length === to.fields.length && from.fields.every(({ type }, at) => canStore(type, to.fields[at].type))
    );
  }
  if (to.kind === 'string') return !/array|map|struct/.test(from.kind);
  return from.kind === to.kind || [isNumeric, isDatetime].some((isOfClass) => isOfClass(from) && isOfClass(to));
}

function storedAs(
  fields: readonly Field[],
  { query, columns, place }: CommandOf<'insert'>,
  context: AnalysisContext,
): Relation {
  const given = outputOf(analyse(query, context));
  const names = columns ?? fields.map(({ name }) => name);
  checkUnique(names, place);
  const unknown = names.find((name) => !fields.some((field) => sameName(field.name, name)));
  if (unknown) throw sqlError('UNRESOLVED_COLUMN.WITH_SUGGESTION', `The table has no column ${quoted(unknown)}`, place);
  if (given.length !== names.length) {
    const kind = given.length > names.length ? 'TOO_MANY_DATA_COLUMNS' : 'NOT_ENOUGH_DATA_COLUMNS';
    throw sqlError(
      `INSERT_COLUMN_ARITY_MISMATCH.${kind}`,
      `INSERT has ${given.length} values for ${names.length} columns`,
      place,
    );
  }
  const items = fields.map(({ name, type }): Expression => {
    const at = names.findIndex((one) => sameName(one, name));
    if (at < 0) return { kind: 'literal', value: null, type };
    if (canStore(given[at].type, type))
      return { kind: 'cast', input: { kind: 'name', parts: [names[at]] }, type, isTry: false, place };
    const message = `The column ${quoted(name)} is of type ${typeName(type)}, and cannot take ${typeName(given[at].type)}`;
    throw sqlError('INCOMPATIBLE_DATA_FOR_TABLE.CANNOT_SAFELY_CAST', message, place, 'Cast the value.');
  });
  return { kind: 'project', input: { kind: 'alias', input: query, columns: names }, items };
}

/** `collect` runs a query. The rows stay in the driver's memory. */
export async function runInsert(
  command: CommandOf<'insert'>,
  session: SessionState,
  context: AnalysisContext,
  collect: (query: Relation) => Promise<readonly (readonly Value[])[]>,
): Promise<Relation> {
  const { name, overwrite, place } = command;
  checkTablesAreOn(session, 'INSERT', place);
  const found = findView(session.views, name);
  if (!found) throw sqlError('TABLE_OR_VIEW_NOT_FOUND', `There is no table ${quoted(...name)}`, place);
  const { key, relation: table } = found;
  if (found.isTemporary || table.kind !== 'constants') throw unsupported('INSERT into a view', place);
  const count: Expression = { kind: 'literal', value: LIMITS.tableRows + 1, type: INT };
  const input: Relation = { kind: 'limit', input: storedAs(table.fields, command, context), count };
  const rows = [
    ...(overwrite ? [] : table.rows),
    ...(await collect({ kind: 'bound', input, bindings: () => context })),
  ];
  if (rows.length > LIMITS.tableRows) throw tooLarge('tableRows', place);
  session.views = new Map(session.views).set(key, { ...table, rows });
  return NOTHING;
}
