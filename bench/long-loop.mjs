// Whether a loop of 1,000 rounds of transform, cache, count and unpersist slows down as its lineage grows. Arguments
// name other checkouts or revisions to show beside this one.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { builtCheckout, root } from './harness/checkout.mjs';

const MAX_RATIO = 1.5;
const LOOPS = [
  ['map', 'local[2]'],
  ['map', 'local-cluster[2,1,1024]'],
  ['join', 'local[2]'],
];

// Outside any checkout, the app gets the Sparklet that runs it.
const folder = mkdtempSync(join(tmpdir(), 'sparklet-bench-'));
const app = join(folder, 'app.mjs');
copyFileSync(join(root, 'bench', 'apps', 'long-loop.mjs'), app);

try {
  console.log('| Each round | Master | Sparklet | Second hundred (ms) | Last hundred (ms) | Ratio |');
  console.log('| --- | --- | --- | --- | --- | --- |');
  for (const [step, master] of LOOPS) {
    for (const other of [undefined, ...process.argv.slice(2)]) {
      const submit = join(other ? builtCheckout(other) : root, 'bin', 'spark-submit');
      const hundredsMs = JSON.parse(execFileSync(submit, ['--master', master, app, step], { cwd: folder }));
      const [second, last] = [hundredsMs[1], hundredsMs.at(-1)];
      if (!other && last / second >= MAX_RATIO) process.exitCode = 1;
      const figures = [second.toFixed(0), last.toFixed(0), (last / second).toFixed(2)];
      console.log(`| ${[step, master, other ?? 'This checkout', ...figures].join(' | ')} |`);
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
