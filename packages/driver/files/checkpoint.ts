import { objectInput, objectOutput } from '../../io/formats/object/format.js';
import { notFound } from '../../io/fs/errors.js';
import type { FileSystem } from '../../io/fs/file-system.js';
import { baseName, joinPath } from '../../io/fs/paths.js';
import { fileSystemFor } from '../../io/fs/registry.js';
import { isVisible } from '../../io/input/glob.js';
import { wholeFile } from '../../io/input/splits.js';
import { partName, warnOf } from '../../io/output/committer.js';
import type { NodeSpec, PlanNode } from '../lineage/node.js';
import type { PlanContext } from '../plan/context.js';
import type { Run } from '../plan/run.js';
import { locateBlocks, readerNode, withLocations } from './reading.js';
import { writeFiles } from './saving.js';

/** Saves the node's partitions as object files, and says how to read each one back. */
export async function writeCheckpoint(
  { settings, engine }: PlanContext,
  run: Run,
  node: PlanNode,
  folder: string,
): Promise<Pick<NodeSpec, 'compute' | 'payload' | 'preferredLocations'>> {
  const fs = await fileSystemFor(folder, settings);
  // An earlier try may have got as far as its commit.
  await fs.remove(folder);
  await writeFiles(settings, run, node, folder, objectOutput());

  const files = await fs.list(folder, isVisible);
  if (settings.get('spark.cleaner.referenceTracking.cleanCheckpoints')) {
    engine.whenUnreachable(node, remover(fs, folder));
    for (const { sizeBytes } of files) engine.notePiledUp(sizeBytes);
  }
  const byName = new Map(files.map((file) => [baseName(file.path), file]));
  const partitions = Array.from({ length: node.numPartitions }, (_, partition) => {
    const file = byName.get(partName(partition, ''));
    if (!file) throw notFound(joinPath(folder, partName(partition, '')));
    return [wholeFile(file)];
  });
  // Nothing of a checkpoint may be skipped, whatever the settings allow for the user's own input.
  const policy = { skipBadRecords: false, ignoredCodes: [], warningsId: undefined };
  const reader = readerNode(partitions, objectInput().reader, policy);
  const { compute, payload, preferredLocations } = withLocations(
    reader,
    partitions,
    await locateBlocks(files, settings),
  );
  return { compute, payload, preferredLocations };
}

/** Made out here, where it cannot hold on to the node. */
function remover(fs: FileSystem, folder: string): () => void {
  return () => void fs.remove(folder).catch(warnOf(`The checkpoint ${folder} could not be removed`));
}
