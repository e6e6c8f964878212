// Times this checkout beside another one, in turns, and checks that their answers agree.
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InvalidArgumentError, program } from 'commander';
import { builtCheckout, root } from './harness/checkout.mjs';
import { inputPath } from './harness/data.mjs';
import { CLUSTER, LOCAL, sparkletIn } from './harness/engines.mjs';
import { measure } from './harness/measure.mjs';
import { markdown } from './harness/report.mjs';
import { median, quantile } from './harness/trials.mjs';
import { singleRounds, workloads } from './harness/workloads.mjs';

const MIN_PAIRS = 3;
const all = [...workloads, ...singleRounds];
const names = all.map(({ name }) => name);

const number = (isWhole) => (text) => {
  if (Number(text) > 0 && (!isWhole || Number.isInteger(Number(text)))) return Number(text);
  throw new InvalidArgumentError(`Give a ${isWhole ? 'whole ' : ''}number above 0.`);
};

program
  .name('npm run bench:compare --')
  .argument('<other>', 'the folder of a built checkout, or a git revision')
  .argument('[workload...]', `all of them if none is named: ${names.join(', ')}`)
  .option('--minutes <n>', `shared by the workloads, each of which gets ${MIN_PAIRS} pairs or more`, number(), 12)
  .option('--pairs <n>', 'this many pairs of runs for each workload, however long they take', number(true))
  .option('--rounds <n>', 'in each run; the best after the first is the warm one', number(true), 3)
  .option('--scale <x>', 'the size of the data, where 1 is that of `npm run bench`', number(), 0.25)
  .option('--cluster', `run on ${CLUSTER}`)
  .parse();

const options = program.opts();
const [other, ...named] = program.args;
for (const name of named) if (!names.includes(name)) program.error(`No workload ${name}. See --help.`);
const chosen = all.filter(({ name }) => named.length === 0 || named.includes(name));

const optionsFor = (workload) => ({
  rounds: workload.wholeOnly ? 1 : options.rounds,
  scale: options.scale * (workload.scale ?? 1),
  master: options.cluster ? CLUSTER : LOCAL,
});

/** Pairs of runs, ours and theirs. Each goes first in turn, as the second finds a warmer machine. */
function runPairs(sides, workload, budgetMs) {
  const start = performance.now();
  const pairs = [];
  const hasTime = () => ((performance.now() - start) / pairs.length) * (pairs.length + 1) < budgetMs;
  while (options.pairs ? pairs.length < options.pairs : pairs.length < MIN_PAIRS || hasTime()) {
    const pair = [];
    for (const side of pairs.length % 2 ? [1, 0] : [0, 1]) {
      pair[side] = measure(sides[side], workload, optionsFor(workload));
    }
    pairs.push(pair);
  }
  return pairs;
}

function row(workload, pairs) {
  const valuesOf = (figure) => [0, 1].map((side) => pairs.map((pair) => pair[side][figure]));
  const timeCells = (figure) => {
    const [ours, theirs] = valuesOf(figure);
    if (ours[0] === undefined) return ['', '', ''];
    const ratios = ours.map((value, i) => value / theirs[i]);
    const spread = [0.25, 0.75].map((share) => quantile(ratios, share).toFixed(2)).join(' to ');
    return [
      `${median(ours).toPrecision(3)} / ${median(theirs).toPrecision(3)}`,
      `${(median(ours) / median(theirs)).toFixed(3)} (${spread})`,
      (Math.min(...ours) / Math.min(...theirs)).toFixed(3),
    ];
  };
  const peaks = valuesOf('peakMb').map((values) => Math.round(median(values)));
  return [workload.name, pairs.length, ...timeCells('whole'), ...timeCells('warm'), peaks.join(' / ')];
}

let otherHome;
try {
  otherHome = builtCheckout(other);
} catch (error) {
  program.error(error.message);
}

// Both run the same copy of the app, from a folder that belongs to neither.
const folder = mkdtempSync(join(tmpdir(), 'sparklet-compare-'));
try {
  const app = join(folder, 'sparklet.ts');
  copyFileSync(join(root, 'bench', 'apps', 'sparklet.ts'), app);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  const sides = [root, otherHome].map((home) => ({ ...sparkletIn(home, app), title: home }));

  for (const workload of chosen) if (workload.data) inputPath(workload.data, optionsFor(workload).scale);
  // The first run of an app compiles it.
  for (const side of sides) measure(side, { name: 'startUp' }, { rounds: 1 });

  const endMs = performance.now() + options.minutes * 60_000;
  const rows = chosen.map((workload, done) => {
    const cells = row(workload, runPairs(sides, workload, (endMs - performance.now()) / (chosen.length - done)));
    console.error(cells.join(' | '));
    return cells;
  });
  const timeHeadings = (kind) => [`${kind} (s)`, 'Ratio of medians', 'Of minima'];
  const table = {
    title: `This checkout / ${other}, at scale ${options.scale}`,
    headings: ['Workload', 'Pairs', ...timeHeadings('Whole'), ...timeHeadings('Warm'), 'Peak MB'],
    rows,
    note: "Above 1, this checkout is slower. The brackets hold the middle half of the pairs' own ratios.",
  };
  console.log(markdown([table]));
} finally {
  rmSync(folder, { recursive: true, force: true });
}
