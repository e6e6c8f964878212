// spark-submit app.ts FIRST_SEED COUNT: runs generated programs, and stops at the first that gives a wrong answer.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { SparkContext } from 'sparklet';
import { generate } from './generate.js';
import { expected } from './model.js';
import { sourceOf } from './source.js';

const [first, count] = process.argv.slice(2).map(Number);
const folder = mkdtempSync(join(tmpdir(), 'sparklet-programs-'));
const sc = new SparkContext();
// Many of the programs assign to captured variables on purpose.
sc.setLogLevel('ERROR');
try {
  for (let seed = first; seed < first + count; seed++) {
    const program = generate(seed);
    const files = Object.entries(sourceOf(program));
    mkdirSync(join(folder, `${seed}`));
    for (const [name, text] of files) writeFileSync(join(folder, `${seed}`, name), text);
    try {
      const { default: run } = await import(pathToFileURL(join(folder, `${seed}`, 'main.mjs')).href);
      assert.deepEqual(await run(sc), expected(program));
    } catch (error) {
      console.error(`Seed ${seed}:\n${files.map(([name, text]) => `// ${name}\n${text}`).join('\n')}`);
      throw error;
    }
  }
  console.log(`${count} programs agree`);
} finally {
  await sc.stop();
  rmSync(folder, { recursive: true, force: true });
}
