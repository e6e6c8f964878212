// Times queries on Sparklet. Arguments: rounds, a folder of Parquet tables, files of SQL.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { SparkSession } from 'sparklet/sql';

const [rounds, data, ...files] = process.argv.slice(2);
const spark = SparkSession.builder().getOrCreate();
for (const file of readdirSync(data).filter((name) => name.endsWith('.parquet'))) {
  spark.read.parquet(join(data, file)).createTempView(basename(file, '.parquet'));
}

for (let round = 0; round < Number(rounds); round++) {
  for (const file of files) {
    const text = readFileSync(file, 'utf8');
    const start = performance.now();
    // Some of TPC-DS's queries give two columns one name, which an object cannot hold.
    const frame = spark.sql(text);
    const rows = await frame.toDF(...(await frame.columns()).map((_, at) => `c${at}`)).collect();
    console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, rows: rows.length }));
  }
}
await spark.stop();
