// The cluster around the driver, and all that can go wrong in it.
import type { SchedulerConfig } from '../../../packages/driver/scheduler/config.js';
import { indexes } from '../../support/plan-nodes.js';
import type { Timeline } from '../timeline.js';
import { AppWorld, type Weather } from './app-world.js';
import { SimulatedExecutor } from './executor.js';

const HEARTBEAT_TIMEOUT_MS = 400;
const MAX_WORKERS = 4;

export class World extends AppWorld {
  readonly hosts: string[];
  /** As under a standalone master, where workers serve the files. Otherwise each executor does, as on YARN. */
  private readonly hasWorkers: boolean;
  private readonly workers = new Map<string, string>();
  protected readonly typicalTaskMs: number;
  private target: number;
  private starting = 0;

  constructor(timeline: Timeline, config: SchedulerConfig, weather: Weather) {
    super(timeline, config, weather);
    this.hosts = indexes(this.random.int(1, MAX_WORKERS)).map((index) => `host${index}`);
    this.hasWorkers = this.random.chance(0.6);
    this.typicalTaskMs = this.random.pick([0.5, 3, 20]);
    this.target = config.allocation ? 0 : this.random.int(1, MAX_WORKERS);
    this.driver.receive({ kind: 'tick' });
    this.replenish();
  }

  setTarget(total: number): void {
    this.target = total;
    this.replenish();
  }

  release(executorId: string): void {
    this.count('executors given back');
    this.crash(this.executors.get(executorId) as SimulatedExecutor, false);
  }

  /** Does one piece of harm. */
  strike(): void {
    const { random, driver } = this;
    const victim = random.pick(this.live());
    if (victim === undefined) return;
    const { address, executorId } = victim.info;
    const fault = random.pick([
      'crashes',
      'lost workers',
      'partitions',
      'lost files',
      'evictions',
      'drains',
      'kills',
      'cleanings',
    ] as const);
    this.count(fault);
    switch (fault) {
      case 'crashes':
        this.crash(victim, random.chance(0.5));
        break;
      case 'lost workers':
        this.loseWorker(victim.info.host, address);
        break;
      case 'partitions':
        this.cutOff(victim);
        break;
      case 'lost files':
        for (const taskId of this.files.get(address)?.keys() ?? [])
          if (random.chance(0.4)) this.files.get(address)?.delete(taskId);
        break;
      case 'evictions':
        for (const key of victim.blocks.keys()) {
          if (random.chance(0.5) && victim.blocks.delete(key))
            victim.outbound.send(() => driver.removeBlock(victim, key));
        }
        break;
      case 'drains':
        driver.receive({ kind: 'executorDraining', executorId });
        break;
      case 'kills':
        driver.receive({
          kind: 'killTask',
          taskId: random.pick([...driver.state.tasks.attempts.keys()]),
          reason: 'asked',
        });
        break;
      case 'cleanings':
        driver.receive({ kind: 'cleanShuffle', shuffleId: random.pick([...driver.state.dag.shuffles.keys()]) });
        break;
    }
  }

  private live(): SimulatedExecutor[] {
    return [...this.executors.values()].filter((executor) => executor.alive && this.driver.knows(executor));
  }

  private replenish(): void {
    for (; this.live().length + this.starting < this.target; this.starting++) {
      this.timeline.after(this.random.int(0, 40), () => {
        this.starting--;
        this.addExecutor();
      });
    }
  }

  private addExecutor(): void {
    const executorId = String(this.executors.size);
    const host = this.random.pick(this.hosts);
    const address = (this.hasWorkers && this.workers.get(host)) || `${host}:${executorId}`;
    this.workers.set(host, address);
    if (!this.files.has(address)) this.files.set(address, new Map());
    const cores = this.random.int(1, 3);
    const info = { executorId, host, address, filesOutlive: this.hasWorkers, cores, maxStorageBytes: 0, logUrls: {} };
    this.executors.set(executorId, new SimulatedExecutor(this, info));
    this.driver.receive({ kind: 'executorAdded', executor: info });
  }

  private crash(executor: SimulatedExecutor, causedByApp: boolean): void {
    executor.alive = false;
    if (!this.hasWorkers) this.files.delete(executor.info.address);
    if (causedByApp) this.count('task failures');
    this.timeline.after(this.random.int(0, 60), () => this.writeOff(executor, causedByApp));
  }

  private writeOff({ info: { executorId } }: SimulatedExecutor, causedByApp: boolean): void {
    this.driver.receive({
      kind: 'executorLost',
      executorId,
      reason: 'simulated',
      causedByApp,
      filesLost: !this.hasWorkers,
    });
    this.replenish();
  }

  private loseWorker(host: string, address: string): void {
    this.files.delete(address);
    this.workers.delete(host);
    for (const executor of this.executors.values())
      if (executor.alive && executor.info.address === address) this.crash(executor, false);
    this.timeline.after(this.random.int(0, 100), () =>
      this.driver.receive({ kind: 'filesLost', address, reason: 'simulated' }),
    );
  }

  /** If it lasts, the executor is written off, and what it sent meanwhile still arrives afterwards. */
  private cutOff(executor: SimulatedExecutor): void {
    const { address } = executor.info;
    const setCut = (cut: boolean): void => {
      if (cut && !this.hasWorkers) this.unreachable.add(address);
      else this.unreachable.delete(address);
      executor.inbound.setCut(cut);
      executor.outbound.setCut(cut);
    };
    const lengthMs = this.random.int(10, 2 * HEARTBEAT_TIMEOUT_MS);
    setCut(true);
    this.timeline.after(lengthMs, () => setCut(false));
    if (lengthMs > HEARTBEAT_TIMEOUT_MS)
      this.timeline.after(HEARTBEAT_TIMEOUT_MS, () => this.writeOff(executor, false));
  }
}
