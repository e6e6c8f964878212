import assert from 'node:assert';
import { encodeValue } from '../../core/codec/value.js';
import { SparkError } from '../../core/errors.js';
import { logger } from '../../core/log/logger.js';
import type { StreamFunction } from '../../core/plan/operators.js';
import type { Batches } from '../../core/stream/batches.js';
import { compress, type OutputCodec } from '../../io/compression/codecs.js';
import { type Flow, through } from '../../io/flow.js';
import type { FileEncoder } from '../../io/formats/format.js';
import { fileSystemFor } from '../../io/fs/registry.js';
import { readSplits } from '../../io/input/read-splits.js';
import { type ReadContext, type Reader, SplitInput } from '../../io/input/split-input.js';
import { decodeSplits } from '../../io/input/splits.js';
import { type OutputTarget, openPart, type Receipt } from '../../io/output/committer.js';
import { COMMIT_DENIED, currentTask, type RunningTask, type TaskAccumulator } from '../task/current.js';

export interface Tally<T> {
  add(value: T): void;
}

export interface ReadPolicy {
  skipBadRecords: boolean;
  /** The codes of the errors that end a file's records without failing the task. */
  ignoredCodes: string[];
  /** The accumulator that takes warnings to the driver, where the user sees them. */
  warningsId: number | undefined;
}

const MAX_TASK_WARNINGS = 20;

class TaskWarnings implements TaskAccumulator {
  readonly messages: string[] = [];

  encode(): Uint8Array {
    return encodeValue({ value: this.messages });
  }
}

function warn(task: RunningTask, id: number | undefined, message: string): void {
  if (id === undefined) return;
  const warnings = (task.accumulators.get(id) as TaskWarnings | undefined) ?? new TaskWarnings();
  task.accumulators.set(id, warnings);
  if (warnings.messages.length >= MAX_TASK_WARNINGS) return;
  warnings.messages.push(message);
  // A failed task's accumulators are dropped, and the warning may explain the failure.
  task.onFailure(() => logger('files').warn(message));
}

export function runningTask(): RunningTask {
  const task = currentTask();
  assert(task, 'Files are read and written in tasks');
  return task;
}

/** Reads the splits in a task's payload. */
export function reader(read: Reader<unknown>, policy: ReadPolicy, skipped: Tally<number> | undefined): StreamFunction {
  return async ({ payload }) => {
    const task = runningTask();
    const context: ReadContext = {
      maxRecordBytes: task.settings.get('spark.files.maxRecordSize'),
      metrics: task.metrics,
      warn: (message) => warn(task, policy.warningsId, message),
      onSkipped: policy.skipBadRecords ? () => skipped?.add(1) : undefined,
    };
    const inputs: SplitInput[] = [];
    for (const split of decodeSplits(payload as Uint8Array)) {
      inputs.push(new SplitInput(await fileSystemFor(split.path, task.settings), split, context));
    }
    return readSplits(inputs, read, task, policy.ignoredCodes);
  };
}

/** Throws unless the running attempt is the one that may make its partition's output permanent. */
export function claimCommit(): void {
  const { host, spec } = runningTask();
  if (host.canCommit(spec)) return;
  throw new SparkError(COMMIT_DENIED, `Another attempt commits partition ${spec.partition}`, 'No action is needed.');
}

function encoded(batches: Batches, encoder: FileEncoder, task: RunningTask): Flow<Uint8Array> {
  const { metrics } = task;
  return through(batches, {
    push: (batch) => {
      task.checkKilled();
      const started = performance.now();
      const pieces = [...encoder.push(batch)];
      metrics.outputRecords += batch.length;
      metrics.writeMs += performance.now() - started;
      return pieces;
    },
    end: () => encoder.end(),
  });
}

/** Writes a task's records to a file that the driver can commit. */
export function writer(
  encoder: FileEncoder | Promise<FileEncoder>,
  target: OutputTarget,
  codec: OutputCodec | undefined,
): (batches: Batches, partition: number) => Promise<Receipt> {
  return async (batches, partition) => {
    const task = runningTask();
    const bytes = encoded(batches, await encoder, task);
    const file = await openPart(await fileSystemFor(target.folder, task.settings), target, partition, task.spec.taskId);
    try {
      for await (const piece of codec ? compress(codec, bytes) : bytes) {
        const started = performance.now();
        await file.write(piece);
        task.metrics.outputBytes += piece.length;
        task.metrics.writeMs += performance.now() - started;
      }
      const receipt = await file.close();
      claimCommit();
      return receipt;
    } catch (error) {
      await file.abort();
      throw error;
    }
  };
}
