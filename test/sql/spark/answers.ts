// A query's answer as text, from real Spark or from Sparklet.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { DataFrame } from '../../../packages/sql/entries/sql.js';
import { structType, typeName } from '../../../packages/sql/types/data-type.js';
import { valueText } from '../../../packages/sql/types/text.js';
import { realSpark } from '../../support/spark.mjs';

export type Answer = { schema: string; rows: (string | null)[][] } | { error: string; message?: string };

/** Spark's answers, by the names of the queries. Those that `folder` holds already are not asked again. */
export function askSpark(
  folder: string,
  setup: string[],
  queries: Map<string, string>,
  settings: object,
): Map<string, Answer> {
  const file = (name: string): string => join(folder, `${name}.json`);
  const missing = [...queries].filter(([name]) => !existsSync(file(name)));
  if (missing.length > 0) {
    mkdirSync(folder, { recursive: true });
    const { python, env } = realSpark();
    const input = JSON.stringify({ settings, setup, queries: Object.fromEntries(missing) });
    const script = fileURLToPath(new URL('answers.py', import.meta.url));
    execFileSync(python, [script], { env, input, cwd: folder, stdio: ['pipe', 'ignore', 'ignore'] });
  }
  return new Map([...queries.keys()].map((name) => [name, JSON.parse(readFileSync(file(name), 'utf8'))]));
}

export async function answerOf(frame: DataFrame): Promise<Answer> {
  try {
    const { fields, rows } = await frame.collectValues();
    const texts = rows.map((row) =>
      row.map((value, at) => (value === null ? null : valueText(value, fields[at].type, 'UTC'))),
    );
    return { schema: typeName(structType(fields)), rows: texts };
  } catch (error) {
    return { error: error.code, message: error.code ? error.message : error.stack };
  }
}

/** Doubles are compared to 11 digits, since the last ones of a sum depend on the order of the rows, in Spark too. */
export function difference(ours: Answer, theirs: Answer, isOrdered: boolean): string | undefined {
  if ('error' in ours)
    return 'error' in theirs && ours.error === theirs.error ? undefined : `${ours.error}: ${ours.message}`;
  if ('error' in theirs) return `rows, not ${theirs.error}`;
  if (ours.schema !== theirs.schema) return `${ours.schema}, not ${theirs.schema}`;
  if (ours.rows.length !== theirs.rows.length) return `${ours.rows.length} rows, not ${theirs.rows.length}`;
  const columns = ours.schema.slice('struct<'.length).replace(/struct<[^<>]*>/g, 'struct');
  const isDouble = [...columns.matchAll(/:([a-z]+)/g)].map(([, type]) => type === 'double');
  const [a, b] = [ours, theirs].map(({ rows }) => {
    const lines = rows.map((row) =>
      JSON.stringify(row.map((cell, at) => (cell && isDouble[at] ? Number(cell).toPrecision(11) : cell))),
    );
    return isOrdered ? lines : lines.sort();
  });
  const at = a.findIndex((row, index) => row !== b[index]);
  return at < 0 ? undefined : `row ${at} is ${a[at]}, not ${b[at]}`;
}
