import type { ProcessEnd } from '../../../packages/core/cluster/exit-reason.js';
import type { World } from './world.js';

export type Ending = 'exits' | 'crashes' | 'vanishes';

/** An executor's or a driver's process on a worker's machine. */
export class SimulatedProcess {
  /** False from the moment that it begins to end. */
  working = true;
  /** It does nothing, and only SIGKILL ends it. */
  frozen = false;
  askedToEndAtMs: number | undefined;
  /** Called once, when it stops working. One that `vanishes` closes no connection. */
  onEnding: (how: Ending) => void = () => undefined;
  #gone = false;

  constructor(
    private readonly world: World,
    readonly share: { cores: number; memoryMb: number; appId?: string },
    private readonly ended: (end: ProcessEnd) => void,
  ) {}

  /** Of its own accord, and after its shutdown hooks. */
  exit(code: number): void {
    if (this.frozen || !this.working) return;
    this.#stopWorking('exits');
    const hooksMs = this.world.unlucky('slow shutdowns', 0.1) ? 5000 : 100;
    this.world.within(hooksMs, () => this.#end(code, null));
  }

  kill(how: Ending = 'crashes'): void {
    this.#stopWorking(how);
    this.world.within(20, () => this.#end(null, 'SIGKILL'));
  }

  #stopWorking(how: Ending): void {
    if (!this.working) return;
    this.working = false;
    this.onEnding(how);
  }

  #end(code: number | null, signal: string | null): void {
    if (this.#gone) return;
    this.#gone = true;
    this.ended({ code, signal, stderrTail: '' });
  }
}
