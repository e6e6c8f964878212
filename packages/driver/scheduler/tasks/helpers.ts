// A task that runs threads of its own, as a native engine does, keeps its neighbours idle and uses their cores. It
// takes those that are idle and waits for none, so a stream of ordinary tasks cannot starve it.
import type { Attempt, Slot, TaskSet } from '../model.js';
import type { State } from '../state.js';
import { isIdle, queueChanged } from './executors.js';

/** The local property that gives the most cores that each task of a job can use. */
const MAX_CPUS_PROPERTY = 'spark.task.maxCpus';

export function helpersWanted({ config }: State, { job }: TaskSet): number {
  const cpus = job.spec.properties[MAX_CPUS_PROPERTY];
  return cpus === undefined ? 0 : Math.max(0, Math.floor(Number(cpus) / config.cpusPerTask) - 1 || 0);
}

export function takeHelpers(state: State, attempt: Attempt): void {
  const wanted = helpersWanted(state, attempt.task.set);
  if (wanted === 0) return;
  attempt.helpers = attempt.slot.executor.slots.filter(isIdle).slice(0, wanted);
  setHelping(state, attempt.helpers, true);
}

export function setHelping({ tasks }: State, helpers: readonly Slot[], helping: boolean): void {
  for (const slot of helpers) {
    slot.helping = helping;
    queueChanged(tasks, slot);
  }
}
