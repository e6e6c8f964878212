import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HashPartitioner, SparkContext } from 'sparklet';
import { Copy, copiesMade, countAs, pairsFile, repeat, saveAsPairsFile } from 'sparklet/tiny';

const [folder] = process.argv.slice(2);
const sc = new SparkContext();
const page = async (path) => {
  const response = await fetch(`${sc.uiWebUrl}/${path}/`);
  return { status: response.status, text: await response.text() };
};
const found = { appId: sc.applicationId, heard: [] };
let tasks = [];
sc.addSparkListener({
  onOtherEvent: ({ name, data }) => found.heard.push([name, data]),
  onTaskStart: ({ task }) => tasks.push(task),
});

// First, so that an executor meets the library's values before its task code.
found.shipped = await sc
  .parallelize([new Copy('x', 1), new Copy('y', 2)], 2)
  .map((copy) => copy.serial)
  .collect();

const letters = sc.parallelize([...['a', 'b'].entries()], 2);
const { host } = tasks[0];
tasks = [];
found.sharesState = await repeat(letters, [host])
  .map(() => copiesMade() > 0)
  .reduce((a, b) => a && b);
found.localities = tasks.map(({ locality }) => locality);
const copies = repeat(letters.partitionBy(new HashPartitioner(2)));
found.lineage = await copies.groupByKey().toDebugString();
const shuffled = await copies.values().repartition(2).collect();
found.copies = shuffled.map((copy) => copy instanceof Copy && `${copy.value} ${copy.serial}`).sort();
found.error = await repeat(sc.parallelize([[0, null]], 1))
  .count()
  .catch(({ code, hint }) => ({ code, hint }));

await saveAsPairsFile(
  sc.parallelize(
    [
      ['a', '1'],
      ['b', 'x=y'],
    ],
    2,
  ),
  join(folder, 'out'),
  { compression: 'gzip' },
);
found.files = readdirSync(join(folder, 'out')).sort();
writeFileSync(join(folder, 'out', 'more.pairs'), 'c=3\nbroken\nd=4\n');
const skipped = sc.longAccumulator();
found.pairs = (
  await pairsFile(sc, join(folder, 'out'), { minPartitions: 20, skipBadRecords: skipped }).collect()
).sort();
found.skipped = Number(skipped.value);

found.tabBefore = await page('tiny');
await countAs('<script>alert("x")</script>', copies);
found.tab = await page('tiny');
found.jobs = await page('jobs');
found.environment = await page('environment');
await sc.stop();
writeFileSync(join(folder, 'found.json'), JSON.stringify(found));
