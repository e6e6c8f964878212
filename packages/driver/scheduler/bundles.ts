import { createHash } from 'node:crypto';
import { planHeap, type StagePart } from '../../core/closure/heap/link.js';
import { lineageKey, payloadKey, type TaskBundle } from '../../core/plan/bundle.js';
import { publishResource, type ResourceSource, withdrawResource } from '../../core/resources.js';
import type { TaskPayload, TaskSpec } from '../../core/task/task.js';
import { encodeBundle } from '../../executor/task/bundle-codec.js';
import type { PlanNode } from '../lineage/node.js';
import { lineageBehind } from './dag/cached.js';
import { walkRoutes } from './dag/routes.js';
import type { Slice } from './dag/slice.js';
import type { Attempt, TaskSet } from './model.js';
import type { State } from './state.js';

/** A loop often runs the same job again, and then finds its bundle still on the executors. */
const MAX_SPARE_BUNDLES = 8;
const MAX_SPARE_BUNDLE_BYTES = 64 * 1024;
/** From this size, a payload that lies behind a cached partition is sent only if the task asks for it. */
const MIN_WITHHELD_PAYLOAD_BYTES = 16 * 1024;

interface Published {
  key: string;
  sizeBytes: number;
  users: number;
}

/** Turns attempts into what executors run, and keeps each bundle published for as long as a task may ask for it. */
export class Bundles {
  private readonly bySet = new Map<TaskSet, Published>();
  private readonly byKey = new Map<string, Published>();
  private readonly spare = new Set<Published>();
  /** The keys of what each set's tasks get only if they ask. */
  private readonly withheld = new Map<TaskSet, string[]>();

  constructor(private readonly state: State) {}

  specOf({ taskId, task: { set, partition }, attemptNumber, epoch, helpers }: Attempt): TaskSpec {
    const spec: TaskSpec = {
      taskId,
      stageId: set.info.stageId,
      stageAttempt: set.info.attempt,
      partition,
      attemptNumber,
      bundleKey: (this.bySet.get(set) ?? this.publish(set)).key,
      epoch,
      payloads: this.payloadsOf(set, partition),
      properties: set.job.spec.properties,
    };
    if (helpers) spec.threads = 1 + helpers.length;
    return spec;
  }

  release(set: TaskSet): void {
    this.withheld.get(set)?.forEach(withdrawResource);
    this.withheld.delete(set);
    const bundle = this.bySet.get(set);
    this.bySet.delete(set);
    if (bundle === undefined || --bundle.users > 0) return;
    const [oldest] = this.spare.add(bundle);
    if (bundle.sizeBytes > MAX_SPARE_BUNDLE_BYTES) this.withdraw(bundle);
    else if (this.spare.size > MAX_SPARE_BUNDLES) this.withdraw(oldest);
  }

  withdrawAll(): void {
    for (const set of this.bySet.keys()) this.release(set);
    for (const bundle of this.byKey.values()) this.withdraw(bundle);
  }

  private payloadsOf(set: TaskSet, partition: number): TaskPayload[] {
    const { routes, cached } = set.slice;
    const payloads: TaskPayload[] = [];
    if (routes === undefined) return payloads;
    walkRoutes(routes, partition, ({ rddId, payload }, index) => {
      if (payload) payloads.push({ rddId, partition: index, bytes: payload(index) });
      return true;
    });
    const isLarge = ({ bytes }: TaskPayload): boolean => bytes.byteLength >= MIN_WITHHELD_PAYLOAD_BYTES;
    if (cached.length === 0 || !payloads.some(isLarge)) return payloads;

    const computed = new Set<string>();
    walkRoutes(routes, partition, ({ rddId, cached }, index) => {
      if (cached && this.state.blocks.blockLocations(rddId, index).length > 0) return false;
      computed.add(`${rddId}/${index}`);
      return true;
    });
    return payloads.map((payload) =>
      isLarge(payload) && !computed.has(`${payload.rddId}/${payload.partition}`)
        ? this.withhold(set, payload)
        : payload,
    );
  }

  private withhold(set: TaskSet, { rddId, partition, bytes }: TaskPayload): TaskPayload {
    const resourceKey = payloadKey(set.info.stageId, set.info.attempt, rddId, partition);
    this.offer(set, resourceKey, bytes);
    return { rddId, partition, bytes: new Uint8Array(), resourceKey };
  }

  private offer(set: TaskSet, key: string, source: ResourceSource): void {
    publishResource(key, source);
    if (!this.withheld.get(set)?.push(key)) this.withheld.set(set, [key]);
  }

  private offerLineage(set: TaskSet, cut: PlanNode): void {
    let bytes: Uint8Array | undefined;
    this.offer(set, lineageKey(set.info.stageId, set.info.attempt, cut.id), () => {
      bytes ??= this.encodeLineage(set, cut);
      return bytes;
    });
  }

  private encodeLineage(set: TaskSet, cut: PlanNode): Uint8Array {
    const slice = lineageBehind(this.state, set, cut);
    const withPayloads = new Set<number>();
    for (const { id, numPartitions, payload } of slice.sources) {
      if (!payload) continue;
      withPayloads.add(id);
      for (let partition = 0; partition < numPartitions; partition++) {
        this.offer(set, payloadKey(set.info.stageId, set.info.attempt, id, partition), () => payload(partition));
      }
    }
    return encodeBundle({ nodes: slice.nodes, heap: planHeap(partsOf(slice)), withPayloads });
  }

  private publish(set: TaskSet): Published {
    const { stage } = set;
    const output: TaskBundle['output'] =
      stage.kind === 'map'
        ? { kind: 'shuffle', write: stage.dependency.write }
        : { kind: 'result', action: stage.job.spec.action };
    const heap = planHeap([
      ...partsOf(set.slice),
      { code: output, moment: (stage.kind === 'map' ? stage.dependency : stage.job.spec).moment },
    ]);
    const bytes = encodeBundle({ nodes: set.slice.nodes, output, heap });
    const key = `bundle-${createHash('sha256').update(bytes).digest('hex').slice(0, 32)}`;
    const bundle = this.byKey.get(key) ?? { key, sizeBytes: bytes.byteLength, users: 0 };
    if (!this.byKey.has(key)) publishResource(key, bytes);
    bundle.users++;
    this.spare.delete(bundle);
    this.byKey.set(key, bundle);
    this.bySet.set(set, bundle);
    for (const cut of set.slice.cuts) this.offerLineage(set, cut);
    return bundle;
  }

  private withdraw(bundle: Published): void {
    this.spare.delete(bundle);
    this.byKey.delete(bundle.key);
    withdrawResource(bundle.key);
  }
}

function partsOf({ nodes, sources }: Slice): StagePart[] {
  return nodes.map((node, i) => ({ code: node.compute, moment: sources[i].moment, isStored: Boolean(node.storage) }));
}
