// What the web UI costs a whole run, start-up included: node bench/ui-cost.mjs [pairs of runs] [part of a workload's name]
// The workloads are those that it weighs on most, as they do nothing but start and schedule.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { median } from './harness/trials.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const pairs = Number(process.argv[2] ?? 30);
const workloads = [
  ['Start, one small shuffle, exit', 1, 4],
  ['10,000 empty tasks', 1, 10_000],
  ['300 tiny jobs', 300, 2],
  ['100,000 empty tasks', 1, 100_000],
];

function run(enabled, jobs, tasks) {
  const flags = ['--master', 'local[2]', '--conf', `spark.ui.enabled=${enabled}`];
  const start = performance.now();
  const output = execFileSync(process.execPath, [
    here('../bin/spark-submit'),
    ...flags,
    here('apps/ui-cost.mjs'),
    jobs,
    tasks,
  ]);
  return { wallMs: performance.now() - start, ...JSON.parse(output) };
}

console.log('| Workload | UI off (ms) | UI on (ms) | Time added | CPU added | Peak memory added (MiB) |');
console.log('| --- | --- | --- | --- | --- | --- |');
for (const [name, jobs, tasks] of workloads.filter(([title]) => title.includes(process.argv[3] ?? ''))) {
  run(true, jobs, tasks);
  // Each pair is compared with itself, in alternating order, so that a drifting machine favours neither.
  const results = Array.from({ length: pairs }, (_, at) =>
    Object.fromEntries((at % 2 ? ['on', 'off'] : ['off', 'on']).map((ui) => [ui, run(ui === 'on', jobs, tasks)])),
  );
  const ms = (ui) => median(results.map((pair) => pair[ui].wallMs)).toFixed(0);
  const added = (field) => `${(100 * median(results.map(({ on, off }) => on[field] / off[field] - 1))).toFixed(1)}%`;
  const memory = median(results.map(({ on, off }) => on.peakMb - off.peakMb)).toFixed(1);
  console.log(`| ${name} | ${ms('off')} | ${ms('on')} | ${added('wallMs')} | ${added('cpuMs')} | ${memory} |`);
}
