// Compares each case with real Spark, row by row: on columns, which DuckDB computes, and on constants, which are folded.
import { createHash, randomUUID } from 'node:crypto';
import type { SparkSession } from 'sparklet/sql';
import { type Answer, answerOf, askSpark } from '../spark/answers.js';
import { type Case, onColumns, tableOf, withConstants } from './cases.js';

const SETTINGS = { 'spark.sql.subexpressionElimination.enabled': false, 'spark.sql.codegen.factoryMode': 'NO_CODEGEN' };
const MAX_FAILING_ROWS = 3;

/** `try_add` of a date catches whatever its arguments throw, so one query tells which rows fail. */
function sparkQuery({ expression, rows }: Case): string {
  const text = `cast(${expression} as string)`;
  const fails = `try_add(date'2000-01-01', hash(${text}) & 1) is null`;
  return `select ${fails}, typeof(${expression}), if(${fails}, null, ${text}) from ${tableOf(rows)}`;
}

async function differencesOf(spark: SparkSession, { expression, rows }: Case, theirs: Answer): Promise<string[]> {
  const found: string[] = [];
  const ask = (query: string): Promise<Answer> => answerOf(spark.sql(query));
  const cells = 'error' in theirs ? rows.map(() => ['true']) : theirs.rows;
  const note = (how: string, row: readonly string[], ours: unknown, wanted: unknown): void => {
    found.push(`${withConstants(expression, row)} ${how} is ${JSON.stringify(ours)}, not ${JSON.stringify(wanted)}`);
  };
  const failing = rows.filter((_, at) => cells[at][0] === 'true');
  const step = Math.ceil(failing.length / MAX_FAILING_ROWS);
  for (const row of failing.filter((_, at) => at % step === 0)) {
    const ours = await ask(onColumns(expression, [row]));
    if ('rows' in ours || ours.error === 'INTERNAL_ERROR' || !ours.error)
      note('on columns', row, ours, 'error' in theirs ? theirs.error : 'an error');
  }
  const good = rows.filter((row) => !failing.includes(row));
  const wanted = cells.filter(([fails]) => fails === 'false');
  if (good.length === 0) return found;
  const columns = await ask(onColumns(expression, good));
  const constants = await ask(
    `select ${good.map((row, at) => `cast(${withConstants(expression, row)} as string) c${at}`)}`,
  );
  for (const [how, ours] of [
    ['on columns', columns],
    ['on constants', constants],
  ] as const) {
    if ('error' in ours) found.push(`${expression} ${how} fails with ${ours.error}: ${ours.message?.slice(0, 200)}`);
    else {
      const texts = ours === columns ? ours.rows.map(([, text]) => text) : ours.rows[0];
      for (const [at, row] of good.entries()) if (texts[at] !== wanted[at][2]) note(how, row, texts[at], wanted[at][2]);
    }
  }
  if ('rows' in columns && columns.rows[0][0] !== wanted[0][1])
    note('in type', good[0], columns.rows[0][0], wanted[0][1]);
  return found;
}

/** The differences of each case that has any. Spark's answers are kept in `folder`. */
export async function compare(
  spark: SparkSession,
  cases: readonly Case[],
  zones: readonly string[],
  folder: string,
): Promise<string[][]> {
  const runs = zones.flatMap((zone, at) =>
    cases
      .filter(({ section }) => at === 0 || section.includes('zones'))
      .map((one) => ({
        zone,
        one,
        name: createHash('sha1')
          .update(zone + sparkQuery(one))
          .digest('hex'),
      })),
  );
  const queries = new Map<string, string>();
  for (const [at, { zone, one, name }] of runs.entries()) {
    if (zone !== runs[at - 1]?.zone) queries.set(randomUUID(), `set time zone '${zone}'`);
    queries.set(name, sparkQuery(one));
  }
  const answers = askSpark(folder, [], queries, SETTINGS);
  const found: string[][] = [];
  for (const { zone, one, name } of runs) {
    spark.conf.set('spark.sql.session.timeZone', zone);
    const differences = await differencesOf(spark, one, answers.get(name) as Answer);
    if (differences.length > 0) found.push(differences.map((text) => `${zone}: ${text}`));
  }
  return found;
}
