// npm run sql:random -- [--from 1] [--count 1000] [--master local[2]] [--conf key=value]… [--print]
// Compares generated queries with real Spark's answers, each in one task, with broadcasts, and with exchanges.
import { parseArgs } from 'node:util';
import { SparkSession } from '../../../packages/sql/entries/sql.js';
import { compare, sparkAnswers } from './compare.js';
import { queryOf } from './generate.js';

const { values: options } = parseArgs({
  options: {
    from: { type: 'string', default: '1' },
    count: { type: 'string', default: '1000' },
    master: { type: 'string', default: 'local[2]' },
    conf: { type: 'string', multiple: true, default: [] },
    print: { type: 'boolean' },
  },
});
const seeds = Array.from({ length: Number(options.count) }, (_, at) => Number(options.from) + at);

if (options.print) {
  for (const seed of seeds) console.log(queryOf(seed));
} else {
  sparkAnswers(seeds);
  const spark = SparkSession.builder()
    .master(options.master)
    .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF' })
    .config(Object.fromEntries(options.conf.map((pair) => pair.split('='))))
    .getOrCreate();
  const { compared, faults } = await compare(spark, seeds);
  console.log([...faults, `${compared} queries compared, ${faults.length} faults`].join('\n'));
  process.exitCode = faults.length === 0 ? 0 : 1;
  await spark.stop();
}
