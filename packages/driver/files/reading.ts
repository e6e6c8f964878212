import { invalid } from '../../core/arguments.js';
import { capture } from '../../core/closure/capture.js';
import type { ErrorCode } from '../../core/errors.js';
import { builtin } from '../../core/plan/builtin.js';
import type { Shipped } from '../../core/plan/shipped.js';
import type { Settings } from '../../core/settings/settings.js';
import type { AccumulatorV2 } from '../../executor/api/accumulator.js';
import type { ReadPolicy } from '../../executor/builtins/files.js';
import type { FileInput, SplitContext } from '../../io/formats/format.js';
import type { Paths } from '../../io/formats/options.js';
import type { BlockLocation, FileStatus } from '../../io/fs/file-system.js';
import { isLocal, resolvePath } from '../../io/fs/paths.js';
import { fileSystemFor } from '../../io/fs/registry.js';
import { listFiles } from '../../io/input/listing.js';
import type { Reader } from '../../io/input/split-input.js';
import { bestHosts, encodeSplits, type FileSplit } from '../../io/input/splits.js';
import { inParallel } from '../../io/parallel.js';
import { streamed } from '../kinds/mapped.js';
import type { NodeSpec } from '../lineage/node.js';
import type { PlanContext } from '../plan/context.js';
import { type BuildContext, Plan } from '../plan/plan.js';
import { ReadWarnings } from './warnings.js';

const PARALLEL_LOOKUPS = 16;

function ignoredCodes(settings: Settings): ErrorCode[] {
  const missing: ErrorCode[] = ['PATH_NOT_FOUND'];
  const corrupt: ErrorCode[] = ['CORRUPT_FILE', 'WRONG_FILE_FORMAT'];
  return [
    ...(settings.get('spark.files.ignoreMissingFiles') ? missing : []),
    ...(settings.get('spark.files.ignoreCorruptFiles') ? corrupt : []),
  ];
}

export async function locateBlocks(
  files: readonly FileStatus[],
  settings: Settings,
): Promise<Map<string, BlockLocation[]>> {
  const blocks = new Map<string, BlockLocation[]>();
  const remote = files.filter(({ path, sizeBytes }) => sizeBytes > 0 && !isLocal(path));
  await inParallel(remote, PARALLEL_LOOKUPS, async (file) => {
    const fs = await fileSystemFor(file.path, settings);
    // Locations only save time, and older servers do not give them.
    const found = await fs.locations?.(file).catch(() => undefined);
    if (found) blocks.set(file.path, found);
  });
  return blocks;
}

export function readerNode(
  partitions: readonly (readonly FileSplit[])[],
  reader: Shipped<Reader<unknown>>,
  policy: ReadPolicy,
  skipped?: Shipped<{ add(count: number): void }>,
): NodeSpec {
  return {
    className: 'HadoopRDD',
    numPartitions: partitions.length,
    compute: streamed(builtin('files.reader', reader, policy, skipped)),
    dependencies: [],
    payload: (partition) => encodeSplits(partitions[partition]),
  };
}

export function withLocations(
  spec: NodeSpec,
  partitions: readonly (readonly FileSplit[])[],
  blocks: ReadonlyMap<string, BlockLocation[]>,
): NodeSpec {
  return blocks.size === 0 ? spec : { ...spec, preferredLocations: (index) => bestHosts(partitions[index], blocks) };
}

function splitContext(app: PlanContext, { options }: FileInput, { run, inner }: BuildContext): SplitContext {
  const { defaultParallelism, settings } = app;
  return {
    defaultParallelism,
    minPartitions: options.minPartitions ?? Math.min(defaultParallelism, 2),
    scan: (splits, reader) => {
      const policy = { skipBadRecords: false, ignoredCodes: ignoredCodes(settings), warningsId: undefined };
      const partitions = splits.map((split) => [split]);
      return run.job(inner(readerNode(partitions, reader, policy)), { kind: 'collect' });
    },
  };
}

/** Keeps an RDD's accumulators, which the context holds only weakly, for as long as its node is in use. */
const accumulatorsOf = new WeakMap<object, unknown[]>();

/** An RDD of files, which are listed when a job first needs it. */
export function filePlan<T>(app: PlanContext, given: Paths, input: FileInput<T>): Plan<T> {
  const { options } = input;
  const paths = Array.isArray(given) ? [...given] : [given as string];
  if (paths.length === 0) throw invalid('The list of paths', given, 'at least one path');
  for (const path of paths) resolvePath(path);
  const listing = { paths, workingFolder: process.cwd(), recursive: options.recursive ?? false };
  const { skipBadRecords = false } = options;
  const skipped = typeof skipBadRecords === 'object' ? capture(skipBadRecords, 'skipBadRecords') : undefined;

  const plan = new Plan<T>(app, [], async (_, context) => {
    const { settings } = app;
    const files = await listFiles(listing, settings);
    const partitions = await input.partition(files, splitContext(app, input, context));
    const warnings: AccumulatorV2<string, string[]> = new ReadWarnings();
    app.accumulators.register(warnings, undefined);
    const policy = { skipBadRecords: !!skipBadRecords, ignoredCodes: ignoredCodes(settings), warningsId: warnings.id };
    const spec = readerNode(partitions, input.reader, policy, skipped);
    accumulatorsOf.set(spec.compute, [warnings, skipBadRecords]);
    const located = withLocations(spec, partitions, await locateBlocks(files, settings));
    return { ...located, className: input.className ?? spec.className };
  });
  plan.edit((node) => {
    node.name ??= paths.length > 3 ? `${paths.slice(0, 3).join(',')},…` : paths.join(',');
  });
  return plan;
}
