// Has both threads of an executor sum a broadcast of 200 MB, and prints the resident memory of their process.
import { SparkContext } from 'sparklet';

const LENGTH = 25_000_000;

const sc = new SparkContext();
const numbers = sc.broadcast(new Float64Array(LENGTH).fill(1));
const tasks = sc.range(0, 2, 1, 2);
const sums = await tasks
  .map(() => {
    const array = numbers.value;
    let sum = 0;
    for (let i = 0; i < array.length; i++) sum += array[i];
    return { sum, thread: process.getBuiltinModule('node:worker_threads').threadId };
  })
  .collect();
if (sums[0].thread === sums[1].thread || sums.some(({ sum }) => sum !== LENGTH)) throw new Error(JSON.stringify(sums));
const memory = await tasks
  .map(() => ({ peak: process.resourceUsage().maxRSS * 1024, now: process.memoryUsage.rss() }))
  .first();
console.log(JSON.stringify(memory));
await sc.stop();
