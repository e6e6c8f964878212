// Whose turn it is: the oldest job's, or under FAIR the pool's that is furthest below its share.
import { JOB_PROPERTY } from '../../../core/events/events.js';
import type { Job } from '../model.js';
import { createPool, DEFAULT_POOL, type Pool, type TaskSet } from '../model.js';
import { type State, type TaskState, warn } from '../state.js';

/** Pools that jobs name but no file declares are forgotten, once idle, beyond this many. */
const MAX_IDLE_POOLS = 1000;

export function poolOf(state: State, job: Job): Pool {
  const { config, tasks } = state;
  const name = (config.fair && job.spec.properties[JOB_PROPERTY.pool]) || DEFAULT_POOL;
  let pool = tasks.pools.get(name);
  if (pool === undefined) {
    if (config.pools.length > 0) warn(state, `The allocation file has no pool "${name}", so it gets the defaults`);
    if (tasks.pools.size >= config.pools.length + MAX_IDLE_POOLS) forgetIdlePools(state);
    pool = createPool({ name });
    tasks.pools.set(name, pool);
  }
  return pool;
}

function forgetIdlePools({ config, tasks }: State): void {
  const kept = new Set([DEFAULT_POOL, ...config.pools.map(({ name }) => name)]);
  for (const set of tasks.openSets) kept.add(set.pool.name);
  for (const { name, inFlight } of tasks.pools.values())
    if (!kept.has(name) && inFlight === 0) tasks.pools.delete(name);
}

export function joinLine(tasks: TaskState, set: TaskSet): void {
  const { sets } = set.pool;
  if (sets.length === 0) tasks.activePools.push(set.pool);
  sets.splice(sets.findLastIndex((other) => byAge(other, set) < 0) + 1, 0, set);
}

export function leaveLine(tasks: TaskState, set: TaskSet): void {
  const { sets } = set.pool;
  sets.splice(sets.indexOf(set), 1);
  if (sets.length === 0) tasks.activePools.splice(tasks.activePools.indexOf(set.pool), 1);
}

/** The sets that have pending tasks, the most deserving first. Good until the next launch. */
export function setsInTurn({ activePools }: TaskState): readonly TaskSet[] {
  return activePools.length === 1 ? setsOf(activePools[0]) : activePools.toSorted(byShare).flatMap(setsOf);
}

function setsOf(pool: Pool): readonly TaskSet[] {
  return pool.schedulingMode === 'FIFO'
    ? pool.sets
    : pool.sets.toSorted((a, b) => a.inFlight - b.inFlight || a.lastServed - b.lastServed);
}

function byAge(a: TaskSet, b: TaskSet): number {
  return a.job.id - b.job.id || a.stage.id - b.stage.id;
}

function byShare(a: Pool, b: Pool): number {
  const aIsShort = a.inFlight < a.minShare;
  const bIsShort = b.inFlight < b.minShare;
  if (aIsShort !== bIsShort) return aIsShort ? -1 : 1;
  const load = (pool: Pool): number => pool.inFlight / (aIsShort ? pool.minShare : pool.weight);
  return load(a) - load(b) || a.lastServed - b.lastServed || byAge(a.sets[0], b.sets[0]);
}
