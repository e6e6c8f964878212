import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { inputPath } from './data.mjs';
import { engines, LOCAL } from './engines.mjs';

/**
 * Runs one process of an engine, or of the one with that name. Gives its time from start to exit, its best round after
 * the first, the cores that it kept busy in that round, and its peak memory.
 */
export function measure(engine, workload, options) {
  const { rounds, scale = workload.scale ?? 1, master = LOCAL, cores = '0,1', flags = [] } = options;
  const { title, launch } = engines[engine] ?? engine;
  const { command, env } = launch(master, flags);
  const input = workload.data ? inputPath(workload.data, scale) : 'none';
  const folder = mkdtempSync(join(tmpdir(), 'sparklet-bench-'));
  const output = join(folder, 'output');
  const args = ['-c', cores, ...command, workload.job ?? workload.name, rounds, scale, input, output].map(String);
  try {
    const start = performance.now();
    const run = spawnSync('taskset', args, { env, cwd: folder, encoding: 'utf8', maxBuffer: 2 ** 28 });
    const whole = (performance.now() - start) / 1000;
    if (run.status !== 0)
      throw new Error(`${title} failed on ${workload.name}:\n${run.error ?? run.stderr.slice(-4000)}`);
    const lines = run.stdout.split('\n').filter((line) => line.startsWith('{'));
    const reports = lines.map((line) => JSON.parse(line));
    const results = reports.filter((report) => 'seconds' in report);
    if (results.length !== rounds) throw new Error(`${title} reported ${results.length} of ${rounds} rounds`);
    results.forEach(({ answer }, round) => {
      checkAnswer(
        `${title} on ${workload.name}`,
        [...answer, ...digestOutput(join(output, `${round}`))],
        workload,
        scale,
      );
    });
    const peakKib = Number(reports.at(-1).status?.match(/\d+/)[0]);
    const [{ seconds: warm, cpuSeconds } = {}] = results.slice(1).sort((a, b) => a.seconds - b.seconds);
    return { whole, warm, busyCores: cpuSeconds / warm, peakMb: peakKib / 1024 };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The size and checksum of all part files, in order. */
function digestOutput(folder) {
  if (!existsSync(folder)) return [];
  let size = 0;
  let checksum = 0;
  for (const name of readdirSync(folder)
    .filter((file) => file.startsWith('part-'))
    .sort()) {
    const bytes = readFileSync(join(folder, name));
    size += bytes.length;
    if (bytes.length > 0) checksum = crc32(bytes, checksum);
  }
  return [size, checksum];
}

const firstAnswers = new Map();

/** Whole numbers must be equal. Others may differ by the order in which they were added. */
function checkAnswer(who, answer, workload, scale) {
  const key = `${workload.name} ${scale}`;
  if (!firstAnswers.has(key)) firstAnswers.set(key, { who, answer });
  const first = firstAnswers.get(key);
  const agree = (a, b) => (Number.isSafeInteger(a) ? a === b : Math.abs(a - b) <= 1e-9 * Math.abs(a));
  if (
    answer.length === 0 ||
    answer.length !== first.answer.length ||
    !first.answer.every((a, i) => agree(a, answer[i]))
  ) {
    throw new Error(`The answers differ. ${first.who}: ${first.answer}; ${who}: ${answer}`);
  }
}
