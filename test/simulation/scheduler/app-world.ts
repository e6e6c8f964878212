// One app's driver, executors and files, whatever cluster gives it the executors.
import { toErrorData } from '../../../packages/core/errors.js';
import type { TaskBundle } from '../../../packages/core/plan/bundle.js';
import { fetchResource } from '../../../packages/core/resources.js';
import type { TaskEnd, TaskSpec } from '../../../packages/core/task/task.js';
import type { SchedulerConfig } from '../../../packages/driver/scheduler/config.js';
import { decodeBundle } from '../../../packages/executor/task/bundle-codec.js';
import type { Random } from '../../support/random.js';
import type { Timeline } from '../timeline.js';
import { SimulatedDriver } from './driver.js';
import type { SimulatedExecutor } from './executor.js';

/** Chances, for each message or task. */
export interface Weather {
  duplicates: number;
  longDelays: number;
  failures: number;
  stragglers: number;
}

export abstract class AppWorld {
  readonly random: Random;
  readonly driver: SimulatedDriver;
  readonly executors = new Map<string, SimulatedExecutor>();
  /** By address, then by map task: the records for each reducer. */
  readonly files = new Map<string, Map<number, number[][]>>();
  readonly counts: Record<string, number> = {};
  protected readonly unreachable = new Set<string>();
  protected abstract readonly typicalTaskMs: number;
  private readonly checksums = new Map<string, number>();
  private readonly bundles = new Map<string, TaskBundle>();
  private readonly runs = new Set<string>();

  constructor(
    readonly timeline: Timeline,
    config: SchedulerConfig,
    readonly weather: Weather,
  ) {
    this.random = timeline.random;
    this.driver = new SimulatedDriver(this, config);
  }

  /** The scheduler wants this many executors. */
  abstract setTarget(total: number): void;
  /** The scheduler gives an executor back. */
  abstract release(executorId: string): void;

  count(what: string): void {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  messageDelayMs(): number {
    return this.random.chance(this.weather.longDelays) ? this.random.int(5, 80) : this.random.next();
  }

  taskMs(): number {
    return this.typicalTaskMs * (0.5 + this.random.next()) * (this.random.chance(this.weather.stragglers) ? 40 : 1);
  }

  /** Decoded once, but asked for each time: the driver must still publish it. */
  bundle(key: string): TaskBundle {
    const bytes = fetchResource(key);
    const bundle = this.bundles.get(key) ?? decodeBundle(bytes);
    this.bundles.set(key, bundle);
    return bundle;
  }

  noteRun({ stageId, partition }: TaskSpec): void {
    this.count('tasks');
    if (this.runs.size === this.runs.add(`${stageId}/${partition}`).size) this.count('tasks run again');
  }

  mishap({ properties, partition }: TaskSpec): TaskEnd | undefined {
    const isPoisoned = properties.poison === String(partition);
    if (!isPoisoned && !this.random.chance(this.weather.failures)) return undefined;
    this.count('task failures');
    return { kind: 'failed', error: toErrorData('Simulated failure'), retry: true };
  }

  /** Equal only for equal output, since a collision would be the simulation's fault and not the scheduler's. */
  checksumOf(blocks: number[][]): number {
    const text = JSON.stringify(blocks);
    if (!this.checksums.has(text)) this.checksums.set(text, this.checksums.size);
    return this.checksums.get(text) as number;
  }

  readFile(address: string, mapTaskId: number): number[][] | undefined {
    return this.unreachable.has(address) ? undefined : this.files.get(address)?.get(mapTaskId);
  }
}
