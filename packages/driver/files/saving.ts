import { randomBytes } from 'node:crypto';
import { builtin } from '../../core/plan/builtin.js';
import type { Settings } from '../../core/settings/settings.js';
import { OUTPUT_SUFFIXES } from '../../io/compression/codecs.js';
import type { FileOutput } from '../../io/formats/format.js';
import { resolvePath } from '../../io/fs/paths.js';
import { fileSystemFor } from '../../io/fs/registry.js';
import { checkOutput, type Receipt } from '../../io/output/committer.js';
import { RenameCommitter } from '../../io/output/rename-committer.js';
import { UploadCommitter } from '../../io/output/upload-committer.js';
import type { PlanNode } from '../lineage/node.js';
import { type Plan, startAction } from '../plan/plan.js';
import type { Run } from '../plan/run.js';

const SAMPLE_RECORDS = 1000;

/** Writes each partition to a file in the folder `path`, all or nothing. */
export async function writeFiles(
  settings: Settings,
  run: Run,
  node: PlanNode,
  path: string,
  output: FileOutput,
): Promise<void> {
  const { overwrite = false, extension = '', compression } = output;
  const encoder = await output.encoder(() => firstRecords(run, node));
  const codec = compression === 'none' ? undefined : compression;
  const fs = await fileSystemFor(path, settings);
  const suffix = extension + (codec ? OUTPUT_SUFFIXES[codec] : '');
  const saveId = randomBytes(6).toString('hex');
  const committer = await (fs.uploads ? UploadCommitter : RenameCommitter).begin(fs, path, overwrite, saveId, suffix);
  try {
    const f = builtin('files.writer', encoder, committer.target, codec);
    // Only the files whose receipts are committed ever show.
    const results = await run.job<Receipt>(node, { kind: 'stream', f }, undefined, { repeatable: true });
    await committer.commit(results.map(([receipt]) => receipt));
  } catch (error) {
    await committer.abort();
    throw error;
  }
}

export function save(plan: Plan, givenPath: string, output: FileOutput): Promise<void> {
  const path = resolvePath(givenPath);
  const { settings } = plan.context;
  return startAction(plan, async (run) => {
    // First of all, because building the plan may already run jobs.
    await checkOutput(await fileSystemFor(path, settings), path, output.overwrite ?? false);
    const node = await plan.resolve(run);
    await writeFiles(settings, run, node, path, output);
  });
}

/** The start of the first partitions that have any records. */
async function firstRecords(run: Run, node: PlanNode): Promise<unknown[]> {
  for (let start = 0, width = 1; start < node.numPartitions; start += width, width = Math.min(width * 4, 64)) {
    const partitions = Array.from({ length: Math.min(width, node.numPartitions - start) }, (_, i) => start + i);
    const records = (await run.job(node, { kind: 'collect', limit: SAMPLE_RECORDS }, partitions)).flat();
    if (records.length > 0) return records;
  }
  return [];
}
