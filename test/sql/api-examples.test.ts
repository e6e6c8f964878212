// Runs every `@example` of the public API, with each `// =>` as a check.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import * as sql from 'sparklet/sql';

const spark = sql.SparkSession.builder().master('local[2]').config('spark.ui.enabled', false).getOrCreate();
after(() => spark.stop());

const folder = new URL('../../packages/sql/api/', import.meta.url);
const examplesIn = (file: string): string[] =>
  Array.from(readFileSync(new URL(file, folder), 'utf8').matchAll(/@example(.*?)\*\//gs), ([, text]) =>
    text.replace(/^ +\*/gm, '').trim(),
  );
const files = readdirSync(folder).filter((file) => examplesIn(file).length > 0);
const AsyncFunction = (async () => {}).constructor as FunctionConstructor;

for (const file of files) {
  test(`the examples in ${file} give the values shown`, async (t) => {
    t.mock.method(console, 'log', () => {});
    const scope = { ...sql, F: sql.functions, spark, assert };
    const faults: string[] = [];
    for (const example of examplesIn(file)) {
      const body = example.replace(/^(.+); \/\/ => (.+)$/gm, 'assert.deepEqual($1, $2);');
      const run = AsyncFunction(...Object.keys(scope), body);
      await run(...Object.values(scope)).catch((error) => faults.push(`${example}\n${error.message}`));
    }
    assert.deepEqual(faults, []);
  });
}

test('every public method is in an example', () => {
  const all = files.flatMap(examplesIn).join('\n');
  const { SparkSession, StructType, Window, lit } = sql;
  const frame = spark.range(1);
  const samples = [
    spark,
    SparkSession.builder(),
    spark.conf,
    spark.read,
    frame,
    frame.groupBy(),
    lit(1),
    Window,
    new StructType(),
  ];
  const methods = samples.flatMap((sample) =>
    Object.entries(Object.getOwnPropertyDescriptors(Object.getPrototypeOf(sample))).filter(([, { value }]) => value),
  );
  const missing = methods.map(([name]) => name).filter((name) => !all.includes(`.${name}(`));
  assert.deepEqual(new Set(missing), new Set(['constructor', 'stop', 'collectValues']));
});
