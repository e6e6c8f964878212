import assert from 'node:assert/strict';
import type { TestContext } from 'node:test';
import { type SparkError, toErrorData } from '../../packages/core/errors.js';
import { EventBus } from '../../packages/core/events/bus.js';
import type { EventOf, SparkEvent } from '../../packages/core/events/events.js';
import { setLogLevel } from '../../packages/core/log/logger.js';
import { fetchResource } from '../../packages/core/resources.js';
import { Settings } from '../../packages/core/settings/settings.js';
import { type AccumulatorUpdate, emptyMetrics, type TaskEnd } from '../../packages/core/task/task.js';
import type { BackendEvent, ExecutorInfo, Launch } from '../../packages/driver/backend/backend.js';
import type { PlanNode } from '../../packages/driver/lineage/node.js';
import type { JobSpec } from '../../packages/driver/scheduler/jobs.js';
import { Scheduler } from '../../packages/driver/scheduler/scheduler.js';
import { decodeBundle } from '../../packages/executor/task/bundle-codec.js';
import { executorInfo, FakeBackend } from '../support/fake-backend.js';
import { jobOn } from '../support/plan-nodes.js';

setLogLevel('off');

export interface TestJob {
  jobId: number;
  /** The task that gave each result, by index. */
  results: Map<number, number>;
  /** The ids of the accumulator updates that were merged. */
  merged: number[];
  done: Promise<void>;
  failure: Promise<SparkError>;
}

/** Long enough that no task is queued behind another, unless a test asks for it. */
const TASK_MS = 1000;

/** The real scheduler, with the test playing the executors and the clock. */
export class Harness {
  readonly backend = new FakeBackend();
  readonly bus = new EventBus(assert.ifError);
  readonly scheduler: Scheduler;
  private readonly log: SparkEvent[] = [];
  private readonly ended = new Set<Launch>();

  /** `executors` gives each one's cores. */
  constructor(
    private readonly t: TestContext,
    executors: Record<string, number> = { a: 1, b: 1 },
    settings: Record<string, string> = {},
  ) {
    t.mock.timers.enable({ apis: ['setTimeout', 'Date'] });
    this.scheduler = new Scheduler({ backend: this.backend, events: this.bus, settings: new Settings(settings) });
    this.bus.subscribe((event) => this.log.push(event));
    for (const [executorId, cores] of Object.entries(executors)) this.add(executorId, cores);
    t.after(() => this.scheduler.stop());
  }

  get running(): Launch[] {
    return this.backend.launched.filter((launch) => !this.ended.has(launch));
  }

  /** Each running task as `stage.attempt/partition@executor`. */
  get picture(): string[] {
    return this.running.map(
      ({ task, executorId }) => `${task.stageId}.${task.stageAttempt}/${task.partition}@${executorId}`,
    );
  }

  events<Kind extends SparkEvent['kind']>(kind: Kind): EventOf<Kind>[] {
    return this.log.filter((event): event is EventOf<Kind> => event.kind === kind);
  }

  send(...events: BackendEvent[]): void {
    this.scheduler.handle(events);
  }

  add(executorId: string, cores = 1, extras?: Partial<ExecutorInfo>): void {
    this.send({ kind: 'executorAdded', executor: executorInfo(executorId, cores, extras) });
  }

  lose(executorId: string, { causedByApp = false, filesLost = true } = {}): void {
    for (const launch of this.running) if (launch.executorId === executorId) this.ended.add(launch);
    this.send({ kind: 'executorLost', executorId, reason: 'it exited with code 0', causedByApp, filesLost });
  }

  /** In steps, since each tick asks for the next. */
  wait(ms: number): void {
    for (let left = ms; left > 0; left -= 10) this.t.mock.timers.tick(Math.min(left, 10));
  }

  submit(node: PlanNode, extras: Partial<JobSpec> & { canStartOver?: boolean } = {}): TestJob {
    const results = new Map<number, number>();
    const merged: number[] = [];
    const spec = jobOn(node, {
      onResult: (index, [frame]) => results.set(index, frame[0]),
      onReset: extras.canStartOver ? () => results.clear() : undefined,
      onAccumulators: (updates) => void merged.push(...updates.map(({ id }) => id)),
      ...extras,
    });
    const { jobId, done } = this.scheduler.submit(spec);
    const failure = new Promise<SparkError>((resolve) => done.catch(resolve));
    return { jobId, results, merged, done, failure };
  }

  end(launch: Launch, end: TaskEnd, runMs = TASK_MS): void {
    this.ended.add(launch);
    const outcome = { taskId: launch.task.taskId, end, metrics: { ...emptyMetrics(), runMs } };
    this.send({ kind: 'taskEnded', executorId: launch.executorId, outcome });
  }

  /** The task's accumulator update has the task's id. */
  succeed(launch: Launch, { checksum = 0, runMs = TASK_MS, resultBytes = 1 } = {}): void {
    const { taskId, bundleKey } = launch.task;
    const accumulators: AccumulatorUpdate[] = [{ id: taskId, bytes: new Uint8Array() }];
    const output = { taskId, sizeBytes: 1, nonEmpty: new Uint8Array(), checksum };
    const isMapTask = !this.ended.has(launch) && decodeBundle(fetchResource(bundleKey)).output.kind === 'shuffle';
    const frames = [new Uint8Array(resultBytes).fill(taskId)];
    this.end(
      launch,
      isMapTask ? { kind: 'mapOutput', output, hotKeys: [], accumulators } : { kind: 'result', frames, accumulators },
      runMs,
    );
  }

  /** Those that are running now, and not those that follow. */
  succeedAll(options?: Parameters<Harness['succeed']>[1]): void {
    for (const launch of this.running) this.succeed(launch, options);
  }

  runToEnd(options?: Parameters<Harness['succeed']>[1]): void {
    while (this.running.length > 0) this.succeedAll(options);
  }

  fail(launch: Launch, error: unknown = new Error('Broken'), retry = true): void {
    this.end(launch, { kind: 'failed', error: toErrorData(error), retry });
  }

  /** The end of a task that could not fetch a map output of `reader`'s shuffle, as that output stands now. */
  fetchFailure(reader: PlanNode, mapPartition: number, dependency = 0): TaskEnd {
    const shuffleId = shuffleIdOf(reader, dependency);
    const {
      taskId: mapTaskId = -1,
      executorId = '',
      address = '',
    } = this.scheduler.mapStatuses(shuffleId)[mapPartition] ?? {};
    const failure = { shuffleId, mapPartition, mapTaskId, executorId, address };
    return { kind: 'fetchFailed', error: toErrorData(new Error('No such file')), failure };
  }

  /** The executor that holds each output of `reader`'s shuffle. */
  outputs(reader: PlanNode): (string | undefined)[] {
    return this.scheduler.mapStatuses(shuffleIdOf(reader)).map((status) => status?.executorId);
  }

  cache(node: PlanNode, holders: readonly (readonly [executorId: string, thread?: number])[]): void {
    for (const [partition, [executorId, thread]] of holders.entries()) {
      this.backend.blocks.set(`${node.id}/${partition}`, [{ executorId, thread, sizeBytes: 100 }]);
    }
  }
}

export function shuffleIdOf(reader: PlanNode, index = 0): number {
  const dependency = reader.dependencies[index];
  assert(dependency.kind === 'shuffle');
  return dependency.write.shuffleId;
}
