import assert from 'node:assert/strict';
import { test } from 'node:test';
import { scenario } from './cluster/scenario.js';
import { runSeeds, withPlantedBug } from './seeds.js';

const SEEDS = 300;

test(`master, workers and drivers stay sound through ${SEEDS} storms, which reach every kind of fault`, () => {
  const counts = runSeeds(scenario, 0, SEEDS);
  const messages = ['lost messages', 'late messages', 'repeated messages', 'broken links', 'partitions'];
  const crashes = ['master crashes between commands', 'worker crashes', 'process crashes', 'client crashes'];
  const logged = ['no heartbeat', 'RELAUNCHING', 'Recovered', 'Took back'].map((line) => `the master logs "${line}"`);
  const outcomes = [
    'drivers run again',
    'processes ended by force',
    'executors drained',
    'workers that ended draining',
  ];
  for (const what of [...messages, ...crashes, ...logged, ...outcomes]) assert(counts[what] >= 10, what);
  assert(counts['jobs succeeded'] > SEEDS);
});

test('a seed gives the same history every time', () => {
  assert.deepEqual(runSeeds(scenario, 40, 10), runSeeds(scenario, 40, 10));
});

const bugs: [what: string, file: string, find: string, replace: string, symptom: RegExp][] = [
  [
    'a worker obeys a repeated launch',
    'worker/step/executors.ts',
    'if (ended || state.executors.has(name)) return;',
    '',
    /launched twice/,
  ],
  [
    'a worker never kills by force',
    'worker/step/step.ts',
    'for (const executor of state.executors.values()) forceIfDue(state, executor);',
    'for (const executor of state.executors.values()) executor.forceAtMs = Infinity;',
    /orphan|differ on executors/,
  ],
  [
    "a worker deletes an app's files before its executors are gone",
    'worker/step/executors.ts',
    ' || executorsOf(state, appId).length > 0',
    '',
    /deleted under its executor/,
  ],
  [
    'a worker does not say which drivers ended while it was away',
    'worker/step/step.ts',
    '[...state.endedDrivers.values()].map(({ exit }) => exit)',
    '[]',
    /ran twice|on two workers/,
  ],
  [
    'the master does not save the next executor id',
    'master/step/schedule.ts',
    'saveApp(state, app);',
    '',
    /launched twice|differ on executors|out of step/,
  ],
  [
    'the master schedules during recovery',
    'master/step/schedule.ts',
    'state.recoveryEndsMs === undefined',
    'true',
    /launched during recovery/,
  ],
  [
    'the master lets a driver that it gave up run on',
    'master/step/workers.ts',
    'worker.strangers.has(id) || ',
    '',
    /differ on drivers|starves/,
  ],
  [
    'the master does not tell a returning worker which apps have ended',
    'master/step/workers.ts',
    'else tellWorker(state, worker, { endAppId: appId });',
    '',
    /keeps the files of an ended app/,
  ],
  [
    'the master does not tell a returning app what it missed',
    'master/step/recovery.ts',
    'else sendHoldings(state, app);',
    '',
    /out of step|lost worker was not reported|does not know that an executor runs/,
  ],
  ['the master blames workers for its own pause', 'master/step/step.ts', 'forgiveOwnPause(state);', '', /own silence/],
  [
    'a driver does not repeat a kill that the master missed',
    'driver/cluster/step/holdings.ts',
    'if (killed) tellMaster(state, { killExecutorId: executorId });',
    '',
    /orphan/,
  ],
  [
    'a driver lets an executor join from a draining worker',
    'driver/cluster/roster.ts',
    'else if (!this.#ended.has(executorId))',
    'else if (false)',
    /draining worker is given tasks/,
  ],
];

for (const [what, file, find, replace, symptom] of bugs) {
  test(`a planted bug is caught: ${what}`, async (t) => {
    const bug = { file: `packages/${file}`, find, replace };
    const planted = await withPlantedBug('test/simulation/cluster/scenario.ts', bug);
    assert.throws(
      () => runSeeds(planted, 0, 3000),
      ({ message }: Error) => {
        t.diagnostic(message.split('\n')[0]);
        return symptom.test(message);
      },
    );
  });
}
