import { AsyncLocalStorage } from 'node:async_hooks';
import { invalid } from '../../core/arguments.js';
import { JOB_PROPERTY } from '../../core/events/events.js';

/** What an action takes over from the code that calls it. */
export interface JobScope {
  properties: Map<string, string>;
  signals: readonly AbortSignal[];
}

export const CALL_SITE_PROPERTY = 'callSite.short';

export function tagsOf(tags: string | undefined): string[] {
  return tags ? tags.split(',') : [];
}

/** Local properties follow the async flow of control, as Spark's follow a thread. */
export class JobScopes {
  private readonly outermost: JobScope = { properties: new Map(), signals: [] };
  private readonly storage = new AsyncLocalStorage<JobScope>();

  get current(): JobScope {
    return this.storage.getStore() ?? this.outermost;
  }

  /** Runs `fn` with its own copy of the properties. */
  within<R>(fn: () => R, signal?: AbortSignal): R {
    const { properties, signals } = this.current;
    return this.storage.run({ properties: new Map(properties), signals: signal ? [...signals, signal] : signals }, fn);
  }

  get(key: string): string | undefined {
    return this.current.properties.get(key);
  }

  set(key: string, value: string | null | undefined): void {
    if (value === undefined || value === null) this.current.properties.delete(key);
    else if (typeof value === 'string') this.current.properties.set(key, value);
    else throw invalid(`The local property ${key}`, value, 'a string, or undefined to remove it');
  }

  setGroup(groupId: string | undefined, description?: string): void {
    this.set(JOB_PROPERTY.group, groupId);
    this.set(JOB_PROPERTY.description, description);
  }

  get tags(): string[] {
    return tagsOf(this.get(JOB_PROPERTY.tags));
  }

  changeTags(added: Iterable<string>, removed: Iterable<string>): void {
    const tags = new Set(this.tags);
    for (const tag of added) {
      if (typeof tag !== 'string' || !/^[^,]+$/.test(tag)) throw invalid('A job tag', tag, 'some text without a comma');
      tags.add(tag);
    }
    for (const tag of removed) tags.delete(tag);
    this.set(JOB_PROPERTY.tags, [...tags].join(',') || undefined);
  }

  close(): void {
    this.storage.disable();
  }
}
