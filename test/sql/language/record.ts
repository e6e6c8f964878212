// Writes real Spark's answer under each query of cases.txt. Run it after adding a query, or for a new Spark.
//   node --import tsx test/sql/language/record.ts
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../support/spark.mjs';
import { askSpark } from '../spark/answers.js';
import { answerText, cases, setup } from './cases.js';

const nameOf = (query: string): string =>
  createHash('sha256')
    .update([...setup, query].join('\n'))
    .digest('hex');
const queries = new Map(cases.map(({ query }) => [nameOf(query), query]));
const settings = {
  'spark.sql.shuffle.partitions': 1,
  'spark.sql.adaptive.enabled': false,
  'spark.sql.codegen.wholeStage': false,
};
const answers = askSpark(join(cacheFolder, 'spark', 'language-answers'), setup, queries, settings);

const file = new URL('cases.txt', import.meta.url);
const lines = readFileSync(file, 'utf8')
  .split('\n')
  .filter((line) => !/^ +=> /.test(line))
  .map((line) => {
    const answer = answers.get(nameOf(line));
    return answer ? `${line}\n  => ${answerText(line, answer)}` : line;
  });
writeFileSync(file, lines.join('\n'));
