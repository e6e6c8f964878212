// Times TPC-H or TPC-DS on Sparklet, Spark SQL and DuckDB, or a first `select 1` from start to exit.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Argument, program } from 'commander';
import { Suite } from '../test/sql/tpc/suite.ts';
import { root } from './harness/checkout.mjs';
import { CLUSTER, LOCAL, sqlEngines } from './harness/engines.mjs';
import { markdown } from './harness/report.mjs';
import { sideBySide } from './harness/trials.mjs';

program
  .name('npm run bench:sql --')
  .addArgument(new Argument('<suite>').choices(['tpch', 'tpcds', 'start']))
  .argument('[query...]', 'such as q1; all of them if none is named')
  .option('--scale <x>', "the suite's scale factor", '1')
  .option('--engines <list>', `of ${Object.keys(sqlEngines).join(', ')}; all by default`, (text) => text.split(','))
  .option('--cluster', `run on ${CLUSTER}, where DuckDB takes no part`)
  .parse();

const [name, ...named] = program.args;
const { scale, cluster, engines = Object.keys(sqlEngines) } = program.opts();
for (const engine of engines) if (!(engine in sqlEngines)) program.error(`No engine ${engine}. See --help.`);
const chosen = engines.filter((engine) => !cluster || engine !== 'duckdb').map((engine) => sqlEngines[engine]);
const master = cluster ? CLUSTER : LOCAL;
const titles = chosen.map(({ title }) => `${title} (s)`);
const folder = mkdtempSync(join(tmpdir(), 'sparklet-bench-'));

/** One process: its length, and each query's time and number of rows in its last round. */
function run({ title, launch }, rounds, data, files) {
  const { command, env } = launch(master, []);
  const args = ['-c', '0,1', ...command, String(rounds), data, ...files];
  const start = performance.now();
  const child = spawnSync('taskset', args, { env, cwd: folder, encoding: 'utf8', maxBuffer: 2 ** 28 });
  const whole = (performance.now() - start) / 1000;
  if (child.status !== 0) throw new Error(`${title} failed:\n${child.error ?? child.stderr.slice(-4000)}`);
  const lines = child.stdout.split('\n').filter((line) => line.startsWith('{'));
  return { whole, queries: lines.slice(-files.length).map((line) => JSON.parse(line)) };
}

function startUp() {
  const file = join(folder, 'one.sql');
  writeFileSync(file, 'select 1');
  const medians = sideBySide(chosen.map((engine) => () => ({ whole: run(engine, 1, folder, [file]).whole })));
  const rows = [['`select 1`', ...medians.map(({ whole }) => whole.toFixed(2))]];
  return { title: `From start to exit, on ${master}`, headings: ['Query', ...titles], rows };
}

function secondRound() {
  const suite = new Suite(name, scale);
  suite.generate();
  const queries = named.length > 0 ? named : suite.names;
  const files = queries.map((query) => suite.file(query));
  const results = chosen.map((engine) => run(engine, 2, suite.data, files).queries);
  const rows = queries.map((query, at) => {
    const counts = results.map((result) => result[at].rows);
    // DuckDB's meaning is not Spark's, so it may keep other rows.
    if (new Set(counts.filter((_, engine) => chosen[engine] !== sqlEngines.duckdb)).size > 1) {
      throw new Error(`The engines give ${counts.join(' and ')} rows for ${query}`);
    }
    return [query, ...results.map((result) => (result[at].rows === null ? '' : result[at].seconds.toFixed(2)))];
  });
  const totals = results.map((result) => {
    const done = result.filter((query) => query.rows !== null);
    const total = done.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(1);
    return done.length < result.length ? `${total} for ${done.length} queries` : total;
  });
  return {
    title: `${name} at scale ${scale} on ${master}, second round`,
    headings: ['Query', ...titles],
    rows: [...rows, ['All', ...totals]],
  };
}

try {
  for (const script of ['spark', 'spark-sql-tests', 'tpc']) {
    execFileSync('bash', [join(root, '.ci', 'install', `${script}.sh`)], { stdio: 'inherit' });
  }
  console.log(markdown([name === 'start' ? startUp() : secondRound()]));
} finally {
  rmSync(folder, { recursive: true, force: true });
}
