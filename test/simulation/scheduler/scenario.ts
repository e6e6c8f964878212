// One seed: random settings, cluster, lineages, jobs and faults. Each job must give the right answer or fail
// for a reason that really arose, and nothing may hang or be left over.
import assert from 'node:assert/strict';
import type { SparkError } from '../../../packages/core/errors.js';
import type { SchedulerConfig } from '../../../packages/driver/scheduler/config.js';
import { indexes } from '../../support/plan-nodes.js';
import type { Random } from '../../support/random.js';
import type { Scenario } from '../seeds.js';
import { Timeline } from '../timeline.js';
import { checkEmpty } from './invariants.js';
import { type Lineage, randomLineages } from './plans.js';
import { checkAnswer, type Play, submit } from './plays.js';
import { World } from './world.js';

const LIMIT_MS = 120_000;

export const scenario: Scenario = (seed) => {
  const timeline = new Timeline(seed);
  const { random } = timeline;
  const calm = random.chance(0.1);
  const config = randomConfig(random, calm);
  const sometimes = (chance: number): number => (!calm && random.chance(0.5) ? chance : 0);
  const weather = {
    duplicates: sometimes(0.1),
    longDelays: sometimes(0.05),
    failures: sometimes(0.05),
    stragglers: 0.05,
  };
  const world = new World(timeline, config, weather);
  const { driver } = world;
  const lineages = randomLineages(random, world.hosts);
  const shuffleCounts = new Map<string, number>();

  const plays = indexes(random.int(1, 5)).map((jobId): Play => {
    const lineage = random.chance(0.6) ? lineages[lineages.length - 1] : random.pick(lineages);
    const kind = !calm && random.chance(0.05) ? 'poisoned' : random.chance(0.3) ? 'save' : 'collect';
    return { jobId, lineage, kind, cancelled: !calm && random.chance(0.1), results: new Map(), counted: new Map() };
  });
  // Jobs start and faults strike by the count of tasks run, so that they fall inside the work however fast it is.
  const cues = plays.map((play) => ({
    at: random.int(0, 25 * play.jobId),
    act: () => submit(world, play, shuffleCounts),
  }));
  for (const _ of indexes(calm ? 0 : random.int(1, 10)))
    cues.push({ at: random.int(1, 90), act: () => world.strike() });
  cues.sort((a, b) => a.at - b.at);
  try {
    for (const { at, act } of cues) {
      timeline.runUntil(
        'the next cue',
        () => (world.counts.tasks ?? 0) >= at || driver.state.dag.jobs.size === 0,
        LIMIT_MS,
      );
      act();
    }
    let settled = false;
    timeline.runUntil(
      'the jobs end',
      () => driver.ended.size === plays.length && driver.state.tasks.attempts.size === 0,
      LIMIT_MS,
    );
    timeline.after(1, () => {
      settled = true;
    });
    timeline.runUntil('the last round', () => settled, LIMIT_MS);
  } finally {
    driver.bundles.withdrawAll();
  }

  for (const play of plays) judge(world, play, plays);
  if (![...driver.ended.values()].some(Boolean)) judgeMapStages(lineages, shuffleCounts);
  checkEmpty(driver.state);
  assert.deepEqual([...driver.events.open], [], 'Something started and never ended');
  if (calm && !config.allocation)
    assert(!world.counts['tasks run again'], 'A task ran twice with no fault to excuse it');
  return world.counts;
};

function randomConfig(random: Random, calm: boolean): SchedulerConfig {
  const sometimes = <T>(feature: T): T | undefined => (random.chance(0.3) ? feature : undefined);
  const limits = { taskFailuresPerExecutor: 1, taskFailuresPerHost: 2, stageFailuresPerExecutor: 2 };
  return {
    maxTaskFailures: 4,
    maxStageFailures: 4,
    maxResultBytes: Infinity,
    cpusPerTask: 1,
    localityWaitMs: random.pick([0, 30, 3000]),
    maxSentAncestors: random.pick([0, 0, 16]),
    fair: random.chance(0.3),
    pools: [{ name: 'a', schedulingMode: 'FAIR', weight: 2, minShare: 1 }],
    speculation: calm ? undefined : sometimes({ intervalMs: 10, quantile: 0.5, multiplier: 1.5, minRuntimeMs: 2 }),
    exclusion: sometimes({ ...limits, timeoutMs: 200, appFailuresPerExecutor: 1, appExecutorsPerHost: 2 }),
    allocation: sometimes({
      min: 0,
      max: 4,
      initial: random.int(0, 2),
      ratio: 1,
      backlogMs: 50,
      idleMs: 100,
      cachedIdleMs: 300,
    }),
  };
}

function judge(world: World, play: Play, plays: readonly Play[]): void {
  const { counts, driver } = world;
  const error = driver.ended.get(play.jobId) as SparkError | undefined;
  world.count(error ? `jobs failed with ${error.code}` : 'jobs succeeded');
  if (error === undefined) {
    checkAnswer(play);
    return;
  }
  const sum = (...kinds: string[]): number => kinds.reduce((total, kind) => total + (counts[kind] ?? 0), 0);
  const excuses: Record<string, boolean> = {
    JOB_CANCELLED: play.cancelled,
    JOB_FAILED:
      sum('task failures') >= 4 &&
      (world.weather.failures > 0 || sum('crashes') >= 4 || plays.some(({ kind }) => kind === 'poisoned')),
    FETCH_FAILED: sum('crashes', 'lost workers', 'partitions', 'lost files', 'executors given back') >= 4,
    INDETERMINATE_RERUN: play.kind === 'save' && play.lineage.unsteady,
  };
  assert(excuses[error.code], `A job failed for no good reason: ${error.message}`);
}

/** An accumulator in a map stage counts each record once, also after a rollback has moved records about. */
function judgeMapStages(lineages: readonly Lineage[], shuffleCounts: ReadonlyMap<string, number>): void {
  for (const dependency of lineages.flatMap(({ node }) => node.dependencies)) {
    const input = lineages.find(({ node }) => node === dependency.parent);
    if (dependency.kind !== 'shuffle' || input === undefined) continue;
    const counts = indexes(input.node.numPartitions).map((index) =>
      shuffleCounts.get(`${dependency.write.shuffleId}/${index}`),
    );
    if (counts.every((count) => count === undefined)) continue;
    const total = counts.reduce((sum: number, count) => sum + (count ?? 0), 0);
    assert.equal(total, input.records.length, 'An accumulator is wrong');
  }
}
