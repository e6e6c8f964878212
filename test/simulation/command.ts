// npm run simulate -- [--seeds 10000] [--first 0] [--only cluster|scheduler]
// npm run simulate -- --scale [--workers 1000] [--tasks 1000000]
import { existsSync, readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { bundled, runSeeds } from './seeds.js';

const SEEDS_PER_LINE = 5000;

const { values } = parseArgs({
  options: {
    seeds: { type: 'string', default: '10000' },
    first: { type: 'string', default: '0' },
    only: { type: 'string' },
    scale: { type: 'boolean' },
    workers: { type: 'string', default: '1000' },
    tasks: { type: 'string', default: '1000000' },
  },
});

function whole(name: 'seeds' | 'first' | 'workers' | 'tasks', least: number): number {
  if (/^\d+$/.test(values[name]) && Number(values[name]) >= least) return Number(values[name]);
  throw new Error(`--${name} takes a whole number of at least ${least}`);
}

if (values.scale) {
  const { runAtScale } = await import('./scale.js');
  console.table(await runAtScale(whole('workers', 1), whole('tasks', 2)));
} else {
  const scenarioOf = (name: string): URL => new URL(`${name}/scenario.ts`, import.meta.url);
  const names = readdirSync(new URL('.', import.meta.url)).filter((name) => existsSync(scenarioOf(name)));
  if (values.only && !names.includes(values.only)) throw new Error(`--only takes one of ${names.join(', ')}`);
  for (const name of values.only ? [values.only] : names) {
    const [first, seeds] = [whole('first', 0), whole('seeds', 1)];
    // One seed is a replay, whose stack trace should name the source files.
    const { href } = scenarioOf(name);
    const scenario = seeds === 1 ? (await import(href)).scenario : await bundled(`test/simulation/${name}/scenario.ts`);
    const totals = {};
    const before = process.cpuUsage();
    for (let done = 0; done < seeds; ) {
      const batch = Math.min(SEEDS_PER_LINE, seeds - done);
      runSeeds(scenario, first + done, batch, totals);
      done += batch;
      const { user, system } = process.cpuUsage(before);
      console.log(`${name}: ${done} seeds passed, in ${Math.round((user + system) / 1e6)} s of CPU time`);
    }
    console.table(Object.fromEntries(Object.entries(totals).sort()));
  }
}
