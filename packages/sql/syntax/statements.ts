import { sqlError, unsupported } from '../errors.js';
import { type Cursor, keys } from './cursor.js';
import { field } from './data-types.js';
import type { Command, Statement } from './tree.js';

const NOT_BUILT =
  keys(`ADD ALTER ANALYZE BEGIN CACHE CALL CLEAR COMMENT CREATE DECLARE DELETE DESC DESCRIBE DROP EXECUTE
  LIST LOAD MERGE MSCK REFRESH REPAIR REPLACE SHOW TRUNCATE UNCACHE UPDATE USE`);
const TIME_ZONE = 'spark.sql.session.timeZone';

function commented(c: Cursor): string {
  const name = c.identifier();
  if (c.accept('COMMENT')) c.string();
  if (c.atIdentifier()) c.refuse('CREATE VIEW with types');
  return name;
}

function createTable(c: Cursor): Command {
  const ifExists = c.accept('IF', 'NOT', 'EXISTS') ? 'keep' : 'fail';
  const name = c.qualifiedName();
  const refusal = (): Error => unsupported('CREATE TABLE', c.here(), 'Make a temporary view.');
  if (!c.at('(')) throw refusal();
  const fields = c.bracketed(() =>
    c.list(() => {
      // Their lengths would have to be checked, and CHAR padded.
      if (['CHAR', 'CHARACTER', 'VARCHAR'].includes(c.peek(1).key))
        throw unsupported('A CHAR or VARCHAR column', c.here());
      const column = field(c);
      if (!c.at(',') && !c.at(')')) throw refusal();
      return column;
    }),
  );
  if (c.accept('USING') && !c.acceptAny('PARQUET', 'JSON', 'ORC'))
    throw unsupported('A table in this format', c.here());
  if (c.atIdentifier()) throw refusal();
  return { kind: 'createTable', name, fields, ifExists };
}

function create(c: Cursor): Command {
  if (c.accept('TABLE')) return createTable(c);
  const replace = c.accept('OR', 'REPLACE');
  const temporary = c.acceptAny('TEMPORARY', 'TEMP') !== undefined;
  if (!c.accept('VIEW')) throw unsupported(`CREATE ${c.peek().key}`, c.here());
  const keep = !replace && !temporary && c.accept('IF', 'NOT', 'EXISTS');
  const name = c.qualifiedName();
  const columns = c.at('(') ? c.bracketed(() => c.list(() => commented(c))) : undefined;
  if (c.accept('COMMENT')) c.string();
  if (c.atIdentifier() && !c.at('AS')) throw unsupported(`CREATE VIEW with ${c.peek().key}`, c.here());
  c.expect('AS');
  const ifExists = replace ? 'replace' : keep ? 'keep' : 'fail';
  return { kind: 'createView', name, temporary, columns, ifExists, query: c.query() };
}

function insert(c: Cursor): Command {
  const overwrite = c.accept('OVERWRITE');
  if (!overwrite) c.expect('INTO');
  c.accept('TABLE');
  const name = c.qualifiedName();
  for (const word of ['PARTITION', 'BY', 'REPLACE']) c.refuse(`INSERT with ${word}`, word);
  const columns = c.at('(') && !c.atSubquery() ? c.names() : undefined;
  return { kind: 'insert', name, columns, overwrite, query: c.query() };
}

function command(c: Cursor): Command | undefined {
  if (c.accept('CREATE')) return create(c);
  if (c.accept('INSERT')) return insert(c);
  if (c.accept('SET', 'TIME', 'ZONE')) {
    c.refuse('SET TIME ZONE with an interval', 'INTERVAL');
    return c.accept('LOCAL') ? { kind: 'reset', key: TIME_ZONE } : { kind: 'set', key: TIME_ZONE, value: c.string() };
  }
  const what = c.accept('DROP', 'VIEW') ? 'view' : c.accept('DROP', 'TABLE') ? 'table' : undefined;
  if (!what) return undefined;
  const ifExists = c.accept('IF', 'EXISTS');
  return { kind: 'drop', what, ifExists, name: c.qualifiedName() };
}

/** SET and RESET take text that need not be made of tokens. */
export function settingCommand(text: string): Command | undefined {
  const start = text.replace(/^(?:\s+|--.*|\/\*[\s\S]*?\*\/){0,1000}/, '');
  const verb = /^(set|reset)(?=[\s;]|$)(?!\s+time\s+zone\b)/i.exec(start)?.[0];
  if (!verb) return undefined;
  let end = start.length;
  while (/[\s;]/.test(start.charAt(end - 1))) end--;
  const rest = start.slice(verb.length, end).trim();
  const place = { text, start: text.length - start.length, end: text.length };
  const word = /^(var|variable|catalog|path|role|collation)\s|^-v$/i.exec(rest)?.[0];
  if (word) throw unsupported(`SET ${word.trim().toUpperCase()}`, place);
  const bare = (part: string): string => part.trim().replace(/^`(.*)`$/s, '$1');
  const equals = rest.indexOf('=');
  const key = bare(equals < 0 ? rest : rest.slice(0, equals));
  const isSet = verb.toLowerCase() === 'set';
  if (/\s/.test(key) || (equals >= 0 && !(isSet && key))) {
    throw sqlError('INVALID_SET_SYNTAX', 'Expected SET, SET key, SET key=value, RESET or RESET key', place);
  }
  if (!isSet) return { kind: 'reset', key: key || undefined, place };
  return { kind: 'set', key: key || undefined, value: equals < 0 ? undefined : bare(rest.slice(equals + 1)), place };
}

export function statement(c: Cursor): Statement {
  const first = c.peek();
  if (first.kind === 'end') throw sqlError('PARSE_EMPTY_STATEMENT', 'The statement is empty');
  if (c.accept('EXPLAIN')) {
    const mode = c.acceptAny('EXTENDED', 'FORMATTED', 'COST', 'CODEGEN');
    if (!c.at('(') && !c.atQuery()) throw unsupported('EXPLAIN of anything but a query', c.here());
    return { kind: 'explain', extended: mode === 'EXTENDED', query: c.query() };
  }
  const found = command(c);
  if (found) return { kind: 'command', command: { ...found, place: c.since(first) } };
  if (NOT_BUILT.has(first.key)) throw unsupported(`The command ${first.key} ${c.peek(1).key}`.trim(), c.here());
  return { kind: 'query', query: c.query() };
}
