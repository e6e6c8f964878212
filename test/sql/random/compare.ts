import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { SparkSession } from '../../../packages/sql/entries/sql.js';
import { cacheFolder } from '../../support/spark.mjs';
import { LAYOUTS, sessionWith } from '../layouts.js';
import { type Answer, answerOf, askSpark, difference } from '../spark/answers.js';
import { queryOf, tables } from './generate.js';

/** Spark would spend its time compiling code and planning stages. */
const FOR_FEW_ROWS = {
  'spark.sql.shuffle.partitions': 1,
  'spark.sql.leafNodeDefaultParallelism': 1,
  'spark.sql.adaptive.enabled': false,
  'spark.sql.codegen.wholeStage': false,
  'spark.sql.codegen.factoryMode': 'NO_CODEGEN',
};

const hash = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);

export function sparkAnswers(seeds: readonly number[]): Answer[] {
  const queries = seeds.map((seed) => [hash(queryOf(seed)), queryOf(seed)] as const);
  const answers = askSpark(
    join(cacheFolder, 'sql-random', hash(tables().join())),
    tables(),
    new Map(queries),
    FOR_FEW_ROWS,
  );
  return queries.map(([name]) => answers.get(name) as Answer);
}

/** A line for each query and layout that differs from Spark. Queries that Spark refuses are left out. */
export async function compare(
  spark: SparkSession,
  seeds: readonly number[],
): Promise<{ compared: number; faults: string[] }> {
  const sessions = Object.entries(LAYOUTS).map(
    ([name, settings]) => [name, sessionWith(spark, settings, tables())] as const,
  );
  const answers = sparkAnswers(seeds);
  const faults: string[] = [];
  for (const [at, seed] of seeds.entries()) {
    if (spark.sparkContext.isStopped) throw new Error(`Stopped before seed ${seed}\n${faults.slice(0, -1).join('\n')}`);
    for (const [layout, session] of 'rows' in answers[at] ? sessions : []) {
      const fault = difference(await answerOf(session.sql(queryOf(seed))), answers[at], false);
      if (fault) faults.push(`seed ${seed}, ${layout}: ${fault}`);
    }
  }
  return { compared: answers.filter((answer) => 'rows' in answer).length, faults };
}
