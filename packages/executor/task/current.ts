import { type ErrorData, SparkError, toErrorData } from '../../core/errors.js';
import type { TaskBundle } from '../../core/plan/bundle.js';
import type { Settings } from '../../core/settings/settings.js';
import { emptyMetrics, type FetchFailure, type TaskMetrics, type TaskSpec } from '../../core/task/task.js';
import { Holdings } from '../memory/native.js';
import { TaskMemory, type ThreadMemory } from '../memory/task-memory.js';
import { Cancellation } from './cancellation.js';
import type { TaskHost } from './host.js';

/** The code of the error by which a writer ends a task that may not commit. */
export const COMMIT_DENIED = 'COMMIT_DENIED';

export function throwIfKilled(reason: string | undefined): void {
  if (reason === undefined) return;
  throw new SparkError('TASK_KILLED', `The task was killed: ${reason}`, 'No action is needed.');
}

/** A task's own copy of an accumulator. */
export interface TaskAccumulator {
  /** What the task added, encoded for the driver, or undefined if nothing. */
  encode(): Uint8Array | undefined;
}

/** The state of the task that a thread is running. */
export class RunningTask {
  readonly metrics: TaskMetrics = emptyMetrics();
  readonly memory: TaskMemory;
  /** By id. They reach the driver only if the task succeeds. */
  readonly accumulators = new Map<number, TaskAccumulator>();
  bundle: TaskBundle | undefined;
  /** Of the RDD that the stage computes. */
  numPartitions = 0;
  /** The file being read, which a failure names. */
  input: string | undefined;
  /** Kept apart from the error, so that user code that swallows the error cannot hide it. */
  fetchFailure: { failure: FetchFailure; error: ErrorData } | undefined;
  /** The first error of the input to a partition function. The task fails with it, even if that caught it. */
  inputFailure: { error: unknown } | undefined;
  /** A map task's file, which stays only if the task succeeds. */
  outputFile: { keep(): void } | undefined;
  completed = false;
  failure: { error: unknown } | undefined;
  private readonly completionListeners: (() => unknown)[] = [];
  private readonly releases: (() => unknown)[] = [];
  private readonly failureListeners: ((error: unknown) => unknown)[] = [];
  private ownCancellation: Cancellation | undefined;
  private ownNatives: Holdings | undefined;

  constructor(
    readonly spec: TaskSpec,
    readonly host: TaskHost,
    readonly settings: Settings,
    memory: ThreadMemory,
  ) {
    this.memory = new TaskMemory(memory, this.metrics, spec.threads);
  }

  /** The cores that are this task's to use. */
  get cpus(): number {
    return this.settings.get('spark.task.cpus') * (this.spec.threads ?? 1);
  }

  get cancellation(): Cancellation {
    this.ownCancellation ??= new Cancellation(this);
    return this.ownCancellation;
  }

  /** The objects with hooks that it has made, or read from the cache. Those that no block holds end with the task. */
  get natives(): Holdings {
    this.ownNatives ??= new Holdings();
    return this.ownNatives;
  }

  checkKilled(): void {
    throwIfKilled(this.host.killReason());
  }

  /** Runs when the task ends, however it ends, the last added first. It is awaited. One added late runs at once. */
  onCompletion(listener: () => unknown): void {
    if (this.completed) listener();
    else this.completionListeners.push(listener);
  }

  /** For the engine's own files and memory: runs after the listeners, when the task's fate is known. */
  onRelease(release: () => unknown): void {
    this.releases.push(release);
  }

  onFailure(listener: (error: unknown) => unknown): void {
    if (this.failure) listener(this.failure.error);
    else this.failureListeners.push(listener);
  }

  /** Notes that a shuffle block could not be had, and gives the error to throw. */
  failFetch(failure: FetchFailure, cause: unknown): SparkError {
    const error = new SparkError(
      'FETCH_FAILED',
      `Could not read the output of map task ${failure.mapPartition} of shuffle ${failure.shuffleId}: ${toErrorData(cause).message}`,
      "Lost output is computed again. If this repeats, check the workers' disks and network.",
      { cause },
    );
    this.fetchFailure ??= { failure, error: toErrorData(error) };
    return error;
  }

  /** Calls the listeners, then `onSuccess` if all is well. One that throws fails the task, and stops no other. */
  async complete(onSuccess: () => unknown): Promise<void> {
    const call = async (listener: () => unknown): Promise<void> => {
      try {
        await listener();
      } catch (error) {
        this.failure ??= { error };
      }
    };
    while (this.failure && this.failureListeners.length > 0) {
      const { error } = this.failure;
      await call(() => this.failureListeners.pop()?.(error));
    }
    this.completed = true;
    for (const listener of this.completionListeners.reverse()) await call(listener);
    if (!this.failure) await call(onSuccess);
    if (!this.failure) this.outputFile?.keep();
    for (const release of this.releases.reverse()) await call(release);
    this.ownNatives?.release();
    this.memory.releaseAll();
  }
}

let current: RunningTask | undefined;

/** A thread runs one task at a time. Undefined on the driver. */
export function currentTask(): RunningTask | undefined {
  return current;
}

export function setCurrentTask(task: RunningTask | undefined): void {
  current = task;
}
