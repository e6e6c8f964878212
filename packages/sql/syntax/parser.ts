import type { DataType, Field } from '../types/data-type.js';
import { namedExpression } from './clauses.js';
import { Cursor } from './cursor.js';
import { dataType, field } from './data-types.js';
import { expression, value } from './expressions.js';
import { query } from './queries.js';
import { settingCommand, statement } from './statements.js';
import type { Expression, Statement } from './tree.js';

function parse<T>(text: string, rule: (cursor: Cursor) => T): T {
  const cursor = new Cursor(text, { expression, value, query });
  const result = rule(cursor);
  cursor.expectEnd();
  return result;
}

export function parseStatement(text: string): Statement {
  const command = settingCommand(text);
  return command ? { kind: 'command', command } : parse(text, statement);
}

/** One item of a select list, so it may have an alias or be a star. */
export function parseExpression(text: string): Expression {
  return parse(text, namedExpression);
}

export function parseDataType(text: string): DataType {
  return parse(text, dataType);
}

/** Such as `id int, tags array<string>`, or the same as a `struct<…>`. */
export function parseSchema(text: string): Field[] {
  return parse(text, (c) => {
    const type = c.at('STRUCT', '<') ? dataType(c) : undefined;
    return type?.kind === 'struct' ? [...type.fields] : c.list(() => field(c));
  });
}
