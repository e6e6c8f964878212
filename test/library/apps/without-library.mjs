import { SparkContext } from 'sparklet';

const sc = new SparkContext();
const counts = await sc.parallelize(['a', 'b', 'a'], 2).countByValue();
const { status } = await fetch(`${sc.uiWebUrl}/jobs/`);
console.log(counts.get('a'), status);
await sc.stop();
