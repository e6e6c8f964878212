// How each engine is started. All get the same two cores, and those with a memory setting get 4 GB.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cacheFolder, compileScala, realSpark } from '../../test/support/spark.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));
const app = (file) => join(root, 'bench', 'apps', file);

export const LOCAL = 'local[2]';
export const CLUSTER = 'local-cluster[2,1,2048]';

const memoryFor = (master) => ['--driver-memory', '4g', ...(master === CLUSTER ? ['--executor-memory', '2g'] : [])];

function sparkSubmit(master, ...rest) {
  const settings = {
    'spark.serializer': 'org.apache.spark.serializer.KryoSerializer',
    'spark.driver.extraJavaOptions': '-XX:+UseParallelGC',
    'spark.executor.extraJavaOptions': '-XX:+UseParallelGC',
    'spark.sql.shuffle.partitions': '8',
    'spark.log.level': 'WARN',
  };
  const flags = Object.entries(settings).flatMap(([key, value]) => ['--conf', `${key}=${value}`]);
  const { submit, env } = realSpark();
  return { command: [submit, '--master', master, ...memoryFor(master), ...flags, ...rest], env };
}

/** The Sparklet that is built in `home`, running the workloads in `file`. */
export function sparkletIn(home, file) {
  return {
    title: 'Sparklet',
    launch: (master, flags) => ({
      command: [join(home, 'bin', 'spark-submit'), '--master', master, ...memoryFor(master), ...flags, file],
    }),
  };
}

export const engines = {
  sparklet: sparkletIn(root, app('sparklet.ts')),
  scala: {
    title: 'Scala Spark',
    launch: (master) => sparkSubmit(master, '--class', 'Workloads', compileScala(app('Workloads.scala'))),
  },
  pyspark: { title: 'PySpark', launch: (master) => sparkSubmit(master, app('pyspark_rdd.py')) },
  node: {
    title: 'Plain Node',
    launch: () => ({ command: [process.execPath, '--max-old-space-size=4096', app('plain-node.mjs')] }),
  },
  sparkSql: { title: 'Spark SQL', launch: (master) => sparkSubmit(master, app('sql.py'), 'spark') },
  duckdb: {
    title: 'DuckDB',
    launch() {
      const { python } = realSpark();
      if (spawnSync(python, ['-c', 'import duckdb']).status !== 0) {
        execFileSync(python, ['-m', 'pip', 'install', '--quiet', 'duckdb'], { stdio: 'inherit' });
      }
      return { command: [python, app('sql.py'), 'duckdb'] };
    },
  },
};

/** The same for `bench/sql.mjs`. */
export const sqlEngines = {
  sparklet: sparkletIn(root, app('tpc.mjs')),
  spark: { title: 'Spark SQL', launch: (master) => sparkSubmit(master, app('tpc.py'), 'spark') },
  duckdb: {
    title: 'DuckDB',
    launch: () => ({ command: [join(cacheFolder, 'tpc', 'bin', 'python'), app('tpc.py'), 'duckdb'] }),
  },
};

export function installSpark() {
  execFileSync('bash', [join(root, '.ci', 'install', 'spark.sh')], { stdio: 'inherit' });
}
