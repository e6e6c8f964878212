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

const bugs: [what: string, file: string, find: string, replace: string][] = [
  [
    'a worker obeys a repeated launch',
    'worker/step/executors.ts',
    'if (ended || state.executors.has(name)) return;',
    '',
  ],
  [
    'a worker never kills by force',
    'worker/step/step.ts',
    'for (const executor of state.executors.values()) forceIfDue(state, executor);',
    'for (const executor of state.executors.values()) executor.forceAtMs = Infinity;',
  ],
  [
    "a worker deletes an app's files before its executors are gone",
    'worker/step/executors.ts',
    ' || executorsOf(state, appId).length > 0',
    '',
  ],
  [
    'a worker does not say which drivers ended while it was away',
    'worker/step/step.ts',
    '[...state.endedDrivers.values()].map(({ exit }) => exit)',
    '[]',
  ],
  ['the master does not save the next executor id', 'master/step/schedule.ts', 'saveApp(state, app);', ''],
  ['the master schedules during recovery', 'master/step/schedule.ts', 'state.recoveryEndsMs === undefined', 'true'],
  ['the master lets a driver that it gave up run on', 'master/step/workers.ts', 'worker.strangers.has(id) || ', ''],
  [
    'the master does not tell a returning worker which apps have ended',
    'master/step/workers.ts',
    'else tellWorker(state, worker, { endAppId: appId });',
    '',
  ],
  [
    'the master does not tell a returning app what it missed',
    'master/step/recovery.ts',
    'else sendHoldings(state, app);',
    '',
  ],
  ['the master blames workers for its own pause', 'master/step/step.ts', 'forgiveOwnPause(state);', ''],
  [
    'a driver does not repeat a kill that the master missed',
    'driver/cluster/step/holdings.ts',
    'if (killed) tellMaster(state, { killExecutorId: executorId });',
    '',
  ],
  [
    'a driver lets an executor join from a draining worker',
    'driver/cluster/roster.ts',
    'else if (!this.#ended.has(executorId))',
    'else if (false)',
  ],
];

for (const [what, file, find, replace] of bugs) {
  test(`a planted bug is caught: ${what}`, async (t) => {
    const bug = { file: `packages/${file}`, find, replace };
    const planted = await withPlantedBug('test/simulation/cluster/scenario.ts', bug);
    assert.throws(
      () => runSeeds(planted, 0, 3000),
      ({ message, cause }: Error) => {
        t.diagnostic(message.split('\n')[0]);
        // It was one of the checks that failed, and only because of the bug.
        scenario(Number(/\d+/.exec(message)));
        return cause instanceof assert.AssertionError;
      },
    );
  });
}
