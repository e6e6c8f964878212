// How a job's failure reads: first the cause and the user's own line, then where in the job it happened.

import { basename } from 'node:path';
import { unpackThrown } from '../../../core/codec/thrown.js';
import { type ErrorCode, type ErrorData, fromErrorData, messageOf, SparkError } from '../../../core/errors.js';
import { missingRelativePath } from '../../../core/missing-file.js';
import { formatBytes } from '../../../core/units.js';
import { firstUserPlace } from '../../lineage/call-site.js';
import type { Attempt, Ending, FetchFailed, Job, MapStage, ResultStage, Stage } from '../model.js';
import { nameOf } from './describe.js';

export type TaskFailure = Extract<Ending, { kind: 'failed' | 'executorLost' | 'commitDenied' }>;

const INDETERMINATE_HINT =
  'Build the RDD and run the job again. To rule this out, seed any random numbers, or checkpoint() the shuffled RDD.';

export function describeFailure(end: TaskFailure): string {
  switch (end.kind) {
    case 'failed':
      return headline(end.error);
    case 'executorLost':
      return `The executor was lost: ${end.reason}`;
    case 'commitDenied':
      return 'The task did not commit its output';
  }
}

export function taskFailure(attempt: Attempt, end: TaskFailure, failures: number): SparkError {
  const input = end.kind === 'failed' ? end.input : undefined;
  const message = `${describeFailure(end)}\n  ${whereabouts(attempt, input)}${failures > 1 ? `; it failed ${failures} times` : ''}`;
  if (end.kind !== 'failed') {
    const hint = "See the executor's log. If it ran out of memory, use more partitions or raise spark.executor.memory.";
    return new SparkError('JOB_FAILED', message, hint);
  }
  const { name, code, hint } = end.error;
  const options = { cause: unpackThrown(end.error, end.thrown) };
  return name === 'SparkError' && code
    ? new SparkError(code as ErrorCode, message, hint ?? '', options)
    : new SparkError('JOB_FAILED', message, hintAt(end.error, attempt), options);
}

function hintAt(error: ErrorData, { slot }: Attempt): string {
  const path = slot.executor.info.address === '' ? undefined : missingRelativePath(error);
  if (path === undefined) return 'A task threw. The cause is its error, with its stack trace.';
  const [file, name] = [path, basename(path)].map((text) => JSON.stringify(text));
  return `An executor has a working folder of its own. Send the file with sc.addFile(${file}) or --files, and in the task use SparkFiles.get(${name}).`;
}

export function fetchFailure(attempt: Attempt, { error }: FetchFailed): SparkError {
  const { failedAttempts } = attempt.task.set.stage;
  return new SparkError(
    'FETCH_FAILED',
    `${error.message}\n  ${whereabouts(attempt)}; ${failedAttempts} attempts of the stage could not read their input`,
    'Check the disks of the workers, that nothing deletes their scratch folders, and that they can reach each other.',
    { cause: fromErrorData(error) },
  );
}

export function cannotRollBack(stage: ResultStage, source: MapStage): SparkError {
  return new SparkError(
    'INDETERMINATE_RERUN',
    `Output of ${nameOf(source)} was lost and came out differently when computed again, but ${nameOf(stage)} had ` +
      'already acted on the first version. Going on could lose or repeat records',
    INDETERMINATE_HINT,
  );
}

export function earlierJobOutdated(stage: Stage): SparkError {
  return new SparkError(
    'INDETERMINATE_RERUN',
    `The input of ${nameOf(stage)} was lost and came out differently when computed again, but the stage builds on ` +
      'what an earlier job found in the first version. Going on could lose, repeat or misnumber records',
    INDETERMINATE_HINT,
  );
}

export function resultTooLarge(stage: ResultStage, limitBytes: number): SparkError {
  const tasks = `${stage.delivered.length - stage.missing + 1} of the ${stage.delivered.length} tasks`;
  return new SparkError(
    'RESULT_TOO_LARGE',
    `The results of ${tasks} of ${nameOf(stage)} come to ${formatBytes(stage.job.resultBytes)}, which is more than ` +
      `spark.driver.maxResultSize (${formatBytes(limitBytes)})`,
    'Use take(), toLocalIterator() or a save instead, or raise spark.driver.maxResultSize.',
  );
}

export function cancellation(job: Job, reason: string | undefined, cause?: unknown): SparkError {
  const message = `Job ${job.id} (${job.spec.callSite.short}) was cancelled${reason ? `: ${reason}` : ''}`;
  const options = cause === undefined ? undefined : { cause };
  return new SparkError('JOB_CANCELLED', message, 'Run the action again if you still need its result.', options);
}

/** Code that runs on the driver threw. The engine's own errors already say all there is to say. */
export function driverFailure(doing: string, cause: unknown): SparkError {
  if (cause instanceof SparkError) return cause;
  const message = `${messageOf(cause)}\n  on the driver, while ${doing}`;
  return new SparkError('JOB_FAILED', message, 'The cause is the error, with its stack trace.', { cause });
}

function headline({ name, message, stack }: ErrorData): string {
  const place = firstUserPlace(stack);
  return `${name === 'Error' || name === 'SparkError' ? '' : `${name}: `}${message}${place ? ` (at ${place})` : ''}`;
}

function whereabouts({ task, slot }: Attempt, input?: string): string {
  const { executorId, host } = slot.executor.info;
  const reading = input === undefined ? '' : `, reading ${input}`;
  return `in ${nameOf(task.set.stage)}, partition ${task.partition}${reading}, on executor ${executorId} (${host})`;
}
