// TPC-H and TPC-DS: their data, Spark's text of their queries, and real Spark's answers, each made once and kept.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { SparkSession } from '../../../packages/sql/entries/sql.js';
import { cacheFolder } from '../../support/spark.mjs';
import { type Answer, answerOf, askSpark, difference } from '../spark/answers.js';

const script = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

export class Suite {
  readonly data: string;
  private readonly queries: string;

  constructor(
    private readonly name: 'tpch' | 'tpcds',
    private readonly scale: string,
  ) {
    this.data = join(cacheFolder, 'tpc-data', `${name}-${scale}`);
    this.queries = join(cacheFolder, 'spark-sql-tests', name);
  }

  get names(): string[] {
    const names = readdirSync(this.queries).map((file) => basename(file, '.sql'));
    return names.sort(new Intl.Collator('en', { numeric: true }).compare);
  }

  file(query: string): string {
    return join(this.queries, `${query}.sql`);
  }

  text(query: string): string {
    return readFileSync(this.file(query), 'utf8');
  }

  generate(): void {
    if (existsSync(this.data)) return;
    const partial = `${this.data}-partial`;
    const tool = (name: string, ...args: string[]) =>
      execFileSync(join(cacheFolder, 'tpc', 'bin', name), args, { stdio: 'inherit' });
    rmSync(partial, { recursive: true, force: true });
    // A table of one row group cannot be shared among tasks.
    const groups = Number(this.scale) < 1 ? ['--row-group-bytes', '64KB'] : [];
    if (this.name === 'tpch') tool('tpchgen-cli', 'parquet', '-s', this.scale, ...groups, '--output-dir', partial);
    else tool('python', script('tpcds.py'), this.scale, partial);
    renameSync(partial, this.data);
  }

  /** What Spark answers, by query. */
  expected(names: readonly string[]): Answer[] {
    const view = (file: string): string =>
      `create temporary view ${basename(file, '.parquet')} using parquet options (path '${join(this.data, file)}')`;
    const queries = new Map(names.map((name) => [`${name}.sql`, this.text(name)]));
    return [
      ...askSpark(`${this.data}-answers`, readdirSync(this.data).map(view), queries, {
        'spark.sql.shuffle.partitions': 2,
      }).values(),
    ];
  }

  createViews(spark: SparkSession): void {
    for (const file of readdirSync(this.data)) {
      spark.read.parquet(join(this.data, file)).createOrReplaceTempView(basename(file, '.parquet'));
    }
  }

  /** A line for each query whose answer is not Spark's. */
  async faults(spark: SparkSession, names: readonly string[] = this.names): Promise<string[]> {
    const expected = this.expected(names);
    const faults: string[] = [];
    for (const [at, name] of names.entries()) {
      // TPC-DS's sort keys leave ties.
      const fault = difference(await answerOf(spark.sql(this.text(name))), expected[at], this.name === 'tpch');
      if (fault) faults.push(`${name}: ${fault}`);
    }
    return faults;
  }
}
