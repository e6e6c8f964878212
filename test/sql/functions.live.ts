import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { SparkSession } from '../../packages/sql/entries/sql.js';
import { cacheFolder } from '../support/spark.mjs';
import { EDGE_CASES } from './functions/edge-cases.js';
import { faultsOf, fromSpark } from './functions/edges.js';
import { batchedExamples } from './functions/examples.js';
import { ZONE } from './functions/outcomes.js';
import { QUERIES, SETUP } from './functions/query-cases.js';
import { LAYOUTS, sessionWith } from './layouts.js';
import { answerOf, askSpark, difference } from './spark/answers.js';

const spark = SparkSession.builder()
  .master('local[2]')
  .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF' })
  .getOrCreate();
after(() => spark.stop());

/** They only spare Spark time on a few rows. */
const SETTINGS = {
  'spark.sql.shuffle.partitions': 1,
  'spark.sql.adaptive.enabled': false,
  'spark.sql.codegen.wholeStage': false,
  'spark.sql.codegen.factoryMode': 'NO_CODEGEN',
};

async function differences(queries: readonly string[], setup: string[], layouts: object[]): Promise<string[]> {
  const named = new Map(
    queries.map((query) => [
      createHash('sha256')
        .update(setup + query)
        .digest('hex')
        .slice(0, 16),
      query,
    ]),
  );
  const expected = askSpark(join(cacheFolder, 'sql-functions'), setup, named, SETTINGS);
  const faults: string[] = [];
  for (const session of layouts.map((settings) => sessionWith(spark, settings, setup))) {
    for (const [name, query] of named) {
      const fault = difference(await answerOf(session.sql(query)), expected.get(name), false);
      if (fault) faults.push(`${query}: ${fault}`);
    }
  }
  return faults;
}

test("every function's example gives real Spark's value, type and column name", async () => {
  assert.deepEqual(await differences(batchedExamples(), [], [{}]), []);
});

test("aggregates and window functions give real Spark's answers, whole and in halves", async () => {
  assert.deepEqual(await differences(QUERIES, SETUP, [{}, LAYOUTS.exchanges]), []);
});

// `npm run sql:edges` runs them all.
test("a sample of casts and operators gives real Spark's answers on edge values", async () => {
  const cases = EDGE_CASES.filter((_, at) => at % 29 === 0);
  const expected = fromSpark(cases);
  const session = sessionWith(spark, { 'spark.sql.session.timeZone': ZONE });
  const faults: string[] = [];
  for (const [at, one] of cases.entries()) faults.push(...(await faultsOf(session, one, expected[at])));
  assert.deepEqual(faults, []);
});
