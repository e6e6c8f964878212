import type { EventBus } from '../../core/events/bus.js';
import type { EventOf, SparkEvent } from '../../core/events/events.js';

/**
 * Hears what happens in an app: `onJobStart`, `onTaskEnd` and so on. The scheduler waits for each call, so keep it
 * short.
 * @example
 * const ended: number[] = [];
 * const listener: SparkListener = { onJobEnd: ({ jobId }) => ended.push(jobId) };
 * sc.addSparkListener(listener);
 * await sc.range(0, 4).count();
 * ended.length; // => 1
 */
export type SparkListener = {
  [Kind in SparkEvent['kind'] as `on${Capitalize<Kind>}`]?: (event: EventOf<Kind>) => void;
};

export class Listeners {
  private readonly removers = new Map<SparkListener, () => void>();

  constructor(private readonly events: EventBus) {}

  add(listener: SparkListener): void {
    if (this.removers.has(listener)) return;
    const deliver = (event: SparkEvent): void => {
      Reflect.get(listener, `on${event.kind[0].toUpperCase()}${event.kind.slice(1)}`)?.call(listener, event);
    };
    this.removers.set(listener, this.events.subscribe(deliver));
  }

  remove(listener: SparkListener): void {
    this.removers.get(listener)?.();
    this.removers.delete(listener);
  }
}
