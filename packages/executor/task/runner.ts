import { closeHeap, openHeap } from '../../core/closure/instantiate.js';
import { setUpThread } from '../../core/closure/set-up/in-thread.js';
import { packThrown } from '../../core/codec/thrown.js';
import { toErrorData } from '../../core/errors.js';
import type { TaskBundle } from '../../core/plan/bundle.js';
import { explainScratch } from '../../core/scratch.js';
import type { Settings } from '../../core/settings/settings.js';
import type { AccumulatorUpdate, TaskEnd, TaskOutcome, TaskSpec } from '../../core/task/task.js';
import { onResourceReleased } from '../../core/thread-hooks.js';
import { BlockCache } from '../cache/block-cache.js';
import { HeapWatch } from '../memory/heap.js';
import type { MemoryLedger } from '../memory/ledger.js';
import type { ThreadMemory } from '../memory/task-memory.js';
import { writeShuffle } from '../shuffle/write.js';
import { runAction } from './actions.js';
import { Builder } from './builder.js';
import { decodeBundle } from './bundle-codec.js';
import { COMMIT_DENIED, RunningTask, setCurrentTask } from './current.js';
import { Evaluator } from './evaluator.js';
import type { BlockId, TaskHost } from './host.js';
import { watchForStalls } from './stall.js';

const MAX_BUNDLES = 32;

/** Failures that another attempt would only repeat. */
const FINAL_CODES = new Set([
  'ASYNC_FUNCTION',
  'BAD_RECORD',
  'BROADCAST_CHANGED',
  'GROUP_TOO_LARGE',
  'INVALID_KEY',
  'INVALID_PARTITION',
  'NOT_A_PAIR',
  'NOT_ITERABLE',
  'NOT_SERIALIZABLE',
  'RECORD_REUSED',
  'RECORD_TOO_LARGE',
  'RESULT_TOO_LARGE',
  'UNWRITABLE_RECORD',
  'WRONG_FILE_FORMAT',
]);

type Success = Extract<TaskEnd, { accumulators: unknown }>;

/** Runs tasks in a task thread, one at a time, and keeps what they share: bundles and cached objects. */
export class TaskRunner {
  private readonly bundles = new Map<string, TaskBundle>();
  private readonly cache: BlockCache;
  private readonly memory: ThreadMemory;

  constructor(
    private readonly host: TaskHost,
    private readonly settings: Settings,
    ledger: MemoryLedger,
  ) {
    const heap = new HeapWatch(ledger);
    this.cache = new BlockCache(host, ledger, heap);
    this.memory = { ledger, heap, evict: (bytes) => this.cache.objects.evict(bytes) };
    watchForStalls(settings.get('spark.task.promiseWarningTime'));
    onResourceReleased((key) => this.bundles.delete(key));
  }

  /** Never rejects: whatever goes wrong is the task's outcome. */
  async run(spec: TaskSpec): Promise<TaskOutcome> {
    const task = new RunningTask(spec, this.host, this.settings, this.memory);
    const startMs = performance.now();
    setCurrentTask(task);
    let success: Success | undefined;
    try {
      success = await this.execute(task);
      if (task.inputFailure) throw task.inputFailure.error;
      if (task.fetchFailure) throw task.fetchFailure.error;
      task.checkKilled();
    } catch (error) {
      task.failure = { error: explainScratch(this.host.localDirs, error) };
    }
    await task.complete(() => success?.accumulators.push(...accumulatorUpdates(task)));
    closeHeap();
    setCurrentTask(undefined);
    task.metrics.runMs = performance.now() - startMs - task.metrics.deserializeMs;
    return { taskId: spec.taskId, end: task.failure ? failureOf(task) : (success as Success), metrics: task.metrics };
  }

  /** Forgets this thread's objects of an RDD, or of one of its partitions. */
  dropObjects(rddId: number, partition?: number): void {
    this.cache.objects.drop(rddId, partition);
  }

  /** A block that this thread holds as objects, as frames for another. */
  exportObjects(block: BlockId): Uint8Array[] | undefined {
    return this.cache.objects.export(block);
  }

  private async execute(task: RunningTask): Promise<Success> {
    const bundle = this.bundleOf(task);
    const { nodes, output } = bundle;
    task.bundle = bundle;
    task.numPartitions = nodes[nodes.length - 1].numPartitions;
    const settingUp = setUpThread(task.spec.properties, this.host);
    if (settingUp) await settingUp;
    const builder = new Builder(openHeap(bundle.heap));
    const input = await new Evaluator(task, bundle, builder, this.cache).open(nodes.length - 1, task.spec.partition);
    if (output.kind === 'shuffle') {
      return { kind: 'mapOutput', ...(await writeShuffle(task, builder, output.write, input)), accumulators: [] };
    }
    const frames = await runAction(task, builder, output.action, input);
    for (const frame of frames) task.metrics.resultBytes += frame.length;
    return { kind: 'result', frames, accumulators: [] };
  }

  private bundleOf({ spec: { bundleKey }, metrics }: RunningTask): TaskBundle {
    let bundle = this.bundles.get(bundleKey);
    if (!bundle) {
      const startMs = performance.now();
      bundle = decodeBundle(this.host.resource(bundleKey));
      if (this.bundles.size === MAX_BUNDLES) this.bundles.delete(this.bundles.keys().next().value as string);
      this.bundles.set(bundleKey, bundle);
      metrics.deserializeMs = performance.now() - startMs;
    }
    return bundle;
  }
}

function accumulatorUpdates(task: RunningTask): AccumulatorUpdate[] {
  return [...task.accumulators].flatMap(([id, accumulator]) => {
    const bytes = accumulator.encode();
    return bytes ? [{ id, bytes }] : [];
  });
}

function failureOf(task: RunningTask): TaskEnd {
  const reason = task.host.killReason();
  if (reason !== undefined) return { kind: 'killed', reason };
  if (task.fetchFailure) return { kind: 'fetchFailed', ...task.fetchFailure };
  const error = toErrorData(task.failure?.error);
  const code = error.name === 'SparkError' ? error.code : undefined;
  if (code === COMMIT_DENIED) return { kind: 'commitDenied' };
  return {
    kind: 'failed',
    error,
    retry: !FINAL_CODES.has(code ?? ''),
    input: task.input,
    thrown: packThrown(task.failure?.error),
  };
}
