import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { SparkSession } from 'sparklet/sql';
import { CORE, fileNames } from './golden/files.js';
import { runFile } from './golden/judge.js';
import { answerText, cases, setup } from './language/cases.js';
import { askSpark } from './spark/answers.js';

test("the answers in cases.txt are real Spark's", (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'sparklet-language-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const queries = new Map(cases.map(({ query }, at) => [String(at), query]));
  const settings = {
    'spark.sql.shuffle.partitions': 1,
    'spark.sql.adaptive.enabled': false,
    'spark.sql.codegen.wholeStage': false,
  };
  const answers = [...askSpark(folder, setup, queries, settings).values()];
  assert.deepEqual(
    cases.map((one, at) => ({ ...one, expected: answerText(one.query, answers[at]) })),
    cases,
  );
});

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
