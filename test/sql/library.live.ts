import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { SparkSession } from 'sparklet/sql';
import { casesOf } from './library/cases.js';
import { compare } from './library/compare.js';
import { known, textOf, ZONE } from './library/known.js';
import { askSpark } from './spark/answers.js';

const folder = mkdtempSync(join(tmpdir(), 'sparklet-library-'));
after(() => rmSync(folder, { recursive: true }));

test("the answers in known.txt are real Spark's", () => {
  const queries = new Map(known.map(({ onColumns }, at) => [String(at), onColumns]));
  const answers = [...askSpark(folder, [`set time zone '${ZONE}'`], queries, {}).values()];
  assert.deepEqual(
    answers.map(textOf),
    known.map(({ expected }) => expected),
  );
});

test('every fifth expression of `npm run sql:library` agrees with real Spark on edge values', async (t) => {
  const spark = SparkSession.builder()
    .master('local[1]')
    .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF' })
    .getOrCreate();
  t.after(() => spark.stop());
  assert.deepEqual(
    await compare(
      spark,
      casesOf(20).filter((_, at) => at % 5 === 0),
      [ZONE],
      folder,
    ),
    [],
  );
});
