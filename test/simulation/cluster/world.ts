import { Timeline } from '../timeline.js';
import type { SimulatedApp } from './app.js';
import { SimulatedMaster } from './master.js';
import type { SimulatedWorker } from './worker.js';

/** What really became of an app in cluster deploy mode, whatever the master believes. */
export interface Submission {
  supervise: boolean;
  runs: number;
  /** It has succeeded, or was killed, or could not be started. */
  mayEnd: boolean;
}

/** One cluster, with all that has ever run in it. */
export class World {
  readonly timeline: Timeline;
  readonly random: Timeline['random'];
  readonly counts: Record<string, number> = {};
  readonly master: SimulatedMaster;
  readonly workers: SimulatedWorker[] = [];
  readonly apps = new Map<string, SimulatedApp>();
  readonly submissions = new Map<string, Submission>();
  /** By the name of each process that was ever started: where. */
  readonly started = new Map<string, SimulatedWorker>();
  /** Faults happen only in the storm. Through the calm all apps stay, and at the close each ends with its jobs. */
  season: 'storm' | 'calm' | 'close' = 'storm';

  constructor(seed: number) {
    this.timeline = new Timeline(seed);
    this.random = this.timeline.random;
    this.master = new SimulatedMaster(this);
  }

  count(what: string, times = 1): void {
    this.counts[what] = (this.counts[what] ?? 0) + times;
  }

  /** Whether a fault strikes here. */
  unlucky(fault: string, chance: number): boolean {
    const strikes = this.season === 'storm' && this.random.chance(chance);
    if (strikes) this.count(fault);
    return strikes;
  }

  within(mostMs: number, action: () => void): void {
    this.timeline.after(this.random.int(1, mostMs), action);
  }

  runFor(durationMs: number): void {
    let over = false;
    this.timeline.after(durationMs, () => {
      over = true;
    });
    this.timeline.runUntil('time has passed', () => over, Infinity);
  }

  liveWorkers(): SimulatedWorker[] {
    return this.workers.filter(({ alive }) => alive);
  }

  liveApps(): SimulatedApp[] {
    return [...this.apps.values()].filter(({ alive }) => alive);
  }
}
