// Objects whose memory no estimate can see, and which the garbage collector would free late or never.
import { logger } from '../../core/log/logger.js';
import { onThreadShutdown } from '../../core/thread-hooks.js';

const log = logger('executor.memory');

export interface NativeHooks {
  /** All that the object holds. It is asked when the object is cached. */
  sizeBytes(): number;
  dispose?(): void;
}

/** This thread's, with the number of tasks and cached blocks that hold each. */
const live = new Map<object, { hooks: NativeHooks; holders: number }>();

onThreadShutdown(() => {
  for (const object of live.keys()) dispose(object);
});

/** Undefined for an object without hooks. */
export function nativeSizeOf(object: object): number | undefined {
  return live.size === 0 ? undefined : live.get(object)?.hooks.sizeBytes();
}

function dispose(object: object): void {
  const hooks = live.get(object)?.hooks;
  live.delete(object);
  try {
    hooks?.dispose?.();
  } catch (error) {
    log.warn('A dispose hook failed', { error });
  }
}

/** The objects that one task or one cached block keeps alive. Each is disposed of when its last holder lets go. */
export class Holdings {
  private readonly objects = new Set<object>();

  get isEmpty(): boolean {
    return this.objects.size === 0;
  }

  /** Gives `object` its hooks, unless it has some, and holds it. */
  own<T extends object>(object: T, hooks: NativeHooks): T {
    if (!live.has(object)) live.set(object, { hooks, holders: 0 });
    this.hold(object);
    return object;
  }

  share(other: Holdings): void {
    for (const object of other.objects) this.hold(object);
  }

  /** Holds whatever `records` lead to through properties and collections, and gives the size of what is new. */
  holdWithin(records: readonly unknown[]): number {
    const met = new Set<object>([records]);
    const meet = (value: unknown): void => {
      if (typeof value === 'object' && value !== null) met.add(value);
    };
    let bytes = 0;
    for (const object of met) {
      if (this.hold(object)) bytes += nativeSizeOf(object) ?? 0;
      if (object instanceof Map) for (const entry of object) entry.forEach(meet);
      else if (object instanceof Set || Array.isArray(object)) object.forEach(meet);
      else if (!ArrayBuffer.isView(object)) Object.values(object).forEach(meet);
    }
    return bytes;
  }

  release(): void {
    for (const object of this.objects) {
      const entry = live.get(object);
      if (entry && --entry.holders === 0) dispose(object);
    }
    this.objects.clear();
  }

  private hold(object: object): boolean {
    const entry = live.get(object);
    if (!entry || this.objects.has(object)) return false;
    this.objects.add(object);
    entry.holders++;
    return true;
  }
}
