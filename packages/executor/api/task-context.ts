import { type Refusal, registerEngineValue, staysOnDriver } from '../../core/closure/engine-values.js';
import { SparkError } from '../../core/errors.js';
import type { TaskMetrics } from '../../core/task/task.js';
import { currentTask, type RunningTask } from '../task/current.js';

const contexts = new WeakMap<RunningTask, TaskContext>();

/** What a running task knows about itself. */
export class TaskContext {
  readonly stageId: number;
  readonly stageAttemptNumber: number;
  /** Of the RDD that the stage computes. */
  readonly partitionId: number;
  readonly numPartitions: number;
  /** 0 for the first attempt at this partition. */
  readonly attemptNumber: number;
  /** Unique in the app. */
  readonly taskAttemptId: number;
  readonly executorId: string;
  /** `spark.task.cpus`. */
  readonly cpus: number;
  readonly #task: RunningTask;

  private constructor(task: RunningTask) {
    this.#task = task;
    this.stageId = task.spec.stageId;
    this.stageAttemptNumber = task.spec.stageAttempt;
    this.partitionId = task.spec.partition;
    this.numPartitions = task.numPartitions;
    this.attemptNumber = task.spec.attemptNumber;
    this.taskAttemptId = task.spec.taskId;
    this.executorId = task.host.executorId;
    this.cpus = task.cpus;
  }

  /** The context of the running task. Throws on the driver. */
  static get(): TaskContext {
    const context = TaskContext.getOption();
    if (context) return context;
    const hint = 'Call it inside the function of an operator, or use TaskContext.getOption().';
    throw new SparkError('NOT_IN_TASK', 'TaskContext.get() was called outside a task', hint);
  }

  /** The context of the running task, or undefined on the driver. */
  static getOption(): TaskContext | undefined {
    const task = currentTask();
    if (task && !contexts.has(task)) contexts.set(task, new TaskContext(task));
    return task && contexts.get(task);
  }

  /** The running task's partition, or 0 on the driver. */
  static getPartitionId(): number {
    return currentTask()?.spec.partition ?? 0;
  }

  get isCompleted(): boolean {
    return this.#task.completed;
  }

  get isFailed(): boolean {
    return this.#task.failure !== undefined;
  }

  /** True once the task has been killed. Long-running code may poll it and stop early. */
  get isInterrupted(): boolean {
    return this.#task.host.killReason() !== undefined;
  }

  /**
   * Aborts when the task is killed. Work that obeys it ends at once, and its thread keeps its cached partitions.
   *
   * @example
   * urls.mapAsync(async (url) => (await fetch(url, { signal: TaskContext.get().signal })).status);
   */
  get signal(): AbortSignal {
    return this.#task.cancellation.signal;
  }

  /** @internal */
  get task(): RunningTask {
    return this.#task;
  }

  /** What the task has read and written so far. */
  get taskMetrics(): Readonly<TaskMetrics> {
    return { ...this.#task.metrics };
  }

  /** A property that the driver had set when it called the action. */
  getLocalProperty(key: string): string | undefined {
    const { properties } = this.#task.spec;
    return Object.hasOwn(properties, key) ? properties[key] : undefined;
  }

  /** Runs, and is awaited, however the task ends. The last added runs first. */
  addTaskCompletionListener(listener: (context: TaskContext) => unknown): this {
    this.#task.onCompletion(() => listener(this));
    return this;
  }

  /** Runs if the task fails, before the completion listeners. */
  addTaskFailureListener(listener: (context: TaskContext, error: unknown) => unknown): this {
    this.#task.onFailure((error) => listener(this, error));
    return this;
  }

  /** @internal */
  [staysOnDriver](): Refusal {
    return { what: 'a TaskContext', hint: 'Return the fields that you need, such as partitionId.' };
  }
}

registerEngineValue('TaskContext', TaskContext);
