// All that goes into the scheduler's `step`, and all that comes out of it.
import type { EventOf, SparkEvent } from '../../core/events/events.js';
import type { ShuffleWrite } from '../../core/plan/operators.js';
import type { AccumulatorUpdate } from '../../core/task/task.js';
import type { BackendEvent } from '../backend/backend.js';
import type { JobSelector, JobSpec, MapJobSpec } from './jobs.js';
import type { Attempt, Job, TaskSet } from './model.js';

export type SchedulerEvent =
  | BackendEvent
  | { kind: 'submit'; jobId: number; spec: JobSpec | MapJobSpec }
  | { kind: 'cancel'; selector: JobSelector; reason?: string; cause?: unknown }
  /** The driver's own handling of a result threw. */
  | { kind: 'failJob'; jobId: number; error: Error }
  | { kind: 'killTask'; taskId: number; reason: string }
  /** The user asks for a shuffle's files to go. It may be needed again. */
  | { kind: 'cleanShuffle'; shuffleId: number }
  | { kind: 'shuffleUnreachable'; shuffleId: number }
  /** Answers `dropBlocks`. */
  | { kind: 'blocksDropped'; rddId: number }
  /** Answers `wake`. */
  | { kind: 'tick' }
  /** Follows each batch of other events. Only now are stages started and tasks placed. */
  | { kind: 'schedule' };

export type Command =
  | { kind: 'launch'; attempt: Attempt }
  | { kind: 'kill'; attempt: Attempt; reason: string }
  | { kind: 'recall'; attempt: Attempt }
  /** The set launches nothing more, and none of its tasks is in flight. */
  | { kind: 'releaseSet'; set: TaskSet }
  | { kind: 'deliver'; job: Job<JobSpec>; index: number; frames: Uint8Array[] }
  | { kind: 'resetResults'; job: Job<JobSpec> }
  /** Merge each task's updates, then post the event with what they came to. */
  | {
      kind: 'accumulate';
      job: Job;
      updates: readonly (readonly AccumulatorUpdate[])[];
      event?: EventOf<'taskEnd' | 'stageCompleted'>;
    }
  | { kind: 'endJob'; jobId: number; error?: Error }
  | { kind: 'post'; event: SparkEvent }
  | { kind: 'warn'; message: string }
  /** Send `shuffleUnreachable` once the dependency's `write` has been collected. */
  | { kind: 'watchShuffle'; dependency: { write: ShuffleWrite } }
  | { kind: 'removeShuffle'; shuffleId: number }
  | { kind: 'dropBlocks'; rddId: number }
  | { kind: 'requestExecutors'; total: number }
  | { kind: 'killExecutors'; executorIds: string[]; replace: boolean }
  /** Send a `tick` at this time, in place of any that was asked for before. */
  | { kind: 'wake'; at: number };
