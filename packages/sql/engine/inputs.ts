// Makes what a task reads into something that DuckDB can: local files, or rows.
import { statSync } from 'node:fs';
import { SparkError } from '../../core/errors.js';
import { received } from '../../executor/builtins/file-blocks.js';
import type { Partition } from '../../executor/task/compute.js';
import type { RunningTask } from '../../executor/task/current.js';
import { ScratchFile } from '../../executor/task/scratch.js';
import { isLocal } from '../../io/fs/paths.js';
import { fileSystemFor } from '../../io/fs/registry.js';
import { duckText } from '../fragment/duck-types.js';
import type { FileSlice, Slice } from '../fragment/fragment.js';
import type { GivenTable } from './protocol.js';

function readParquet(paths: readonly string[]): string {
  const list = paths.map((path) => duckText(path.replace(/[*?[]/g, '[$&]')));
  // Statistics leave NaN out, which would make DuckDB skip row groups that have it.
  return `read_parquet([${list.join(', ')}], hive_partitioning = false, can_have_nan = true)`;
}

async function localPath(task: RunningTask, { path, sizeBytes }: FileSlice): Promise<string> {
  let local = path;
  if (!isLocal(path)) {
    const copy = new ScratchFile(task);
    for await (const chunk of (await fileSystemFor(path, task.settings)).read(path)) {
      task.checkKilled();
      copy.append([chunk]);
    }
    copy.close();
    local = copy.path;
  }
  if (statSync(local, { throwIfNoEntry: false })?.size === sizeBytes) return local;
  const hint = 'A frame lists its files once, so read them again. On a cluster, every machine needs the path.';
  throw new SparkError('FAILED_READ_FILE.NO_HINT', `${path} is missing, or has changed since it was listed`, hint);
}

async function parquetSql(task: RunningTask, { files, width, select }: Slice & { kind: 'parquet' }): Promise<string> {
  const runs: { paths: string[]; rows: FileSlice['rows'] }[] = [];
  for (const file of files) {
    const path = await localPath(task, file);
    const last = runs.at(-1);
    if (last && !last.rows && !file.rows) last.paths.push(path);
    else runs.push({ paths: [path], rows: file.rows });
  }
  const names = Array.from({ length: width }, (_, at) => `f${at}`).join(', ');
  const selects = runs.map(({ paths, rows }) => {
    const range = rows ? ` WHERE file_row_number >= ${rows[0]} AND file_row_number < ${rows[1]}` : '';
    return `SELECT ${select} FROM ${readParquet(paths)} AS t(${names})${range}`;
  });
  return selects.join(' UNION ALL ');
}

async function exchangeSql(partition: Partition, dependency: number): Promise<string | undefined> {
  const inputs = [(await partition.input(dependency)).batches()];
  const paths: string[] = [];
  for await (const batch of await received()({ partition: partition.index, inputs, payload: undefined })) {
    paths.push(...(batch as string[]));
  }
  return paths.length > 0 ? `SELECT * FROM ${readParquet(paths)}` : undefined;
}

/** A query for each slice, and the tables that those need. */
export async function openInputs(
  partition: Partition,
  slices: readonly Slice[],
): Promise<{ queries: string[]; tables: GivenTable[] }> {
  const queries: string[] = [];
  const tables: GivenTable[] = [];
  let dependency = 0;
  for (const slice of slices) {
    if (slice.kind === 'sql') queries.push(slice.sql);
    else if (slice.kind === 'parquet') queries.push(await parquetSql(partition.task, slice));
    else if (slice.kind === 'exchange') queries.push((await exchangeSql(partition, dependency++)) ?? slice.empty);
    else {
      const name = `given${tables.length}`;
      tables.push({ name, types: slice.types, rows: slice.rows });
      queries.push(`SELECT * FROM ${name}`);
    }
  }
  return { queries, tables };
}
