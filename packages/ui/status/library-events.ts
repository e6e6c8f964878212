import type { EventOf } from '../../core/events/events.js';
import { isInstalled } from '../../core/library/known.js';
import { MiB } from '../../core/units.js';

/** These two hold for each name, so that frequent events do not push out rare ones. */
const MAX_EVENTS = 1000;
const MAX_LENGTH = 4 * MiB;
/** Far more than the libraries declare, but a log may hold anything. */
const MAX_NAMES = 64;

interface Kept {
  /** As text, whose size is known. */
  events: { time: number; json: string }[];
  length: number;
}

/** The latest events of the libraries, from which their tabs are drawn. */
export class LibraryEventStore {
  /** Those that have posted an event. */
  readonly libraries = new Set<string>();
  private readonly byName = new Map<string, Kept>();

  onEvent({ name, time, data }: EventOf<'otherEvent'>): void {
    let kept = this.byName.get(name);
    if (!kept) {
      const [library] = name.split('.', 1);
      if (!isInstalled(library) || this.byName.size === MAX_NAMES) return;
      kept = { events: [], length: 0 };
      this.byName.set(name, kept);
      this.libraries.add(library);
    }
    const json = JSON.stringify(data);
    kept.events.push({ time, json });
    kept.length += json.length;
    while (kept.events.length > MAX_EVENTS || (kept.length > MAX_LENGTH && kept.events.length > 1)) {
      kept.length -= kept.events[0].json.length;
      kept.events.shift();
    }
  }

  /** Oldest first. */
  latest(name: string): { time: number; data: unknown }[] {
    return (this.byName.get(name)?.events ?? []).map(({ time, json }) => ({ time, data: JSON.parse(json) }));
  }
}
