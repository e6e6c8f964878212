// Which threads exist, and which of them may be given work.
import type { ExecutorInfo } from '../../backend/backend.js';
import type { Executor, Slot } from '../model.js';
import type { State, TaskState } from '../state.js';

export function addExecutor(state: State, info: ExecutorInfo): Executor {
  const { tasks } = state;
  const executor: Executor = { info, slots: [], usable: false, inFlight: 0, idleSince: state.now };
  const threads = Math.floor(info.cores / state.config.cpusPerTask);
  for (let thread = 0; thread < threads; thread++) executor.slots.push({ executor, thread, queue: [] });
  while (tasks.idle.length < threads) tasks.idle.push(new Set());
  tasks.executors.set(info.executorId, executor);
  tasks.hosts.set(info.host, (tasks.hosts.get(info.host) ?? new Set<Executor>()).add(executor));
  return executor;
}

export function removeExecutor({ tasks }: State, executor: Executor): void {
  const { executorId, host } = executor.info;
  setUsable(tasks, executor, false);
  tasks.executors.delete(executorId);
  tasks.exclusion.failures.delete(executor);
  tasks.allocation.blocks.delete(executorId);
  const neighbours = tasks.hosts.get(host);
  if (neighbours?.delete(executor) && neighbours.size === 0) tasks.hosts.delete(host);
}

export function setUsable(tasks: TaskState, executor: Executor, usable: boolean): void {
  if (executor.usable === usable) return;
  executor.usable = usable;
  tasks.usableSlots += usable ? executor.slots.length : -executor.slots.length;
  tasks.rescan = true;
  for (const slot of executor.slots) queueChanged(tasks, slot);
}

/** Keeps the idle sets in step with a slot's queue. */
export function queueChanged(tasks: TaskState, slot: Slot): void {
  tasks.touched.add(slot);
  const idle = tasks.idle[slot.thread];
  tasks.idleCount -= idle.size;
  if (isIdle(slot)) idle.add(slot);
  else idle.delete(slot);
  tasks.idleCount += idle.size;
}

export function isIdle(slot: Slot): boolean {
  return slot.queue.length === 0 && slot.executor.usable && !slot.helping;
}

/** Lets a draining executor go once its last task has ended. */
export function releaseIfDrained(state: State, executor: Executor): void {
  if (executor.leaving !== 'draining' || executor.inFlight > 0) return;
  executor.leaving = 'released';
  state.commands.push({ kind: 'killExecutors', executorIds: [executor.info.executorId], replace: true });
}
