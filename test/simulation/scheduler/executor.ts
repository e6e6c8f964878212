// A stand-in for an executor. It runs the real bundles and task specs over toy records, and knows only what
// its messages have told it.
import { SparkError, toErrorData } from '../../../packages/core/errors.js';
import {
  type Lineage,
  lineageKey,
  parentPartitions,
  payloadKey,
  type TaskBundle,
} from '../../../packages/core/plan/bundle.js';
import type { ShuffleWrite } from '../../../packages/core/plan/operators.js';
import { fetchResource } from '../../../packages/core/resources.js';
import {
  emptyMetrics,
  type FetchFailure,
  type MapStatus,
  type TaskEnd,
  type TaskSpec,
} from '../../../packages/core/task/task.js';
import type { ExecutorInfo } from '../../../packages/driver/backend/backend.js';
import { decodeBundle } from '../../../packages/executor/task/bundle-codec.js';
import { Channel } from '../timeline.js';
import type { AppWorld } from './app-world.js';

interface Run {
  spec: TaskSpec;
  /** Blocks that it has made, which others see only once it has succeeded. */
  blocks: { rddId: number; partition: number; records: number[]; objects: boolean }[];
}

class Unfetchable extends Error {
  constructor(readonly failure: FetchFailure) {
    super(`Cannot fetch map output ${failure.mapPartition} of shuffle ${failure.shuffleId}`);
  }
}

export class SimulatedExecutor {
  readonly inbound: Channel;
  readonly outbound: Channel;
  readonly blocks = new Map<string, number[]>();
  alive = true;
  private readonly queues: Run[][];
  private readonly statuses = new Map<number, { epoch: number; outputs: readonly (MapStatus | undefined)[] }>();

  constructor(
    private readonly world: AppWorld,
    readonly info: ExecutorInfo,
  ) {
    this.inbound = new Channel(world.timeline, () => world.messageDelayMs());
    this.outbound = new Channel(world.timeline, () => world.messageDelayMs());
    this.queues = Array.from({ length: info.cores }, () => []);
  }

  launch(thread: number, spec: TaskSpec): void {
    if (this.queues[thread].push({ spec, blocks: [] }) === 1) this.start(thread);
  }

  stopTask(taskId: number, reason: string, ifRunning: boolean): void {
    for (const [thread, queue] of this.queues.entries()) {
      const index = queue.findIndex(({ spec }) => spec.taskId === taskId);
      const run = queue[index];
      if (index > 0) this.report(queue.splice(index, 1)[0], thread, { kind: 'killed', reason }, 0);
      // A running task takes a while to notice, and may finish first.
      else if (index === 0 && ifRunning)
        this.later(this.world.random.pick([0, 10, 1000]), () => this.end(thread, run, { kind: 'killed', reason }, 0));
    }
  }

  private later(delayMs: number, action: () => void): void {
    this.world.timeline.after(delayMs, () => this.alive && action());
  }

  private start(thread: number): void {
    const { world } = this;
    const [run] = this.queues[thread];
    if (!world.driver.knows(this)) return;
    const runMs = world.taskMs();
    const bundle = world.bundle(run.spec.bundleKey);
    world.noteRun(run.spec);
    const readsAtMs = runMs * world.random.pick([0, 0, 0.5]);
    this.later(readsAtMs, () => {
      if (this.queues[thread][0] !== run) return;
      const end = this.attempt(run, bundle);
      const finish = (outcome: TaskEnd): void =>
        this.later(runMs - readsAtMs, () => this.end(thread, run, outcome, runMs));
      const mustCommit = end.kind === 'result' && run.spec.properties.commits;
      if (!mustCommit) return finish(world.mishap(run.spec) ?? end);
      this.outbound.send(() => {
        const allowed = world.driver.canCommit(run.spec);
        this.inbound.send(() => finish(allowed ? (world.mishap(run.spec) ?? end) : { kind: 'commitDenied' }));
      });
    });
  }

  private end(thread: number, run: Run, end: TaskEnd, runMs: number): void {
    const queue = this.queues[thread];
    if (queue[0] !== run) return;
    queue.shift();
    this.report(run, thread, end, runMs);
    if (queue.length > 0) this.start(thread);
  }

  private report(run: Run, thread: number, end: TaskEnd, runMs: number): void {
    const { driver, random, weather } = this.world;
    const blocks = end.kind === 'result' || end.kind === 'mapOutput' ? run.blocks : [];
    for (const { rddId, partition, records } of blocks) this.blocks.set(`${rddId}/${partition}`, records);
    const outcome = { taskId: run.spec.taskId, end, metrics: { ...emptyMetrics(), runMs } };
    const ended = (): void => driver.receive({ kind: 'taskEnded', executorId: this.info.executorId, outcome });
    this.outbound.send(() => {
      for (const { rddId, partition, records, objects } of blocks) {
        driver.addBlock(this, `${rddId}/${partition}`, objects ? thread : undefined, records.length);
      }
      ended();
    });
    if (random.chance(weather.duplicates)) {
      this.world.count('duplicated messages');
      this.world.timeline.after(random.int(0, 50), () => this.outbound.send(ended));
    }
  }

  private attempt(run: Run, bundle: TaskBundle): TaskEnd {
    const { spec } = run;
    try {
      const records = this.compute(run, bundle, bundle.nodes.length - 1, spec.partition);
      const { output } = bundle;
      const id = output.kind === 'shuffle' ? output.write.shuffleId : -1;
      const accumulators = [{ id, bytes: Buffer.from(JSON.stringify([spec.partition, records.length])) }];
      return output.kind === 'result'
        ? { kind: 'result', frames: [Uint8Array.from(records)], accumulators }
        : { kind: 'mapOutput', output: this.write(spec, output.write, records), hotKeys: [], accumulators };
    } catch (error) {
      if (error instanceof Unfetchable)
        return { kind: 'fetchFailed', error: toErrorData(error), failure: error.failure };
      // The driver has written the task off, and withholds the lineage.
      if (error instanceof SparkError) return { kind: 'failed', error: toErrorData(error), retry: true };
      throw error;
    }
  }

  private compute(run: Run, bundle: TaskBundle | Lineage, position: number, partition: number): number[] {
    const { rddId, storage, dependencies, compute } = bundle.nodes[position];
    const key = `${rddId}/${partition}`;
    const stored = storage && (this.blocks.get(key) ?? this.world.driver.readBlock(key));
    if (stored) return stored;
    const { stageId, stageAttempt, payloads } = run.spec;
    if (!compute) {
      this.world.count('lineages fetched');
      const lineage = decodeBundle<Lineage>(fetchResource(lineageKey(stageId, stageAttempt, rddId)));
      return this.compute(run, lineage, lineage.nodes.length - 1, partition);
    }
    const payload =
      'withPayloads' in bundle && bundle.withPayloads.has(rddId)
        ? fetchResource(payloadKey(stageId, stageAttempt, rddId, partition))
        : payloads.find((each) => each.rddId === rddId && each.partition === partition)?.bytes;
    const records = dependencies.flatMap((dependency) =>
      dependency.kind === 'shuffle'
        ? this.fetch(run.spec, dependency.shuffleId, partition)
        : parentPartitions(dependency.mapping, partition).flatMap((index) =>
            this.compute(run, bundle, dependency.parent, index),
          ),
    );
    records.push(...(payload ?? []));
    if (storage) run.blocks.push({ rddId, partition, records, objects: storage.deserialized });
    return records;
  }

  private fetch({ epoch }: TaskSpec, shuffleId: number, reducer: number): number[] {
    let known = this.statuses.get(shuffleId);
    if (known === undefined || known.epoch < epoch) {
      known = { epoch, outputs: [...this.world.driver.mapStatuses(shuffleId)] };
      this.statuses.set(shuffleId, known);
    }
    return known.outputs.flatMap((status, mapPartition) => {
      const file = status && this.world.readFile(status.address, status.taskId);
      if (file) return file[reducer];
      const { taskId: mapTaskId = -1, executorId = '', address = '' } = status ?? {};
      throw new Unfetchable({ shuffleId, mapPartition, mapTaskId, executorId, address });
    });
  }

  private write({ taskId }: TaskSpec, { numPartitions, routing }: ShuffleWrite, records: number[]): MapStatus {
    const shift = routing.kind === 'roundRobin' && this.world.random.chance(0.5) ? this.world.random.int(1, 6) : 0;
    const blocks = Array.from({ length: numPartitions }, (): number[] => []);
    for (const record of records) blocks[(record + shift) % numPartitions].push(record);
    const { address, executorId } = this.info;
    this.world.files.get(address)?.set(taskId, blocks);
    return {
      taskId,
      sizeBytes: records.length,
      nonEmpty: new Uint8Array(),
      checksum: this.world.checksumOf(blocks),
      address,
      executorId,
    };
  }
}
