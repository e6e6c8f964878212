import type { EventBus, EventListener } from '../../core/events/bus.js';
import type { SparkEvent } from '../../core/events/events.js';

/** About 30,000 tasks, in some 20 MB. */
const MAX_WEIGHT = 65_536;
const STAGE_OR_JOB_WEIGHT = 16;
/** A failure or a library's event can hold a long text. */
const LONG_TEXT_WEIGHT = 1024;

/** Keeps the events for a listener whose code is not loaded yet. `onFull` is called once, and must see to that. */
export class Backlog {
  private kept: SparkEvent[] = [];
  private weight = 0;
  private readonly unsubscribe: () => void;

  constructor(
    private readonly events: EventBus,
    private onFull?: () => void,
  ) {
    this.unsubscribe = events.subscribe((event) => {
      this.kept.push(event);
      if (event.kind === 'taskStart') this.weight++;
      else if (event.kind === 'taskEnd') this.weight += event.reason.kind === 'success' ? 1 : LONG_TEXT_WEIGHT;
      else if (event.kind === 'otherEvent') this.weight += LONG_TEXT_WEIGHT;
      else this.weight += STAGE_OR_JOB_WEIGHT;
      if (this.weight < MAX_WEIGHT) return;
      this.onFull?.();
      this.onFull = undefined;
    });
  }

  /** Gives the listener every event so far, and from then on each as it is posted. */
  handOver(listener: EventListener): void {
    for (const event of this.discard()) listener(event);
    this.events.subscribe(listener);
  }

  discard(): SparkEvent[] {
    const { kept } = this;
    this.kept = [];
    this.unsubscribe();
    return kept;
  }
}
