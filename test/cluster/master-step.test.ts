import assert from 'node:assert/strict';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { UNLIMITED } from '../../packages/core/cluster/limits.js';
import type {
  AppDescription,
  FromApp,
  FromWorker,
  RegisterWorker,
  ToApp,
  ToWorker,
} from '../../packages/core/cluster/protocol.js';
import { packageRoot } from '../../packages/core/home.js';
import { Settings } from '../../packages/core/settings/settings.js';
import { masterConfig } from '../../packages/master/master.js';
import { RecoveryStore } from '../../packages/master/recovery-store.js';
import { snapshotOf } from '../../packages/master/snapshot.js';
import { allocate } from '../../packages/master/step/allocation.js';
import { initialState } from '../../packages/master/step/recovery.js';
import type { MasterEvent, MasterState, SavedRecord } from '../../packages/master/step/state.js';
import { step } from '../../packages/master/step/step.js';

/** A master with no I/O. Peers are named, and each keeps what it was told. */
class Bench {
  readonly state: MasterState;
  readonly disk = new Map<string, SavedRecord>();
  readonly #links = new Map<string, number>();
  readonly #inboxes: (ToWorker & ToApp)[][] = [];
  #nowMs = 0;

  constructor(conf: Record<string, string> = {}, records: Iterable<SavedRecord> = []) {
    this.state = initialState(masterConfig(new Settings(conf)), 0, [...records]);
  }

  apply(event: MasterEvent): void {
    for (const command of step(this.state, event, this.#nowMs)) {
      if (command.kind === 'save') this.disk.set(command.name, command.record);
      if (command.kind === 'forget') this.disk.delete(command.name);
      if (command.kind === 'toWorker' || command.kind === 'toApp') {
        this.#inboxes[command.link].push(command.message as ToWorker & ToApp);
      }
    }
  }

  worker(id: string, cores: number, memoryMb = 65_536, report: Partial<RegisterWorker> = {}): void {
    this.#links.set(id, this.#inboxes.push([]) - 1);
    const description = { id, host: id, port: 1, cores, memoryMb, webUiUrl: '' };
    const nothing = { draining: false, executors: [], appIds: [], driverIds: [], driverExits: [] };
    this.fromWorker(id, { register: { description, ...nothing, ...report } });
  }

  app(id: string, demand: Partial<AppDescription> = {}, { executorLimit = UNLIMITED, rejoining = false } = {}): void {
    this.#links.set(id, this.#inboxes.push([]) - 1);
    const usual = { name: id, user: '', maxCores: 0, executorCores: 0, executorMemoryMb: 1024, driverId: '' };
    const description = { id, ...usual, sealed: Buffer.from(id), ...demand };
    this.fromApp(id, { register: { description, executorLimit, rejoining } });
  }

  fromWorker(id: string, message: FromWorker): void {
    this.apply({ kind: 'fromWorker', link: this.#links.get(id) as number, message });
  }

  fromApp(id: string, message: FromApp): void {
    this.apply({ kind: 'fromApp', link: this.#links.get(id) as number, message });
  }

  exit(workerId: string, appId: string, executorId: number, state = 'FAILED'): void {
    const executorExit = { appId, executorId: String(executorId), state, reason: 'it broke', causedByApp: true };
    this.fromWorker(workerId, { executorExit });
  }

  /** Only the workers named send heartbeats meanwhile. */
  wait(durationMs: number, ...beating: string[]): void {
    for (const end = this.#nowMs + durationMs; this.#nowMs < end; ) {
      this.#nowMs += this.state.config.tickMs;
      for (const id of beating) this.fromWorker(id, { heartbeat: true });
      this.apply({ kind: 'tick' });
    }
  }

  told<Kind extends keyof (ToWorker & ToApp)>(id: string, kind: Kind): NonNullable<(ToWorker & ToApp)[Kind]>[] {
    return this.#inboxes[this.#links.get(id) as number].flatMap((message) => message[kind] ?? []);
  }

  /** The cores of each of the app's executors, by worker. */
  layout(appId: string): Record<string, number[]> {
    const layout: Record<string, number[]> = {};
    for (const { worker, grant } of this.state.apps.get(appId)?.executors.values() ?? []) {
      layout[worker.description.id] = [...(layout[worker.description.id] ?? []), grant.cores];
    }
    return layout;
  }
}

test("cores are dealt as in Spark's examples", () => {
  const offers = Array.from({ length: 3 }, () => ({ freeCores: 10, freeMemoryMb: 65_536 }));
  const deal = (coresLeft: number, executorCores: number | undefined, spreadOut: boolean, executorsLeft = UNLIMITED) =>
    allocate({ coresLeft, executorCores, executorMemoryMb: 1024, executorsLeft }, offers, spreadOut).map((executors) =>
      executors.reduce((sum, cores) => sum + cores, 0),
    );
  assert.deepEqual([deal(8, undefined, true), deal(8, undefined, false)].map(String), ['3,3,2', '8,0,0']);
  assert.deepEqual([deal(16, undefined, true), deal(16, undefined, false)].map(String), ['6,5,5', '10,6,0']);
  assert.deepEqual([deal(20, 2, true), deal(20, 2, false)].map(String), ['8,6,6', '10,10,0']);
  assert.deepEqual([deal(UNLIMITED, 3, true), deal(UNLIMITED, 3, false)].map(String), ['9,9,9', '9,9,9']);
  assert.deepEqual([deal(UNLIMITED, undefined, true, 2), deal(UNLIMITED, 2, true, 5)].map(String), [
    '10,10,0',
    '4,4,2',
  ]);
});

test('memory is charged once for each executor', () => {
  const bench = new Bench();
  bench.worker('w', 8, 2500);
  bench.app('fixed', { executorCores: 2 });
  assert.deepEqual(bench.layout('fixed'), { w: [2, 2] });
  bench.app('flexible', { executorMemoryMb: 400 });
  assert.deepEqual(bench.layout('flexible'), { w: [4] });
});

test('the freest worker goes first, and then the higher id', () => {
  const bench = new Bench();
  for (const [id, cores] of Object.entries({ a: 3, b: 2, c: 2 })) bench.worker(id, cores);
  bench.app('app', { maxCores: 2 });
  assert.deepEqual(bench.layout('app'), { a: [1], c: [1] });
});

test('apps are served as they came, one that does not fit blocks nobody, and those that wait are told why', () => {
  const bench = new Bench();
  bench.app('huge', { executorMemoryMb: 8192 });
  bench.worker('w', 2, 4096);
  bench.app('first');
  bench.app('second');
  bench.app('third');
  assert.deepEqual(bench.layout('first'), { w: [2] });
  assert.match(bench.told('huge', 'shortfall')[0], /asks for 1 core and 8\.0 GiB.*no worker/);
  assert.match(bench.told('huge', 'shortfall')[1], /none is that large: the closest has 2 cores and 4\.0 GiB/);
  assert.match(bench.told('second', 'shortfall')[0], /0 cores and 3\.0 GiB free; the rest is held by first/);

  bench.fromApp('first', { finish: 'FINISHED' });
  assert.deepEqual(bench.told('w', 'endAppId'), ['first']);
  assert.deepEqual(bench.layout('second'), {}, 'cores are free only once the executor is gone');
  bench.exit('w', 'first', 0, 'KILLED');
  assert.deepEqual([bench.layout('second'), bench.layout('third')], [{ w: [2] }, {}]);
  assert.equal(bench.told('second', 'shortfall').at(-1), '');
});

test('the limit on executors follows the app', () => {
  const bench = new Bench();
  bench.worker('w', 4);
  bench.app('app', { executorCores: 1 }, { executorLimit: 0 });
  assert.deepEqual([bench.layout('app'), bench.told('app', 'shortfall')], [{}, ['']]);
  bench.fromApp('app', { executorLimit: 3 });
  bench.fromApp('app', { executorLimit: 2 });
  assert.deepEqual(bench.layout('app'), { w: [1, 1, 1] });
  for (const executorId of [0, 1]) bench.exit('w', 'app', executorId, 'KILLED');
  assert.deepEqual([...(bench.state.apps.get('app')?.executors.keys() ?? [])], ['2', '3']);
});

test("a draining worker's executors are replaced at once, elsewhere", () => {
  const bench = new Bench();
  bench.worker('old', 4);
  bench.worker('new', 2);
  bench.app('app', { maxCores: 1 });
  bench.apply({ kind: 'drainWorker', workerId: 'old' });
  assert.deepEqual(bench.told('app', 'drainingExecutorId'), ['0']);
  assert.deepEqual(bench.layout('app'), { old: [1], new: [1] });
});

test('an order to kill an executor is repeated to a worker that connects anew', () => {
  const bench = new Bench();
  bench.worker('w', 1);
  bench.app('app');
  bench.fromApp('app', { killExecutorId: '0' });
  const executors = bench.told('w', 'launchExecutor').flatMap(({ grant }) => grant ?? []);
  bench.worker('w', 1, 65_536, { executors, appIds: ['app'] });
  assert.deepEqual(
    bench.told('w', 'killExecutor').map(({ executorId }) => executorId),
    ['0'],
  );
});

test('an app cannot take the place of another', () => {
  const bench = new Bench();
  bench.app('app');
  const link = bench.state.apps.get('app')?.link;
  bench.app('app', { sealed: Buffer.from('other') }, { rejoining: true });
  assert.match(bench.told('app', 'removed')[0].reason, /another app has the id/);
  assert.equal(bench.state.apps.get('app')?.link, link);
});

test('a thousand workers are all given work', () => {
  const bench = new Bench();
  for (let worker = 0; worker < 1000; worker++) bench.worker(`w${worker}`, 8);
  bench.app('app', { executorCores: 2, maxCores: 6000 });
  assert.deepEqual(Object.values(bench.layout('app')).map(String), Array(1000).fill('2,2,2'));
});

test("case 38: a supervised driver's worker times out and comes back, and one driver and one app remain", () => {
  const bench = new Bench();
  bench.worker('flaky', 4);
  bench.worker('steady', 2);
  const description = { mainClass: 'app.ts', cores: 1, memoryMb: 1024, supervise: true, sealed: Buffer.alloc(0) };
  bench.apply({ kind: 'submitDriver', submissionId: 's', description });
  const [{ driverId: first }] = bench.told('flaky', 'launchDriver');
  bench.app('old', { driverId: first, maxCores: 1 });
  const executors = bench.told('flaky', 'launchExecutor').flatMap(({ grant }) => grant ?? []);

  bench.wait(70_000, 'steady');
  const [{ driverId: second }] = bench.told('steady', 'launchDriver');
  assert.notEqual(second, first);
  bench.app('new', { driverId: second, maxCores: 1 });
  bench.worker('flaky', 4, 65_536, { executors, appIds: ['old'], driverIds: [first] });
  assert.deepEqual(bench.told('flaky', 'killDriverId'), [first]);
  assert.deepEqual(bench.told('flaky', 'killExecutor'), executors);
  assert.equal(executors.length, 1);
  bench.fromWorker('flaky', { driverExit: { driverId: first, state: 'KILLED', reason: '' } });

  const { drivers, apps } = snapshotOf(bench.state, '');
  assert.deepEqual(
    drivers.map(({ id, state }) => `${id} ${state}`),
    [`${first} RELAUNCHING`, `${second} RUNNING`],
  );
  assert.deepEqual(
    apps.map(({ id, state }) => `${id} ${state}`),
    ['old FAILED', 'new RUNNING'],
  );
  bench.apply({ kind: 'killDriver', driverId: first });
  assert.deepEqual(bench.told('steady', 'killDriverId'), [second], 'the old id still names the submission');
});

test('a worker gets no work while a driver that the master gave up still holds its cores', () => {
  const bench = new Bench();
  bench.worker('w', 1, 1024, { driverIds: ['old'] });
  bench.app('app');
  assert.deepEqual([bench.told('w', 'killDriverId'), bench.layout('app')], [['old'], {}]);
  assert.match(bench.told('app', 'shortfall')[0], /w has room once it has ended old/);
  bench.fromWorker('w', { driverExit: { driverId: 'old', state: 'KILLED', reason: '' } });
  assert.deepEqual(bench.layout('app'), { w: [1] });
});

test('case 39: an app whose executors never start is removed at the limit', () => {
  const bench = new Bench({ 'spark.deploy.maxExecutorRetries': '3' });
  bench.worker('w', 1);
  bench.app('app');
  for (const executorId of [0, 1]) bench.exit('w', 'app', executorId);
  bench.fromApp('app', { startedExecutorId: '2' });
  for (const executorId of [2, 3, 4]) bench.exit('w', 'app', executorId);
  assert.deepEqual(bench.told('app', 'removed'), [], 'one that started resets the count');
  bench.exit('w', 'app', 5);
  assert.match(bench.told('app', 'removed')[0].reason, /3 executors in a row failed to start.*it broke/);
  assert.equal(bench.state.endedApps.get('app')?.state, 'FAILED');
});

test('a worker that cannot start executors is passed over, and does not spin', () => {
  const bench = new Bench();
  bench.worker('bad', 2);
  bench.worker('good', 1);
  bench.app('app', { maxCores: 1 });
  bench.exit('bad', 'app', 0);
  assert.deepEqual(bench.layout('app'), { good: [1] });

  const busy = new Bench();
  busy.worker('good', 1);
  busy.app('app');
  busy.fromApp('app', { startedExecutorId: '0' });
  busy.worker('bad', 1);
  for (let executorId = 1; executorId <= 30; executorId++) busy.exit('bad', 'app', executorId);
  assert.equal(busy.told('bad', 'launchExecutor').length, 10);
  busy.wait(10_000, 'good', 'bad');
  assert.equal(busy.told('bad', 'launchExecutor').length, 11);
});

test('case 40: a restarted master rebuilds its books from reports, and schedules nothing until then', () => {
  const before = new Bench();
  for (const id of ['a', 'b']) before.worker(id, 4);
  before.app('app', { maxCores: 4 });
  const reportOf = (id: string): Partial<RegisterWorker> => ({
    executors: before.told(id, 'launchExecutor').flatMap(({ grant }) => grant ?? []),
    appIds: ['app'],
  });

  const after = new Bench({}, before.disk.values());
  after.worker('a', 4, 65_536, reportOf('a'));
  after.app('app', { maxCores: 4 }, { rejoining: true });
  after.app('newcomer', { maxCores: 1 });
  assert.equal(snapshotOf(after.state, '').status, 'RECOVERING');
  assert.deepEqual([after.layout('app'), after.layout('newcomer')], [{ a: [2] }, {}]);
  after.worker('b', 4, 65_536, reportOf('b'));
  const { status, workers } = snapshotOf(after.state, '');
  assert.deepEqual([status, ...workers.map((w) => `${w.coresUsed} ${w.memoryUsedMb}`)], ['ALIVE', '2 1024', '3 2048']);

  const silent = new Bench({}, before.disk.values());
  silent.worker('a', 4, 65_536, reportOf('a'));
  silent.app('app', { maxCores: 4 }, { rejoining: true });
  silent.wait(60_000, 'a');
  assert.deepEqual(silent.told('app', 'holdings')[0].workerIds, ['a']);
  assert.deepEqual(
    silent.told('a', 'launchExecutor').map(({ grant }) => grant?.executorId),
    ['2'],
  );

  assert.equal(snapshotOf(new Bench({}, []).state, '').status, 'ALIVE');
});

function sampleCopy(t: TestContext): string {
  const folder = mkdtempSync(join(tmpdir(), 'sparklet-recovery-'));
  t.after(() => rmSync(folder, { recursive: true }));
  cpSync(join(packageRoot, 'test/samples/recovery-v1'), folder, { recursive: true });
  return folder;
}

test('recovery state of version 1 is read', (t) => {
  const { state } = new Bench({}, new RecoveryStore(sampleCopy(t)).load());
  const { workers, apps, drivers } = snapshotOf(state, '');
  assert.deepEqual(
    workers.map(({ id, cores, coresUsed }) => [id, cores, coresUsed]),
    [['worker-20250101120000-10.0.0.2-40001', 8, 1]],
  );
  assert.deepEqual(
    apps.map(({ name, state }) => [name, state]),
    [['Wörter zählen', 'UNKNOWN']],
  );
  assert.deepEqual(
    drivers.map(({ id, workerId }) => [id, workerId]),
    [['driver-20250101120100-0003', workers[0].id]],
  );
  const [app] = state.apps.values();
  assert.deepEqual([app.nextExecutorId, app.description.sealed], [5, Buffer.from([0, 1, 254, 255])]);
});

test('recovery state that is damaged or from a later version is refused by name', (t) => {
  const folder = sampleCopy(t);
  const file = join(folder, readdirSync(folder).find((name) => name.startsWith('app_')) as string);
  const text = readFileSync(file, 'utf8');
  const faults: [string, RegExp][] = [
    [text.replace('"nextExecutorId": 5', '"nextExecutorId": 4'), /app_.* fails its checksum/],
    [text.slice(0, 50), /app_.* is not JSON/],
    ['null', /fails its checksum/],
    [text.replace('"version": 1', '"version": 2'), /has version 2/],
  ];
  for (const [contents, message] of faults) {
    writeFileSync(file, contents);
    assert.throws(() => new RecoveryStore(folder).load(), message);
  }
});
