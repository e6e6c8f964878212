import { unsupported } from '../errors.js';
import type { DataType, Field } from '../types/data-type.js';
import type { Expression, Statement } from './tree.js';

export function parseStatement(_text: string): Statement {
  throw unsupported('SQL text');
}

/** One item of a select list, so it may have an alias or be a star. */
export function parseExpression(_text: string): Expression {
  throw unsupported('SQL text');
}

export function parseDataType(_text: string): DataType {
  throw unsupported('SQL text');
}

/** Such as `id int, tags array<string>`. */
export function parseSchema(_text: string): Field[] {
  throw unsupported('SQL text');
}
