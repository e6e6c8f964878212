// npm run sql:tpc -- tpch|tpcds [q1 q2 …] [--scale 1] [--master local[2]] [--conf key=value]… [--time] [--explain]
// Compares each query's schema and rows with real Spark's. With --time it only times them, in a second round.
import { parseArgs } from 'node:util';
import { SparkSession } from '../../../packages/sql/entries/sql.js';
import { Suite } from './suite.js';

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: 'string', default: '0.05' },
    master: { type: 'string', default: 'local[2]' },
    conf: { type: 'string', multiple: true, default: [] },
    time: { type: 'boolean' },
    explain: { type: 'boolean' },
  },
});
const [name, ...chosen] = positionals;
if (name !== 'tpch' && name !== 'tpcds') throw new Error('Name the suite: tpch or tpcds');

const suite = new Suite(name, options.scale);
const queries = chosen.length > 0 ? chosen : suite.names;
suite.generate();
if (!options.time && !options.explain) suite.expected(queries);

const spark = SparkSession.builder()
  .master(options.master)
  .config({ 'spark.ui.enabled': false, 'spark.sql.session.timeZone': 'UTC' })
  .config(Object.fromEntries(options.conf.map((pair) => pair.split('='))))
  .getOrCreate();
suite.createViews(spark);

async function timed(query: string): Promise<number> {
  const [startMs, cpu] = [performance.now(), process.cpuUsage()];
  await spark.sql(suite.text(query)).collectValues();
  const [ms, { user, system }] = [performance.now() - startMs, process.cpuUsage(cpu)];
  console.log(`${query}\t${ms.toFixed(0)} ms\t${((user + system) / 1000).toFixed(0)} ms of this process's CPU`);
  return ms;
}

if (options.explain) {
  for (const query of queries) await spark.sql(suite.text(query)).explain();
} else if (options.time) {
  for (const query of queries) await spark.sql(suite.text(query)).collectValues();
  let totalMs = 0;
  for (const query of queries) totalMs += await timed(query);
  console.log(`${(totalMs / 1000).toFixed(1)} s in all`);
} else {
  const faults = await suite.faults(spark, queries);
  console.log([...faults, `${queries.length - faults.length} of ${queries.length} give Spark's answer`].join('\n'));
  process.exitCode = faults.length === 0 ? 0 : 1;
}
await spark.stop();
