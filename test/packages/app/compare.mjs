// Runs each package in tasks and on the driver, and writes how they compare to the file that the app's argument names.
//
// A package gives `call`, a function of `input`; `make`, which builds one of its values, and `read`, which uses one;
// and `configure`, which sets it up and returns a function that shows it. `captured` and `readCaptured` take the
// place of `make` and `read` for a value that is no data, such as a schema or a client.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { perExecutor, SparkContext, StorageLevel } from 'sparklet';
import { cases } from './cases.mjs';

const sc = new SparkContext();

async function same(f, input) {
  const inTasks = await sc
    .parallelize([input, input], 2)
    .mapAsync(async (item) => f(item))
    .collect();
  const expected = await f(input);
  assert.deepEqual(inTasks, [expected, expected]);
  return expected;
}

/** Values made in tasks and on the driver meet in a shuffle and a cache, and are read in tasks and on the driver. */
async function throughShuffle(
  { input, make, read },
  { toPlain = (value) => value, fromPlain = (value) => value } = {},
) {
  const made = sc.parallelize([input], 1).map((item) => toPlain(make(item)));
  const records = made
    .union(sc.parallelize([toPlain(make(input))], 1))
    .repartition(2)
    .persist(StorageLevel.MEMORY_ONLY_SER);
  const inTasks = await records.mapAsync(async (record) => read(fromPlain(record))).collect();
  const onDriver = await Promise.all((await records.collect()).map((record) => read(fromPlain(record))));
  assert.deepEqual([...inTasks, ...onDriver], Array(4).fill(await read(make(input))));
}

const unconfigured = new Map();
const checks = {
  async function({ call, input }, name) {
    unconfigured.set(name, await same(call, input));
  },
  async captured({ input, make, read, captured = make, readCaptured = read, fixes }) {
    const value = captured(input);
    const direct = () => same(() => readCaptured(value), 0);
    if (!fixes?.captured) return void (await direct());
    await assert.rejects(direct, { code: 'NOT_SERIALIZABLE', hint: /perExecutor/ });
    const built = perExecutor(() => captured(input));
    await same(() => readCaptured(built.get()), 0);
    return 'With `perExecutor`';
  },
  async record(spec) {
    const fix = spec.fixes?.record;
    if (fix) await assert.rejects(throughShuffle(spec), { code: 'NOT_SERIALIZABLE', hint: /plain data/ });
    await throughShuffle(spec, fix);
    return fix && 'As plain data';
  },
  async configured({ configure, input, fixes }, name) {
    assert.notDeepEqual(await same(configure(), input), unconfigured.get(name), 'The configuration changes nothing');
    return fixes?.configured && 'With `perExecutor`';
  },
};

export async function compare(specs) {
  const packages = Object.entries(specs);
  const results = Object.fromEntries(packages.map(([name]) => [name, {}]));
  for (const [use, check] of Object.entries(checks)) {
    const run = async ([name, spec]) => {
      results[name][use] = await check(spec, name).then(
        (how = 'Works') => how,
        (error) => error.stack,
      );
    };
    await Promise.all(packages.map(run));
  }
  results.cases = {};
  for (const [name, run] of Object.entries(cases)) {
    results.cases[name] = await run(sc).then(
      () => 'Works',
      (error) => error.stack,
    );
  }
  writeFileSync(process.argv[2], JSON.stringify(results));
  await sc.stop();
}
