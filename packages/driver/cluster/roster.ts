import { retain } from '../../core/cluster/retain.js';
import { formatDuration } from '../../core/units.js';
import type { HeartbeatTimes } from '../../executor/host/heartbeats.js';
import type { ClusterManager, ExecutorEnd } from './manager.js';

/** After a connection drops, the cluster gets this long to say why. */
export const EXPLANATION_WAIT_MS = 2000;

/** An executor calls only once, as it starts, so one that ended this many executors ago will not. */
const RETAINED_EXECUTORS = 10_000;

export interface RosterListener extends Pick<ClusterManager, 'executorStarted' | 'killExecutors'> {
  /** Once for each executor that was admitted. `asked`: the driver itself wanted it gone. */
  executorLost(end: ExecutorEnd, asked: boolean): void;
  executorDraining(executorId: string): void;
}

/** Decides which executors are the app's, from what they and the cluster say. It has no clock and does no I/O. */
export class Roster {
  /** Each executor's silence, in checks and not by the clock: time for which the driver was busy does not count. */
  readonly #silentChecks = new Map<string, number>();
  /** These may not join again, as their tasks and output have been written off. */
  readonly #ended = new Map<string, true>();

  constructor(
    private readonly times: Omit<HeartbeatTimes, 'intervalMs'>,
    private readonly listener: RosterListener,
  ) {}

  admit(executorId: string): boolean {
    if (this.#ended.has(executorId) || this.#silentChecks.has(executorId)) return false;
    this.#silentChecks.set(executorId, 0);
    this.listener.executorStarted(executorId);
    return true;
  }

  heard(executorId: string): void {
    if (this.#silentChecks.has(executorId)) this.#silentChecks.set(executorId, 0);
  }

  /** To be called every `checkMs`. */
  checkSilence(): void {
    const { checkMs, timeoutMs } = this.times;
    for (const [executorId, checks] of this.#silentChecks) {
      if (checks * checkMs < timeoutMs) this.#silentChecks.set(executorId, checks + 1);
      else this.giveUp(executorId, `it sent no heartbeat for ${formatDuration(timeoutMs)}`);
    }
  }

  /** Its tasks count as failed, as one of them may be the cause, and would be the next executor's too. */
  giveUp(executorId: string, reason: string): void {
    if (this.#ended.has(executorId)) return;
    this.listener.killExecutors([executorId], { replace: true });
    this.end({ executorId, reason, causedByApp: true });
  }

  /** False if none of them is here. */
  dismiss(executorIds: readonly string[], options: { replace: boolean }): boolean {
    const known = executorIds.filter((executorId) => this.#silentChecks.has(executorId));
    if (known.length === 0) return false;
    this.listener.killExecutors(known, options);
    const reason = 'the driver asked for it to be killed';
    for (const executorId of known) this.end({ executorId, reason, causedByApp: false }, true);
    return true;
  }

  drain(executorId: string): void {
    if (this.#silentChecks.has(executorId)) {
      this.listener.executorDraining(executorId);
    } else if (!this.#ended.has(executorId)) {
      // It is still starting. If it joined, nothing would tell the scheduler to let it go.
      this.listener.killExecutors([executorId], { replace: true });
      this.end({ executorId, reason: 'its worker is being drained', causedByApp: false });
    }
  }

  end(end: ExecutorEnd, asked = false): void {
    retain(this.#ended, end.executorId, true, RETAINED_EXECUTORS);
    if (this.#silentChecks.delete(end.executorId)) this.listener.executorLost(end, asked);
  }
}
