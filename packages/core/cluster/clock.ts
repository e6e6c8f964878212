const MAX_TIMER_MS = 2 ** 31 - 1;

/** Wall-clock time at the start, and steady from then on, so that setting the clock times nobody out. */
export function nowMs(): number {
  return Math.round(performance.timeOrigin + performance.now());
}

/** The one timer of a shell. It may ring early, and its step then sets it again. */
export class Alarm {
  #timer: NodeJS.Timeout | undefined;

  /** In the `background`, it never keeps the process alive. */
  constructor(
    private readonly ring: () => void,
    private readonly background = false,
  ) {}

  set(atMs: number): void {
    this.cancel();
    this.#timer = setTimeout(this.ring, Math.max(1, Math.min(atMs - nowMs(), MAX_TIMER_MS)));
    if (this.background) this.#timer.unref();
  }

  cancel(): void {
    clearTimeout(this.#timer);
  }
}
