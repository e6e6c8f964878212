import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runAtScale } from './scale.js';
import { scenario } from './scheduler/scenario.js';
import { runSeeds, withPlantedBug } from './seeds.js';

test('500 seeds pass, and reach every kind of fault and recovery', () => {
  const totals = runSeeds(scenario, 0, 500);
  const faults = ['crashes', 'lost workers', 'partitions', 'lost files', 'duplicated messages', 'evictions', 'drains'];
  const recoveries = ['rollbacks', 'jobs started over', 'cached RDDs voided', 'denied commits', 'speculative tasks'];
  for (const what of [...faults, ...recoveries, 'exclusions', 'recalls', 'lineages fetched'])
    assert(totals[what] >= 10, what);
  assert(totals['jobs succeeded'] > 1000);
});

test('a seed gives the same history every time', () => {
  assert.deepEqual(runSeeds(scenario, 40, 20), runSeeds(scenario, 40, 20));
});

test('1,000 workers are all kept busy', async () => {
  const figures = await runAtScale(1000, 100_000);
  assert.equal(figures.tasks, 100_000);
  assert.equal(figures['most tasks at once'], 4000);
  assert(figures['threads busy, %'] >= 85);
});

const bugs: [what: string, file: string, find: string, replace: string, symptom: RegExp][] = [
  ['a changed rerun is not rolled back', 'dag/outcomes.ts', 'if (changed) rollBack(state, stage);', '', /is wrong/],
  ['a task that read the old version still counts', 'dag/outcomes.ts', '!attempt.stale && ', '', /is wrong/],
  ['a rollback stops at the first shuffle', 'dag/recovery.ts', 'replaced.push(shuffle)', 'void 0', /is wrong/],
  ['a rollback leaves cached blocks', 'dag/recovery.ts', 'dag.purge.due.add(rddId)', 'void 0', /is wrong/],
  [
    'a rollback keeps the results of a save',
    'dag/recovery.ts',
    'job.spec.onReset === undefined',
    'false',
    /again|twice/,
  ],
  ['accumulators are merged before a rollback', 'dag/outcomes.ts', 'slice.shuffles.size > 0', 'false', /accumulator/],
  ['a recomputed map task is accumulated', 'dag/outcomes.ts', 'accumulated[task.position] === 0', 'id >= 0', /twice/],
  ['two attempts may commit', 'dag/commits.ts', ' || stage.committers.has(position)', '', /Two attempts/],
  ['a failed committer keeps its right', 'dag/outcomes.ts', 'stage.committers.delete(task.position)', 'void 0', /Hung/],
  ['a lost map output is not run again', 'dag/shuffles.ts', 'makePending(state, task)', 'void 0', /forgotten/],
  ['a shared stage stops with its first job', 'dag/stages.ts', 'heir === undefined', 'true', /Hung|will not run/],
  ['queued tasks are never taken back', 'tasks/offers.ts', '  takeBack(state);', '', /stranded/],
];

for (const [what, file, find, replace, symptom] of bugs) {
  test(`a planted bug is caught: ${what}`, async () => {
    const bug = { file: `packages/driver/scheduler/${file}`, find, replace };
    const planted = await withPlantedBug('test/simulation/scheduler/scenario.ts', bug);
    assert.throws(() => runSeeds(planted, 0, 10_000), symptom);
  });
}
