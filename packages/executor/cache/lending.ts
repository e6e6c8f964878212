// A cache holds live objects, and a task must leave them as it found them. Where the driver saw in the source that a
// function changes records, the task gets copies.
import type { TaskBundle } from '../../core/plan/bundle.js';
import { type Captured, isShipped } from '../../core/plan/shipped.js';
import type { RunningTask } from '../task/current.js';
import { Copier } from './copy.js';

type Changes = Set<Captured['changes']>;

interface Lending {
  /** The RDDs whose records reach no function that changes records. */
  readonly spared: ReadonlySet<number>;
  readonly changes: Changes;
}

function changesIn(code: unknown, found: Changes = new Set()): Changes {
  if (typeof code !== 'object' || code === null || ArrayBuffer.isView(code)) return found;
  if (!isShipped(code) || code.kind === 'builtin') for (const part of Object.values(code)) changesIn(part, found);
  else if (code.kind === 'captured' && code.changes) found.add(code.changes);
  return found;
}

function plan({ nodes, output }: TaskBundle): Lending {
  const changes = changesIn(output);
  const spared = new Set(nodes.map(({ rddId }) => rddId));
  if (changes.has('records')) spared.delete(nodes[nodes.length - 1].rddId);
  for (const { rddId, compute, dependencies } of nodes.toReversed()) {
    const own = changesIn(compute);
    for (const change of own) changes.add(change);
    if (spared.has(rddId) && !own.has('records')) continue;
    for (const dependency of dependencies)
      if (dependency.kind === 'narrow') spared.delete(nodes[dependency.parent].rddId);
  }
  return { spared, changes };
}

const plans = new WeakMap<TaskBundle, Lending>();

function lendingOf(task: RunningTask): Lending {
  const bundle = task.bundle as TaskBundle;
  if (!plans.has(bundle)) plans.set(bundle, plan(bundle));
  return plans.get(bundle) as Lending;
}

const copiers = new WeakMap<RunningTask, Copier>();

export function copierOf(task: RunningTask): Copier {
  if (!copiers.has(task)) copiers.set(task, new Copier());
  return copiers.get(task) as Copier;
}

/** Whether the task was to get a copy of something that cannot be copied. */
export function gotOriginals(task: RunningTask): boolean {
  return copiers.get(task)?.sharedSome === true;
}

export function changesRecordsOf(task: RunningTask, rddId: number): boolean {
  return !lendingOf(task).spared.has(rddId);
}

export function changesAnyRecords(task: RunningTask): boolean {
  return lendingOf(task).changes.size > 0;
}

/** What a reducer's first value goes through, if the reducer changes it and it may be a cache's. */
export function firstValueCopier(task: RunningTask): (<T>(value: T) => T) | undefined {
  if (!task.bundle?.nodes.some(({ storage }) => storage?.deserialized) || !lendingOf(task).changes.has('first')) {
    return undefined;
  }
  const copier = copierOf(task);
  return (value) => copier.copy(value);
}
