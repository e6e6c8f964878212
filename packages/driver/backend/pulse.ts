import { isMainThread, setEnvironmentData, Worker } from 'node:worker_threads';
import { entryPath } from '../../core/home.js';
import { Cell, Phase, PULSE_MS, WATCH_KEY, type Watch } from '../../core/interrupt-watch.js';
import { logger } from '../../core/log/logger.js';

const log = logger('driver');

const HAND_BACK_WAIT_MS = 1000;

/** The driver's end of core/interrupt-watch.ts. */
export class Pulse {
  private readonly cells = new Int32Array(new SharedArrayBuffer(Object.keys(Cell).length * 4));
  private timer: NodeJS.Timeout | undefined;
  private watcher: Worker | undefined;

  /** With `localFolders`, the task threads that start after this do the watching, which spares a thread. */
  constructor(localFolders: readonly string[] | undefined) {
    if (!isMainThread) return;
    const watch: Watch = { cells: this.cells, folders: localFolders ?? [] };
    if (localFolders) setEnvironmentData(WATCH_KEY, watch);
    else {
      this.watcher = new Worker(entryPath('interrupt-watcher'), { workerData: watch, execArgv: [] });
      this.watcher.on('error', (error) => log.debug('Ctrl-C will not end a synchronous loop', { error })).unref();
    }
  }

  /** Called once the driver listens for SIGINT. */
  start(): void {
    this.timer = setInterval(() => this.beat(), PULSE_MS).unref();
    process.on('newListener', this.onAdded).on('removeListener', this.onRemoved);
    this.onRemoved('SIGINT');
  }

  deleteOnInterrupt(folders: readonly string[]): void {
    this.watcher?.postMessage(folders);
  }

  stop(): void {
    clearInterval(this.timer);
    process.off('newListener', this.onAdded).off('removeListener', this.onRemoved);
    Atomics.store(this.cells, Cell.wanted, 0);
    this.beat();
    void this.watcher?.terminate();
  }

  private readonly onAdded = (event: string | symbol): void => {
    if (event === 'SIGINT') Atomics.store(this.cells, Cell.wanted, Number(process.listenerCount(event) === 0));
  };

  private readonly onRemoved = (event: string | symbol): void => {
    if (event === 'SIGINT') Atomics.store(this.cells, Cell.wanted, Number(process.listenerCount(event) === 1));
  };

  private beat(): void {
    const { cells } = this;
    Atomics.add(cells, Cell.pulse, 1);
    if (Atomics.load(cells, Cell.phase) === Phase.watching) return;
    Atomics.notify(cells, Cell.pulse);
    Atomics.wait(cells, Cell.phase, Phase.takenOver, HAND_BACK_WAIT_MS);
    const phase = Atomics.load(cells, Cell.phase);
    if (phase === Phase.takenOver) return;
    // Node installs its handler when the first listener is added.
    const listeners = process.rawListeners('SIGINT') as NodeJS.SignalsListener[];
    process.removeAllListeners('SIGINT');
    for (const listener of listeners) process.on('SIGINT', listener);
    Atomics.store(cells, Cell.phase, Phase.watching);
    if (phase === Phase.interrupted) process.kill(process.pid, 'SIGINT');
  }
}
