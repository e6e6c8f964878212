import { capture } from '../../core/closure/capture.js';
import { builtin } from '../../core/plan/builtin.js';
import type { Shipped } from '../../core/plan/shipped.js';
import type { Settings } from '../../core/settings/settings.js';
import type { AccumulatorV2 } from '../../executor/api/accumulator.js';
import type { ReadPolicy } from '../../executor/builtins/files.js';
import { codecOf } from '../../io/compression/codecs.js';
import type { BlockLocation, FileStatus } from '../../io/fs/file-system.js';
import { isLocal, resolvePath } from '../../io/fs/paths.js';
import { fileSystemFor } from '../../io/fs/registry.js';
import { listFiles } from '../../io/input/listing.js';
import type { Reader } from '../../io/input/split-input.js';
import { bestHosts, encodeSplits, type FileSplit, hadoopSplits } from '../../io/input/splits.js';
import { inParallel } from '../../io/parallel.js';
import type { App } from '../context/app.js';
import { invalid } from '../ops/arguments.js';
import { type BuildContext, type NodeSpec, Plan } from '../plan/plan.js';
import type { BadRecordOptions, Paths, ReadOptions } from './options.js';
import { ReadWarnings } from './warnings.js';

const PARALLEL_LOOKUPS = 16;

export interface FileInput {
  /** Spark's class for the RDD. */
  className?: string;
  reader: Shipped<Reader<unknown>>;
  /** The splits that each partition reads. */
  partition(files: readonly FileStatus[], context: BuildContext): FileSplit[][] | Promise<FileSplit[][]>;
}

export function minPartitionsOf(app: App, options: ReadOptions): number {
  return options.minPartitions ?? Math.min(app.defaultParallelism, 2);
}

export function isUncompressed(file: FileStatus): boolean {
  return codecOf(file.path) === undefined;
}

/** One of Hadoop's splits to a partition. */
export function splitEach(app: App, options: ReadOptions, canSplit = isUncompressed): FileInput['partition'] {
  return (files) => hadoopSplits(files, minPartitionsOf(app, options), canSplit).map((split) => [split]);
}

export function ignoredCodes(settings: Settings): string[] {
  return [
    ...(settings.get('spark.files.ignoreMissingFiles') ? ['PATH_NOT_FOUND'] : []),
    ...(settings.get('spark.files.ignoreCorruptFiles') ? ['CORRUPT_FILE', 'WRONG_FILE_FORMAT'] : []),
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
    operator: { kind: 'stream', f: builtin('files.reader', reader, policy, skipped) },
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

/** Keeps an RDD's accumulators, which the context holds only weakly, for as long as its node is in use. */
const accumulatorsOf = new WeakMap<object, unknown[]>();

/** An RDD of files, which are listed when a job first needs it. */
export function filePlan<T>(
  app: App,
  given: Paths,
  options: ReadOptions & BadRecordOptions,
  input: FileInput,
): Plan<T> {
  const paths = Array.isArray(given) ? [...given] : [given as string];
  if (paths.length === 0) throw invalid('The list of paths', given, 'at least one path');
  for (const path of paths) resolvePath(path);
  const listing = { paths, workingFolder: process.cwd(), recursive: options.recursive ?? false };
  const { skipBadRecords = false } = options;
  const skipped = typeof skipBadRecords === 'object' ? capture(skipBadRecords, 'skipBadRecords') : undefined;

  const plan = new Plan<T>(app, [], async (_, context) => {
    const { settings } = app;
    const files = await listFiles(listing, settings);
    const partitions = await input.partition(files, context);
    const warnings: AccumulatorV2<string, string[]> = new ReadWarnings();
    app.accumulators.register(warnings, undefined);
    const policy = { skipBadRecords: !!skipBadRecords, ignoredCodes: ignoredCodes(settings), warningsId: warnings.id };
    const spec = readerNode(partitions, input.reader, policy, skipped);
    accumulatorsOf.set(spec.operator, [warnings, skipBadRecords]);
    const located = withLocations(spec, partitions, await locateBlocks(files, settings));
    return { ...located, className: input.className ?? spec.className };
  });
  plan.edit((node) => {
    node.name ??= paths.length > 3 ? `${paths.slice(0, 3).join(',')},…` : paths.join(',');
  });
  return plan;
}
