import { SparkError } from '../../core/errors.js';
import { splitFrames } from '../../core/frames/splitter.js';
import { type BundleDependency, type BundleNode, parentPartitions, type TaskBundle } from '../../core/plan/bundle.js';
import type { Operator } from '../../core/plan/operators.js';
import type { TaskPayload } from '../../core/task/task.js';
import type { BlockCache } from '../cache/block-cache.js';
import { Pipeline } from '../compile/pipeline.js';
import { Rows } from '../compile/rows.js';
import { framesSource, rangeBatches, returnedSource } from '../compile/sources.js';
import { recordStep } from '../compile/steps.js';
import { cartesian } from '../keyed/cartesian.js';
import { combine } from '../keyed/combine.js';
import { cogroup, group, type Input, intersectKeys, mapGroups } from '../keyed/group.js';
import { join } from '../keyed/join.js';
import { sort } from '../keyed/sort.js';
import { shuffleSource } from '../shuffle/read.js';
import type { Builder } from './builder.js';
import type { RunningTask } from './current.js';

/** Turns a bundle's nodes into pipelines, for one task. */
export class Evaluator {
  private payloads: Map<string, TaskPayload> | undefined;

  constructor(
    private readonly task: RunningTask,
    private readonly bundle: TaskBundle,
    private readonly builder: Builder,
    private readonly cache: BlockCache,
  ) {}

  /** The records of one partition of the node at `position`. */
  async open(position: number, partition: number): Promise<Pipeline> {
    const node = this.bundle.nodes[position];
    // Leaves the stack, so that a plan of any depth can be opened.
    if (position % 64 === 63) await undefined;
    if (!node.storage) return this.compute(node, partition);
    const block = { rddId: node.rddId, partition };
    const onlyCopy = node.operator.kind === 'storedOnly';
    return this.cache.getOrCompute(this.task, block, node.storage, onlyCopy, () => this.compute(node, partition));
  }

  private async compute(
    { operator, dependencies, rddId, numPartitions, site }: BundleNode,
    partition: number,
  ): Promise<Pipeline> {
    const { task, builder } = this;
    if (operator.kind === 'concat') return this.concat(this.allParts(dependencies, partition));
    const inputs = dependencies.map((dependency) => () => this.concat(this.partsOf(dependency, partition)));
    switch (operator.kind) {
      case 'map':
      case 'filter':
      case 'flatMap':
      case 'mapValues':
      case 'flatMapValues':
      case 'keyBy':
        return (await inputs[0]()).append(recordStep(operator.kind, await builder.callee(operator.f), site));
      case 'keys':
      case 'values':
        return (await inputs[0]()).append(recordStep(operator.kind));
      case 'combine':
        return combine(task, await inputs[0](), await builder.aggregator(operator.aggregator), operator.input, rddId);
      case 'group':
        return group(task, inputs[0], rddId);
      case 'cogroup':
        return cogroup(task, inputs, rddId);
      case 'mapGroups':
        return mapGroups(task, inputs[0], await builder.callee(operator.f), rddId);
      case 'join':
        return join(task, inputs, operator.type, rddId);
      case 'subtractByKey':
        return join(task, inputs, 'anti', rddId);
      case 'intersectKeys':
        return intersectKeys(task, inputs, rddId);
      case 'sort':
        return sort(task, await inputs[0](), operator.ascending);
      case 'cartesian':
        return cartesian(task, inputs);
      case 'collection':
        return new Pipeline(task, framesSource(splitFrames([this.payload(rddId, partition) as Uint8Array])));
      case 'range':
        return Pipeline.of(task, rangeBatches(operator, partition, numPartitions));
      case 'partitions':
        return this.mapPartitions(operator, inputs, partition, site);
      case 'stream': {
        const f = await builder.build(operator.f);
        const streams = [];
        for (const input of inputs) streams.push((await input()).batches());
        return Pipeline.of(
          task,
          await f({ partition, site, inputs: streams, payload: this.payload(rddId, partition) }),
        );
      }
      case 'storedOnly':
        throw new SparkError(
          'CHECKPOINT_LOST',
          `Partition ${partition} of the locally checkpointed RDD ${rddId} is gone, and cannot be computed again`,
          'Its executor was lost, or it was unpersisted. checkpoint() writes to storage that survives both.',
        );
    }
  }

  /** A union may have thousands of parents, of which a task reads one: the others must cost next to nothing. */
  private allParts(dependencies: readonly BundleDependency[], partition: number): Input[] {
    const parts: Input[] = [];
    for (const dependency of dependencies) {
      const mapping = dependency.kind === 'narrow' ? dependency.mapping : undefined;
      if (mapping?.kind === 'offset' && (partition < mapping.start || partition >= mapping.start + mapping.length))
        continue;
      for (const part of this.partsOf(dependency, partition)) parts.push(part);
    }
    return parts;
  }

  private partsOf(dependency: BundleDependency, partition: number): Input[] {
    if (dependency.kind === 'shuffle') {
      return [async () => new Pipeline(this.task, shuffleSource(this.task, dependency.shuffleId, partition))];
    }
    return parentPartitions(dependency.mapping, partition).map((part) => () => this.open(dependency.parent, part));
  }

  private async concat(parts: readonly Input[]): Promise<Pipeline> {
    if (parts.length === 1) return parts[0]();
    async function* batches(): AsyncGenerator<readonly unknown[]> {
      for (const part of parts) yield* (await part()).batches();
    }
    return Pipeline.of(this.task, batches());
  }

  private async mapPartitions(
    operator: Extract<Operator, { kind: 'partitions' }>,
    inputs: readonly Input[],
    partition: number,
    site = 'mapPartitions',
  ): Promise<Pipeline> {
    const { task } = this;
    const f = await this.builder.build(operator.f);
    const rows: Rows[] = [];
    for (const input of inputs) rows.push(await Rows.of(task, await input()));
    const result = await f(partition, ...(rows as Iterable<never>[]));
    return new Pipeline(task, returnedSource(result, site)).onClose(() => {
      for (const input of rows) input.close();
    });
  }

  private payload(rddId: number, partition: number): Uint8Array | undefined {
    this.payloads ??= new Map(this.task.spec.payloads.map((entry) => [`${entry.rddId}/${entry.partition}`, entry]));
    const payload = this.payloads.get(`${rddId}/${partition}`);
    return payload?.resourceKey ? this.task.host.resource(payload.resourceKey) : payload?.bytes;
  }
}
