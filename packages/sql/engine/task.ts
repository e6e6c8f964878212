import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize } from 'node:v8';
import { sent } from '../../executor/builtins/file-blocks.js';
import type { Compute } from '../../executor/task/compute.js';
import type { RunningTask } from '../../executor/task/current.js';
import { duckText } from '../fragment/duck-types.js';
import { type Fragment, INPUT_MARK, REDUCER_COLUMN, type Shortcut } from '../fragment/fragment.js';
import { engineOf, runStatement } from './client.js';
import { openInputs } from './inputs.js';

/** Blocks are read once and whole, so whatever makes a file smaller or skippable would only cost time. A row group waits in memory. */
const BLOCK_FORMAT =
  'FORMAT parquet, COMPRESSION snappy, WRITE_BLOOM_FILTER false, DICTIONARY_SIZE_LIMIT 0, ROW_GROUP_SIZE 32768';

const OVERFLOW = /OVERFLOW|OUT_OF_RANGE/;

/** Runs a fragment over the slices in the task's payload. It gives rows, or `[reducer, bytes]` for an exchange. */
export function fragment({ sql: template, fallbacks, failures, shortcuts, output }: Fragment): Compute {
  return async function* (partition) {
    const { task } = partition;
    // First, so that the engine starts while the inputs arrive.
    const engine = engineOf(task);
    const { queries, tables } = await openInputs(partition, deserialize(partition.payload as Uint8Array));
    const text = (way: keyof Shortcut): string =>
      template
        .split(INPUT_MARK)
        .map((part, at) => (at % 2 === 0 ? part : (queries[Number(part)] ?? shortcuts[-1 - Number(part)][way])))
        .join('');
    const attempt = <T>(use: (sql: string) => Promise<T>): Promise<T> =>
      use(text('fast')).catch((error) => {
        if (shortcuts.length === 0 || !OVERFLOW.test(error.code)) throw error;
        return use(text('safe'));
      });
    const run = (statement: string): Promise<void> =>
      runStatement(task, { sql: statement, tables, fallbacks, failures });
    if (output.kind === 'blocks') {
      const files = await attempt((sql) => writeBlocks(task, sql, output.reducers, run));
      yield* await sent()({ partition: partition.index, inputs: [[files]], payload: undefined });
      return;
    }
    await attempt(run);
    for (;;) {
      const rows = await engine.ask('next', output.types);
      if (rows.length === 0) return;
      yield rows;
    }
  };
}

async function writeBlocks(
  task: RunningTask,
  sql: string,
  reducers: number,
  run: (statement: string) => Promise<void>,
): Promise<[reducer: number, path: string][]> {
  const { localDirs } = task.host;
  const folder = join(localDirs[task.spec.taskId % localDirs.length], `temp_${task.spec.taskId}_blocks`);
  // An attempt that overflowed may have left files.
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  task.onRelease(() => rmSync(folder, { recursive: true, force: true }));
  if (reducers === 1) {
    const path = join(folder, 'all');
    await run(`COPY (${sql}) TO ${duckText(path)} (${BLOCK_FORMAT})`);
    return [[0, path]];
  }
  await run(`COPY (${sql}) TO ${duckText(folder)} (${BLOCK_FORMAT}, PARTITION_BY (${REDUCER_COLUMN}))`);
  return readdirSync(folder).flatMap((name) =>
    readdirSync(join(folder, name)).map((file): [number, string] => [
      Number(name.split('=')[1]),
      join(folder, name, file),
    ]),
  );
}
