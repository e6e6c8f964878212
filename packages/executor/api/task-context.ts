import { type Refusal, registerEngineValue, staysOnDriver } from '../../core/closure/engine-values.js';
import { SparkError } from '../../core/errors.js';
import type { TaskMetrics } from '../../core/task/task.js';
import { currentTask, type RunningTask } from '../task/current.js';

const contexts = new WeakMap<RunningTask, TaskContext>();

/**
 * What a running task knows about itself.
 * @example
 * await sc.range(0, 2, 1, 2).map(() => TaskContext.get().partitionId).collect(); // => [0, 1]
 */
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

  /**
   * The context of the running task. Throws on the driver.
   * @example
   * await sc.range(0, 1).map(() => TaskContext.get().attemptNumber).first(); // => 0
   */
  static get(): TaskContext {
    const context = TaskContext.getOption();
    if (context) return context;
    const hint = 'Call it inside the function of an operator, or use TaskContext.getOption().';
    throw new SparkError('NOT_IN_TASK', 'TaskContext.get() was called outside a task', hint);
  }

  /**
   * The context of the running task, or undefined on the driver.
   * @example
   * const where = () => (TaskContext.getOption() ? 'task' : 'driver');
   * [where(), await sc.range(0, 1).map(where).first()]; // => ['driver', 'task']
   */
  static getOption(): TaskContext | undefined {
    const task = currentTask();
    if (task && !contexts.has(task)) contexts.set(task, new TaskContext(task));
    return task && contexts.get(task);
  }

  /**
   * The running task's partition, or 0 on the driver.
   * @example
   * await sc.range(0, 4, 1, 2).map(() => TaskContext.getPartitionId()).collect(); // => [0, 0, 1, 1]
   */
  static getPartitionId(): number {
    return currentTask()?.spec.partition ?? 0;
  }

  /**
   * @example
   * await sc.range(0, 1).map(() => TaskContext.get().isCompleted).first(); // => false
   */
  get isCompleted(): boolean {
    return this.#task.completed;
  }

  /**
   * @example
   * await sc.range(0, 1).foreachPartition(() => {
   *   TaskContext.get().addTaskCompletionListener((task) => console.log(task.isFailed ? 'roll back' : 'commit'));
   * });
   */
  get isFailed(): boolean {
    return this.#task.failure !== undefined;
  }

  /**
   * True once the task has been killed. Long-running code may poll it and stop early.
   * @example
   * await sc.range(0, 4).foreachPartition((rows) => {
   *   for (const row of rows) if (!TaskContext.get().isInterrupted) console.log(row);
   * });
   */
  get isInterrupted(): boolean {
    return this.#task.host.killReason() !== undefined;
  }

  /**
   * Aborts when the task is killed. Work that obeys it ends at once, and its thread keeps its cached partitions.
   * @example
   * const urls = sc.parallelize(['data:,hello']);
   * const statuses = urls.mapAsync(async (url) => (await fetch(url, { signal: TaskContext.get().signal })).status);
   * await statuses.collect(); // => [200]
   */
  get signal(): AbortSignal {
    return this.#task.cancellation.signal;
  }

  /** @internal */
  get task(): RunningTask {
    return this.#task;
  }

  /**
   * What the task has read and written so far.
   * @example
   * await sc.range(0, 4).foreachPartition(() => console.log(TaskContext.get().taskMetrics.inputBytes));
   */
  get taskMetrics(): Readonly<TaskMetrics> {
    return { ...this.#task.metrics };
  }

  /**
   * A property that the driver had set when it called the action.
   * @example
   * sc.setLocalProperty('tenant', 'north');
   * await sc.range(0, 1).map(() => TaskContext.get().getLocalProperty('tenant')).first(); // => 'north'
   */
  getLocalProperty(key: string): string | undefined {
    const { properties } = this.#task.spec;
    return Object.hasOwn(properties, key) ? properties[key] : undefined;
  }

  /**
   * Runs, and is awaited, however the task ends. The last added runs first.
   * @example
   * await sc.parallelize(['a'], 1).foreachPartition((rows) => {
   *   const file = fs.openSync('rows.txt', 'w');
   *   TaskContext.get().addTaskCompletionListener(() => fs.closeSync(file));
   *   for (const row of rows) fs.writeSync(file, row);
   * });
   */
  addTaskCompletionListener(listener: (context: TaskContext) => unknown): this {
    this.#task.onCompletion(() => listener(this));
    return this;
  }

  /**
   * Runs if the task fails, before the completion listeners.
   * @example
   * await sc.range(0, 4).foreachPartition(() => {
   *   TaskContext.get().addTaskFailureListener((task, error) => console.error(task.partitionId, error));
   * });
   */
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
