// Reads known.txt: expressions with Spark's answers in Los Angeles. What is in «» is tried as a column too.
import { readFileSync } from 'node:fs';
import type { Answer } from '../spark/answers.js';

export const ZONE = 'America/Los_Angeles';

export const known = readFileSync(new URL('known.txt', import.meta.url), 'utf8')
  .trimEnd()
  .split('\n')
  .map((line) => {
    const [expression, expected] = line.split(' => ');
    const values: string[] = [];
    const named = expression.replace(/«(.*?)»/g, (_, value) => `v${values.push(value) - 1}`);
    return {
      expected,
      onConstants: `select cast(${expression.replace(/[«»]/g, '')} as string)`,
      onColumns: `select cast(${named} as string) from values (${values}) as edges(${values.map((_, at) => `v${at}`)})`,
    };
  });

export function textOf(answer: Answer): string {
  return 'error' in answer ? answer.error : (answer.rows[0][0] ?? 'NULL');
}
