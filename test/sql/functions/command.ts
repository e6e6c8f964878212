// npm run sql:edges -- [PATTERN] [--every 1]
// Compares casts, operators and functions with real Spark's, on edge values. PATTERN is sought in `a + b of int, int`.
import { parseArgs } from 'node:util';
import { SparkSession } from '../../../packages/sql/entries/sql.js';
import { EDGE_CASES } from './edge-cases.js';
import { faultsOf, fromSpark } from './edges.js';
import { ZONE } from './outcomes.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { every: { type: 'string', default: '1' } },
});
const pattern = new RegExp(positionals[0] ?? '');
const expected = fromSpark(EDGE_CASES);
const spark = SparkSession.builder()
  .master('local[1]')
  .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF', 'spark.sql.session.timeZone': ZONE })
  .getOrCreate();
const counts = { cases: 0, values: 0, faulty: 0 };
for (const [at, one] of EDGE_CASES.entries()) {
  if (at % Number(values.every) !== 0 || !pattern.test(`${one.expr} of ${one.types.join(', ')}`)) continue;
  const faults = await faultsOf(spark, one, expected[at]);
  counts.cases++;
  counts.values += expected[at].length - 1;
  if (faults.length > 0) counts.faulty++;
  for (const fault of faults) console.log(fault);
}
await spark.stop();
console.log(`${counts.cases} expressions on ${counts.values} rows: ${counts.faulty} differ from Spark`);
process.exitCode = counts.faulty === 0 ? 0 : 1;
