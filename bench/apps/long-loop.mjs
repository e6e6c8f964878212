// Prints the milliseconds that each hundred rounds of a loop take.
import assert from 'node:assert/strict';
import { SparkContext } from 'sparklet';

const ROUNDS = 1000;
const steps = {
  map: (pairs) => pairs.mapValues((n) => n + 1),
  join: (pairs) => pairs.join(pairs.map(([key]) => [key, 1])).mapValues(([n, more]) => n + more),
};

const sc = new SparkContext();
let pairs = sc
  .range(0, 1000, 1, 4)
  .map((key) => [key, 0])
  .partitionBy(4);
const hundredsMs = [];
for (let round = 1, start = performance.now(); round <= ROUNDS; round++) {
  const next = steps[process.argv[2]](pairs).cache();
  await next.count();
  await pairs.unpersist();
  pairs = next;
  if (round % 100 > 0) continue;
  hundredsMs.push(performance.now() - start);
  start = performance.now();
}
assert.equal(await pairs.values().sum(), 1000 * ROUNDS);
await sc.stop();
console.log(JSON.stringify(hundredsMs));
