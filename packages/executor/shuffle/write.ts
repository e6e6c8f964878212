import { SparkError } from '../../core/errors.js';
import type { ShuffleWrite } from '../../core/plan/operators.js';
import { shuffleFilePath } from '../../core/shuffle/shuffle-file.js';
import type { HotKey, MapOutput } from '../../core/task/task.js';
import { compareFields, compareKeys } from '../../core/values/order.js';
import { rangePartition } from '../../core/values/range.js';
import { preview } from '../compile/checks.js';
import type { Pipeline } from '../compile/pipeline.js';
import { pairSink, recordSink } from '../compile/steps.js';
import { combineInto } from '../keyed/combine.js';
import type { Builder } from '../task/builder.js';
import type { RunningTask } from '../task/current.js';
import { KeySampler } from './hot-keys.js';
import { PartitionedWriter } from './partitioned-writer.js';

/** Runs a map task's records into its shuffle file. */
export async function writeShuffle(
  task: RunningTask,
  builder: Builder,
  write: ShuffleWrite,
  input: Pipeline,
): Promise<{ output: MapOutput; sizes?: number[]; hotKeys: HotKey[] }> {
  const { spec, metrics } = task;
  const deals = write.routing.kind === 'roundRobin';
  const blocks = write.routing.kind === 'addressed';
  // A user's partitioner may take keys that cannot be compared.
  const sampled = !write.aggregator && (write.routing.kind === 'hash' || write.routing.kind === 'range');
  const sampler = new KeySampler(write.routing.kind === 'range' ? compareKeys : compareFields);
  const writer = new PartitionedWriter(task, {
    numPartitions: write.numPartitions,
    route: await buildRoute(builder, write, spec.partition),
    valuesOnly: deals || blocks,
    measuresEach: blocks,
    path: shuffleFilePath(task.host.localDirs, write.shuffleId, spec.taskId),
    observe: sampled ? (keys) => sampler.observe(keys) : undefined,
  });

  if (write.aggregator)
    await combineInto(task, input, await builder.aggregator(write.aggregator), writer, write.shuffleId);
  else if (!deals) await input.into(pairSink('shuffle', writer));
  else
    await input.into(recordSink('deal', writer, (code, record, sink) => code.line(`${sink}.add(0, ${record});`), {}));

  const file = writer.finish();
  if (file) task.outputFile = file;
  const nonEmpty = new Uint8Array(Math.ceil(write.numPartitions / 8));
  writer.counts.forEach((count, partition) => {
    if (count > 0) nonEmpty[partition >> 3] |= 1 << (partition & 7);
    metrics.shuffleWriteRecords += count;
  });
  metrics.shuffleWriteBytes = file?.size ?? 0;
  const output = { taskId: spec.taskId, sizeBytes: metrics.shuffleWriteBytes, nonEmpty, checksum: writer.checksum };
  return { output, hotKeys: sampler.hotKeys(), ...(write.reportsSizes && { sizes: writer.sizes() }) };
}

async function buildRoute(
  builder: Builder,
  { routing, numPartitions }: ShuffleWrite,
  mapPartition: number,
): Promise<((key: unknown) => number) | undefined> {
  if (numPartitions === 0) return (key) => badPartition(key, 0, 0);
  switch (routing.kind) {
    case 'hash':
      return undefined;
    case 'range': {
      const bounds = await builder.build(routing.bounds);
      return (key) => rangePartition(key, bounds, routing.ascending);
    }
    case 'custom': {
      const partitioner = await builder.build(routing.partitioner);
      return (key) => checked(key, partitioner.getPartition(key as never), numPartitions);
    }
    case 'addressed':
      return (key) => checked(key, key as number, numPartitions);
    case 'roundRobin': {
      let next = (await builder.build(routing.start))(mapPartition);
      return () => next++ % numPartitions;
    }
  }
}

function checked(key: unknown, partition: number, numPartitions: number): number {
  const valid = Number.isInteger(partition) && partition >= 0 && partition < numPartitions;
  return valid ? partition : badPartition(key, partition, numPartitions);
}

function badPartition(key: unknown, partition: unknown, numPartitions: number): never {
  throw new SparkError(
    'INVALID_PARTITION',
    `The key ${preview(key)} was sent to partition ${preview(partition)} of ${numPartitions}`,
    'getPartition must return a whole number that is at least 0 and below numPartitions.',
  );
}
