// npm run programs -- [--first SEED] [--seeds COUNT] [--master URL]
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

/** A process never unloads the modules that it has imported. */
const SEEDS_PER_APP = 250;

const text = (value: string) => ({ type: 'string', default: value }) as const;
const { values } = parseArgs({ options: { first: text('0'), seeds: text('10000'), master: text('local[2]') } });
const [submit, app] = ['../../bin/spark-submit', 'app.ts'].map((path) => fileURLToPath(new URL(path, import.meta.url)));
const end = Number(values.first) + Number(values.seeds);
for (let first = Number(values.first); first < end; first += SEEDS_PER_APP) {
  const args = [submit, '--master', values.master, app, `${first}`, `${Math.min(SEEDS_PER_APP, end - first)}`];
  if (spawnSync(process.execPath, args, { stdio: 'inherit' }).status !== 0) process.exit(1);
}
console.log(`All ${values.seeds} agree`);
