import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SparkSession } from 'sparklet/sql';
import { CORE, fileNames } from './golden/files.js';
import { runFile } from './golden/judge.js';

test("Spark's golden files on the core of the language get no wrong value, and nine in ten are right", async (t) => {
  const spark = SparkSession.builder()
    .master('local[1]')
    .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF' })
    .getOrCreate();
  t.after(() => spark.stop());
  const verdicts: { verdict: string; where: string }[] = [];
  for (const name of fileNames(CORE)) {
    for (const { verdict, number } of await runFile(spark, name))
      verdicts.push({ verdict, where: `${name} #${number}` });
  }
  assert.deepEqual(
    verdicts.filter(({ verdict }) => verdict === 'wrong' || verdict === 'lax'),
    [],
  );
  assert.ok(verdicts.filter(({ verdict }) => verdict === 'right').length >= 0.9 * verdicts.length);
});
