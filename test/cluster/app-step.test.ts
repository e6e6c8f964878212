// A driver's dealings with the master and with its executors, with no I/O.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Roster } from '../../packages/driver/cluster/roster.js';
import { type AppEvent, initialState } from '../../packages/driver/cluster/step/state.js';
import { step } from '../../packages/driver/cluster/step/step.js';

const placed = { executorId: '0', workerId: 'w', transferAddress: 'w:1', draining: false, cores: 1 };

/** What the app tells a recovered master that lists executor 0, after these events. */
function answerToHoldings(...events: AppEvent[]): unknown[] {
  const state = initialState(1);
  for (const event of events) step(state, event, 0);
  const message = { holdings: { executors: [placed], workerIds: ['w'] } };
  const commands = step(state, { kind: 'fromMaster', message }, 0);
  return commands.flatMap((command) => (command.kind === 'toMaster' ? command.message : []));
}

test('an executor that joined and was given up before the master named it is killed when the master is back', () => {
  const joined: AppEvent = { kind: 'executorStarted', executorId: '0' };
  assert.deepEqual(answerToHoldings(joined), [{ startedExecutorId: '0' }]);
  assert.deepEqual(answerToHoldings(joined, { kind: 'kill', executorIds: ['0'], replace: true }), [
    { killExecutorId: '0' },
  ]);
});

test('an executor that one master reported lost and the next one lists is killed', () => {
  const executorExit = { appId: 'app', executorId: '0', state: 'LOST', reason: '', causedByApp: false };
  const answer = answerToHoldings(
    { kind: 'fromMaster', message: { executorPlaced: placed } },
    { kind: 'fromMaster', message: { executorExit } },
  );
  assert.deepEqual(answer, [{ killExecutorId: '0' }]);
});

test('an executor whose worker is drained while it starts is killed, and may not join', () => {
  const heard: string[] = [];
  const roster = new Roster(
    { checkMs: 1, timeoutMs: 10 },
    {
      executorStarted: (executorId) => heard.push(`started ${executorId}`),
      killExecutors: (executorIds, { replace }) => heard.push(`${replace ? 'replace' : 'kill'} ${executorIds}`),
      executorLost: ({ executorId }) => heard.push(`lost ${executorId}`),
      executorDraining: (executorId) => heard.push(`draining ${executorId}`),
    },
  );
  roster.admit('0');
  for (const executorId of ['0', '1']) roster.drain(executorId);
  assert.equal(roster.admit('1'), false);
  assert.deepEqual(heard, ['started 0', 'draining 0', 'replace 1']);
});
