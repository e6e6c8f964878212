// A listener for SIGINT runs only when the event loop turns, so a driver in a synchronous loop would ignore Ctrl-C.
// Another thread therefore watches the driver's pulse, and takes the signal over for as long as there is none.
import { rmSync } from 'node:fs';
import { runInNewContext } from 'node:vm';

/** The key of a `Watch` in a thread's environment data. */
export const WATCH_KEY = 'sparklet.interruptWatch';

export const PULSE_MS = 100;
const MISSED_PULSES = 3;
/** A driver that wakes within this time of the signal still stops in good order. */
const GRACE_MS = 1000;

/** Positions in `Watch.cells`. `wanted` is 0 while the app has a listener of its own. */
export const Cell = { pulse: 0, phase: 1, wanted: 2 } as const;

/** After the last two, the driver has to install its handler again. */
export const Phase = { watching: 0, takenOver: 1, handedBack: 2, interrupted: 3 } as const;

export interface Watch {
  cells: Int32Array;
  /** To delete before the process is ended. */
  folders: readonly string[];
}

/** Only `vm` lets a thread other than the main one hear of SIGINT. */
function awaitPulse(cells: Int32Array, pulse: number, timeoutMs: number): 'pulse' | 'signal' | 'nothing' {
  const wait = (): string => Atomics.wait(cells, Cell.pulse, pulse, timeoutMs);
  try {
    return runInNewContext('wait()', { wait }, { breakOnSigint: true }) === 'timed-out' ? 'nothing' : 'pulse';
  } catch {
    return 'signal';
  }
}

function takeOver({ cells, folders }: Watch, pulse: number): void {
  const interrupted = awaitPulse(cells, pulse, Number.POSITIVE_INFINITY) === 'signal';
  if (interrupted && awaitPulse(cells, pulse, GRACE_MS) !== 'pulse') {
    try {
      for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 5, retryDelay: 10 });
    } finally {
      // `vm` has left the signal with its default effect.
      process.kill(process.pid, 'SIGINT');
    }
  }
  Atomics.store(cells, Cell.phase, interrupted ? Phase.interrupted : Phase.handedBack);
  Atomics.notify(cells, Cell.phase);
}

/** For any number of threads, of which one takes over. It blocks, so it does that only when it `isIdle`. */
export function watchPulse(watch: Watch, isIdle: () => boolean): NodeJS.Timeout {
  const { cells } = watch;
  let [last, missed] = [-1, 0];
  return setInterval(() => {
    const pulse = Atomics.load(cells, Cell.pulse);
    [last, missed] = [pulse, pulse === last ? missed + 1 : 0];
    if (missed < MISSED_PULSES || !Atomics.load(cells, Cell.wanted) || !isIdle()) return;
    if (Atomics.compareExchange(cells, Cell.phase, Phase.watching, Phase.takenOver) === Phase.watching)
      takeOver(watch, pulse);
  }, PULSE_MS);
}
