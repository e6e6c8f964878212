import type { TaskHost } from './host.js';

/** What a cancellation needs of its task. */
interface Killable {
  readonly host: TaskHost;
  checkKilled(): void;
  onRelease(release: () => unknown): void;
}

/** Tells code that the engine cannot stop between batches that its task was killed, so that it keeps its thread. */
export class Cancellation {
  private controller: AbortController | undefined;
  private hasFlags = false;
  private ended = false;

  constructor(private readonly task: Killable) {
    task.onRelease(() => {
      this.ended = true;
      if (this.hasFlags) task.host.forgetKillFlags();
    });
  }

  /** Aborts with `TASK_KILLED`. Its listeners run when the event loop turns, or when it is asked whether it has. */
  get signal(): AbortSignal {
    if (this.controller) return this.controller.signal;
    this.controller = new AbortController();
    const { signal } = this.controller;
    // A synchronous loop never lets the kill's message arrive, so asking fetches it.
    const isAborted = (): boolean => {
      this.notice();
      return Reflect.get(AbortSignal.prototype, 'aborted', signal);
    };
    const throwIfAborted = (): void => {
      if (isAborted()) throw signal.reason;
    };
    this.notice();
    return Object.defineProperties(signal, { aborted: { get: isAborted }, throwIfAborted: { value: throwIfAborted } });
  }

  /**
   * Clears `cell[0]`, which the executor's main thread sets to 1 and notifies when the task is killed. It must lie in
   * shared memory, such as a kernel's `WebAssembly.Memory`. Nothing writes to it once the task has ended.
   */
  flag(cell: Int32Array = new Int32Array(new SharedArrayBuffer(4))): Int32Array {
    if (!(cell.buffer instanceof SharedArrayBuffer)) throw new TypeError('A kill flag must lie in shared memory');
    Atomics.store(cell, 0, 0);
    if (this.ended) return cell;
    this.hasFlags = true;
    this.task.host.addKillFlag(cell);
    return cell;
  }

  /** Aborts the signal if the task has been killed. */
  notice(): void {
    if (this.ended) return;
    try {
      this.task.checkKilled();
    } catch (error) {
      this.controller?.abort(error);
    }
  }
}
