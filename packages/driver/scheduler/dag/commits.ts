import { isDone } from '../model.js';
import type { State } from '../state.js';
import { isWanted } from './graph.js';

/**
 * Lets one attempt at a time commit a partition, across all attempts of the stage. The right ends with the
 * attempt, and if that was a success nobody gets it again.
 */
export function requestCommit({ tasks }: State, taskId: number): boolean {
  const attempt = tasks.attempts.get(taskId);
  if (attempt === undefined) return false;
  const { position, set } = attempt.task;
  const { stage } = set;
  if (stage.committers.get(position) === attempt) return true;
  const isDoomed = attempt.stale || attempt.killReason !== undefined;
  if (isDoomed || !isWanted(stage) || isDone(stage, position) || stage.committers.has(position)) {
    attempt.denied = true;
    return false;
  }
  stage.committers.set(position, attempt);
  if (stage.kind === 'result') stage.job.hasEffects = true;
  return true;
}
