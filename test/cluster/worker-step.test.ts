import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { ToWorker } from '../../packages/core/cluster/protocol.js';
import { checkFromWorker } from '../../packages/master/checks.js';
import { snapshotOf } from '../../packages/worker/snapshot.js';
import { type Command, initialState, type WorkerEvent } from '../../packages/worker/step/state.js';
import { registration, step } from '../../packages/worker/step/step.js';

const appId = 'app-20250101120000-0001';
const driverId = 'driver-20250101120000-0001';
const name = `${appId}/0`;
const sealed = Buffer.alloc(0);
const grant = { appId, executorId: '0', cores: 1, memoryMb: 512 };
const launchExecutor = { grant, appName: 'app', sealed };
const launchDriver = {
  driverId,
  description: { mainClass: 'app.ts', cores: 1, memoryMb: 512, supervise: true, sealed },
};

/** A worker with no I/O. Each call gives a word or two for each command. */
class Bench {
  readonly state = initialState(
    {
      description: { id: 'worker-20250101120000-a', host: 'a', port: 1, cores: 4, memoryMb: 4096, webUiUrl: '' },
      driverGraceMs: 10_000,
      sweepIntervalMs: Infinity,
      retained: 2,
    },
    0,
  );

  apply(event: WorkerEvent, nowMs = this.state.nowMs): string[] {
    return step(this.state, event, nowMs).flatMap(wordsFor);
  }

  order(message: ToWorker): string[] {
    return this.apply({ kind: 'fromMaster', message });
  }

  ends(name: string, code: number, afterMs = 0): string[] {
    const end = { code, signal: null, stderrTail: '' };
    return this.apply({ kind: 'processEnded', name, end }, this.state.nowMs + afterMs);
  }

  /** Goes on to the time for which it has asked. */
  wake(): [afterMs: number, ...commands: string[]] {
    const { wakeAtMs, nowMs } = this.state;
    return [wakeAtMs - nowMs, ...this.apply({ kind: 'tick' }, wakeAtMs)];
  }
}

function wordsFor(command: Command): string[] {
  if (command.kind === 'log' || command.kind === 'wake') return [];
  if (command.kind !== 'toMaster') return [command.kind === 'signal' ? command.signal : command.kind];
  checkFromWorker(command.message);
  const { executorExit, driverExit } = command.message;
  return [`tell ${(executorExit ?? driverExit)?.state ?? Object.keys(command.message)}`];
}

test('an order that comes again starts nothing, and gets the same answer', () => {
  const bench = new Bench();
  assert.deepEqual([bench.order({ launchExecutor }), bench.order({ launchExecutor })], [['startExecutor'], []]);
  assert.deepEqual([bench.ends(name, 1), bench.order({ launchExecutor })], [['tell FAILED'], ['tell FAILED']]);

  assert.deepEqual([bench.order({ launchDriver }), bench.order({ launchDriver })], [['fetchUpload'], []]);
  bench.apply({ kind: 'fetched', driverId });
  assert.deepEqual(bench.ends(driverId, 0), ['deleteUpload']);
  assert.deepEqual(bench.apply({ kind: 'uploadDeleted', driverId }), ['tell FINISHED']);
  assert.deepEqual(bench.order({ launchDriver }), ['tell FINISHED']);
});

test('an id that is no safe name for a folder starts nothing', () => {
  const bench = new Bench();
  for (const odd of [{ appId: '../app' }, { executorId: '..' }]) {
    assert.deepEqual(bench.order({ launchExecutor: { ...launchExecutor, grant: { ...grant, ...odd } } }), [
      'tell FAILED',
    ]);
  }
  assert.deepEqual(bench.order({ launchDriver: { ...launchDriver, driverId: '../driver' } }), ['tell ERROR']);
  checkFromWorker(registration(bench.state));
});

test('an error of any length is reported in words that the master accepts', () => {
  const bench = new Bench();
  bench.order({ launchExecutor });
  assert.deepEqual(bench.apply({ kind: 'startFailed', name, error: 'x'.repeat(100_000) }), ['tell FAILED']);
});

test('a stopping worker leaves the master, then ends its processes, then deletes their files', () => {
  const bench = new Bench();
  bench.order({ launchExecutor });
  assert.deepEqual(bench.apply({ kind: 'stop' }), ['leaveMaster']);
  assert.deepEqual(bench.order({ launchDriver }), []);
  assert.deepEqual(bench.apply({ kind: 'leftMaster' }), ['closeApp', 'SIGTERM']);
  assert.deepEqual(bench.wake(), [2000, 'SIGKILL']);
  assert.deepEqual(bench.ends(name, 1), ['deleteApp']);
  assert.deepEqual(bench.apply({ kind: 'appDeleted', appId }), ['exit']);
  assert.equal(snapshotOf(bench.state, '').executors[0].message, 'its worker stopped');
});

test('a supervised driver pauses twice as long each time, up to a minute, until a run lasts', () => {
  const bench = new Bench();
  bench.order({ launchDriver });
  bench.apply({ kind: 'fetchFailed', driverId, error: '', masterAway: true });
  assert.deepEqual(bench.wake(), [1000, 'fetchUpload']);
  bench.apply({ kind: 'fetched', driverId });
  const pauses = [0, 0, 0, 0, 0, 0, 0, 0, 6000, 0].map((runMs) => {
    bench.ends(driverId, 1, runMs);
    return bench.wake()[0] / 1000;
  });
  assert.deepEqual(pauses, [1, 2, 4, 8, 16, 32, 60, 60, 1, 2]);
  bench.ends(driverId, 1);
  assert.deepEqual(bench.order({ killDriverId: driverId }), ['deleteUpload']);
  assert.deepEqual(bench.wake().slice(1), []);
  assert.deepEqual(bench.apply({ kind: 'uploadDeleted', driverId }), ['tell KILLED']);
});

test('a draining worker waits for the word of the master, and not for an app that it could not open', () => {
  const bench = new Bench();
  assert.deepEqual(bench.apply({ kind: 'drain' }), ['tell draining']);
  assert.deepEqual(bench.order({ launchExecutor }), ['startExecutor']);
  bench.apply({ kind: 'appNotOpened', appId });
  assert.deepEqual(bench.apply({ kind: 'startFailed', name, error: '' }), ['tell FAILED']);
  assert.deepEqual(bench.order({ drain: true }), ['leaveMaster']);
});
