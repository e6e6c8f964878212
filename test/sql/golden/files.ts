// Reads Spark's golden files, which .ci/install/spark-sql-tests.sh installs.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../support/spark.mjs';

const ROOT = join(cacheFolder, 'spark-sql-tests');
const RESULTS = join(ROOT, 'sql-tests', 'results');

/** The files on the core of the language. A folder stands for all in it. */
export const CORE =
  `cast count cte date except-all group-analytics group-by having inner-join intersect-all join-lateral
  like-all math natural-join null-handling operators order-by-nulls-ordering pivot predicate-functions regexp-functions
  string-functions timestamp try_arithmetic union using-join window subquery`.split(/\s+/);

/** Spark's suite runs these with settings or functions that it makes outside the files. */
const NEEDS_MORE = /^(nonansi|timestampNTZ|udf|udaf|udtf|scripting)\/|^postgreSQL\/(date|interval)\.|^binary_/;

export interface Case {
  /** From 1, within its file. */
  readonly number: number;
  readonly sql: string;
  readonly schema: string;
  readonly output: string;
  /** Spark's error class, or that of its exception, if it fails. */
  readonly error?: string;
}

/** Such as `cast` and `subquery/subquery-offset`. With no `wanted`, all that can be run. */
export function fileNames(wanted?: readonly string[]): string[] {
  if (!existsSync(RESULTS)) throw new Error('The golden files are missing. Run .ci/install/spark-sql-tests.sh');
  const all = readdirSync(RESULTS, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.sql.out') && !NEEDS_MORE.test(path))
    .map((path) => path.slice(0, -'.sql.out'.length))
    .sort();
  const matching = (name: string): string[] => {
    const found = all.filter((one) => one === name || one.startsWith(`${name}/`));
    if (found.length === 0) throw new Error(`There is no golden file ${name}`);
    return found;
  };
  return wanted?.flatMap(matching) ?? all;
}

export function casesOf(name: string): Case[] {
  const [, ...blocks] = readFileSync(join(RESULTS, `${name}.sql.out`), 'utf8').split(/^-- !query\n/m);
  return blocks.map((block, at) => {
    const [sql, schema = '', rest = ''] = block.split(/^-- !query (?:schema|output)\n/m);
    const exception = schema.trim() === 'struct<>' ? /^[\w.]+(Exception|Error)\w*$/m.exec(rest)?.[0] : undefined;
    const error = exception && (/"errorClass" : "(.*)"/.exec(rest)?.[1] ?? exception);
    return { number: at + 1, sql: sql.trim(), schema: schema.trim(), output: rest.trimEnd(), error };
  });
}

/** Those of its `--SET` lines, and of the files that it imports. */
export function settingsOf(name: string): string[] {
  const text = readFileSync(join(ROOT, 'sql-tests', 'inputs', `${name}.sql`), 'utf8');
  const own = [...text.matchAll(/^--SET (.*)/gm)].flatMap(([, line]) => line.split(','));
  return own.length > 0 ? own : [...text.matchAll(/^--IMPORT (.*)\.sql/gm)].flatMap(([, other]) => settingsOf(other));
}

/** The rows of one of the suite's tables, as text. */
export function tableData(name: string): string[][] {
  const text = readFileSync(join(ROOT, 'test-data', 'postgresql', `${name}.data`), 'utf8');
  return text
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t'));
}
