import assert from 'node:assert/strict';
import type { SparkEvent } from '../../../packages/core/events/events.js';
import { isWanted } from '../../../packages/driver/scheduler/dag/graph.js';
import type { Task } from '../../../packages/driver/scheduler/model.js';
import { isDone } from '../../../packages/driver/scheduler/model.js';
import type { State } from '../../../packages/driver/scheduler/state.js';
import { mayRun } from '../../../packages/driver/scheduler/tasks/exclusion.js';

function countOf<T>(items: Iterable<T>, chosen: (item: T) => unknown): number {
  let count = 0;
  for (const item of items) if (chosen(item)) count++;
  return count;
}

/** After every event: each counter says what counting would, and no task has fallen between the cracks. */
export function checkBooks({ dag, tasks }: State): void {
  const slots = [...tasks.executors.values()].flatMap((executor) => executor.slots);
  const queued = slots.flatMap(({ queue }) => queue);
  assert(queued.length === tasks.attempts.size, 'An attempt is in no queue');
  assert(
    queued.every((attempt) => tasks.attempts.get(attempt.taskId) === attempt),
    'A queue holds an attempt that ended',
  );
  assert(
    tasks.idleCount === countOf(slots, (slot) => slot.executor.usable && slot.queue.length === 0),
    'Idle slots are miscounted',
  );
  for (const pool of tasks.pools.values()) {
    assert(pool.inFlight === countOf(queued, ({ task }) => task.set.pool === pool), "A pool's tasks are miscounted");
  }
  for (const set of tasks.openSets) {
    const { stage } = set;
    assert(stage.live === set, 'A stage has two live attempts');
    assert(isWanted(stage) && dag.jobs.has(set.job.id), 'A stage runs that no job needs');
    assert(set.pending === countOf(set.tasks, (task) => task.pending), 'Pending tasks are miscounted');
    assert(set.pending > 0 === set.pool.sets.includes(set), 'A set is out of line');
    for (const task of set.tasks) {
      assert(task.done === isDone(stage, task.position), 'A task and its stage disagree on whether it is done');
      assert(
        task.done || task.pending || task.attempts.length > 0 || stage.committers.has(task.position),
        'A task was forgotten',
      );
    }
  }
  for (const { outputs, missing } of dag.shuffles.values()) {
    assert(missing === countOf(outputs, (output) => !output), 'Map outputs are miscounted');
  }
}

/** After every round of scheduling: whatever could move has moved. */
export function checkProgress(state: State): void {
  const { dag, tasks } = state;
  for (const job of dag.jobs.values()) {
    for (const stage of [...job.stages].filter(isWanted)) {
      assert(stage.live || stage.waitsFor.size > 0 || dag.purge.blocked.has(stage), 'A stage neither runs nor waits');
      for (const parent of stage.waitsFor) assert(isWanted(parent), 'A stage waits for one that will not run');
    }
  }
  const idle = tasks.idle.flatMap((slots) => [...slots]);
  for (const set of tasks.openSets) {
    for (const task of set.tasks) {
      const wouldDo = idle.some(
        (slot) =>
          (set.spreading ||
            task.places.length === 0 ||
            task.places.includes(slot) ||
            task.places.includes(slot.executor)) &&
          mayRun(state, task, slot.executor),
      );
      assert(!(task.pending && wouldDo), 'A task waits while a thread that could run it idles');
    }
  }
  const behind = [...tasks.attempts.values()].filter(
    (attempt) => attempt.slot.queue[0] !== attempt && !attempt.killReason,
  );
  const couldMove = ({ places, set }: Task): boolean =>
    idle.some(
      ({ executor }) =>
        set.spreading || places.length === 0 || places.includes(executor) || places.includes(executor.info.host),
    );
  if (behind.some(({ task }) => couldMove(task))) {
    assert(tasks.recalling.size > 0, 'A task is stranded behind another while a thread idles');
  }
}

/** At the end: nothing of any job is held. */
export function checkEmpty({ dag, tasks }: State): void {
  const held = [
    dag.jobs,
    dag.unsettled,
    dag.purge.blocked,
    tasks.attempts,
    tasks.openSets,
    tasks.backlogged,
    tasks.recalling,
  ];
  assert(held.every(({ size }) => size === 0) && tasks.activePools.length === 0, 'Something outlived its job');
  assert(
    [...dag.shuffles.values()].every(({ stage }) => !stage),
    'A shuffle holds on to its plan',
  );
}

/** Listeners count on every start having one end. */
export class EventChecker {
  readonly open = new Set<string>();

  check(event: SparkEvent): void {
    if (event.kind === 'taskStart') this.start(`task ${event.task.taskId}`);
    if (event.kind === 'taskEnd' && event.reason.kind !== 'resubmitted') this.end(`task ${event.task.taskId}`);
    if (event.kind === 'stageSubmitted') this.start(`stage ${event.stage.stageId}`);
    if (event.kind === 'stageCompleted') this.end(`stage ${event.stage.stageId}`);
  }

  private start(name: string): void {
    assert(this.open.size < this.open.add(name).size && !name.includes('-1'), `${name} started twice, or has no id`);
  }

  private end(name: string): void {
    assert(this.open.delete(name), `${name} ended without having started`);
  }
}
