import { withOtherHeap } from '../../core/closure/instantiate.js';
import {
  type BundleDependency,
  type BundleNode,
  type Lineage,
  lineageKey,
  parentPartitions,
  payloadKey,
  type TaskBundle,
} from '../../core/plan/bundle.js';
import type { TaskPayload } from '../../core/task/task.js';
import type { BlockCache } from '../cache/block-cache.js';
import { Pipeline } from '../compile/pipeline.js';
import { Spool } from '../memory/spool.js';
import { shuffleSource } from '../shuffle/read.js';
import { Builder } from './builder.js';
import { decodeBundle } from './bundle-codec.js';
import type { Compute, Input, Partition } from './compute.js';
import type { RunningTask } from './current.js';

/** Opens a bundle's nodes for one task: from the cache, or else by their own `compute`. It knows no kind of RDD. */
export class Evaluator {
  private payloads: Map<string, TaskPayload> | undefined;

  constructor(
    readonly task: RunningTask,
    private readonly bundle: TaskBundle | Lineage,
    readonly builder: Builder,
    private readonly cache: BlockCache,
  ) {}

  /** The records of one partition of the node at `position`. */
  open(position: number, partition: number): Promise<Pipeline> {
    const node = this.bundle.nodes[position];
    const { rddId, storage, onlyCopy = false } = node;
    if (!storage) return this.compute(node, partition);
    return this.cache.getOrCompute(this.task, { rddId, partition }, storage, onlyCopy, () =>
      this.compute(node, partition),
    );
  }

  payload(rddId: number, partition: number): Uint8Array | undefined {
    const { spec, host } = this.task;
    if ('withPayloads' in this.bundle) {
      const key = payloadKey(spec.stageId, spec.stageAttempt, rddId, partition);
      return this.bundle.withPayloads.has(rddId) ? host.resource(key) : undefined;
    }
    this.payloads ??= new Map(spec.payloads.map((entry) => [`${entry.rddId}/${entry.partition}`, entry]));
    const payload = this.payloads.get(`${rddId}/${partition}`);
    return payload?.resourceKey ? host.resource(payload.resourceKey) : payload?.bytes;
  }

  private async compute(node: BundleNode, index: number): Promise<Pipeline> {
    if (node.compute === undefined) return this.computeCut(node.rddId, index);
    // This `await` leaves the stack, so that a plan of any depth can be opened.
    const compute = (await this.builder.build(node.compute)) as Compute;
    const records = await compute(new NodePartition(this, node, index));
    return records instanceof Pipeline ? records : Pipeline.of(this.task, records);
  }

  /** The records are all made at once, as the lineage's heap cannot stay open beside the task's. */
  private async computeCut(rddId: number, index: number): Promise<Pipeline> {
    const { task, cache } = this;
    const key = lineageKey(task.spec.stageId, task.spec.stageAttempt, rddId);
    const lineage = decodeBundle<Lineage>(task.host.resource(key));
    const spool = await withOtherHeap(lineage.heap, async (heap) => {
      const evaluator = new Evaluator(task, lineage, new Builder(heap), cache);
      return Spool.of(task, (await evaluator.compute(lineage.nodes[lineage.nodes.length - 1], index)).batches());
    });
    return Pipeline.of(task, spool.drain());
  }
}

class NodePartition implements Partition {
  readonly task: RunningTask;
  readonly builder: Builder;
  readonly rddId: number;
  readonly numPartitions: number;
  readonly site: string;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly node: BundleNode,
    readonly index: number,
  ) {
    this.task = evaluator.task;
    this.builder = evaluator.builder;
    this.rddId = node.rddId;
    this.numPartitions = node.numPartitions;
    this.site = node.site;
  }

  get payload(): Uint8Array | undefined {
    return this.evaluator.payload(this.rddId, this.index);
  }

  get inputs(): Input[] {
    return this.node.dependencies.map((_, dependency) => () => this.input(dependency));
  }

  input(dependency?: number): Promise<Pipeline> {
    const { dependencies } = this.node;
    const parts: Input[] = [];
    if (dependency !== undefined) this.addParts(dependencies[dependency], parts);
    else for (const each of dependencies) this.addParts(each, parts);
    return parts.length === 1 ? parts[0]() : Promise.resolve(Pipeline.of(this.task, concatenate(parts)));
  }

  private addParts(dependency: BundleDependency, parts: Input[]): void {
    const { task, index } = this;
    if (dependency.kind === 'shuffle') {
      const range = dependency.ranges?.[index] ?? { reducers: [index, index + 1] };
      parts.push(async () => new Pipeline(task, shuffleSource(task, dependency.shuffleId, range)));
      return;
    }
    const { mapping, parent } = dependency;
    // A union may have thousands of parents, of which a task reads one: the others must cost next to nothing.
    if (mapping.kind === 'offset' && (index < mapping.start || index >= mapping.start + mapping.length)) return;
    for (const part of parentPartitions(mapping, index)) parts.push(() => this.evaluator.open(parent, part));
  }
}

async function* concatenate(parts: readonly Input[]): AsyncGenerator<readonly unknown[]> {
  for (const part of parts) yield* (await part()).batches();
}
