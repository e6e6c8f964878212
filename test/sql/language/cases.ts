// Reads cases.txt: statements that make views, then queries, each followed by real Spark's answer, from record.ts.
import { readFileSync } from 'node:fs';
import type { Answer } from '../spark/answers.js';

export interface Case {
  readonly section: string;
  readonly query: string;
  readonly expected: string;
}

export const setup: string[] = [];
export const cases: Case[] = [];

let section = '';
for (const line of readFileSync(new URL('cases.txt', import.meta.url), 'utf8').split(/\n(?! +=> )/)) {
  const [query, expected] = line.split(/\n +=> /);
  if (line.startsWith('# ')) section = line.slice(2);
  else if (line.startsWith('create ')) setup.push(line);
  else if (line) cases.push({ section, query, expected });
}

/** On one line. Rows are sorted unless the query ends with its own order. */
export function answerText(query: string, answer: Answer): string {
  if ('error' in answer) return answer.error;
  const rows = answer.rows.map((row) => row.map((cell) => cell ?? 'NULL').join(' '));
  const isOrdered = /order by (?:[^()]|\((?:[^()]|\([^()]*\))*\))*$/.test(query);
  return [answer.schema.slice('struct'.length), ...(isOrdered ? rows : rows.sort())].join(' | ');
}
