// Runs every case, and writes each one's outcome to the log, where its warnings go too.
import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { SparkConf, SparkContext } from 'sparklet';
import { cases } from './cases.js';

let sc = new SparkContext();
for (const { name, run, conf } of cases) {
  if (conf) {
    await sc.stop();
    sc = new SparkContext(new SparkConf().setAll(conf));
  }
  writeSync(2, `### ${name}\n`);
  const outcome = await run(sc).then(() => 'passed', inspect);
  writeSync(2, `${outcome}\n`);
}
writeSync(2, '### end\n');
await sc.stop();
