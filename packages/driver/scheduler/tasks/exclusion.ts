// Keeps tasks away from where they have failed. Exclusion gives way when it would leave a task nowhere to
// run: the task's own count of failures then decides, and no job hangs or fails for want of a place.
import type { ExclusionConfig } from '../config.js';
import type { Attempt, Executor, Task, TaskSet } from '../model.js';
import { post, type State, wakeBy, warn } from '../state.js';
import { setUsable } from './executors.js';
import { forgetDeadPlaces } from './task-sets.js';

export function mayRun(state: State, task: Task, executor: Executor): boolean {
  // A copy next to the slow attempt would most likely be as slow.
  for (const { slot } of task.attempts) if (slot.executor === executor) return false;
  const config = state.config.exclusion;
  if (config === undefined || !avoids(config, task, executor)) return true;
  for (const other of state.tasks.executors.values()) {
    if (other.usable && !avoids(config, task, other)) return false;
  }
  return true;
}

function avoids(config: ExclusionConfig, task: Task, executor: Executor): boolean {
  const { failures } = task.set;
  if (failures === undefined) return false;
  const failedOn = failures.ofTask.get(task) ?? [];
  return (
    (failures.onExecutor.get(executor)?.size ?? 0) >= config.stageFailuresPerExecutor ||
    failedOn.filter((other) => other === executor).length >= config.taskFailuresPerExecutor ||
    // With one host, avoiding it would lift the exclusion of its executors too.
    (failedOn.filter(({ info }) => info.host === executor.info.host).length >= config.taskFailuresPerHost &&
      failures.hasOtherHosts)
  );
}

export function noteFailure(state: State, { task, slot: { executor } }: Attempt): void {
  if (state.config.exclusion === undefined) return;
  task.set.failures ??= { ofTask: new Map(), onExecutor: new Map(), hasOtherHosts: false };
  const { failures } = task.set;
  failures.hasOtherHosts = state.tasks.hosts.size > 1;
  failures.ofTask.set(task, [...(failures.ofTask.get(task) ?? []), executor]);
  failures.onExecutor.set(executor, (failures.onExecutor.get(executor) ?? new Set<Task>()).add(task));
}

/** Only a stage that succeeds shows that its failures were the executors' fault and not its own. */
export function blameExecutors(state: State, set: TaskSet): void {
  const config = state.config.exclusion;
  if (config === undefined || set.failures === undefined) return;
  const { exclusion, executors } = state.tasks;
  for (const [executor, failed] of set.failures.onExecutor) {
    const { executorId, host } = executor.info;
    if (!executors.has(executorId) || exclusion.executors.has(executorId)) continue;
    const times = (exclusion.failures.get(executor) ?? []).filter((time) => time + config.timeoutMs > state.now);
    for (const _ of failed) times.push(state.now);
    exclusion.failures.set(executor, times);
    if (times.length < config.appFailuresPerExecutor) continue;
    exclusion.failures.delete(executor);
    exclusion.executors.set(executorId, { host, until: state.now + config.timeoutMs });
    warn(state, `Excluding executor ${executorId} on ${host}: ${times.length} tasks failed there that ran well again`);
    post(state, { kind: 'executorExcluded', time: state.now, executorId, host, taskFailures: times.length });
  }
  reviewExclusions(state);
}

/** Ends the exclusions that have run out, and settles which executors take tasks. */
export function reviewExclusions(state: State): void {
  const { tasks } = state;
  const excludedOn = new Map<string, number>();
  for (const [executorId, { host, until }] of tasks.exclusion.executors) {
    if (until > state.now) {
      excludedOn.set(host, (excludedOn.get(host) ?? 0) + 1);
      wakeBy(state, until);
    } else {
      tasks.exclusion.executors.delete(executorId);
      post(state, { kind: 'executorUnexcluded', time: state.now, executorId });
    }
  }
  const perHost = state.config.exclusion?.appExecutorsPerHost ?? Infinity;
  const staying = [...tasks.executors.values()].filter(({ leaving, slots }) => !leaving && slots.length > 0);
  const innocent = staying.filter(({ info }) => !tasks.exclusion.executors.has(info.executorId));
  const wellPlaced = innocent.filter(({ info }) => (excludedOn.get(info.host) ?? 0) < perHost);
  const usable = new Set([wellPlaced, innocent, staying].find((executors) => executors.length > 0));
  for (const executor of tasks.executors.values()) setUsable(tasks, executor, usable.has(executor));
  forgetDeadPlaces(state);
}
