/** Waits for another action's work. Its failure is not ours: that action may just have been cancelled. */
export function settledOrAborted(building: Promise<unknown>, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(signal.reason);
    const onSettled = (): void => {
      signal.removeEventListener('abort', onAbort);
      resolve();
    };
    signal.addEventListener('abort', onAbort, { once: true });
    building.then(onSettled, onSettled);
  });
}
