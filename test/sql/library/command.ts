// Compares the functions on strings, times, collections and JSON with real Spark: [REGEXP of expressions] [ROWS]
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SparkSession } from 'sparklet/sql';
import { casesOf } from './cases.js';
import { compare } from './compare.js';

const [only = '', rows = '100'] = process.argv.slice(2);
const cases = casesOf(Number(rows)).filter(({ section, expression }) =>
  new RegExp(only).test(`${section}: ${expression}`),
);
const spark = SparkSession.builder()
  .master('local[1]')
  .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF' })
  .getOrCreate();
const found = await compare(
  spark,
  cases,
  ['America/Los_Angeles', '+05:30', 'UTC'],
  join(tmpdir(), 'sparklet-sql-library'),
);
await spark.stop();
for (const differences of found) console.log(`${differences.slice(0, 4).join('\n')}\n(${differences.length} in all)`);
console.log(
  `${cases.length} expressions on ${cases.reduce((sum, one) => sum + one.rows.length, 0)} rows: ${found.length} differ.`,
);
process.exitCode = found.length > 0 ? 1 : 0;
