import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { librariesNamedIn, runtimeEntries } from '../../packages/core/packing/runtime.js';
import { tarball } from '../../packages/core/packing/tarball.js';

const cwd = new URL('../..', import.meta.url);
const node = (...args: string[]) => promisify(execFile)(process.execPath, args, { cwd, timeout: 120_000 });

const START = `
  import { SparkSession } from 'sparklet/sql';
  const spark = SparkSession.builder().master('local[1]').config('spark.ui.enabled', false).getOrCreate();
  console.log(await spark.range(3).count());`;

test('an app ends by itself without stop()', async () => {
  assert.equal((await node('--input-type=module', '-e', START)).stdout, '3\n');
});

test('process.exit() in the middle of a query that calls TypeScript neither hangs nor aborts', async () => {
  const app = `${START}
    setTimeout(() => process.exit(7), 1000);
    await spark.sql("select max(xxhash64(id)) from range(0, 1e15, 1, 1)").collect();`;
  await assert.rejects(node('--input-type=module', '-e', app), { code: 7, signal: null });
});

test('the example gives one answer in SQL and with DataFrames', async () => {
  const { stdout } = await node('bin/run-example', '--conf', 'spark.ui.enabled=false', 'sql', '44');
  const table = /\+\n\|\s+Chile\|\s+10\|\s+42\.00\|\n\|\s+Kenya\|\s+11\|\s+43\.00\|\n\|\s+NZ\|\s+8\|\s+69\.00\|\n\+/g;
  assert.equal(stdout.match(table)?.length, 2, stdout);
});

test('DuckDB is staged only for an app that names sparklet/sql', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'sparklet-sql-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const staged = async (text: string): Promise<boolean> => {
    await pipeline(tarball([{ path: 'app.js', text }]), createWriteStream(join(folder, 'app.tgz')));
    return runtimeEntries(await librariesNamedIn(join(folder, 'app.tgz'))).some(({ path }) =>
      /libduckdb|duckdb\.dll/.test(path),
    );
  };
  assert.deepEqual([await staged("import 'sparklet'"), await staged(START)], [false, true]);
});
