// The memory of a process whose two threads read a broadcast of 200 MB. Arguments name other checkouts or revisions
// to show beside this one.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { builtCheckout, root } from './harness/checkout.mjs';

const MAX_EXECUTOR_MB = 450;
const RUNS = 3;
const PROCESSES = {
  Executor: ['--master', 'local-cluster[1,2,1024]', '--executor-memory', '1g'],
  'Driver, with a local master': ['--master', 'local[2]', '--driver-memory', '1g'],
};

// Outside any checkout, the app gets the Sparklet that runs it.
const folder = mkdtempSync(join(tmpdir(), 'sparklet-bench-'));
const app = join(folder, 'app.mjs');
copyFileSync(join(root, 'bench', 'apps', 'broadcast.mjs'), app);

function worstOf(home, flags) {
  const runs = Array.from({ length: RUNS }, () =>
    JSON.parse(execFileSync(join(home, 'bin', 'spark-submit'), [...flags, app], { cwd: folder, stdio: 'pipe' })),
  );
  return ['peak', 'now'].map((figure) => Math.round(Math.max(...runs.map((run) => run[figure])) / 1e6));
}

try {
  console.log('| Process | Sparklet | Peak resident MB | Resident MB afterwards |\n| --- | --- | --- | --- |');
  for (const [name, flags] of Object.entries(PROCESSES)) {
    for (const other of [undefined, ...process.argv.slice(2)]) {
      const [peakMb, nowMb] = worstOf(other ? builtCheckout(other) : root, flags);
      if (!other && name === 'Executor' && peakMb > MAX_EXECUTOR_MB) process.exitCode = 1;
      console.log(`| ${name} | ${other ?? 'This checkout'} | ${peakMb} | ${nowMb} |`);
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
